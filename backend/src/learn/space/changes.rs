//! The changes that the search may make: to SCIP's settings, and by hints. None touches a tolerance or a gap.

use shared::model::search::{self, Guide};
use shared::settings::Setting;

use super::hints::{AgreedStart, Hint, NearTheBound, RoleFirst, Shortlist, Traits};
use super::searches::Searching;

/// A configuration holds at most one change of each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Knob {
    Cuts,
    CutDepth,
    CutRounds,
    CutCount,
    Heuristics,
    Branching,
    /// Where a learned rule leaves nodes to SCIP's.
    Handover,
    Score,
    Conflicts,
    Presolving,
    Symmetry,
    Restarts,
    Propagation,
    Pricing,
    Polishing,
    FirstLp,
    Basis,
    NodeOrder,
    Child,
    Rows,
    Scaling,
    Clocks,
    Start,
    Cutoffs,
    FirstRole,
    /// Of a plan's neighbourhoods. The rest need it.
    Search,
    Style,
    EarlierPlans,
    Prediction,
    LpPlan,
    CheapPlan,
    RelaxAndFix,
}

/// The table lists its changes in the order of their knobs.
pub const KNOBS: usize = CHANGES[CHANGES.len() - 1].knob as usize + 1;

#[derive(Debug, Clone, Copy)]
pub struct Change {
    /// Histories store it.
    pub name: &'static str,
    pub knob: Knob,
    pub words: &'static str,
    /// Of a `.set` file, separated by semicolons.
    lines: &'static str,
    pub hint: Option<&'static dyn Hint>,
    /// It undoes, or leaves nothing to do for, any change of these.
    pub excludes: &'static [Knob],
    /// It saves work that a hard instance may need.
    pub is_lean: bool,
    /// With it a solve takes another course, so that solves without it say nothing of whether it will end.
    pub is_leap: bool,
}

impl PartialEq for Change {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Change {
    pub fn named(name: &str) -> Option<&'static Self> {
        CHANGES.iter().find(|change| change.name == name)
    }

    pub fn index(&self) -> usize {
        CHANGES.element_offset(self).expect("every change is in the table")
    }

    /// Whether it rests on what was learned of the family, and works with no learned rule too.
    pub fn is_hint(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn describe(&self, traits: &Traits) -> String {
        self.hint.and_then(|hint| hint.words(traits)).unwrap_or_else(|| self.words.into())
    }

    const fn by(self, hint: &'static dyn Hint) -> Self {
        Self { hint: Some(hint), ..self }
    }

    const fn excluding(self, excludes: &'static [Knob]) -> Self {
        Self { excludes, ..self }
    }

    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        self.lines
            .split_terminator(';')
            .map(|line| line.parse().expect("the table holds valid lines"))
    }
}

const fn change(
    name: &'static str,
    knob: Knob,
    words: &'static str,
    lines: &'static str,
) -> Change {
    Change { name, knob, words, lines, hint: None, excludes: &[], is_lean: false, is_leap: false }
}

const fn lean(name: &'static str, knob: Knob, words: &'static str, lines: &'static str) -> Change {
    Change { is_lean: true, ..change(name, knob, words, lines) }
}

const fn leap(name: &'static str, knob: Knob, words: &'static str, lines: &'static str) -> Change {
    Change { is_leap: true, ..change(name, knob, words, lines) }
}

#[rustfmt::skip]
pub static CHANGES: &[Change] = {
    use Knob::*;
    &[
        lean("no-cuts", Cuts,
            "no cuts",
            "emphasis: separating off")
            .excluding(&[CutDepth, CutRounds, CutCount]),
        lean("graph-cuts", Cuts,
            "only clique, zero-half and odd-cycle cuts, at the root",
            "emphasis: separating off; separating/clique/freq = 0; separating/zerohalf/freq = 0; \
             separating/oddcycle/freq = 0")
            .excluding(&[CutDepth]),
        lean("simple-cuts", Cuts,
            "no Gomory cuts and no aggregation cuts",
            "separating/gomory/freq = -1; separating/aggregation/freq = -1"),
        lean("no-aggregation", Cuts,
            "no aggregation cuts (MIR, flow cover)",
            "separating/aggregation/freq = -1"),
        change("cheap-cuts", Cuts,
            "less effort on cuts",
            "emphasis: separating fast"),
        change("cheap-cuts-no-gomory", Cuts,
            "less effort on cuts, and no Gomory cuts",
            "emphasis: separating fast; separating/gomory/freq = -1"),
        change("no-gomory", Cuts,
            "no Gomory cuts",
            "separating/gomory/freq = -1"),
        change("rounding-cuts", Cuts,
            "only aggregation and cover cuts",
            "separating/gomory/freq = -1; separating/zerohalf/freq = -1; separating/mcf/freq = -1; \
             separating/clique/freq = -1; separating/mixing/freq = -1; \
             separating/impliedbounds/freq = -1; separating/rlt/freq = -1; \
             separating/rapidlearning/freq = -1"),
        change("more-zero-half", Cuts,
            "more zero-half cuts",
            "separating/zerohalf/freq = 1; separating/zerohalf/maxroundsroot = 100; \
             separating/zerohalf/maxsepacutsroot = 500; separating/zerohalf/maxslackroot = 0.3"),
        change("more-cuts", Cuts,
            "more cuts",
            "emphasis: separating aggressive")
            .excluding(&[CutDepth, CutRounds, CutCount]),
        change("root-cuts", CutDepth,
            "cuts at the root only",
            "separating/maxrounds = 0"),
        change("tree-covers", CutDepth,
            "cover cuts at every node",
            "constraints/knapsack/sepafreq = 1; constraints/linear/sepafreq = 1"),
        lean("one-round", CutRounds,
            "one round of cuts at the root",
            "separating/maxroundsroot = 1"),
        lean("three-rounds", CutRounds,
            "three rounds of cuts at the root",
            "separating/maxroundsroot = 3"),
        change("ten-rounds", CutRounds,
            "ten rounds of cuts at the root",
            "separating/maxroundsroot = 10"),
        change("impatient-rounds", CutRounds,
            "ending the root's cuts as soon as they stall",
            "separating/maxstallroundsroot = 2"),
        change("few-cuts", CutCount,
            "fewer cuts in the LP at a time",
            "lp/rowagelimit = 2; separating/cutagelimit = 10; separating/maxcutsroot = 100; \
             separating/maxcuts = 20"),
        change("fast-heuristics", Heuristics,
            "only fast heuristics",
            "emphasis: heuristics fast"),
        lean("no-heuristics", Heuristics,
            "no heuristics",
            "emphasis: heuristics off"),
        change("one-dive", Heuristics,
            "no heuristics but rounding and one dive",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/rounding/freq = 1; heuristics/oneopt/freq = 1; \
             heuristics/fracdiving/freq = 20; heuristics/fracdiving/freqofs = 0"),
        change("only-neighbourhoods", Heuristics,
            "no heuristics but rounding, RENS, RINS and crossover",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/oneopt/freq = 1; heuristics/rens/freq = 0; heuristics/rins/freq = 15; \
             heuristics/crossover/freq = 15"),
        change("only-dives", Heuristics,
            "no heuristics but rounding, the feasibility pump and frequent dives",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/oneopt/freq = 1; heuristics/locks/freq = 0; heuristics/feaspump/freq = 20; \
             heuristics/adaptivediving/freq = 3; heuristics/adaptivediving/maxlpiterquot = 0.5; \
             heuristics/conflictdiving/freq = 5; heuristics/conflictdiving/maxlpiterquot = 0.3"),
        change("no-neighbourhoods", Heuristics,
            "no neighbourhood searches",
            "heuristics/rens/freq = -1; heuristics/rins/freq = -1; heuristics/alns/freq = -1; \
             heuristics/gins/freq = -1; heuristics/crossover/freq = -1; \
             heuristics/lpface/freq = -1"),
        change("neighbourhoods-and-dive", Heuristics,
            "no heuristics but rounding, RENS, RINS, crossover and adaptive diving",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/oneopt/freq = 1; heuristics/rens/freq = 0; heuristics/rins/freq = 15; \
             heuristics/crossover/freq = 15; heuristics/adaptivediving/freq = 5"),
        change("no-alns", Heuristics,
            "no adaptive neighbourhood search",
            "heuristics/alns/freq = -1"),
        change("no-pump", Heuristics,
            "no feasibility pump",
            "heuristics/feaspump/freq = -1"),
        change("more-heuristics", Heuristics,
            "more heuristics",
            "emphasis: heuristics aggressive"),
        change("farkas-dive", Heuristics,
            "no heuristics but rounding and Farkas diving",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/farkasdiving/freq = 5; heuristics/farkasdiving/freqofs = 0; \
             heuristics/farkasdiving/rootsuccess = FALSE; heuristics/farkasdiving/maxobjocc = 1"),
        change("vector-length-dive", Heuristics,
            "no heuristics but rounding and vector-length diving",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/veclendiving/freq = 5; heuristics/veclendiving/freqofs = 0"),
        change("conflict-dive", Heuristics,
            "no heuristics but rounding and conflict diving",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/conflictdiving/freq = 5; heuristics/conflictdiving/freqofs = 0"),
        change("only-pump", Heuristics,
            "no heuristics but rounding and the feasibility pump",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/feaspump/freq = 5; heuristics/feaspump/freqofs = 0"),
        change("more-neighbourhoods", Heuristics,
            "SCIP's own neighbourhood searches, more of them and sooner",
            "heuristics/rins/freq = 10; heuristics/rins/nwaitingnodes = 0; heuristics/crossover/freq = 10; \
             heuristics/crossover/nwaitingnodes = 0; heuristics/dins/freq = 10; heuristics/mutation/freq = 10; \
             heuristics/localbranching/freq = 10; heuristics/trustregion/freq = 10"),
        change("feasibility", Heuristics,
            "SCIP's emphasis on feasibility",
            "emphasis: feasibility")
            .excluding(&[Cuts, CutDepth, CutRounds, CutCount, NodeOrder, Rows]),
        change("little-strong-branching", Branching,
            "little strong branching",
            "branching/relpscost/maxreliable = 1; branching/relpscost/sbiterofs = 0; \
             branching/relpscost/sbiterquot = 0.1; branching/relpscost/inititer = 20; \
             branching/relpscost/initcand = 10"),
        change("one-probe", Branching,
            "strong branching once a variable, with no propagation",
            "branching/relpscost/maxreliable = 1; branching/relpscost/maxproprounds = 0"),
        lean("pseudocosts", Branching,
            "branching on pseudocosts alone",
            "branching/pscost/priority = 50000"),
        change("conflict-scores", Branching,
            "branching that weighs conflicts and inferences",
            "branching/relpscost/conflictweight = 1; branching/relpscost/inferenceweight = 0.1; \
             branching/relpscost/maxreliable = 1; branching/relpscost/sbiterofs = 0; \
             branching/relpscost/sbiterquot = 0.1"),
        lean("nearly-integral", Branching,
            "branching on the variable that is nearest to an integer",
            "branching/leastinf/priority = 50000"),
        lean("most-fractional", Branching,
            "branching on the variable that is farthest from an integer",
            "branching/mostinf/priority = 50000"),
        lean("inference", Branching,
            "branching on inferences alone",
            "branching/inference/priority = 50000"),
        lean("inference-without-lp", Branching,
            "branching on inferences, with no LP between the root and the leaves",
            "branching/inference/priority = 50000; lp/solvefreq = 0"),
        change("deep-pseudocosts", Handover,
            "pseudocosts below depth 12",
            "branching/sparsebranch/maxdepth = 12; branching/pscost/priority = 50000"),
        change("strong-root", Handover,
            "strong branching at the root",
            "branching/relpscost/priority = 200000; branching/relpscost/maxdepth = 0"),
        change("shortlist", Handover,
            "strong branching among the rule's three favourites",
            "branching/relpscost/maxreliable = 1; branching/relpscost/maxproprounds = 0")
            .by(&Shortlist(3)),
        change("summed-gains", Score,
            "scoring a branching by the sum of its two gains, not their product",
            "branching/scorefunc = s"),
        change("no-conflicts", Conflicts,
            "no conflict analysis",
            "conflict/enable = FALSE"),
        change("no-lp-conflicts", Conflicts,
            "no conflict analysis of LPs",
            "conflict/useinflp = o; conflict/useboundlp = o"),
        change("fast-presolving", Presolving,
            "fast presolving, with no restarts and no symmetry handling",
            "emphasis: presolving fast; misc/usesymmetry = 0")
            .excluding(&[Symmetry, Restarts]),
        change("no-probing", Presolving,
            "no probing in presolving",
            "propagating/probing/maxprerounds = 0"),
        change("no-presolving", Presolving,
            "no presolving, restarts or symmetry handling",
            "emphasis: presolving off; misc/usesymmetry = 0")
            .excluding(&[Symmetry, Restarts]),
        change("no-symmetry", Symmetry,
            "no symmetry handling",
            "misc/usesymmetry = 0"),
        change("static-symmetry", Symmetry,
            "symmetry handling in a fixed order of the variables",
            "propagating/symmetry/usedynamicprop = FALSE"),
        change("no-restarts", Restarts,
            "no restarts",
            "presolving/maxrestarts = 0"),
        change("root-restarts", Restarts,
            "no restarts on an estimate of the tree's size",
            "estimation/restarts/restartpolicy = n"),
        change("early-restart", Restarts,
            "a restart after 500 nodes",
            "limits/autorestartnodes = 500"),
        change("one-propagation", Propagation,
            "one round of propagation",
            "propagating/maxrounds = 1"),
        change("less-propagation", Propagation,
            "no pseudo-objective or variable-bound propagation",
            "propagating/pseudoobj/freq = -1; propagating/vbounds/freq = -1"),
        change("devex", Pricing,
            "devex pricing",
            "lp/pricing = d"),
        change("steepest-edge", Pricing,
            "steepest-edge pricing",
            "lp/pricing = s"),
        change("quick-steepest-edge", Pricing,
            "quick-start steepest-edge pricing",
            "lp/pricing = q"),
        change("polishing", Polishing,
            "moving each LP's solution to an equally good one with more integers",
            "lp/solutionpolishing = 2"),
        change("primal-first", FirstLp,
            "the primal simplex for the first LP",
            "lp/initalgorithm = p"),
        change("column-basis", Basis,
            "the simplex in its column form, however many rows there are",
            "lp/rowrepswitch = -1"),
        change("best-bound", NodeOrder,
            "best-bound search",
            "nodeselection/bfs/stdpriority = 300000"),
        lean("depth-first", NodeOrder,
            "depth-first search",
            "nodeselection/dfs/stdpriority = 300000"),
        change("restarting-depth-first", NodeOrder,
            "depth-first search with jumps to the best node",
            "nodeselection/restartdfs/stdpriority = 300000"),
        change("up-first", Child,
            "the up child first",
            "nodeselection/childsel = u"),
        change("down-first", Child,
            "the down child first",
            "nodeselection/childsel = d"),
        change("nearer-first", Child,
            "the nearer child first",
            "nodeselection/childsel = l"),
        change("lazy-pairs", Rows,
            "two-variable rows only when violated, checking all rows at each node",
            "sparsebranch/lazyrowlength = 2; separating/maxrounds = -1; \
             constraints/linear/sepafreq = 1; constraints/varbound/sepafreq = 1; \
             constraints/setppc/sepafreq = 1; constraints/logicor/sepafreq = 1")
            .excluding(&[CutDepth, CutRounds]),
        change("lazy-triples", Rows,
            "rows of up to three variables only when violated, checking all rows at each node",
            "sparsebranch/lazyrowlength = 3; separating/maxrounds = -1; \
             constraints/linear/sepafreq = 1; constraints/varbound/sepafreq = 1; \
             constraints/setppc/sepafreq = 1; constraints/logicor/sepafreq = 1")
            .excluding(&[CutDepth, CutRounds]),
        change("lazy-rows", Rows,
            "inequalities only when violated",
            "sparsebranch/lazyrowlength = 2147483647; separating/maxrounds = -1; \
             constraints/linear/sepafreq = 1; constraints/varbound/sepafreq = 1; \
             constraints/setppc/sepafreq = 1; constraints/logicor/sepafreq = 1")
            .excluding(&[CutDepth, CutRounds]),
        change("no-scaling", Scaling,
            "no LP scaling or LP presolving",
            "lp/scaling = 0; lp/presolving = FALSE"),
        change("no-clocks", Clocks,
            "no timing statistics",
            "timing/statistictiming = FALSE"),
        change("agreed-start", Start,
            "a first solution around the values that the family's best ones agree on",
            "").by(&AgreedStart),
        leap("cutoffs", Cutoffs,
            "looking for the optimum near the root's bound first",
            "").by(&NearTheBound),
        change("first-role-1", FirstRole, "branching first on group 1", "")
            .by(&RoleFirst(0)),
        change("first-role-2", FirstRole, "branching first on group 2", "")
            .by(&RoleFirst(1)),
        change("first-role-3", FirstRole, "branching first on group 3", "")
            .by(&RoleFirst(2)),
        change("first-role-4", FirstRole, "branching first on group 4", "")
            .by(&RoleFirst(3)),
        change("short-search", Search,
            "solving parts of the best plan again, for up to a third of the time",
            "").by(&Searching(0.33)),
        change("search", Search,
            "solving parts of the best plan again, for up to three quarters of the time",
            "").by(&Searching(0.75)),
        change("long-search", Search,
            "solving parts of the best plan again, for nearly all of the time",
            "").by(&Searching(0.93)),
        change("parts-with-cuts", Style, "cuts in those parts", "")
            .by(&search::Style::Cutting),
        change("parts-with-probes", Style, "strong branching in those parts", "")
            .by(&search::Style::Branching),
        change("earlier-plans", EarlierPlans, "repairing the earlier plans that fit best", "")
            .by(&Guide::EarlierPlans),
        change("prediction", Prediction, "following the predicted plan", "")
            .by(&Guide::Prediction),
        change("lp-plan", LpPlan, "a first plan from the LP's values", "")
            .by(&Guide::Relaxation),
        change("cheap-plan", CheapPlan, "a first plan from the cheapest choices, before any LP", "")
            .by(&Guide::Costs),
        change("relax-and-fix", RelaxAndFix, "a first plan by relax-and-fix", "")
            .by(&Guide::RelaxAndFix),
    ]
};
