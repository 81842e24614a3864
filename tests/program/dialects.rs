//! Each file in `fixtures/dialects`, against the right value in its `expected.tsv`.

use crate::{FIXTURES, Scratch, assert_close};

#[test]
fn every_dialect_gives_its_right_value_or_says_why_not() {
    let scratch = Scratch::new();
    let table = std::fs::read_to_string(format!("{FIXTURES}/dialects/expected.tsv")).unwrap();
    assert_eq!(table.lines().count(), 1 + 52);
    for line in table.lines().skip(1) {
        let [file, duty, objective, ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let command = format!("solve '{FIXTURES}/dialects/{file}'");
        match file {
            "undeclared_row.mps" => {
                scratch.assert_refused(&command, "line 11: the row 'Saw' is not declared")
            }
            "lp_solve_syntax.lp" => scratch.assert_refused(&command, "lp_solve's syntax"),
            _ => {
                let ran = scratch.run(&format!("{command} --json"));
                assert_eq!(ran.code, 0, "{}", ran.stderr);
                let warnings = ran.json()["warnings"].as_array().unwrap().clone();
                assert!(
                    warnings.iter().all(|warning| ran.stderr.contains(warning.as_str().unwrap())),
                    "{file}"
                );
                let must_warn = duty.contains("convention")
                    || file.contains("missing_end")
                    || file.contains("cut_off")
                    || file.contains("pulp");
                assert!(!must_warn || !warnings.is_empty(), "{file} gives no warning");
                if duty.starts_with("optimal") {
                    assert_close(&ran.json()["objective"], objective.parse().unwrap());
                }
            }
        }
    }
}

#[test]
fn what_other_tools_write_gives_its_right_value_and_its_message() {
    let (scratch, folder) = (Scratch::new(), format!("{FIXTURES}/faults"));
    let table = std::fs::read_to_string(format!("{folder}/expected.tsv")).unwrap();
    assert_eq!(table.lines().count(), 1 + 19);
    for line in table.lines().skip(1) {
        let [file, options, objective, words, _] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let options = options.replace("--model ", &format!("--model '{folder}'/"));
        let command = format!("solve '{folder}/{file}' {options}");
        if objective.is_empty() {
            scratch.assert_refused(&command, words);
            continue;
        }
        let result = scratch.json(&command);
        assert_close(&result["objective"], objective.parse().unwrap());
        assert!(result["warnings"].to_string().contains(words), "{file}: {result}");
    }
}

#[test]
fn the_sense_can_be_given_and_a_doubt_or_a_conflict_is_named() {
    let scratch = Scratch::new();
    let solve = |file: &str, flag: &str| {
        let result = scratch.json(&format!("solve '{FIXTURES}/faults/{file}' {flag}"));
        (result["objective"].as_f64().unwrap().round(), result["warnings"].to_string())
    };
    assert!(solve("glpk_maximise.mps", "").1.contains("--maximize"));
    assert_eq!(solve("glpk_maximise.mps", "--maximize"), (31.0, "[]".into()));
    assert_eq!(solve("glpk_maximise.mps", "--minimize"), (4.0, "[]".into()));
    let (objective, warnings) = solve("tuple_names.lp", "--maximize");
    assert!(objective == -4.0 && warnings.contains("opposite sense"), "{objective} {warnings}");
    let bench =
        scratch.json(&format!("bench '{FIXTURES}/faults/glpk_maximise.mps' --maximize --out out"));
    assert_close(&bench["runs"][0]["objective"], 31.0);
}
