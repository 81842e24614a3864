//! What `inspect` and the page say about an instance without solving it.

use serde::{Deserialize, Serialize};

use super::{Column, Format, Reading, Recorded, Row, Sense};
use crate::outcome::Status;

/// The smallest and largest size among some nonzero, finite numbers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Magnitudes {
    pub min: f64,
    pub max: f64,
}

impl Magnitudes {
    fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        values
            .filter(|value| *value != 0.0 && value.is_finite())
            .map(|value| Self { min: value.abs(), max: value.abs() })
            .reduce(|one, other| Self { min: one.min.min(other.min), max: one.max.max(other.max) })
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = InstanceSummary))]
#[non_exhaustive]
pub struct Summary {
    pub name: String,
    pub format: Format,
    pub sense: Sense,
    pub objective_constant: f64,
    pub rows: usize,
    pub columns: usize,
    pub nonzeros: usize,
    pub binary: usize,
    pub integer: usize,
    pub continuous: usize,
    pub semicontinuous: usize,
    pub semi_integer: usize,
    pub inequalities: usize,
    pub equalities: usize,
    pub ranged: usize,
    pub indicators: usize,
    pub sos1: usize,
    pub sos2: usize,
    pub objective_range: Option<Magnitudes>,
    pub matrix_range: Option<Magnitudes>,
    pub rhs_range: Option<Magnitudes>,
    pub bounds_range: Option<Magnitudes>,
    pub warnings: Vec<String>,
    /// Of a recorded problem: the parameters that its program had set, as lines of a `.set` file.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub settings: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recorded: Option<Recorded>,
}

/// Three significant digits.
fn brief(size: f64) -> String {
    let scientific = format!("{size:.2e}");
    scientific
        .parse()
        .ok()
        .filter(|size: &f64| (1e-3..1e6).contains(size))
        .map_or(scientific, |size| size.to_string())
}

impl Summary {
    pub fn of(Reading { instance, format, warnings, recording, .. }: &Reading) -> Self {
        let columns = |semi: bool, test: fn(&Column) -> bool| {
            instance.columns.iter().filter(|c| c.is_semicontinuous == semi && test(c)).count()
        };
        let rows = |test: fn(&Row) -> bool| {
            instance.rows.iter().filter(|row| row.indicator.is_none() && test(row)).count()
        };
        let sos2 = instance.sets.iter().filter(|set| set.is_type_two).count();
        Self {
            name: crate::error::excerpt(&instance.name),
            format: *format,
            sense: instance.sense,
            objective_constant: instance.objective_constant,
            rows: instance.rows.len(),
            columns: instance.columns.len(),
            nonzeros: instance.nonzeros(),
            binary: columns(false, Column::is_binary),
            integer: columns(false, |column| column.is_integer && !column.is_binary()),
            continuous: columns(false, |column| !column.is_integer),
            semicontinuous: columns(true, |column| !column.is_integer),
            semi_integer: columns(true, |column| column.is_integer),
            inequalities: rows(|row| (row.upper - row.lower).is_infinite()),
            equalities: rows(|row| row.lower == row.upper),
            ranged: rows(|row| row.lower != row.upper && (row.upper - row.lower).is_finite()),
            indicators: instance.rows.len() - rows(|_| true),
            sos1: instance.sets.len() - sos2,
            sos2,
            objective_range: Magnitudes::of(instance.columns.iter().map(|column| column.objective)),
            matrix_range: Magnitudes::of(instance.entry_values.iter().copied()),
            rhs_range: Magnitudes::of(instance.rows.iter().flat_map(|row| [row.lower, row.upper])),
            bounds_range: Magnitudes::of(instance.columns.iter().flat_map(|c| [c.lower, c.upper])),
            warnings: warnings.clone(),
            settings: recording.settings.clone(),
            recorded: recording.summary(),
        }
    }

    /// What its program called it, if it is a recording.
    #[doc(hidden)]
    pub fn label(&self) -> Option<&str> {
        self.recorded.as_ref()?.label.as_deref()
    }

    /// If it is a recording that ended at its time limit: that limit.
    #[doc(hidden)]
    pub fn reached_limit(&self) -> Option<f64> {
        self.recorded.as_ref()?.ending.filter(|&ending| ending == Status::TimeLimit)?;
        let value = self.settings.iter().find_map(|line| line.strip_prefix("limits/time = "))?;
        value.parse().ok().filter(|seconds: &f64| (1e-3..1e8).contains(seconds))
    }

    /// If most of these are recordings that ended at their time limits: the median of those, and how many.
    #[doc(hidden)]
    pub fn usual_deadline<'a>(
        all: impl ExactSizeIterator<Item = &'a Self>,
    ) -> Option<(f64, usize)> {
        let count = all.len();
        let mut limits: Vec<_> = all.filter_map(Self::reached_limit).collect();
        limits.sort_by(f64::total_cmp);
        (2 * limits.len() > count).then(|| (limits[limits.len() / 2], limits.len()))
    }

    #[doc(hidden)]
    pub fn may_be_cut_off(&self) -> bool {
        self.warnings.iter().any(|warning| warning.contains(super::builder::MAY_BE_CUT_OFF))
    }

    pub fn has_integers(&self) -> bool {
        self.binary + self.integer + self.semi_integer > 0
    }

    /// Whether there is nothing at all to branch on.
    pub fn is_pure_lp(&self) -> bool {
        !self.has_integers() && self.semicontinuous + self.sos1 + self.sos2 == 0
    }

    /// Labelled lines, for a terminal or a page.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let kinds = |total: usize, parts: &[(usize, &str)]| {
            let present = parts.iter().filter(|(count, _)| *count > 0);
            let parts: Vec<_> = present.map(|(count, kind)| format!("{count} {kind}")).collect();
            if parts.is_empty() {
                total.to_string()
            } else {
                format!("{total} ({})", parts.join(", "))
            }
        };
        let range = |range: Option<Magnitudes>| {
            range.map_or("none".into(), |Magnitudes { min, max }| {
                if min == max { brief(min) } else { format!("{} to {}", brief(min), brief(max)) }
            })
        };
        let variables = [
            (self.binary, "binary"),
            (self.integer, "integer"),
            (self.continuous, "continuous"),
            (self.semicontinuous, "semicontinuous"),
            (self.semi_integer, "semi-integer"),
        ];
        let constraints = [
            (self.inequalities, "inequality"),
            (self.equalities, "equality"),
            (self.ranged, "ranged"),
            (self.indicators, "indicator"),
            (self.sos1, "SOS1"),
            (self.sos2, "SOS2"),
        ];
        let sense = self.sense.verb();
        let objective = match self.objective_constant {
            0.0 => sense.to_owned(),
            constant => format!("{sense}, with constant {constant}"),
        };
        let mut lines = vec![
            ("Objective", objective),
            ("Variables", kinds(self.columns, &variables)),
            ("Constraints", kinds(self.rows + self.sos1 + self.sos2, &constraints)),
            ("Nonzeros", self.nonzeros.to_string()),
            ("Objective range", range(self.objective_range)),
            ("Matrix range", range(self.matrix_range)),
            ("Right-hand sides", range(self.rhs_range)),
            ("Bounds", range(self.bounds_range)),
        ];
        lines.extend(self.label().map(|label| ("Label", label.into())));
        lines.extend(self.recorded.as_ref().map(|recorded| ("Recorded", recorded.describe())));
        if !self.settings.is_empty() {
            lines.push(("Recorded settings", self.settings.join(", ")));
        }
        lines
    }
}
