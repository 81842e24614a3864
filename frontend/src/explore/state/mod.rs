//! What Explore remembers, and how its operations run.

mod branching;
mod opening;

use std::collections::BTreeMap;
use std::ops::Deref;

use serde::de::DeserializeOwned;
use shared::features::Feature;
use shared::model::Model;
use yew::platform::spawn_local;
use yew::prelude::*;

use crate::browser::Fallible;
use crate::engine::{Client, Contents, Gains, NodeView, Place, Predicted, Request, Source};
use crate::hooks::Shared;
use crate::library::Key;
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
}
