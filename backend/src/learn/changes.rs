//! The changes that the search may make: to SCIP's settings, and by hints. None touches a tolerance or a gap.

use shared::settings::Setting;

/// A tuning holds at most one change of each.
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
    Conflicts,
    Presolving,
    Restarts,
    Propagation,
    Pricing,
    FirstLp,
    NodeOrder,
    Child,
    Rows,
    Scaling,
    Clocks,
    /// These three are hints, and set nothing.
    Start,
    Cutoffs,
    FirstRole,
}

#[derive(Debug)]
pub struct Change {
    /// Histories store it.
    pub name: &'static str,
    pub knob: Knob,
    pub words: &'static str,
    /// Of a `.set` file, separated by semicolons.
    lines: &'static str,
    /// What it does to log time: the mean over families, and the standard deviation between them.
    pub effect: (f64, f64),
    /// How much of its knob's work it takes away, up to 1; negative if it adds work. Changes that
    /// are alike in this tend to suit the same families.
    pub thrift: f64,
    /// What it adds to log time on a hard instance, which may need the work that it saves.
    pub risk: f64,
}

impl Change {
    pub fn named(name: &str) -> Option<&'static Self> {
        CHANGES.iter().find(|change| change.name == name)
    }

    pub fn index(&self) -> usize {
        CHANGES.element_offset(self).expect("every change is in the table")
    }

    pub fn is_lean(&self) -> bool {
        self.risk > 0.0
    }

    /// Whether it rests on what was learned of the family, and works with no learned rule too.
    pub fn is_hint(&self) -> bool {
        matches!(self.knob, Knob::Start | Knob::Cutoffs | Knob::FirstRole)
    }

    /// The position among the roles of the one that it puts first.
    pub fn role(&self) -> Option<u8> {
        self.name.strip_prefix("first-role-")?.parse::<u8>().ok()?.checked_sub(1)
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
    [mean, deviation, thrift, risk]: [f64; 4],
    words: &'static str,
    lines: &'static str,
) -> Change {
    Change { name, knob, words, lines, effect: (mean, deviation), thrift, risk }
}

/// The first change undoes, or leaves nothing to do for, any change of these knobs.
pub const EXCLUSIONS: [(&str, &[Knob]); 8] = [
    ("no-cuts", &[Knob::CutDepth, Knob::CutRounds, Knob::CutCount]),
    ("graph-cuts", &[Knob::CutDepth]),
    ("more-cuts", &[Knob::CutDepth, Knob::CutRounds, Knob::CutCount]),
    ("fast-presolving", &[Knob::Restarts]),
    ("no-presolving", &[Knob::Restarts]),
    ("lazy-pairs", &[Knob::CutDepth, Knob::CutRounds]),
    ("lazy-triples", &[Knob::CutDepth, Knob::CutRounds]),
    ("lazy-rows", &[Knob::CutDepth, Knob::CutRounds]),
];

/// Tried first on every family, since they differ too much to be reached one change at a time.
pub const PORTFOLIO: &[&str] = &[
    "rounding-cuts only-neighbourhoods one-probe no-clocks",
    "no-cuts fast-heuristics little-strong-branching no-clocks",
    "cheap-cuts-no-gomory fast-heuristics little-strong-branching no-clocks",
    "graph-cuts only-neighbourhoods conflict-scores no-clocks",
    "no-cuts no-heuristics pseudocosts no-conflicts fast-presolving no-clocks",
    "no-cuts fast-heuristics inference no-clocks",
    "no-cuts no-heuristics little-strong-branching fast-presolving lazy-rows no-scaling no-clocks",
    "no-cuts fast-heuristics little-strong-branching lazy-pairs no-clocks",
];

#[rustfmt::skip]
pub static CHANGES: [Change; 63] = {
    use Knob::*;
    [
        change("no-cuts", Cuts, [-0.18, 0.25, 1.0, 0.3],
            "no cuts",
            "emphasis: separating off"),
        change("graph-cuts", Cuts, [-0.13, 0.3, 0.9, 0.3],
            "only clique, zero-half and odd-cycle cuts, at the root",
            "emphasis: separating off; separating/clique/freq = 0; separating/zerohalf/freq = 0; \
             separating/oddcycle/freq = 0"),
        change("simple-cuts", Cuts, [-0.07, 0.2, 0.8, 0.2],
            "no Gomory cuts and no aggregation cuts",
            "separating/gomory/freq = -1; separating/aggregation/freq = -1"),
        change("no-aggregation", Cuts, [-0.03, 0.2, 0.55, 0.1],
            "no aggregation cuts (MIR, flow cover)",
            "separating/aggregation/freq = -1"),
        change("cheap-cuts", Cuts, [-0.15, 0.15, 0.25, 0.0],
            "less effort on cuts",
            "emphasis: separating fast"),
        change("cheap-cuts-no-gomory", Cuts, [-0.25, 0.15, 0.35, 0.0],
            "less effort on cuts, and no Gomory cuts",
            "emphasis: separating fast; separating/gomory/freq = -1"),
        change("no-gomory", Cuts, [-0.15, 0.12, 0.15, 0.0],
            "no Gomory cuts",
            "separating/gomory/freq = -1"),
        change("rounding-cuts", Cuts, [-0.18, 0.15, 0.2, 0.0],
            "only aggregation and cover cuts",
            "separating/gomory/freq = -1; separating/zerohalf/freq = -1; separating/mcf/freq = -1; \
             separating/clique/freq = -1; separating/mixing/freq = -1; \
             separating/impliedbounds/freq = -1; separating/rlt/freq = -1; \
             separating/rapidlearning/freq = -1"),
        change("more-cuts", Cuts, [0.3, 0.2, -0.3, 0.0],
            "more cuts",
            "emphasis: separating aggressive"),
        change("root-cuts", CutDepth, [-0.03, 0.12, 1.0, 0.0],
            "cuts at the root only",
            "separating/maxrounds = 0"),
        change("tree-covers", CutDepth, [0.01, 0.15, -1.0, 0.0],
            "cover cuts at every node",
            "constraints/knapsack/sepafreq = 1; constraints/linear/sepafreq = 1"),
        change("three-rounds", CutRounds, [0.01, 0.15, 1.0, 0.15],
            "three rounds of cuts at the root",
            "separating/maxroundsroot = 3"),
        change("ten-rounds", CutRounds, [0.0, 0.12, 0.6, 0.0],
            "ten rounds of cuts at the root",
            "separating/maxroundsroot = 10"),
        change("impatient-rounds", CutRounds, [0.0, 0.1, 0.2, 0.0],
            "ending the root's cuts as soon as they stall",
            "separating/maxstallroundsroot = 2"),
        change("few-cuts", CutCount, [0.0, 0.15, 1.0, 0.0],
            "fewer cuts in the LP at a time",
            "lp/rowagelimit = 2; separating/cutagelimit = 10; separating/maxcutsroot = 100; \
             separating/maxcuts = 20"),
        change("fast-heuristics", Heuristics, [-0.15, 0.12, 0.8, 0.0],
            "only fast heuristics",
            "emphasis: heuristics fast"),
        change("no-heuristics", Heuristics, [-0.02, 0.2, 1.0, 0.08],
            "no heuristics",
            "emphasis: heuristics off"),
        change("one-dive", Heuristics, [-0.12, 0.18, 0.85, 0.0],
            "no heuristics but rounding and one dive",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/rounding/freq = 1; heuristics/oneopt/freq = 1; \
             heuristics/fracdiving/freq = 20; heuristics/fracdiving/freqofs = 0"),
        change("only-neighbourhoods", Heuristics, [-0.19, 0.18, 0.5, 0.0],
            "no heuristics but rounding, RENS, RINS and crossover",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/oneopt/freq = 1; heuristics/rens/freq = 0; heuristics/rins/freq = 15; \
             heuristics/crossover/freq = 15"),
        change("no-neighbourhoods", Heuristics, [-0.04, 0.12, 0.4, 0.0],
            "no neighbourhood searches",
            "heuristics/rens/freq = -1; heuristics/rins/freq = -1; heuristics/alns/freq = -1; \
             heuristics/gins/freq = -1; heuristics/crossover/freq = -1; \
             heuristics/lpface/freq = -1"),
        change("neighbourhoods-and-dive", Heuristics, [-0.14, 0.15, 0.45, 0.0],
            "no heuristics but rounding, RENS, RINS, crossover and adaptive diving",
            "emphasis: heuristics off; heuristics/simplerounding/freq = 1; \
             heuristics/oneopt/freq = 1; heuristics/rens/freq = 0; heuristics/rins/freq = 15; \
             heuristics/crossover/freq = 15; heuristics/adaptivediving/freq = 5"),
        change("no-alns", Heuristics, [-0.02, 0.07, 0.15, 0.0],
            "no adaptive neighbourhood search",
            "heuristics/alns/freq = -1"),
        change("no-pump", Heuristics, [-0.01, 0.07, 0.1, 0.0],
            "no feasibility pump",
            "heuristics/feaspump/freq = -1"),
        change("more-heuristics", Heuristics, [0.24, 0.2, -0.6, 0.0],
            "more heuristics",
            "emphasis: heuristics aggressive"),
        change("little-strong-branching", Branching, [-0.12, 0.12, 0.7, 0.0],
            "little strong branching",
            "branching/relpscost/maxreliable = 1; branching/relpscost/sbiterofs = 0; \
             branching/relpscost/sbiterquot = 0.1; branching/relpscost/inititer = 20; \
             branching/relpscost/initcand = 10"),
        change("one-probe", Branching, [-0.12, 0.1, 0.5, 0.0],
            "strong branching once a variable, with no propagation",
            "branching/relpscost/maxreliable = 1; branching/relpscost/maxproprounds = 0"),
        change("pseudocosts", Branching, [0.03, 0.25, 1.0, 0.1],
            "branching on pseudocosts alone",
            "branching/pscost/priority = 50000"),
        change("conflict-scores", Branching, [-0.03, 0.25, 0.6, 0.0],
            "branching that weighs conflicts and inferences",
            "branching/relpscost/conflictweight = 1; branching/relpscost/inferenceweight = 0.1; \
             branching/relpscost/maxreliable = 1; branching/relpscost/sbiterofs = 0; \
             branching/relpscost/sbiterquot = 0.1"),
        change("inference", Branching, [0.15, 0.5, 1.0, 0.15],
            "branching on inferences alone",
            "branching/inference/priority = 50000"),
        change("inference-without-lp", Branching, [0.85, 0.9, 1.0, 0.2],
            "branching on inferences, with no LP between the root and the leaves",
            "branching/inference/priority = 50000; lp/solvefreq = 0"),
        change("deep-pseudocosts", Handover, [0.02, 0.08, 1.0, 0.0],
            "pseudocosts below depth 12",
            "branching/sparsebranch/maxdepth = 12; branching/pscost/priority = 50000"),
        change("strong-root", Handover, [0.03, 0.08, -1.0, 0.0],
            "strong branching at the root",
            "branching/relpscost/priority = 200000; branching/relpscost/maxdepth = 0"),
        change("shortlist", Handover, [0.06, 0.15, 0.0, 0.0],
            "strong branching among the rule's three favourites",
            "branching/relpscost/maxreliable = 1; branching/relpscost/maxproprounds = 0"),
        change("no-conflicts", Conflicts, [0.06, 0.15, 1.0, 0.0],
            "no conflict analysis",
            "conflict/enable = FALSE"),
        change("no-lp-conflicts", Conflicts, [0.03, 0.1, 0.6, 0.0],
            "no conflict analysis of LPs",
            "conflict/useinflp = o; conflict/useboundlp = o"),
        change("fast-presolving", Presolving, [0.05, 0.12, 0.7, 0.0],
            "fast presolving, with no restarts and no symmetry handling",
            "emphasis: presolving fast; misc/usesymmetry = 0"),
        change("no-presolving", Presolving, [0.15, 0.3, 1.0, 0.0],
            "no presolving, restarts or symmetry handling",
            "emphasis: presolving off; misc/usesymmetry = 0"),
        change("no-restarts", Restarts, [-0.02, 0.18, 1.0, 0.0],
            "no restarts",
            "presolving/maxrestarts = 0"),
        change("root-restarts", Restarts, [-0.01, 0.08, 0.4, 0.0],
            "no restarts on an estimate of the tree's size",
            "estimation/restarts/restartpolicy = n"),
        change("early-restart", Restarts, [0.09, 0.18, -0.5, 0.0],
            "a restart after 500 nodes",
            "limits/autorestartnodes = 500"),
        change("one-propagation", Propagation, [0.07, 0.08, 0.5, 0.0],
            "one round of propagation",
            "propagating/maxrounds = 1"),
        change("less-propagation", Propagation, [0.0, 0.1, 1.0, 0.0],
            "no pseudo-objective or variable-bound propagation",
            "propagating/pseudoobj/freq = -1; propagating/vbounds/freq = -1"),
        change("devex", Pricing, [0.0, 0.12, 1.0, 0.0],
            "devex pricing",
            "lp/pricing = d"),
        change("steepest-edge", Pricing, [0.02, 0.12, -1.0, 0.0],
            "steepest-edge pricing",
            "lp/pricing = s"),
        change("quick-steepest-edge", Pricing, [0.0, 0.1, -0.7, 0.0],
            "quick-start steepest-edge pricing",
            "lp/pricing = q"),
        change("primal-first", FirstLp, [0.02, 0.12, 1.0, 0.0],
            "the primal simplex for the first LP",
            "lp/initalgorithm = p"),
        change("best-bound", NodeOrder, [0.12, 0.15, -0.5, 0.0],
            "best-bound search",
            "nodeselection/bfs/stdpriority = 300000"),
        change("depth-first", NodeOrder, [0.16, 0.25, 1.0, 0.15],
            "depth-first search",
            "nodeselection/dfs/stdpriority = 300000"),
        change("restarting-depth-first", NodeOrder, [0.07, 0.2, 0.8, 0.0],
            "depth-first search with jumps to the best node",
            "nodeselection/restartdfs/stdpriority = 300000"),
        change("up-first", Child, [0.01, 0.12, 1.0, 0.0],
            "the up child first",
            "nodeselection/childsel = u"),
        change("down-first", Child, [0.05, 0.12, -1.0, 0.0],
            "the down child first",
            "nodeselection/childsel = d"),
        change("nearer-first", Child, [-0.02, 0.1, 0.0, 0.0],
            "the nearer child first",
            "nodeselection/childsel = l"),
        change("lazy-pairs", Rows, [0.05, 0.2, 0.6, 0.0],
            "two-variable rows only when violated, checking all rows at each node",
            "sparsebranch/lazyrowlength = 2; separating/maxrounds = -1; \
             constraints/linear/sepafreq = 1; constraints/varbound/sepafreq = 1; \
             constraints/setppc/sepafreq = 1; constraints/logicor/sepafreq = 1"),
        change("lazy-triples", Rows, [0.1, 0.22, 0.75, 0.0],
            "rows of up to three variables only when violated, checking all rows at each node",
            "sparsebranch/lazyrowlength = 3; separating/maxrounds = -1; \
             constraints/linear/sepafreq = 1; constraints/varbound/sepafreq = 1; \
             constraints/setppc/sepafreq = 1; constraints/logicor/sepafreq = 1"),
        change("lazy-rows", Rows, [0.2, 0.35, 1.0, 0.0],
            "inequalities only when violated",
            "sparsebranch/lazyrowlength = 2147483647; separating/maxrounds = -1; \
             constraints/linear/sepafreq = 1; constraints/varbound/sepafreq = 1; \
             constraints/setppc/sepafreq = 1; constraints/logicor/sepafreq = 1"),
        change("no-scaling", Scaling, [0.0, 0.1, 1.0, 0.0],
            "no LP scaling or LP presolving",
            "lp/scaling = 0; lp/presolving = FALSE"),
        change("no-clocks", Clocks, [-0.01, 0.01, 1.0, 0.0],
            "no timing statistics",
            "timing/statistictiming = FALSE"),
        change("agreed-start", Start, [0.08, 0.25, 0.0, 0.0],
            "a first solution around the values that the family's best ones agree on",
            ""),
        change("cutoffs", Cutoffs, [0.05, 0.5, 0.0, 0.0],
            "looking for the optimum near the root's bound first",
            ""),
        change("first-role-1", FirstRole, [0.1, 0.25, 0.0, 0.0], "branching first on group 1", ""),
        change("first-role-2", FirstRole, [0.1, 0.25, 0.0, 0.0], "branching first on group 2", ""),
        change("first-role-3", FirstRole, [0.1, 0.25, 0.0, 0.0], "branching first on group 3", ""),
        change("first-role-4", FirstRole, [0.1, 0.25, 0.0, 0.0], "branching first on group 4", ""),
    ]
};
