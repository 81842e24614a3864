//! Several threads on one problem. A team's members each solve all of it, and share their plans and
//! bounds on a board. A split divides one tree's open nodes among workers. Either way the host's SCIP
//! only ever gets solutions, which it checks, and a bound that holds once it has the best of them.

mod batch;
mod board;
mod divider;
mod pool;
mod split;
mod worker;

use std::thread::Builder;

pub use self::board::{Board, Seat};
pub use self::divider::Divider;
pub use self::split::{Crew, lacking_for_split};
use crate::scip::raw::Solving;

/// As a main thread's, which SCIP's recursions are sized for.
const STACK_BYTES: usize = 8 << 20;

pub fn new_thread() -> Builder {
    Builder::new().name("sparsebranch".into()).stack_size(STACK_BYTES)
}

/// No solution that the SCIP lacks is better than `bound`. Raising all nodes alike keeps their queue in order,
/// which SCIP does not do for its leaves: a build with assertions refuses this.
fn raise_all_bounds(scip: Solving, bound: f64) {
    let nodes = scip.waiting_nodes().into_iter().chain(scip.node());
    nodes.filter(|node| node.bound() < bound).for_each(|node| _ = scip.raise_bound_of(node, bound));
}
