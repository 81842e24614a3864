//! Instances that come in archives, in folders with other files, or down a pipe.

use std::io::Write;
use std::process::Stdio;

use crate::{FIXTURES, Ran, Scratch, assert_close};

fn instance(optimum: u32) -> Vec<u8> {
    format!("max\n x\nst\n 2 x <= {}\ngeneral\n x\nend\n", 2 * optimum + 1).into()
}

fn zip(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn tar_gz(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let stream = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut archive = tar::Builder::new(stream);
    for (name, content) in members {
        // Set by hand, since the library refuses to write a path that leaves the folder.
        let mut header = tar::Header::new_ustar();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(content.len() as u64);
        header.set_cksum();
        archive.append(&header, &content[..]).unwrap();
    }
    archive.into_inner().unwrap().finish().unwrap()
}

fn names_in(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(scratch.path(folder)).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn an_archive_is_read_as_a_folder_and_no_name_in_it_becomes_a_path() {
    for pack in [zip, tar_gz] {
        let scratch = Scratch::new();
        let members = [
            ("family/b.rlp", instance(2)),
            ("../../../a.lp", instance(1)),
            ("__MACOSX/._a.lp", b"\0\x05".into()),
            ("family/c.txt", instance(3)),
            ("family/README", b"Three days of plans.".into()),
        ];
        scratch.write("in/packed", pack(&members));
        let result = scratch.json("bench in/packed --out in/out");
        let runs = result["runs"].as_array().unwrap().iter();
        let found: Vec<_> =
            runs.map(|run| (run["instance"].as_str(), run["objective"].as_f64())).collect();
        assert_eq!(found, [(Some("a.lp"), Some(1.0)), (Some("b.rlp"), Some(2.0))]);
        let warnings = result["warnings"].as_array().unwrap();
        assert!(
            warnings.len() == 1 && warnings[0].to_string().contains("packed/family/c.txt"),
            "{warnings:?}"
        );
        assert_eq!(names_in(&scratch, "."), ["in"]);
        assert_eq!(
            names_in(&scratch, "in/out"),
            ["benchmark.json", "runs.csv", "summary.csv", "tasks"]
        );
        assert!(
            scratch
                .run("bench in/packed --out in/out")
                .stderr
                .contains("2 of 2 runs were already done")
        );
    }
}

#[test]
fn a_bad_archive_is_refused_with_the_cause() {
    for pack in [zip, tar_gz] {
        let scratch = Scratch::new();
        let padded = |optimum| [instance(optimum), vec![b' '; 6000]].concat();
        let whole = pack(&[("a.lp", padded(1)), ("b.lp", padded(2))]);
        scratch.write("cut", &whole[..whole.len() - 6]);
        scratch.write("whole", whole);
        scratch.write("empty", pack(&[("notes.txt", Vec::new())]));
        scratch
            .assert_refused("bench whole --max-file-size 10000 --out out", "limit of 10000 bytes");
        scratch.assert_refused("bench cut --out out", "cut: this archive cannot be unpacked");
        scratch.assert_refused("bench empty --out out", "this archive has no .mps or .lp files");
        scratch.assert_refused("solve whole", "archives are read only where a folder is");
    }
}

#[test]
fn a_folder_gives_up_its_xz_files_and_names_what_it_leaves_out() {
    let scratch = Scratch::new();
    let result = scratch.json(&format!("bench '{FIXTURES}/faults/skipped_silently' --out all"));
    assert_eq!(result["runs"][0]["instance"], "extra.lp.xz");
    for name in ["a.lp", "b.opb", "c.lp.bak", "day4"] {
        scratch.write(&format!("family/{name}"), instance(1));
    }
    scratch.write("family/a.lp.sol", "x 1\n");
    let warnings = scratch.json("bench family --out some")["warnings"].to_string();
    assert!(["b.opb", "c.lp.bak", "day4"].iter().all(|name| warnings.contains(name)), "{warnings}");
    assert!(!warnings.contains("a.lp"), "{warnings}");
}

#[test]
fn standard_input_is_read_within_the_limit() {
    let scratch = Scratch::new();
    let piped = |line: &str, input: &[u8]| {
        let mut command = scratch.command(line);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        Ran::of(child)
    };
    assert_close(&piped("solve - --json", &instance(7)).json()["objective"], 7.0);
    assert_eq!(piped("inspect /dev/stdin --json", &instance(7)).json()["integer"], 1);
    let archive = tar_gz(&[("a.lp", instance(4))]);
    assert_close(&piped("bench - --out out --json", &archive).json()["runs"][0]["objective"], 4.0);
    let refused = piped("solve - --max-file-size 20", &instance(7));
    assert!(
        refused.code == 2 && refused.stderr.contains("standard input: the unpacked file is larger")
    );
}

#[test]
fn wildcards_that_no_shell_has_expanded_name_their_files() {
    let scratch = Scratch::new();
    for (name, optimum) in [("day1.lp", 1), ("day2.lp", 2), ("other.lp", 3)] {
        scratch.write(&format!("in[1]/{name}"), instance(optimum));
    }
    let result = scratch.json("bench in[1]/day*.l? --out out");
    let runs = result["runs"].as_array().unwrap().iter();
    assert_eq!(runs.map(|run| run["objective"].as_f64().unwrap()).collect::<Vec<_>>(), [1.0, 2.0]);
    scratch.assert_refused("bench in[1]/night*.lp --out out", "night*.lp");
}
