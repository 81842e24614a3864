//! The best plan by a deadline: the search for it, its recordings, its verdict, and `check`.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::{Scratch, assert_close, endless_instance};

/// Under these SCIP finds nothing at the root, so a plan there is the search's.
const HELPLESS: [&str; 3] =
    ["emphasis: heuristics off", "emphasis: separating off", "branching/pscost/priority = 50000"];

fn write_model(scratch: &Scratch, name: &str, settings: &[&str], hints: Value) {
    let model = json!({ "format": "sparsebranch-model", "version": 4, "intercept": 0, "terms": [],
                        "goal": { "deadline": 2 }, "settings": settings, "hints": hints });
    scratch.write(name, model.to_string());
}

fn search(guides: &[&str]) -> Value {
    json!({ "search": { "share": 0.9, "guides": guides } })
}

/// Each job goes to one of four machines, whose room is tight.
fn assignment(jobs: u64, seed: u64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let draws: Vec<u64> = (0..8 * jobs).map(|_| random.random_range(1..100)).collect();
    let draw = |key: u64| draws[key as usize];
    let term = |value: u64, job: u64, machine: u64| format!(" + {value} put_{job}_{machine}");
    let all = |value: &dyn Fn(u64) -> u64, keep: &dyn Fn(u64, u64) -> bool| -> String {
        (0..4 * jobs)
            .filter(|it| keep(it / 4, it % 4))
            .map(|it| term(value(it), it / 4, it % 4))
            .collect()
    };
    let costs = all(&|it| 130 - draw(it) - draw(it + 4 * jobs) / 5, &|_, _| true);
    let once = (0..jobs).map(|job| format!("{} = 1\n", all(&|_| 1, &|own, _| own == job)));
    let room = (0..4)
        .map(|machine| format!("{} <= {}\n", all(&draw, &|_, own| own == machine), 11 * jobs));
    let names: String = (0..4 * jobs).map(|it| format!(" put_{}_{}", it / 4, it % 4)).collect();
    format!("min\n{costs}\nst\n{}binary\n{names}\nend\n", once.chain(room).collect::<String>())
}

#[test]
fn each_guide_builds_a_plan_and_an_easy_instance_still_ends_with_its_proof() {
    let scratch = Scratch::new();
    scratch.write("a.lp", assignment(12, 0));
    let optimum = scratch.json("solve a.lp --solution best.sol")["objective"].as_f64().unwrap();
    let solution = scratch.read("best.sol");
    let used = solution.lines().filter(|line| line.starts_with("put_"));
    let values: serde_json::Map<_, _> =
        used.map(|line| (line.split(' ').next().unwrap().into(), "1".into())).collect();
    let weights = json!([{ "clue": "cost_rank", "coefficient": -3 }]);
    for (guide, device) in [
        ("costs", "dive"),
        ("relaxation", "dive"),
        ("relax_and_fix", "relax_and_fix"),
        ("prediction", "prediction"),
        ("earlier_plans", "earlier_plans"),
    ] {
        let mut hints = search(&[guide]);
        hints["plans"] = json!({ "count": 1, "values": values });
        hints["prediction"] = json!({ "before_lp": weights, "after_lp": weights });
        write_model(&scratch, "m.json", &HELPLESS, hints);
        let solved = scratch.json("solve a.lp --model m.json");
        assert_eq!(solved["status"], "optimal");
        assert_close(&solved["objective"], optimum);
        assert!(solved["warnings"][0].as_str().unwrap().contains("measured at a deadline of 2 s"));

        scratch.run("run --model m.json --report r.json scip -c 'read a.lp optimize quit'");
        let acted = scratch.read_json("r.json")["solves"][0]["acted"].clone();
        assert!(acted.as_array().unwrap().contains(&device.into()), "{guide}: {acted}");
    }
}

#[test]
fn a_lean_tree_finds_a_first_plan_for_a_search_that_has_most_of_the_time() {
    let scratch = Scratch::new();
    scratch.write("a.lp", assignment(200, 0));
    // Breadth first, SCIP's own tree gets nowhere near a plan.
    let own = "nodeselection/breadthfirst/stdpriority = 300000\nlimits/nodes = 3000";
    scratch.write("own.set", format!("{}\n{own}", HELPLESS.join("\n")));
    for (share, has_tree) in [(0.6, true), (0.4, false)] {
        write_model(&scratch, "m.json", &[], json!({ "search": { "share": share } }));
        // The tree waits for a share of the deadline, which a fast machine must not get under.
        let mut model = scratch.read_json("m.json");
        model["goal"]["deadline"] = json!(0.01);
        scratch.write("m.json", model.to_string());
        let commands = "set load own.set read a.lp optimize quit";
        scratch.run(&format!("run --model m.json --report r.json scip -c '{commands}'"));
        let acted = scratch.read_json("r.json")["solves"][0]["acted"].clone();
        // Only a plan has neighbourhoods.
        for device in ["lean_tree", "neighbourhoods"] {
            assert_eq!(acted.as_array().unwrap().contains(&device.into()), has_tree, "{acted}");
        }
    }
}

#[test]
fn a_benchmark_lists_each_plan_and_the_search_has_some_where_scip_has_none() {
    let scratch = Scratch::new();
    (0..2).for_each(|seed| scratch.write(&format!("family/{seed}.lp"), assignment(60, seed)));
    write_model(&scratch, "m.json", &[], search(&["costs", "relaxation"]));
    scratch.write("own.set", HELPLESS.join("\n") + "\nlimits/nodes = 1");
    let result =
        scratch.json("bench family --model m.json --settings own.set --deadline 2s --out out");
    assert_eq!(
        (&result["metric"], &result["time_limit"]),
        (&json!("primal_integral"), &json!(2.0))
    );
    let [scip, ours] = [0, 1].map(|row| &result["summary"][row]["plans"]);
    assert_eq!([&scip["without_plan"], &ours["without_plan"]], [2, 0]);
    for run in result["runs"].as_array().unwrap().iter().filter(|run| run["method"] == "m") {
        let plans: Vec<(f64, f64)> = serde_json::from_value(run["plans"].clone()).unwrap();
        assert!(
            plans.len() > 1 && plans.is_sorted_by(|one, next| one.0 <= next.0 && one.1 > next.1)
        );
        assert_close(&run["objective"], plans.last().unwrap().1);
    }
    assert!(scratch.run("report out/benchmark.json").stdout.contains("With no plan: 2 for scip"));
}

#[test]
fn a_solve_stops_at_the_first_plan_or_at_a_value() {
    let scratch = Scratch::new();
    scratch.write("a.lp", endless_instance(0));
    let first = scratch.json("solve a.lp --stop-at-first-plan");
    let good = scratch.json("solve a.lp --stop-at 300");
    assert_eq!([&first["reached_target"], &good["reached_target"]], [true, true]);
    assert!(good["objective"].as_f64() <= Some(300.0) && first["objective"].as_f64() > Some(300.0));
    scratch.assert_refused("solve a.lp --stop-at 1,5", "decimal point");
}

#[test]
fn recordings_bring_their_deadline_start_and_label_to_learn_and_bench() {
    let scratch = Scratch::new();
    scratch.write("start.sol", "objective value: 0\nx0 1\nx1 unknown\n");
    for day in 0..4 {
        scratch.write("day.lp", endless_instance(day));
        let commands = "read day.lp read start.sol set limits time 0.3 optimize quit";
        assert_eq!(
            scratch
                .run(&format!("run --record plans --label 'day {day}' scip -c '{commands}'"))
                .code,
            0
        );
    }
    let file = scratch.path("plans").read_dir().unwrap().next().unwrap().unwrap().path();
    let recorded = scratch.json(&format!("inspect {}", file.display()))["recorded"].clone();
    assert_eq!((&recorded["ending"], &recorded["starts"]), (&json!("time_limit"), &json!(1)));

    let learned = scratch.run("learn plans --out m.json --budget 8s --json");
    for words in ["the goal is the best plan by 0.3 s", "from its recorded start"] {
        assert!(learned.stderr.contains(words), "{}", learned.stderr);
    }
    let evidence = scratch.read_json("m.benchmark.json");
    assert_eq!(
        (&evidence["metric"], &evidence["time_limit"]),
        (&json!("primal_integral"), &json!(0.3))
    );
    assert!(
        evidence["labels"]
            .as_object()
            .unwrap()
            .values()
            .all(|it| it.as_str().unwrap().starts_with("day "))
    );
    assert_eq!(scratch.json("bench plans --time-limit 0.1 --out out")["metric"], "time");
    scratch
        .assert_refused("learn plans --out long.json --deadline 1m --budget 2m", "at least 240 s");
}

#[test]
fn a_solution_beside_an_instance_is_its_start() {
    let scratch = Scratch::new();
    scratch.write("family/a.lp", assignment(12, 0));
    let optimum = scratch.json("solve family/a.lp --solution family/a.sol")["objective"].clone();
    scratch.write("own.set", HELPLESS.join("\n") + "\nlimits/nodes = 1");
    let result = scratch.json("bench family --settings own.set --deadline 1s --out out");
    assert_close(&result["runs"][0]["objective"], optimum.as_f64().unwrap());
    let line = "bench family --settings own.set --deadline 1s --out out";
    assert!(scratch.json(&format!("{line} --no-starts"))["runs"][0]["objective"].is_null());
    for useless in ["", "other 1\n"] {
        scratch.write("family/a.sol", useless);
        let result = scratch.json(line);
        assert_eq!(result["runs"][0]["status"], "node_limit");
        assert!(result["warnings"].to_string().contains("a.sol"), "{result}");
    }
    assert!(scratch.run(&format!("{line} --time-limit 0.5")).stderr.contains("0.5 s is not used"));
}

#[test]
fn check_fails_on_a_model_that_loses_and_names_costs_that_have_grown() {
    let scratch = Scratch::new();
    (0..6).for_each(|seed| scratch.write(&format!("new/{seed}.lp"), assignment(40, seed)));
    // It stops at its first node with no plan, and its costs were a hundredth of today's.
    let family = json!({ "rows": [44, 44], "columns": [160, 160], "nonzeros": [320, 320], "costs": [1.2, 1.2],
                         "binary_share": [1, 1], "continuous_share": [0, 0], "equality_share": [0.9, 0.9] });
    let settings = [&HELPLESS[..], &["limits/nodes = 0"]].concat();
    let model = json!({ "format": "sparsebranch-model", "version": 4, "intercept": 0, "terms": [],
                        "goal": { "deadline": 0.3 }, "settings": settings, "family": family });
    scratch.write("old.json", model.to_string());
    let ran = scratch.run("check old.json new --budget 6s");
    assert!(ran.code == 3 && ran.stdout.contains("Worse plans"), "{}{}", ran.stdout, ran.stderr);
    assert!(ran.stderr.contains("times as large"), "{}", ran.stderr);

    write_model(&scratch, "same.json", &["timing/statistictiming = FALSE"], json!({}));
    assert_eq!(
        scratch.json("check same.json new --deadline 0.3s --newest 2 --budget 2s")["is_stale"],
        false
    );
}

#[test]
fn nothing_looks_for_a_plan_once_the_deadline_has_passed() {
    let scratch = Scratch::new();
    scratch.write("a.lp", assignment(60, 0));
    write_model(&scratch, "m.json", &HELPLESS, json!({}));
    let commands = "read a.lp set limits time 0 optimize quit";
    scratch.run(&format!("run --model m.json --report r.json scip -c '{commands}'"));
    let solve = scratch.read_json("r.json")["solves"][0].clone();
    assert!(!solve["acted"].as_array().unwrap().contains(&"first_plan".into()), "{solve}");
}
