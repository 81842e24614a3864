//! `run` and `scip`, with a shell for the user's program.

use std::fs;
use std::os::unix::process::ExitStatusExt;

use serde_json::json;

use super::*;

const MODEL: &str = "builtin:auctions-small";

fn generate(scratch: &Scratch, family: &str, size: &str, count: usize) -> Vec<String> {
    let made = scratch.json(&format!("generate {family} --size {size} --count {count} --out made"));
    serde_json::from_value(made["files"].clone()).unwrap()
}

/// The first number after the label, in SCIP's log.
fn logged(log: &str, label: &str) -> Option<f64> {
    let line = log.lines().rfind(|line| line.trim_start().starts_with(label))?;
    line.split_once(':')?.1.split_whitespace().next()?.parse().ok()
}

fn recorded(scratch: &Scratch, folder: &str) -> Vec<String> {
    let names = fs::read_dir(scratch.path(folder)).unwrap().flatten().map(|file| file.file_name());
    names.map(|name| format!("{folder}/{}", name.display())).collect()
}

#[test]
fn the_shell_is_scips_own_and_with_a_model_builds_the_command_lines_tree() {
    let scratch = Scratch::new();
    let file = &generate(&scratch, "auctions", "small", 1)[0];
    assert!(scratch.run("scip --version").stdout.starts_with("SCIP version 10."));
    let line = format!("scip -c 'read {file} optimize display statistics quit'");
    assert!(!scratch.run("scip -c 'set branching' -c quit").stdout.contains("sparsebranch"));

    let output = scratch.command(&line).env("SPARSEBRANCH_MODEL", MODEL).output().unwrap();
    let (log, expected) = (
        String::from_utf8(output.stdout).unwrap(),
        scratch.json(&format!("solve {file} --model {MODEL}")),
    );
    assert_close(&expected["nodes"], logged(&log, "nodes (total)").unwrap());
    assert_close(&expected["objective"], logged(&log, "Primal Bound").unwrap());
    assert!(output.stderr.is_empty());

    let refusal = scratch.command(&line).env("SPARSEBRANCH_MODEL", "none.json").output().unwrap();
    assert_eq!(refusal.status.code(), Some(2));
}

#[test]
fn the_shells_settings_win_even_at_scips_default() {
    let scratch = Scratch::new();
    let file = &generate(&scratch, "auctions", "tiny", 1)[0];
    let model = |settings: &[&str]| {
        let model = json!({
            "format": "sparsebranch-model", "version": 1, "intercept": 0, "terms": [], "settings": settings,
        });
        scratch.write("m.json", model.to_string());
    };
    let iterations = |commands: &str| {
        let solve =
            format!("-c 'read {file} optimize display statistics set diffsave diff.set quit'");
        let log = scratch.run(&format!("run --model m.json scip {commands} {solve}")).stdout;
        let changed = scratch.read("diff.set");
        assert!(!changed.contains("separating/") || commands.contains("emphasis"), "{changed}");
        let line = log.lines().find(|line| line.trim_start().starts_with("dual LP")).unwrap();
        line.split_whitespace().nth(5).unwrap().to_owned()
    };
    model(&["emphasis: separating off"]);
    let expected = iterations("");
    model(&["emphasis: separating off", "lp/pricing = d", "emphasis: heuristics off"]);
    assert_ne!(iterations(""), expected);
    scratch.write("scip.set", "lp/pricing = l\n");
    assert_eq!(iterations("-c 'set heuristics emphasis default'"), expected);

    let emphasised = iterations("-c 'set emphasis feasibility'");
    model(&[]);
    assert_eq!(iterations("-c 'set emphasis feasibility'"), emphasised);
}

#[test]
fn whatever_scip_reads_is_recorded_with_scips_optimum() {
    let scratch = Scratch::new();
    scratch.write(
        "special.lp",
        "Maximize\n 3 x + 2 y + z + 4 b - s + 7\nSubject To\n r: x + y + z <= 9\n t: s - y >= -3\n \
         i: b = 1 -> x + z <= 2\n j: b = 0 -> y = 1\nBounds\n 2.5 <= s <= 6\n y <= 4\nBinary\n b\n\
         Semi-Continuous\n s\nSOS\n one: S1:: x:1 z:2\nEnd\n",
    );
    let dialects = fs::read_dir(format!("{FIXTURES}/dialects")).unwrap().flatten();
    let files = dialects.map(|file| file.path()).chain([scratch.path("special.lp")]);
    let mut compared = Vec::new();
    for (index, file) in files.enumerate() {
        let ran = scratch.run(&format!("run --record r{index} scip -f '{}'", file.display()));
        let is_optimal = ran.stdout.contains("[optimal solution found]");
        if let ([copy], true) = (&recorded(&scratch, &format!("r{index}"))[..], is_optimal) {
            let outcome = scratch.json(&format!("solve {copy}"));
            assert_close(&outcome["objective"], logged(&ran.stdout, "Primal Bound").unwrap());
            compared.push(file);
        }
    }
    assert!(
        compared.len() > 20 && compared.last().unwrap().ends_with("special.lp"),
        "{compared:?}"
    );
}

#[test]
fn a_full_folder_takes_no_more_and_the_solve_goes_on() {
    let scratch = Scratch::new();
    let files = generate(&scratch, "auctions", "tiny", 2);
    (0..999).for_each(|index| scratch.write(&format!("plans/{index}.mps.gz"), ""));
    let both = format!("scip -f {} & scip -f {}; wait", files[0], files[1]);
    let ran = scratch.run(&format!("run --record plans sh -c '{both}'"));
    assert_eq!(ran.stdout.matches("[optimal solution found]").count(), 4);
    assert!(ran.stderr.contains("plans has reached the limit of 1000 problems"), "{}", ran.stderr);
    assert_eq!(recorded(&scratch, "plans").len(), 1000);
}

#[test]
fn each_kind_of_problem_gets_its_own_model_or_none() {
    let scratch = Scratch::new();
    scratch.write("scip.set", "limits/totalnodes = 0\n");
    let kinds =
        [("auctions", "tiny"), ("auctions", "small"), ("setcover", "small"), ("indset", "tiny")];
    let solves: String = kinds
        .map(|(family, size)| format!("scip -f {};", generate(&scratch, family, size, 1)[0]))
        .concat();
    let models =
        format!("--model builtin:setcover-small --model {MODEL} --model builtin:facilities-small");
    let said = scratch.run(&format!("run {models} sh -c '{solves}'")).stderr;
    assert!(
        said.contains("4 solves, 3 with a model (auctions-small: 2, setcover-small: 1)"),
        "{said}"
    );
    assert!(said.contains("unlike those that any model learned from"), "{said}");
}

#[test]
fn families_are_told_apart_whatever_their_sizes() {
    let scratch = Scratch::new();
    for family in ["auctions", "setcover", "indset", "facilities"] {
        generate(&scratch, family, "small", 1);
        generate(&scratch, family, "tiny", if family == "indset" { 4 } else { 2 });
    }
    let families = scratch.json("inspect made")["families"].as_array().unwrap().clone();
    let stems = |family: &Value| {
        let names = family["instances"].as_array().unwrap().iter();
        let mut stems: Vec<_> = names.map(|name| name.as_str().unwrap()[..6].to_owned()).collect();
        stems.dedup();
        stems.concat()
    };
    assert_eq!(
        families.iter().map(stems).collect::<Vec<_>>(),
        ["indset", "auctio", "facili", "setcov"]
    );
    scratch.assert_refused("learn made --out m.json --family 5", "no family 5");
    let mixed = scratch.json("learn made --out m.json --budget 5");
    assert!(mixed["warnings"].to_string().contains("look like 4 families"));
}

#[test]
fn learning_keeps_the_recorded_gap_but_not_the_time_limit() {
    let scratch = Scratch::new();
    let files =
        [generate(&scratch, "auctions", "tiny", 3), generate(&scratch, "facilities", "tiny", 1)];
    scratch.write(
        "scip.set",
        "limits/gap = 0.02\nlimits/time = 0.01\nlp/pricing = d\ndisplay/freq = 7\n",
    );
    let solves: String = files.concat().iter().map(|file| format!("scip -f {file};")).collect();
    scratch.run(&format!("run --record plans sh -c '{solves}'"));
    let recorded = std::fs::read_dir(scratch.path("plans")).unwrap().next().unwrap().unwrap();
    let recorded = scratch.json(&format!("inspect {}", recorded.path().display()));
    assert_eq!(recorded["settings"].as_array().unwrap().len(), 4, "{recorded}");
    let learned = scratch.json("learn plans --out m.json --budget 5 --family 1");
    let settings = learned["settings"].to_string();
    assert!(
        settings.contains("limits/gap = 0.02") && settings.contains("lp/pricing = d"),
        "{settings}"
    );
    assert!(!settings.contains("limits/time") && !settings.contains("display"), "{settings}");
    assert_eq!(scratch.read_json("m.json")["family"]["continuous_share"][1], 0.0);
}

#[test]
fn output_exit_codes_and_signals_pass_through() {
    let scratch = Scratch::new();
    let ran = scratch.run("run sh -c 'echo out; echo err >&2; exit 7' --json");
    assert_eq!((ran.code, ran.stdout.as_str()), (7, "out\n"));
    assert!(ran.stderr.starts_with("err\n") && ran.stderr.contains("solver=\"SCIP\""));
    assert_eq!(scratch.run("run no-such-program").code, 127);
    scratch.assert_refused(
        "run --model none.json sh -c 'echo ran'",
        "none.json: there is no such file",
    );

    let script = "trap \"exit 9\" TERM; echo $PATH > started; while :; do sleep 0.01; done";
    let start = || {
        let _ = fs::remove_file(scratch.path("started"));
        let child = scratch.spawn(&format!("run sh -c '{script}'"));
        let read =
            || fs::read_to_string(scratch.path("started")).ok().filter(|path| path.ends_with('\n'));
        (child, wait_for("the program", read))
    };
    let (child, path) = start();
    signal("TERM", child.id());
    assert_eq!(Ran::of(child).code, 9);
    assert!(!fs::exists(path.split(':').next().unwrap()).unwrap());

    let (mut child, _) = start();
    signal("USR1", child.id());
    assert_eq!(child.wait().unwrap().signal(), Some(10));
}

#[test]
fn the_report_says_which_model_each_solve_got_and_strict_fails_where_one_got_none() {
    let scratch = Scratch::new();
    let [fits, other] =
        ["auctions", "indset"].map(|family| generate(&scratch, family, "tiny", 1).remove(0));
    scratch.write("linear.lp", "max\n x\nst\n 2 x <= 5\nend");
    let run = |files: &[&str], ending: &str| {
        let solves: String = files.iter().map(|file| format!("scip -q -f {file};")).collect();
        scratch
            .run(&format!("run --model {MODEL} --strict --report r.json sh -c '{solves} {ending}'"))
            .code
    };
    assert_eq!(run(&[&fits, "linear.lp"], "true"), 0);
    assert_eq!([run(&[], "true"), run(&[&other], "exit 5")], [78, 5]);
    assert_eq!(run(&[&fits, "linear.lp", &other], "true"), 78);
    let report = scratch.read_json("r.json");
    let solves = report["solves"].as_array().unwrap();
    let field = |name: &str| solves.iter().map(|solve| solve[name].clone()).collect::<Value>();
    assert_eq!((&report["format"], &report["version"]), (&json!("sparsebranch-report"), &json!(1)));
    assert_eq!(field("model"), json!(["auctions-small", null, null]));
    assert_eq!(
        field("reason"),
        json!([null, "it is a pure LP", "it is unlike those that any model learned from"])
    );
    assert_eq!(field("integer_variables"), json!([200, 0, 200]));
    assert_eq!(solves[0]["acted"], json!(["rule", "lazy_rows"]));
}

#[test]
fn a_solver_error_under_a_model_is_solved_again_without_it() {
    let scratch = Scratch::with_fixtures("faults");
    for arguments in ["-f solver_error.lp", "-c 'read solver_error.lp optimize quit'"] {
        let ran =
            scratch.run(&format!("run --model failing.json --report r.json scip {arguments}"));
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        assert_close(&json!(logged(&ran.stdout, "Primal Bound")), -397.857142857);
        let solves = scratch.read_json("r.json")["solves"].clone();
        assert_eq!(
            (&solves[0]["reason"], &solves[1]),
            (&json!("SCIP failed with an error under it"), &Value::Null)
        );
    }
}

#[test]
fn a_parameter_of_a_part_that_our_scip_lacks_is_skipped_with_a_warning() {
    let scratch = Scratch::with_fixtures("faults");
    for setting in [
        "-c 'set presolving milp maxrounds 0'",
        "-c 'set presolving milp advanced threads 1'",
        "-s papilo.set",
    ] {
        let ran = scratch.run(&format!("run scip {setting} -c 'read mill.lp optimize quit'"));
        assert_eq!(
            (ran.code, logged(&ran.stdout, "Primal Bound")),
            (0, Some(220.0)),
            "{}",
            ran.stdout
        );
        assert_eq!(ran.stderr.matches("built without PaPILO").count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn a_job_that_is_left_behind_is_still_served() {
    let scratch = Scratch::new();
    let file = &generate(&scratch, "auctions", "tiny", 1)[0];
    let job = format!("while [ ! -e go ]; do sleep 0.01; done; scip -f {file}; echo $PATH > done");
    let ran = scratch.run(&format!("run --record plans sh -c '({job}) > log 2>&1 &'"));
    assert!(
        ran.stderr.contains("left a job running") && !ran.stderr.contains("no solve"),
        "{}",
        ran.stderr
    );
    scratch.write("go", "");
    let read = || fs::read_to_string(scratch.path("done")).ok().filter(|path| path.ends_with('\n'));
    let path = wait_for("the job", read);
    fs::remove_dir_all(std::path::Path::new(path.split(':').next().unwrap()).parent().unwrap())
        .unwrap();
    assert_eq!(recorded(&scratch, "plans").len(), 1, "{}", scratch.read("log"));
}

#[test]
fn with_no_temporary_folder_the_program_runs_as_it_is() {
    let scratch = Scratch::new();
    let output =
        scratch.command("run /bin/echo planned").env("TMPDIR", "/no/such/folder").output().unwrap();
    assert!(output.status.success() && output.stdout == b"planned\n");
    assert!(String::from_utf8_lossy(&output.stderr).contains("the program ran as it is"));
}
