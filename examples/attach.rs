//! Solves an instance with a model: `cargo run --release --example attach INSTANCE MODEL`

use sparsebranch::russcip::Model;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, instance, model] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: attach INSTANCE MODEL".into());
    };
    let problem = Model::new().hide_output().include_default_plugins().read_prob(instance);
    let mut problem = problem.map_err(|code| format!("{instance}: {code:?}"))?;

    sparsebranch::attach(&mut problem, model)?;

    let solved = problem.solve();
    println!("{:.6} in {} nodes", solved.obj_val(), solved.n_nodes());
    Ok(())
}
