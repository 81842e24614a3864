//! Open nodes on their way from one tree to another. Variables go by their positions in a copy of the
//! presolved problem, and values by its objective.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::scip::raw::{Direction, Experience, INFINITY, Images, Lp, Node, Result, Solving, Var};

/// Enough for SCIP's rule to trust a pseudocost, and few enough for new observations to move it.
const MOST_OBSERVATIONS: usize = 8;

struct Task {
    bound: f64,
    estimate: f64,
    domains: BTreeMap<usize, [f64; 2]>,
}

pub struct Batch {
    /// The lowest bound first.
    tasks: Vec<Task>,
    experience: Arc<[(usize, [Experience; 2])]>,
}

impl Batch {
    /// Deals the nodes out in the order of their bounds, so that each hand is about as much work.
    pub fn deal<'a>(mut nodes: Vec<Node<'a>>, hands: usize) -> Vec<Vec<Node<'a>>> {
        nodes.sort_by(|one, other| one.bound().total_cmp(&other.bound()));
        let hand = |first| nodes.iter().copied().skip(first).step_by(hands).collect();
        (0..hands).map(hand).collect()
    }

    /// What a worker gives to one that has run dry: every other node of the best quarter, where most of
    /// the work lies. A node that moves loses its parent's basis, so its LP takes many times as long.
    pub fn spare(nodes: Vec<Node>) -> Vec<Node> {
        let (count, mut hand) = (nodes.len() / 8, Self::deal(nodes, 2).swap_remove(0));
        hand.truncate(count.max(2));
        hand
    }

    /// A task has only its node's branchings, so it holds all that the node does. `value` converts the
    /// SCIP's own values.
    pub fn of(
        scip: Solving,
        nodes: &[Node],
        positions: &Images,
        value: impl Fn(f64) -> f64,
    ) -> Self {
        let task = |node: &Node| {
            let mut domains = BTreeMap::new();
            for (var, direction, bound) in node.branchings() {
                let Some(&position) = positions.get(&var) else { continue };
                let [lower, upper] = domains.entry(position).or_insert([-INFINITY, INFINITY]);
                match direction {
                    Direction::Up => *lower = bound.max(*lower),
                    Direction::Down => *upper = bound.min(*upper),
                }
            }
            Task { bound: value(node.bound()), estimate: value(node.estimate()), domains }
        };
        let experience =
            positions.iter().filter_map(|(&var, &at)| Some((at, scip.experience(var)?)));
        Self { tasks: nodes.iter().map(task).collect(), experience: experience.collect() }
    }

    pub fn bound(&self) -> f64 {
        self.tasks.first().map_or(INFINITY, |task| task.bound)
    }

    /// As the root comes into focus. `vars` are those that stand for the copy's.
    pub fn teach(&self, scip: Solving, vars: &[Var]) -> Result {
        let mut known = self.experience.iter().filter(|it| vars[it.0].is_active());
        known.try_for_each(|&(at, experience)| scip.adopt(vars[at], experience, MOST_OBSERVATIONS))
    }

    /// Makes the tasks the root's children. Says whether any was still open.
    pub fn plant(&self, lp: Lp, vars: &[Var]) -> Result<bool> {
        let mut has_children = false;
        for Task { bound, estimate, domains } in &self.tasks {
            let within = |(&at, [lower, upper]): (&usize, &[f64; 2])| {
                (vars[at], [lower.max(vars[at].local_lower()), upper.min(vars[at].local_upper())])
            };
            let (mut domains, bound): (Vec<_>, _) =
                (domains.iter().map(within).collect(), lp.presolved_value(*bound));
            if bound < lp.cutoff_bound()
                && domains.iter().all(|(_, [lower, upper])| lp.is_at_most(*lower, *upper))
            {
                domains.retain(|(var, _)| var.is_active());
                let child = lp.add_child(lp.presolved_value(*estimate), &domains)?;
                lp.raise_bound_of(child, bound)?;
                has_children = true;
            }
        }
        Ok(has_children)
    }
}
