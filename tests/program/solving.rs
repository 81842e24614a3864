//! `solve`, `inspect`, `score`, `explain`, `bench` and `report`.

use serde_json::{Value, json};

use crate::{BARE, FIXTURES, Scratch, assert_close, endless_instance};

#[test]
fn special_constraints_and_endings_match_answers_worked_on_paper() {
    let scratch = Scratch::new();
    for (model, status, objective) in [
        ("min; x; st; x >= 1; bounds; 3 <= x <= 9; semi; x", "optimal", Some(3.0)),
        ("max; x; st; x <= -1; bounds; -9 <= x <= -3; semi; x", "optimal", Some(-3.0)),
        ("min; x + 5; st; x >= 1; bounds; 2.5 <= x; general; x; semi; x", "optimal", Some(8.0)),
        ("max; x; bounds; 4 <= x <= 2; semi; x", "optimal", Some(0.0)),
        (
            "max; 2 x + y + 3 z; bounds; x <= 1; y <= 1; z <= 1; sos; S1:: x:1 y:2 z:3",
            "optimal",
            Some(3.0),
        ),
        (
            "max; 2 x + y + 3 z; bounds; x <= 1; y <= 1; z <= 1; sos; S2:: z:3 x:1 y:2",
            "optimal",
            Some(4.0),
        ),
        ("max; x - 4 b; st; b = 0 -> 1 <= x <= 2; bounds; x <= 5; binary; b", "optimal", Some(2.0)),
        ("min; x - 4 b; st; b = 1 -> x = 3; binary; b", "optimal", Some(-1.0)),
        ("min; x; bounds; 0.2 <= x <= 0.8; general; x", "infeasible", None),
        ("min; x; st; 3 <= x + y <= 2", "infeasible", None),
        ("max; x; st; x - y <= 1", "unbounded", None),
        (
            "max; x; st; y + z = 1; 2 y - 3 z + w = 7; y - w >= -9; general; y z w",
            "unbounded",
            None,
        ),
        ("max; x; st; y + z >= 2; z + w >= 2; y + w >= 2; y + z + w <= 2", "infeasible", None),
    ] {
        scratch.write("a.lp", model.replace("; ", "\n") + "\nend");
        let outcome = scratch.json("solve a.lp");
        assert_eq!(outcome["status"], status, "{model}");
        match objective {
            Some(objective) => assert_close(&outcome["objective"], objective),
            None => assert!(outcome["objective"].is_null(), "{model}"),
        }
    }
}

#[test]
fn every_rule_reaches_the_same_optimum_and_a_seed_repeats_its_tree() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 2 --seed 3 --format mps --out .");
    scratch.write("bare.set", BARE);
    let solve = |options: &str| {
        scratch.json(&format!("solve auctions-tiny-s3-001.mps --settings bare.set {options}"))
    };
    let optimum = solve("")["objective"].as_f64().unwrap();
    for options in ["--rule pscost", "--rule vfs", "--preset paper --seed 4"] {
        let outcome = solve(options);
        assert_close(&outcome["objective"], optimum);
        assert_eq!(outcome["rule_calls"], 0);
    }
    let [first, again] = ["", "--record nodes.json"]
        .map(|more| solve(&format!("--model builtin:setcover-small --seed 2 {more}")));
    assert_close(&first["objective"], optimum);
    assert_close(&first["dual_bound"], optimum);
    assert!(first["rule_calls"].as_u64() > Some(0) && first["rule_seconds"].as_f64() > Some(0.0));
    assert!(first["warnings"][0].as_str().unwrap().contains("unlike those"));
    assert_eq!(first["nodes"], again["nodes"]);
    assert!(
        scratch.read_json("nodes.json")["nodes"][0]["column_names"][0]
            .as_str()
            .unwrap()
            .starts_with("bid")
    );
}

#[test]
fn a_model_whose_scores_overflow_costs_only_speed() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 2 --seed 3 --out .");
    scratch.write("bare.set", BARE);
    let term = json!({ "features": ["is_binary"], "coefficient": 1e308 });
    scratch.write("m.json", json!({ "format": "sparsebranch-model", "version": 1, "intercept": 1e308, "terms": [term] }).to_string());
    let [plain, ours] = ["", "--model m.json"].map(|model| {
        scratch.json(&format!("solve auctions-tiny-s3-001.lp --settings bare.set {model}"))
    });
    assert_close(&ours["objective"], plain["objective"].as_f64().unwrap());
    assert!(
        ours["rule_fallbacks"].as_u64() > Some(0)
            && ours["warnings"][0].as_str().unwrap().contains("SCIP's own rule")
    );
}

#[test]
fn limits_are_results() {
    let scratch = Scratch::new();
    scratch.write("hard.lp", endless_instance(1));
    scratch.write("time.set", "limits/time = 0.2");
    assert_eq!(scratch.json("solve hard.lp --time-limit 0.2")["status"], "time_limit");
    assert_eq!(scratch.json("solve hard.lp --settings time.set")["status"], "time_limit");
    let outcome = scratch.json("solve hard.lp --node-limit 7");
    assert_eq!((&outcome["status"], &outcome["nodes"]), (&json!("node_limit"), &json!(7)));
}

#[test]
fn a_solution_keeps_the_files_own_names() {
    let scratch = Scratch::new();
    scratch
        .json(&format!("solve '{FIXTURES}/dialects/lp_bracket_names.lp' --solution out/best.sol"));
    let solution = scratch.read("out/best.sol");
    let words: Vec<_> = solution.split_whitespace().collect();
    assert_eq!(
        words.join(" "),
        "solution status: optimal solution found objective value: 259 cut[0] 5 (obj:32) cut[1] 1 \
         (obj:37) cut[2] 2 (obj:31)"
    );
}

#[test]
fn inspect_counts_what_the_file_holds() {
    let summary = Scratch::new().json(&format!("inspect '{FIXTURES}/dialects/control_lp.lp'"));
    for (field, wanted) in [
        ("sense", json!("maximize")),
        ("rows", json!(2)),
        ("integer", json!(3)),
        ("nonzeros", json!(6)),
        ("matrix_range", json!({ "min": 3.0, "max": 12.0 })),
        ("warnings", json!([])),
    ] {
        assert_eq!(summary[field], wanted);
    }
}

#[test]
fn score_and_explain_show_a_model_worked_on_paper() {
    let scratch = Scratch::new();
    let terms = json!([
        { "features": ["objective"], "coefficient": 2, "standardised": 0.1 },
        { "features": ["floor_distance", "floor_distance"], "coefficient": -4, "standardised": -0.9 },
    ]);
    let model = json!({ "format": "sparsebranch-model", "version": 1, "intercept": 1, "terms": terms, "settings": ["conflict/enable = FALSE"] });
    scratch.write("m.json", model.to_string());
    scratch.write("t.csv", "Name;Objective;floor_distance\n=x;0,5;0,5\ny;1;0,25\n");
    assert_eq!(
        scratch.run("score t.csv --model m.json").stdout,
        "candidate,score,rank\n'=x,1,2\ny,2.75,1\n"
    );
    assert_eq!(
        scratch.json("score t.csv --model m.json")["candidates"][0],
        json!({ "name": "=x", "score": 1.0, "rank": 2 })
    );
    assert!(scratch.run("explain m.json --terms 1").stdout.contains("floor_distance²"));
    assert_eq!(scratch.json("explain m.json")["terms"][0]["standardised"], -0.9);
    let exported = scratch.run("explain m.json --settings").stdout;
    assert!(exported.lines().filter(|line| !line.starts_with('#')).eq(["conflict/enable = FALSE"]));
}

#[test]
fn a_benchmark_skips_bad_files_and_reuses_only_runs_that_still_apply() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 3 --out family");
    scratch.write("family/broken.lp", "Minimize\n x +");
    scratch.write("family/copy.LP", scratch.read("family/auctions-tiny-s0-000.lp"));
    let bench = || {
        scratch.json(
            "bench family --model builtin:auctions-small --preset paper --seeds 2 --out results",
        )
    };
    let first = bench();
    assert_eq!(
        first["summary"].as_array().unwrap().iter().map(|row| &row["solved"]).collect::<Vec<_>>(),
        [6, 6]
    );
    assert!(
        first["summary"][1]["speedup"]["interval"].is_array()
            && first["summary"][1]["peak_memory_bytes"].as_u64() > Some(1 << 20)
    );
    let warnings = first["warnings"].to_string();
    assert!(
        warnings.contains("skipped broken.lp, line 2") && warnings.contains("skipped copy.LP"),
        "{warnings}"
    );
    assert_eq!(scratch.read("results/runs.csv").lines().count(), 1 + 12);
    assert_eq!(scratch.json("report results/benchmark.json")["summary"], first["summary"]);
    let reversed =
        scratch.json("report results/benchmark.json --baseline 'auctions-small (paper)'");
    let ratio = |result: &Value| result["summary"][1]["speedup"]["ratio"].as_f64().unwrap();
    assert_close(&(ratio(&reversed) * ratio(&first)).into(), 1.0);

    scratch.write("family/auctions-tiny-s0-002.lp", "Maximize\n x\nBinary\n x\nEnd");
    let second = bench();
    let runs = |result: &Value| result["runs"].as_array().unwrap().clone();
    let unchanged = runs(&first)
        .into_iter()
        .zip(runs(&second))
        .filter(|(before, after)| before == after)
        .count();
    assert_eq!(unchanged, 8);
}

#[test]
fn a_benchmark_fails_loudly_when_optima_differ() {
    let scratch = Scratch::new();
    // Too small a violation for the check of the solution to catch.
    scratch
        .write("a.lp", "Maximize\n 5 x + 5 y\nSubject To\n x + 1.00005 y <= 2\nBinary\n x y\nEnd");
    let sloppy = json!({ "format": "sparsebranch-model", "version": 1, "intercept": 0, "terms": [], "settings": ["numerics/feastol = 0.001"] });
    scratch.write("sloppy.json", sloppy.to_string());
    let ran = scratch.run("bench a.lp --model sloppy.json --out results");
    assert!(
        ran.code == 1 && ran.stderr.contains("scip (stock) finds 5, but sloppy finds 10"),
        "{}",
        ran.stderr
    );
}

#[test]
fn the_shipped_models_are_listed_suggested_explained_and_named_when_they_run() {
    let scratch = Scratch::new();
    let listed = scratch.json("models")["models"].as_array().unwrap().clone();
    assert_eq!((listed.len(), &listed[0]["model"]), (10, &"builtin:auctions-small".into()));
    for typed in ["auctions-small", "builtin:auction-smal", "Auctions", "auctions-small.json"] {
        scratch.assert_refused(&format!("explain {typed}"), "did you mean builtin:auctions-small?");
    }
    assert!(!scratch.run("explain mine.json").stderr.contains("did you mean"));

    let explained = scratch.run("explain builtin:auctions-small").stdout;
    let published: Value =
        serde_json::from_str(include_str!("../../static/benchmarks/auctions-small.json")).unwrap();
    let gain = format!("{:.2}×", published["summary"][1]["speedup"]["ratio"].as_f64().unwrap());
    assert!(explained.starts_with("Faster: ") && explained.matches(&gain).count() == 1);
    assert!(explained.contains("solve FILE --model builtin:auctions-small"));
    assert!(!explained.contains("e-1") && !explained.contains("e-2") && !explained.contains("e-4"));

    scratch.write("a.lp", "Maximize\n x\nSubject To\n 2 x <= 5\nGeneral\n x\nEnd\n");
    for (options, rule, settings) in [
        ("", "SCIP's default", "stock"),
        ("--rule pscost --preset paper", "SCIP's pscost", "the paper's"),
        ("--model builtin:auctions-small", "from auctions-small", "those of auctions-small"),
    ] {
        let printed = scratch.run(&format!("solve a.lp {options}")).stdout;
        let last: Vec<_> = printed.lines().rev().collect();
        assert!(last[1].ends_with(rule) && last[0].ends_with(settings), "{printed}");
    }
}
