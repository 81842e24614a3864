//! A model whose settings SCIP accepts, with its goal apart from how it searches.

use shared::model::Model;
use shared::settings::Setting;

use super::{Values, find, lacking, values_under};
use crate::scip::library;
use crate::scip::raw::Scip;

/// The start of the names of the parameters that say when a solve is done.
pub const STOPS: [&str; 4] = ["limits/gap", "limits/absgap", "limits/solutions", "limits/primal"];
/// Those of them that ask for a plan, and for no bound.
pub const TARGETS: &[&str] = STOPS.split_at(2).1;
pub const TOLERANCES: [&str; 2] = ["numerics/", "lp/check"];
/// With the tolerances: all that says what is asked of a solve, and by which clock.
const GOALS: [&str; 7] = [
    "limits/",
    "timing/clocktype",
    "timing/enabled",
    "timing/reading",
    "constraints/countsols/active",
    "reoptimization/enable",
    "exact/enable",
];
/// It is a way to search, whatever its name.
const EARLY_RESTART: &str = "limits/autorestartnodes";
/// These only take in the solutions that the owner hands them, so no model turns them off.
const OWNERS_HEURISTICS: [&str; 2] = ["heuristics/completesol/freq", "heuristics/trysol/freq"];
/// What may change in mid-solve. Turning presolvers or propagators on there crashes SCIP.
const CHANGEABLE: [&str; 9] = [
    "separating/",
    "heuristics/",
    "branching/",
    "conflict/",
    "nodeselection/",
    "estimation/restarts/",
    "presolving/maxrestarts",
    "lp/solvefreq",
    "lp/pricing",
];

fn is_goal(name: &str) -> bool {
    name != EARLY_RESTART && GOALS.iter().chain(&TOLERANCES).any(|start| name.starts_with(start))
}

fn can_change(name: &str) -> bool {
    CHANGEABLE.iter().any(|start| name.starts_with(start))
        || name.starts_with("constraints/") && name.ends_with("/sepafreq")
}

/// Its settings are spelt out for SCIP's default plugins, so that an emphasis such as "no
/// heuristics" leaves an owner's plugins alone.
pub struct CheckedModel {
    pub model: Model,
    /// Gaps, limits and tolerances, which can change the answer.
    pub(in crate::scip) goal: Values,
    pub(in crate::scip) first_stage: Values,
    /// With the nodes after which it begins.
    pub(in crate::scip) second_stage: Option<(u64, Values)>,
    pub(in crate::scip) warnings: Vec<String>,
    turns_off_starts: bool,
}

impl CheckedModel {
    /// It changes the parameters of `scratch`.
    pub(in crate::scip) fn new(model: Model, scratch: Scip) -> Result<Self, String> {
        let (mut warnings, mut turns_off_starts) = (Vec::new(), false);
        let is_for_this = library::is_release(model.scip().unwrap_or(library::REFERENCE));
        let mut spell_out = |settings: &[Setting]| {
            let mut known = settings.to_vec();
            known.retain(|it| {
                lacking(scratch, it, is_for_this).map(|it| warnings.push(it)).is_none()
            });
            let mut values = values_under(scratch, &known)?;
            known.iter().try_for_each(|setting| check_for_model(scratch, setting))?;
            turns_off_starts |= values.contains_key(OWNERS_HEURISTICS[0]);
            values.retain(|name, _| !OWNERS_HEURISTICS.contains(&name.as_str()));
            Ok::<_, String>(values)
        };
        let (goal, first_stage): (Values, Values) =
            spell_out(&model.settings)?.into_iter().partition(|(name, _)| is_goal(name));
        let second_stage = model.second_stage().map(|stage| {
            let mut values = spell_out(&stage.settings)?;
            values.retain(|name, _| can_change(name));
            values.extend(first_stage.clone().into_iter().filter(|(name, _)| !can_change(name)));
            Ok::<_, String>((stage.after_nodes, values))
        });
        let second_stage = second_stage.transpose()?;
        Ok(Self { model, goal, first_stage, second_stage, warnings, turns_off_starts })
    }

    /// For a solve that is to have only further threads.
    pub fn of_threads() -> Self {
        let (mut model, (goal, first_stage, second_stage, warnings, turns_off_starts)) =
            (Model::new(0.0, Vec::new()), Default::default());
        model.name = "further threads".into();
        Self { model, goal, first_stage, second_stage, warnings, turns_off_starts }
    }

    /// For a `.set` file, with a partial start still working.
    pub fn exported_settings(&self) -> Vec<Setting> {
        let kept = OWNERS_HEURISTICS.iter().zip([0, 1]).filter(|_| self.turns_off_starts);
        let kept = kept.map(|(name, default)| Setting::parameter(name, default));
        self.model.settings.iter().cloned().chain(kept).collect()
    }

    /// What plain SCIP does not get from those.
    pub fn lost_in_export(&self) -> Vec<&'static str> {
        let has_lazy_rows = self.first_stage.contains_key(crate::scip::devices::LAZY_ROW_LENGTH);
        let parts = [
            (self.model.has_rule(), "the learned branching rule"),
            (has_lazy_rows, "lazy rows, which may be most of the model's gain"),
            (self.model.hints().steer(), "the model's hints, which are part of its gain"),
            (self.second_stage.is_some(), "the second stage, which guards against hard instances"),
            (
                !self.first_stage.is_empty(),
                "the safeguards for SOS constraints, big-M rows, unbounded problems and a plan by the limit",
            ),
        ];
        parts.into_iter().filter_map(|(is_lost, words)| is_lost.then_some(words)).collect()
    }
}

/// Models are passed around and uploaded, and SCIP's text parameters name files to write and
/// libraries to load, so a model may not change them. `scratch` has the setting.
pub(super) fn check_for_model(scratch: Scip, setting: &Setting) -> Result<(), String> {
    let Setting::Parameter { name, .. } = setting else { return Ok(()) };
    match find(scratch, name) {
        Ok(parameter) if parameter.is_text() && !parameter.is_default() => Err(format!(
            "a model may not set the text parameter '{name}'; give it to solve with --settings"
        )),
        _ => Ok(()),
    }
}
