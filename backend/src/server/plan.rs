//! Turns a job's request into the same work that the command line runs.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use clap::ValueEnum;
use serde_json::{Value, json};
use shared::api::{
    BenchRequest, InstanceEntry, Job, JobRequest, JobState, LearnRequest, SolveRequest,
};
use shared::model::Model;
use shared::outcome::Status;
use shared::report::Metric;
use shared::settings::Setting;

use super::Server;
use crate::bench::{self, Comparison, Contender};
use crate::error::{Interrupted, bad_input};
use crate::instances::InstanceFile;
use crate::keywords::name_of;
use crate::learn::{Learned, Learning, SHORTEST_BUDGET, USUAL_BUDGET};
use crate::replay::Wish;
use crate::rules::{Preset, ScipRule};
use crate::solve::{Configuration, Solve, Stops};
use crate::store::Ending;
use crate::tasks::Context;
use crate::{files, models};

/// What a job needs only to resume; it is removed when the job ends.
pub const WORK_FOLDER: &str = "work";
pub const SEARCH_RECORD: &str = "search.json";
const RESULT_FILES: [&str; 6] =
    ["solution.sol", "nodes.json", "benchmark.json", "summary.csv", "runs.csv", "runner-up.json"];
const DEFAULT_BENCH_SECONDS: f64 = 60.0;
const MOST_RECORDED_NODES: usize = 100;
const MOST_SEEDS: u32 = 20;
const MOST_METHODS: usize = 20;

/// One of a fixed set of words.
pub fn keyword<T: ValueEnum>(field: &str, word: &str) -> Result<T> {
    T::from_str(word, true).map_err(|_| {
        let known: Vec<_> = T::value_variants().iter().map(name_of).collect();
        bad_input!("'{field}' must be one of {}", known.join(", "))
    })
}

/// The settings that say when a solve counts as solved.
fn stops(gap: Option<f64>, first_plan: bool, value: Option<f64>) -> Result<Vec<Setting>> {
    if gap.is_some_and(|gap| !(0.0..1.0).contains(&gap)) {
        return Err(bad_input!("'gap' must be at least 0 and below 1, such as 0.01 for 1%"));
    } else if value.is_some_and(|value| value.abs() >= 1e20) {
        return Err(bad_input!("'stop_at' must be below 1e20 in size"));
    }
    Ok(Stops { gap, first_plan, value }.settings())
}

/// Checks a request, and fixes a family's members as they are now. Returns the job's title.
pub fn prepare(server: &Server, request: &mut JobRequest) -> Result<String> {
    let planner = Planner(server);
    Ok(match request {
        JobRequest::Solve(request) => {
            planner.solve_configuration(request)?;
            planner.threads(request.threads)?;
            planner.seconds("time_limit", request.time_limit, f64::MAX)?;
            if request.record_nodes > Some(MOST_RECORDED_NODES) {
                return Err(bad_input!("'record_nodes' is at most {MOST_RECORDED_NODES}"));
            }
            format!("Solve {}", planner.instance(&request.instance)?.name)
        }
        JobRequest::Learn(request) => {
            planner.budget(request)?;
            planner.wish(request.deadline, request.prove)?;
            stops(request.gap, request.stop_at_first_plan, request.stop_at)?;
            let name = request.name.as_deref().map(super::upload::label).transpose();
            request.name = name
                .map_err(|refusal| bad_input!("{}", refusal.1))?
                .filter(|name| !name.is_empty());
            format!(
                "Learn from {}",
                planner.add_family(&mut request.instances, request.family.as_deref())?
            )
        }
        JobRequest::Bench(request) => {
            planner.comparison(request, Vec::new())?;
            if request.seeds.is_some_and(|seeds| !(1..=MOST_SEEDS).contains(&seeds)) {
                return Err(bad_input!("'seeds' must be from 1 to {MOST_SEEDS}"));
            }
            format!(
                "Benchmark on {}",
                planner.add_family(&mut request.instances, request.family.as_deref())?
            )
        }
        _ => bail!("unknown kind of job"),
    })
}

/// Whether the job needs the instance or model with this id.
pub fn uses(request: &JobRequest, id: &str) -> bool {
    match request {
        JobRequest::Solve(request) => {
            request.instance == id || request.model.as_deref() == Some(id)
        }
        JobRequest::Learn(request) => request.instances.iter().any(|used| used == id),
        JobRequest::Bench(request) => {
            request.instances.iter().chain(&request.models).any(|used| used == id)
        }
        _ => false,
    }
}

pub fn run(server: &Server, job: &Job, context: &Context) -> Result<Ending> {
    let (planner, folder) = (Planner(server), server.store.job_folder(job));
    let result = match &job.request {
        JobRequest::Solve(request) => planner.solve(request, &folder, context)?,
        JobRequest::Learn(request) => planner.learn(request, job, &folder, context)?,
        JobRequest::Bench(request) => planner.bench(request, job, &folder, context)?,
        _ => bail!("unknown kind of job"),
    };
    let files = RESULT_FILES
        .into_iter()
        .filter(|name| folder.join(name).exists())
        .map(String::from)
        .collect();
    Ok(Ending { result: Some(result), files, ..Ending::empty(JobState::Done) })
}

struct Planner<'a>(&'a Server);

impl Planner<'_> {
    fn instance(&self, id: &str) -> Result<InstanceEntry> {
        self.0
            .store
            .instance(id)?
            .ok_or_else(|| bad_input!("there is no instance with the id '{id:.40}'"))
    }

    fn add_family(&self, ids: &mut Vec<String>, family: Option<&str>) -> Result<String> {
        let is_only_the_family = ids.is_empty();
        if let Some(family) = family {
            ids.extend(self.0.store.instances_of(family)?.into_iter().map(|entry| entry.id));
        }
        let mut seen = std::collections::HashSet::new();
        ids.retain(|id| seen.insert(id.clone()));
        ids.iter().try_for_each(|id| self.instance(id).map(drop))?;
        match family.filter(|family| is_only_the_family && !family.is_empty()) {
            _ if ids.is_empty() => {
                Err(bad_input!("no instances: give 'instances', or a 'family' that has some"))
            }
            Some(family) => Ok(family.to_owned()),
            None => Ok(format!("{} instances", ids.len())),
        }
    }

    /// Results tell instances apart by name, so a name that repeats gets its id.
    fn files(&self, ids: &[String]) -> Result<Vec<InstanceFile>> {
        let mut files: Vec<InstanceFile> = Vec::new();
        for id in ids {
            let entry = self.instance(id)?;
            let is_taken = files.iter().any(|file| file.name == entry.name);
            let name = if is_taken { format!("{id} {}", entry.name) } else { entry.name.clone() };
            files.push(InstanceFile::open(
                &self.0.store.instance_path(&entry),
                name,
                self.0.config.limits,
            )?);
        }
        Ok(files)
    }

    fn model(&self, id: &str) -> Result<Model> {
        if id.starts_with("builtin:") {
            return models::load(id);
        }
        let entry = self
            .0
            .store
            .model(id)?
            .ok_or_else(|| bad_input!("there is no model with the id '{id:.40}'"))?;
        self.0.read_model(&entry)
    }

    fn seconds(&self, field: &str, given: Option<f64>, default: f64) -> Result<f64> {
        let most = self.0.config.max_job_seconds;
        match given {
            Some(seconds) if seconds <= 0.0 || seconds > most => Err(bad_input!(
                "'{field}' must be above 0 and at most this server's limit of {most} s"
            )),
            given => Ok(given.unwrap_or(default.min(most))),
        }
    }

    fn threads(&self, given: Option<usize>) -> Result<usize> {
        let cores = self.0.config.cores;
        let threads = Some(given.unwrap_or(1)).filter(|threads| (1..=cores).contains(threads));
        threads.ok_or_else(|| bad_input!("'threads' must be from 1 to this server's {cores} cores"))
    }

    fn wish(&self, deadline: Option<f64>, wants_proof: bool) -> Result<Wish> {
        self.seconds("deadline", deadline, f64::MAX)?;
        if deadline.is_some() && wants_proof {
            return Err(bad_input!("give 'deadline' or 'prove', not both"));
        }
        Ok(Wish::of(deadline, wants_proof))
    }

    fn budget(&self, request: &LearnRequest) -> Result<Duration> {
        let budget = Duration::from_secs_f64(self.seconds(
            "budget_seconds",
            request.budget_seconds,
            USUAL_BUDGET.as_secs_f64(),
        )?);
        if budget < SHORTEST_BUDGET {
            return Err(bad_input!(
                "'budget_seconds' must be at least {}",
                SHORTEST_BUDGET.as_secs()
            ));
        }
        Ok(budget)
    }

    fn solve_configuration(&self, request: &SolveRequest) -> Result<Configuration> {
        if request.model.is_some() && request.rule.is_some() {
            return Err(bad_input!("give 'model' or 'rule', not both"));
        }
        let preset: Option<Preset> =
            request.preset.as_deref().map(|word| keyword("preset", word)).transpose()?;
        let mut own = stops(request.gap, request.stop_at_first_plan, request.stop_at)?;
        self.wish(request.deadline, false)?;
        own.extend(request.deadline.map(|seconds| Setting::parameter("limits/time", seconds)));
        let contender = match &request.model {
            Some(id) => Contender::of_model(self.model(id)?, preset, &own),
            None => Contender::of_rule(
                keyword("rule", request.rule.as_deref().unwrap_or("scip"))?,
                preset,
                &own,
            ),
        };
        Ok(contender.configuration)
    }

    fn comparison(
        &self,
        request: &BenchRequest,
        instances: Vec<InstanceFile>,
    ) -> Result<Comparison> {
        if request.models.len() + request.rules.len() > MOST_METHODS {
            return Err(bad_input!("a benchmark has at most {MOST_METHODS} models and rules"));
        }
        let preset = request.preset.as_deref().map(|word| keyword("preset", word)).transpose()?;
        let rules: Vec<ScipRule> =
            request.rules.iter().map(|word| keyword("rules", word)).collect::<Result<_>>()?;
        let models = request.models.iter().map(|id| self.model(id)).collect::<Result<_>>()?;
        Ok(Comparison {
            instances,
            rules,
            models,
            presets: [preset; 2],
            settings: stops(request.gap, request.stop_at_first_plan, request.stop_at)?,
            wish: self.wish(request.deadline, request.prove)?,
            seeds: request.seeds.unwrap_or(1),
            threads: self.threads(request.threads)?,
            time_limit: request.time_limit,
            usual_limit: self.seconds("time_limit", request.time_limit, DEFAULT_BENCH_SECONDS)?,
            metric: Metric::Time,
        })
    }

    fn solve(&self, request: &SolveRequest, folder: &Path, context: &Context) -> Result<Value> {
        let instance = self.files(std::slice::from_ref(&request.instance))?.remove(0);
        let time_limit = self.seconds("time_limit", request.time_limit, f64::MAX)?;
        let mut task = Solve::new(
            instance,
            self.solve_configuration(request)?,
            request.seed.unwrap_or(0),
            Some(time_limit),
        );
        (task.reports_plans, task.threads) =
            (request.deadline.is_some(), self.threads(request.threads)?);
        task.solution = Some(folder.join("solution.sol"));
        task.record = request
            .record_nodes
            .filter(|&count| count > 0)
            .map(|count| (folder.join("nodes.json"), count));
        let outcome = task.run_watched(&folder.join(WORK_FOLDER), Duration::ZERO, context)?;
        outcome.warnings.iter().for_each(|warning| context.warn(warning.clone()));
        match outcome.status {
            Status::Interrupted if context.check_interrupt().is_err() => Err(Interrupted.into()),
            Status::Interrupted => bail!("the solver was interrupted"),
            Status::MemoryLimit => bail!(
                "the solver ran out of memory (the limit is {} MB)",
                self.0.config.max_job_memory_bytes >> 20
            ),
            _ => Ok(serde_json::to_value(outcome)?),
        }
    }

    fn learn(
        &self,
        request: &LearnRequest,
        job: &Job,
        folder: &Path,
        context: &Context,
    ) -> Result<Value> {
        let started = Instant::now();
        let learning = Learning {
            instances: self.files(&request.instances)?,
            budget: self.budget(request)?,
            may_extend_budget: false,
            wish: self.wish(request.deadline, request.prove)?,
            seed: request.seed.unwrap_or(0),
            fixed_settings: stops(request.gap, request.stop_at_first_plan, request.stop_at)?,
            paper_only: request.paper_only,
            start: None,
            threads: 1,
            time_limit: None,
            family: None,
            record: Some(folder.join(SEARCH_RECORD)),
        };
        let work = folder.join(WORK_FOLDER);
        let Learned { mut model, mut benchmark, runner_up, .. } =
            learning.run(&work, &work.join("history.jsonl"), started, context)?;
        let name =
            [&request.name, &request.family].into_iter().flatten().find(|name| !name.is_empty());
        model.name = name.map_or("model", String::as_str).to_owned();
        model.made_by = format!(
            "the web page, with a budget of {} s  # version {}",
            learning.budget.as_secs(),
            env!("CARGO_PKG_VERSION")
        );
        if let Some((origin, family)) = model.origin.as_mut().zip(request.family.as_ref()) {
            origin.family.clone_from(family);
        }
        benchmark.title = format!("{}: held-out instances", model.name);
        bench::write_results(&benchmark, folder)?;
        if let Some(mut other) = runner_up {
            (other.name, other.made_by) =
                (format!("{}.runner-up", model.name), model.made_by.clone());
            other.origin.clone_from(&model.origin);
            files::write_atomically(&folder.join("runner-up.json"), other.to_json())?;
        }
        let file = self.0.store.temporary_file(model.to_json().as_bytes())?;
        let entry =
            self.0.store.add_model(job.id.clone(), file, format!("{}.json", model.name), &model)?;
        Ok(json!({ "model": entry.id, "verdict": model.measured }))
    }

    fn bench(
        &self,
        request: &BenchRequest,
        job: &Job,
        folder: &Path,
        context: &Context,
    ) -> Result<Value> {
        let work = folder.join(WORK_FOLDER);
        files::create_folder(&work)?;
        let mut benchmark =
            self.comparison(request, self.files(&request.instances)?)?.run(&work, context)?;
        benchmark.title.clone_from(&job.title);
        bench::check_agreement(&benchmark)?;
        bench::write_results(&benchmark, folder)?;
        let signs = (0..benchmark.methods.len()).map(|method| benchmark.bound_signs(method)[1]);
        Ok(json!({ "summary": benchmark.summary(), "signs": signs.collect::<Vec<_>>() }))
    }
}
