//! `collect`, `train` and `learn`.

use crate::{BARE, FIXTURES, Scratch, assert_close, endless_instance};

#[test]
fn samples_do_not_depend_on_the_cores_and_train_into_a_model_that_solves() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 8 --out family");
    scratch.write("bare.set", BARE);
    let collect = |jobs| {
        scratch.json(&format!(
            "collect family --settings bare.set --sample-rate 0.5 --rows 2500 --jobs {jobs} --out \
             samples{jobs}"
        ))
    };
    assert!(collect(1)["rows"].as_u64() >= Some(2500));
    collect(3);
    let manifest = scratch.read_json("samples1/manifest.json");
    assert_eq!(manifest, scratch.read_json("samples3/manifest.json"));
    let shards =
        manifest["shards"].as_array().unwrap().iter().map(|shard| shard["file"].as_str().unwrap());
    let content = |folder: &str, file| std::fs::read(scratch.path(folder).join(file)).unwrap();
    assert!(shards.clone().all(|file| content("samples1", file) == content("samples3", file)));

    let trained = scratch.json("train samples1 --max-terms 20 --out small.json");
    assert!(
        (1..=20).contains(&trained["terms"].as_u64().unwrap())
            && trained["training"]["top1_accuracy"].as_f64() > Some(0.25)
    );
    let [plain, ours] = ["", "--model small.json"]
        .map(|model| scratch.json(&format!("solve family/auctions-tiny-s0-000.lp {model}")));
    assert_close(&ours["objective"], plain["objective"].as_f64().unwrap());

    let damaged = format!("samples1/{}", shards.clone().next().unwrap());
    scratch.write(&damaged, "PK");
    scratch.assert_refused("train samples1 --out again.json", "this shard is damaged");
}

#[test]
fn learn_goes_past_a_bad_file_and_measures_only_on_what_it_held_back() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 20 --out 'my family'");
    scratch.write("my family/broken.mps", "ROWS\n X y\n");
    scratch.write("fixed.set", "separating/maxroundsroot = 2\n");
    let result =
        scratch.json("learn 'my family' --out 'the rule.json' --budget 12s --settings fixed.set");
    assert!(result["warnings"].to_string().contains("skipped broken.mps, line 2"));
    assert!(!scratch.path("the rule.json.work").exists());

    let (model, evidence) =
        (scratch.read_json("the rule.json"), scratch.read_json("the rule.benchmark.json"));
    let held_out = result["held_out"].as_array().unwrap();
    assert_eq!(held_out.len(), 5);
    assert!(
        evidence["runs"].as_array().unwrap().iter().all(|run| held_out.contains(&run["instance"]))
    );
    assert_eq!(model["measured"], result["verdict"]);
    let is_fixed = |settings: &serde_json::Value| {
        settings.as_array().unwrap().last().unwrap() == "separating/maxroundsroot = 2"
    };
    assert!(
        is_fixed(&model["settings"])
            && evidence["methods"]
                .as_array()
                .unwrap()
                .iter()
                .all(|method| is_fixed(&method["settings"]))
    );
    assert_eq!(evidence["methods"][0]["name"], "SCIP (your settings)");
    let next = result["next"].as_str().unwrap().strip_prefix("sparsebranch ").unwrap();
    assert_eq!(scratch.json(next)["status"], "optimal");
    let again =
        scratch.json("bench 'my family' --model 'the rule.json' --time-limit 0.01 --out results");
    assert!(again["warnings"].to_string().contains("the rule learned from 15 of these instances"));

    // Starting from it, another seed would hold back other instances, had it not seen them.
    let relearned = scratch.json(
        "learn 'my family' --out next.json --budget 5s --seed 1 --start-from 'the rule.json'",
    );
    assert!(relearned["held_out"].as_array().unwrap().iter().all(|name| held_out.contains(name)));
    assert!(
        relearned["warnings"].to_string().contains("'separating/maxroundsroot = 2' is not one")
    );
    for name in held_out {
        std::fs::remove_file(scratch.path("my family").join(name.as_str().unwrap())).unwrap();
    }
    scratch.assert_refused(
        "learn 'my family' --out next.json --start-from 'the rule.json'",
        "leaves none to measure on",
    );
}

#[test]
fn a_family_too_hard_to_solve_is_compared_on_its_gap_by_the_papers_method() {
    let scratch = Scratch::new();
    (0..6).for_each(|seed| scratch.write(&format!("family/{seed}.lp"), endless_instance(seed)));
    let result =
        scratch.json("learn family --out m.json --budget 20s --time-limit 0.4 --paper-only");
    assert_eq!(
        (result["verdict"]["metric"].as_str(), result["rule"].as_str()),
        (Some("gap_integral"), Some("learned"))
    );
    assert!(result["verdict"]["text"].as_str().unwrap().contains("primal-dual integral"));
    assert_eq!(
        result["settings"],
        serde_json::json!(["separating/maxrounds = 0", "presolving/maxrestarts = 0"])
    );
    assert_eq!(scratch.read_json("m.json")["training"]["target"], "paper");
}

#[test]
fn no_run_is_spent_on_what_a_big_m_would_withhold() {
    let (scratch, faults) = (Scratch::new(), format!("{FIXTURES}/faults"));
    let ran = scratch.run(&format!(
        "learn '{faults}/bigm_learn' --start-from '{faults}/bigm_no_presolving.json' --out m.json --budget 6s"
    ));
    let note = "Not trying 'no presolving, restarts or symmetry handling', since the problem has a big-M row";
    assert!(ran.code == 0 && ran.stderr.contains(note), "{}", ran.stderr);
    let history = scratch.read("m.history.jsonl");
    assert!(history.contains("no-cuts") && !history.contains("-presolving"));
    let solved = scratch.json(&format!("solve '{faults}/bigm_learn/p0.lp' --model m.json"));
    assert_close(&solved["objective"], 3175.0);
    assert_eq!(solved["warnings"], serde_json::json!([]));
}

#[test]
fn families_with_a_gap_with_only_sets_or_with_no_tree_are_tuned() {
    let (scratch, faults) = (Scratch::new(), format!("{FIXTURES}/faults"));
    for index in 1..=6 {
        scratch.write(
            &format!("easy/{index}.lp"),
            format!("max\n x\nst\n 2 x <= {index}\ngeneral\n x\nend"),
        );
    }
    let gap = format!("'{faults}/gap_limit_instances' --gap 2%");
    for (index, family) in ["easy", &format!("'{faults}/sos_only'"), &gap].into_iter().enumerate() {
        let verdict =
            &scratch.json(&format!("learn {family} --out {index}.json --budget 5s"))["verdict"];
        assert_eq!(verdict["metric"], "time", "{verdict}");
        assert!(
            verdict["solved"]["of"].as_u64() > Some(0)
                && verdict["solved"]["model"] == verdict["solved"]["of"],
            "{verdict}"
        );
    }
    assert_eq!(
        scratch.read_json("2.json")["settings"].as_array().unwrap().last().unwrap(),
        "limits/gap = 0.02"
    );
    scratch.assert_refused("learn easy --out m.json --paper-only", "solves at the root");
}

#[test]
fn one_file_is_enough_and_a_second_budget_goes_on_from_the_first() {
    let scratch = Scratch::new();
    scratch.json("generate auctions --size tiny --count 1 --out one");
    let first = scratch.json("learn one --out m.json --budget 5s");
    assert!(first["verdict"]["text"].as_str().unwrap().contains("these files alone"), "{first}");
    assert!(scratch.run("report m.benchmark.json").stdout.contains("these files alone"));
    let history = scratch.read("m.history.jsonl");
    for run in scratch.read_json("m.benchmark.json")["runs"].as_array().unwrap() {
        assert!(!history.contains(&format!("\"seed\":{},", run["seed"])));
    }
    let second = scratch.run("learn one --out m.json --budget 6s");
    assert!(second.code == 0 && second.stderr.contains("earlier runs."), "{}", second.stderr);
    assert!(
        scratch
            .read("m.history.jsonl")
            .strip_prefix(&history)
            .is_some_and(|new| new.contains("trial"))
    );
}

#[test]
fn a_budget_that_is_too_short_is_called_so() {
    let scratch = Scratch::new();
    (0..6).for_each(|seed| scratch.write(&format!("family/{seed}.lp"), endless_instance(seed)));
    let proven = include_str!("../../static/models/auctions-small.json");
    scratch.write("m.json", proven);
    let result = scratch.json("learn family --out m.json --budget 5s");
    assert_eq!(scratch.read("m.proven.json"), proven);
    assert!(result["warnings"].to_string().contains("short for these instances"), "{result}");
    assert_ne!(result["verdict"]["conclusion"], "faster");
    assert!(result["warnings"].to_string().contains("--start-from"), "{result}");

    let result = scratch.json("learn family --out next.json --budget 5s --start-from m.json");
    let warnings = result["warnings"].to_string();
    assert!(warnings.contains("short for these") && !warnings.contains("--start-from"), "{result}");
}

#[test]
fn a_family_that_would_get_no_model_is_not_searched() {
    let scratch = Scratch::new();
    for seed in 1..=6 {
        // The indicator rows alone keep `free` from rising without end.
        let rows = "Subject To\n x0 = 1 -> free <= 3\n x0 = 0 -> free <= 4\n";
        let text = crate::endless_instance(seed)
            .replace("s6\nSubject To\n", &format!("s6 - free\n{rows}"));
        scratch.write(&format!("family/{seed}.lp"), text);
    }
    let result = scratch.json("learn family --out m.json --budget 6s");
    assert!(result["warnings"].to_string().contains("relaxation may be unbounded"), "{result}");
    assert_eq!(result["settings"], serde_json::json!([]));
    assert!(!scratch.read("m.history.jsonl").contains("no-cuts"));
}
