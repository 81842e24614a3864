//! The parts of the search that need no SCIP, against enumeration and cases worked on paper.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::instance::{Column, Indicator, Instance, Row, Sense};
use shared::model::search::{Dimension, Neighbourhood, Part};

use super::backtracking::Backtracking;
use super::bandit::{Bandit, Ending, Tally};
use super::domains::Domains;
use super::lean_tree::LeanTree;
use super::matrix::Matrix;
use super::parts::Sources;
use super::restriction::Restriction;
use super::{dimensions, dives};

const OPEN: f64 = f64::INFINITY;

fn small_instance(random: &mut ChaCha8Rng) -> Instance {
    let mut instance = Instance::default();
    instance.sense = if random.random() { Sense::Minimize } else { Sense::Maximize };
    let mut whole = |from: i32, to: i32| f64::from(random.random_range(from..=to));
    instance.columns.push(Column::integer("", whole(-5, 5), 0.0, 1.0));
    instance
        .columns
        .extend((0..4).map(|_| Column::integer("", whole(-5, 5), whole(-1, 0), whole(1, 2))));
    for _ in 0..4 {
        let side = whole(-2, 4);
        let sides = [(-OPEN, side), (-side, OPEN), (side - 2.0, side)][whole(0, 2) as usize];
        let mut row = Row::new("", sides.0, sides.1);
        row.indicator =
            (whole(0, 5) == 0.0).then_some(Indicator { column: 0, when_one: side > 0.0 });
        let entries: Vec<_> = (1..5).map(|column| (column, whole(-3, 3) * whole(0, 1))).collect();
        instance.push_row(row, entries);
    }
    instance
}

fn solutions(instance: &Instance) -> Vec<Vec<f64>> {
    let extend = |points: Vec<Vec<f64>>, column: &Column| {
        let values = column.lower as i32..=column.upper as i32;
        let longer = |value| points.iter().map(move |it| [&it[..], &[f64::from(value)]].concat());
        values.flat_map(longer).collect()
    };
    let holds = |point: &[f64], (index, row): (usize, &Row)| {
        let activity: f64 = instance.entries(index).map(|(at, value)| value * point[at]).sum();
        row.indicator.is_some_and(|it| (point[it.column as usize] == 1.0) != it.when_one)
            || (row.lower..=row.upper).contains(&activity)
    };
    let mut points = instance.columns.iter().fold(vec![Vec::new()], extend);
    points.retain(|point| instance.rows().iter().enumerate().all(|row| holds(point, row)));
    points
}

#[test]
fn fixing_loses_no_solution_and_what_is_left_has_the_same_optimum() {
    let (mut random, mut refusals, mut compared) = (ChaCha8Rng::seed_from_u64(0), 0, 0);
    for _ in 0..1000 {
        let instance = small_instance(&mut random);
        let (matrix, mut left) = (Matrix::of(&instance), solutions(&instance));
        let mut domains = Domains::new(&matrix, matrix.bounds.clone());
        if !domains.propagate() {
            assert!(left.is_empty());
            continue;
        }
        let (root, mark) = (domains.bounds.clone(), domains.mark());
        for _ in 0..2 {
            let (column, value) = (random.random_range(0..5), f64::from(random.random::<bool>()));
            if domains.try_within(column, [value; 2]) {
                left.retain(|point| point[column] == value);
            } else {
                assert!(left.iter().all(|point| point[column] != value));
                refusals += 1;
            }
        }
        let restriction = Restriction::of(&instance, &matrix, &domains);
        let lifted = solutions(&restriction.instance).into_iter();
        let lifted: Vec<_> = lifted.map(|point| restriction.lift(point.into_iter())).collect();
        assert!(lifted.iter().all(|point| left.contains(point)), "{instance:?}");
        let least =
            |points: &[Vec<f64>]| points.iter().map(|it| matrix.cost_of(it)).reduce(f64::min);
        assert_eq!(least(&lifted), least(&left), "{instance:?}");
        compared += usize::from(!left.is_empty());
        domains.undo(mark);
        assert_eq!(domains.bounds, root);
    }
    assert!(refusals > 100 && compared > 300, "{refusals}, {compared}");
}

/// Five nurses over twelve days: two work on each, and none on two days running.
pub fn roster(name: impl Fn(usize, usize) -> String) -> (Instance, Matrix) {
    let (mut instance, at) = (Instance::default(), |nurse: usize, day: usize| 12 * nurse + day);
    instance
        .columns
        .extend((0..60).map(|it| Column::integer(&name(it / 12, it % 12), 1.0, 0.0, 1.0)));
    for day in 0..12 {
        instance.push_row(Row::new("", 2.0, 2.0), (0..5).map(|nurse| (at(nurse, day), 1.0)));
        for nurse in (0..5).filter(|_| day > 0) {
            instance
                .push_row(Row::new("", -OPEN, 1.0), [day - 1, day].map(|it| (at(nurse, it), 1.0)));
        }
    }
    let matrix = Matrix::of(&instance);
    (instance, matrix)
}

pub fn named(nurse: usize, day: usize) -> String {
    format!("works[{},{day}]", ["ann", "bo", "cy", "di", "ed"][nurse])
}

#[test]
fn names_tell_the_nurses_from_the_days_and_rows_tell_the_days_without_them() {
    let days: Vec<Vec<_>> =
        (0..12).map(|day| (0..5).map(|nurse| 12 * nurse + day).collect()).collect();
    let (instance, matrix) = roster(named);
    let found = dimensions::find(&instance, &matrix);
    let names = ["works_#_*", "works_*_#"].map(|name| Dimension::Index(name.into()));
    assert_eq!(found.iter().map(|it| it.dimension.clone()).collect::<Vec<_>>(), names);
    assert_eq!((&found[0].members[1], &found[1].members), (&(12..24).collect(), &days));
    assert_eq!(dives::periods(&found, &matrix).unwrap()[12 + 3], Some(0.25));

    let (instance, matrix) = roster(|_, _| "x".into());
    let found = dimensions::find(&instance, &matrix);
    assert!(found.len() == 1 && found[0].members == days);
}

#[test]
fn a_window_frees_days_that_follow_each_other() {
    let ((instance, matrix), mut random) = (roster(named), ChaCha8Rng::seed_from_u64(0));
    let (labellings, plan) = (&dimensions::find(&instance, &matrix), &[0.0; 60]);
    let sources =
        Sources { matrix: &matrix, labellings, plan, changes: plan, lp: None, chances: None };
    let window =
        Neighbourhood { frees: Part::Window(labellings[1].dimension.clone()), and_zeros: false };
    let first_day = |_| {
        let fixed = sources.fixed(&window, 0.25, &mut random);
        let free: Vec<_> = (0..12).filter(|day| fixed.iter().all(|it| it % 12 != *day)).collect();
        assert_eq!((fixed.len(), free.len(), free[2] - free[0]), (45, 3, 2));
        free[0]
    };
    assert_eq!((0..200).map(first_day).collect::<std::collections::BTreeSet<_>>().len(), 10);
}

#[test]
fn backtracking_places_twelve_queens() {
    let (mut instance, size) = (Instance::default(), 12);
    instance.columns = vec![Column::integer("", 0.0, 0.0, 1.0); size * size];
    let lines: [fn(usize, usize) -> usize; 4] =
        [|x, _| x, |_, y| y, |x, y| x + y, |x, y| x + 11 - y];
    for (kind, line_of) in lines.into_iter().enumerate() {
        for line in 0..if kind < 2 { size } else { 2 * size - 1 } {
            let squares = (0..size * size).filter(|it| line_of(it / size, it % size) == line);
            instance.push_row(
                Row::new("", if kind < 2 { 1.0 } else { -OPEN }, 1.0),
                squares.map(|it| (it, 1.0)),
            );
        }
    }
    let (matrix, mut random) = (Matrix::of(&instance), ChaCha8Rng::seed_from_u64(0));
    let (mut domains, mut search) =
        (Domains::new(&matrix, matrix.bounds.clone()), Backtracking::new(&matrix));
    assert!((0..20).any(|_| search.attempt(&matrix, &mut domains, &[0.5; 144], &mut random)));
    let queens: Vec<_> = (0..size * size).filter(|&it| domains.bounds[it][0] == 1.0).collect();
    for line_of in lines {
        let taken: std::collections::BTreeSet<_> =
            queens.iter().map(|it| line_of(it / size, it % size)).collect();
        assert_eq!((queens.len(), taken.len()), (size, size));
    }
}

#[test]
fn time_goes_to_the_neighbourhood_that_pays_and_its_size_to_where_searches_just_end() {
    let all = [Part::Random, Part::Ball, Part::Chain]
        .map(|frees| Neighbourhood { frees, and_zeros: false });
    let (mut bandit, mut random) = (Bandit::new(all.to_vec(), &[]), ChaCha8Rng::seed_from_u64(0));
    for _ in 0..300 {
        let arm = bandit.choose(|_| true).unwrap();
        let gain = f64::from(random.random_bool([0.02, 0.5, 0.02][arm]));
        let is_complete = bandit.arms[arm].size.share() < 0.4;
        bandit.tell(arm, Ending { seconds: bandit.seconds, gain, is_complete });
    }
    assert!(bandit.arms[1].tally.searches > 200);
    let favourites = Tally::favourites(bandit.arms.iter().map(|arm| &arm.tally));
    assert!(favourites.len() == 1 && favourites[0].neighbourhood == all[1], "{favourites:?}");
    assert!((favourites[0].size - 0.4).abs() < 0.05, "{favourites:?}");
}

#[test]
fn the_lean_tree_waits_after_the_first_lp_by_scips_own_time_to_it() {
    let tree = LeanTree::new(Some(1.0));
    assert!(!tree.is_due(5.0));
    // Guides had 1 s before the LP, so SCIP's heuristics have the 0.6 s after it.
    tree.hear_of_lp(1.3, 0.3);
    assert_eq!([1.8, 2.0].map(|now| tree.is_due(now)), [false, true]);
    tree.postpone(6.0);
    assert_eq!([7.8, 8.0].map(|now| tree.is_due(now)), [false, true]);
}
