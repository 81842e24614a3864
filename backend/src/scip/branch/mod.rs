//! Lets a Rust rule branch. Whatever goes wrong in it, SCIP's own rule takes the node.

mod focus;
mod needs;
mod roles;
mod signals;
mod view;

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use os::thread_cpu_seconds;

pub use self::focus::Focus;
pub use self::needs::Needs;
pub use self::roles::Roles;
use self::view::View;
use super::raw::{Branching, Lp, ScipError, Transformed};
use crate::sync::lock;

pub trait Rule {
    /// The position of the candidate to branch on, or `None` to leave the node to the next rule.
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError>;

    /// One for another thread. Without it, SCIP's own rule branches there.
    fn twin(&self) -> Option<Box<dyn Rule + Send>> {
        None
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Counts {
    pub calls: u64,
    /// Calls that ended without a choice.
    pub fallbacks: u64,
    pub seconds: f64,
}

/// A rule's counts, readable while SCIP owns the rule.
#[derive(Debug, Clone, Default)]
pub struct RuleCounts(Arc<Mutex<Counts>>);

impl RuleCounts {
    pub fn get(&self) -> Counts {
        *lock(&self.0)
    }

    fn add_call(&self, seconds: f64, chose: bool) {
        let mut counts = lock(&self.0);
        counts.calls += 1;
        counts.fallbacks += u64::from(!chose);
        counts.seconds += seconds;
    }
}

/// A SCIP shares it with its copies, and waits while they solve.
#[derive(Clone)]
pub struct SharedRule {
    rule: Rc<RefCell<Box<dyn Rule>>>,
    pub counts: RuleCounts,
}

impl SharedRule {
    pub fn new(rule: impl Rule + 'static) -> Self {
        Self { rule: Rc::new(RefCell::new(Box::new(rule))), counts: RuleCounts::default() }
    }

    pub fn twin(&self) -> Option<Twin> {
        Some(Twin(self.rule.try_borrow().ok()?.twin()?, self.counts.clone()))
    }
}

/// A rule on its way to another thread. Its calls count with the first one's.
pub struct Twin(Box<dyn Rule + Send>, RuleCounts);

impl From<Twin> for SharedRule {
    fn from(Twin(rule, counts): Twin) -> Self {
        Self { rule: Rc::new(RefCell::new(rule)), counts }
    }
}

/// A rule at work in one SCIP.
pub struct Brancher {
    pub rule: SharedRule,
    view: RefCell<View>,
}

impl Brancher {
    pub fn new(rule: SharedRule) -> Self {
        Self { rule, view: RefCell::default() }
    }

    pub fn forget_lp(&self) {
        self.view.take();
    }

    /// `main` is the SCIP that this one is a copy of.
    pub fn branch<'a>(
        &self,
        lp: Lp<'a>,
        main: Option<Transformed>,
        roles: &Roles,
    ) -> Branching<'a> {
        let start = thread_cpu_seconds();
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let (candidates, mut view) = (lp.candidates().ok()?, self.view.borrow_mut());
            let mut focus = Focus::new(lp, main, roles, &mut view, &candidates);
            let choice = *candidates.get(self.rule.rule.borrow_mut().choose(&mut focus).ok()??)?;
            Some(match focus.shortlist() {
                [_, _, ..] => {
                    Branching::Among(focus.shortlist().iter().map(|&at| candidates[at]).collect())
                }
                _ => Branching::On(choice),
            })
        }));
        let decision = attempt.inspect_err(|_| self.forget_lp()).ok().flatten();
        self.rule.counts.add_call(thread_cpu_seconds() - start, decision.is_some());
        decision.unwrap_or(Branching::Pass)
    }
}
