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
