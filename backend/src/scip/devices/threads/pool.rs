//! What the workers of a split share: the batches that wait, each one's bound, and the best solution.

use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use super::batch::Batch;
use crate::scip::raw::{INFINITY, Remote};
use crate::sync::lock;

/// In a copy of the presolved problem.
pub struct Solution {
    pub value: f64,
    pub values: Vec<f64>,
}

struct State {
    waiting: Vec<Batch>,
    /// By worker, while it has a batch.
    bounds: Vec<Option<f64>>,
    best: Option<Arc<Solution>>,
    /// Only solutions below this are wanted.
    limit: f64,
    nodes: i64,
}

/// At one moment.
pub struct News {
    pub best: Option<Arc<Solution>>,
    /// Of all that is left. It holds for whoever has that solution.
    pub bound: f64,
    pub nodes: i64,
    pub is_over: bool,
}

pub struct Pool {
    state: Mutex<State>,
    has_changed: Condvar,
    pub remote: Arc<Remote>,
    /// Their parameters, once the owner's have come back.
    pub heuristics: OnceLock<Vec<(String, String)>>,
    /// Why the split cannot go on, in the words that follow "since".
    pub setback: OnceLock<&'static str>,
}

impl State {
    fn is_done(&self) -> bool {
        self.waiting.is_empty() && self.bounds.iter().all(Option::is_none)
    }
}

impl Pool {
    /// With a batch for each worker.
    pub fn new(waiting: Vec<Batch>, limit: f64) -> Self {
        let state =
            State { bounds: vec![None; waiting.len()], waiting, best: None, limit, nodes: 0 };
        let (has_changed, remote, heuristics, setback) = Default::default();
        Self { state: state.into(), has_changed, remote, heuristics, setback }
    }

    /// The worker has finished its last one. `None` once there will be no more.
    pub fn next_batch(&self, worker: usize) -> Option<Batch> {
        let is_idle = |state: &mut State| {
            state.waiting.is_empty() && !state.is_done() && !self.remote.is_stopped()
        };
        let mut state = lock(&self.state);
        state.bounds[worker] = None;
        self.has_changed.notify_all();
        state = self.has_changed.wait_while(state, is_idle).unwrap_or_else(PoisonError::into_inner);
        let batch = state.waiting.pop_if(|_| !self.remote.is_stopped())?;
        state.bounds[worker] = Some(batch.bound());
        Some(batch)
    }

    /// After so many more nodes. Says whether some worker has run dry.
    pub fn report(&self, worker: usize, bound: f64, nodes: i64) -> bool {
        let mut state = lock(&self.state);
        // A stop may spoil a bound, but no solution.
        if !self.remote.is_stopped() {
            state.bounds[worker] = state.bounds[worker].map(|known| known.max(bound));
        }
        state.nodes += nodes;
        state.bounds.iter().filter(|bound| bound.is_none()).count() > state.waiting.len()
    }

    pub fn give(&self, batch: Batch) {
        lock(&self.state).waiting.push(batch);
        self.has_changed.notify_all();
    }

    pub fn post(&self, value: f64, values: impl FnOnce() -> Vec<f64>) {
        let mut state = lock(&self.state);
        if value < state.limit || value == state.limit && state.best.is_none() {
            (state.limit, state.best) = (value, Some(Solution { value, values: values() }.into()));
            self.has_changed.notify_all();
        }
    }

    pub fn best(&self) -> (f64, Option<Arc<Solution>>) {
        let state = lock(&self.state);
        (state.limit, state.best.clone())
    }

    /// A batch that is left unfinished keeps its bound.
    pub fn stop(&self) {
        let _state = lock(&self.state);
        self.remote.stop();
        self.has_changed.notify_all();
    }

    /// It waits this long at most for something to happen.
    pub fn news(&self, patience: Duration) -> News {
        let is_over = |state: &State| state.is_done() || self.remote.is_stopped();
        let mut state = lock(&self.state);
        if !is_over(&state) {
            state = self
                .has_changed
                .wait_timeout(state, patience)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        let bounds =
            state.waiting.iter().map(Batch::bound).chain(state.bounds.iter().flatten().copied());
        News {
            best: state.best.clone(),
            bound: bounds.fold(INFINITY, f64::min),
            nodes: state.nodes,
            is_over: is_over(&state),
        }
    }
}
