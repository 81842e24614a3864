//! Ctrl-C, kills and crashes.

use crate::{
    Ran, Scratch, busy_solver_of, children_of, endless_instance, is_alive, signal, wait_for,
};

#[test]
fn an_interrupted_solve_reports_its_best_solution() {
    for limit in ["", "--time-limit 600"] {
        let scratch = Scratch::new();
        scratch.write("hard.lp", endless_instance(1));
        let child = scratch.spawn(&format!("solve hard.lp --solution best.sol --json {limit}"));
        busy_solver_of(child.id());
        signal("INT", child.id());
        let ran = Ran::of(child);
        assert_eq!((ran.code, ran.json()["status"].as_str()), (130, Some("interrupted")));
        assert!(ran.json()["objective"].is_number(), "{}", ran.json());
        assert!(scratch.read("best.sol").contains("objective value"), "{}", ran.json());
    }
}

#[test]
fn a_suspended_solve_keeps_its_cpu_time() {
    let scratch = Scratch::new();
    scratch.write("hard.lp", endless_instance(1));
    let child = scratch.spawn("solve hard.lp --time-limit 1.5 --json");
    let solver = busy_solver_of(child.id());
    signal("STOP", solver);
    std::thread::sleep(std::time::Duration::from_secs(2));
    signal("CONT", solver);
    let result = Ran::of(child).json();
    assert!(
        result["status"] == "time_limit" && result["cpu_seconds"].as_f64() > Some(1.45),
        "{result}"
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
fn interrupted_learning_resumes_from_its_finished_runs() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 12 --out family");
    let line = "learn family --out m.json --budget 12s";
    let child = scratch.spawn(line);
    let runs = || std::fs::read_to_string(scratch.path("m.history.jsonl")).unwrap_or_default();
    wait_for("some runs", || (runs().lines().count() > 10).then_some(()));
    let solvers = children_of(child.id());
    signal("INT", child.id());
    let ran = Ran::of(child);
    assert!(ran.code == 130 && ran.stderr.contains("the same command resumes"), "{}", ran.stderr);
    assert!(!solvers.into_iter().any(is_alive) && !scratch.path("m.json").exists());
    let before = runs();
    // As a kill may leave it.
    scratch.write("m.history.jsonl", before.clone() + "{\"seconds\":3.1,\"en");
    let resumed = scratch.run(line);
    assert!(resumed.code == 0 && resumed.stderr.contains("Resuming from"), "{}", resumed.stderr);
    assert!(runs().starts_with(&before));
    assert!(runs().lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()));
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
