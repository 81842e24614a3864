//! Several threads give the answer of one.

use serde_json::{Value, json};

use crate::{BARE, Ran, Scratch, assert_close, busy_solver_of, endless_instance, signal};

fn figures(outcome: &Value, name: &str) -> Vec<u64> {
    outcome["threads"]
        .as_array()
        .unwrap()
        .iter()
        .map(|thread| thread[name].as_u64().unwrap())
        .collect()
}

#[test]
fn every_worker_searches_a_divided_tree_and_the_optimum_stays() {
    let scratch = Scratch::new();
    scratch.write("soon.set", "sparsebranch/splitnodes = 16");
    for family in ["auctions", "setcover"] {
        scratch.json(&format!("generate {family} --count 1 --seed 3 --out ."));
        let line = format!(
            "solve {family}-small-s3-000.lp --model builtin:{family}-small --settings soon.set"
        );
        let alone = scratch.json(&line);
        assert!(alone.get("wall_seconds").is_none());
        for threads in [2, 16] {
            let outcome = scratch.json(&format!("{line} --threads {threads}"));
            assert_eq!(outcome["status"], "optimal");
            assert_close(&outcome["objective"], alone["objective"].as_f64().unwrap());
            assert_close(&outcome["dual_bound"], alone["objective"].as_f64().unwrap());
            assert_eq!(figures(&outcome, "shared_nodes").len(), threads);
        }
    }
    // No member can finish this one first.
    scratch.write("hard.lp", endless_instance(1));
    let outcome = scratch.json("solve hard.lp --settings soon.set --threads 2 --time-limit 1.5");
    assert!(figures(&outcome, "shared_nodes").iter().all(|&nodes| nodes > 10), "{outcome}");
    assert!(
        outcome["status"] == "time_limit" && outcome["wall_seconds"].as_f64() >= Some(1.5),
        "{outcome}"
    );
    assert!(outcome["dual_bound"].as_f64() < outcome["objective"].as_f64());
    let threads = outcome["threads"].as_array().unwrap().iter();
    let parts = threads.flat_map(|it| [&it["own_seconds"], &it["shared_seconds"]]);
    let share = parts.map(|it| it.as_f64().unwrap()).sum::<f64>()
        / outcome["cpu_seconds"].as_f64().unwrap();
    assert!((0.9..1.1).contains(&share), "the parts do not add up: {outcome}");
}

/// Jeroslow's problem, for an odd count: the optimum is 1, and the LP's bound stays 0 until more
/// than half of the variables have the same value.
fn parity_instance(count: usize) -> String {
    let [terms, names] =
        [" + 2 x", " x"].map(|it| (0..count).map(|at| format!("{it}{at}")).collect::<String>());
    format!("Minimize\n s\nSubject To\n{terms} + s = {count}\nBinary\n{names}\nEnd\n")
}

const ONLY_BRANCHING: &str = "emphasis: presolving off\nmisc/usesymmetry = 0\nconflict/enable = FALSE\n\
    constraints/linear/propfreq = -1\nconstraints/linear/maxprerounds = 0\nsparsebranch/splitnodes = 16\n";

#[test]
fn workers_search_each_node_once_under_a_branching_rule_of_any_priority() {
    let scratch = Scratch::new();
    scratch.write("parity.lp", parity_instance(15));
    scratch.write("own.set", format!("{BARE}{ONLY_BRANCHING}branching/pscost/priority = 10000000"));
    for threads in [2, 8] {
        let outcome =
            scratch.json(&format!("solve parity.lp --settings own.set --threads {threads}"));
        assert_close(&outcome["objective"], 1.0);
        // In any order the tree has C(16, 8) leaves. Each batch adds a root.
        let nodes = outcome["nodes"].as_u64().unwrap();
        assert!((2 * 12_870 - 1..27_000).contains(&nodes), "{outcome}");
        let searching = figures(&outcome, "shared_nodes").into_iter().filter(|&nodes| nodes > 100);
        assert!(searching.count() >= 2, "{outcome}");
    }
}

#[test]
fn a_divided_tree_with_no_plan_gets_one_and_the_owners_heuristics_by_its_limit() {
    let scratch = Scratch::new();
    scratch.write("parity.lp", parity_instance(61));
    // Breadth first, no LP's solution is whole before 2^30 nodes.
    let own =
        ["nodeselection/breadthfirst/stdpriority = 1000000", "branching/pscost/priority = 50000"];
    let settings: Vec<_> = BARE.lines().chain(ONLY_BRANCHING.lines()).chain(own).collect();
    let model = json!({ "format": "sparsebranch-model", "version": 1, "intercept": 0, "terms": [],
                        "settings": settings });
    scratch.write("m.json", model.to_string());
    let outcome = scratch.json("solve parity.lp --model m.json --threads 2 --time-limit 3");
    assert!(figures(&outcome, "shared_nodes").iter().all(|&nodes| nodes > 10), "{outcome}");
    assert_close(&outcome["objective"], 1.0);
}

#[test]
fn a_divided_tree_stops_at_a_gap_and_is_given_up_at_a_workers_share_of_the_memory() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --count 1 --seed 3 --out .");
    scratch.write("soon.set", format!("{BARE}sparsebranch/splitnodes = 4"));
    let line = "solve auctions-small-s3-000.lp --settings soon.set --threads 2";
    let (whole, near) = (scratch.json(line), scratch.json(&format!("{line} --gap 1%")));
    let [optimum, plan, bound] = [&whole["objective"], &near["objective"], &near["dual_bound"]]
        .map(|it| it.as_f64().unwrap());
    assert!(plan <= optimum + 1e-6 && optimum <= bound + 1e-6 && bound <= 1.01 * plan, "{near}");

    scratch.write("hard.lp", endless_instance(1));
    scratch.write("tight.set", "limits/memory = 30\nsparsebranch/splitnodes = 4");
    let outcome = scratch.json("solve hard.lp --settings tight.set --threads 2");
    assert!(outcome["status"] == "memory_limit" && outcome["objective"].is_number(), "{outcome}");
    assert!(outcome["warnings"].to_string().contains("race, since a worker used up"), "{outcome}");
}

#[test]
fn a_member_brings_the_plan_or_the_proof_that_the_first_thread_cannot() {
    let scratch = Scratch::new();
    scratch.json("generate indset --size small --count 1 --out .");
    // With no LP and no heuristics, its plans are poor and its bound is of no use.
    let settings =
        [BARE.lines().collect(), vec!["lp/solvefreq = -1", "nodeselection/childsel = d"]].concat();
    let model = json!({ "format": "sparsebranch-model", "version": 4, "intercept": 0, "terms": [],
                        "goal": { "deadline": 1 }, "settings": settings });
    scratch.write("m.json", model.to_string());
    let line = "solve indset-small-s0-000.lp --model m.json --deadline 1s";
    let [alone, team] = [1, 3].map(|threads| scratch.json(&format!("{line} --threads {threads}")));
    assert!(team["objective"].as_f64() > alone["objective"].as_f64(), "{team}\n{alone}");
    assert_eq!(team["plans"].as_array().unwrap().last().unwrap()[1], team["objective"]);

    scratch.json("generate auctions --size tiny --count 1 --out .");
    let optimum = scratch.json("solve auctions-tiny-s0-000.lp")["objective"].as_f64().unwrap();
    let proven =
        scratch.json("solve auctions-tiny-s0-000.lp --model m.json --threads 3 --time-limit 100");
    assert_eq!(proven["status"], "optimal");
    assert_close(&proven["objective"], optimum);
}

#[test]
fn an_interrupt_keeps_the_plan_and_a_limit_on_nodes_keeps_to_one_thread() {
    let scratch = Scratch::new();
    scratch.write("hard.lp", endless_instance(1));
    scratch.write("soon.set", "sparsebranch/splitnodes = 4");
    let child = scratch.spawn("solve hard.lp --settings soon.set --threads 2 --json");
    busy_solver_of(child.id());
    signal("INT", child.id());
    let outcome = Ran::of(child).json();
    assert!(outcome["status"] == "interrupted" && outcome["objective"].is_number(), "{outcome}");

    let limited = scratch.json("solve hard.lp --threads 2 --node-limit 20");
    assert!(
        limited["nodes"] == 20 && limited["warnings"].to_string().contains("no further threads"),
        "{limited}"
    );
    scratch.assert_refused("solve hard.lp --threads 0", "from 1 to 64");
}

#[test]
fn a_benchmark_with_threads_counts_wall_time_and_learn_picks_a_team() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 4 --out family");
    let result = scratch.json("bench family --model builtin:auctions-small --threads 2 --out out");
    let walls =
        result["runs"].as_array().unwrap().iter().filter(|run| run["method"] == "scip (stock)");
    let mean = (walls.map(|run| run["wall_seconds"].as_f64().unwrap().ln_1p()).sum::<f64>() / 4.0)
        .exp_m1();
    assert_close(&result["summary"][0]["time"], mean);
    assert!(scratch.read("out/runs.csv").lines().next().unwrap().ends_with(",wall_seconds"));

    scratch.json("learn family --out m.json --budget 5s --threads 6");
    let mut model = scratch.read_json("m.json");
    assert!(model["hints"]["team"].as_array().is_none_or(|team| team.len() <= 2));
    // Whether any wins is a matter of timing.
    model["hints"]["team"] = json!([{ "settings": ["lp/pricing = d"], "has_rule": false }]);
    model["version"] = json!(4);
    scratch.write("m.json", model.to_string());
    assert!(scratch.run("explain m.json").stdout.contains("1 more than the usual members"));
    assert_eq!(
        scratch.json("solve family/auctions-tiny-s0-000.lp --model m.json --threads 6")["status"],
        "optimal"
    );
}
