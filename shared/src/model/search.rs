//! What a model knows of finding good plans: how to build a first one, and which parts of one to
//! solve again.

use serde::{Deserialize, Serialize};

/// A search of a plan's neighbourhoods, which takes turns with SCIP's own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Search {
    /// Of the solve's time, while it finds better plans.
    pub share: f64,
    #[serde(default)]
    pub style: Style,
    /// Ways to build a plan from nothing, the most trusted first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub guides: Vec<Guide>,
    /// Those that paid. A solve tries the others too, but less.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub neighbourhoods: Vec<Favourite>,
}

/// The settings under which a part is solved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Style {
    /// Depth first, with cheap nodes.
    #[default]
    Diving,
    /// With a little strong branching, and conflict analysis.
    Branching,
    /// With cuts too.
    Cutting,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Guide {
    EarlierPlans,
    Prediction,
    Relaxation,
    Costs,
    RelaxAndFix,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Favourite {
    #[serde(flatten)]
    pub neighbourhood: Neighbourhood,
    /// What it gained per second, as a share of the best one's.
    pub weight: f64,
    /// The share of the variables to free at first.
    pub size: f64,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Neighbourhood {
    pub frees: Part,
    /// Every variable that is at its lower bound is free too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub and_zeros: bool,
}

/// Of the integer variables.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    Random,
    /// Those that few and short rows separate from one variable.
    Ball,
    /// The same, along the rows that the plan leaves little slack in.
    Chain,
    /// Those that have changed most often in this solve.
    Changed,
    /// Those that the LP would most like to change.
    Relaxation,
    Prediction,
    /// Those with any of some labels.
    Labels(Dimension),
    /// Those with any of some labels that follow each other.
    Window(Dimension),
}

/// A way to label the variables, such as by day.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Dimension {
    /// A name with `#` for the index that counts and `*` for the others, such as `x_*_#`. With two
    /// `#`, either may have the label, and with two `&`, both must.
    Index(String),
    /// The rows of one shape are the labels, each of the variables in it.
    Rows(u8),
}

impl Search {
    pub fn with_share(share: f64) -> Self {
        Self { share, style: Style::default(), guides: Vec::new(), neighbourhoods: Vec::new() }
    }

    /// Whether it has most of the time, which a proof needs for its tree.
    pub fn is_for_plans(&self) -> bool {
        self.share > 0.5
    }

    pub(super) fn fault(&self) -> Option<&'static str> {
        let is_share = |value: f64| value > 0.0 && value < 1.0;
        let is_sound = |it: &Favourite| is_share(it.size) && it.weight > 0.0 && it.weight <= 1.0;
        if !is_share(self.share) {
            Some("the search's \"share\" must lie between 0 and 1")
        } else {
            (!self.neighbourhoods.iter().all(is_sound))
                .then_some("a neighbourhood's \"size\" and \"weight\" must lie between 0 and 1")
        }
    }

    pub(super) fn sentences(&self) -> impl Iterator<Item = String> {
        let guides: Vec<_> = self.guides.iter().map(|guide| guide.words()).collect();
        let first = (!guides.is_empty())
            .then(|| format!("It builds first plans {}.", guides.join(", then ")));
        let words = |it: &Favourite| {
            let zeros = if it.neighbourhood.and_zeros { ", and all that are 0" } else { "" };
            format!(
                "{} (about {:.0}% of them at a time{zeros})",
                it.neighbourhood.frees.words(),
                100.0 * it.size
            )
        };
        let best: Vec<_> = self.neighbourhoods.iter().take(3).map(words).collect();
        let best =
            (!best.is_empty()).then(|| format!(" It gains most from freeing {}.", best.join("; ")));
        first.into_iter().chain([format!(
            "For up to {:.0}% of the time it frees a part of the best plan and solves that again.{}",
            100.0 * self.share,
            best.unwrap_or_default()
        )])
    }
}

impl Guide {
    fn words(self) -> &'static str {
        match self {
            Self::EarlierPlans => "by repairing the earlier plans that fit best",
            Self::Prediction => "from the predicted values",
            Self::Relaxation => "from the LP's values",
            Self::Costs => "from the cheapest choices",
            Self::RelaxAndFix => "a period at a time",
        }
    }
}

impl Part {
    fn words(&self) -> String {
        let of = |dimension: &Dimension, which| match dimension {
            Dimension::Index(name) => {
                let name = name.replace('&', "#").escape_debug().to_string();
                format!("the variables {name:.40} for {which} values of the index at #")
            }
            Dimension::Rows(_) => format!("the variables of {which} rows of one kind"),
        };
        match self {
            Self::Random => "variables at random".into(),
            Self::Ball => "variables that share rows".into(),
            Self::Chain => "variables that tight rows connect".into(),
            Self::Changed => "the variables that changed most often".into(),
            Self::Relaxation => "the variables that the LP would change".into(),
            Self::Prediction => "the variables that differ from the prediction".into(),
            Self::Labels(dimension) => of(dimension, "some"),
            Self::Window(dimension) => of(dimension, "consecutive"),
        }
    }
}
