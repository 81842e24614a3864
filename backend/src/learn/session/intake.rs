//! From the files that the user names to those that are learned from and those that are held back.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use shared::instance::Summary;
use shared::model::Hints;

use super::history_file::Stored;
use super::options::Learning;
use super::setup::Setup;
use super::survey::Survey;
use super::upgrade;
use crate::collect::nothing_to_learn;
use crate::error::bad_input;
use crate::files;
use crate::instances::{self, InstanceFile, families};
use crate::learn::plan::FEWEST_HELD;
use crate::learn::space::Traits;
use crate::replay::{Replay, Wish};
use crate::tasks::Context;

/// Reading may take this share of the budget, or what it takes for enough files to prove a gain.
const READING_SHARE: f64 = 0.1;
/// With fewer, seeds are held back in place of instances.
const FEWEST_TO_SPLIT: usize = 3;
/// The search's own cost grows with the square of the instances that it learns from.
const MOST_INSTANCES: usize = 48;
/// A budget in which a search and its verdict just fit, and one in which they do well.
const FEWEST_DEADLINES: f64 = 4.0;
const USUAL_DEADLINES: f64 = 30.0;
const MOST_FAMILIES_LISTED: usize = 10;

type Instances = Vec<(InstanceFile, Summary)>;

impl Learning {
    /// Moves `started` on by any time that reading had to take beyond its share.
    pub fn prepare(
        &self,
        folder: &Path,
        history: &Path,
        started: &mut Instant,
        context: &Context,
    ) -> Result<Setup> {
        let mut stored = Stored::mend(history, context)?;
        let mut known = self.read(folder, &stored, started, context)?;
        if known.iter().all(|(_, summary)| summary.is_pure_lp()) {
            return Err(nothing_to_learn(&known, &[]));
        }
        let wish = if self.paper_only { Wish::Proof } else { self.wish };
        let Replay { settings, deadline } =
            Replay::of(&mut known, &self.fixed_settings, (wish, self.time_limit), context)?;
        let (budget, wish) = (self.budget_for(deadline, context)?, Wish::of(deadline, true));
        let learning = Self { fixed_settings: settings, budget, wish, ..self.clone() };
        if let Some(search) = &stored.old_search {
            let sitting = upgrade::sitting_behind(search, &learning, &known, folder, context)?;
            stored = Stored::migrate(history, sitting.as_ref(), context)?;
        }
        let held_out = self.hold_back(&mut known, &stored)?;
        if let unused @ 1.. = set_aside_surplus(&mut known, &stored) {
            context
                .note(format!("More instances would teach nothing new, so {unused} are not used."));
        }
        context.note(match (known.len(), held_out.len()) {
            (1, 0) => "Learning from one instance, and holding back seeds.".into(),
            (known, 0) => format!("Learning from {known} instances, and holding back seeds."),
            (known, held) => format!("Learning from {known} instances, and holding back {held}."),
        });

        let files: Vec<_> = known.iter().map(|(file, _)| file.identity.clone()).collect();
        let Survey { roles, shared_variables, hazards } =
            Survey::of(known.iter().map(|(file, _)| file), folder, context)?;
        let measured = if held_out.is_empty() { &known } else { &held_out };
        let given = self.hints_for(measured.iter().map(|(file, _)| file));
        let earlier = stored.related(&files).next_back().map(|(sitting, _)| sitting.roles.clone());
        // A rule's terms refer to the roles that it was learned with.
        let kept = [given.roles.clone()].into_iter().chain(earlier).find(|it| !it.is_empty());
        let (roles, are_measured_on) = (kept.unwrap_or(roles), held_out.is_empty());
        let traits = Traits { roles, shared_variables, given, are_measured_on, seeks_plan: false };
        let (folder, history) = (folder.into(), history.into());
        Ok(Setup { learning, known, held_out, traits, hazards, folder, history })
    }

    /// Those of the model to start from, but none that knows the answer to a file of the verdict.
    pub(super) fn hints_for<'a>(
        &self,
        mut measured: impl Iterator<Item = &'a InstanceFile>,
    ) -> Hints {
        let mut hints = self.start.as_ref().map(|model| model.hints().clone()).unwrap_or_default();
        let seen = self.seen_by_start();
        if measured.any(|file| file.is_among(&seen)) {
            (hints.start, hints.cutoffs, hints.plans, hints.prediction) = Default::default();
        }
        hints
    }

    fn budget_for(&self, deadline: Option<f64>, context: &Context) -> Result<Duration> {
        let (deadline, budget) = (deadline.unwrap_or(0.0), self.budget.as_secs_f64());
        let wanted = Duration::from_secs_f64(USUAL_DEADLINES * deadline);
        let minutes = (wanted.as_secs_f64() / 60.0).ceil();
        if self.may_extend_budget && wanted > self.budget {
            context.note(format!(
                "The budget is {minutes}m, for a deadline of {deadline} s; --budget sets another."
            ));
            return Ok(wanted);
        } else if budget < FEWEST_DEADLINES * deadline {
            return Err(bad_input!(
                "a deadline of {deadline} s needs a budget of at least {} s, and {minutes}m would be good",
                FEWEST_DEADLINES * deadline
            ));
        }
        Ok(self.budget)
    }

    fn read(
        &self,
        folder: &Path,
        stored: &Stored,
        started: &mut Instant,
        context: &Context,
    ) -> Result<Instances> {
        let needs_all = stored.old_search.is_some() || self.family.is_some();
        let (share, used) = (self.budget.mul_f64(READING_SHARE), self.learned_from(stored));
        let (mut found, mut fresh) = (0, 0);
        let is_enough = |file: &InstanceFile| {
            (found, fresh) = (found + 1, fresh + usize::from(!file.is_among(&used)));
            !needs_all
                && found >= 2 * FEWEST_HELD
                && fresh >= FEWEST_HELD
                && started.elapsed() > share
        };
        let (all, unread) = instances::readable_until(
            &self.instances,
            &folder.join("inspections"),
            context,
            is_enough,
        )?;
        if unread > 0 {
            context.note(format!(
                "The budget affords reading {} of the {} instances; the others are not used.",
                all.len(),
                all.len() + unread
            ));
        }
        let excess = started.elapsed().saturating_sub(share);
        // Any reading ends a little after its share.
        if excess > if needs_all { Duration::ZERO } else { share } {
            context.note(format!(
                "Reading the instances adds {:.0} s to the budget.",
                excess.as_secs_f64().ceil()
            ));
            *started += excess;
        }
        self.of_the_family(all, unread == 0, context)
    }

    /// Families have the numbers that `inspect` gives them only if every file was read.
    fn of_the_family(
        &self,
        all: Instances,
        is_whole: bool,
        context: &Context,
    ) -> Result<Instances> {
        let families = families::split(&all);
        let list = || {
            let lines = (1..).zip(&families).map(|(number, each)| format!("\n  {number}. {each}"));
            lines.take(MOST_FAMILIES_LISTED).collect::<String>()
        };
        if let Some(number) = self.family {
            let family = families.get(number - 1).ok_or_else(|| {
                bad_input!("there is no family {number} among these instances, only:{}", list())
            })?;
            return Ok(family.members.iter().map(|&member| member.clone()).collect());
        }
        if families.len() > 1 {
            context.warn(format!(
                "these instances look like {} families, and one model seldom suits them all; \
                 --family N learns from one alone{}",
                families.len(),
                if is_whole {
                    format!(":{}", list())
                } else {
                    ", as 'inspect' numbers them".into()
                }
            ));
        }
        Ok(all)
    }

    /// A quarter, but five where there are ten or more. None is one that the history or the model to
    /// start from learned from, and no file's name has a say.
    fn hold_back(&self, known: &mut Instances, stored: &Stored) -> Result<Instances> {
        let count = known.len();
        let (by_model, used) = (self.seen_by_start(), self.learned_from(stored));
        known.sort_by_cached_key(|(file, _)| {
            files::digest_of_value(&(self.seed, &file.identity)).ok()
        });
        if count < FEWEST_TO_SPLIT {
            return Ok(Vec::new());
        } else if known.iter().all(|(file, _)| file.is_among(&by_model)) {
            return Err(bad_input!(
                "the model to start from learned from all of these instances, which leaves none \
                 to measure on; add some that it has not seen"
            ));
        }
        let wanted = (count / 4).max((count / 2).min(FEWEST_HELD));
        Ok(known.extract_if(.., |(file, _)| !file.is_among(&used)).take(wanted).collect())
    }

    /// The files that can no longer be held back.
    fn learned_from(&self, stored: &Stored) -> BTreeSet<String> {
        let by_history = stored.sittings.iter().flat_map(|(sitting, _)| sitting.files.clone());
        by_history.chain(self.seen_by_start()).collect()
    }

    /// The files that the model to start from learned from.
    pub(super) fn seen_by_start(&self) -> BTreeSet<String> {
        self.start.iter().flat_map(|model| model.learned_from.clone()).collect()
    }
}

/// Returns how many. Those that have runs on record stay first.
fn set_aside_surplus(known: &mut Instances, stored: &Stored) -> usize {
    let tried: BTreeSet<_> = stored.tried_files().collect();
    let mut identities: Vec<_> = known.iter().map(|(file, _)| file.identity.clone()).collect();
    identities.sort_by_key(|identity| !tried.contains(identity));
    let surplus: BTreeSet<_> = identities.into_iter().skip(MOST_INSTANCES).collect();
    known.retain(|(file, _)| !surplus.contains(&file.identity));
    surplus.len()
}
