//! Serves the solves of someone else's program: records each problem, and lends it a model that
//! fits. The program's processes learn what is wanted from their environment.

mod cache;
mod environment;
mod outsider;
mod record;
mod report;
mod tally;

use std::cell::Cell;
use std::ffi::OsString;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::Result;
use shared::instance::{Instance, Reading, Recording, Summary};
use shared::model::kinship;
use shared::outcome::Status;

pub use self::environment::{TALLY, check_wishes, prepare, users_scip};
pub use self::report::{Report, SolveReport};
use self::tally::{Note, Size, Tally};
use crate::rules::LearnedRule;
use crate::scip::{self, CheckedModel, Guidance, Lender, Notice, Offer, SharedRule, Terms};

/// As many as SCIP's own parameter allows.
pub const MOST_THREADS: usize = 64;
pub const PURE_LP: &str = "it is a pure LP";

/// For a model that the program attaches itself. Its warnings go to standard error.
pub fn attached(model: CheckedModel) -> Guidance {
    guidance(model.into(), Tally::default(), true, 1)
}

fn guidance(
    model: Arc<CheckedModel>,
    tally: Tally,
    applies_goal: bool,
    threads: usize,
) -> Guidance {
    let name = model.model.name.clone();
    let listener = move |notice| match notice {
        Notice::Warning(warning) => tally.warn(warning),
        Notice::Withheld(words) => tally.add(Note::Withheld(words)),
        Notice::Acted(device) => tally.add(Note::Acted(device)),
        Notice::Withdrawn(cause) => {
            tally.warn(format!("a problem was solved without {name}, since {cause}"));
            tally.add(Note::Reason(cause));
        }
    };
    Guidance {
        rule: model.model.has_rule().then(|| SharedRule::new(LearnedRule::new(&model.model))),
        model,
        terms: Terms { applies_goal, needs_plan: true, threads, honours_host: true },
        serve: scip::serve,
        board: None,
        listener: Rc::new(listener),
    }
}

pub struct Wishes {
    models: Vec<String>,
    record: Option<PathBuf>,
    label: Option<String>,
    threads: usize,
    tally: Tally,
    /// The recording that the current solve has made.
    unfinished: Cell<Option<PathBuf>>,
}

impl Wishes {
    /// The values of the variables in `environment::WISHES`, each empty if it is not set.
    pub fn new([models, record, label, threads, of_run, of_use]: [OsString; 6]) -> Self {
        let given = |path: OsString| (!path.is_empty()).then(|| path.into());
        let models = models.to_string_lossy();
        Self {
            models: models.lines().filter(|line| !line.is_empty()).map(String::from).collect(),
            record: given(record),
            label: (!label.is_empty()).then(|| label.to_string_lossy().into()),
            threads: threads.to_string_lossy().parse().unwrap_or(1).clamp(1, MOST_THREADS),
            tally: Tally::new(given(of_run), given(of_use)),
            unfinished: None.into(),
        }
    }

    /// `None` if nothing is wanted. A bad model is refused, unless `run` or `use` has checked it.
    pub fn of_environment() -> Result<Option<Self>> {
        let wishes =
            Self::new(environment::WISHES.map(|name| std::env::var_os(name).unwrap_or_default()));
        let is_heard = wishes.tally.of_run.is_some() || wishes.tally.of_use.is_some();
        if !is_heard && scip::load().is_ok() {
            wishes.models.iter().try_for_each(|source| cache::load(source).map(drop))?;
        }
        Ok((wishes.may_steer() || wishes.record.is_some() || is_heard).then_some(wishes))
    }

    fn keep(&self, instance: &Instance, mut recording: Recording, tally: &Tally) {
        let Some(folder) = &self.record else { return };
        recording.time = Some(humantime::format_rfc3339_seconds(SystemTime::now()).to_string());
        recording.label.clone_from(&self.label);
        match record::keep(folder, instance, &recording) {
            Ok((file, is_new)) => {
                self.unfinished.set(is_new.then(|| folder.join(&file)));
                tally.add(Note::Recorded { file, is_new });
            }
            Err(error) => tally.warn(format!("a problem was not recorded: {error:#}")),
        }
    }

    /// A program that names one model for itself gets it; under `run` it must fit. Fails with the reason.
    fn model_for(&self, summary: &Summary, tally: &Tally) -> Result<Arc<CheckedModel>, &str> {
        let load = |source: &String| {
            let warn = |error: &_| tally.warn(format!("a model was left out: {error:#}"));
            cache::load(source).inspect_err(warn).ok()
        };
        let mut loaded: Vec<_> = self.models.iter().filter_map(load).collect();
        let profiles = loaded.iter().map(|each| each.model.family.as_ref());
        let chosen = match kinship::best_fit(profiles, summary) {
            Some(best) => loaded.swap_remove(best),
            None if self.models.is_empty() => return Err("no model was given"),
            None if loaded.is_empty() => return Err("no model could be loaded"),
            None if self.models.len() == 1 && tally.of_run.is_none() => loaded.remove(0),
            None => {
                let reason = "it is unlike those that any model learned from";
                tally.warn(format!(
                    "a problem was solved without a model, since {reason}; record it, and learn another"
                ));
                return Err(reason);
            }
        };
        let (name, family) = (&chosen.model.name, chosen.model.family.as_ref());
        if family.and_then(|family| family.warning_for(summary)).is_some() {
            tally.warn(format!(
                "a problem is unlike those that {name} learned from; the answer is still valid, \
                 but the measured gain may not hold"
            ));
        }
        Ok(chosen)
    }

    /// `is_unmodelled` says that the problem is more than its instance and some callbacks.
    fn warn_of(&self, obstacle: &str, is_unmodelled: bool, tally: &Tally) {
        let outcome = match (!self.models.is_empty() && is_unmodelled, self.record.is_some()) {
            (true, true) => "was solved without a model, and not recorded",
            (true, false) => "was solved without a model",
            (false, true) => "was not recorded, since no MPS file can hold it",
            (false, false) => return,
        };
        tally.warn(format!("a problem with {obstacle} {outcome}"));
    }

    fn choose(
        &self,
        offer: Offer,
        summary: &Summary,
        tally: &Tally,
    ) -> Result<Option<Guidance>, String> {
        let Offer { instance, obstacle, recording, has_model } = offer;
        match &obstacle {
            Some(it) => self.warn_of(&it.words, !it.is_callback && !has_model, tally),
            None if summary.is_pure_lp() => {}
            None => self.keep(instance, recording, tally),
        }
        if has_model {
            tally.add(Note::Model("the program's own".into()));
            return Ok(None);
        } else if let Some(obstacle) = obstacle.filter(|it| !it.is_callback) {
            return Err(format!("it is a problem with {}", obstacle.words));
        } else if summary.is_pure_lp() {
            return Err(PURE_LP.into());
        }
        let model = match self.model_for(summary, tally) {
            Ok(model) => {
                tally.add(Note::Model(model.model.name.clone()));
                model
            }
            Err(reason) if self.threads > 1 => {
                tally.add(Note::Reason(reason.into()));
                CheckedModel::of_threads().into()
            }
            Err(reason) => return Err(reason.into()),
        };
        Ok(Some(guidance(model, tally.clone(), false, self.threads)))
    }
}

impl Lender for Wishes {
    fn may_steer(&self) -> bool {
        !self.models.is_empty() || self.threads > 1
    }

    fn needs_names(&self) -> bool {
        self.record.is_some()
    }

    fn lend(&self, offer: Offer) -> Option<Guidance> {
        let summary = Summary::of(&Reading::of(offer.instance.clone()));
        let tally = self.tally.begin_solve(Some(Size::of(offer.instance)));
        self.choose(offer, &summary, &tally)
            .map_err(|reason| tally.add(Note::Reason(reason)))
            .ok()?
    }

    fn hear_end(&self, status: Status) {
        if let Some(Err(error)) =
            self.unfinished.take().map(|path| record::add_ending(&path, status))
        {
            self.tally.warn(format!("how a solve ended was not recorded: {error:#}"));
        }
    }

    fn miss(&self, cause: &str) {
        self.tally.begin_solve(None).miss(cause);
    }

    fn warn(&self, warning: String) {
        self.tally.warn(warning);
    }
}
