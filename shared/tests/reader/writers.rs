//! What Gurobi, Xpress, CPLEX, GLPK and python-mip mean by the files that they write.

use sparsebranch_shared::instance::{Instance, Reading};

use crate::{LP, read};

const GUROBI: &str =
    "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n";
const XPRESS: &str = "FICO Xpress v9.9.1, Community, written 12:00:00, Jan 1, 2026\n";
const INF: f64 = f64::INFINITY;

/// In the order of the names, since a lone number in Gurobi's objective is met late.
fn columns(instance: &Instance) -> Vec<(&str, f64, f64, f64, bool, bool)> {
    let all = instance.columns.iter();
    let mut all: Vec<_> = all
        .map(|c| (&*c.name, c.objective, c.lower, c.upper, c.is_integer, c.is_semicontinuous))
        .collect();
    all.sort_by_key(|column| column.0);
    all
}

fn warns(reading: &Reading, words: &str) -> bool {
    reading.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn any_word_is_a_name_to_gurobi() {
    let template = "Minimize\n  NAME + 2 y + 5 Constant\nSubject To\n r<=1: y - NAME <= 30\n R1: NAME >= -1\n \
                    ind: b = 1 -> 3 NAME\n   + y <= 2\nLazy Constraints 3\n late: - NAME = 4\nBounds\n \
                    -infinity <= NAME <= 9\n y free\n Constant = 1\nBinaries\n b\nGenerals\n NAME\nSOS\n \
                    s0:  S2 :: NAME:1 y:2\nEnd\n";
    let plain = read(template.replace("NAME", "a").replace("r<=1", "r")).unwrap().instance;
    for name in [
        "2026-01-05",
        "gas-north",
        "7",
        "1e5",
        "3x",
        "-x",
        "x+y",
        "[q]^2*",
        "A->B",
        "cap<=3",
        "(1,2)",
        "a/b",
    ] {
        let instance =
            read(GUROBI.to_owned() + &template.replace("NAME", name)).expect(name).instance;
        let named =
            |instance: &Instance, column: usize| instance.columns[column].name.replace(name, "a");
        let rows = |instance: &Instance| {
            let entries = |row| {
                instance
                    .entries(row)
                    .map(|(at, value)| (named(instance, at), value))
                    .collect::<Vec<_>>()
            };
            (0..4)
                .map(|row| (entries(row), instance.rows()[row].lower, instance.rows()[row].upper))
                .collect::<Vec<_>>()
        };
        assert_eq!(rows(&instance), rows(&plain), "{name}");
        assert!(columns(&instance).contains(&(name, 1.0, -INF, 9.0, true, false)), "{name}");
        assert_eq!((instance.columns.len(), instance.objective_constant), (4, 0.0));
        assert_eq!(named(&instance, instance.sets[0].members[0].0 as usize), "a");
    }
}

#[test]
fn gurobis_header_does_not_spoil_an_ordinary_file() {
    assert_eq!(read(GUROBI.to_owned() + LP).unwrap().instance, read(LP).unwrap().instance);
    let edited = read(format!("{GUROBI}Minimize\n x + y\nSubject To\n c: x+y>=3\nEnd")).unwrap();
    assert!(edited.instance.entries(0).count() == 2 && warns(&edited, "Gurobi's header"));
}

#[test]
fn a_hyphen_is_a_minus_elsewhere_with_a_warning_if_it_stands_out() {
    let doubtful = read("min\n 4 gas-north + 6 coal\nend").unwrap();
    assert!(doubtful.instance.columns.len() == 3 && warns(&doubtful, "hyphen"));
    assert_eq!(read("min\n 4gas-north+6coal\nend").unwrap().warnings, [""; 0]);
}

#[test]
fn xpress_has_thresholds_sets_as_rows_and_more_sections() {
    let lp = format!(
        "\\{XPRESS}Minimize\n__OBJ___: c + d + e\nSubject To\nR1: c + d >= 1\nDelayed rows\nR2: c <= 8\nModel cuts\n\
         R3: d <= 7\ntwo: - 3 c + 0 d + 2 e = S2\nBounds\nc <= 9\nd <= 8\ne <= 5\nSemi Continuous\nc > 2\ne > 1\n\
         Semi Integers\nd > 3\nEnd\n"
    );
    let mps = format!(
        "* {XPRESS}ROWS\n N __OBJ___\n G R1\nDELAYEDROWS\n L R2\nMODELCUTS\n L R3\nCOLUMNS\n c __OBJ___ 1 R1 1\n \
         c R2 1\n d __OBJ___ 1 R1 1\n d R3 1\n e __OBJ___ 1\nSETS\n S2 two\n two c -3\n two d 0\n two e 2\nRHS\n \
         B R1 1 R2 8\n B R3 7\nBOUNDS\n SC B c 9\n LO B c 2\n SI B d 8\n LO B d 3\n SC B e 5\nENDATA\n"
    );
    let instance = read(lp.clone()).unwrap().instance;
    assert_eq!(instance, read(mps).unwrap().instance);
    let semi = |name, lower, upper, is_integer| (name, 1.0, lower, upper, is_integer, true);
    assert_eq!(
        columns(&instance),
        [semi("c", 2.0, 9.0, false), semi("d", 3.0, 8.0, true), semi("e", 1.0, 5.0, false)]
    );
    assert_eq!(
        (instance.rows().len(), &instance.sets[0].members[..]),
        (3, &[(0, -3.0), (1, 0.0), (2, 2.0)][..])
    );
    assert!(
        read(lp.replace("Semi Integers", "Partial Integers"))
            .unwrap_err()
            .contains("partial integers")
    );
}

#[test]
fn a_binary_stays_fixed_whichever_bound_comes_first() {
    for (bounds, value) in [
        ("FX B x 1;BV B x", 1.0),
        ("BV B x;FX B x 1", 1.0),
        ("UP B x 0;BV B x", 0.0),
        ("LO B x 1;BV B x", 1.0),
    ] {
        let text =
            format!("ROWS\n N z\nCOLUMNS\n x z 1\nBOUNDS\n {}\nENDATA", bounds.replace(';', "\n "));
        assert_eq!(
            columns(&read(text).unwrap().instance),
            [("x", 1.0, value, value, true, false)],
            "{bounds}"
        );
    }
}

#[test]
fn only_glpks_header_turns_the_sign_of_the_constant() {
    let body = "ROWS\n N z\nCOLUMNS\n x z 1\nRHS\n B z 5\nENDATA";
    let constant =
        |header: &str| read(format!("{header}{body}")).unwrap().instance.objective_constant;
    assert_eq!(
        ["", "* Problem:\n* Format:     Fixed MPS\n*\n", "* Problem: mine\n"].map(constant),
        [-5.0, 5.0, -5.0]
    );
}

#[test]
fn a_name_may_open_with_a_bracket_but_arithmetic_is_refused() {
    for name in ["(1,2)", "(a)#1", "[a,1]", "{1}", "~r_1"] {
        let instance =
            read(format!("min\n 2 {name} + x\nbounds\n {name} <= 3\nend")).expect(name).instance;
        assert_eq!((&*instance.columns[0].name, instance.columns[0].upper), (name, 3.0));
    }
    for term in ["2 (x)", "2 (x+y)", "(0.5) x", "[x^2]", "[x*y]", "(y)/2"] {
        assert!(read(format!("min\n x + {term}\nend")).is_err(), "{term}");
    }
}

#[test]
fn xz_and_zstd_are_read_whole_and_checked() {
    let (xz, zstd) = (&include_bytes!("mill.lp.xz")[..], &include_bytes!("mill.lp.zst")[..]);
    let skippable = b"\x50\x2A\x4D\x18\x02\0\0\0ab";
    for packed in [xz.to_vec(), zstd.to_vec(), [skippable, zstd, skippable].concat()] {
        assert_eq!(read(packed).unwrap().instance, read(LP).unwrap().instance);
    }
    for packed in [xz, zstd] {
        let mut altered = packed.to_vec();
        altered[packed.len() - 2] ^= 1;
        for damaged in [altered, packed[..packed.len() - 30].to_vec()] {
            assert!(read(damaged).unwrap_err().contains("damaged or cut off"));
        }
    }
}
