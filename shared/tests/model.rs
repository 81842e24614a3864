//! Scoring, explaining, and the model and settings files.

use proptest::prelude::*;
use sparsebranch_shared::features::{FEATURE_COUNT, Feature, FeatureMatrix};
use sparsebranch_shared::instance::{self, Limits, Summary};
use sparsebranch_shared::model::{FamilyProfile, Model, Monomial, Scorer, Term, ranks};
use sparsebranch_shared::settings;

const TINY: &str = r#"{"format": "sparsebranch-model", "version": 1, "intercept": 0.5,
 "settings": ["separating/maxrounds = 0"],
 "terms": [{"features": ["floor_distance"], "coefficient": 2},
           {"features": ["floor_distance", "objective"], "coefficient": -3}]}"#;

fn with_hints(hints: &str) -> String {
    TINY.replace("\"intercept\"", &format!("\"hints\": {{{hints}}}, \"intercept\""))
}

fn feature(index: usize) -> Feature {
    Feature::all().nth(index).unwrap()
}

#[test]
fn a_score_is_the_intercept_plus_its_terms() {
    let model = Model::read("tiny.json", TINY.as_bytes()).unwrap();
    let mut features = FeatureMatrix::zeros(2);
    features.set(1, Feature::named("floor_distance").unwrap(), 0.25);
    features.set(1, Feature::named("objective").unwrap(), 2.0);
    let mut scores = Vec::new();
    Scorer::new(&model).score(&features, &mut scores);
    assert_eq!(scores, [0.5, 0.5 + 0.5 - 1.5]);
    assert_eq!(Model::read("again.json", model.to_json().as_bytes()).unwrap(), model);
}

#[test]
fn ties_rank_in_their_own_order() {
    assert_eq!(ranks(&[1.0, 3.0, f64::NAN, 3.0]), [3, 1, 4, 2]);
}

#[test]
fn damaged_models_are_refused_with_the_reason() {
    for (text, reason) in [
        (TINY.replace("\"version\": 1", "\"version\": 5"), "version 5, newer"),
        (with_hints(r#""first_role": 0"#), "in \"hints\": \"first_role\" is not a position"),
        (with_hints(r#""cutoffs": {"relative": true, "distances": [2, 1]}"#), "rising numbers"),
        (with_hints(r#""cutoffs": {"relative": true, "distances": []}"#), "1 to 20"),
        (with_hints(r#""shortlist": 0"#), "at least 1"),
        (with_hints(r#""start": {"x": 0.5}"#), "line 1"),
        (
            TINY.replace("objective", "objectiv"),
            "line 4: this sparsebranch-model file is damaged: unknown feature 'objectiv'",
        ),
        (TINY.replace("-3", "1e999"), "number out of range"),
        (TINY.replace("-3", "NaN"), "line 4"),
        (TINY.replace("-3", "null"), "expected f64"),
        (TINY.replace("[\"floor_distance\"]", "[]"), "one or two features"),
        (TINY.replace("maxrounds = 0", "maxrounds"), "expected a setting"),
        (TINY.replace("-model", "-benchmark"), "this is a sparsebranch-benchmark file"),
        (TINY[..100].to_owned(), "cut off"),
        (String::new(), "not a sparsebranch-model file"),
    ] {
        let message = Model::read("m.json", text.as_bytes()).unwrap_err().to_string();
        assert!(message.starts_with("m.json") && message.contains(reason), "{message}");
    }
}

#[test]
fn models_and_settings_read_alike_in_any_encoding() {
    let set = "# Größe\nlimits/time = 5 # seconds\nvisual/vbcfilename = \"a#b\"\n\nEmphasis: \
               Heuristics Fast\n";
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.replace('\n', "\r").chars().map(|character| character as u8).collect(),
    ];
    for encode in encodings {
        assert_eq!(Model::read("m", &encode(TINY)), Model::read("m", TINY.as_bytes()));
        let read = settings::read("s", &encode(set), |_| Ok(())).unwrap();
        assert_eq!(
            settings::write(&read),
            "limits/time = 5\nvisual/vbcfilename = \"a#b\"\nemphasis: heuristics fast\n"
        );
    }
}

#[test]
fn an_instance_unlike_the_family_is_noticed() {
    let summary = |columns: usize, kind: &str| {
        let names: Vec<_> = (0..columns).map(|index| format!("x{index}")).collect();
        let text = format!(
            "Minimize\nSubject To\n{} >= 1\n{kind}\n{}\nEnd",
            names.join(" + "),
            names.join(" ")
        );
        Summary::of(&instance::read("a.lp", text.into(), &Limits::default()).unwrap())
    };
    let family = FamilyProfile::of(&[summary(10, "Binary"), summary(12, "Binary")]).unwrap();
    assert_eq!(family.warning_for(&summary(14, "Binary")), None);
    assert!(
        family.warning_for(&summary(40, "Binary")).unwrap().contains("40 columns against 10 to 12")
    );
    assert!(
        family
            .warning_for(&summary(11, "General"))
            .unwrap()
            .contains("0% binary variables against 100%")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn vector_scalar_and_explained_scores_agree(
        terms in prop::collection::vec((0..FEATURE_COUNT, prop::option::of(0..FEATURE_COUNT), -2.0..2.0), 0..300),
        rows in prop::collection::vec(prop::collection::vec(-2.0..2.0, FEATURE_COUNT), 0..100),
    ) {
        let term = |(first, second, coefficient): (usize, Option<usize>, f64)| Term { features: Monomial(feature(first), second.map(feature)), coefficient, standardised: 0.0 };
        let model = Model::new(0.25, terms.into_iter().map(term).collect());
        let mut features = FeatureMatrix::zeros(rows.len());
        for (candidate, row) in rows.iter().enumerate() {
            Feature::all().zip(row).for_each(|(feature, &value)| features.set(candidate, feature, value));
        }
        let (scorer, mut vector, mut scalar) = (Scorer::new(&model), vec![9.0; 500], Vec::new());
        scorer.score(&features, &mut vector);
        scorer.score_scalar(&features, &mut scalar);
        prop_assert_eq!((vector.len(), scalar.len()), (rows.len(), rows.len()));
        for candidate in 0..rows.len() {
            let explained = 0.25 + model.contributions(&features, candidate).iter().map(|(_, value)| value).sum::<f64>();
            prop_assert!((vector[candidate] - explained).abs() < 1e-10 && (scalar[candidate] - explained).abs() < 1e-10);
            let lead: f64 = model.lead_by_feature(&features, [candidate, 0]).values().sum();
            prop_assert!((lead - (scalar[candidate] - scalar[0])).abs() < 1e-10);
        }
    }
}
