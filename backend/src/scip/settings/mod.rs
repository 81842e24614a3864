//! Settings given as text: applying them, explaining those that SCIP would refuse, and checking a model's.

mod checker;
mod model;

use std::collections::BTreeMap;

use shared::settings::Setting;

pub use self::checker::{SettingsChecker, skipped_settings};
pub use self::model::{CheckedModel, STOPS, TARGETS, TOLERANCES};
use super::devices;
use super::raw::{Param, Refusal, Scip};

/// Parameters by name, each with its value as SCIP spells it.
pub type Values = BTreeMap<String, String>;

/// The parts that a SCIP may be built without, by the start of their parameters' names.
pub const OPTIONAL_PARTS: [(&str, &str); 8] = [
    ("presolving/milp/", "PaPILO"),
    ("reading/zplreader/", "ZIMPL"),
    ("nlpi/ipopt/", "Ipopt"),
    ("nlpi/conopt/", "CONOPT"),
    ("nlpi/filtersqp/", "FilterSQP"),
    ("nlpi/worhp", "WORHP"),
    ("exact/", "exact solving"),
    ("certificate/", "exact solving"),
];

/// A warning, if the parameter is of a part that this SCIP lacks.
pub fn skipped(scip: Scip, name: &str) -> Option<String> {
    let lowercase = name.to_lowercase();
    let (start, part) = OPTIONAL_PARTS.into_iter().find(|part| lowercase.starts_with(part.0))?;
    let is_lacking = !scip.parameters().iter().any(|known| known.name().starts_with(start));
    is_lacking.then(|| skipped_words(name, part))
}

pub fn skipped_words(name: &str, part: &str) -> String {
    format!("'{name}' was skipped, since this SCIP is built without {part}")
}

/// A warning, if this SCIP lacks a parameter that another may have. If the settings were written for
/// this very release, a name that is nearly one of its own, or under none of its topics, is a fault.
pub fn lacking(scip: Scip, setting: &Setting, is_for_this: bool) -> Option<String> {
    let Setting::Parameter { name, .. } = setting else { return None };
    let is_alike = |known: &Param| known.name().split('/').next() == name.split('/').next();
    let is_slip = || nearest(scip, name).is_some() || !scip.parameters().iter().any(is_alike);
    skipped(scip, name).or_else(|| {
        (find(scip, name).is_err() && !(is_for_this && is_slip()))
            .then(|| format!("'{name}' was skipped, since this SCIP has no such parameter"))
    })
}

/// The lines of a `.set` file, but for faulty ones, which SCIP reports.
pub fn named_in(text: &str) -> Vec<Setting> {
    text.lines().filter_map(|line| line.split('#').next()?.parse().ok()).collect()
}

/// Passes over a parameter that is `skipped`.
pub fn apply(scip: Scip, setting: &Setting) -> Result<(), String> {
    let result = match setting {
        Setting::Parameter { name, .. } if skipped(scip, name).is_some() => Ok(()),
        Setting::Parameter { name, value } => match scip.set(find(scip, name)?, value) {
            Err(Refusal::Wants(wanted)) => {
                return Err(format!("'{name}' takes {wanted}, not '{value}'"));
            }
            other => other,
        },
        Setting::Emphasis { topic: Some(topic), level } => scip.emphasise_topic(topic, level),
        Setting::Emphasis { topic: None, level } => scip.emphasise(level),
        _ => return Err(format!("'{setting}' is not supported")),
    };
    result.map_err(|refusal| match refusal {
        Refusal::Wants(cause) => cause,
        Refusal::Scip => format!("SCIP refuses '{setting}'"),
    })
}

/// In any case of letters.
pub fn find<'a>(scip: Scip<'a>, name: &str) -> Result<Param<'a>, String> {
    let all = || scip.parameters().iter().copied();
    let alike = || all().find(|known| known.name().eq_ignore_ascii_case(name));
    scip.parameter(name).or_else(alike).ok_or_else(|| {
        let cure = nearest(scip, name).map(|known| format!("; did you mean '{known}'?"));
        format!("SCIP has no parameter '{name}'{}", cure.unwrap_or_default())
    })
}

fn nearest<'a>(scip: Scip<'a>, name: &str) -> Option<&'a str> {
    let distances =
        scip.parameters().iter().map(|it| (strsim::levenshtein(it.name(), name), it.name()));
    distances.min().filter(|(distance, _)| *distance <= 3).map(|(_, known)| known)
}

/// What the settings change of SCIP's defaults. It leaves `scratch` with them.
pub fn values_under(scratch: Scip, settings: &[Setting]) -> Result<Values, String> {
    scratch.reset_parameters().map_err(|error| error.to_string())?;
    settings.iter().try_for_each(|setting| apply(scratch, setting))?;
    devices::reset_parameters(scratch);
    let changed = scratch.parameters().iter().filter(|parameter| !parameter.is_default());
    Ok(changed.map(|parameter| (parameter.name().into(), parameter.value())).collect())
}

/// The part of the solver that a parameter steers. An emphasis is on one or several of these.
pub fn topic_of(name: &str) -> &str {
    match name.rsplit('/').next() {
        Some("sepafreq") => "separating",
        Some("maxprerounds" | "presolpairwise") => "presolving",
        _ if name == devices::LAZY_ROW_LENGTH => "lazy rows",
        _ => name.split('/').next().unwrap_or_default(),
    }
}
