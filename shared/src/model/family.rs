//! The shape of the instances that a model learned from, to notice one that is unlike them.

use serde::{Deserialize, Serialize};

use crate::instance::Summary;

/// A size this many times outside the family's range is unlike it.
const SIZE_FACTOR: f64 = 1.75;
/// So is a largest cost or right-hand side, which swings more from day to day.
const SCALE_FACTOR: f64 = 5.0;
/// A share this far outside the family's range is unlike it.
const SHARE_MARGIN: f64 = 0.2;

/// The least and greatest value over the family.
type Span = [f64; 2];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FamilyProfile {
    pub rows: Span,
    pub columns: Span,
    pub nonzeros: Span,
    pub binary_share: Span,
    pub continuous_share: Span,
    pub equality_share: Span,
    /// Of each instance's largest, in size.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    costs: Option<Span>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    right_hand_sides: Option<Span>,
}

impl FamilyProfile {
    pub fn of<'a>(instances: impl IntoIterator<Item = &'a Summary>) -> Option<Self> {
        let instances: Vec<_> = instances.into_iter().collect();
        let [costs, right_hand_sides] = [0, 1].map(|at| {
            let all = instances.iter().filter_map(|summary| scales(summary)[at]);
            Some([all.clone().reduce(f64::min)?, all.reduce(f64::max)?])
        });
        let spans = instances.into_iter().map(|summary| measures(summary).map(|value| [value; 2]));
        let widest = |one: [Span; 6], other: [Span; 6]| {
            std::array::from_fn(|at| [one[at][0].min(other[at][0]), one[at][1].max(other[at][1])])
        };
        let [rows, columns, nonzeros, binary_share, continuous_share, equality_share] =
            spans.reduce(widest)?;
        Some(Self {
            rows,
            columns,
            nonzeros,
            binary_share,
            continuous_share,
            equality_share,
            costs,
            right_hand_sides,
        })
    }

    /// A warning that says how the instance differs, if it does.
    pub fn warning_for(&self, instance: &Summary) -> Option<String> {
        let values = measures(instance);
        let sizes = [("rows", self.rows), ("columns", self.columns), ("nonzeros", self.nonzeros)];
        let shares = [
            ("binary variables", self.binary_share),
            ("continuous variables", self.continuous_share),
            ("equality rows", self.equality_share),
        ];
        let mut differences = Vec::new();
        for ((things, [low, high]), &value) in sizes.into_iter().zip(&values) {
            if value * SIZE_FACTOR < low || value > high * SIZE_FACTOR {
                differences.push(format!("{value} {things} against {}", span(low, high)));
            }
        }
        for ((things, [low, high]), &value) in shares.into_iter().zip(&values[3..]) {
            if value + SHARE_MARGIN < low || value > high + SHARE_MARGIN {
                let (value, span) = (100.0 * value, span(100.0 * low, 100.0 * high));
                differences.push(format!("{value:.0}% {things} against {span}%"));
            }
        }
        let known = [("costs", self.costs), ("right-hand sides", self.right_hand_sides)];
        for ((things, span), value) in known.into_iter().zip(scales(instance)) {
            match span.zip(value) {
                Some(([_, high], value)) if value > high * SCALE_FACTOR => {
                    differences.push(format!("{things} {:.0} times as large", value / high));
                }
                Some(([low, _], value)) if value * SCALE_FACTOR < low => {
                    differences.push(format!("{things} {:.0} times smaller", low / value));
                }
                _ => {}
            }
        }
        (!differences.is_empty()).then(|| {
            format!(
                "this instance is unlike those that the model learned from ({}); the answer is \
                 still valid, but the measured gain may not hold",
                differences.join(", ")
            )
        })
    }
}

impl std::fmt::Display for FamilyProfile {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [rows, columns, binary] =
            [self.rows, self.columns, self.binary_share.map(|it| 100.0 * it)]
                .map(|[low, high]| span(low, high));
        write!(out, "about {rows} rows and {columns} columns, {binary}% of them binary")
    }
}

fn span(low: f64, high: f64) -> String {
    if low.round() == high.round() { format!("{low:.0}") } else { format!("{low:.0} to {high:.0}") }
}

fn scales(summary: &Summary) -> [Option<f64>; 2] {
    [summary.objective_range, summary.rhs_range].map(|range| Some(range?.max))
}

fn measures(summary: &Summary) -> [f64; 6] {
    let share = |part: usize, whole: usize| part as f64 / whole.max(1) as f64;
    [
        summary.rows as f64,
        summary.columns as f64,
        summary.nonzeros as f64,
        share(summary.binary, summary.columns),
        share(summary.continuous, summary.columns),
        share(summary.equalities, summary.rows),
    ]
}
