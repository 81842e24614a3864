//! What earlier releases stored opens whole. The files in `fixtures/version-1` never change.

use serde_json::json;

use crate::{FIXTURES, Scratch, assert_close};

pub fn copy_of_version_one() -> Scratch {
    let scratch = Scratch::new();
    let copy = std::process::Command::new("cp")
        .arg("-R")
        .arg(format!("{FIXTURES}/version-1/."))
        .arg(scratch.path("."))
        .status();
    assert!(copy.unwrap().success());
    scratch
}

#[test]
fn a_model_still_gives_the_scores_that_it_gave_at_a_recorded_node() {
    let scratch = copy_of_version_one();
    let recording =
        shared::node::Recording::read("nodes.json", scratch.read("nodes.json").as_bytes()).unwrap();
    let model =
        shared::model::Model::read("model.json", scratch.read("model.json").as_bytes()).unwrap();
    let (recorded, mut scores) = (&recording.nodes[0], Vec::new());
    let mut extractor = shared::features::Extractor::new(shared::features::Groups::ALL);
    shared::model::Scorer::new(&model).score(extractor.compute(&recorded.node), &mut scores);
    assert_eq!(scores.len(), recorded.scores.as_ref().unwrap().len());
    scores
        .iter()
        .zip(recorded.scores.iter().flatten())
        .for_each(|(now, &then)| assert_close(&json!(now), then));

    let (explained, stored) = (scratch.json("explain model.json"), scratch.read_json("model.json"));
    assert!(
        ["settings", "training", "family", "ranges", "intercept"]
            .iter()
            .all(|field| explained[field] == stored[field])
    );
}

#[test]
fn a_reproductions_report_still_shows_every_table() {
    let scratch = copy_of_version_one();
    let read =
        shared::report::Exhibits::read("report.json", scratch.read("report.json").as_bytes());
    let (shown, stored) = (json!(read.unwrap()), scratch.read_json("report.json"));
    assert!(
        ["title", "notes", "tables", "heat_map"].iter().all(|field| shown[field] == stored[field])
    );
    assert_eq!(shown["tables"].as_array().unwrap().len(), 7);
}

#[test]
fn samples_still_train_and_a_benchmark_still_reads() {
    let scratch = copy_of_version_one();
    let trained = scratch.json("train samples --max-terms 30 --out again.json");
    assert_eq!(
        trained["training"]["training_rows"],
        scratch.read_json("model.json")["training"]["training_rows"]
    );
    assert_eq!(
        scratch.json("report benchmark.json")["runs"],
        scratch.read_json("benchmark.json")["runs"]
    );
}
