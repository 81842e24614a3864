//! Runs several methods on the same instances and seeds, interleaved.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use shared::model::{Hints, Model};
use shared::outcome::{Outcome, Status};
use shared::report::{Benchmark, Method, Metric, Run};
use shared::settings::Setting;

use crate::instances::{self, InstanceFile, Turn};
use crate::keywords::name_of;
use crate::replay::{Replay, Wish};
use crate::rules::{Preset, ScipRule};
use crate::scip::STOPS;
use crate::solve::{Configuration, Solve, is_among};
use crate::tasks::{Blame, Context, Failure, Pool};
use crate::{files, scip};

/// For each model. Some name an instance's sizes, and so differ from run to run.
const MOST_WARNINGS: usize = 5;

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

    /// A preset replaces the model's own settings, in both stages.
    pub fn of_model(mut model: Model, preset: Option<Preset>, last: &[Setting]) -> Self {
        let rule = if model.has_rule() { "learned" } else { "scip" };
        let Some(preset) = preset else {
            let name = model.name.clone();
            return Self {
                name,
                rule,
                configuration: Configuration::new(Some(model), last.to_vec()),
            };
        };
        let name = format!("{} ({})", model.name, name_of(&preset));
        model.settings = preset.settings();
        model.set_second_stage(None);
        let Hints { roles, shortlist, .. } = model.hints().clone();
        model.set_hints(Hints { roles, shortlist, ..Hints::default() });
        Self { name, rule, configuration: Configuration::new(Some(model), last.to_vec()) }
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

    pub fn method(&self) -> Method {
        let settings = self.configuration.all_settings();
        Method { name: self.name.clone(), rule: self.rule.into(), settings }
    }

    /// The outcome of a run that gave no result, which is warned of.
    pub fn failed(&self, instance: &InstanceFile, failure: Failure, context: &Context) -> Outcome {
        context.warn(format!("{} failed on {}: {}", self.name, instance.name, failure.message));
        failure.into()
    }
}

/// The solver and the machine.
pub fn environment(context: &Context) -> String {
    let machine =
        if context.cluster.is_some() { "a Slurm cluster".into() } else { os::processor_name() };
    format!("SCIP {} on {machine}", scip::build().unwrap_or("none"))
}

/// What a user asks of a benchmark.
pub struct Comparison {
    pub instances: Vec<InstanceFile>,
    pub rules: Vec<ScipRule>,
    pub models: Vec<Model>,
    /// For the rules, and for the models.
    pub presets: [Option<Preset>; 2],
    pub settings: Vec<Setting>,
    pub wish: Wish,
    pub seeds: u32,
    pub threads: usize,
    /// Under a deadline, a longer one lets the baseline run once more.
    pub time_limit: Option<f64>,
    pub usual_limit: f64,
    /// Without a deadline.
    pub metric: Metric,
}

impl Comparison {
    pub fn run(self, folder: &Path, context: &Context) -> Result<Benchmark> {
        let mut readable = instances::readable(&self.instances, folder, context)?;
        let Replay { mut settings, deadline } =
            Replay::of(&mut readable, &self.settings, (self.wish, self.time_limit), context)?;
        let unasked = self.models.iter().filter(|_| deadline.is_none() && self.wish != Wish::Proof);
        for (model, seconds) in unasked.filter_map(|model| Some((model, model.deadline()?))) {
            context.warn(format!(
                "{} was learned for the best plan by a deadline; --deadline {seconds}s measures that",
                model.name
            ));
        }
        if let Some((limit, seconds)) = self.time_limit.zip(deadline).filter(|it| it.0 < it.1) {
            context.warn(format!(
                "the time limit of {limit} s is not used, since the deadline is {seconds} s"
            ));
        }
        for stop in common_stops(&self.models, &settings) {
            context.warn(format!("every method stops at '{stop}', as the model does"));
            settings.push(stop);
        }
        let contenders = Contender::line_up(&self.rules, self.models, self.presets, &settings);
        let bench = Bench {
            instances: &readable.iter().map(|(file, _)| file.clone()).collect::<Vec<_>>(),
            contenders: &contenders,
            seeds: (0..self.seeds).collect(),
            threads: self.threads,
            time_limit: deadline.or(self.time_limit).unwrap_or(self.usual_limit),
            metric: if deadline.is_some() { Metric::PrimalIntegral } else { self.metric },
        };
        let mut benchmark = bench.run_with_estimate(folder, context)?.with_time_outs_as_bounds();
        benchmark.labels = instances::labels(&readable);
        let Some(time_limit) = self.time_limit.filter(|&limit| limit > bench.time_limit) else {
            return Ok(benchmark);
        };
        let longer = Bench { contenders: &contenders[..1], seeds: vec![0], time_limit, ..bench };
        Ok(benchmark.with_longer_runs(longer.run_with_estimate(folder, context)?.runs().into()))
    }
}

/// Where all the models stop short of a proof, unless the user has said where to stop.
fn common_stops(models: &[Model], own: &[Setting]) -> Vec<Setting> {
    let is_stop = |setting: &&Setting| is_among(setting, &STOPS);
    let stops = models.iter().take(1).flat_map(|model| &model.settings).filter(is_stop);
    let is_common = |stop: &&Setting| models.iter().all(|model| model.settings.contains(stop));
    let is_open = !own.iter().any(|setting| is_stop(&setting));
    stops.filter(is_common).filter(|_| is_open).cloned().collect()
}

/// The first contender is the baseline.
pub struct Bench<'a> {
    pub instances: &'a [InstanceFile],
    pub contenders: &'a [Contender],
    pub seeds: Vec<u32>,
    pub threads: usize,
    pub time_limit: f64,
    pub metric: Metric,
}

impl Bench<'_> {
    /// `progress` hears the runs done, those of them that were reused, and the total.
    fn run(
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
        let mut pool = Pool::<_, Solve>::new(folder, context)?.with_threads(self.threads);
        let mut problems = 0..total / width;
        let mut done = 0;
        while done < total {
            while let Some(problem) = pool.has_room().then(|| problems.next()).flatten() {
                let Turn { instance, round } = Turn::at(problem, self.instances.len());
                let places = running_order(instance + round, width)
                    .map(|contender| problem * width + contender);
                pool.submit_compared(places.map(|place| (place, self.task(place))))?;
            }
            if let Some((place, result)) =
                pool.next(Some(Instant::now() + Duration::from_millis(100)))?
            {
                let (instance, _, contender) = self.run_at(place);
                outcomes[place] = Some(match result {
                    Err(failure) if failure.blame == Blame::Disk => return Err(failure.into()),
                    Err(failure) => contender.failed(instance, failure, context),
                    Ok(outcome) => outcome,
                });
                done += 1;
            }
            progress(done, pool.reused(), total);
        }
        if pool.reused() > 0 {
            context.note(format!("Resumed: {} of {total} runs were already done.", pool.reused()));
        }
        let mut benchmark = self.benchmark(&outcomes);
        benchmark.environment = environment(context);
        if self.threads > 1 {
            benchmark.environment += &format!(", in wall time on {} threads", self.threads);
        }
        Ok(benchmark)
    }

    fn task(&self, place: usize) -> Solve {
        let (instance, seed, contender) = self.run_at(place);
        let solve = Solve::new(
            instance.clone(),
            contender.configuration.clone(),
            seed,
            Some(self.time_limit),
        );
        Solve {
            reports_plans: self.metric == Metric::PrimalIntegral,
            threads: self.threads,
            ..solve
        }
    }

    fn run_at(&self, place: usize) -> (&InstanceFile, u32, &Contender) {
        let width = self.contenders.len();
        let Turn { instance, round } = Turn::at(place / width, self.instances.len());
        (&self.instances[instance], self.seeds[round], &self.contenders[place % width])
    }

    fn benchmark(&self, outcomes: &[Option<Outcome>]) -> Benchmark {
        let runs = (0..outcomes.len()).filter_map(|place| {
            let (instance, seed, contender) = self.run_at(place);
            Some(Run {
                instance: instance.name.clone(),
                seed,
                method: contender.name.clone(),
                outcome: outcomes[place].clone()?,
            })
        });
        let methods = self.contenders.iter().map(Contender::method).collect();
        Benchmark::new(methods, runs.collect(), self.time_limit, self.metric)
    }

    /// Runs to the end, with a time left that is estimated from the runs so far.
    pub fn run_with_estimate(&self, folder: &Path, context: &Context) -> Result<Benchmark> {
        for model in
            self.contenders.iter().filter_map(|contender| contender.configuration.model.as_ref())
        {
            if let seen @ 1.. =
                self.instances.iter().filter(|file| file.is_among(&model.learned_from)).count()
            {
                context.warn(format!(
                    "{} learned from {seen} of these instances, which flatters it; measure on \
                     fresh ones",
                    model.name
                ));
            }
        }
        let goal = |contender: &Contender| {
            contender.configuration.all_settings().into_iter().rfind(|line| is_among(line, &STOPS))
        };
        if self.contenders.iter().any(|contender| goal(contender) != goal(&self.contenders[0])) {
            context.warn("the methods stop at different gaps, so their times do not compare; --gap gives all the same".into());
        }
        let started = Instant::now();
        let benchmark = self.run(folder, context, |done, reused, total| {
            let (spent, fresh) = (started.elapsed().as_secs_f64(), done.saturating_sub(reused));
            let timing = (fresh > 0).then(|| (spent, spent / fresh as f64 * (total - done) as f64));
            context.progress(format!("Benchmarking ({done} of {total} runs)"), timing);
        })?;
        self.warn_of_starts(&benchmark, context);
        self.warn_of_models(&benchmark, context);
        Ok(benchmark)
    }

    fn warn_of_starts(&self, benchmark: &Benchmark, context: &Context) {
        for (file, start) in self.instances.iter().filter_map(|it| Some((it, it.start.as_ref()?))) {
            let run = benchmark.runs().iter().find(|run| run.instance == file.name);
            let warnings = run.iter().flat_map(|run| &run.outcome.warnings);
            for warning in warnings.filter(|warning| warning.contains(&start.file)) {
                context.warn(format!("{}: {warning}", file.name));
            }
        }
    }

    /// What the runs under each model were warned of and the baseline's were not, such as its goal.
    fn warn_of_models(&self, benchmark: &Benchmark, context: &Context) {
        let warnings_of = |contender: &Contender| {
            let mut counts = BTreeMap::<&String, usize>::new();
            let runs = benchmark.runs().iter().filter(|run| run.method == contender.name);
            let finished = runs.filter(|run| run.outcome.status != Status::Failed);
            finished
                .flat_map(|run| &run.outcome.warnings)
                .for_each(|it| *counts.entry(it).or_default() += 1);
            counts
        };
        let of_baseline = warnings_of(&self.contenders[0]);
        for contender in self.contenders.iter().filter(|it| it.configuration.model.is_some()) {
            let mut warnings: Vec<_> = warnings_of(contender).into_iter().collect();
            warnings.retain(|(warning, _)| !of_baseline.contains_key(warning));
            warnings.sort_by_key(|&(_, runs)| std::cmp::Reverse(runs));
            for (warning, runs) in warnings.into_iter().take(MOST_WARNINGS) {
                context.warn(format!("{}, in {runs} of its runs: {warning}", contender.name));
            }
        }
    }
}

/// Rotates from round to round, and then runs backwards. So each contender is as often first as last,
/// and as often before another as after it, and a machine that speeds up or slows down favours none.
fn running_order(round: usize, width: usize) -> impl Iterator<Item = usize> {
    let is_backwards = round / width % 2 == 1;
    (0..width).map(move |turn| (round + if is_backwards { width - 1 - turn } else { turn }) % width)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_contender_is_favoured_by_its_place() {
        for width in 2..=5 {
            let orders: Vec<Vec<usize>> =
                (0..2 * width).map(|round| running_order(round, width).collect()).collect();
            let place = |order: &Vec<usize>, contender| {
                order.iter().position(|&at| at == contender).unwrap()
            };
            for (one, other) in (0..width).flat_map(|one| (0..one).map(move |other| (one, other))) {
                let before = orders.iter().filter(|order| place(order, one) < place(order, other));
                assert_eq!(before.count(), width);
            }
            for (contender, turn) in
                (0..width).flat_map(|one| (0..width).map(move |turn| (one, turn)))
            {
                assert_eq!(orders.iter().filter(|order| order[turn] == contender).count(), 2);
            }
        }
    }
}
