//! The rule changes the speed, never the answer; and the cached view is never stale.

use std::cell::RefCell;
use std::rc::Rc;

use shared::outcome::Status;

use super::{Focus, Rule, ScipError, SharedRule, Solver, Terms, Watch};
use crate::generate::{Family, Size, generate};

struct Scripted<F>(F);

impl<F: FnMut(&mut Focus) -> Option<usize>> Rule for Scripted<F> {
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError> {
        Ok(self.0(focus))
    }
}

fn solver(family: Family, rule: SharedRule, settings: &[&str]) -> Solver {
    let mut solver = Solver::new(&generate(family, Size::Tiny, 3, 1)).unwrap();
    let settings: Vec<_> = settings.iter().map(|line| line.parse().unwrap()).collect();
    solver.guide(None, Some(rule), &settings, Terms::own(true, 1)).unwrap();
    solver
}

/// The optimum, and the rule's calls and fallbacks.
fn solve(
    settings: &[&str],
    choose: impl FnMut(&mut Focus) -> Option<usize> + 'static,
) -> (f64, u64, u64) {
    let rule = SharedRule::new(Scripted(choose));
    let (counts, settings) =
        (rule.counts.clone(), [&["emphasis: heuristics off"], settings].concat());
    let mut solver = solver(Family::Auctions, rule, &settings);
    let ending = solver.solve(Watch::default()).unwrap();
    assert_eq!(ending.status, Status::Optimal);
    (ending.bounds.objective.unwrap(), counts.get().calls, counts.get().fallbacks)
}

#[test]
fn a_panic_or_a_wild_choice_hands_the_node_to_scip() {
    let settings = ["emphasis: separating off"];
    let (optimum, calls, fallbacks) = solve(&settings, |_| Some(0));
    assert!(calls > 0 && fallbacks == 0);
    for (found, calls, fallbacks) in
        [solve(&settings, |_| panic!("on purpose")), solve(&settings, |_| Some(usize::MAX))]
    {
        assert!((found - optimum).abs() < 1e-6 && calls > 0 && fallbacks == calls);
    }
}

#[test]
fn lazy_rows_shrink_the_lp_and_keep_the_optimum() {
    let solve = |family, length: i32| {
        let first_rows = Rc::new(RefCell::new(None));
        let seen = Rc::clone(&first_rows);
        let rule = Scripted(move |focus: &mut Focus| {
            seen.borrow_mut().get_or_insert(focus.node().rows.len());
            None
        });
        let lazy = format!("sparsebranch/lazyrowlength = {length}");
        let settings = ["emphasis: separating off", "emphasis: presolving off", &lazy];
        let mut solver = solver(family, SharedRule::new(rule), &settings);
        let ending = solver.solve(Watch::default()).unwrap();
        assert_eq!(ending.status, Status::Optimal);
        (ending.bounds.objective.unwrap(), first_rows.take().unwrap())
    };
    let ([optimum, short, all], rows) = {
        let runs = [0, 2, i32::MAX].map(|length| solve(Family::Facilities, length));
        (runs.map(|(optimum, _)| optimum), runs.map(|(_, rows)| rows))
    };
    assert!((short / optimum - 1.0).abs() < 1e-6 && (all / optimum - 1.0).abs() < 1e-6);
    // 25 demands, 25 capacities and their total, and a row x ≤ y for each of the 625 pairs.
    assert_eq!(rows[..2], [676, 51]);
    assert!(rows[2] <= 51);
}

#[test]
fn cached_rows_stay_right_through_cuts_and_restarts() {
    let row_counts = Rc::new(RefCell::new(Vec::new()));
    let seen = Rc::clone(&row_counts);
    let settings = [
        "separating/maxroundsroot = 1",
        "separating/maxrounds = 1",
        "separating/gomory/freq = 1",
        "limits/autorestartnodes = 5",
    ];
    let (_, calls, fallbacks) = solve(&settings, move |focus| {
        let (cached, fresh) = (focus.node().clone(), focus.uncached_node());
        let entries = |row: &shared::node::LpRow| {
            let mut entries: Vec<_> =
                row.columns.iter().copied().zip(row.coefficients.iter().copied()).collect();
            entries.sort_by_key(|entry| entry.0);
            (entries, row.lower, row.upper, row.dual)
        };
        assert!(
            cached.rows.iter().map(entries).eq(fresh.rows.iter().map(entries))
                && cached.columns == fresh.columns
        );
        seen.borrow_mut().push(cached.rows.len());
        Some(0)
    });
    // A failed assertion in the rule shows as a fallback.
    assert!(calls > 5 && fallbacks == 0, "{calls} calls, {fallbacks} fallbacks");
    assert!(
        row_counts.borrow().windows(2).any(|pair| pair[1] < pair[0]),
        "no row ever left the LP"
    );
}
