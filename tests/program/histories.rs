//! What `learn` keeps from one command to the next, and what it does with its budget.

use serde_json::Value;

use crate::{Ran, Scratch, busy_solver_of, endless_instance, signal, wait_for};

/// The contents of the files that a learning held back.
fn held_out(scratch: &Scratch, result: &Value) -> Vec<String> {
    let names = result["held_out"].as_array().unwrap().iter();
    names.map(|name| scratch.read(&format!("family/{}", name.as_str().unwrap()))).collect()
}

#[test]
fn a_history_outlasts_new_files_names_and_seeds_and_what_it_learned_from_is_never_held_back() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 10 --out family");
    let name = |index| format!("family/auctions-tiny-s0-{index:03}.lp");
    let first = held_out(&scratch, &scratch.json("learn family --out m.json --budget 5s"));
    let mut learned_from: Vec<_> = (0..10).map(|index| scratch.read(&name(index))).collect();
    learned_from.retain(|content| !first.contains(content));
    let history = scratch.read("m.history.jsonl");

    for index in 0..10 {
        let renamed = scratch.path(&format!("family/{}.lp", 9 - index));
        std::fs::rename(scratch.path(&name(index)), renamed).unwrap();
    }
    scratch.json("generate auctions --size tiny --count 2 --seed 5 --out family");
    // A budget that affords reading them all, even beside other tests.
    let second = scratch.run("learn family --out m.json --budget 10s --seed 3 --json");
    assert!(second.stderr.contains("Going on from the"), "{}", second.stderr);
    assert!(scratch.read("m.history.jsonl").starts_with(&history));
    let second = held_out(&scratch, &second.json());
    assert!(second.len() >= 3 && !second.iter().any(|content| learned_from.contains(content)));
}

#[test]
fn a_second_learn_on_one_model_is_refused_and_a_killed_solver_is_tried_again() {
    let scratch = Scratch::new();
    (0..4).for_each(|seed| scratch.write(&format!("family/{seed}.lp"), endless_instance(seed)));
    let child = scratch.spawn("learn family --out m.json --budget 10m --jobs 1");
    let solver = busy_solver_of(child.id());
    scratch.assert_refused("learn family --out m.json", "another 'sparsebranch learn'");
    signal("KILL", solver);
    wait_for("a run", || scratch.read("m.history.jsonl").contains("\"trial\"").then_some(()));
    signal("INT", child.id());
    let ran = Ran::of(child);
    assert!(ran.stderr.contains("Trying a run again: the solver was killed"), "{}", ran.stderr);
    assert!(!scratch.read("m.history.jsonl").contains("failed"));
    assert!(!scratch.path("m.history.jsonl.lock").exists());
}

#[test]
fn only_as_many_files_are_read_as_the_budget_affords() {
    let scratch = Scratch::new();
    for index in 1..=2000 {
        scratch.write(
            &format!("family/{index}.lp"),
            format!("max\n x\nst\n 2 x <= {index}\ngeneral\n x\nend"),
        );
    }
    let jobs = std::thread::available_parallelism().unwrap().get() + 1;
    let ran = scratch.run(&format!("learn family --out m.json --budget 5s --jobs {jobs}"));
    assert!(
        ran.stderr.contains("of the 2000 instances; the others are not used"),
        "{}",
        ran.stderr
    );
    assert!(
        ran.code == 0 && ran.stderr.contains(&format!("--jobs {jobs} is more than")),
        "{}",
        ran.stderr
    );
}

#[test]
fn a_file_is_the_same_instance_however_it_is_packed_and_its_lines_end() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 1 --out one");
    let file = scratch.path("one").read_dir().unwrap().next().unwrap().unwrap().path();
    let text = std::fs::read_to_string(&file).unwrap();
    scratch.json("learn one --out m.json --budget 5s");

    scratch.write("others/windows.lp", text.replace('\n', "\r\n"));
    assert!(std::process::Command::new("gzip").arg(&file).status().unwrap().success());
    let warnings =
        scratch.json("bench others one --model m.json --out out")["warnings"].to_string();
    assert!(warnings.contains("is a copy") && warnings.contains("learned from 1 of"), "{warnings}");
    let again = scratch.run("learn one --out m.json --budget 5s").stderr;
    assert!(again.contains("Going on from"), "{again}");
}
