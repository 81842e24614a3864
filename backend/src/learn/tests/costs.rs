//! What a trial costs under a deadline, worked on paper.

use crate::learn::goal::Goal;
use crate::learn::history::{Run, Trial};
use crate::learn::plan::OVERHEAD_SECONDS;
use crate::learn::space::Configuration;
use crate::solve::Attempt;

#[test]
fn a_trial_that_was_stopped_at_the_best_plan_is_only_a_bound_once_that_is_beaten() {
    let goal = Goal::Deadline { seconds: 20.0 };
    let cost = |seconds, best| {
        let mut attempt = Attempt::default();
        (attempt.outcome.plans, attempt.outcome.cpu_seconds) = (vec![(1.0, 125.0)], seconds);
        let run = goal.cap(Run::new(Configuration::BASELINE, 0, 0, 20.0), 100.0);
        let cost = goal.cost(&Trial { best: Some(best), ..Trial::new(run, attempt) }).unwrap();
        ((cost.value - OVERHEAD_SECONDS).round(), cost.is_lower_bound)
    };
    // A second with no plan costs 5, and each at a gap of 20% costs 1; the shift adds 1.
    assert_eq!(cost(4.0, 125.0), (6.0, false));
    assert_eq!(cost(4.0, 100.0), (9.0, true));
    assert_eq!(cost(20.0, 100.0), (25.0, false));
}
