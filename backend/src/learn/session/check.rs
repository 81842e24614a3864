//! Measures a model on the newest instances against the user's starting point, as a verdict does.

use std::cmp::Reverse;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use shared::counted;
use shared::instance::Summary;
use shared::model::Model;
use shared::report::Benchmark;
use shared::settings::Setting;

use super::clock::Clock;
use super::finals::{Field, Finals};
use crate::error::bad_input;
use crate::instances::{self, InstanceFile};
use crate::learn::goal::Goal;
use crate::replay::{Replay, Wish};
use crate::scip::STOPS;
use crate::solve::is_among;
use crate::tasks::Context;

const USUAL_SECONDS: f64 = 300.0;
/// For reading the files, and for runs that end a little late.
const SLACK: f64 = 1.2;

pub struct Check {
    pub model: Model,
    pub instances: Vec<InstanceFile>,
    pub newest: usize,
    pub budget: Option<Duration>,
    pub settings: Vec<Setting>,
    pub wish: Wish,
}

/// When it was recorded, or else last written, as RFC 3339 spells it.
fn time_of((file, summary): &(InstanceFile, Summary)) -> Option<String> {
    let written = || {
        Some(
            humantime::format_rfc3339_nanos(file.path.metadata().ok()?.modified().ok()?)
                .to_string(),
        )
    };
    summary.recorded.as_ref().map(|recorded| recorded.time.clone()).or_else(written)
}

impl Check {
    /// The model comes back with the new verdict, whatever that says.
    pub fn run(mut self, folder: &Path, context: &Context) -> Result<(Model, Benchmark)> {
        let started = Instant::now();
        let mut instances =
            instances::readable(&self.instances, &folder.join("inspections"), context)?;
        instances.retain(|(file, _)| !file.is_among(&self.model.learned_from));
        if instances.is_empty() {
            return Err(bad_input!(
                "{} learned from all of these instances; add newer ones",
                self.model.name
            ));
        }
        instances.sort_by_cached_key(|instance| Reverse(time_of(instance)));
        instances.truncate(self.newest);
        context.note(format!(
            "Measuring on the newest {} that the model has not learned from.",
            counted(instances.len(), "instance")
        ));
        let misfits = instances
            .iter()
            .filter_map(|(file, it)| Some((file, self.model.family.as_ref()?.warning_for(it)?)));
        if let misfits @ [(file, warning), ..] = &misfits.collect::<Vec<_>>()[..] {
            context.warn(format!(
                "{} ({} of {} are so): {warning}",
                file.name,
                misfits.len(),
                instances.len()
            ));
        }

        // Both must stop at the same gap.
        let stops = self.model.settings.iter().filter(|setting| is_among(setting, &STOPS)).cloned();
        let given: Vec<_> = stops.chain(self.settings).collect();
        let Replay { settings, deadline } =
            Replay::of(&mut instances, &given, (self.wish, None), context)?;
        let deadline = deadline.or(self.model.deadline().filter(|_| self.wish != Wish::Proof));
        if let Some((now, own)) = deadline.zip(self.model.deadline()).filter(|it| it.0 != it.1) {
            context.note(format!("The deadline is {now} s; the model was learned for {own} s."));
        }
        let rounds = (2 * instances.len()).div_ceil(context.cores()).max(2);
        let wanted = USUAL_SECONDS.max(SLACK * rounds as f64 * deadline.unwrap_or(0.0));
        let budget = self.budget.map_or(wanted, |budget| budget.as_secs_f64());
        let clock = Clock { started, used_before: 0.0, budget };
        if let Some(seconds) = deadline.filter(|&seconds| 2.0 * seconds > budget) {
            return Err(bad_input!(
                "a deadline of {seconds} s needs a --budget of at least {} s",
                2.0 * seconds
            ));
        }
        let mut baseline = Model::new(0.0, Vec::new());
        (baseline.settings, self.model.family) = (settings.clone(), None);
        let changes = self.model.measured.take().map(|verdict| verdict.changes).unwrap_or_default();
        Finals {
            field: Field { instances: &instances, are_seen: false, own: &settings, folder },
            finalists: vec![(baseline, Vec::new()), (self.model, changes)],
            settings_name: "the model",
            follows_search: false,
            goal: deadline.map_or(Goal::Proof, |seconds| Goal::Deadline { seconds }),
            time_limit: clock.budget / 3.0,
            seconds: clock.left(),
            expected_seconds: f64::MAX,
            share_of_a_core: 1.0,
            clock,
            context,
        }
        .check()
    }
}
