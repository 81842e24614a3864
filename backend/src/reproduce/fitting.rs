//! Trains the paper's lassos and its network on each training set.

use std::path::PathBuf;

use anyhow::Result;
use shared::model::Model;

use super::findings::{Findings, Fitted, WiderTest, mean};
use super::protocol::{Cell, Method, Sample};
use super::{Learned, Reproduction, Samples};
use crate::bench::Contender;
use crate::files;
use crate::keywords::name_of;
use crate::network::TrainNetwork;
use crate::rules::Preset;
use crate::samples::{ShardEntry, graphs};
use crate::solve::Configuration;
use crate::tasks::{Pool, Work};
use crate::train::{Dataset, Train};

/// One training set, and the sample that its models are tested on.
struct TrainingSet<'a> {
    cell: Cell,
    sample: Sample,
    set: u32,
    samples: Samples,
    test: Option<&'a Samples>,
}

impl TrainingSet<'_> {
    fn fitted(
        &self,
        method: Method,
        parameters: usize,
        trained_on: usize,
        accuracy: Option<f64>,
    ) -> Fitted {
        let (cell, method, set) = (self.cell.name(), name_of(&method), self.set);
        Fitted {
            cell,
            method,
            set,
            parameters,
            trained_on,
            top1_percent: accuracy.map(|share| 100.0 * share),
        }
    }
}

impl Reproduction<'_> {
    pub(super) fn learn(
        &self,
        cell: Cell,
        sample: Sample,
        methods: &[Method],
        test: Option<&Samples>,
        findings: &mut Findings,
    ) -> Result<Learned> {
        let mut learned = Learned::new();
        for set in (0..self.protocol.training_sets).filter(|_| !methods.is_empty()) {
            let samples = self.collect(cell, sample, set, findings)?;
            let data = TrainingSet { cell, sample, set, samples, test };
            let mut contenders = self.fit_lassos(&data, methods, findings)?;
            if methods.contains(&Method::Network) {
                contenders.push((Method::Network, self.fit_network(&data, findings)?));
            }
            for (method, contender) in contenders {
                learned.entry(method).or_default().push(contender);
            }
        }
        Ok(learned)
    }

    /// QS has seen no instance of QL's sample, which so narrows the error on its accuracy for free.
    pub(super) fn test_more_widely(
        &self,
        cell: Cell,
        contenders: &[Contender],
        test: &Samples,
        large_sample: Sample,
        findings: &mut Findings,
    ) -> Result<()> {
        let (folder, manifest) = self.collect(cell, large_sample, 0, findings)?;
        let wider = manifest.with_rows(large_sample.rows);
        let data = Dataset::load(&folder, &wider.shards)?;
        let models = contenders.iter().filter_map(|each| each.configuration.model.as_ref());
        let on_wider = mean(models.map(|model| 100.0 * data.top1_accuracy(model)));
        let is_qs =
            |each: &&Fitted| each.cell == cell.name() && each.method == name_of(&Method::Qs);
        let on_test =
            mean(findings.models.iter().filter(is_qs).filter_map(|each| each.top1_percent));
        let weighted = |percent: Option<f64>, nodes| percent.unwrap_or_default() * nodes as f64;
        let nodes = test.1.nodes() + wider.nodes();
        let top1_percent =
            (weighted(on_test, test.1.nodes()) + weighted(on_wider, wider.nodes())) / nodes as f64;
        findings.wider_tests.push(WiderTest { cell: cell.name(), nodes, top1_percent });
        Ok(())
    }

    fn fit_lassos(
        &self,
        data: &TrainingSet,
        methods: &[Method],
        findings: &mut Findings,
    ) -> Result<Vec<(Method, Contender)>> {
        let (methods, variants): (Vec<Method>, Vec<_>) =
            methods.iter().filter_map(|&method| Some((method, method.variant()?))).unzip();
        if methods.is_empty() {
            return Ok(Vec::new());
        }
        let task = Train {
            folder: data.samples.0.clone(),
            // The network may have asked for more.
            manifest: data.samples.1.with_rows(data.sample.rows),
            variants,
            validation_share: data.sample.validation_share,
            threads: 1,
            quick: false,
            test: data.test.cloned(),
        };
        let trained = self.train(data, &task)?;
        let mut contenders: Vec<(Method, Contender)> = Vec::new();
        for (index, (method, mut model)) in methods.into_iter().zip(trained.models).enumerate() {
            model.name = name_of(&method);
            files::write_atomically(&self.model_path(data, method, "json"), model.to_json())?;
            let rows = model.training.as_ref().map_or(0, |training| training.training_rows);
            let accuracy = trained.test_accuracies.get(index).copied();
            findings.models.push(data.fitted(method, model.terms.len(), rows, accuracy));
            if method == Method::Ql500 {
                findings.note_terms(data.cell.name(), &model);
            }
            // A limit on terms that is never reached gives QL again, and the two share their solves.
            let is_same =
                |other: &Model| other.intercept == model.intercept && other.terms == model.terms;
            let twin = contenders
                .iter()
                .map(|(_, earlier)| earlier)
                .find(|earlier| earlier.configuration.model.as_ref().is_some_and(is_same))
                .cloned();
            contenders.push((
                method,
                twin.unwrap_or_else(|| Contender::of_model(model, Some(Preset::Paper), &[])),
            ));
        }
        Ok(contenders)
    }

    fn fit_network(&self, data: &TrainingSet, findings: &mut Findings) -> Result<Contender> {
        let (folder, manifest) = &data.samples;
        let held = manifest.validation_instances(super::protocol::NETWORK_VALIDATION_SHARE)?;
        let (validation, training): (Vec<_>, Vec<_>) =
            manifest.shards.iter().partition(|shard| held.contains(&shard.instance));
        let nodes = training.iter().map(|shard| shard.nodes).sum();
        let paths = |folder: &PathBuf, shards: Vec<&ShardEntry>| -> Vec<PathBuf> {
            shards.iter().map(|shard| graphs::beside(&folder.join(&shard.file))).collect()
        };
        let test =
            data.test.map(|(folder, manifest)| paths(folder, manifest.shards.iter().collect()));
        let task = TrainNetwork {
            training: paths(folder, training),
            validation: paths(folder, validation),
            test: test.unwrap_or_default(),
            schedule: self.protocol.schedule,
            seed: data.set,
        };
        let trained = self.train(data, &task)?;
        let copy = self.model_path(data, Method::Network, "safetensors");
        files::write_atomically(&copy, files::read_input(&trained.weights, 1 << 30)?)?;
        files::write_json(&copy.with_extension("losses.json"), &trained.validation_losses)?;
        let accuracy = data.test.map(|_| trained.test_accuracy);
        findings.models.push(data.fitted(Method::Network, trained.parameters, nodes, accuracy));
        // The task's own file is named by its digest, so other weights never reuse these solves.
        let configuration = Configuration {
            network: Some(trained.weights),
            ..Configuration::new(None, Preset::Paper.settings())
        };
        Ok(Contender { name: name_of(&Method::Network), rule: "network", configuration })
    }

    fn train<W: Work>(&self, data: &TrainingSet, task: &W) -> Result<W::Output> {
        let phase = format!("Training on {} {}", data.cell.name(), data.sample.name);
        Pool::new(&self.folder.join("models/.tasks"), self.context)?.run((), task, |_| {
            self.context.progress(phase.clone(), None);
            Ok(())
        })
    }

    fn model_path(&self, data: &TrainingSet, method: Method, extension: &str) -> PathBuf {
        let (cell, method) = (data.cell.name(), name_of(&method));
        self.folder.join(format!("models/{cell}-{method}-{}.{extension}", data.set))
    }
}
