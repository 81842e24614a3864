//! What a reproduction found, beside the paper's figures.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use shared::model::Model;
use shared::report::{Benchmark, MethodSummary};

use super::protocol::{Cell, Method, PAPER, PaperResult, Protocol};
use crate::generate::name_of;

const LARGEST_TERMS: usize = 3;

#[derive(Serialize)]
pub struct CollectionCost {
    pub cell: String,
    pub sample: &'static str,
    pub set: u32,
    pub rows: usize,
    pub solves: usize,
}

/// Means over the training sets.
#[derive(Serialize)]
pub struct ModelReport {
    cell: String,
    method: String,
    terms: f64,
    top1_percent: Option<f64>,
    paper_terms: Option<u32>,
    paper_top1_percent: Option<f64>,
}

impl ModelReport {
    pub fn new(cell: Cell, method: Method, models: &[(Model, Option<f64>)]) -> Self {
        let (count, paper) = (models.len() as f64, PAPER.model(cell, method));
        Self {
            cell: cell.name(),
            method: name_of(&method),
            terms: models.iter().map(|(model, _)| model.terms.len() as f64).sum::<f64>() / count,
            top1_percent: models
                .iter()
                .map(|(_, accuracy)| *accuracy)
                .sum::<Option<f64>>()
                .map(|sum| 100.0 * sum / count),
            paper_terms: paper.map(|(terms, _)| terms),
            paper_top1_percent: paper.map(|(_, accuracy)| accuracy),
        }
    }
}

#[derive(Serialize)]
pub struct CellReport {
    cell: String,
    summary: Vec<MethodSummary>,
    /// In the order of `summary`.
    paper: Vec<Option<PaperResult>>,
}

impl CellReport {
    pub fn new(cell: Cell, protocol: &Protocol, benchmark: &Benchmark) -> Self {
        let paper =
            protocol.methods.iter().map(|&method| PAPER.result(cell, method).cloned()).collect();
        Self { cell: cell.name(), summary: benchmark.summary().to_vec(), paper }
    }
}

#[derive(Serialize)]
pub struct Report {
    format: &'static str,
    version: u32,
    scale: String,
    methods: Vec<String>,
    pub collections: Vec<CollectionCost>,
    pub models: Vec<ModelReport>,
    pub cells: Vec<CellReport>,
    /// The terms that every QL-500 model has.
    shared_terms: Option<BTreeSet<String>>,
    /// By cell, the QL-500 terms of largest mean standardised coefficient.
    largest_terms: BTreeMap<String, Vec<(String, f64)>>,
}

fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".into(), |value| format!("{value:.decimals$}"))
}

fn table(title: &str, header: &str, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: String = rows.map(|row| format!("| {} |\n", row.join(" | "))).collect();
    format!("\n## {title}\n\n| {header} |\n|{}\n{rows}", "---|".repeat(header.split('|').count()))
}

impl Report {
    pub fn new(protocol: &Protocol) -> Self {
        let (collections, models, cells, shared_terms, largest_terms) = Default::default();
        let (scale, methods) =
            (name_of(&protocol.scale), protocol.methods.iter().map(name_of).collect());
        Self {
            format: "sparsebranch-reproduction",
            version: 1,
            scale,
            methods,
            collections,
            models,
            cells,
            shared_terms,
            largest_terms,
        }
    }

    pub fn note_terms<'a>(&mut self, cell: Cell, models: impl Iterator<Item = &'a Model> + Clone) {
        let mut means: BTreeMap<String, f64> = BTreeMap::new();
        for model in models.clone() {
            let own: BTreeSet<_> =
                model.terms.iter().map(|term| term.features.to_string()).collect();
            self.shared_terms.get_or_insert_with(|| own.clone()).retain(|term| own.contains(term));
            for term in &model.terms {
                *means.entry(term.features.to_string()).or_default() +=
                    term.standardised / models.clone().count() as f64;
            }
        }
        let mut largest: Vec<_> = means.into_iter().collect();
        largest.sort_by(|one, other| other.1.abs().total_cmp(&one.1.abs()));
        largest.truncate(LARGEST_TERMS);
        self.largest_terms.insert(cell.name(), largest);
    }

    pub fn to_markdown(&self) -> String {
        let mut text = format!(
            "# The paper's experiments at scale '{}'\n\nColumns marked 'paper' are quoted from \
             it, not measured.\n",
            self.scale
        );
        for CellReport { cell, summary, paper } in &self.cells {
            let row = |(ours, paper): (&MethodSummary, &Option<PaperResult>)| {
                vec![
                    ours.method.clone(),
                    format!("{}/{}", ours.solved, ours.problems),
                    figure(ours.time, 2),
                    figure(ours.nodes, 0),
                    ours.speedup.map_or("–".into(), |speedup| speedup.to_string()),
                    (ours.peak_memory_bytes >> 20).to_string(),
                    paper.as_ref().map_or("–".into(), |(_, solved, time, nodes)| {
                        format!("{solved}/100, {time} s, {nodes} nodes")
                    }),
                ]
            };
            text += &table(
                cell,
                "Method | Solved | Time (s) | Nodes | Speed-up (95%) | Memory (MB) | Paper",
                summary.iter().zip(paper).map(row),
            );
        }
        let model = |model: &ModelReport| {
            let figures = [
                (Some(model.terms), 0),
                (model.paper_terms.map(f64::from), 0),
                (model.top1_percent, 1),
                (model.paper_top1_percent, 1),
            ];
            [model.cell.clone(), model.method.clone()]
                .into_iter()
                .chain(figures.map(|(value, decimals)| figure(value, decimals)))
                .collect()
        };
        text += &table(
            "Models",
            "Trained on | Method | Terms | Terms, paper | Top-1 (%) | Top-1, paper",
            self.models.iter().map(model),
        );
        let cost = |cost: &CollectionCost| {
            vec![
                cost.cell.clone(),
                cost.sample.into(),
                cost.set.to_string(),
                cost.rows.to_string(),
                cost.solves.to_string(),
            ]
        };
        text += &table(
            "Collection",
            "Cell | Sample | Set | Rows | Solves",
            self.collections.iter().map(cost),
        );
        if let Some(shared) = &self.shared_terms {
            let largest = self.largest_terms.iter().flat_map(|(cell, terms)| {
                terms.iter().map(move |(term, value)| {
                    vec![cell.clone(), term.clone(), format!("{value:+.3}")]
                })
            });
            text += &table("Largest terms of QL-500", "Trained on | Term | Standardised", largest);
            text += &format!(
                "\nAll QL-500 models share {} terms; report.json lists them.\n",
                shared.len()
            );
        }
        text
    }
}
