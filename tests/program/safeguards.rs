//! Gaps, second stages, and the check of each solution.

use serde_json::json;

use crate::{FIXTURES, Scratch, assert_close, endless_instance};

#[test]
fn reaching_the_gap_counts_as_solved_and_keeps_its_status() {
    let (scratch, family) = (Scratch::new(), format!("'{FIXTURES}/faults/gap_limit_instances'"));
    for (index, goal) in
        ["--gap 2%", "--gap 0.02", &format!("--settings '{FIXTURES}/faults/gap_limit.set'")]
            .iter()
            .enumerate()
    {
        let result =
            scratch.json(&format!("bench {family} {goal} --rule scip --rule pscost --out {index}"));
        assert_eq!((&result["summary"][0]["solved"], &result["version"]), (&json!(6), &json!(3)));
        let result = scratch.json(&format!("solve {family}/i0.lp {goal}"));
        assert_eq!(
            (&result["status"], &result["reached_gap"]),
            (&json!("other_limit"), &json!(true))
        );
    }
    scratch.assert_refused(&format!("solve {family}/i0.lp --gap 1"), "such as 1% or 0.01");
}

#[test]
fn a_benchmark_that_solves_nothing_shows_the_gaps() {
    let scratch = Scratch::new();
    scratch.write("hard.lp", endless_instance(1));
    let table = scratch.run("bench hard.lp --time-limit 0.2 --out out").stdout;
    assert!(table.contains("Gap left") && table.contains("100.00%"), "{table}");
}

#[test]
fn a_second_stage_begins_at_its_node_count_and_keeps_the_optimum() {
    let scratch = Scratch::new();
    scratch.json("generate setcover --size tiny --count 1 --out .");
    let lean = [
        "emphasis: separating off",
        "emphasis: heuristics off",
        "emphasis: presolving off",
        "branching/leastinf/priority = 50000",
    ];
    let solve = |after_nodes: u64, options: &str| {
        let stage = json!({ "after_nodes": after_nodes, "settings": [] });
        let model = json!({ "format": "sparsebranch-model", "version": 2, "intercept": 0, "terms": [],
                            "settings": lean, "second_stage": stage });
        scratch.write("m.json", model.to_string());
        scratch.json(&format!("solve setcover-tiny-s0-000.lp --model m.json {options}"))
    };
    let (never, early) = (solve(1 << 40, ""), solve(5, ""));
    assert!(never["reached_second_stage"].is_null() && early["reached_second_stage"] == true);
    assert_close(&early["objective"], never["objective"].as_f64().unwrap());
    assert!(
        2 * early["nodes"].as_u64().unwrap() < never["nodes"].as_u64().unwrap(),
        "{early} {never}"
    );
    assert_eq!(solve(5, "")["nodes"], early["nodes"]);
    assert!(solve(5, "--preset stock")["reached_second_stage"].is_null());
}

#[test]
fn a_big_m_that_leaks_without_a_model_is_named() {
    let scratch = Scratch::new();
    scratch.write(
        "own.set",
        "emphasis: presolving off\nemphasis: heuristics off\nemphasis: separating off\n",
    );
    let result = scratch
        .json(&format!("solve '{FIXTURES}/faults/bigm_no_presolving.lp' --settings own.set"));
    let warnings = result["warnings"].to_string();
    assert!(
        warnings.contains("breaks the row 'link") && warnings.contains("may be wrong"),
        "{warnings}"
    );
}
