//! Ctrl-C, kills and crashes.

use crate::{
    Ran, Scratch, busy_solver_of, children_of, endless_instance, is_alive, signal, wait_for,
};

#[test]
fn an_interrupted_solve_reports_its_best_solution() {
    let scratch = Scratch::new();
    scratch.write("hard.lp", endless_instance(1));
    let child = scratch.spawn("solve hard.lp --solution best.sol --json");
    busy_solver_of(child.id());
    signal("INT", child.id());
    let ran = Ran::of(child);
    assert_eq!((ran.code, ran.json()["status"].as_str()), (130, Some("interrupted")));
    assert!(
        ran.json()["objective"].is_number() && scratch.read("best.sol").contains("objective value")
    );
}

#[test]
fn an_interrupted_benchmark_stops_its_solvers_and_resumes() {
    let scratch = Scratch::new();
    scratch.write("family/a.lp", "max\n x\nbinary\n x\nend");
    scratch.write("family/b.lp", endless_instance(1));
    let line = "bench family --jobs 1 --time-limit 2 --out results";
    let child = scratch.spawn(line);
    let solver = busy_solver_of(child.id());
    signal("INT", child.id());
    assert_eq!(Ran::of(child).code, 130);
    assert!(!is_alive(solver) && !scratch.path("results/benchmark.json").exists());
    let resumed = scratch.run(line);
    assert!(
        resumed.code == 0 && resumed.stderr.contains("1 of 2 runs were already done"),
        "{}",
        resumed.stderr
    );
}

#[test]
fn interrupted_learning_resumes_from_its_finished_steps() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 12 --out family");
    let line = "learn family --out m.json --budget 12s";
    let child = scratch.spawn(line);
    let has_raced = || {
        std::fs::read_dir(scratch.path("m.json.work"))
            .ok()?
            .flatten()
            .find(|attempt| attempt.path().join("opening.json").exists())
    };
    wait_for("the first race", has_raced);
    let solvers = children_of(child.id());
    signal("INT", child.id());
    let ran = Ran::of(child);
    assert!(ran.code == 130 && ran.stderr.contains("the same command resumes"), "{}", ran.stderr);
    assert!(!solvers.into_iter().any(is_alive) && !scratch.path("m.json").exists());
    let resumed = scratch.run(line);
    assert!(
        resumed.code == 0
            && resumed.stderr.contains("Resuming")
            && !resumed.stderr.contains("Racing SCIP's settings"),
        "{}",
        resumed.stderr
    );
}

#[test]
fn a_crashed_solve_is_named_and_the_rest_go_on() {
    let scratch = Scratch::new();
    scratch.write("family/a.lp", endless_instance(1));
    scratch.write("family/b.lp", "max\n x\nbinary\n x\nend");
    let child = scratch.spawn("bench family --jobs 1 --out results --json");
    signal("ABRT", busy_solver_of(child.id()));
    let ran = Ran::of(child);
    assert!(
        ran.code == 0 && ran.stderr.contains("failed on a.lp: the solver crashed"),
        "{}",
        ran.stderr
    );
    assert_eq!(
        [&ran.json()["runs"][0]["status"], &ran.json()["runs"][1]["status"]],
        ["failed", "optimal"]
    );
}
