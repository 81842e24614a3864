//! Bad input gets a clear error and exit code 2.

use std::io::Write;

use crate::{FIXTURES, Scratch};

#[test]
fn bad_files_and_options_are_refused_with_the_cause() {
    let scratch = Scratch::new();
    std::fs::copy(format!("{FIXTURES}/dialects/control_lp.lp"), scratch.path("a.lp")).unwrap();
    let model = |more: &str| {
        format!(
            r#"{{"format": "sparsebranch-model", "version": 1, "intercept": 0, "terms": []{more}}}"#
        )
    };
    scratch.write("cut.json", &model("")[..40]);
    scratch.write("writes.json", model(r#", "settings": ["VISUAL/vbcfilename = out.vbc"]"#));
    scratch.write("unknown.json", model(r#", "settings": ["no/such = 1"]"#));
    scratch.write("typo.set", "# note\nseparating/maxround = 0\n");
    scratch.write("range.set", "separating/maxrounds = -7\n");
    scratch.write("letter.set", "lp/pricing = z\n");
    scratch.write("t.csv", "objective\n1\n");
    scratch.write("empty/notes.txt", "");
    for (line, reason) in [
        ("solve missing.lp", "missing.lp: there is no such file"),
        ("inspect empty", "empty: this folder has no .mps or .lp files"),
        ("solve a.lp --model missing.json", "missing.json: there is no such file"),
        (
            "solve a.lp --model cut.json",
            "cut.json, line 1: this sparsebranch-model file is cut off",
        ),
        ("solve a.lp --model builtin:nope", "builtin:auctions-small"),
        ("solve a.lp --model writes.json", "may not set the text parameter"),
        ("explain unknown.json", "unknown.json: in \"settings\": SCIP has no parameter 'no/such'"),
        (
            "solve a.lp --settings typo.set",
            "typo.set, line 2: SCIP has no parameter 'separating/maxround'; did you mean \
             'separating/maxrounds'?",
        ),
        ("bench a.lp --settings range.set --out results", "takes a whole number from -1 to"),
        ("solve a.lp --settings letter.set", "takes one of the letters"),
        ("solve a.lp --time-limit nan", "expected a positive time"),
        ("solve a.lp --solution empty", "this is a folder"),
        ("solve a.lp --max-file-size 100", "limit of 100 bytes"),
        ("score t.csv --model builtin:auctions-small", "the table lacks: "),
        ("train empty --out m.json", "no manifest.json here"),
        ("learn empty --out m.json", "has no .mps or .lp files"),
        ("learn a.lp --out m.json --budget 1s", "at least 5 s"),
        ("serve --host 0.0.0.0 --data-dir data", "needs a token"),
        ("serve --token short --data-dir data", "at least 16"),
    ] {
        scratch.assert_refused(line, reason);
    }
}

#[test]
fn learn_says_why_there_is_nothing_to_learn() {
    for (count, template, reason) in [
        (6, "max; x; st; 2 x <= N", "pure LP"),
        (6, "max; x; st; x + y <= -N; general; x", "every instance is infeasible"),
        (4, "max; x +; N N", "none of the 4 instances could be read"),
    ] {
        let scratch = Scratch::new();
        for index in 1..=count {
            scratch.write(
                &format!("family/{index}.lp"),
                template.replace('N', &index.to_string()).replace("; ", "\n") + "\nend",
            );
        }
        scratch.assert_refused("learn family --out m.json", reason);
        assert_eq!(
            std::fs::read_dir(scratch.path(".")).unwrap().count(),
            1,
            "something was left behind"
        );
    }
}

#[test]
fn an_archive_that_unpacks_to_13_gigabytes_is_refused_in_bounded_memory() {
    let scratch = Scratch::new();
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(&vec![b' '; 1 << 24]).unwrap();
    scratch.write("huge.mps.gz", encoder.finish().unwrap().repeat(13 * 64));
    let mut capped = std::process::Command::new("sh");
    let output = capped
        .args(["-c", "ulimit -v 1000000 && exec \"$0\" inspect huge.mps.gz", crate::PROGRAM])
        .current_dir(scratch.path("."))
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && message.contains("limit of 2 GiB"), "{message}");
}
