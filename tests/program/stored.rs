//! What earlier releases stored opens whole. The files in `fixtures/version-*` never change.

use serde_json::json;

use crate::{Scratch, assert_close};

#[test]
fn a_model_still_gives_the_scores_that_it_gave_at_a_recorded_node() {
    let scratch = Scratch::with_fixtures("version-1");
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
    let scratch = Scratch::with_fixtures("version-1");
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
    let scratch = Scratch::with_fixtures("version-1");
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

#[test]
fn models_keep_their_second_stage_and_hints() {
    let scratch = Scratch::with_fixtures("version-2");
    for (file, field) in [("model-2.json", "second_stage"), ("model-3.json", "hints")] {
        let mut explained = scratch.json(&format!("explain {file}"));
        let mut stored = scratch.read_json(file);
        for model in [&mut explained, &mut stored] {
            model["terms"].as_array_mut().unwrap().sort_by_key(ToString::to_string);
        }
        assert!(stored[field].is_object());
        assert_eq!(explained, stored);
        let solved = scratch.json(&format!("solve recording.mps.gz --model {file}"));
        assert_close(&solved["objective"], 762.0);
    }
}

#[test]
fn a_recording_keeps_its_settings_and_a_benchmark_its_gaps() {
    let scratch = Scratch::with_fixtures("version-2");
    let settings = scratch.json("inspect recording.mps.gz")["settings"].clone();
    assert_eq!(settings, json!(["limits/gap = 0.01", "lp/pricing = d"]));
    let stored = scratch.read_json("benchmark.json");
    assert_eq!(stored["version"], 2);
    assert_eq!(scratch.json("report benchmark.json")["runs"], stored["runs"]);
}
