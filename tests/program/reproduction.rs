//! `reproduce`.

use serde_json::{Value, json};

use crate::{Scratch, assert_close};

const HAS_NETWORK: bool = cfg!(feature = "network");
const NETWORK: &str = if cfg!(feature = "cuda") { "GNN-G" } else { "GNN-C" };

fn of_method<'a>(list: &'a Value, method: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|entry| entry["method"] == method).unwrap()
}

#[test]
fn the_smoke_reproduction_runs_every_method_and_resumes() {
    let scratch = Scratch::new();
    let report = scratch.json("reproduce --scale smoke --out report");
    let mut methods =
        vec!["SCIP", "VFS", "QL", "QS", "LL", "QL-25", "QL-50", "QL-100", "QL-500", "QL-1K"];
    methods.extend(HAS_NETWORK.then_some(NETWORK));
    assert_eq!(report["methods"], json!(methods));
    assert!(report["cells"][0]["summary"].as_array().unwrap().iter().all(|row| row["solved"] == 2));
    let limited = of_method(&report["models"], "QL-25");
    assert!(
        limited["parameters"].as_f64() <= Some(25.0)
            && limited["top1_percent"].as_f64() > Some(0.0)
    );
    assert!(report["collections"].as_array().unwrap().iter().all(|cost| {
        cost["cpu_seconds"].as_f64() > Some(0.0) && cost["nodes"].as_u64() < cost["rows"].as_u64()
    }));
    let nodes = |sample: usize| report["collections"][sample]["nodes"].as_u64().unwrap();
    let widely_tested = report["wider_tests"][0]["nodes"].as_u64().unwrap();
    assert!(nodes(0) < widely_tested && widely_tested <= nodes(0) + nodes(1));
    assert!(scratch.read("report/report.md").contains("## The largest terms"));
    assert_eq!(scratch.json("reproduce --scale smoke --out report"), report);
    scratch.assert_refused("reproduce --scale laptop --out report", "holds work at scale 'smoke'");
}

#[test]
#[cfg(feature = "network")]
fn the_network_learns_from_real_nodes_and_its_rule_reaches_scips_optimum() {
    let scratch = Scratch::new();
    let report = scratch
        .json(&format!("reproduce --scale smoke --method {} --out report", NETWORK.to_lowercase()));
    assert_eq!(of_method(&report["models"], NETWORK)["parameters"], 64_000);
    let losses = scratch.read_json(&format!("report/models/auctions-tiny-{NETWORK}-0.losses.json"));
    let losses: Vec<f64> = serde_json::from_value(losses).unwrap();
    assert!(losses.iter().any(|&loss| loss < 0.9 * losses[0]), "{losses:?}");

    let benchmark = scratch.read_json("report/benchmarks/auctions-tiny/benchmark.json");
    let runs = benchmark["runs"].as_array().unwrap();
    for pair in runs.chunks(2) {
        assert_eq!((&pair[1]["method"], &pair[1]["rule_fallbacks"]), (&json!(NETWORK), &json!(0)));
        assert_close(&pair[1]["objective"], pair[0]["objective"].as_f64().unwrap());
    }
    assert!(runs.iter().any(|run| run["rule_calls"].as_u64() > Some(0)));
}

#[test]
fn the_dry_run_adds_up_the_papers_times() {
    // The paper's 2.5 s for SCIP on small auctions, on 20 instances with 5 seeds.
    let estimate = Scratch::new()
        .json("reproduce --scale paper --family auctions --size small --method scip --dry-run");
    assert_close(&estimate["cpu_hours"]["total"], 250.0 / 3600.0);
}

#[test]
fn a_workstation_runs_the_main_methods_in_all_twelve_cells() {
    let estimate = Scratch::new().json("reproduce --scale workstation --dry-run");
    let mut methods = vec!["SCIP", "QL", "QS"];
    methods.extend(HAS_NETWORK.then_some(NETWORK));
    assert_eq!(estimate["methods"], json!(methods));
    assert_eq!(estimate["cells"].as_array().unwrap().len(), 12);
}

#[test]
fn a_family_that_fails_leaves_the_others_in_the_report() {
    let scratch = Scratch::new();
    std::fs::create_dir_all(scratch.path("report/instances")).unwrap();
    std::fs::write(scratch.path("report/instances/setcover-tiny"), "in the way").unwrap();
    let words = "reproduce --scale smoke --family setcover,auctions --method scip --out report";
    assert_ne!(scratch.run(words).code, 0);
    let report = scratch.read("report/report.md");
    assert!(report.contains("Stopped on setcover") && report.contains("Solving auctions-tiny"));
}
