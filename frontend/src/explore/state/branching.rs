//! Growing and walking the open file's tree.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use shared::model::Model;

use super::{Document, Explorer, TreeNode};
use crate::browser::Fallible;
use crate::engine::{Contents, Decision, Place, Request, Source};
use crate::hooks::Shared;
use crate::library::Key;

impl Explorer {
    pub(super) async fn plant(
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
