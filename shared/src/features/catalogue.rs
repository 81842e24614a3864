//! The one table that names, groups and describes the features.

use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub const FEATURE_COUNT: usize = 101;
/// The most groups of variables that a model tells apart.
#[doc(hidden)]
pub const MOST_ROLES: usize = 4;
/// With the signals, which come after the 101.
#[doc(hidden)]
pub const CATALOGUE_SIZE: usize = FEATURE_COUNT + Signal::ALL.len();

/// A feature beside the 101: what SCIP knows of a search under way, or a model of its family.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(hidden)]
pub enum Signal {
    Conflicts,
    Inferences,
    Reliability,
    ScipScore,
    PseudocostShare,
    GapUp,
    GapDown,
    Depth,
    Degeneracy,
    Role(u8),
}

impl Signal {
    pub const ALL: [Self; 9 + MOST_ROLES] = [
        Self::Conflicts,
        Self::Inferences,
        Self::Reliability,
        Self::ScipScore,
        Self::PseudocostShare,
        Self::GapUp,
        Self::GapDown,
        Self::Depth,
        Self::Degeneracy,
        Self::Role(0),
        Self::Role(1),
        Self::Role(2),
        Self::Role(3),
    ];

    /// Each with its feature.
    pub fn features() -> impl Iterator<Item = (Self, Feature)> {
        Self::ALL.into_iter().zip(Feature::catalogue().skip(FEATURE_COUNT))
    }

    /// The group that it is shown with.
    fn group(self) -> Group {
        match self {
            Self::Conflicts | Self::Inferences => Group::Cutoffs,
            Self::Depth | Self::Degeneracy | Self::Role(_) => Group::Variable,
            _ => Group::Pseudocosts,
        }
    }
}

/// The paper that a feature comes from. Khalil's are scaled to `[0, 1]` at each node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Khalil,
    Gasse,
}

/// Features that are computed together, in the order of their columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Objective,
    Degrees,
    Coefficients,
    Fractionality,
    Pseudocosts,
    Cutoffs,
    RhsRatios,
    OneToAll,
    ActiveRows,
    Variable,
    Rows,
}

impl Group {
    pub const ALL: [Self; 11] = [
        Self::Objective,
        Self::Degrees,
        Self::Coefficients,
        Self::Fractionality,
        Self::Pseudocosts,
        Self::Cutoffs,
        Self::RhsRatios,
        Self::OneToAll,
        Self::ActiveRows,
        Self::Variable,
        Self::Rows,
    ];
    const STARTS: [usize; 12] = [0, 3, 8, 18, 20, 25, 29, 33, 41, 65, 83, FEATURE_COUNT];

    pub fn title(self) -> &'static str {
        match self {
            Self::Objective => "Objective",
            Self::Degrees => "Row degrees",
            Self::Coefficients => "Coefficients by sign",
            Self::Fractionality => "Fractionality",
            Self::Pseudocosts => "Pseudocosts",
            Self::Cutoffs => "Cut-offs",
            Self::RhsRatios => "Coefficient over right-hand side",
            Self::OneToAll => "One-to-all ratios",
            Self::ActiveRows => "Active rows",
            Self::Variable => "The variable",
            Self::Rows => "Its rows",
        }
    }

    pub fn source(self) -> Source {
        if matches!(self, Self::Variable | Self::Rows) { Source::Gasse } else { Source::Khalil }
    }

    /// Those that do are most of the cost of the features.
    #[doc(hidden)]
    pub fn reads_rows(self) -> bool {
        use Group::{Cutoffs, Fractionality, Objective, Pseudocosts, Variable};
        !matches!(self, Objective | Fractionality | Pseudocosts | Cutoffs | Variable)
    }

    /// Those of the 101.
    pub fn features(self) -> impl ExactSizeIterator<Item = Feature> {
        let span = Self::STARTS[self as usize]..Self::STARTS[self as usize + 1];
        span.map(|index| Feature(index as u8))
    }
}

/// A set of groups: those that a model uses are the only ones computed for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Groups(u16);

impl Groups {
    pub const ALL: Self = Self((1 << Group::ALL.len()) - 1);

    pub fn contains(self, group: Group) -> bool {
        self.0 & (1 << group as u16) != 0
    }

    pub(super) fn read_rows(self) -> bool {
        Group::ALL.into_iter().any(|group| self.contains(group) && group.reads_rows())
    }
}

impl FromIterator<Group> for Groups {
    fn from_iter<I: IntoIterator<Item = Group>>(groups: I) -> Self {
        Self(groups.into_iter().fold(0, |set, group| set | 1 << group as u16))
    }
}

/// One of the 101 features, or of the signals that `learn` adds to them. Files refer to it by name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Feature(u8);

impl Feature {
    /// The 101.
    pub fn all() -> impl ExactSizeIterator<Item = Self> + Clone {
        (0..FEATURE_COUNT as u8).map(Self)
    }

    /// The 101, and then the signals.
    #[doc(hidden)]
    pub fn catalogue() -> impl ExactSizeIterator<Item = Self> + Clone {
        (0..CATALOGUE_SIZE as u8).map(Self)
    }

    #[doc(hidden)]
    pub fn signal(self) -> Option<Signal> {
        Some(Signal::ALL[self.index().checked_sub(FEATURE_COUNT)?])
    }

    /// Whether it is scaled to `[0, 1]` over a node's candidates.
    #[doc(hidden)]
    pub fn is_scaled(self) -> bool {
        match self.signal() {
            Some(signal) => {
                matches!(signal, Signal::Conflicts | Signal::Inferences | Signal::ScipScore)
            }
            None => self.group().source() == Source::Khalil,
        }
    }

    /// Ignores letter case, and takes blanks and hyphens for underscores.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace([' ', '-'], "_");
        Self::catalogue().find(|feature| feature.name() == name)
    }

    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    pub fn group(self) -> Group {
        let position = || Group::STARTS.partition_point(|&start| start <= self.index()) - 1;
        self.signal().map_or_else(|| Group::ALL[position()], Signal::group)
    }

    pub fn name(self) -> &'static str {
        &CATALOGUE[self.index()].name
    }

    pub fn description(self) -> &'static str {
        &CATALOGUE[self.index()].description
    }

    /// In the notation of `docs/features.md`.
    pub fn formula(self) -> &'static str {
        &CATALOGUE[self.index()].formula
    }
}

impl Serialize for Feature {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Feature {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        Self::named(&name).ok_or_else(|| de::Error::custom(format!("unknown feature '{name}'")))
    }
}

struct Entry {
    name: String,
    description: String,
    formula: String,
}

const COUNT: (&str, &str) = ("count", "Number");
const SUM: (&str, &str) = ("sum", "Sum");
const MEAN: (&str, &str) = ("mean", "Mean");
const STD: (&str, &str) = ("std", "Standard deviation");
const MIN: (&str, &str) = ("min", "Minimum");
const MAX: (&str, &str) = ("max", "Maximum");
const SIGNS: [(&str, &str, char); 2] = [("pos", "positive", '>'), ("neg", "negative", '<')];

#[derive(Default)]
struct Catalogue(Vec<Entry>);

static CATALOGUE: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let mut catalogue = Catalogue::default();
    catalogue.add_khalil();
    catalogue.add_gasse();
    catalogue.add_signals();
    catalogue.0
});

impl Catalogue {
    fn one(&mut self, name: &str, description: &str, formula: &str) {
        self.0.push(Entry {
            name: name.into(),
            description: description.into(),
            formula: formula.into(),
        });
    }

    fn statistics(&mut self, stem: &str, statistics: &[(&str, &str)], subject: &str, set: &str) {
        for (short, long) in statistics {
            let description = format!("{long} of {subject}");
            self.one(&format!("{stem}_{short}"), &description, &format!("{short} {{ {set} }}"));
        }
    }

    #[rustfmt::skip]
    fn add_khalil(&mut self) {
        self.one("objective", "Objective coefficient, when minimising", "c_j");
        self.one("objective_pos", "Positive part of the objective coefficient", "max(c_j, 0)");
        self.one("objective_neg", "Negative part of the objective coefficient", "max(−c_j, 0)");
        self.one("row_count", "Number of rows that it appears in", "count { i ∈ R }");
        self.statistics("degree", &[MEAN, STD, MIN, MAX], "the number of unfixed variables in its rows", "d_i : i ∈ R");
        for (short, long, relation) in SIGNS {
            self.statistics(&format!("{short}_coef"), &[COUNT, MEAN, STD, MIN, MAX],
                &format!("its {long} coefficients, each over its row's norm"),
                &format!("a_ij / ‖a_i‖ : i ∈ R, a_ij {relation} 0"));
        }
        self.one("integrality_violation", "Distance to the nearest integer", "min(f, 1 − f)");
        self.one("ceil_distance", "Distance up to the next integer", "1 − f");
        self.one("pseudocost_up", "Gain that pseudocosts expect from branching up", "u = ψ⁺ (1 − f)");
        self.one("pseudocost_down", "Gain that pseudocosts expect from branching down", "v = ψ⁻ f");
        self.one("pseudocost_ratio", "The smaller expected gain over the larger", "max(min(u, v), ε) / max(u, v, ε)");
        self.one("pseudocost_sum", "Sum of the two expected gains", "u + v");
        self.one("pseudocost_product", "Product of the two expected gains", "u v");
        self.one("cutoffs_up", "Times that branching up on it pruned the child", "k⁺");
        self.one("cutoffs_down", "Times that branching down on it pruned the child", "k⁻");
        self.one("cutoff_rate_up", "Share of its up branches that were pruned", "k⁺ / max(n⁺, 1)");
        self.one("cutoff_rate_down", "Share of its down branches that were pruned", "k⁻ / max(n⁻, 1)");
        for (short, long, set) in [("pos", "positive", "b_i > ε"), ("neg", "negative", "b_i < −ε")] {
            self.statistics(&format!("{short}_rhs_ratio"), &[MIN, MAX],
                &format!("its coefficient over the right-hand side, where that is {long}"),
                &format!("a_ij / b_i : i ∈ R, {set}"));
        }
        for (own_short, own_long, relation) in SIGNS {
            for ((short, long, _), total) in SIGNS.into_iter().zip(["P_i", "N_i"]) {
                self.statistics(&format!("{own_short}_to_{short}"), &[MIN, MAX],
                    &format!("its {own_long} coefficient over the row's {long} total"),
                    &format!("abs(a_ij) / {total} : i ∈ R, a_ij {relation} 0, {total} > 0"));
            }
        }
        for (short, long, weight) in [
            ("unit", "equally", "1"),
            ("row", "by the inverse of the row's total size", "1 / (P_i + N_i)"),
            ("cand", "by the inverse of the candidates' total size in the row", "1 / C_i"),
            ("dual", "by the size of the dual value", "abs(y_i)"),
        ] {
            self.one(&format!("active_{short}_count"), &format!("Number of its tight rows, weighted {long}"),
                &format!("sum {{ {weight} : i ∈ A }}"));
            self.statistics(&format!("active_{short}"), &[SUM, MEAN, STD, MIN, MAX],
                &format!("its coefficients' sizes in tight rows, weighted {long}"),
                &format!("abs(a_ij) × {weight} : i ∈ A"));
        }
    }

    #[rustfmt::skip]
    fn add_gasse(&mut self) {
        self.one("floor_distance", "Distance down to the next integer", "f = x_j − ⌊x_j⌋");
        for kind in ["binary", "integer", "implied integer", "continuous"] {
            self.one(&format!("is_{}", kind.replace(' ', "_")), &format!("Whether it is {kind}"), &format!("[type is {kind}]"));
        }
        self.one("has_lower_bound", "Whether it has a lower bound", "[l_j > −∞]");
        self.one("has_upper_bound", "Whether it has an upper bound", "[u_j < ∞]");
        self.one("at_lower_bound", "Whether its LP value is at its lower bound", "[x_j ≈ l_j]");
        self.one("at_upper_bound", "Whether its LP value is at its upper bound", "[x_j ≈ u_j]");
        for status in ["lower", "basic", "upper", "zero"] {
            self.one(&format!("basis_{status}"), &format!("Whether its simplex status is '{status}'"), &format!("[status is {status}]"));
        }
        self.one("reduced_cost", "Reduced cost over the objective's norm", "r_j / ‖c‖");
        self.one("age", "How long it has been zero in the LP, over the LPs solved", "age_j / (L + 5)");
        self.one("solution_value", "Its value in the LP solution", "x_j");
        self.one("incumbent_value", "Its value in the best solution so far", "x*_j, or 0 with no incumbent");
        self.one("average_incumbent_value", "Its weighted mean over the solutions so far", "SCIPvarGetAvgSol, or 0 with no incumbent");
        for (stem, subject, value) in [
            ("coef", "its coefficients, each over its row's norm", "a_ij / ‖a_i‖"),
            ("cosine", "the cosine between its rows and the objective", "a_i·c / (‖a_i‖ ‖c‖)"),
            ("rhs", "its rows' right-hand sides, each over the row's norm", "b_i / ‖a_i‖"),
            ("tight", "whether each of its rows is tight", "[i ∈ A]"),
            ("dual", "its rows' dual values, over the row's and the objective's norms", "y_i / (‖a_i‖ ‖c‖)"),
            ("row_age", "how long its rows have been slack, over the LPs solved", "age_i / (L + 5)"),
        ] {
            self.statistics(stem, &[MEAN, MIN, MAX], subject, &format!("{value} : i ∈ R"));
        }
    }

    #[rustfmt::skip]
    fn add_signals(&mut self) {
        self.one("conflict_score", "How often it has been in recent conflicts", "h(conflicts)");
        self.one("inference_score", "How many bounds follow from branching on it", "h(inferences)");
        self.one("pseudocost_reliability", "How well its pseudocosts are known", "min(m⁺, m⁻, 5) / 5");
        self.one("scip_score", "The score that SCIP's own rule gives it before strong branching",
            "w (0.01 h(conflicts) + 0.0001 h(inferences) + 0.0001 h(cut-offs)) + h(pseudocosts) / w");
        self.one("pseudocost_share", "Its expected gains as a share of the best candidate's", "√(s / max s), s = max(u, ε) max(v, ε)");
        self.one("gap_share_up", "Share of the gap that branching up is expected to close", "min(u / Δ, 1), or 0 with no incumbent");
        self.one("gap_share_down", "Share of the gap that branching down is expected to close", "min(v / Δ, 1), or 0 with no incumbent");
        self.one("node_depth", "How deep the node is", "depth / (depth + 10)");
        self.one("dual_degeneracy", "Share of the LP's nonbasic variables with no reduced cost", "SCIPgetLPDualDegeneracy");
        for role in 1..=MOST_ROLES {
            self.one(&format!("role_{role}"), &format!("Whether it is in the model's group {role} of variables"), &format!("[role is {role}]"));
        }
    }
}
