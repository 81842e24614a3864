//! The configurations that may be raced. Every level keeps the answer exact: none touches a
//! tolerance or a gap. Level 0 of each dimension is the paper's setting.

use shared::model::Model;
use shared::settings::Setting;

use super::race::Choice;
use crate::solve::Configuration;

/// Each level is a label and its lines of a `.set` file, separated by semicolons.
type Dimension = &'static [(&'static str, &'static str)];

const RULE: usize = 0;
const CUTS: usize = 1;
const HEURISTICS: usize = 2;
const CONFLICTS: usize = 3;
const PRESOLVING: usize = 4;
const RESTARTS: usize = 5;
const PROPAGATION: usize = 6;
const PRICING: usize = 7;
const NODE_ORDER: usize = 8;
const CHILD: usize = 9;
const HANDOVER: usize = 10;
const CLOCKS: usize = 11;
const ROWS: usize = 12;
const SCALING: usize = 13;

/// Levels of `RULE` from this one on are the learned models.
const FIRST_MODEL: u8 = 3;

#[rustfmt::skip]
const DIMENSIONS: [Dimension; 14] = [
    &[
        ("SCIP's rule", ""),
        ("SCIP's rule with little strong branching",
         "branching/relpscost/maxreliable = 1; branching/relpscost/sbiterofs = 0; \
          branching/relpscost/sbiterquot = 0.1; branching/relpscost/inititer = 20; \
          branching/relpscost/initcand = 10"),
        ("pseudocost branching", "branching/pscost/priority = 50000"),
    ],
    &[
        ("cuts at the root", "separating/maxrounds = 0"),
        ("no cuts", "emphasis: separating off"),
        ("only graph cuts, at the root",
         "emphasis: separating off; separating/clique/freq = 0; separating/zerohalf/freq = 0; \
          separating/oddcycle/freq = 0; separating/maxrounds = 0"),
        ("only rounding and cover cuts, at the root",
         "emphasis: separating off; separating/aggregation/freq = 0; separating/cmir/freq = 0; \
          separating/flowcover/freq = 0; separating/knapsackcover/freq = 0; separating/maxrounds = 0"),
        ("three rounds of cheap cuts",
         "emphasis: separating fast; separating/maxroundsroot = 3; separating/maxrounds = 0"),
        ("cuts in the tree", ""),
        ("only graph cuts, in the tree too",
         "emphasis: separating off; separating/clique/freq = 0; separating/zerohalf/freq = 5; \
          separating/oddcycle/freq = 5"),
    ],
    &[
        ("", ""),
        ("fast heuristics", "emphasis: heuristics fast"),
        ("no heuristics", "emphasis: heuristics off"),
        ("only rounding and one dive",
         "emphasis: heuristics off; heuristics/simplerounding/freq = 1; heuristics/rounding/freq = 1; \
          heuristics/oneopt/freq = 1; heuristics/fracdiving/freq = 20; heuristics/fracdiving/freqofs = 0"),
    ],
    &[("", ""), ("no conflict analysis", "conflict/enable = FALSE")],
    &[
        ("", ""),
        ("fast presolving", "emphasis: presolving fast; misc/usesymmetry = 0"),
        ("no presolving", "emphasis: presolving off; misc/usesymmetry = 0"),
    ],
    &[("", "presolving/maxrestarts = 0"), ("restarts", "")],
    &[
        ("", ""),
        ("one round of propagation", "propagating/maxrounds = 1"),
        ("no pseudo-objective or variable-bound propagation",
         "propagating/pseudoobj/freq = -1; propagating/vbounds/freq = -1"),
    ],
    &[("", ""), ("devex pricing", "lp/pricing = d"), ("steepest-edge pricing", "lp/pricing = s"),
      ("quick-start steepest-edge pricing", "lp/pricing = q")],
    &[
        ("", ""),
        ("best-bound search", "nodeselection/bfs/stdpriority = 300000"),
        ("depth-first search", "nodeselection/dfs/stdpriority = 300000"),
        ("depth-first search with restarts", "nodeselection/restartdfs/stdpriority = 300000"),
    ],
    &[("", ""), ("the up child first", "nodeselection/childsel = u"),
      ("the down child first", "nodeselection/childsel = d"),
      ("the nearer child first", "nodeselection/childsel = l"),
      ("the child of smaller pseudocost first", "nodeselection/childsel = p")],
    &[
        ("", ""),
        ("pseudocosts below depth 12", "branching/sparsebranch/maxdepth = 12; branching/pscost/priority = 50000"),
        ("strong branching at the root", "branching/relpscost/priority = 200000; branching/relpscost/maxdepth = 0"),
    ],
    &[("", ""), ("no timing statistics", "timing/statistictiming = FALSE")],
    // Violated rows are found by separation, so these turn its rounds back on in the tree.
    &[
        ("", ""),
        ("two-variable rows only when violated",
         "sparsebranch/lazyrowlength = 2; separating/maxrounds = -1; constraints/linear/sepafreq = 1; \
          constraints/varbound/sepafreq = 1; constraints/setppc/sepafreq = 1; constraints/logicor/sepafreq = 1"),
        ("inequalities only when violated",
         "sparsebranch/lazyrowlength = 2147483647; separating/maxrounds = -1; constraints/linear/sepafreq = 1; \
          constraints/varbound/sepafreq = 1; constraints/setppc/sepafreq = 1; constraints/logicor/sepafreq = 1"),
    ],
    &[("", ""), ("no LP scaling or LP presolving", "lp/scaling = 0; lp/presolving = FALSE")],
];

fn choice(levels: &[(usize, u8)]) -> Choice {
    changed(&vec![0; DIMENSIONS.len()], levels)
}

fn changed(base: &Choice, levels: &[(usize, u8)]) -> Choice {
    let mut choice = base.clone();
    levels.iter().for_each(|&(dimension, level)| choice[dimension] = level);
    choice
}

pub fn paper() -> Choice {
    choice(&[])
}

pub fn stock() -> Choice {
    choice(&[(CUTS, 5), (RESTARTS, 1)])
}

/// Whole configurations that differ too much to be reached one change at a time. After the paper's
/// come those that suit fixed charges, graphs, packing and covering, and large mixed LPs.
pub fn opening_portfolio() -> Vec<Choice> {
    let lean = choice(&[(RULE, 1), (CUTS, 1), (HEURISTICS, 1), (CONFLICTS, 1), (CLOCKS, 1)]);
    vec![
        paper(),
        changed(&lean, &[(ROWS, 1)]),
        changed(&lean, &[(CUTS, 2)]),
        lean.clone(),
        changed(&lean, &[(ROWS, 2), (HEURISTICS, 2), (PRESOLVING, 1), (SCALING, 1)]),
        changed(&lean, &[(RULE, 2), (CUTS, 3), (HEURISTICS, 2), (PRESOLVING, 2)]),
        changed(&lean, &[(CUTS, 2), (HEURISTICS, 0)]),
        choice(&[(RULE, 1), (CLOCKS, 1)]),
        stock(),
    ]
}

/// The levels that these settings spell out in full; the most specific, where several fit.
pub fn choice_of(settings: &[Setting]) -> Choice {
    let level_in = |dimension: &Dimension| {
        let fits = |text: &str| lines(text).all(|line| settings.contains(&line));
        let fitting = (0..).zip(dimension.iter()).filter(|(_, (_, text))| fits(text));
        fitting.max_by_key(|(_, (_, text))| lines(text).count()).map_or(0, |(level, _)| level)
    };
    DIMENSIONS.iter().map(level_in).collect()
}

pub fn with_model(base: &Choice, model: usize) -> Choice {
    changed(base, &[(RULE, FIRST_MODEL + model as u8)])
}

/// The same settings under each of SCIP's own rules.
pub fn without_model(base: &Choice) -> Vec<Choice> {
    [1, 0, 2].map(|rule| changed(base, &[(RULE, rule), (HANDOVER, 0)])).into()
}

pub fn model_of(choice: &Choice) -> Option<usize> {
    choice[RULE].checked_sub(FIRST_MODEL).map(usize::from)
}

/// Single changes, the most promising first. With no models they stay among SCIP's own rules,
/// and otherwise among the models.
pub fn moves(models: usize) -> Vec<(usize, u8)> {
    let order = [
        HEURISTICS,
        CUTS,
        RULE,
        ROWS,
        PRESOLVING,
        SCALING,
        PRICING,
        CONFLICTS,
        NODE_ORDER,
        CHILD,
        PROPAGATION,
        HANDOVER,
        RESTARTS,
    ];
    let levels = |dimension: usize| match dimension {
        RULE if models > 0 => FIRST_MODEL..FIRST_MODEL + models as u8,
        HANDOVER if models == 0 => 0..0,
        // Features describe the rows in the LP, so a model misjudges an LP built another way.
        ROWS if models > 0 => 0..0,
        _ => 0..DIMENSIONS[dimension].len() as u8,
    };
    // One level of every dimension comes before the next of any, since a short race may not get far.
    let ranked = order.into_iter().flat_map(|dimension| {
        let promising_first = levels(dimension)
            .filter(|&level| level > 0)
            .chain(levels(dimension).filter(|&level| level == 0));
        promising_first.enumerate().map(move |(rank, level)| (rank, (dimension, level)))
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, change)| change).collect()
}

fn levels(choice: &Choice) -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    DIMENSIONS
        .iter()
        .zip(choice)
        .filter_map(|(dimension, &level)| dimension.get(usize::from(level)))
}

fn lines(level: &str) -> impl Iterator<Item = Setting> {
    let lines = level.split(';').filter(|line| !line.is_empty());
    lines.map(|line| line.parse().expect("the table holds valid lines"))
}

pub fn settings(choice: &Choice) -> Vec<Setting> {
    let mut settings: Vec<Setting> = levels(choice).flat_map(|(_, text)| lines(text)).collect();
    // An emphasis resets whole groups of parameters, so it goes first.
    settings.sort_by_key(|setting| !matches!(setting, Setting::Emphasis { .. }));
    settings
}

/// The user's own settings come last, so no level can override them.
pub fn configuration(choice: &Choice, models: &[Model], fixed: &[Setting]) -> Configuration {
    let settings = settings(choice).into_iter().chain(fixed.iter().cloned()).collect();
    Configuration::new(model_of(choice).map(|model| models[model].clone()), settings)
}

pub fn describe(choice: &Choice) -> String {
    let labels = levels(choice).map(|(label, _)| *label).filter(|label| !label.is_empty());
    let rule = model_of(choice).map(|_| "the learned rule");
    rule.into_iter().chain(labels).collect::<Vec<_>>().join(", ")
}

/// Each level of each dimension on its own, to test that it keeps the answer.
#[cfg(test)]
pub fn every_level() -> Vec<Choice> {
    let all = DIMENSIONS.iter().enumerate().flat_map(|(dimension, levels)| {
        (1..levels.len() as u8).map(move |level| (dimension, level))
    });
    all.map(|change| choice(&[change])).collect()
}
