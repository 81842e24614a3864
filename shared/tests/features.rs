//! The features against values derived on paper, and on random degenerate nodes.

use proptest::prelude::*;
use sparsebranch_shared::features::{
    Extractor, FEATURE_COUNT, Feature, FeatureMatrix, Group, Groups, Signal, Source,
};
use sparsebranch_shared::node::{
    BasisStatus, BranchingScores, Candidate, CandidateSignals, History, LpColumn, LpRow, Node,
    Signals, VariableKind,
};

fn row(
    lower: Option<f64>,
    upper: Option<f64>,
    activity: f64,
    dual: f64,
    age: u32,
    entries: &[(u32, f64)],
) -> LpRow {
    let (columns, coefficients) = entries.iter().copied().unzip();
    LpRow { lower, upper, activity, dual, age, columns, coefficients }
}

/// Minimise 2a − 4b + c + 2d + 7e, with e fixed to 1, at a = 0.5, b = 1.25, c = 0.9, d = 2.
///
/// | row | as written             | as `≤`, without e    | norm | tight | dual as `≤` |
/// |-----|------------------------|----------------------|------|-------|-------------|
/// | 0   | 3a + 4b + 2e ≤ 8.5     | 3a + 4b ≤ 6.5        | 5    | yes   | −2          |
/// | 1   | 2a − b + 2d ≥ 3.75     | −2a + b − 2d ≤ −3.75 | 3    | yes   | −3          |
/// | 2   | −9 ≤ a + 2b − 2c ≤ 2   | a + 2b − 2c ≤ 2      | 3    | no    | 0           |
/// | 3   | 4b + 3c = 7.7          | 4b + 3c ≤ 7.7        | 5    | yes   | 1           |
/// | 4   | −1 ≤ −c + 5e − 5 ≤ 9   | c ≤ 1                | 1    | no    | 0           |
///
/// The objective's norm without e is 5, and 15 LPs have been solved.
fn worked_node() -> Node {
    let column = |kind, objective, lower, upper| LpColumn { kind, objective, lower, upper };
    let history = |pseudocost, branchings, cutoffs| History { pseudocost, branchings, cutoffs };
    Node {
        lps_solved: 15,
        columns: vec![
            column(VariableKind::Binary, 2.0, Some(0.0), Some(1.0)),
            column(VariableKind::Integer, -4.0, Some(0.0), None),
            column(VariableKind::ImpliedInteger, 1.0, None, Some(0.9)),
            column(VariableKind::Continuous, 2.0, Some(0.0), None),
            column(VariableKind::Binary, 7.0, Some(1.0), Some(1.0)),
        ],
        rows: vec![
            row(None, Some(8.5), 8.5, -2.0, 0, &[(0, 3.0), (1, 4.0), (4, 2.0)]),
            row(Some(3.75), None, 3.75, 3.0, 0, &[(0, 2.0), (1, -1.0), (3, 2.0)]),
            row(Some(-9.0), Some(2.0), 1.2, 0.0, 4, &[(0, 1.0), (1, 2.0), (2, -2.0)]),
            row(Some(7.7), Some(7.7), 7.7, 1.0, 0, &[(1, 4.0), (2, 3.0)]),
            row(Some(4.0), Some(14.0), 4.1, 0.0, 10, &[(2, -1.0), (4, 5.0)]),
        ],
        candidates: vec![
            Candidate {
                column: 0,
                value: 0.5,
                down: history(4.0, 4.0, 1.0),
                up: history(2.0, 2.0, 2.0),
                incumbent_value: 1.0,
                average_incumbent_value: 0.75,
                ..Candidate::default()
            },
            Candidate {
                column: 1,
                value: 1.25,
                age: 2,
                down: history(2.0, 3.0, 3.0),
                up: history(4.0, 0.0, 0.0),
                ..Candidate::default()
            },
            Candidate {
                column: 2,
                value: 0.9,
                basis: BasisStatus::Upper,
                reduced_cost: -1.5,
                down: history(1.0, 5.0, 0.0),
                up: history(9.0, 4.0, 1.0),
                ..Candidate::default()
            },
        ],
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

fn statistic(name: &str, values: &[f64]) -> f64 {
    match name {
        "count" => values.len() as f64,
        "sum" => values.iter().sum(),
        "mean" => mean(values),
        "std" => {
            mean(&values.iter().map(|value| (value - mean(values)).powi(2)).collect::<Vec<_>>())
                .sqrt()
        }
        "min" => values.iter().copied().reduce(f64::min).unwrap_or(0.0),
        _ => values.iter().copied().reduce(f64::max).unwrap_or(0.0),
    }
}

/// The unscaled value of every feature for a, b and c, read off the table above.
#[rustfmt::skip]
fn derived_on_paper() -> Vec<(String, [f64; 3])> {
    let mut all: Vec<(String, [f64; 3])> = [
        ("objective", [2.0, -4.0, 1.0]), ("objective_pos", [2.0, 0.0, 1.0]), ("objective_neg", [0.0, 4.0, 0.0]),
        ("row_count", [3.0, 4.0, 3.0]),
        ("integrality_violation", [0.5, 0.25, 0.1]), ("ceil_distance", [0.5, 0.75, 0.1]),
        ("pseudocost_up", [1.0, 3.0, 0.9]), ("pseudocost_down", [2.0, 0.5, 0.9]), ("pseudocost_ratio", [0.5, 1.0 / 6.0, 1.0]),
        ("pseudocost_sum", [3.0, 3.5, 1.8]), ("pseudocost_product", [2.0, 1.5, 0.81]),
        ("cutoffs_up", [2.0, 0.0, 1.0]), ("cutoffs_down", [1.0, 3.0, 0.0]),
        ("cutoff_rate_up", [1.0, 0.0, 0.25]), ("cutoff_rate_down", [0.25, 1.0, 0.0]),
        ("active_unit_count", [2.0, 3.0, 1.0]),
        ("active_row_count", [1.0 / 7.0 + 0.2, 2.0 / 7.0 + 0.2, 1.0 / 7.0]),
        ("active_cand_count", [1.0 / 7.0 + 1.0 / 3.0, 2.0 / 7.0 + 1.0 / 3.0, 1.0 / 7.0]),
        ("active_dual_count", [5.0, 6.0, 1.0]),
        ("floor_distance", [0.5, 0.25, 0.9]),
        ("is_binary", [1.0, 0.0, 0.0]), ("is_integer", [0.0, 1.0, 0.0]), ("is_implied_integer", [0.0, 0.0, 1.0]), ("is_continuous", [0.0; 3]),
        ("has_lower_bound", [1.0, 1.0, 0.0]), ("has_upper_bound", [1.0, 0.0, 1.0]),
        ("at_lower_bound", [0.0; 3]), ("at_upper_bound", [0.0, 0.0, 1.0]),
        ("basis_lower", [0.0; 3]), ("basis_basic", [1.0, 1.0, 0.0]), ("basis_upper", [0.0, 0.0, 1.0]), ("basis_zero", [0.0; 3]),
        ("reduced_cost", [0.0, 0.0, -0.3]), ("age", [0.0, 0.1, 0.0]), ("solution_value", [0.5, 1.25, 0.9]),
        ("incumbent_value", [1.0, 0.0, 0.0]), ("average_incumbent_value", [0.75, 0.0, 0.0]),
    ].map(|(name, values)| (name.to_owned(), values)).into();
    let (third, seventh) = (1.0 / 3.0, 1.0 / 7.0);
    let series: [(&str, &str, [&[f64]; 3]); 19] = [
        ("degree", "mean std min max", [&[2.0, 3.0, 3.0], &[2.0, 3.0, 3.0, 2.0], &[3.0, 2.0, 1.0]]),
        ("pos_coef", "count mean std min max", [&[0.6, third], &[0.8, third, 2.0 * third, 0.8], &[0.6, 1.0]]),
        ("neg_coef", "count mean std min max", [&[-2.0 * third], &[], &[-2.0 * third]]),
        ("pos_rhs_ratio", "min max", [&[3.0 / 6.5, 0.5], &[4.0 / 6.5, 1.0, 4.0 / 7.7], &[-1.0, 3.0 / 7.7, 1.0]]),
        ("neg_rhs_ratio", "min max", [&[2.0 / 3.75], &[-1.0 / 3.75], &[]]),
        ("pos_to_pos", "min max", [&[3.0 * seventh, third], &[4.0 * seventh, 1.0, 2.0 * third, 4.0 * seventh], &[3.0 * seventh, 1.0]]),
        ("pos_to_neg", "min max", [&[0.5], &[0.25, 1.0], &[]]),
        ("neg_to_pos", "min max", [&[2.0], &[], &[2.0 * third]]),
        ("neg_to_neg", "min max", [&[0.5], &[], &[1.0]]),
        ("active_unit", "sum mean std min max", [&[3.0, 2.0], &[4.0, 1.0, 4.0], &[3.0]]),
        ("active_row", "sum mean std min max", [&[3.0 * seventh, 0.4], &[4.0 * seventh, 0.2, 4.0 * seventh], &[3.0 * seventh]]),
        ("active_cand", "sum mean std min max", [&[3.0 * seventh, 2.0 * third], &[4.0 * seventh, third, 4.0 * seventh], &[3.0 * seventh]]),
        ("active_dual", "sum mean std min max", [&[6.0, 6.0], &[8.0, 3.0, 4.0], &[3.0]]),
        ("coef", "mean min max", [&[0.6, -2.0 * third, third], &[0.8, third, 2.0 * third, 0.8], &[-2.0 * third, 0.6, 1.0]]),
        ("cosine", "mean min max", [&[-0.4, -0.8, -8.0 / 15.0], &[-0.4, -0.8, -8.0 / 15.0, -0.52], &[-8.0 / 15.0, -0.52, 0.2]]),
        ("rhs", "mean min max", [&[1.3, -1.25, 2.0 * third], &[1.3, -1.25, 2.0 * third, 1.54], &[2.0 * third, 1.54, 1.0]]),
        ("tight", "mean min max", [&[1.0, 1.0, 0.0], &[1.0, 1.0, 0.0, 1.0], &[0.0, 1.0, 0.0]]),
        ("dual", "mean min max", [&[-0.08, -0.2, 0.0], &[-0.08, -0.2, 0.0, 0.04], &[0.0, 0.04, 0.0]]),
        ("row_age", "mean min max", [&[0.0, 0.0, 0.2], &[0.0, 0.0, 0.2, 0.0], &[0.2, 0.0, 0.5]]),
    ];
    for (stem, statistics, values) in series {
        all.extend(statistics.split(' ').map(|name| (format!("{stem}_{name}"), values.map(|values| statistic(name, values)))));
    }
    all
}

fn all_features(node: &Node) -> FeatureMatrix {
    Extractor::new(Groups::ALL).compute(node).clone()
}

#[test]
fn every_feature_has_the_value_derived_on_paper() {
    let (features, expected) = (all_features(&worked_node()), derived_on_paper());
    assert_eq!(expected.len(), FEATURE_COUNT);
    for feature in Feature::all() {
        let (_, raw) = expected
            .iter()
            .find(|(name, _)| name == feature.name())
            .unwrap_or_else(|| panic!("{feature:?} was not derived"));
        let (low, high) = (statistic("min", raw), statistic("max", raw));
        for (candidate, &raw) in raw.iter().enumerate() {
            let wanted = match feature.group().source() {
                Source::Gasse => raw,
                Source::Khalil if high - low < 1e-9 => 0.0,
                Source::Khalil => (raw - low) / (high - low),
            };
            let found = features.get(candidate, feature);
            assert!(
                (found - wanted).abs() < 1e-9,
                "{} of candidate {candidate}: {found}, not {wanted}",
                feature.name()
            );
        }
    }
}

#[test]
#[rustfmt::skip]
fn every_signal_has_the_value_derived_on_paper() {
    let scores = |[conflicts, inferences, cutoffs, pseudocosts]: [f64; 4]| BranchingScores { conflicts, inferences, cutoffs, pseudocosts };
    let candidate = |all, observations, role| CandidateSignals { scores: scores(all), observations, role };
    let mut signals = Signals {
        depth: 5, degeneracy: 0.25, gap: Some(2.0), leaf_ratio: 2.0,
        // A mean counts as 0.1 at least, so the cut-offs below become 0.5, 0 and 0.75.
        means: scores([2.0, 4.0, 0.05, 1.0]),
        candidates: vec![
            candidate([0.0, 4.0, 0.1, 3.0], 0.0, Some(1)),
            candidate([2.0, 12.0, 0.0, 1.0], 2.0, None),
            candidate([6.0, 1.0, 0.3, 0.25], 9.0, Some(0)),
        ],
    };
    let expected = [
        ("conflict_score", [0.0, 0.5, 0.75]), ("inference_score", [0.5, 0.75, 0.2]),
        ("pseudocost_reliability", [0.0, 0.4, 1.0]),
        ("scip_score", [2.0 * 0.0001 + 0.375, 2.0 * 0.005_075 + 0.25, 2.0 * 0.007_595 + 0.1]),
        ("pseudocost_share", [1.0, 0.75_f64.sqrt(), 0.405_f64.sqrt()]),
        ("gap_share_up", [0.5, 1.0, 0.45]), ("gap_share_down", [1.0, 0.25, 0.45]),
        ("node_depth", [1.0 / 3.0; 3]), ("dual_degeneracy", [0.25; 3]),
        ("role_1", [0.0, 0.0, 1.0]), ("role_2", [1.0, 0.0, 0.0]), ("role_3", [0.0; 3]), ("role_4", [0.0; 3]),
    ];
    assert_eq!(expected.len(), Signal::ALL.len());
    let (mut extractor, node) = (Extractor::new(Groups::ALL), worked_node());
    let assert_values = |features: &FeatureMatrix, name, wanted: [f64; 3]| {
        let found = [0, 1, 2].map(|candidate| features.get(candidate, Feature::named(name).unwrap()));
        assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-9), "{name}: {found:?}");
    };
    for (name, values) in expected {
        assert_values(extractor.compute_unscaled_with(&node, &signals), name, values);
    }
    signals.gap = None;
    let scaled = extractor.compute_with(&node, &signals);
    assert_values(scaled, "conflict_score", [0.0, 2.0 / 3.0, 1.0]);
    assert_values(scaled, "gap_share_up", [0.0; 3]);
    assert_values(scaled, "objective", [1.0, 0.0, 5.0 / 6.0]);
}

#[test]
fn the_graph_holds_what_can_reach_a_candidate() {
    let mut node = worked_node();
    node.candidates.truncate(1);
    let state_of =
        |column| Candidate { column, value: f64::from(column) + 0.25, ..Candidate::default() };
    let graph = Extractor::new(Groups::ALL).graph(&node, state_of);
    // With a alone a candidate, rows 3 and 4 are out of its reach, and e is fixed.
    assert_eq!(graph.edges, [[0, 0], [0, 1], [1, 0], [1, 1], [1, 2], [2, 0], [2, 1], [2, 3]]);
    let assert_close = |found: &[f32], wanted: &[f32]| {
        let is_close = |(found, wanted): (&f32, &f32)| (found - wanted).abs() < 1e-6;
        assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(is_close), "{found:?}");
    };
    let thirds = [-2.0, 1.0, -2.0, 1.0, 2.0, -2.0].map(|coefficient| coefficient / 3.0);
    assert_close(&graph.coefficients, &[&[0.6, 0.8][..], &thirds].concat());
    // The cosine is (6 − 16) / (5 × 5); then the right-hand side, tightness, dual and age.
    assert_close(&graph.constraints[0], &[-0.4, 1.3, 1.0, -0.08, 0.0]);
    let column = |index: usize| graph.variables.iter().map(|row| row[index]).collect::<Vec<_>>();
    // The variables are a, b, d and c: their LP values, and their objectives over its norm.
    assert_close(&column(15), &[0.5, 1.25, 3.25, 2.25]);
    assert_close(&column(18), &[0.4, -0.8, 0.4, 0.2]);
}

#[test]
fn the_catalogue_has_the_papers_counts_and_distinct_names() {
    let count =
        |source| Feature::all().filter(|feature| feature.group().source() == source).count();
    assert_eq!((count(Source::Khalil), count(Source::Gasse)), (65, 36));
    assert!(
        Feature::all()
            .all(|feature| Feature::named(&feature.name().to_uppercase()) == Some(feature))
    );
}

#[test]
fn rounding_noise_is_not_scaled_up() {
    let mut node = worked_node();
    for (index, column) in node.columns.iter_mut().enumerate() {
        column.objective = 0.3 + index as f64 * 1e-12;
    }
    let (features, objective) = (all_features(&node), Feature::named("objective").unwrap());
    assert!((0..3).all(|candidate| features.get(candidate, objective) == 0.0));
}

#[test]
fn each_group_alone_gives_the_same_values() {
    let all = all_features(&worked_node());
    for group in Group::ALL {
        let mut extractor = Extractor::new([group].into_iter().collect());
        let alone = extractor.compute(&worked_node());
        for (feature, candidate) in
            group.features().flat_map(|feature| [0, 1, 2].map(|candidate| (feature, candidate)))
        {
            assert_eq!(
                alone.get(candidate, feature),
                all.get(candidate, feature),
                "{}",
                feature.name()
            );
        }
    }
}

#[test]
fn each_feature_alone_gives_the_same_values() {
    let candidate = |observations| CandidateSignals { observations, ..CandidateSignals::default() };
    let candidates = [1.0, 2.0, 4.0].map(candidate).into();
    let (node, signals) = (
        worked_node(),
        Signals { depth: 3, gap: Some(2.0), leaf_ratio: 1.0, candidates, ..Signals::default() },
    );
    let all = Extractor::new(Groups::ALL).compute_with(&node, &signals).clone();
    for feature in Feature::catalogue() {
        let values =
            |features: &FeatureMatrix| [0, 1, 2].map(|candidate| features.get(candidate, feature));
        let mut extractor = Extractor::of_features(&[feature].into());
        assert_eq!(
            values(extractor.compute_with(&node, &signals)),
            values(&all),
            "{}",
            feature.name()
        );
    }
}

#[test]
fn the_feature_reference_is_current() {
    let table = |title: String, features: &mut dyn Iterator<Item = Feature>| {
        let row = |it: Feature| {
            format!("| `{}` | {} | `{}` |\n", it.name(), it.description(), it.formula())
        };
        let rows: String = features.map(row).collect();
        format!("\n### {title}\n\n| Name | Meaning | Formula |\n|---|---|---|\n{rows}")
    };
    let mut tables = String::new();
    for group in Group::ALL {
        let source = if group.source() == Source::Khalil { "K" } else { "G" };
        tables += &table(format!("{} ({source})", group.title()), &mut group.features());
    }
    tables += &table("Signals".into(), &mut Signal::features().map(|(_, feature)| feature));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/features.md");
    let page = std::fs::read_to_string(path).unwrap();
    let current =
        format!("{}## The features\n{tables}", page.split("## The features\n").next().unwrap());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, current).unwrap();
    } else {
        assert!(page == current, "docs/features.md is stale; run 'make docs'");
    }
}

fn awkward_number() -> impl Strategy<Value = f64> + Clone {
    let extremes = vec![
        0.0,
        -0.0,
        1.0,
        -1.0,
        1e-300,
        5e-324,
        1e-9,
        1e19,
        -1e300,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    prop_oneof![prop::sample::select(extremes), -3.0..3.0]
}

fn degenerate_node() -> impl Strategy<Value = Node> {
    let (number, side) = (awkward_number(), prop::option::of(awkward_number()));
    let column =
        (number.clone(), side.clone(), side.clone()).prop_map(|(objective, lower, upper)| {
            LpColumn { objective, lower, upper, ..LpColumn::default() }
        });
    let entries = prop::collection::vec((0..6_u32, number.clone()), 0..6);
    let row = (side.clone(), side, number.clone(), number.clone(), entries).prop_map(
        |(lower, upper, activity, dual, entries)| row(lower, upper, activity, dual, 0, &entries),
    );
    let history = prop::array::uniform3(number.clone())
        .prop_map(|[pseudocost, branchings, cutoffs]| History { pseudocost, branchings, cutoffs });
    let candidate = (0..6_u32, number.clone(), number, history.clone(), history).prop_map(
        |(column, value, reduced_cost, down, up)| Candidate {
            column,
            value,
            reduced_cost,
            down,
            up,
            ..Candidate::default()
        },
    );
    (
        prop::collection::vec(column, 6),
        prop::collection::vec(row, 0..6),
        prop::collection::vec(candidate, 0..6),
    )
        .prop_map(|(columns, rows, candidates)| Node {
            lps_solved: 0,
            columns,
            rows,
            candidates,
        })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn features_are_finite_and_owe_nothing_to_the_node_before(earlier in degenerate_node(), node in degenerate_node()) {
        let mut extractor = Extractor::new(Groups::ALL);
        extractor.compute(&earlier);
        let (reused, fresh) = (extractor.compute(&node), all_features(&node));
        for (feature, candidate) in Feature::all().flat_map(|feature| (0..node.candidates.len()).map(move |candidate| (feature, candidate))) {
            let value = reused.get(candidate, feature);
            prop_assert!(value.is_finite(), "{} is {value}", feature.name());
            prop_assert!(feature.group().source() == Source::Gasse || (0.0..=1.0).contains(&value));
            prop_assert_eq!(value, fresh.get(candidate, feature));
        }
    }
}
