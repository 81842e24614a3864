//! Keeps copies of the first nodes of a solve, without changing its course.

use std::cell::RefCell;
use std::rc::Rc;

use shared::node::{RecordedNode, Recording, Signals};

use super::{LearnedRule, best};
use crate::scip::{Focus, Needs, Rule, ScipError};

/// Recording stops after the node that passes this, which is some 50 MB of JSON.
const MOST_NONZEROS: usize = 2_000_000;

pub struct Recorder {
    learned: Option<LearnedRule>,
    column_names: Vec<Box<str>>,
    wanted: usize,
    nonzeros: usize,
    recording: Rc<RefCell<Recording>>,
}

impl Recorder {
    pub fn new(learned: Option<LearnedRule>, column_names: Vec<Box<str>>, wanted: usize) -> Self {
        let recording = Rc::new(Recording::new(String::new(), None, Vec::new()).into());
        Self { learned, column_names, wanted, nonzeros: 0, recording }
    }

    /// It has no names yet.
    pub fn recording(&self) -> Rc<RefCell<Recording>> {
        Rc::clone(&self.recording)
    }

    fn record(&mut self, focus: &mut Focus) {
        let node = focus.node().clone();
        self.nonzeros +=
            node.columns.len() + node.rows.iter().map(|row| row.columns.len()).sum::<usize>();
        let name = |(position, origin): (usize, Option<usize>)| {
            let name = origin.and_then(|origin| self.column_names.get(origin));
            name.map_or_else(|| format!("presolved_{position}"), ToString::to_string)
        };
        let mut recording = self.recording.borrow_mut();
        recording.nodes.push(RecordedNode {
            number: focus.number(),
            depth: focus.depth(),
            bound: focus.bound(),
            objective_factor: focus.objective_factor(),
            column_names: focus.column_origins().into_iter().enumerate().map(name).collect(),
            scores: self
                .learned
                .as_mut()
                .map(|rule| rule.score(focus).to_vec())
                .filter(|scores| best(scores).is_some()),
            node,
        });
        if self.learned.as_ref().is_some_and(LearnedRule::uses_signals) {
            focus.read_signals(recording.signals.push_mut(Signals::default()), Needs::ALL);
        }
    }
}

impl Rule for Recorder {
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError> {
        // SCIP asks again at a node whose bounds its own rule has tightened.
        let is_new =
            self.recording.borrow().nodes.last().is_none_or(|last| last.number != focus.number());
        if is_new
            && self.recording.borrow().nodes.len() < self.wanted
            && self.nonzeros < MOST_NONZEROS
        {
            self.record(focus);
        }
        self.learned.as_mut().map_or(Ok(None), |rule| rule.choose(focus))
    }
}
