//! What is refused, and what the message says.

use sparsebranch_shared::instance::Limits;

use crate::{LP, MPS, gzip, read, read_with};

fn assert_refused(base: &str, cases: &[(&str, &str, &str)]) {
    for (from, to, reason) in cases {
        assert!(base.contains(from), "{from}");
        let message = read(base.replacen(from, to, 1)).map(drop).expect_err(to);
        assert!(message.starts_with("file") && message.contains(reason), "{message}");
    }
}

#[test]
fn faults_in_mps_name_their_line_and_cause() {
    assert_refused(
        MPS,
        &[
            (
                "ash       kiln",
                "ash       Kiln",
                "line 16: the row 'Kiln' is not declared in ROWS; did you mean 'kiln'?\n    ash",
            ),
            ("RNG       dry", "RNG       wet", "line 22: the row 'wet' is not declared"),
            ("13.5", "13.x", "line 11: '13.x' is not a number"),
            ("13.5", "NaN", "'NaN' is not a number"),
            ("13.5", "1e25", "counts as infinite"),
            ("13.5", "1,500", "may be a decimal comma or mark thousands"),
            (" E  dry", " E  saw", "line 7: the row 'saw' is declared twice"),
            (" E  dry", " X  dry", "'X' is not a row type"),
            (" FR BND", " XX BND", "'XX' is not a bound type"),
            ("oak                  4", "oak", "line 24: this UP bound has no value"),
            ("    MAX", "    UP", "must be MIN or MAX"),
            ("RANGES", "RANGE", "line 21: 'RANGE' is not an MPS section"),
            (
                "ENDATA",
                "QUADOBJ\n oak oak 1\nENDATA",
                "quadratic terms (QUADOBJ) are not supported",
            ),
            ("ENDATA", "qcmatrix saw\n oak oak 1\nENDATA", "quadratic terms"),
            ("ENDATA", "ENDATA\nNAME Q\nQSECTION goal\n oak oak 1\nENDATA", "quadratic terms"),
            ("kiln      use", "kiln      oak", "the indicator 'oak' of row 'kiln' must be binary"),
            ("    yew       2", "    elm       2", "the column 'elm' is not declared"),
            ("ROWS", "OBJNAME saw\nROWS", "line 4: OBJNAME must name a row of type N"),
        ],
    );
}

#[test]
fn faults_in_lp_name_their_line_and_cause() {
    assert_refused(
        LP,
        &[
            ("+ 7", "+ [ oak ^ 2 ] / 2", "line 2: quadratic terms are not supported"),
            ("2 ash <=", "oak * ash <=", "line 4: quadratic terms"),
            ("2 ash <=", "ash^2 <=", "quadratic terms"),
            ("2 ash <=", "2 (ash + yew) <=", "'(ash' is not a variable"),
            ("2 ash <=", "1,234.5 ash <=", "'1,234.5' is not a number"),
            ("oak + 2", "oak 2", "line 4: expected +, -, <=, >= or =, found '2'"),
            ("<= 28", "<= 28 + yew", "line 4: expected the end of the row"),
            ("<= 28", "<= yew", "variables belong left"),
            ("<= 44", ">= 44", "point the same way"),
            ("use = 0", "use = 2", "must be 0 or 1"),
            ("->", "<->", "'<->' indicators"),
            ("Maximize", "Maximize multi-objectives", "multiple objectives"),
            ("SOS", "General Constraints", "general constraints are not supported"),
            ("General\n oak", "General\n oak, use", "separated by blanks"),
            ("<= 28", "<= 28;", "lp_solve's syntax"),
            (
                &LP[LP.find("yew <= 44").unwrap()..],
                "yew <=",
                "line 5: expected a number (variables belong left of the relation), but the file \
                 ends",
            ),
        ],
    );
}

#[test]
fn other_kinds_of_file_are_named() {
    let cut = gzip(MPS.as_bytes())[..100].to_vec();
    for (bytes, reason) in [
        (&b" \n"[..], "empty"),
        (b"<html>", "neither MPS"),
        (b"\x7FELF\x02\0\x01\x01 and so on", "not a text file"),
        (b"PK\x03\x04", "zip archives"),
        (b"NAME x\nROWS\n N z\n", "no variables"),
        (&cut, "damaged or cut off"),
    ] {
        let message = read(bytes).map(drop).unwrap_err();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn each_limit_admits_its_own_value_and_names_itself_beyond() {
    type Tighten = fn(&mut Limits, u32);
    for base in [MPS, LP] {
        let text = base.replace("yew", &"y".repeat(300));
        let cases: [(Tighten, u32, &str); 5] = [
            (
                |limits, most| limits.unpacked_bytes = most.into(),
                text.len() as u32,
                "--max-file-size",
            ),
            (|limits, most| limits.token_bytes = most as usize, 300, "--max-token-length"),
            (|limits, most| limits.rows = most, 3, "--max-rows"),
            (|limits, most| limits.columns = most, 4, "--max-columns"),
            (|limits, most| limits.nonzeros = most, 5, "--max-nonzeros"),
        ];
        for (tighten, needed, flag) in cases {
            let mut limits = Limits::default();
            tighten(&mut limits, needed);
            read_with(gzip(text.as_bytes()), &limits).expect(flag);
            tighten(&mut limits, needed - 1);
            assert!(
                read_with(gzip(text.as_bytes()), &limits).map(drop).unwrap_err().contains(flag),
                "{flag}"
            );
        }
    }
}
