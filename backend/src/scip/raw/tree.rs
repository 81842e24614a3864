//! The open nodes of a tree, and what branching has taught of each variable.

use std::ptr::null_mut;

use russcip::ffi;

use super::binding::{FromC, ToC, array};
use super::{Direction, Lp, Result, Solving, Var, created};

handle!(Node = SCIP_NODE);

impl<'a> Node<'a> {
    calls! {
        pub fn number() -> i64 = SCIPnodeGetNumber();
        pub fn bound() -> f64 = SCIPnodeGetLowerbound();
        pub fn estimate() -> f64 = SCIPnodeGetEstimate();
        fn parent() -> Option<Self> = SCIPnodeGetParent();
    }

    /// The bounds that branching has set on the way here, each with the way that it moves its variable.
    pub fn branchings(self) -> Vec<(Var<'a>, Direction, f64)> {
        let mut all = Vec::new();
        for node in std::iter::successors(Some(self), |node| node.parent()) {
            // SAFETY: a live node's changes are live; SCIP counts none where it has no list.
            unsafe {
                let changes = ffi::SCIPnodeGetDomchg(node.to_c());
                for position in 0..ffi::SCIPdomchgGetNBoundchgs(changes) {
                    let change = ffi::SCIPdomchgGetBoundchg(changes, position);
                    if ffi::SCIPboundchgGetBoundchgtype(change)
                        != ffi::SCIP_BoundchgType_SCIP_BOUNDCHGTYPE_BRANCHING
                    {
                        break;
                    }
                    let is_lower = ffi::SCIPboundchgGetBoundtype(change)
                        == ffi::SCIP_BoundType_SCIP_BOUNDTYPE_LOWER;
                    let direction = if is_lower { Direction::Up } else { Direction::Down };
                    all.push((
                        Var::from_c(ffi::SCIPboundchgGetVar(change)),
                        direction,
                        ffi::SCIPboundchgGetNewbound(change),
                    ));
                }
            }
        }
        all
    }
}

/// Of branching on a variable in one direction.
#[derive(Debug, Clone, Copy)]
pub struct Experience {
    pub observations: f64,
    pseudocost: f64,
    conflicts: f64,
    inferences: f64,
    cutoffs: f64,
}

impl<'a> Solving<'a> {
    calls! {
        pub fn node() -> Option<Node<'a>> = SCIPgetCurrentNode();
        /// At the cutoff bound, that closes it.
        pub fn raise_bound_of(node: Node, bound: f64) -> Result = SCIPupdateNodeLowerbound(node, bound);
        fn pseudocost_of(var: Var, direction: Direction) -> f64 = SCIPgetVarPseudocost(var, direction);
        fn observations_of(var: Var, direction: Direction) -> f64 = SCIPgetVarPseudocostCount(var, direction);
        fn conflicts_of(var: Var, direction: Direction) -> f64 = SCIPgetVarVSIDS(var, direction);
        fn inferences_of(var: Var, direction: Direction) -> f64 = SCIPgetVarAvgInferences(var, direction);
        fn cutoffs_of(var: Var, direction: Direction) -> f64 = SCIPgetVarAvgCutoffs(var, direction);
        fn observe(var: Var, step: f64, gain: f64) -> Result = SCIPupdateVarPseudocost(var, step, gain, 1.0_f64);
        fn begin_with(var: Var, down: Experience, up: Experience) -> Result = SCIPinitVarBranchStats(
            var, down.pseudocost, up.pseudocost, down.conflicts, up.conflicts, 0.0_f64, 0.0_f64,
            down.inferences, up.inferences, down.cutoffs, up.cutoffs
        );
    }

    /// The leaves, and then the current node's siblings and children. A new solution may free any of them.
    pub fn waiting_nodes(self) -> Vec<Node<'a>> {
        let ([mut leaves, mut children, mut siblings], mut counts) = ([null_mut(); 3], [0; 3]);
        let [of_leaves, of_children, of_siblings] = &mut counts;
        // SAFETY: SCIP writes the starts and lengths of three arrays of its own, which are copied at once.
        unsafe {
            #[rustfmt::skip]
            ffi::SCIPgetOpenNodesData(
                self.to_c(), &raw mut leaves, &raw mut children, &raw mut siblings, of_leaves, of_children, of_siblings,
            );
            [(leaves, counts[0]), (siblings, counts[2]), (children, counts[1])]
                .map(|(start, count)| array(start.cast::<Node>(), count))
                .concat()
        }
    }

    /// Down and up; `None` if there is none.
    pub fn experience(self, var: Var) -> Option<[Experience; 2]> {
        let both = [Direction::Down, Direction::Up];
        let is_known =
            |direction| self.observations_of(var, direction) > 0.0 || var.branchings(direction) > 0;
        both.into_iter().any(is_known).then(|| {
            both.map(|direction| Experience {
                observations: self.observations_of(var, direction),
                pseudocost: self.pseudocost_of(var, direction),
                conflicts: self.conflicts_of(var, direction),
                inferences: self.inferences_of(var, direction),
                cutoffs: self.cutoffs_of(var, direction),
            })
        })
    }

    /// Takes it as so many observations at most.
    pub fn adopt(self, var: Var, [down, up]: [Experience; 2], most: usize) -> Result {
        self.begin_with(var, down, up)?;
        for (step, Experience { observations, pseudocost, .. }) in [(-1.0, down), (1.0, up)] {
            (1..most.min(observations as usize))
                .try_for_each(|_| self.observe(var, step, pseudocost))?;
        }
        Ok(())
    }
}

impl<'a> Lp<'a> {
    calls! {
        fn create_child(node: &mut Option<Node<'a>>, priority: f64, estimate: f64) -> Result = SCIPcreateChild(node, priority, estimate);
        fn raise_at(node: Node, var: Var, bound: f64) -> Result = SCIPchgVarLbNode(node, var, bound);
        fn lower_at(node: Node, var: Var, bound: f64) -> Result = SCIPchgVarUbNode(node, var, bound);
    }

    /// While branching. Each domain must lie within its variable's.
    pub fn add_child(self, estimate: f64, domains: &[(Var, [f64; 2])]) -> Result<Node<'a>> {
        let mut child = None;
        self.create_child(&mut child, -estimate, estimate)?;
        let child = created(child)?;
        for &(var, [lower, upper]) in domains {
            (lower > var.local_lower()).then(|| self.raise_at(child, var, lower)).transpose()?;
            (upper < var.local_upper()).then(|| self.lower_at(child, var, upper)).transpose()?;
        }
        Ok(child)
    }
}
