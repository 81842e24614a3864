//! Roles, cutoffs, starts and shortlists change the search and never the answer.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::{BARE, Scratch, assert_close, endless_instance};

/// One maximises, and the other minimises an integral objective.
const FILES: [&str; 2] = ["auctions-tiny-s0-000.lp", "setcover-tiny-s0-000.lp"];

fn with_files() -> Scratch {
    let scratch = Scratch::new();
    for family in ["auctions", "setcover"] {
        scratch.json(&format!("generate {family} --size tiny --count 1 --out ."));
    }
    scratch
}

/// `more` holds further fields of the model.
fn solve(scratch: &Scratch, arguments: &str, hints: &Value, more: Value) -> Value {
    let mut model = json!({ "format": "sparsebranch-model", "version": 3, "intercept": 0, "terms": [],
                            "settings": BARE.lines().collect::<Vec<_>>(), "hints": hints });
    model.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
    scratch.write("m.json", model.to_string());
    scratch.json(&format!("solve {arguments} --model m.json"))
}

fn cutoffs(distances: &[f64]) -> Value {
    json!({ "cutoffs": { "relative": true, "distances": distances } })
}

fn rule_of(feature: &str) -> Value {
    json!({ "terms": [{ "features": [feature], "coefficient": 1 }] })
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn cutoffs_keep_the_optimum_however_they_guess() {
    let scratch = with_files();
    let staged = json!({ "second_stage": { "after_nodes": 2, "settings": [] } });
    for file in FILES {
        let plain = solve(&scratch, file, &json!({}), Value::Null);
        let widening: Vec<f64> = (0..16).map(|step| 0.001 * 1.5_f64.powi(step)).collect();
        for distances in [&[0.0, 1e-4, 1e-3][..], &widening, &[0.5]] {
            for more in [Value::Null, rule_of("scip_score"), staged.clone()] {
                let found = solve(&scratch, file, &cutoffs(distances), more);
                assert_eq!((&found["status"], &found["warnings"]), (&json!("optimal"), &json!([])));
                assert_close(&found["objective"], number(&plain["objective"]));
                assert_close(&found["dual_bound"], number(&plain["objective"]));
            }
        }
        let rule = || rule_of("integrality_violation");
        let nodes = |hints| solve(&scratch, file, &hints, rule())["nodes"].clone();
        assert_ne!(nodes(cutoffs(&widening)), nodes(json!({})), "the cutoffs did nothing");
        scratch.write("bare.set", BARE);
        let alone = format!("{file} --preset stock --settings bare.set");
        assert_eq!(solve(&scratch, &alone, &cutoffs(&widening), rule())["nodes"], nodes(json!({})));
    }
}

#[test]
fn cutoffs_prove_infeasibility_and_obey_each_limit() {
    let scratch = with_files();
    scratch.write("odd.lp", "min\n x + y + z\nst\n 6 x + 10 y + 15 z = 29\ngeneral\n x y z\nend");
    let unaided = json!({ "settings": ["emphasis: presolving off", "emphasis: separating off"] });
    assert_eq!(solve(&scratch, "odd.lp", &cutoffs(&[0.1, 5.0]), unaided)["status"], "infeasible");

    scratch.write("hard.lp", endless_instance(1));
    let wide = json!({ "cutoffs": { "relative": false, "distances": [0.5, 500] } });
    assert_eq!(
        solve(&scratch, "hard.lp --time-limit 0.5", &wide, Value::Null)["status"],
        "time_limit"
    );
    for limit in ["nodes", "totalnodes", "stallnodes"] {
        scratch.write("few.set", format!("limits/{limit} = 200"));
        let stopped =
            solve(&scratch, "hard.lp --settings few.set --time-limit 60", &wide, Value::Null);
        let most = if limit == "stallnodes" { 20_000.0 } else { 205.0 };
        assert!(stopped["status"] == "node_limit" && number(&stopped["nodes"]) < most, "{stopped}");
    }

    let optimum = number(&solve(&scratch, FILES[0], &json!({}), Value::Null)["objective"]);
    let near = solve(&scratch, &format!("{} --gap 1%", FILES[0]), &cutoffs(&[0.5]), Value::Null);
    let (found, bound) = (number(&near["objective"]), number(&near["dual_bound"]));
    assert!(found <= optimum + 1e-6 && optimum < bound && bound <= 1.01 * found, "{near}");
}

#[test]
fn a_start_gives_a_solution_at_the_root_and_a_stale_one_does_no_harm() {
    let scratch = with_files();
    let file = FILES[0];
    let optimum = number(&scratch.json(&format!("solve {file} --solution best.sol"))["objective"]);
    let (best, mut start) = (scratch.read("best.sol"), BTreeMap::new());
    for line in best.lines().filter(|line| !line.contains(": ")) {
        start.insert(line.split_whitespace().next().unwrap().to_owned(), 1);
    }
    scratch.write("root.set", "limits/nodes = 1");
    let at_root = |start: &BTreeMap<String, i64>| {
        let arguments = format!("{file} --settings root.set");
        solve(&scratch, &arguments, &json!({ "start": start }), Value::Null)["objective"].as_f64()
    };
    assert_close(&json!(at_root(&start)), optimum);

    let everything: BTreeMap<_, _> = (1..200).map(|bid| (format!("x{bid}"), 1)).collect();
    let inverted = start.keys().map(|name| (name.clone(), 0)).collect();
    let out_of_bounds = start.keys().map(|name| (name.clone(), -7)).collect();
    let mut of_another_model = start.clone();
    of_another_model.extend((0..100).map(|at| (format!("gone{at}"), 1)));
    assert_eq!(at_root(&of_another_model), at_root(&BTreeMap::new()));
    assert_ne!(at_root(&of_another_model), at_root(&start));
    for stale in [everything, inverted, out_of_bounds, of_another_model] {
        assert_close(
            &solve(&scratch, file, &json!({ "start": stale }), Value::Null)["objective"],
            optimum,
        );
    }
}

#[test]
fn a_shortlist_and_each_signal_keep_the_optimum() {
    let scratch = with_files();
    let signals = [
        "conflict_score",
        "inference_score",
        "pseudocost_reliability",
        "scip_score",
        "pseudocost_share",
        "gap_share_up",
        "gap_share_down",
        "node_depth",
        "dual_degeneracy",
    ];
    let terms = signals
        .map(|signal| json!({ "features": [signal, "integrality_violation"], "coefficient": 1 }));
    for file in FILES {
        let optimum = number(&solve(&scratch, file, &json!({}), Value::Null)["objective"]);
        let nodes = [json!({}), json!({ "shortlist": 3 })].map(|hints| {
            let found = solve(&scratch, file, &hints, json!({ "terms": terms }));
            assert_close(&found["objective"], optimum);
            assert!(
                found["rule_calls"].as_u64() > Some(0) && found["rule_fallbacks"] == 0,
                "{found}"
            );
            found["nodes"].clone()
        });
        assert_ne!(nodes[0], nodes[1], "the shortlist did nothing");
    }
}

#[test]
fn a_rule_that_reads_less_from_scip_branches_as_one_that_reads_all() {
    let scratch = with_files();
    let dear =
        ["incumbent_value", "average_incumbent_value", "scip_score", "dual_degeneracy", "dual_max"];
    let term = |name: &str, coefficient| json!({ "features": [name, "floor_distance"], "coefficient": coefficient });
    for name in dear {
        let nodes = |idle: &[&str]| {
            let terms: Vec<_> =
                idle.iter().map(|idle| term(idle, 0)).chain([term(name, 1)]).collect();
            let more = json!({ "terms": terms, "settings": ["emphasis: separating off", "presolving/maxrestarts = 0"] });
            let found = solve(&scratch, FILES[0], &json!({}), more);
            assert!(found["rule_calls"].as_u64() > Some(0));
            found["nodes"].clone()
        };
        assert_eq!(nodes(&[]), nodes(&dear), "{name}");
    }
}

/// Knapsack rows over `take` and `keep`. Each `open` is the negation of a `take`, so that
/// presolving keeps one variable of each such pair.
fn with_twins() -> String {
    let names: Vec<_> =
        (0..36).map(|at| format!("{}{at}", if at < 14 { "take" } else { "keep" })).collect();
    let sum = |row: usize| -> String {
        let term =
            |(at, name)| format!(" + {} {name}", 200 + (at + 3) * (at + 5 * row + 1) * 7919 % 499);
        names.iter().enumerate().map(term).collect()
    };
    let rows: String = (1..5).map(|row| format!("{} <= 7000\n", sum(row))).collect();
    let twins: String = (0..12).map(|at| format!(" open{at} + take{at} = 1\n")).collect();
    let open: String = (0..12).map(|at| format!(" open{at}")).collect();
    format!("max\n{}\nst\n{rows}{twins}binary\n {}{open}\nend\n", sum(0), names.join(" "))
}

#[test]
fn roles_survive_presolving_for_the_rule_and_for_branching_first() {
    let scratch = Scratch::new();
    scratch.write("twins.lp", with_twins());
    let optimum = number(&scratch.json("solve twins.lp")["objective"]);
    let roles = ["open", "take", "keep"].map(|stem| json!({ "stem": stem, "shape": 1 }));
    // For each node, whether each candidate is one of a pair, and its score.
    let nodes = |hints: Value| -> Vec<Vec<(bool, f64)>> {
        let arguments = "twins.lp --record nodes.json --record-nodes 12";
        assert_close(&solve(&scratch, arguments, &hints, rule_of("role_1"))["objective"], optimum);
        let node = |recorded: &Value| {
            let candidate = |(at, candidate): (usize, &Value)| {
                let name = recorded["column_names"][number(&candidate["column"]) as usize]
                    .as_str()
                    .unwrap();
                (name[4..].parse::<usize>().unwrap() < 12, number(&recorded["scores"][at]))
            };
            recorded["node"]["candidates"]
                .as_array()
                .unwrap()
                .iter()
                .enumerate()
                .map(candidate)
                .collect()
        };
        scratch.read_json("nodes.json")["nodes"].as_array().unwrap().iter().map(node).collect()
    };
    let is_mixed =
        |node: &Vec<(bool, f64)>| node.iter().any(|each| each.0) && node.iter().any(|each| !each.0);
    let weighed = nodes(json!({ "roles": roles }));
    assert!(weighed.iter().any(is_mixed));
    assert!(
        weighed.iter().flatten().all(|&(is_twin, score)| score == f64::from(is_twin)),
        "{weighed:?}"
    );
    assert!(!nodes(json!({ "roles": roles, "first_role": 0 })).iter().any(is_mixed));
}
