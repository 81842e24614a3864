//! Checks a solution against the file's own rows, with its integers rounded. SCIP takes 1e-6 for
//! zero, which a big-M coefficient can turn into a whole unit of something that should be shut off.

use super::Instance;

/// A hundred times SCIP's own tolerance, so that only a fault is reported.
const TOLERANCE: f64 = 1e-4;
/// Of the largest term: what the digits of a coefficient leave open.
const ROUNDING: f64 = 1e-9;
/// As SCIP takes it.
const ZERO: f64 = 1e-6;

/// Of one row. A violation is negative where the row holds.
pub struct Activity {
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

/// What keeps an integral solution of the relaxation from being one of the instance.
pub fn flaw(instance: &Instance, values: &[f64]) -> Option<String> {
    let is_nonzero = |column: usize| values[column].abs() > ZERO;
    let of_row = violated_row(instance, values).map(|(name, _)| format!("the row '{name}'"));
    let of_set = instance.sets.iter().find(|set| {
        let mut members = set.members.clone();
        members.sort_by(|one, other| one.1.total_cmp(&other.1));
        let is_used = |member: &(u32, f64)| is_nonzero(member.0 as usize);
        let ends = members.iter().position(is_used).zip(members.iter().rposition(is_used));
        ends.is_some_and(|(first, last)| last - first > usize::from(set.is_type_two))
    });
    let of_column = instance.columns.iter().enumerate().find(|&(at, column)| {
        let allowed = column.lower - ZERO..=column.upper + ZERO;
        column.is_semicontinuous && is_nonzero(at) && !allowed.contains(&values[at])
    });
    of_row
        .or(of_set.map(|set| format!("the ordered set '{}'", set.name)))
        .or(of_column.map(|(_, column)| format!("the semicontinuity of '{}'", column.name)))
}

#[cfg(test)]
mod tests {
    use crate::instance::{Limits, read};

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

    #[test]
    fn ordered_sets_and_semicontinuity_are_checked_too() {
        let text = "max\n a + b + c + s\nst\n a + b + c + s <= 9\nbounds\n 2 <= s <= 5\n\
                    semi-continuous\n s\nsos\n pair: S2:: c:3 a:1 b:2\nend";
        let instance = read("a.lp", text.into(), &Limits::default()).unwrap().instance;
        let flaw = |values: [f64; 4]| super::flaw(&instance, &values);
        assert_eq!([flaw([1.0, 1.0, 0.0, 0.0]), flaw([0.0, 1.0, 1.0, 2.0])], [None, None]);
        assert_eq!(flaw([1.0, 0.0, 1.0, 0.0]).unwrap(), "the ordered set 'pair'");
        assert_eq!(flaw([0.0, 0.0, 1.0, 1.0]).unwrap(), "the semicontinuity of 's'");
    }
}
