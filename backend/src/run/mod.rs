//! Serves the solves of someone else's program: records each problem, and lends it a model that
//! fits. The program's processes learn what is wanted from their environment.

mod environment;
mod record;
mod shelf;
mod tally;

use std::path::PathBuf;

use anyhow::Result;
use shared::instance::{Instance, Reading, Summary};
use shared::model::kinship;
use shared::settings::Setting;

pub use self::environment::{TALLY, prepare};
use self::shelf::Shelved;
use self::tally::Tally;
pub use self::tally::{Note, Totals};
use crate::rules::LearnedRule;
use crate::scip::{Focus, Lender, Loan, Offer, Rule, ScipError};
use crate::solve::{GAPS, is_among};

pub struct Wishes {
    models: Vec<String>,
    record: Option<PathBuf>,
    tally: Tally,
}

impl Wishes {
    /// The values of the three variables, each empty if it is not set.
    pub fn new(models: &str, record: PathBuf, tally: PathBuf) -> Self {
        let given = |path: PathBuf| Some(path).filter(|path| !path.as_os_str().is_empty());
        let models = models.lines().filter(|line| !line.is_empty()).map(String::from).collect();
        Self { models, record: given(record), tally: Tally(given(tally)) }
    }

    /// `None` if nothing is wanted. A bad model is refused, unless `run` has checked it.
    pub fn of_environment() -> Result<Option<Self>> {
        let [models, record, tally] = [environment::MODEL, environment::RECORD, TALLY]
            .map(|name| std::env::var_os(name).unwrap_or_default());
        let wishes = Self::new(&models.to_string_lossy(), record.into(), tally.into());
        if wishes.tally.0.is_none() {
            wishes.models.iter().try_for_each(|source| shelf::load(source).map(drop))?;
        }
        let is_wanted = wishes.has_models() || wishes.record.is_some() || wishes.tally.0.is_some();
        Ok(is_wanted.then_some(wishes))
    }

    fn refuse(&self, obstacle: &str) {
        let outcome = match (self.has_models(), self.record.is_some()) {
            (true, true) => "was solved without a model, and not recorded",
            (true, false) => "was solved without a model",
            (false, true) => "was not recorded, since no MPS file can hold it",
            (false, false) => return,
        };
        self.tally.warn(format!("a problem with {obstacle} {outcome}"));
    }

    fn keep(&self, instance: &Instance, parameters: &[Setting]) {
        match self.record.as_ref().map(|folder| record::keep(folder, instance, parameters)) {
            None => {}
            Some(Ok(is_new)) => self.tally.add(if is_new { Note::Recorded } else { Note::Known }),
            Some(Err(error)) => self.tally.warn(format!("a problem was not recorded: {error:#}")),
        }
    }

    /// A program that names one model for itself gets it; under `run` it must fit.
    fn model_for(&self, summary: &Summary) -> Option<std::sync::Arc<Shelved>> {
        let load = |source: &String| {
            let warn = |error: &_| self.tally.warn(format!("a model was left out: {error:#}"));
            shelf::load(source).inspect_err(warn).ok()
        };
        let mut loaded: Vec<_> = self.models.iter().filter_map(load).collect();
        let profiles = loaded.iter().map(|each| each.model.family.as_ref());
        let chosen = match kinship::best_fit(profiles, summary) {
            Some(best) => loaded.swap_remove(best),
            None if self.models.len() == 1 && self.tally.0.is_none() => loaded.pop()?,
            None if loaded.is_empty() => return None,
            None => {
                self.tally.warn(
                    "a problem was solved without a model, since it is unlike those that any model \
                     learned from; record it, and learn another"
                        .into(),
                );
                return None;
            }
        };
        let (name, family) = (&chosen.model.name, chosen.model.family.as_ref());
        if family.and_then(|family| family.warning_for(summary)).is_some() {
            self.tally.warn(format!(
                "a problem is unlike those that {name} learned from; the answer is still exact, \
                 but the measured speed-up may not hold"
            ));
        }
        Some(chosen)
    }
}

impl Lender for Wishes {
    fn has_models(&self) -> bool {
        !self.models.is_empty()
    }

    fn needs_names(&self) -> bool {
        self.record.is_some()
    }

    fn lend(
        &self,
        Offer { problem, mut parameters, has_model }: Offer,
        accept: &mut dyn FnMut(Loan),
    ) {
        self.tally.add(Note::Solve);
        let reading = match problem {
            Ok(instance) => Reading::of(instance),
            Err(obstacle) => return self.refuse(&obstacle),
        };
        let summary = Summary::of(&reading);
        if summary.is_pure_lp() {
            return self.tally.add(Note::PureLp);
        }
        // The others cannot be told from those of the model that the program has attached.
        parameters.retain(|setting| !has_model || is_among(setting, &GAPS));
        self.keep(&reading.instance, &parameters);
        if has_model {
            return self.tally.add(Note::Model("the program's own".into()));
        }
        let Some(shelved) = self.model_for(&summary) else { return };
        let Shelved { model, switches, goals } = &*shelved;
        for goal in goals.iter().filter(|goal| !parameters.iter().any(|own| is_among(own, &[goal])))
        {
            self.tally.warn(format!(
                "{} sets {goal}, which could change the answer; the program's own value was kept",
                model.name
            ));
        }
        self.tally.add(Note::Model(model.name.clone()));
        let rule = model.has_rule().then(|| -> Box<dyn Rule> {
            Box::new(Witnessed(LearnedRule::new(model), Some(self.tally.clone())))
        });
        accept(Loan { model, rule, switches });
    }
}

/// A rule that reports its first call, since a process may end without freeing its SCIP.
struct Witnessed(LearnedRule, Option<Tally>);

impl Rule for Witnessed {
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError> {
        self.1.take().into_iter().for_each(|tally| tally.add(Note::Branched));
        self.0.choose(focus)
    }
}
