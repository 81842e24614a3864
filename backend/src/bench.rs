//! Runs several methods on the same instances and seeds, interleaved.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use shared::model::Model;
use shared::outcome::{Outcome, Status};
use shared::report::{Benchmark, Method, Metric, Run};
use shared::settings::Setting;

use crate::generate::name_of;
use crate::instances::InstanceFile;
use crate::rules::{Preset, ScipRule};
use crate::solve::{Configuration, Solve};
use crate::tasks::{Context, Pool};
use crate::{files, os, scip};

#[derive(Debug, Clone)]
pub struct Contender {
    pub name: String,
    pub rule: &'static str,
    pub configuration: Configuration,
}

impl Contender {
    /// `last` are the user's own settings.
    pub fn of_rule(rule: ScipRule, preset: Option<Preset>, last: &[Setting]) -> Self {
        let preset = preset.unwrap_or(Preset::Stock);
        let settings = [preset.settings(), rule.settings(), last.to_vec()].concat();
        let name = format!("{} ({})", rule.name(), name_of(&preset));
        Self { name, rule: rule.name(), configuration: Configuration::new(None, settings) }
    }

    /// A preset replaces the model's own settings.
    pub fn of_model(model: Model, preset: Option<Preset>, last: &[Setting]) -> Self {
        let (name, settings) = match preset {
            Some(preset) => (format!("{} ({})", model.name, name_of(&preset)), preset.settings()),
            None => (model.name.clone(), model.settings.clone()),
        };
        let rule = if model.has_rule() { "learned" } else { "scip" };
        let settings = [&settings, last].concat();
        Self { name, rule, configuration: Configuration::new(Some(model), settings) }
    }

    /// The rules, or SCIP's own if none is given, and then the models, each with a name of its own.
    pub fn line_up(
        rules: &[ScipRule],
        models: Vec<Model>,
        [for_rules, for_models]: [Option<Preset>; 2],
        last: &[Setting],
    ) -> Vec<Self> {
        let rules = if rules.is_empty() { &[ScipRule::Scip] } else { rules };
        let mut all: Vec<_> =
            rules.iter().map(|&rule| Self::of_rule(rule, for_rules, last)).collect();
        all.extend(models.into_iter().map(|model| Self::of_model(model, for_models, last)));
        for index in 1..all.len() {
            while all[..index].iter().any(|earlier| earlier.name == all[index].name) {
                all[index].name += &format!(" #{}", index + 1);
            }
        }
        all
    }
}

/// The first contender is the baseline.
pub struct Bench<'a> {
    pub instances: &'a [InstanceFile],
    pub contenders: &'a [Contender],
    pub seeds: Vec<u32>,
    pub time_limit: f64,
    pub metric: Metric,
    /// Problems that not every contender has finished by then are left out.
    pub deadline: Option<Instant>,
}

impl Bench<'_> {
    /// `progress` hears the runs done, those of them that were reused, and the total.
    pub fn run(
        &self,
        folder: &Path,
        context: &Context,
        progress: impl Fn(usize, usize, usize),
    ) -> Result<Benchmark> {
        let (width, total) = (
            self.contenders.len(),
            self.contenders.len() * self.instances.len() * self.seeds.len(),
        );
        let mut outcomes: Vec<Option<Outcome>> = vec![None; total];
        let mut pool = Pool::<_, Solve>::new(folder, context)?;
        let mut problems = 0..total / width;
        let mut done = 0;
        while done < total && self.deadline.is_none_or(|deadline| Instant::now() < deadline) {
            while let Some(problem) = pool.has_room().then(|| problems.next()).flatten() {
                // Each problem starts with another contender, so none always runs beside the same one.
                let places = (0..width).map(|turn| problem * width + (turn + problem) % width);
                pool.submit_compared(places.map(|place| (place, self.task(place))))?;
            }
            if let Some((place, result)) =
                pool.next(Some(Instant::now() + Duration::from_millis(100)))?
            {
                let (instance, _, contender) = self.run_at(place);
                outcomes[place] = Some(result.unwrap_or_else(|failure| {
                    context.warn(format!(
                        "{} failed on {}: {}",
                        contender.name, instance.name, failure.message
                    ));
                    let mut failed = Outcome::default();
                    (failed.status, failed.warnings) = (Status::Failed, vec![failure.message]);
                    failed
                }));
                done += 1;
            }
            progress(done, pool.reused(), total);
        }
        if pool.reused() > 0 {
            context.note(format!("Resumed: {} of {total} runs were already done.", pool.reused()));
        }
        let mut benchmark = self.benchmark(&outcomes);
        let machine =
            if context.cluster.is_some() { "a Slurm cluster".into() } else { os::processor_name() };
        benchmark.environment = format!("SCIP {} on {machine}", scip::version());
        Ok(benchmark)
    }

    fn task(&self, place: usize) -> Solve {
        let (instance, seed, contender) = self.run_at(place);
        Solve::new(instance.clone(), contender.configuration.clone(), seed, Some(self.time_limit))
    }

    fn run_at(&self, place: usize) -> (&InstanceFile, u32, &Contender) {
        let (problem, count) = (place / self.contenders.len(), self.instances.len());
        (
            &self.instances[problem % count],
            self.seeds[problem / count],
            &self.contenders[place % self.contenders.len()],
        )
    }

    fn benchmark(&self, outcomes: &[Option<Outcome>]) -> Benchmark {
        let width = self.contenders.len();
        let is_complete =
            |place: usize| outcomes[place / width * width..][..width].iter().all(Option::is_some);
        let runs = (0..outcomes.len()).filter(|&place| is_complete(place)).filter_map(|place| {
            let (instance, seed, contender) = self.run_at(place);
            Some(Run {
                instance: instance.name.clone(),
                seed,
                method: contender.name.clone(),
                outcome: outcomes[place].clone()?,
            })
        });
        let method = |contender: &Contender| Method {
            name: contender.name.clone(),
            rule: contender.rule.into(),
            settings: contender.configuration.settings.clone(),
        };
        let methods = self.contenders.iter().map(method).collect();
        Benchmark::new(methods, runs.collect(), self.time_limit, self.metric)
    }

    /// Runs to the end, with a time left that is estimated from the runs so far.
    pub fn run_with_estimate(&self, folder: &Path, context: &Context) -> Result<Benchmark> {
        for model in
            self.contenders.iter().filter_map(|contender| contender.configuration.model.as_ref())
        {
            if let seen @ 1.. = self
                .instances
                .iter()
                .filter(|file| model.learned_from.contains(&file.digest))
                .count()
            {
                context.warn(format!(
                    "{} learned from {seen} of these instances, which flatters it; measure on \
                     fresh ones",
                    model.name
                ));
            }
        }
        let started = Instant::now();
        self.run(folder, context, |done, reused, total| {
            let (spent, fresh) = (started.elapsed().as_secs_f64(), done.saturating_sub(reused));
            let timing = (fresh > 0).then(|| (spent, spent / fresh as f64 * (total - done) as f64));
            context.progress(format!("Benchmarking ({done} of {total} runs)"), timing);
        })
    }
}

pub fn write_results(benchmark: &Benchmark, folder: &Path) -> Result<()> {
    files::write_atomically(&folder.join("runs.csv"), benchmark.runs_csv())?;
    files::write_atomically(&folder.join("summary.csv"), benchmark.summary_csv())?;
    files::write_atomically(&folder.join("benchmark.json"), benchmark.to_json())
}

pub fn check_agreement(benchmark: &Benchmark) -> Result<()> {
    let disagreements = benchmark.disagreements();
    if !disagreements.is_empty() {
        bail!(
            "THE METHODS DISAGREE ON AN OPTIMUM, so these times mean nothing:\n  {}",
            disagreements.join("\n  ")
        );
    }
    Ok(())
}
