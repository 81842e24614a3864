//! What in a problem or its host makes a part of a model unsafe.

use serde::{Deserialize, Serialize};
use shared::instance::Instance;

use crate::scip::devices;
use crate::scip::problem::{Export, Obstacle, has_big_m, has_unbounded_relaxation};
use crate::scip::raw::{INFINITY, Kind, Scip, Transformed};
use crate::scip::settings::topic_of;
use crate::scip::watch::Limits;

/// Of a time limit, for telling whether the relaxation is bounded.
const SHARE_TO_LOOK: f64 = 0.1;

/// SCIP 10 is wrong with each of these at its default, in cases that its own settings usually hide:
/// orbital reduction beside SOS1 branching, two kinds of bound cut, and a repair of solutions that
/// zeroes a fixed variable.
const SOS1_SAFEGUARDS: [(&str, &str); 4] = [
    ("misc/usesymmetry", "0"),
    ("constraints/SOS1/autocutsfromsos1", "false"),
    ("constraints/SOS1/strthenboundcuts", "false"),
    ("constraints/SOS1/autosos1branch", "false"),
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Hazard {
    Sos1,
    BigM,
    /// Whether SCIP then answers rightly, or at all, depends on the very path that it takes.
    UnboundedRelaxation,
    /// Only constraints that are not linear bound the relaxation, if any do. Without its heuristics,
    /// SCIP drops an unbounded node that yields no solution.
    UnboundedLinearPart,
    /// A way of solving that rests on the owner's very settings, in words.
    Mode(String),
    Pricer,
    Plugin(Kind, String),
    /// By a callback, in mid-solve.
    AddedConstraints,
    Priorities,
    /// The owner wants solutions that are no better than others, which a cutoff would hide.
    NoDualReductions,
    SolutionLimit,
    RestartLimit,
    /// SCIP's copies have the model's settings, but nothing that sees to a plan.
    ConcurrentLimit,
    /// Nor do they have the check of rounded rows.
    ConcurrentBigM,
    /// The owner has set this parameter, which a safeguard needs.
    Unguarded(String),
    /// This SCIP lacks that parameter.
    LacksSafeguard(String),
    /// Nor can it keep a copy's objective as it is.
    LacksScaling,
}

/// Of a model.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Part<'a> {
    Setting(&'a str, &'a str),
    Rule,
    Cutoffs,
    Start,
    Search,
    FirstRole,
    SecondStage,
    /// Of the second stage.
    Restart,
}

impl Part<'_> {
    pub fn words(self) -> String {
        match self {
            Self::Setting(name, _) => match topic_of(name) {
                "lazy rows" => "lazy rows".into(),
                "separating" => "changes to cuts".into(),
                "nodeselection" => "changes to the order of nodes".into(),
                "misc" | "limits" | "constraints" | "lp" => format!("change to {name}"),
                topic => format!("changes to {topic}"),
            },
            Self::Rule => "branching rule".into(),
            Self::Cutoffs => "cutoffs".into(),
            Self::Start => "start".into(),
            Self::Search => "search for better plans".into(),
            Self::FirstRole => "group to branch on first".into(),
            Self::SecondStage => "second stage".into(),
            Self::Restart => "second stage's restart".into(),
        }
    }

    fn restarts(self) -> bool {
        matches!(self, Self::Restart | Self::Setting("limits/autorestartnodes", _))
    }
}

impl Hazard {
    /// `seconds` is the solve's time limit.
    pub fn of_instance(instance: &Instance, seconds: Option<f64>) -> Vec<Self> {
        let seconds = seconds.map_or(INFINITY, |limit| SHARE_TO_LOOK * limit);
        present([
            (instance.sets.iter().any(|set| !set.is_type_two), Self::Sos1),
            (has_big_m(instance), Self::BigM),
            (has_unbounded_relaxation(instance, seconds), Self::UnboundedRelaxation),
        ])
    }

    /// The ways of solving that no file records, and the owner's plugins.
    pub(super) fn of_host(scip: Transformed) -> Vec<Self> {
        let mode = |words: &str| Self::Mode(words.into());
        let mut hazards = present([
            (!scip.has_default_plugins(), mode("none of SCIP's default plugins")),
            (scip.number("constraints/countsols/active") == Some(1.0), mode("solutions to count")),
            (scip.active_decompositions() > 0, mode("a Benders decomposition")),
            (scip.reoptimises(), mode("reoptimisation")),
            (scip.is_exact(), mode("exact arithmetic")),
            (scip.active_pricers() > 0, Self::Pricer),
        ]);
        let plugins = scip.added_plugins().into_iter().filter(|plugin| !devices::is_ours(plugin.1));
        hazards
            .extend(plugins.map(|(kind, name)| Self::Plugin(kind, name.to_string_lossy().into())));
        hazards
    }

    /// With `of_host`, which is what that function gave.
    pub(super) fn of_problem(scip: Transformed, export: &Export, of_host: &[Self]) -> Vec<Self> {
        let mut hazards = Self::of_instance(&export.instance, Limits::of(**scip).seconds);
        let adds_to_problem = of_host.iter().any(Self::adds_to_problem);
        if adds_to_problem || export.obstacle.is_some() {
            let unbounded = hazards.iter_mut().find(|hazard| **hazard == Self::UnboundedRelaxation);
            unbounded.into_iter().for_each(|hazard| *hazard = Self::UnboundedLinearPart);
            let has_sos1 = scip.original_conss().iter().any(|it| it.kind() == c"SOS1");
            hazards.extend((has_sos1 && !hazards.contains(&Self::Sos1)).then_some(Self::Sos1));
        }
        // Such an owner often needs presolving off, and in C may have turned it off unheard.
        hazards.retain(|hazard| !(adds_to_problem && *hazard == Self::BigM));
        hazards.extend(present([
            (scip.original_vars().iter().any(|var| var.priority() != 0), Self::Priorities),
            (!scip.allows_dual_reductions(), Self::NoDualReductions),
            (scip.parameter(devices::SCALING).is_none(), Self::LacksScaling),
        ]));
        [of_host, &hazards].concat()
    }

    /// Those of one call to solve, which may follow another on the same problem. `known` are the problem's.
    pub(super) fn of_call(scip: Scip, is_concurrent: bool, known: &[Self]) -> Vec<Self> {
        let limits = Limits::of(scip);
        present([
            (limits.seeks_solutions, Self::SolutionLimit),
            (limits.counts_restarts, Self::RestartLimit),
            (is_concurrent && limits.are_set(), Self::ConcurrentLimit),
            (is_concurrent && known.contains(&Self::BigM), Self::ConcurrentBigM),
        ])
    }

    /// Whether the owner's code adds constraints or columns, which no copy and no export has.
    pub(super) fn adds_to_problem(&self) -> bool {
        matches!(self, Self::Pricer | Self::Plugin(Kind::ConstraintHandler, _))
    }

    pub fn withholds_all(&self) -> bool {
        matches!(
            self,
            Self::UnboundedRelaxation
                | Self::Mode(_)
                | Self::ConcurrentBigM
                | Self::Unguarded(_)
                | Self::LacksSafeguard(_)
        )
    }

    pub(super) fn withholds(&self, part: Part) -> bool {
        let is_on = |topic| matches!(part, Part::Setting(name, _) if topic_of(name) == topic);
        match self {
            Self::Sos1 => false,
            // Presolving is what tightens M.
            Self::BigM => {
                is_on("presolving") && part != Part::Setting("presolving/maxrestarts", "0")
            }
            // Priced columns would ignore a bound on a variable, and may not bear SCIP's cuts.
            Self::Pricer => !matches!(part, Part::Setting(name, value) if turns_off(name, value)),
            Self::Plugin(kind, _) => hides_from(*kind, part),
            Self::AddedConstraints => part == Part::Search,
            Self::Priorities => part == Part::FirstRole,
            Self::LacksScaling => part == Part::Cutoffs,
            Self::NoDualReductions => matches!(part, Part::Cutoffs | Part::Start),
            Self::SolutionLimit | Self::UnboundedLinearPart => {
                is_on("heuristics") || matches!(part, Part::Cutoffs | Part::Search)
            }
            Self::RestartLimit => part.restarts(),
            Self::ConcurrentLimit => is_on("heuristics"),
            _ => self.withholds_all(),
        }
    }

    /// Parameters that must have these values while any of the model is in use.
    pub(super) fn safeguards(&self) -> &'static [(&'static str, &'static str)] {
        if *self == Self::Sos1 { &SOS1_SAFEGUARDS } else { &[] }
    }

    /// Whether the owner's code runs during the solve.
    pub(super) fn is_callback(&self) -> bool {
        matches!(self, Self::Pricer | Self::Plugin(..))
    }

    /// If it keeps a file from holding the problem.
    pub(super) fn obstacle(&self) -> Option<Obstacle> {
        use Kind::{ConstraintHandler, Presolver, Propagator, Relaxator, Separator};
        match self {
            Self::Mode(words) => Some(words.as_str().into()),
            Self::Pricer => Some("a pricer".into()),
            Self::Plugin(
                kind @ (ConstraintHandler | Separator | Propagator | Presolver | Relaxator),
                name,
            ) => Some(Obstacle {
                words: format!("a callback (the {} '{name}')", kind.words()),
                is_callback: true,
            }),
            _ => None,
        }
    }

    /// The words that follow "since".
    pub fn cause(&self) -> String {
        match self {
            Self::Sos1 => "the problem has SOS1 constraints".into(),
            Self::BigM => "the problem has a big-M row".into(),
            Self::UnboundedRelaxation | Self::UnboundedLinearPart => {
                "the problem's relaxation may be unbounded".into()
            }
            Self::Mode(words) => format!("it is a problem with {words}"),
            Self::Pricer => "the program has a pricer".into(),
            Self::Plugin(kind, name) => {
                format!("the program has its own {} '{name}'", kind.words())
            }
            Self::AddedConstraints => {
                "the program adds constraints after the solve has begun".into()
            }
            Self::Priorities => "the program has set branching priorities".into(),
            Self::NoDualReductions => "dual reductions are turned off".into(),
            Self::SolutionLimit => "the solve is to stop at a solution".into(),
            Self::RestartLimit => "the solve has a limit on restarts".into(),
            Self::ConcurrentLimit => "the solve is concurrent and has a limit".into(),
            Self::ConcurrentBigM => "the solve is concurrent and has a big-M row".into(),
            Self::Unguarded(name) => format!("the problem has SOS1 constraints and {name} is set"),
            Self::LacksSafeguard(name) => {
                format!("the problem has SOS1 constraints and this SCIP lacks {name}")
            }
            Self::LacksScaling => format!("this SCIP lacks {}", devices::SCALING),
        }
    }
}

fn present<const N: usize>(hazards: [(bool, Hazard); N]) -> Vec<Hazard> {
    hazards.into_iter().filter_map(|(is_there, hazard)| is_there.then_some(hazard)).collect()
}

/// Such a setting is safe beside a pricer. It must also stay, since the owner may have made it too.
fn turns_off(name: &str, value: &str) -> bool {
    let is_a_count = name.contains("/max") || name == "misc/usesymmetry";
    name.ends_with("freq") && value == "-1" && name != "lp/solvefreq"
        || is_a_count && value == "0"
        || value == "false"
}

/// Whether the part would keep a plugin of the owner's from being called as it expects to be.
fn hides_from(kind: Kind, part: Part) -> bool {
    let reads_lp = !matches!(
        kind,
        Kind::Presolver
            | Kind::Propagator
            | Kind::ConflictHandler
            | Kind::NodeSelector
            | Kind::EventHandler
    );
    let Part::Setting(name, _) = part else {
        return match part {
            // Copies do not have the plugin.
            Part::Cutoffs | Part::Start => true,
            // It checks plans against the original constraints alone, which these may add to.
            Part::Search => matches!(
                kind,
                Kind::ConstraintHandler
                    | Kind::Separator
                    | Kind::Propagator
                    | Kind::Presolver
                    | Kind::Relaxator
            ),
            Part::FirstRole => kind == Kind::BranchingRule,
            Part::Restart => kind != Kind::Heuristic,
            _ => false,
        };
    };
    let is_general = |topic| name.rsplit_once('/').is_some_and(|(start, _)| start == topic);
    part.restarts()
        || reads_lp && (topic_of(name) == "lazy rows" || name == "lp/solvefreq")
        || match kind {
            Kind::BranchingRule => name.starts_with("branching/") && name.ends_with("/priority"),
            Kind::NodeSelector => name.starts_with("nodeselection/") && name.ends_with("priority"),
            Kind::Separator => is_general("separating"),
            Kind::CutSelector => topic_of(name) == "separating",
            Kind::Propagator => is_general("propagating"),
            Kind::Presolver => name == "presolving/maxrounds",
            Kind::ConstraintHandler => is_general("separating") || is_general("propagating"),
            Kind::ConflictHandler => topic_of(name) == "conflict",
            Kind::Relaxator | Kind::Heuristic | Kind::EventHandler => false,
        }
}
