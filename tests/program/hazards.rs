//! Problems on which a model could go wrong, and the goals and exports of models.

use serde_json::{Value, json};

use crate::{Scratch, assert_close, endless_instance};

fn write_model(scratch: &Scratch, settings: &[&str], hints: Value) {
    let model = json!({ "format": "sparsebranch-model", "version": 3, "intercept": 0, "terms": [],
                        "settings": settings, "hints": hints });
    scratch.write("m.json", model.to_string());
}

#[test]
fn each_awkward_file_gets_its_right_answer_and_says_why() {
    let scratch = Scratch::with_fixtures("faults");
    for line in scratch.read("answers.tsv").lines().skip(1) {
        let [file, options, status, objective, words] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let result = scratch.json(&format!("solve {file} {options}"));
        assert_eq!(result["status"], status, "{line}");
        objective.parse().into_iter().for_each(|value| assert_close(&result["objective"], value));
        assert!(result["warnings"].to_string().contains(words), "{line}: {result}");
    }
}

#[test]
fn a_big_m_costs_the_model_only_its_presolving_and_sos1_all_of_it_if_unguarded() {
    let scratch = Scratch::with_fixtures("faults");
    let result = scratch.json("solve bigm_no_presolving.lp --model bigm_no_presolving.json");
    let expected =
        "the model goes without its changes to presolving, since the problem has a big-M row";
    assert_eq!(result["warnings"], json!([expected]));

    scratch.write("own.set", "misc/usesymmetry = 7\n");
    let result =
        scratch.json("solve symmetric_sos.lp --model solver_error.json --settings own.set");
    assert!(result["warnings"].to_string().contains("without the model, since"), "{result}");
    assert_eq!(result["nodes"], scratch.json("solve symmetric_sos.lp")["nodes"]);
}

#[test]
fn a_leak_is_branched_away_where_the_user_keeps_presolving_off() {
    let scratch = Scratch::with_fixtures("faults");
    scratch.write("own.set", "emphasis: presolving off\n");
    let line = "solve bigm_no_presolving.lp --model bigm_no_presolving.json --settings own.set";
    let result = scratch.json(line);
    assert_close(&result["objective"], 550.0);
    assert_eq!(result["warnings"], json!([]), "it was not the first solve that was right");
}

/// Every cost is a multiple of 100,000 but that of a column which reduced costs rule out, so a copy
/// could rescale its objective and round the cutoff's margin away.
#[test]
fn a_cutoff_at_the_very_optimum_proves_no_false_bound() {
    let scratch = Scratch::new();
    let mut state = 7_u64;
    let mut draw = |below: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % below
    };
    for _ in 0..6 {
        let costs: String =
            (0..24).map(|at| format!(" + {} x{at}", 100_000 * (1 + draw(3)))).collect();
        let mut row = |at| {
            let (first, dear) = (draw(8), if at < 2 { "+ dear" } else { "" });
            format!(" x{first} + x{} + x{} {dear} >= 1\n", 8 + draw(8), 16 + draw(8))
        };
        let rows: String = (0..40).map(&mut row).collect();
        let names: String = (0..24).map(|at| format!(" x{at}")).collect();
        scratch.write(
            "a.lp",
            format!("min\n{costs} + 100001 dear\nst\n{rows}binary\n{names} dear\nend"),
        );
        let value =
            |options| scratch.json(&format!("solve a.lp {options}"))["objective"].as_f64().unwrap();
        let (optimum, relaxed) = (value(""), value("--relax"));
        let lean =
            ["emphasis: separating off", "emphasis: heuristics off", "presolving/maxrounds = 1"];
        let distances = [(optimum - relaxed).max(0.0)];
        write_model(
            &scratch,
            &lean,
            json!({ "cutoffs": { "relative": false, "distances": distances } }),
        );
        // A false bound would close this gap at a worse solution.
        scratch.write("watch.set", "limits/absgap = 0.5\n");
        let result = scratch.json("solve a.lp --model m.json --settings watch.set");
        assert_close(&result["objective"], optimum);
        assert!(result["dual_bound"].as_f64().unwrap() <= optimum + 0.5, "{result}");
    }
}

#[test]
fn every_limit_ends_with_a_plan_under_cutoffs_that_find_none() {
    let scratch = Scratch::new();
    scratch.write("hard.lp", endless_instance(1));
    let hints = json!({ "cutoffs": { "relative": false, "distances": [0.1, 0.2, 0.3] } });
    let lean = [
        "emphasis: separating off",
        "emphasis: heuristics off",
        "nodeselection/bfs/stdpriority = 300000",
    ];
    write_model(&scratch, &lean, hints);
    for limit in [
        "nodes = 0",
        "nodes = 1",
        "totalnodes = 30",
        "stallnodes = 10",
        "solutions = 1",
        "bestsol = 1",
        "primal = 1e6",
        "dual = -1",
        "softtime = 0.05\nlimits/time = 3600",
        "time = 0.5",
    ] {
        scratch.write("own.set", format!("limits/{limit}\n"));
        let [plain, ours] = ["", "--model m.json"]
            .map(|model| scratch.json(&format!("solve hard.lp --settings own.set {model}")));
        assert_eq!(ours["status"], plain["status"], "{limit}");
        assert!(ours["objective"].is_number() || plain["objective"].is_null(), "{limit}: {ours}");
    }
}

#[test]
fn a_row_that_holds_only_within_scips_tolerance_stays_feasible() {
    let scratch = Scratch::with_fixtures("faults");
    let row = "333333.33 x + 333333.33 y + 333333.33 z = 1000000";
    scratch.write("thirds.lp", format!("min\n x + 2 y + 3 z\nst\n {row}\nbinary\n x y z\nend"));
    let log =
        scratch.command("scip -f thirds.lp").env("SPARSEBRANCH_MODEL", "lean_cover.json").output();
    let log = String::from_utf8(log.unwrap().stdout).unwrap();
    assert!(log.contains("Primal Bound       : +6.0"), "{log}");
}

#[test]
fn a_generous_limit_leaves_the_tree_as_it_is() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 1 --out .");
    scratch.write(
        "far.set",
        "limits/nodes = 1000000\nlimits/stallnodes = 100000\nlimits/solutions = 100000\n",
    );
    let [free, limited] = ["", "--time-limit 3600 --settings far.set"].map(|limits| {
        scratch
            .json(&format!("solve auctions-tiny-s0-000.lp --model builtin:auctions-small {limits}"))
    });
    assert!(free["nodes"].as_u64() > Some(1));
    assert_eq!((&free["nodes"], &free["rule_calls"]), (&limited["nodes"], &limited["rule_calls"]));
}

#[test]
fn a_models_goal_applies_with_a_warning_unless_the_user_has_one() {
    let scratch = Scratch::new();
    scratch.write("hard.lp", endless_instance(1));
    write_model(&scratch, &["limits/totalnodes = 7", "limits/time = 500"], json!({}));
    let result = scratch.json("solve hard.lp --model m.json");
    let warning = |line| format!("the setting 'limits/{line}' can change the answer");
    assert_eq!(result["warnings"], json!([warning("time = 500.0"), warning("totalnodes = 7")]));
    assert_eq!(result["nodes"], 7);
    let bench = scratch.json("bench hard.lp --model m.json --time-limit 0.2 --out out");
    assert!(bench["warnings"].to_string().contains(&warning("totalnodes = 7")), "{bench}");
    let result = scratch.json("solve hard.lp --model m.json --node-limit 9");
    assert_eq!(
        (&result["nodes"], &result["warnings"]),
        (&json!(9), &json!([warning("time = 500.0")]))
    );
}

#[test]
fn an_exported_file_keeps_partial_starts_and_says_what_it_lacks() {
    let scratch = Scratch::with_fixtures("faults");
    let ran = scratch.run("explain lean_auctions.json --settings");
    for words in ["lazy rows", "branching rule", "second stage"] {
        let is_said =
            |text: &str, start| text.lines().any(|it| it.starts_with(start) && it.contains(words));
        assert!(is_said(&ran.stdout, "# ") && is_said(&ran.stderr, "  "), "{}", ran.stdout);
    }
    scratch.write("m.set", ran.stdout);
    scratch.run("scip -s m.set -c 'set diffsave plain.set quit'");
    let plain = scratch.read("plain.set");
    assert!(plain.contains("heuristics/rounding/freq = -1"), "{plain}");
    assert!(!plain.contains("completesol") && !plain.contains("trysol"), "{plain}");
}
