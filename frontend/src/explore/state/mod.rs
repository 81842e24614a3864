//! What Explore remembers, and the operations that change it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use serde::de::DeserializeOwned;
use shared::features::Feature;
use shared::model::Model;
use web_sys::File;
use yew::platform::spawn_local;
use yew::prelude::*;

use super::fit::{best_shipped, shipped_rule_named};
use super::given::Given;
use crate::browser::{Fallible, fetch_bytes};
use crate::engine::{
    Client, Contents, Decision, Gains, NodeView, Place, Predicted, Request, Source, may_be_a_table,
};
use crate::hooks::{Shared, each};
use crate::library::{self, Key};
use crate::tracked::{Tracked, use_tracked};

pub const SAMPLE: &str = "sample-nodes.json";

/// It made the sample, and ranks whatever no other shipped rule fits.
pub fn first_model() -> Key {
    Key::Shipped("auctions-small".into())
}

pub struct TreeNode {
    pub place: Place,
    /// The decision that made it, such as `x ≤ 0`.
    pub label: String,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub view: Option<Shared<NodeView>>,
    pub gains: Option<Shared<Gains>>,
}

pub struct Document {
    pub source: Shared<Source>,
    pub contents: Contents,
    /// Of the shipped ones.
    pub fitting_rule: Option<Key>,
    /// The root is first. Nodes that a new branching cut off stay here, unreachable.
    pub tree: Vec<TreeNode>,
    pub current: usize,
    /// Each node that was split, with the children that it had before.
    pub branchings: Vec<(usize, Vec<usize>)>,
    /// With the model that it is of.
    pub predicted: Option<(Shared<Model>, Vec<Predicted>)>,
}

impl Document {
    pub fn node(&self) -> &TreeNode {
        &self.tree[self.current]
    }

    /// The decisions that lead from the root to the current node.
    pub fn decisions(&self) -> Vec<&str> {
        let upwards =
            std::iter::successors(Some(self.node()), |node| Some(&self.tree[node.parent?]));
        let mut labels: Vec<_> = upwards.map(|node| node.label.as_str()).collect();
        labels.pop();
        labels.reverse();
        labels
    }
}

pub struct State {
    pub document: Option<Document>,
    /// The files that the user gave last, together.
    pub given: Vec<Shared<Source>>,
    /// What is read from a table depends on the model, so this is read again with each. It may be
    /// one that was refused for the features that it lacks.
    table: Option<Shared<Source>>,
    /// The next node to be shown is the result of the user's action.
    is_result_awaited: bool,
    /// Counts those that have come.
    pub results: u32,
    pub model: Key,
    /// Until the user chooses one, the model is the shipped one that fits the file best.
    is_model_chosen: bool,
    pub compared_model: Option<Key>,
    /// `None` follows the top of the ranking.
    pub selected: Option<usize>,
    pub edits: BTreeMap<(usize, Feature), f64>,
    /// What the worker is doing, and the share of it that is done.
    pub activity: Option<(&'static str, Option<f64>)>,
    pub error: Option<String>,
}

#[derive(Clone, PartialEq)]
pub struct Explorer {
    tracked: Tracked<State>,
    client: Shared<Client>,
}

impl Deref for Explorer {
    type Target = Tracked<State>;

    fn deref(&self) -> &Self::Target {
        &self.tracked
    }
}

#[hook]
pub fn use_explorer() -> Explorer {
    let client = use_memo((), |()| Shared::new(Client::default()));
    let tracked = use_tracked(|| State {
        document: None,
        given: Vec::new(),
        table: None,
        is_result_awaited: false,
        results: 0,
        model: first_model(),
        is_model_chosen: false,
        compared_model: None,
        selected: None,
        edits: BTreeMap::new(),
        activity: None,
        error: None,
    });
    Explorer { tracked, client: (*client).clone() }
}

impl Explorer {
    pub fn callback<E: 'static>(&self, act: impl Fn(&Self, E) + 'static) -> Callback<E> {
        let explorer = self.clone();
        Callback::from(move |event| act(&explorer, event))
    }

    /// Runs an operation, which gives `Ok(None)` if it is cancelled.
    pub fn run(&self, operation: impl AsyncFnOnce(&Self) -> Fallible<Option<()>> + 'static) {
        let explorer = self.clone();
        spawn_local(async move {
            if let Some(result) = operation(&explorer).await.transpose() {
                explorer.change(|state| (state.activity, state.error) = (None, result.err()));
            }
        });
    }

    pub fn choose_model(&self, key: Key) {
        self.change(|state| (state.model, state.is_model_chosen) = (key, true));
        let table = self.state().table.clone();
        if let Some(table) = table {
            self.run(async move |explorer| explorer.open(table).await);
        }
    }

    /// Models are taken first, so that a table that comes with its model is read for it. Of the
    /// other files, the first that can be read is shown.
    pub fn take(&self, files: Vec<File>) {
        self.run(async move |explorer| {
            let (mut models, mut sources) = (Vec::new(), Vec::new());
            let sorted = each(files, async |file| {
                match Given::read(&file).await? {
                    Given::Model(key) => models.push(key),
                    Given::Other(source) => sources.push(Shared::new(source)),
                }
                Ok(())
            });
            let mut errors = Vec::from_iter(sorted.await.err());
            explorer.change(|state| {
                if let Some(first) = models.first() {
                    (state.model, state.is_model_chosen) = (first.clone(), true);
                    state.compared_model = models.get(1).cloned().or(state.compared_model.take());
                }
                if !sources.is_empty() {
                    state.given.clone_from(&sources);
                } else if !models.is_empty() {
                    sources.extend(state.table.clone());
                }
            });
            for source in sources {
                match explorer.show(source).await {
                    Ok(None) => return Ok(None),
                    Ok(Some(())) => break,
                    Err(error) => errors.push(error),
                }
            }
            if errors.is_empty() { Ok(Some(())) } else { Err(errors.join("\n")) }
        });
    }

    pub fn open_given(&self, index: usize) {
        let source = self.state().given[index].clone();
        self.run(async move |explorer| explorer.open(source).await);
    }

    /// Opens a file of the user's, and brings it into view.
    pub async fn show(&self, source: Shared<Source>) -> Fallible<Option<()>> {
        self.change(|state| state.is_result_awaited = true);
        let result = self.open(source).await;
        self.change(|state| state.is_result_awaited = false);
        result
    }

    /// Stops using a model that has been deleted.
    pub fn forget_model(&self, key: &Key) {
        self.change(|state| {
            state.compared_model.take_if(|compared| compared == key);
            if state.model == *key {
                (state.model, state.is_model_chosen) = (first_model(), false);
            }
        });
    }

    pub fn cancel(&self) {
        self.client.cancel();
        self.change(|state| (state.activity, state.is_result_awaited) = (None, false));
    }

    async fn ask<T: DeserializeOwned>(
        &self,
        activity: &'static str,
        source: &Shared<Source>,
        request: Request,
    ) -> Fallible<Option<T>> {
        self.change(|state| (state.activity, state.error) = (Some((activity, None)), None));
        let progress = |share| self.change(|state| state.activity = Some((activity, Some(share))));
        self.client.ask(source, &request, progress).await
    }

    pub fn open_url(&self, url: String, name: &'static str) {
        let was_busy = self.state().activity.is_some();
        self.run(async move |explorer| {
            let bytes = fetch_bytes(&url).await?[..].into();
            // A file that the user gave meanwhile comes first.
            if !was_busy && explorer.state().activity.is_some() {
                return Ok(None);
            }
            explorer.open(Shared::new(Source { name: name.into(), bytes })).await
        });
    }

    /// What was open before stays until the new file has been read.
    async fn open(&self, source: Shared<Source>) -> Fallible<Option<()>> {
        let chosen = Some(self.state().model.clone()).filter(|_| self.state().is_model_chosen);
        let table = Some(source.clone()).filter(|source| may_be_a_table(&source.name));
        let mut needed = BTreeSet::new();
        if table.is_some() {
            needed = library::model(chosen.unwrap_or_else(first_model)).await?.used_features();
        }
        self.change(|state| state.table = table);
        let read = self.ask("Reading the file", &source, Request::Open { needed }).await;
        if read.as_ref().is_err_and(|error| !error.contains("the table lacks")) {
            self.change(|state| state.table = None);
        }
        let Some(contents) = read? else { return Ok(None) };
        if !matches!(contents, Contents::Table { .. }) {
            self.change(|state| state.table = None);
        }
        let fitting = match &contents {
            Contents::Instance { summary } => best_shipped(summary).await,
            Contents::Recording { model: Some(name), .. } => shipped_rule_named(name).await,
            _ => None,
        };
        let planted = self.plant((source, contents, fitting.clone()), 0).await?;
        if planted.is_some() && !self.state().is_model_chosen {
            self.change(|state| state.model = fitting.unwrap_or_else(first_model));
        }
        Ok(planted)
    }

    async fn plant(
        &self,
        (source, contents, fitting_rule): (Shared<Source>, Contents, Option<Key>),
        recorded: usize,
    ) -> Fallible<Option<()>> {
        let place = Place { recorded, path: Vec::new() };
        let activity = if matches!(contents, Contents::Instance { .. }) {
            "Solving the relaxation"
        } else {
            "Computing the features"
        };
        let Some(view) = self.ask(activity, &source, Request::View(place.clone())).await? else {
            return Ok(None);
        };
        let root = TreeNode {
            place,
            label: "root".into(),
            parent: None,
            children: Vec::new(),
            view: Some(Shared::new(view)),
            gains: None,
        };
        self.change(|state| {
            state.document = Some(Document {
                source,
                contents,
                fitting_rule,
                tree: vec![root],
                current: 0,
                branchings: Vec::new(),
                predicted: None,
            })
        });
        self.arrive(0);
        Ok(Some(()))
    }

    pub fn choose_recorded(&self, recorded: usize) {
        let opened = self.state().document.as_ref().map(|document| {
            (document.source.clone(), document.contents.clone(), document.fitting_rule.clone())
        });
        if let Some(opened) = opened {
            self.run(async move |explorer| explorer.plant(opened, recorded).await);
        }
    }

    fn arrive(&self, index: usize) {
        self.change(|state| {
            state.document.iter_mut().for_each(|document| document.current = index);
            (state.selected, state.edits) = (None, BTreeMap::new());
            state.results += u32::from(std::mem::take(&mut state.is_result_awaited));
        });
    }

    /// Asks about one node of the tree, stores the answer in it, and goes there.
    fn complete<T: DeserializeOwned + 'static>(
        &self,
        index: usize,
        activity: &'static str,
        request: Request,
        store: fn(&mut TreeNode, Shared<T>),
    ) {
        let Some(source) = self.state().document.as_ref().map(|document| document.source.clone())
        else {
            return;
        };
        self.run(async move |explorer| {
            let Some(answer) = explorer.ask(activity, &source, request).await? else {
                return Ok(None);
            };
            let mut has_moved = false;
            explorer.change(|state| {
                if let Some(document) = &mut state.document {
                    store(&mut document.tree[index], Shared::new(answer));
                    has_moved = document.current != index;
                }
            });
            if has_moved {
                explorer.arrive(index);
            }
            Ok(Some(()))
        });
    }

    /// Goes to a node of the tree, solving it on the first visit.
    pub fn visit(&self, index: usize) {
        let node = self
            .state()
            .document
            .as_ref()
            .map(|document| &document.tree[index])
            .map(|node| (node.view.is_some(), node.place.clone()));
        match node {
            Some((false, place)) => {
                self.complete(index, "Solving the node", Request::View(place), |node, view| {
                    node.view = Some(view)
                })
            }
            _ => {
                self.cancel();
                self.arrive(index);
            }
        }
    }

    /// Gives the current node two children in place of any that it had, and visits the nearer.
    pub fn branch(&self, candidate: usize) {
        let mut nearer = None;
        self.change(|state| {
            let Some(document) = &mut state.document else { return };
            let (parent, first) = (document.current, document.tree.len());
            let Some(view) = document.node().view.clone() else { return };
            let (column, value) = view.values[candidate];
            for (is_up, relation, bound) in [(false, '≤', value.floor()), (true, '≥', value.ceil())]
            {
                let mut place = document.node().place.clone();
                place.path.push(Decision { column, is_up, bound });
                let label = format!(
                    "{} {relation} {}",
                    view.names[candidate],
                    crate::format::objective(Some(bound))
                );
                document.tree.push(TreeNode {
                    place,
                    label,
                    parent: Some(parent),
                    children: Vec::new(),
                    view: None,
                    gains: None,
                });
            }
            let before =
                std::mem::replace(&mut document.tree[parent].children, vec![first, first + 1]);
            document.branchings.push((parent, before));
            (state.is_result_awaited, state.table) = (true, None);
            nearer = Some(first + usize::from(value - value.floor() >= 0.5));
        });
        nearer.into_iter().for_each(|child| self.visit(child));
    }

    pub fn undo_branching(&self) {
        let mut split = None;
        self.change(|state| {
            let Some(document) = &mut state.document else { return };
            let Some((parent, before)) = document.branchings.pop() else { return };
            (document.tree[parent].children, split) = (before, Some(parent));
        });
        split.into_iter().for_each(|parent| self.visit(parent));
    }

    pub fn predict(&self, model: Shared<Model>) {
        let Some(source) = self.state().document.as_ref().map(|it| it.source.clone()) else {
            return;
        };
        self.run(async move |explorer| {
            let request = Request::Predict(model.hints().clone().into());
            let answer = explorer.ask("Predicting the plan", &source, request).await?;
            Ok(answer.map(|all| {
                explorer.change(|state| {
                    if let Some(document) = &mut state.document {
                        document.predicted = Some((model, all));
                    }
                });
            }))
        });
    }

    pub fn strong_branch(&self) {
        let request = |document: &Document| {
            let node = document.node();
            Some((
                document.current,
                Request::StrongBranch(node.place.clone(), node.view.as_ref()?.values.clone()),
            ))
        };
        let asked = self.state().document.as_ref().and_then(request);
        if let Some((index, request)) = asked {
            self.complete(index, "Strong branching", request, |node, gains| {
                node.gains = Some(gains)
            });
        }
    }
}
