//! What can pass through an integer that is only nearly whole. SCIP takes 1e-6 for zero, which a big
//! M turns into an open site that is not paid for: in one row, or along a chain of them.

use shared::instance::Instance;
use shared::instance::check::Activity;

/// With SCIP's tolerance, a factor of this hides a tenth of a unit.
const BIG_M: f64 = 1e5;
/// SCIP's tolerance times this is a tenth of ours, so less cannot leak.
const HARMLESS: f64 = 10.0;
/// Of rows. Cycles would otherwise grow without end.
const LONGEST_CHAIN: usize = 6;
/// Below this, SCIP itself sees no difference.
const NOISE: f64 = 1e-9;

/// For each continuous column, the most units of another that one unit of it makes room for.
fn amplifications(instance: &Instance) -> Vec<f64> {
    let mut factors = vec![1.0_f64; instance.columns.len()];
    for _ in 0..LONGEST_CHAIN {
        let before = factors.clone();
        for row in 0..instance.rows().len() {
            // Only a term of the other sign takes up the room.
            let mut most = [0.0_f64; 2];
            for (column, value) in continuous_terms(instance, row) {
                let side = &mut most[usize::from(value > 0.0)];
                *side = side.max(before[column] / value.abs());
            }
            for (column, value) in continuous_terms(instance, row) {
                factors[column] = factors[column].max(value.abs() * most[usize::from(value < 0.0)]);
            }
        }
        if factors == before {
            break;
        }
    }
    factors
}

fn continuous_terms(instance: &Instance, row: usize) -> impl Iterator<Item = (usize, f64)> {
    instance
        .entries(row)
        .filter(|&(column, value)| value != 0.0 && !instance.columns[column].is_integer)
}

fn largest_integer_term(instance: &Instance, row: usize) -> f64 {
    let terms = instance.entries(row).filter(|&(column, _)| instance.columns[column].is_integer);
    terms.map(|(_, value)| value.abs()).fold(0.0, f64::max)
}

/// Whether a unit of some integer makes room for very many of another variable.
pub fn has_big_m(instance: &Instance) -> bool {
    let factors = amplifications(instance);
    (0..instance.rows().len()).any(|row| {
        let mut terms = instance.entries(row).filter(|&(_, value)| value != 0.0);
        let largest = largest_integer_term(instance, row);
        terms.any(|(column, value)| largest * factors[column] >= BIG_M * value.abs())
    })
}

/// The rows that could leak.
pub struct LeakyRows {
    pub instance: Instance,
    /// For each, what the chains that it begins make of a leak.
    amplifications: Vec<f64>,
}

impl LeakyRows {
    /// `None` if there are none.
    pub fn of(whole: &Instance) -> Option<Self> {
        let (factors, mut instance, mut amplifications) =
            (amplifications(whole), Instance::default(), Vec::new());
        for (index, row) in whole.rows().iter().enumerate() {
            let factor =
                whole.entries(index).map(|(column, _)| factors[column]).fold(1.0, f64::max);
            if factor * largest_integer_term(whole, index) > HARMLESS {
                instance.push_row(row.clone(), whole.entries(index));
                amplifications.push(factor);
            }
        }
        if amplifications.is_empty() {
            return None;
        }
        instance.columns.clone_from(&whole.columns);
        Some(Self { instance, amplifications })
    }

    /// The first that rounding the integers breaks. One that is as far off without that is within
    /// SCIP's own tolerance, and refusing it could make a feasible problem infeasible.
    pub fn leak(&self, values: &[f64]) -> Option<usize> {
        self.amplifications.iter().enumerate().position(|(row, factor)| {
            Activity::of(&self.instance, row, values).is_some_and(|activity| {
                let leak = activity.violation - activity.unrounded_violation.max(0.0);
                leak > (activity.tolerance() / factor).max(NOISE)
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use shared::instance::{Instance, Limits, read};

    use super::{LeakyRows, has_big_m};

    /// Its columns are `y`, which is binary, and then `a`, `b` and `x`.
    fn instance(rows: &str) -> Instance {
        let text =
            format!("min\n y + a + b + x\nst\n {}\nbinary\n y\nend", rows.replace("; ", "\n "));
        read("a.lp", text.into(), &Limits::default()).unwrap().instance
    }

    const CHAIN: &str = "a - 500 y <= 0; b - 500 a <= 0; x - 500 b <= 0";

    #[test]
    fn a_big_m_is_found_in_one_row_and_along_a_chain() {
        for (rows, is_big) in [
            ("x - 1e6 y <= 0", true),
            ("x + 1e6 y <= 1e6", true),
            ("0.001 x - 500 y <= 0", true),
            (CHAIN, true),
            ("1e6 x - 1e8 y <= 0", false),
            ("a - 500 y <= 0; 500 a + b <= 9; 500 b + x <= 9", false),
        ] {
            assert_eq!(has_big_m(&instance(rows)), is_big, "{rows}");
        }
    }

    #[test]
    fn only_what_rounding_breaks_is_a_leak() {
        let leak = |rows, values: [f64; 4]| LeakyRows::of(&instance(rows))?.leak(&values);
        assert_eq!(leak(CHAIN, [4e-8, 2e-5, 0.01, 5.0]), Some(0));
        assert_eq!(leak(CHAIN, [1e-15, 0.0, 0.0, 0.0]), None);
        assert_eq!(leak("a - 500 y <= 0", [4e-8, 2e-5, 0.0, 0.0]), None);
        assert_eq!(leak("999999.99 y = 1e6", [1.0, 0.0, 0.0, 0.0]), None);
    }
}
