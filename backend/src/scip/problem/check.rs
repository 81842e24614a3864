//! Checks a solution against the file's own rows, with its integers rounded. SCIP takes 1e-6 for
//! zero, which a big-M coefficient can turn into a whole unit of something that should be shut off.

use shared::instance::Instance;

/// A hundred times SCIP's own tolerance, so that only a fault is reported.
const TOLERANCE: f64 = 1e-4;
/// Of the largest term: what the digits of a coefficient leave open.
const ROUNDING: f64 = 1e-9;
/// SCIP's tolerance times this is a tenth of ours, so a row of smaller numbers cannot fail.
const HARMLESS: f64 = 10.0;
/// With SCIP's tolerance, a coefficient this many times another hides a tenth of that one's unit.
const BIG_M: f64 = 1e5;

/// The instance with only the rows that a solution of SCIP's could fail.
pub fn scaled_rows(instance: &Instance) -> Instance {
    let mut part = Instance::default();
    part.columns.clone_from(&instance.columns);
    for (index, row) in instance.rows().iter().enumerate() {
        let sides = [row.lower, row.upper].into_iter().filter(|side| side.is_finite());
        if sides.chain(integer_coefficients(instance, index)).any(|size| size.abs() > HARMLESS) {
            part.push_row(row.clone(), instance.entries(index));
        }
    }
    part
}

fn integer_coefficients(instance: &Instance, row: usize) -> impl Iterator<Item = f64> {
    let entries = instance.entries(row).filter(|&(column, _)| instance.columns[column].is_integer);
    entries.map(|(_, coefficient)| coefficient)
}

/// The first row in which an integer's coefficient dwarfs another.
pub fn big_m_row(instance: &Instance) -> Option<usize> {
    (0..instance.rows().len()).find(|&row| {
        let sizes = instance.entries(row).map(|(_, value)| value.abs()).filter(|&size| size > 0.0);
        let least = sizes.fold(f64::INFINITY, f64::min);
        integer_coefficients(instance, row).any(|value| value.abs() >= BIG_M * least)
    })
}

/// The name of the first row that fails, and by how much.
pub fn violated_row<'a>(instance: &'a Instance, values: &[f64]) -> Option<(&'a str, f64)> {
    violation(instance, values).map(|(row, amount)| (&*instance.rows()[row].name, amount))
}

pub fn violation(instance: &Instance, values: &[f64]) -> Option<(usize, f64)> {
    let is_integer = |column: usize| instance.columns[column].is_integer;
    let value = |column: usize| match values[column] {
        value if is_integer(column) => value.round(),
        value => value,
    };
    instance.rows().iter().enumerate().find_map(|(index, row)| {
        if row.indicator.is_some_and(|on| (value(on.column as usize) == 1.0) != on.when_one) {
            return None;
        }
        let (mut activity, mut largest, mut largest_continuous) = (0.0, 0.0_f64, 1.0_f64);
        for (column, coefficient) in instance.entries(index) {
            let term = coefficient * value(column);
            activity += term;
            largest = largest.max(term.abs());
            if !is_integer(column) {
                largest_continuous = largest_continuous.max(term.abs());
            }
        }
        // A big M sets no scale, or it would hide the very fault that it causes.
        let violation = (row.lower - activity).max(activity - row.upper);
        (violation > TOLERANCE * largest_continuous + ROUNDING * largest)
            .then_some((index, violation))
    })
}

#[cfg(test)]
mod tests {
    use shared::instance::{Limits, read};

    #[test]
    fn a_leak_through_a_big_m_is_found_and_noise_is_not() {
        let text = "min\n x + y + b\nst\n shut: x - 1e8 b <= 0\n after: y + 1e8 b >= 1e8\n \
                    b = 1 -> x >= 3\nbounds\n y free\nbinary\n b\nend";
        let instance = read("a.lp", text.into(), &Limits::default()).unwrap().instance;
        let failing = |values: [f64; 3]| super::violated_row(&instance, &values);
        assert_eq!(failing([50.0, 1e8, 5e-7]), Some(("shut", 50.0)));
        assert_eq!(failing([3.0, -40.0, 1.0 + 4e-7]), Some(("after", 40.0)));
        assert_eq!(failing([2.0, 0.0, 1.0]), Some(("R3", 1.0)));
        assert_eq!(failing([1e-6, 1e8 - 50.0, 1e-9]), None);
        assert_eq!(failing([3.0 - 1e-6, 0.0, 1.0 - 1e-7]), None);
    }
}
