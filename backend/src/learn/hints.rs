//! The hints that a tuning stands for, from what the history shows of the family.

use std::collections::BTreeMap;

use shared::model::{Cutoffs, Hints};

use super::changes::{Change, Knob};
use super::history::{History, Trial};
use super::plan::Plan;
use super::tuning::Tuning;

const SHORTLIST: usize = 3;
/// Cutoffs need this many solved instances, and a start this many with a solution. A trial leaves
/// out its own instance, and must still have some to go by.
const FEWEST: (usize, usize) = (3, 4);
const MOST_INSTANCES: usize = 50;
/// The share of the solutions that must have a value, as in Patel (arXiv 2308.08986).
const AGREEMENT: f64 = 0.9;

fn can_fit_cutoffs(history: &History) -> bool {
    history.instances_with_distances >= FEWEST.0
}

fn can_fit_start(history: &History) -> bool {
    history.solutions.len() >= FEWEST.1
}

/// Whether enough is known for all of the tuning's hints.
pub fn are_known(tuning: Tuning, history: &History, plan: &Plan) -> bool {
    tuning.changes().all(|change| match change.knob {
        Knob::Cutoffs => can_fit_cutoffs(history) || plan.known_hints.cutoffs.is_some(),
        Knob::Start => can_fit_start(history) || !plan.known_hints.start.is_empty(),
        _ => true,
    })
}

/// For a run on `instance`, whose own optimum must have no part in them.
pub fn of(tuning: Tuning, history: &History, plan: &Plan, instance: Option<usize>) -> Hints {
    let first_role = tuning.of_knob(Knob::FirstRole).and_then(Change::role);
    let weighs_roles = tuning.rule().is_some_and(|rule| history.rules[rule].model.weighs_roles());
    Hints {
        roles: if first_role.is_some() || weighs_roles { plan.roles.clone() } else { Vec::new() },
        first_role,
        cutoffs: match tuning.of_knob(Knob::Cutoffs) {
            None => None,
            Some(_) if can_fit_cutoffs(history) => fit_cutoffs(tuning, history, instance),
            Some(_) => plan.known_hints.cutoffs.clone(),
        },
        shortlist: tuning.includes(Tuning::shortlist()).then_some(SHORTLIST),
        start: match tuning.of_knob(Knob::Start) {
            None => BTreeMap::new(),
            Some(_) if can_fit_start(history) => agreed_values(history, plan, instance),
            Some(_) => plan.known_hints.start.clone(),
        },
    }
}

fn agreed_values(history: &History, plan: &Plan, left_out: Option<usize>) -> BTreeMap<String, i64> {
    let others = history.solutions.iter().filter(|&(&instance, _)| Some(instance) != left_out);
    let solutions: Vec<_> = others.take(MOST_INSTANCES).map(|(_, values)| values).collect();
    let mut nonzeros = BTreeMap::<&str, Vec<i64>>::new();
    for (name, value) in solutions.iter().copied().flatten() {
        nonzeros.entry(name).or_default().push(*value);
    }
    let agreed = |name: &String| {
        let mut values = nonzeros.remove(&**name).unwrap_or_default();
        values.resize(solutions.len(), 0);
        values.sort_unstable();
        let median = values[values.len() / 2];
        let count = values.iter().filter(|&&value| value == median).count();
        (count as f64 >= AGREEMENT * values.len() as f64).then(|| (name.clone(), median))
    };
    plan.shared_variables.iter().filter_map(agreed).collect()
}

/// The root's bound depends on the cuts and the rows, so each instance speaks through the run that
/// is most like the tuning in those.
fn fit_cutoffs(tuning: Tuning, history: &History, left_out: Option<usize>) -> Option<Cutoffs> {
    let unlikeness = |trial: &&Trial| {
        let name = |tuning: Tuning, knob| tuning.of_knob(knob).map(|change| change.name);
        let thrift =
            |tuning: Tuning, knob| tuning.of_knob(knob).map_or(0.0, |change| change.thrift);
        let apart = |knob| {
            let differs = name(tuning, knob) != name(trial.run.tuning, knob);
            u32::from(differs)
                + (10.0 * (thrift(tuning, knob) - thrift(trial.run.tuning, knob)).abs()) as u32
        };
        3 * apart(Knob::Cuts) + apart(Knob::CutRounds) + apart(Knob::Rows) + apart(Knob::Presolving)
    };
    let of_instance = |instance| {
        let measured =
            history.on_instance(instance).filter(|trial| trial.bound_and_optimum().is_some());
        measured.min_by_key(unlikeness)?.bound_and_optimum()
    };
    let others = (0..history.instances.len()).filter(|&instance| Some(instance) != left_out);
    Cutoffs::fit(&others.filter_map(of_instance).take(MOST_INSTANCES).collect::<Vec<_>>())
}

/// The changes that a model's hints amount to.
pub fn changes_of(hints: &Hints) -> impl Iterator<Item = &'static Change> {
    let names = [
        (!hints.start.is_empty()).then(|| "agreed-start".into()),
        hints.cutoffs.as_ref().map(|_| "cutoffs".into()),
        hints.first_role.map(|role| format!("first-role-{}", role + 1)),
        hints.shortlist.map(|_| "shortlist".into()),
    ];
    names.into_iter().flatten().filter_map(|name: String| Change::named(&name))
}
