//! Other ways to write the same model, alone and in combination.

use std::io::Read;

use sparsebranch_shared::instance::{Column, Indicator, Instance, Row, Sense, Sos};

use crate::{LP, MPS, gzip, read};

fn mill() -> Instance {
    let mut mill = Instance::default();
    (mill.sense, mill.objective_name, mill.objective_constant) =
        (Sense::Maximize, "goal".into(), 7.0);
    mill.columns = vec![
        Column::integer("oak", 13.5, 0.0, 4.0),
        Column::integer("use", -1.0, 0.0, 1.0),
        Column::continuous("ash", 15.0, 2.0, 9.0),
        Column::continuous("yew", 0.0, f64::NEG_INFINITY, f64::INFINITY),
    ];
    mill.columns[2].is_semicontinuous = true;
    mill.push_row(Row::new("saw", f64::NEG_INFINITY, 28.0), [(0, 12.0), (2, 2.0)]);
    mill.push_row(Row::new("dry", 40.0, 44.0), [(0, 8.0), (3, -20.0)]);
    let mut kiln = Row::new("kiln", 3.0, f64::INFINITY);
    kiln.indicator = Some(Indicator { column: 1, when_one: false });
    mill.push_row(kiln, [(2, 1.0)]);
    mill.sets.push(Sos {
        name: "pair".into(),
        is_type_two: true,
        members: vec![(0, 1.0), (3, 2.0)],
    });
    mill
}

/// Everything but the names.
fn shape(instance: &Instance) -> String {
    let columns: Vec<_> = instance
        .columns
        .iter()
        .map(|c| (c.objective, c.lower, c.upper, c.is_integer, c.is_semicontinuous))
        .collect();
    let row = |(index, row): (usize, &Row)| {
        (row.lower, row.upper, row.indicator, instance.entries(index).collect::<Vec<_>>())
    };
    let rows: Vec<_> = instance.rows().iter().enumerate().map(row).collect();
    let sets: Vec<_> = instance.sets.iter().map(|set| (set.is_type_two, &set.members)).collect();
    format!("{:?}", (instance.sense, instance.objective_constant, columns, rows, sets))
}

fn assert_is_the_mill(bytes: Vec<u8>, text: &str) {
    let instance = read(bytes).unwrap_or_else(|error| panic!("{error}\n{text}")).instance;
    assert_eq!(shape(&instance), shape(&mill()), "{text}");
}

type Rewrite = fn(&str) -> String;

fn each_line(text: &str, rewrite: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| rewrite(line) + "\n").collect()
}

const EITHER_FORMAT: [Rewrite; 7] = [
    str::to_lowercase,
    str::to_uppercase,
    |text| {
        text.replace("  13.5", "1.35D1")
            .replace("  -20", "-2D+1")
            .replace(" 28", " 2.8d1")
            .replace("- 20 y", "- 2.0D+01 y")
    },
    |text| text.replace("13.5", "13,5"),
    |text| text.replace("yew", "yéw"),
    |text| each_line(text, |line| format!("{line}  \n")),
    |text| text.trim_end().into(),
];

const MPS_ONLY: [Rewrite; 12] = [
    |text| text.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
    |text| format!("*SENSE:Maximize\n{}", text.replace("OBJSENSE\n    MAX\n", "")),
    |text| text.replace("NAME          MILL\n", ""),
    |text| text.replace("    RHS  ", "         ").replace("BND", "   ").replace("RNG", "   "),
    |text| text.replace("ROWS\n", "OBJNAME goal\nROWS\n N  other\n"),
    |text| text.replace("\nCOLUMNS\n", &format!("\n*{}\nCOLUMNS\n  * a note\n", "x".repeat(5000))),
    |text| {
        each_line(text, |line| {
            if line.starts_with(' ') { format!("{line}   $ note") } else { line.into() }
        })
    },
    |text| each_line(text, |line| line.split_whitespace().collect::<Vec<_>>().join("\t")),
    |text| {
        each_line(text, |line| {
            format!("     {}", line.split_whitespace().collect::<Vec<_>>().join(" "))
        })
    },
    |text| {
        text.replace("oak", "123")
            .replace("saw", "RHS")
            .replace("dry", "sixteen_letters_")
            .replace("kiln", "sixteen_letters_2")
            .replace("ash  ", "NAME ")
    },
    |text| text.replace("    oak       1\n    yew       2", "    pair oak:1\n    yew:2"),
    |text| text.replace("'MARKER'", " MARKER ").replace("'INTORG'", "INTORG"),
];

const LP_ONLY: [Rewrite; 12] = [
    |text| text.replace("Maximize\n", "max ").replace("Subject To\n", "st "),
    |text| {
        text.replace("Subject To", "s.t.")
            .replace("General", "Integers")
            .replace("Binary\n", "bin ")
    },
    |text| format!("\\* a title *\\\n{}", each_line(text, |line| format!("{line} \\ note"))),
    |text| text.replace(" + ", "\n+").replace("<= 44", "\n<=\n44"),
    |text| text.replace(" <= ", "=<").replace(" + ", "+").replace("2 ash", "2ash"),
    |text| text.replace("oak", "cut[-1,a]").replace("ash", "x(a_b)").replace("saw:", "1-st:"),
    |text| {
        text.replace("oak", "end")
            .replace("ash", "bin")
            .replace("yew", "st")
            .replace("saw", "max")
            .replace("dry", "bounds")
    },
    |text| text.replace("- use", "+ -1 * use").replace("2 ash <= 28", "ash + 5 + ash <= 33"),
    |text| {
        text.replace("yew free", "-INF <= yew <= 1e30")
            .replace("2 <= ash <= 9", "9 >= ash\n ash >= 2")
    },
    |text| text.replace(" saw:", "").replace(" pair:", ""),
    |text| each_line(text, |line| format!("    {line}")),
    |text| text.replace("<=", "≤").replace("- 20", "−\u{A0}20"),
];

const CONTAINERS: [fn(&str) -> Vec<u8>; 8] = [
    |text| text.into(),
    |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
    |text| (text.replace('\n', "\r") + "\x1A").into(),
    |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| gzip(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
    |text| [gzip(&text.as_bytes()[..20]), gzip(&text.as_bytes()[20..])].concat(),
    |text| {
        let mut packed = Vec::new();
        bzip2::read::BzEncoder::new(text.as_bytes(), bzip2::Compression::fast())
            .read_to_end(&mut packed)
            .unwrap();
        packed
    },
    |text| {
        if text.contains('≤') {
            text.into()
        } else {
            encoding_rs::WINDOWS_1252.encode(text).0.into()
        }
    },
];

#[test]
fn both_formats_give_the_model_without_a_warning() {
    for text in [MPS, LP] {
        let mut reading = read(text).unwrap();
        reading.instance.name.clear();
        assert_eq!((reading.instance, reading.warnings), (mill(), Vec::new()));
    }
}

#[test]
fn every_spelling_reads_alike_in_every_encoding_and_container() {
    for (base, rewrites) in [(MPS, MPS_ONLY), (LP, LP_ONLY)] {
        for (own, common) in
            rewrites.iter().flat_map(|own| EITHER_FORMAT.map(|common| (own, common)))
        {
            let text = common(&own(base));
            CONTAINERS.iter().for_each(|pack| assert_is_the_mill(pack(&text), &text));
        }
    }
}

#[test]
fn fixed_format_allows_blanks_in_every_kind_of_name_and_card_numbers() {
    let spaced =
        ["oak", "saw", "use", "yew", "BND", "RNG"].iter().fold(MPS.to_owned(), |text, name| {
            text.replace(name, &format!("{} {}", &name[..1], &name[2..]))
        });
    let numbered = each_line(&spaced, |line| format!("{line:<72}00000010"));
    let commented = spaced.replace(" L  s w", " L  s w       $ note");
    let continued = spaced.replace("    ash       kiln", "              kiln");
    for text in [continued, spaced.to_lowercase(), spaced, numbered, commented] {
        CONTAINERS.iter().for_each(|pack| assert_is_the_mill(pack(&text), &text));
    }
}

#[test]
fn the_second_byte_of_a_character_is_never_syntax() {
    // Their encodings hold the bytes of a backslash, a caret and a no-break space.
    for (encoding, name) in [
        (encoding_rs::SHIFT_JIS, "表"),
        (encoding_rs::SHIFT_JIS, "あタソ"),
        (encoding_rs::BIG5, "成功"),
    ] {
        for text in [LP, MPS].map(|text| text.replace("oak", name)) {
            assert_is_the_mill(encoding.encode(&text).0.into(), &text);
        }
    }
}

fn first_column(text: &str) -> (f64, f64, bool, usize) {
    let reading = read(text).unwrap();
    let column = &reading.instance.columns[0];
    (column.lower, column.upper, column.is_integer, reading.warnings.len())
}

#[test]
fn bounds_follow_the_conventions_and_warn_where_solvers_differ() {
    const INF: f64 = f64::INFINITY;
    let mps = |is_marked: bool, bounds: &str| {
        let (open, close) =
            if is_marked { (" M 'MARKER' 'INTORG'\n", " M 'MARKER' 'INTEND'\n") } else { ("", "") };
        first_column(&format!(
            "ROWS\n N z\nCOLUMNS\n{open} x z 1\n{close}BOUNDS\n {}\nENDATA",
            bounds.replace(';', "\n")
        ))
    };
    assert_eq!(mps(false, "UP B x -2"), (-INF, -2.0, false, 1));
    assert_eq!(mps(false, "UP B x -2; LO B x -5"), (-5.0, -2.0, false, 0));
    assert_eq!(mps(false, "LO B x 0; UP B x -2"), (0.0, -2.0, false, 1));
    assert_eq!(mps(false, "UI B x -2"), (-INF, -2.0, true, 1));
    assert_eq!(mps(false, "MI B x"), (-INF, INF, false, 0));
    assert_eq!(mps(false, "LI x 3"), (3.0, INF, true, 0));
    assert_eq!(mps(false, "FX B x 3"), (3.0, 3.0, false, 0));
    assert_eq!(mps(false, "BV x 1"), (0.0, 1.0, true, 0));
    assert_eq!(mps(false, "LO B x 2; SI B x 7"), (2.0, 7.0, true, 0));
    assert_eq!(mps(false, "UP B x 1e30; UP other x 5"), (0.0, INF, false, 1));
    assert_eq!(mps(true, ""), (0.0, 1.0, true, 1));
    assert_eq!(mps(true, "LO B x 0"), (0.0, INF, true, 1));
    assert_eq!(mps(true, "PL B x"), (0.0, INF, true, 0));
    assert_eq!(first_column("min\n x\nbounds\n x <= -2\nend"), (-INF, -2.0, false, 1));
    assert_eq!(first_column("min\n x\nbounds\n x = 0\nbinary\n x\nend"), (0.0, 0.0, true, 0));
    assert_eq!(first_column("min\n x\ngeneral\n x\nend"), (0.0, INF, true, 0));
}

#[test]
fn a_range_extends_each_kind_of_row_on_its_own_side() {
    for (kind, range, sides) in [
        ("L", -4, (6.0, 10.0)),
        ("G", -4, (10.0, 14.0)),
        ("E", 4, (10.0, 14.0)),
        ("E", -4, (6.0, 10.0)),
    ] {
        let text = format!(
            "ROWS\n N z\n {kind} r\nCOLUMNS\n x r 1\nRANGES\n R r {range}\nRHS\n R r 10\nENDATA"
        );
        let instance = read(text).unwrap().instance;
        assert_eq!((instance.rows()[0].lower, instance.rows()[0].upper), sides);
    }
}

#[test]
fn sets_may_be_marked_in_the_columns_section() {
    let text = "ROWS\n N z\nCOLUMNS\n S2 s 'MARKER' 'SOSORG'\n x z 1\n y z 1\n s 'MARKER' \
                'SOSEND'\n w z 1\nENDATA";
    assert_eq!(
        read(text).unwrap().instance.sets,
        [Sos { name: "s".into(), is_type_two: true, members: vec![(0, 1.0), (1, 2.0)] }]
    );
}

#[test]
fn a_coefficient_that_scip_would_ignore_is_dropped_with_a_warning() {
    let reading = read("min\n x\nst\n r: 1e-9 x + 2e-9 y >= 0\nend").unwrap();
    assert_eq!(reading.instance.entries(0).collect::<Vec<_>>(), [(1, 2e-9)]);
    assert!(reading.warnings[0].contains("was dropped"));
}

#[test]
fn repeated_warnings_are_counted() {
    let warnings = read("min\n 1,5 x + 2,5 y\nst\n x + y >= 0,5\n").unwrap().warnings;
    assert_eq!(warnings.len(), 2);
    assert!(
        warnings[0].ends_with("(3 times; the first is line 2: '1,5')")
            && warnings[1].contains("cut off"),
        "{warnings:?}"
    );
}
