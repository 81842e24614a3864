//! Checks a solution against the file's own rows, with its integers rounded. SCIP takes 1e-6 for
//! zero, which a big-M coefficient can turn into a whole unit of something that should be shut off.

use shared::instance::Instance;

/// A hundred times SCIP's own tolerance, so that only a fault is reported.
const TOLERANCE: f64 = 1e-4;
/// Of the largest term: what the digits of a coefficient leave open.
const ROUNDING: f64 = 1e-9;

/// Of one row. A violation is negative where the row holds.
pub(super) struct Activity {
    pub violation: f64,
    pub unrounded_violation: f64,
    largest: f64,
    largest_continuous: f64,
}

impl Activity {
    /// `None` for an indicator row that is switched off.
    pub fn of(instance: &Instance, index: usize, values: &[f64]) -> Option<Self> {
        let row = &instance.rows()[index];
        if row
            .indicator
            .is_some_and(|on| (values[on.column as usize].round() == 1.0) != on.when_one)
        {
            return None;
        }
        let (mut rounded, mut unrounded, mut largest, mut largest_continuous) =
            (0.0, 0.0, 0.0_f64, 1.0_f64);
        for (column, coefficient) in instance.entries(index) {
            let (is_integer, value) = (instance.columns[column].is_integer, values[column]);
            let term = coefficient * if is_integer { value.round() } else { value };
            rounded += term;
            unrounded += coefficient * value;
            largest = largest.max(term.abs());
            if !is_integer {
                largest_continuous = largest_continuous.max(term.abs());
            }
        }
        let [violation, unrounded_violation] = [rounded, unrounded]
            .map(|activity: f64| (row.lower - activity).max(activity - row.upper));
        Some(Self { violation, unrounded_violation, largest, largest_continuous })
    }

    /// A big M sets no scale, or it would hide the very fault that it causes.
    pub fn tolerance(&self) -> f64 {
        TOLERANCE * self.largest_continuous + ROUNDING * self.largest
    }
}

/// The first row that fails, and by how much.
pub fn violated_row<'a>(instance: &'a Instance, values: &[f64]) -> Option<(&'a str, f64)> {
    instance.rows().iter().enumerate().find_map(|(index, row)| {
        let activity = Activity::of(instance, index, values)?;
        (activity.violation > activity.tolerance()).then_some((&*row.name, activity.violation))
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
