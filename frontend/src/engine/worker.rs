//! What runs in the worker: reading the user's file, and answering requests about its nodes.

use std::collections::BTreeSet;

use serde::Serialize;
use shared::features::{Extractor, Feature, Groups};
use shared::instance::{self, Limits, Reading, Sense, Summary, check};
use shared::model::Hints;
use shared::node::{Node, Recording, Signals};
use shared::table::FeatureTable;
use wasm_bindgen::prelude::*;

use super::relaxation::{LpSolver, Relaxation};
use super::{
    Contents, LARGEST_FILE, NodeView, Place, Predicted, Request, by_candidate, may_be_a_table,
};
use crate::browser::Fallible;

enum Opened {
    Table(FeatureTable),
    Instance(Box<Reading>),
    Recording(Recording),
}

/// Holds the file that is open.
#[wasm_bindgen]
pub struct Engine {
    name: String,
    bytes: Vec<u8>,
    opened: Option<Opened>,
}

#[wasm_bindgen]
impl Engine {
    #[wasm_bindgen(constructor)]
    pub fn new(name: String, bytes: Vec<u8>) -> Self {
        Self { name, bytes, opened: None }
    }

    /// Whether answering needs HiGHS, which the worker loads only then.
    #[wasm_bindgen(js_name = needsSolver)]
    pub fn needs_solver(&mut self, request: &str) -> Result<bool, String> {
        let request = parse(request)?;
        let is_instance = matches!(self.open(&request)?, Opened::Instance(_));
        Ok(match request {
            Request::Open { .. } => false,
            Request::View(place) => is_instance || !place.path.is_empty(),
            Request::StrongBranch(..) | Request::Predict(_) => true,
        })
    }

    /// Takes and returns JSON. `progress` hears the share that is done.
    pub fn answer(
        &mut self,
        request: &str,
        solver: &LpSolver,
        progress: &js_sys::Function,
    ) -> Result<String, String> {
        let request = parse(request)?;
        let opened = self.open(&request)?;
        match request {
            Request::Open { .. } => to_json(&opened.contents()),
            Request::View(place) => to_json(&opened.view(&place, solver)?),
            Request::Predict(hints) => to_json(&opened.predict(&hints, solver)?),
            Request::StrongBranch(place, candidates) => {
                let report = |share: f64| drop(progress.call1(&JsValue::NULL, &share.into()));
                to_json(&opened.relaxation(&place, solver)?.strong_branch(
                    &candidates,
                    solver,
                    report,
                )?)
            }
        }
    }
}

fn parse(request: &str) -> Fallible<Request> {
    serde_json::from_str(request).map_err(|error| error.to_string())
}

fn to_json(reply: &impl Serialize) -> Fallible<String> {
    serde_json::to_string(reply).map_err(|error| error.to_string())
}

impl Engine {
    fn open(&mut self, request: &Request) -> Fallible<&Opened> {
        let opened = match self.opened.take() {
            Some(opened) => opened,
            None => {
                let needed =
                    if let Request::Open { needed } = request { needed } else { &BTreeSet::new() };
                read(&self.name, std::mem::take(&mut self.bytes), needed)
                    .map_err(|error| error.to_string())?
            }
        };
        Ok(self.opened.insert(opened))
    }
}

fn read(
    name: &str,
    bytes: Vec<u8>,
    needed: &BTreeSet<Feature>,
) -> Result<Opened, shared::InputError> {
    let mut limits = Limits::default();
    limits.unpacked_bytes = LARGEST_FILE as u64;
    let as_instance =
        |bytes| instance::read(name, bytes, &limits).map(Box::new).map(Opened::Instance);
    let as_table = |bytes| FeatureTable::read(name, bytes, needed).map(Opened::Table);
    match name.to_lowercase().rsplit('.').next() {
        Some("json") => Recording::read(name, &bytes).map(Opened::Recording),
        Some("txt") => as_instance(bytes.clone()).or_else(|_| as_table(bytes)),
        _ if may_be_a_table(name) => as_table(bytes),
        _ => as_instance(bytes),
    }
}

fn view_of(node: &Node, names: &[String], bound: f64, signals: Option<&Signals>) -> NodeView {
    let mut extractor = Extractor::new(Groups::ALL);
    let (given, is_known) = (signals.cloned().unwrap_or_default(), signals.is_some());
    let mut features = extractor.compute_with(node, &given).clone();
    features.estimate_signals(|_| is_known);
    NodeView {
        features: by_candidate(&features),
        unscaled: by_candidate(extractor.compute_unscaled_with(node, &given)),
        bound: Some(bound),
        names: node
            .candidates
            .iter()
            .map(|candidate| names[candidate.column as usize].clone())
            .collect(),
        values: node
            .candidates
            .iter()
            .map(|candidate| (candidate.column, candidate.value))
            .collect(),
        present: Feature::catalogue().filter(|each| is_known || each.signal().is_none()).collect(),
        ..NodeView::default()
    }
}

impl Opened {
    fn contents(&self) -> Contents {
        match self {
            Self::Table(table) => Contents::Table { warnings: table.warnings.clone() },
            Self::Instance(reading) => {
                let mut summary = Box::new(Summary::of(reading));
                let Summary { indicators, sos1, sos2, semicontinuous, semi_integer, .. } = *summary;
                if indicators + sos1 + sos2 + semicontinuous + semi_integer > 0 {
                    summary.warnings.push(
                        "the relaxation leaves out its indicator rows, ordered sets and \
                         semicontinuity"
                            .into(),
                    );
                }
                Contents::Instance { summary }
            }
            Self::Recording(recording) => Contents::Recording {
                instance: recording.instance.rsplit('/').next().unwrap_or_default().into(),
                model: recording.model.clone(),
                sense: match recording.nodes.first() {
                    Some(node) if node.objective_factor < 0.0 => Sense::Maximize,
                    _ => Sense::Minimize,
                },
                nodes: recording
                    .nodes
                    .iter()
                    .map(|node| format!("Node {}, depth {}", node.number, node.depth))
                    .collect(),
            },
        }
    }

    fn relaxation(&self, place: &Place, solver: &LpSolver) -> Fallible<Relaxation> {
        let mut relaxation = match self {
            Self::Table(_) => return Err("A table has no LP to solve.".into()),
            Self::Instance(reading) => Relaxation::of_instance(&reading.instance),
            Self::Recording(recording) => {
                Relaxation::of_recorded(&recording.nodes[place.recorded], solver)?
            }
        };
        relaxation.descend(&place.path);
        Ok(relaxation)
    }

    fn predict(&self, hints: &Hints, solver: &LpSolver) -> Fallible<Vec<Predicted>> {
        let (Self::Instance(reading), Some(prediction)) = (self, &hints.prediction) else {
            return Ok(Vec::new());
        };
        let instance = &reading.instance;
        let mut clues = hints.clues(instance, &hints.plans.for_instance(instance));
        let lp = Relaxation::of_instance(instance).solution(solver)?;
        lp.iter().for_each(|lp| clues.add_lp(instance, lp));
        let predicted = |(&column, chance): (&usize, f64)| Predicted {
            name: instance.columns[column].name.to_string(),
            chance,
            lp_value: lp.as_ref().map(|lp| lp.values[column]),
        };
        Ok(clues.columns.iter().zip(prediction.chances(&clues)).map(predicted).collect())
    }

    fn view(&self, place: &Place, solver: &LpSolver) -> Fallible<NodeView> {
        match self {
            Self::Table(table) => Ok(NodeView {
                names: table.names.clone(),
                present: table.present.clone(),
                features: by_candidate(&table.features),
                ..NodeView::default()
            }),
            Self::Recording(recording) if place.path.is_empty() => {
                let recorded = recording.nodes.get(place.recorded).ok_or(
                    "This recording has no nodes: SCIP solved the instance without branching.",
                )?;
                Ok(NodeView {
                    recorded_scores: recorded.scores.clone(),
                    ..view_of(
                        &recorded.node,
                        &recorded.column_names,
                        recorded.bound,
                        recording.signals.get(place.recorded),
                    )
                })
            }
            _ => {
                let mut relaxation = self.relaxation(place, solver)?;
                let mut view = match relaxation.solve(solver)? {
                    Ok(bound) => view_of(&relaxation.node, &relaxation.names, bound, None),
                    Err(status) => NodeView { status, ..NodeView::default() },
                };
                let is_integral = view.bound.is_some() && view.names.is_empty();
                if let (true, Self::Instance(reading)) = (is_integral, self) {
                    view.flaw = check::flaw(&reading.instance, &relaxation.values);
                }
                Ok(NodeView { was_solved_here: true, ..view })
            }
        }
    }
}
