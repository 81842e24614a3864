//! The paper's experiments, as a plan over the ordinary tasks. Everything runs under the paper's
//! settings, with its sampling and its target.

mod claims;
mod estimate;
mod findings;
mod fitting;
mod paper;
mod protocol;
mod report;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use shared::instance::{Limits, Summary, write_lp};
use shared::report::{Benchmark, Metric};

pub use protocol::{Method, Protocol, Scale};
pub use report::Report;

use self::findings::{CollectionCost, Findings, Measured};
use self::protocol::{Cap, Cell, Sample};
use crate::bench::{self, Bench, Contender};
use crate::collect::Collection;
use crate::files;
use crate::generate::generate;
use crate::instances::{self, InstanceFile};
use crate::keywords::name_of;
use crate::rules::{Preset, ScipRule};
use crate::samples::Manifest;
use crate::solve::Configuration;
use crate::tasks::Context;

/// Each learned method, as each training set made it.
type Learned = BTreeMap<Method, Vec<Contender>>;
type Samples = (PathBuf, Manifest);

pub struct Reproduction<'a> {
    pub protocol: &'a Protocol,
    pub folder: &'a Path,
    pub context: &'a Context,
}

impl Reproduction<'_> {
    /// A failure ends only its family's cells, since the others may take hours.
    pub fn run(&self) -> Result<Report> {
        let protocol = self.protocol;
        let mut findings =
            Findings::new(name_of(&protocol.scale), protocol.methods.iter().map(name_of).collect());
        let mut first_error = None;
        for cells in protocol.cells.chunk_by(|one, other| one.family == other.family) {
            if let Err(error) = self.run_family(cells, &mut findings) {
                self.context.check_interrupt()?;
                let failure = format!("Stopped on {}: {error:#}", name_of(&cells[0].family));
                self.context.warn(failure.clone());
                findings.failures.push(failure);
                first_error.get_or_insert(error);
            }
        }
        let report = self.write_report(&findings);
        first_error.map_or(report, Err)
    }

    fn run_family(&self, cells: &[Cell], findings: &mut Findings) -> Result<()> {
        let protocol = self.protocol;
        let base = Cell { size: protocol.base_size, ..cells[0] };
        let test = (!protocol.methods_for(base, Method::is_learned).is_empty())
            .then(|| self.collect(base, protocol.test_sample, 0, findings))
            .transpose()?;
        let [_, large_sample] = protocol.training_samples(base);
        let methods = protocol.methods_for(base, Method::uses_large_sample);
        let large = self.learn(base, large_sample, &methods, test.as_ref(), findings)?;
        for &cell in cells {
            let [small_sample, _] = protocol.training_samples(cell);
            let methods = protocol.methods_for(cell, |method| method == Method::Qs);
            let test = test.as_ref().filter(|_| cell == base);
            let mut learned = self.learn(cell, small_sample, &methods, test, findings)?;
            if let Some((test, models)) = test.zip(learned.get(&Method::Qs))
                && !large.is_empty()
                && !protocol.shares_one_sample(cell)
            {
                self.test_more_widely(cell, models, test, large_sample, findings)?;
            }
            learned.extend(large.clone());
            let benchmark = self.measure(cell, &learned)?;
            findings.cells.push(Measured::new(cell.name(), &benchmark));
            findings.environment = benchmark.environment;
            self.write_report(findings)?;
        }
        Ok(())
    }

    fn write_report(&self, findings: &Findings) -> Result<Report> {
        let report = Report::new(self.protocol, findings.clone());
        files::write_atomically(&self.folder.join("report.md"), report.exhibits.to_markdown())?;
        files::write_atomically(
            &self.folder.join("report.json"),
            serde_json::to_string_pretty(&report)?,
        )?;
        Ok(report)
    }

    /// Each purpose has a seed of its own, so no instance serves two.
    fn instances(
        &self,
        cell: Cell,
        purpose: &str,
        count: u32,
    ) -> Result<Vec<(InstanceFile, Summary)>> {
        let seed = 1000 + purpose.bytes().map(u64::from).sum::<u64>();
        let folder = self.folder.join("instances").join(cell.name()).join(purpose);
        files::create_folder(&folder)?;
        let file = |index| {
            self.context.check_interrupt()?;
            self.context.progress(format!("Generating {} ({index} of {count})", cell.name()), None);
            let (name, path) = (format!("{index:05}.lp"), folder.join(format!("{index:05}.lp")));
            if !path.exists() {
                files::write_atomically(
                    &path,
                    write_lp(&generate(cell.family, cell.size, seed, index)),
                )?;
            }
            InstanceFile::open(&path, name, Limits::default())
        };
        instances::readable(
            &(0..count).map(file).collect::<Result<Vec<_>>>()?,
            &folder.join(".tasks"),
            self.context,
        )
    }

    fn collect(
        &self,
        cell: Cell,
        sample: Sample,
        set: u32,
        findings: &mut Findings,
    ) -> Result<Samples> {
        let sampling = self.protocol.sampling(cell, sample);
        let suffix = if sampling.graphs { "-graphs" } else { "" };
        let name = format!("samples/{}-{}-{set}{suffix}", cell.name(), sample.name);
        let folder = std::path::absolute(self.folder.join(name))?;
        // A capped collection would otherwise grow at each resumption, and change all that follows.
        let finished = folder.join("cost.json");
        if let Some(cost) = files::read_json(&finished) {
            findings.note_collection(cost);
            return Ok((folder.clone(), Manifest::read(&folder)?));
        }
        let mut instances = self.instances(cell, sample.name, sample.instances)?;
        instances.shuffle(&mut ChaCha8Rng::seed_from_u64(set.into()));
        let (wall_seconds, cpu_seconds) = match sample.cap {
            Some(Cap::WallSeconds(seconds)) => (Some(seconds), None),
            Some(Cap::CpuSeconds(seconds)) => (None, Some(seconds)),
            None => (None, None),
        };
        let collection = Collection {
            instances: &instances,
            configuration: Configuration::new(None, Preset::Paper.settings()),
            sampling,
            rows: sample.rows,
            nodes: if sampling.graphs { sample.graphs } else { 0 },
            seed: set,
            deadline: wall_seconds.map(|seconds| Instant::now() + Duration::from_secs_f64(seconds)),
            cpu_seconds,
        };
        let progress = |rows| {
            let phase = format!(
                "Collecting {} {} ({rows} of {} rows)",
                cell.name(),
                sample.name,
                sample.rows
            );
            self.context.progress(phase, None);
        };
        let manifest = collection.run(&folder, self.context, progress)?;
        // A sample that is too thin to train on stays unfinished, so that a resumption adds to it.
        if sample.validation_share > 0.0 {
            manifest.validation_instances(sample.validation_share)?;
        }
        let cost = CollectionCost {
            cell: cell.name(),
            sample: sample.name.into(),
            set,
            rows: manifest.rows(),
            nodes: manifest.nodes(),
            solves: manifest.shards.len(),
            cpu_seconds: manifest.shards.iter().map(|shard| shard.cpu_seconds).sum(),
        };
        files::write_json(&finished, &cost)?;
        findings.note_collection(cost);
        Ok((folder, manifest))
    }

    fn measure(&self, cell: Cell, learned: &Learned) -> Result<Benchmark> {
        let instances: Vec<_> = self
            .instances(cell, "evaluation", self.protocol.instances)?
            .into_iter()
            .map(|(file, _)| file)
            .collect();
        let folder = self.folder.join("benchmarks").join(cell.name());
        let run_set = |set: u32| {
            let of_scip = |rule| Contender::of_rule(rule, Some(Preset::Paper), &[]);
            let contender = |method: Method| {
                let contender = match method {
                    Method::Scip => of_scip(ScipRule::Scip),
                    Method::Vfs => of_scip(ScipRule::Vfs),
                    _ => learned[&method][set as usize].clone(),
                };
                Contender { name: name_of(&method), ..contender }
            };
            let contenders: Vec<_> =
                self.protocol.methods_for(cell, |_| true).into_iter().map(contender).collect();
            let bench = Bench {
                instances: &instances,
                contenders: &contenders,
                seeds: vec![set],
                threads: 1,
                time_limit: self.protocol.time_limit,
                metric: Metric::Time,
            };
            bench.run_with_estimate(&folder.join("tasks"), self.context)
        };
        self.context.note(format!("Measuring {}.", cell.name()));
        let sets = (0..self.protocol.training_sets).map(run_set).collect::<Result<Vec<_>>>()?;
        let runs = sets.iter().flat_map(|set| set.runs().to_vec()).collect();
        let mut benchmark =
            Benchmark::new(sets[0].methods.clone(), runs, self.protocol.time_limit, Metric::Time);
        (benchmark.title, benchmark.environment) =
            (format!("{}: the paper's methods", cell.name()), sets[0].environment.clone());
        bench::write_results(&benchmark, &folder)?;
        bench::check_agreement(&benchmark)?;
        Ok(benchmark)
    }
}
