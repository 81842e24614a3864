//! The parts of the search that need a main SCIP. It is only transformed, so its clock stays at 0.

use std::sync::Arc;

use shared::instance::{Instance, Row};
use shared::model::search::{Search, Style};

use super::NeighbourhoodSearch;
use super::domains::Domains;
use super::subsolver::{Aim, Listener, Subsolver, has_time_for};
use super::tests::{named, roster};
use crate::scip::library;
use crate::scip::problem::{self, Export};
use crate::scip::raw::{Owned, Remote, Transformed};

/// It lacks our heuristic, so it refuses every plan.
fn with_main(instance: &Instance, test: impl FnOnce(Transformed, &NeighbourhoodSearch, &Remote)) {
    library::load().unwrap();
    let (owned, remote) = (Owned::stock().unwrap(), Arc::new(Remote::default()));
    owned.scip().silence();
    owned.scip().obey(Arc::clone(&remote)).unwrap();
    let problem = owned.problem().unwrap();
    problem.need_fine_clock();
    problem::load(problem, instance).unwrap();
    let export = Arc::new(Export::of(problem, false, |_| false));
    owned.scip().transform().unwrap();
    let main = owned.scip().transformed().unwrap();
    test(main, &NeighbourhoodSearch::new(main, export, Some(2000.0)), &remote);
}

#[test]
fn only_a_tree_with_no_solution_at_all_leaves_scip_the_whole_time() {
    let mut impossible = roster(named).0;
    // Ann works two days running.
    impossible.push_row(Row::new("", 2.0, 2.0), [(0, 1.0), (1, 1.0)]);
    for (instance, seconds) in [(roster(named).0, 100.0), (impossible, 0.0)] {
        with_main(&instance, |main, search, _| {
            search.lean_tree.hear_of_lp(0.0, 0.0);
            search.lean_tree.search(&search.exchange(main, &|| ()));
            assert_eq!(main.solutions_found(), 0);
            assert_eq!(search.allowance(main, &Search::with_share(0.5)), seconds);
        });
    }
}

#[test]
fn the_first_plans_copy_earns_the_search_no_time() {
    with_main(&roster(named).0, |main, search, _| {
        // On a clock that runs, these seconds would have been added too.
        search.hear_of_copy(6.0);
        assert_eq!(search.allowance(main, &Search::with_share(0.5)), 100.0 - 6.0);
    });
}

#[test]
fn a_problem_is_not_loaded_without_the_time_to_free_it_again() {
    // Its 170 nonzeros take 0.17 ms each way.
    let (instance, _) = roster(named);
    with_main(&instance, |main, _, _| {
        assert!(has_time_for(main, &instance));
        for (limit, is_enough) in [(3e-4, false), (4e-4, true)] {
            main.set_real(c"limits/time", limit).unwrap();
            assert_eq!(has_time_for(main, &instance), is_enough);
        }
    });
}

/// As in the middle of an LP, where no event asks whether to go on.
struct Deaf;

impl Listener for Deaf {
    fn find(&self, _: Vec<f64>) {}

    fn tick(&self) -> bool {
        true
    }
}

#[test]
fn a_subsolver_obeys_the_remote_of_its_main_scip() {
    with_main(&roster(named).0, |main, search, remote| {
        let exchange = search.exchange(main, &|| ());
        let whole = Domains::new(exchange.matrix, exchange.matrix.bounds.clone());
        let mut subsolver = Subsolver::new(main, Style::Diving, &Deaf).unwrap();
        let aim = Aim { below: None, seconds: 1e3, patience: 1.0 };
        assert!(subsolver.solve(exchange.restrict(&whole), aim).unwrap());
        remote.stop();
        assert!(!subsolver.solve(exchange.restrict(&whole), aim).unwrap());
    });
}
