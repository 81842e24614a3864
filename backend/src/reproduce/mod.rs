//! The paper's experiments, as a plan over the ordinary tasks. Everything runs under the paper's
//! settings, with its sampling and its target.

mod protocol;
mod report;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use shared::instance::{Limits, Summary, write_lp};
use shared::model::Model;
use shared::report::{Benchmark, Metric};

pub use protocol::{Method, Protocol, Scale};
pub use report::Report;

use self::protocol::{Cell, Sample};
use self::report::{CellReport, CollectionCost, ModelReport};
use crate::bench::{self, Bench, Contender};
use crate::collect::Collection;
use crate::files;
use crate::generate::{generate, name_of};
use crate::instances::{self, InstanceFile};
use crate::rules::{Preset, ScipRule};
use crate::samples::Manifest;
use crate::solve::Configuration;
use crate::tasks::{Context, Pool};
use crate::train::Train;

/// Each method's model from each training set, with its accuracy on the test sample.
type Models = BTreeMap<Method, Vec<(Model, Option<f64>)>>;
type Samples = (PathBuf, Manifest);

pub struct Reproduction<'a> {
    pub protocol: &'a Protocol,
    pub folder: &'a Path,
    pub context: &'a Context,
}

impl Reproduction<'_> {
    pub fn run(&self) -> Result<Report> {
        let (protocol, mut report) = (self.protocol, Report::new(self.protocol));
        let those = |test: fn(Method) -> bool| {
            protocol.methods.iter().copied().filter(|&method| test(method)).collect::<Vec<_>>()
        };
        for cells in protocol.cells.chunk_by(|one, other| one.family == other.family) {
            let base = Cell { size: protocol.base_size, ..cells[0] };
            let learns = !those(|method| method.variant().is_some()).is_empty();
            let test = learns
                .then(|| self.collect(base, protocol.test_sample, 0, &mut report))
                .transpose()?;
            let large = self.learn(
                base,
                protocol.large_sample,
                &those(Method::uses_large_sample),
                test.as_ref(),
                &mut report,
            )?;
            report.note_terms(
                base,
                large.get(&Method::Ql500).into_iter().flatten().map(|(model, _)| model),
            );
            for &cell in cells {
                let test = test.as_ref().filter(|_| cell == base);
                let mut models = self.learn(
                    cell,
                    protocol.small_sample,
                    &those(|method| method == Method::Qs),
                    test,
                    &mut report,
                )?;
                models.extend(large.clone());
                report.cells.push(CellReport::new(cell, protocol, &self.measure(cell, &models)?));
            }
        }
        files::write_atomically(&self.folder.join("report.md"), report.to_markdown())?;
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
        report: &mut Report,
    ) -> Result<Samples> {
        let folder = std::path::absolute(self.folder.join("samples").join(format!(
            "{}-{}-{set}",
            cell.name(),
            sample.name
        )))?;
        // A capped collection would otherwise grow at each resumption, and change all that follows.
        let finished = folder.join("finished");
        if !finished.exists() {
            let mut instances = self.instances(cell, sample.name, sample.instances)?;
            instances.shuffle(&mut ChaCha8Rng::seed_from_u64(set.into()));
            let collection = Collection {
                instances: &instances,
                configuration: Configuration { model: None, settings: Preset::Paper.settings() },
                sampling: self.protocol.sampling(cell, sample),
                rows: sample.rows,
                seed: set,
                deadline: self
                    .protocol
                    .collection_cap
                    .map(|cap| Instant::now() + Duration::from_secs_f64(cap)),
            };
            let progress = |rows| {
                self.context.progress(
                    format!(
                        "Collecting {} {} ({rows} of {} rows)",
                        cell.name(),
                        sample.name,
                        sample.rows
                    ),
                    None,
                )
            };
            collection.run(&folder, self.context, progress)?;
            files::write_atomically(&finished, "")?;
        }
        let manifest = Manifest::read(&folder)?;
        report.collections.push(CollectionCost {
            cell: cell.name(),
            sample: sample.name,
            set,
            rows: manifest.rows(),
            solves: manifest.shards.len(),
        });
        Ok((folder, manifest))
    }

    fn learn(
        &self,
        cell: Cell,
        sample: Sample,
        methods: &[Method],
        test: Option<&Samples>,
        report: &mut Report,
    ) -> Result<Models> {
        let mut models = Models::new();
        for set in (0..self.protocol.training_sets).filter(|_| !methods.is_empty()) {
            let (folder, manifest) = self.collect(cell, sample, set, report)?;
            let variants = methods.iter().filter_map(|method| method.variant()).collect();
            let task = Train {
                folder,
                manifest,
                variants,
                validation_share: sample.validation_share,
                threads: 1,
                quick: false,
                test: test.cloned(),
            };
            let trained = Pool::new(&self.folder.join("models/.tasks"), self.context)?.run(
                (),
                &task,
                |_| {
                    self.context
                        .progress(format!("Training on {} {}", cell.name(), sample.name), None);
                    Ok(())
                },
            )?;
            for (index, (&method, mut model)) in methods.iter().zip(trained.models).enumerate() {
                model.name = name_of(&method);
                files::write_atomically(
                    &self.folder.join(format!("models/{}-{}-{set}.json", cell.name(), model.name)),
                    model.to_json(),
                )?;
                models
                    .entry(method)
                    .or_default()
                    .push((model, trained.test_accuracies.get(index).copied()));
            }
        }
        report
            .models
            .extend(models.iter().map(|(&method, models)| ModelReport::new(cell, method, models)));
        Ok(models)
    }

    fn measure(&self, cell: Cell, models: &Models) -> Result<Benchmark> {
        let instances: Vec<_> = self
            .instances(cell, "evaluation", self.protocol.instances)?
            .into_iter()
            .map(|(file, _)| file)
            .collect();
        let folder = self.folder.join("benchmarks").join(cell.name());
        let run_set = |set: u32| {
            let contender = |method: &Method| {
                let contender = match models.get(method) {
                    Some(models) => Contender::of_model(
                        models[set as usize].0.clone(),
                        Some(Preset::Paper),
                        &[],
                    ),
                    None => Contender::of_rule(
                        if *method == Method::Vfs { ScipRule::Vfs } else { ScipRule::Scip },
                        Some(Preset::Paper),
                        &[],
                    ),
                };
                Contender { name: name_of(method), ..contender }
            };
            let contenders: Vec<_> = self.protocol.methods.iter().map(contender).collect();
            let bench = Bench {
                instances: &instances,
                contenders: &contenders,
                seeds: vec![set],
                time_limit: self.protocol.time_limit,
                metric: Metric::Time,
                deadline: None,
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
