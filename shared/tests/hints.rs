//! The groups of variables, the cutoffs, and what a model says of itself.

use proptest::prelude::*;
use sparsebranch_shared::features::Feature;
use sparsebranch_shared::instance::{Column, Instance, Row};
use sparsebranch_shared::model::roles::{self, Census, Role};
use sparsebranch_shared::model::{Cutoffs, Hints, Model, Monomial, Term, Training};

const INFINITY: f64 = f64::INFINITY;
const SITES: usize = 4;
const CUSTOMERS: usize = 9;

/// Sites that open, customers that are each served by one, and trucks that carry a site's load.
/// The last site alone is also in a budget row, as a last period might be.
fn depots(name: impl Fn(&str, usize) -> String) -> Instance {
    let mut instance = Instance::default();
    for (stem, count, upper) in
        [("open", SITES, 1.0), ("serve", SITES * CUSTOMERS, 1.0), ("trucks", 2 * SITES, 9.0)]
    {
        instance
            .columns
            .extend((0..count).map(|at| Column::integer(&name(stem, at), 3.0, 0.0, upper)));
    }
    instance.columns.push(Column::continuous("slack", 0.0, 0.0, INFINITY));
    let serve = |site: usize, customer: usize| SITES + site * CUSTOMERS + customer;
    for customer in 0..CUSTOMERS {
        instance
            .push_row(Row::new("", 1.0, 1.0), (0..SITES).map(|site| (serve(site, customer), 1.0)));
        for site in 0..SITES {
            instance.push_row(
                Row::new("", -INFINITY, 0.0),
                [(serve(site, customer), 1.0), (site, -1.0)],
            );
        }
    }
    for site in 0..SITES {
        let loads = (0..CUSTOMERS).map(|customer| (serve(site, customer), 2.0 + customer as f64));
        let trucks = [0, 1].map(|kind| (serve(SITES, 0) + 2 * site + kind, -20.0));
        instance.push_row(Row::new("", -INFINITY, 0.0), loads.chain(trucks));
    }
    instance.push_row(
        Row::new("", -INFINITY, 5.0),
        [(SITES - 1, 4.0), (instance.columns.len() - 1, -1.0)],
    );
    instance
}

fn named() -> Instance {
    depots(|stem, at| format!("{stem}[{at}]"))
}

fn roles_of(instance: &Instance) -> Vec<Role> {
    roles::find(&[Census::of(instance)])
}

/// The smallest group first; the continuous variable is in none.
fn true_groups() -> Vec<Option<u8>> {
    [vec![Some(0); SITES], vec![Some(2); SITES * CUSTOMERS], vec![Some(1); 2 * SITES], vec![None]]
        .concat()
}

#[test]
fn stems_are_found_in_each_tools_spelling() {
    let cities = ["Paris", "Lyon", "Nice", "Metz", "Lille", "Brest"];
    type Spelling<'a> = &'a dyn Fn(&str, usize) -> String;
    let spellings: [Spelling; 5] = [
        &|stem, at| format!("{stem}[{at}]"),
        &|stem, at| format!("{stem}_{at}_7"),
        &|stem, at| format!("{stem}_({at},_'a')"),
        &|stem, at| format!("{stem}#{at}"),
        &|stem, at| format!("{stem}_{}_{}", cities[at / 6], cities[at % 6]),
    ];
    for instance in spellings.map(depots) {
        let roles = roles_of(&instance);
        let stems: Vec<_> = roles.iter().map(|role| role.stem.as_deref().unwrap()).collect();
        assert_eq!(stems, ["open", "trucks", "serve"]);
        assert_eq!(roles::assign(&roles, &instance), true_groups());
    }
}

#[test]
fn variables_that_are_all_alike_have_no_roles() {
    let mut instance = Instance::default();
    instance.columns = (0..9).map(|at| Column::integer(&format!("x{at}"), 1.0, 0.0, 1.0)).collect();
    instance.push_row(Row::new("", 1.0, INFINITY), (0..9).map(|column| (column, 1.0)));
    assert_eq!(roles_of(&instance), []);
}

fn shuffled(length: usize) -> impl Strategy<Value = Vec<usize>> {
    Just((0..length).collect::<Vec<_>>()).prop_shuffle()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn groups_are_the_same_after_renaming_permuting_and_turning_rows_round(
        columns in shuffled(named().columns.len()),
        rows in shuffled(named().rows().len()),
    ) {
        let (original, mut disguised) = (named(), Instance::default());
        for (at, &column) in columns.iter().enumerate() {
            disguised.columns.push(original.columns[column].clone());
            disguised.columns[at].name = format!("x{at}").into();
        }
        let place = |column| columns.iter().position(|&other| other == column).unwrap();
        for (at, &row) in rows.iter().enumerate() {
            let (Row { lower, upper, .. }, factor) = (&original.rows()[row], [-2.0, 1.0][at % 2]);
            let (one, other) = (factor * lower, factor * upper);
            let entries = original.entries(row).map(|(column, value)| (place(column), factor * value));
            disguised.push_row(Row::new("", one.min(other), one.max(other)), entries);
        }
        let wanted: Vec<_> = columns.iter().map(|&column| true_groups()[column]).collect();
        for roles in [roles_of(&disguised), roles_of(&original)] {
            prop_assert_eq!(roles::assign(&roles, &disguised), wanted.clone());
        }
    }
}

#[test]
fn cutoffs_begin_at_the_median_in_the_unit_that_the_family_agrees_on() {
    let fit = |solved: &[(f64, f64)]| Cutoffs::fit(solved).map(|it| (it.relative, it.distances));
    let in_units = vec![4.0, 6.0, 9.0, 13.5, 20.25];
    assert_eq!(
        fit(&[(10.0, 13.0), (1000.0, 1004.0), (-50.0, -55.0)]),
        Some((false, in_units.clone()))
    );
    let shares = in_units.iter().map(|distance| distance / 16.0).collect();
    assert_eq!(fit(&[(8.0, 10.0), (800.0, 1000.0), (80.0, 104.0)]), Some((true, shares)));
    // A bound of 0 has no shares, and a distance of 0 cannot be multiplied.
    assert_eq!(
        fit(&[(0.0, 0.0), (0.0, 0.0), (0.0, 2.0)]),
        Some((false, vec![0.0, 2.0, 3.0, 4.5, 6.75]))
    );
    assert_eq!(fit(&[(5.0, 5.0)]), Some((false, vec![0.0])));
    assert_eq!(fit(&[]), None);
}

fn feature(name: &str) -> Feature {
    Feature::named(name).unwrap()
}

fn model_of(names: &[&str]) -> Model {
    let term = |name: &&str| Term {
        features: Monomial(feature(name), None),
        coefficient: 1.0,
        standardised: 1.0,
    };
    Model::new(0.0, names.iter().map(term).collect())
}

#[test]
fn a_model_has_the_lowest_version_that_holds_it() {
    let has_version =
        |model: &Model, version| model.to_json().contains(&format!("\"version\": {version},"));
    let mut model = model_of(&["objective"]);
    assert!(has_version(&model, 1) && has_version(&model_of(&["scip_score"]), 3));
    model.set_hints(Hints { start: [("x".into(), 2)].into(), ..Hints::default() });
    assert!(has_version(&model, 3));
    assert_eq!(Model::read("m.json", model.to_json().as_bytes()).unwrap(), model);
    model.set_hints(Hints::default());
    assert!(has_version(&model, 1));
}

#[test]
fn a_model_says_what_it_prefers() {
    let mut model = model_of(&["row_count", "degree_max", "role_1", "objective"]);
    assert_eq!(
        model.habits(),
        [
            "Its terms weigh these features most: “Row degrees” (50%), “Objective” (25%), “The variable” (25%)."
        ]
    );
    let mut training = Training::default();
    let standings =
        [("row_count", 0.1), ("degree_max", 0.85), ("role_1", 0.8), ("objective", 0.55)];
    training.standings = standings.map(|(name, share)| (feature(name), share)).into();
    model.training = Some(training);
    let cutoffs = Some(Cutoffs { relative: true, distances: vec![0.02, 0.125] });
    model.set_hints(Hints {
        roles: roles_of(&named()),
        first_role: Some(1),
        cutoffs,
        ..Hints::default()
    });
    let habits = model.habits();
    assert_eq!(habits.len(), 4);
    for (habit, words) in habits.iter().zip([
        "a low row_count (number of rows that it appears in): its choice is below 90%",
        "prefers the variables named 'open', in 80%",
        "within 2% of the root's bound first, and widens that in steps to 12.5%",
        "branches first on the variables named 'trucks'",
    ]) {
        assert!(habit.contains(words), "{habit}");
    }
}
