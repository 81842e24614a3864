//! Our instances against statistics of those from the generator of Gasse et al.

use shared::instance::{Instance, write_lp};

use super::{Family, Size, generate};
use crate::scip::{Solver, Watch};

fn lp_bound(instance: &Instance) -> f64 {
    let mut solver = Solver::new(&instance.relaxation()).unwrap();
    solver.solve(Watch::default()).unwrap().bounds.objective.unwrap()
}

/// `rows`, `nonzeros` and `bound` are each a reference mean and its standard deviation.
fn assert_like_the_reference(
    family: Family,
    size: Size,
    count: u32,
    columns: usize,
    reference: [(f64, f64); 3],
) {
    let mut sums = [0.0; 3];
    for index in 0..count {
        let instance = generate(family, size, 7, index);
        assert_eq!(instance.columns.len(), columns);
        let measured =
            [instance.rows().len() as f64, instance.nonzeros() as f64, lp_bound(&instance)];
        sums = std::array::from_fn(|part| sums[part] + measured[part]);
    }
    for (sum, (wanted, deviation)) in sums.into_iter().zip(reference) {
        let (mean, three_errors) =
            (sum / f64::from(count), 3.0 * deviation / f64::from(count).sqrt());
        assert!((mean - wanted).abs() <= three_errors, "{family:?} {size:?}: {mean}, not {wanted}");
    }
}

#[test]
fn set_covers_are_like_the_reference() {
    assert_like_the_reference(
        Family::Setcover,
        Size::Small,
        12,
        1000,
        [(500.0, 0.0), (25_000.0, 0.0), (212.0, 16.0)],
    );
    let instance = generate(Family::Setcover, Size::Large, 0, 0);
    assert_eq!((instance.rows().len(), instance.nonzeros()), (2000, 100_000));
    assert!((0..2000).all(|row| instance.entries(row).count() > 0));
}

#[test]
fn auctions_are_like_the_reference() {
    assert_like_the_reference(
        Family::Auctions,
        Size::Small,
        20,
        500,
        [(193.0, 5.0), (2770.0, 200.0), (7600.0, 350.0)],
    );
    assert_like_the_reference(
        Family::Auctions,
        Size::Medium,
        8,
        1000,
        [(385.0, 7.0), (5490.0, 270.0), (15_120.0, 450.0)],
    );
}

#[test]
fn facilities_are_like_the_reference() {
    assert_like_the_reference(
        Family::Facilities,
        Size::Small,
        4,
        10_100,
        [(10_201.0, 0.0), (40_200.0, 0.0), (18_050.0, 540.0)],
    );
}

#[test]
fn independent_sets_are_like_the_reference() {
    assert_like_the_reference(
        Family::Indset,
        Size::Small,
        10,
        500,
        [(1952.0, 6.0), (3920.0, 9.0), (243.4, 1.1)],
    );
    assert_like_the_reference(
        Family::Indset,
        Size::Medium,
        4,
        1000,
        [(3948.0, 6.0), (7913.0, 9.0), (491.8, 0.8)],
    );
}

#[test]
fn the_seed_and_index_alone_decide_the_instance() {
    for family in [Family::Setcover, Family::Auctions, Family::Facilities, Family::Indset] {
        let text = |seed, index| write_lp(&generate(family, Size::Tiny, seed, index));
        assert_eq!(text(1, 0), text(1, 0));
        assert!(text(1, 0) != text(2, 0) && text(1, 1) != text(2, 0) && text(1, 0) != text(1, 1));
    }
}
