//! Whether an LP relaxation could improve without end, which it can only along a ray of the
//! variables that lack a bound.

use shared::instance::{Column, Instance, Row};

use super::load;
use crate::scip::raw::{Owned, Result, Status};

/// Each rules out more directions; what is left goes to an LP.
const PASSES: usize = 5;
/// Of a unit ray, under costs of at most 1.
const LEAST_GAIN: f64 = 1e-9;

/// The directions that a ray may take in one column, as bounds on a unit step.
type Steps = (f64, f64);

/// The relaxation may be infeasible all the same. Where `seconds` are too few to tell, it counts
/// as unbounded.
pub fn has_unbounded_relaxation(instance: &Instance, seconds: f64) -> bool {
    let free_steps = |column: &Column| {
        let (lower, upper) = column.hull();
        (-f64::from(lower.is_infinite()), f64::from(upper.is_infinite()))
    };
    let mut steps: Vec<Steps> = instance.columns.iter().map(free_steps).collect();
    let could_gain = |steps: &[Steps]| {
        instance.columns.iter().zip(steps).any(|(column, &(down, up))| {
            let cost = instance.sense.sign() * column.objective;
            cost * down < 0.0 || cost * up < 0.0
        })
    };
    for _ in 0..PASSES {
        if !could_gain(&steps) {
            return false;
        }
        rule_out_steps(instance, &mut steps);
    }
    best_gain(&cone(instance, &steps), seconds).ok().flatten().is_none_or(|gain| gain > LEAST_GAIN)
}

fn relaxed_rows(instance: &Instance) -> impl Iterator<Item = (usize, &Row)> {
    instance.rows().iter().enumerate().filter(|(_, row)| row.indicator.is_none())
}

/// Where no term can move a row away from its side, none may move it towards that side.
fn rule_out_steps(instance: &Instance, steps: &mut [Steps]) {
    for (index, row) in relaxed_rows(instance) {
        for (sign, side) in [(1.0, row.upper), (-1.0, row.lower)] {
            let terms = instance.entries(index).filter(|&(_, value)| value != 0.0);
            let gives_room = |(column, value): (usize, f64)| {
                sign * value * steps[column].0 < 0.0 || sign * value * steps[column].1 < 0.0
            };
            if side.is_finite() && !terms.clone().any(gives_room) {
                terms.for_each(|(column, _)| steps[column] = (0.0, 0.0));
            }
        }
    }
}

/// The LP whose solutions are the rays, to minimise.
fn cone(instance: &Instance, steps: &[Steps]) -> Instance {
    let (mut cone, mut positions) = (Instance::default(), Vec::new());
    for (column, &(down, up)) in instance.columns.iter().zip(steps) {
        positions.push((down < up).then_some(cone.columns.len()));
        let cost = instance.sense.sign() * column.objective;
        cone.columns.extend((down < up).then(|| Column::continuous("", cost, down, up)));
    }
    let costs = cone.columns.iter().map(|column| column.objective.abs());
    let largest = costs.fold(f64::MIN_POSITIVE, f64::max);
    cone.columns.iter_mut().for_each(|column| column.objective /= largest);
    for (index, row) in relaxed_rows(instance) {
        let side = |side: f64| if side.is_finite() { 0.0 } else { side };
        let terms = instance.entries(index).filter_map(|(at, value)| Some((positions[at]?, value)));
        cone.push_row(Row::new("", side(row.lower), side(row.upper)), terms);
    }
    cone
}

fn best_gain(cone: &Instance, seconds: f64) -> Result<Option<f64>> {
    let mut solver = Owned::stock()?;
    solver.scip().silence();
    solver.scip().set_real(c"limits/time", seconds)?;
    let _ = solver.scip().parameter("misc/catchctrlc").map(|it| solver.scip().set(it, "false"));
    load(solver.problem()?, cone)?;
    let solved = solver.solve()?;
    Ok((solved.status() == Status::Optimal).then(|| -solved.users_primal_bound()))
}

#[cfg(test)]
mod tests {
    use shared::instance::{Limits, read};

    #[test]
    fn a_ray_is_found_only_where_there_is_one() {
        for (text, is_unbounded) in [
            ("min; x + y; st; x + y >= 1", false),
            ("max; x + y; st; x + y <= 9", false),
            ("max; x; st; x - y <= 3; y - 0.5 x <= 3", false),
            ("max; 2 x - 3 y; st; x - y <= 3", false),
            ("max; 2 x - y; st; x - y <= 3", true),
            ("max; 2e-6 x - 1e-6 y + 1e9 b; st; x - y <= 3; binary; b", true),
            ("min; x; st; x - y = 0; bounds; x free; y free", true),
            ("max; x; st; b = 1 -> x <= 3; b = 0 -> x <= 4; binary; b", true),
        ] {
            let bytes = (text.replace("; ", "\n") + "\nend").into();
            let instance = read("a.lp", bytes, &Limits::default()).unwrap().instance;
            assert_eq!(super::has_unbounded_relaxation(&instance, 1e3), is_unbounded, "{text}");
        }
    }
}
