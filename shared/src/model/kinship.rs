//! Tells kinds of problem apart by their shape, whatever their size.

use super::FamilyProfile;
use crate::instance::{Magnitudes, Summary};

/// Shares of variables or rows that differ by more than this belong to different kinds.
const SHARE_MARGIN: f64 = 0.2;
/// So does a share of this size, against none at all.
const LEAST_PART: f64 = 0.05;
/// A formulation that grows keeps the length of its rows or of its columns, within the first
/// factor, and its proportions change by at most the second.
const SPARSE_GROWTH: (f64, f64) = (1.3, 8.0);
/// Or it keeps its proportions within the first factor, and both lengths grow by at most the second.
const DENSE_GROWTH: (f64, f64) = (1.6, 3.0);

#[derive(Clone, Copy)]
struct Shape {
    /// Rows, columns and nonzeros.
    sizes: [f64; 3],
    /// Of binary variables, continuous variables and equality rows.
    shares: [f64; 3],
}

impl Shape {
    fn of(summary: &Summary) -> Self {
        FamilyProfile::of([summary])
            .map(|profile| Self::at(&profile, 0))
            .expect("it has an instance")
    }

    /// One end of a family's ranges.
    fn at(profile: &FamilyProfile, end: usize) -> Self {
        let shares = [profile.binary_share, profile.continuous_share, profile.equality_share];
        Self {
            sizes: [profile.rows, profile.columns, profile.nonzeros].map(|span| span[end].max(1.0)),
            shares: shares.map(|span| span[end]),
        }
    }

    fn is_akin(self, other: Self) -> bool {
        let [rows, columns, nonzeros] = [0, 1, 2].map(|at| self.sizes[at] / other.sizes[at]);
        let factor = |ratio: f64| ratio.max(1.0 / ratio);
        let lengths = [factor(nonzeros / rows), factor(nonzeros / columns)];
        let (nearer, farther) = (lengths[0].min(lengths[1]), lengths[0].max(lengths[1]));
        let proportions = factor(rows / columns);
        let are_near = |(one, other): (f64, f64)| {
            (one - other).abs() <= if one * other == 0.0 { LEAST_PART } else { SHARE_MARGIN }
        };
        self.shares.into_iter().zip(other.shares).all(are_near)
            && (nearer <= SPARSE_GROWTH.0 && proportions <= SPARSE_GROWTH.1
                || proportions <= DENSE_GROWTH.0 && farther <= DENSE_GROWTH.1)
    }

    /// From the middle of the ranges.
    fn distance(self, [low, high]: [Self; 2]) -> f64 {
        let size =
            |at: usize| (self.sizes[at] / (low.sizes[at] * high.sizes[at]).sqrt()).ln().abs();
        let share = |at: usize| (self.shares[at] - (low.shares[at] + high.shares[at]) / 2.0).abs();
        (0..3).map(|at| size(at) + share(at) / SHARE_MARGIN).sum()
    }
}

/// The position of the nearest profile that the instance is like, or else that it is a larger or
/// smaller kin of. A model with no profile takes what no other does.
pub fn best_fit<'a>(
    profiles: impl Iterator<Item = Option<&'a FamilyProfile>>,
    instance: &Summary,
) -> Option<usize> {
    let shape = Shape::of(instance);
    let misfit = |profile: Option<&FamilyProfile>| {
        let Some(profile) = profile else { return Some((2, 0.0)) };
        let ends = [0, 1].map(|end| Shape::at(profile, end));
        let is_like = profile.warning_for(instance).is_none();
        let fits = is_like || ends.iter().any(|&end| shape.is_akin(end));
        fits.then(|| (u8::from(!is_like), shape.distance(ends)))
    };
    let fitting = profiles.enumerate().filter_map(|(at, profile)| Some((at, misfit(profile)?)));
    let best =
        fitting.min_by(|(_, one), (_, other)| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
    best.map(|(at, _)| at)
}

/// Instances are of one family if a chain of kin joins them. Gives their positions, the largest
/// family first.
pub fn split(instances: &[&Summary]) -> Vec<Vec<usize>> {
    let traits = |summary: &Summary| {
        let is_uniform =
            |range: Option<Magnitudes>| range.is_none_or(|range| range.min == range.max);
        (summary.sense, summary.is_pure_lp(), is_uniform(summary.matrix_range))
    };
    let described: Vec<_> =
        instances.iter().map(|summary| (traits(summary), Shape::of(summary))).collect();
    let (mut left, mut families): (Vec<usize>, Vec<Vec<usize>>) =
        ((0..instances.len()).rev().collect(), Vec::new());
    while let Some(first) = left.pop() {
        let (mut members, mut joined) = (vec![first], 0);
        while let Some((traits, shape)) = members.get(joined).map(|&member| described[member]) {
            let is_kin =
                |&mut at: &mut usize| traits == described[at].0 && shape.is_akin(described[at].1);
            members.extend(left.extract_if(.., is_kin));
            joined += 1;
        }
        members.sort_unstable();
        families.push(members);
    }
    families.sort_by_key(|family| std::cmp::Reverse(family.len()));
    families
}

/// One line on a family, given as names and summaries.
pub fn describe(members: &[(&str, &Summary)]) -> String {
    let profile = FamilyProfile::of(members.iter().map(|member| member.1));
    let (Some(profile), Some((name, first))) = (profile, members.first()) else {
        return String::new();
    };
    let span = |span: [f64; 2], scale: f64| match span.map(|end| (end * scale).round()) {
        [low, high] if low == high => low.to_string(),
        [low, high] => format!("{low} to {high}"),
    };
    format!(
        "{name}{}: {}, {} variables ({}% binary), {} rows",
        if members.len() > 1 { format!(" and {} more", members.len() - 1) } else { String::new() },
        first.sense.verb(),
        span(profile.columns, 1.0),
        span(profile.binary_share, 100.0),
        span(profile.rows, 1.0)
    )
}
