//! Looks for values that meet every demand, where a dive runs into a dead end: a depth-first search that
//! takes the tightest demand first, and weighs those that have failed (Boussemart et al. 2004).

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::domains::Domains;
use super::matrix::Matrix;

/// It starts afresh after so many dead ends, with the weights that it has learned.
const DEAD_ENDS: usize = 30;

pub struct Backtracking {
    /// By row: 1 more than its failures.
    weights: Vec<f64>,
}

impl Backtracking {
    pub fn new(matrix: &Matrix) -> Self {
        Self { weights: vec![1.0; matrix.rows.len()] }
    }

    /// Says whether the domains now meet every demand. If not, they are as they were. It raises the
    /// variables with the highest `chances` first.
    pub fn attempt(
        &mut self,
        matrix: &Matrix,
        domains: &mut Domains,
        chances: &[f64],
        random: &mut ChaCha8Rng,
    ) -> bool {
        let (root, mut decisions, mut dead_ends) = (domains.mark(), Vec::new(), 0);
        let demands: Vec<_> = (0..matrix.rows.len()).filter(|&row| matrix.is_demand[row]).collect();
        while dead_ends < DEAD_ENDS {
            let tightness = |&row: &usize| Some((row, domains.surplus(row)? / self.weights[row]));
            let tightest =
                demands.iter().filter_map(tightness).min_by(|one, other| one.1.total_cmp(&other.1));
            let Some((row, _)) = tightest else { return true };
            let open =
                matrix.rows[row].iter().map(|term| term.column).filter(|&it| !domains.is_fixed(it));
            let keyed = open
                .map(|column| (column, (chances[column] + 1e-3) * random.random_range(1.0..1.3)));
            let Some((column, _)) = keyed.max_by(|one, other| one.1.total_cmp(&other.1)) else {
                break;
            };
            let lower = domains.bounds[column][0];
            decisions.push((domains.mark(), row, column, lower));
            let mut is_allowed = domains.try_within(column, [lower + 1.0, f64::INFINITY]);
            while !is_allowed && let Some((mark, row, column, lower)) = decisions.pop() {
                domains.undo(mark);
                self.weights[domains.last_conflict] += 1.0;
                is_allowed = domains.try_within(column, [f64::NEG_INFINITY, lower]);
                if !is_allowed {
                    (self.weights[row], dead_ends) = (self.weights[row] + 1.0, dead_ends + 1);
                }
            }
            if !is_allowed {
                break;
            }
        }
        domains.undo(root);
        false
    }
}
