//! The plugins that a SCIP has, and what they have done.

use std::collections::HashSet;
use std::ffi::{CStr, CString};
use std::sync::OnceLock;

use russcip::ffi;

use super::binding::{FromC, ToC};
use super::{Owned, Problem, Result, Scip};

macro_rules! kinds {
    ($($kind:ident $words:literal: $handle:ident = $object:ident,
       $list:ident = $start:ident, $length:ident, $name:ident;)*) => {
        /// Of the plugins that take part in a solve.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        pub enum Kind {
            $($kind),*
        }

        impl Kind {
            pub fn words(self) -> &'static str {
                match self {
                    $(Self::$kind => $words),*
                }
            }
        }

        $(
            handle!($handle = $object);

            impl<'a> $handle<'a> {
                calls! {
                    pub fn name() -> &'a CStr = $name();
                }
            }
        )*

        impl<'a> Scip<'a> {
            lists! {
                $(pub fn $list() -> [$handle<'a>] = $start, $length;)*
            }

            fn plugins(self) -> Vec<(Kind, &'a CStr)> {
                let mut all = Vec::new();
                $(all.extend(self.$list().iter().map(|plugin| (Kind::$kind, plugin.name())));)*
                all
            }
        }
    };
}

kinds! {
    ConstraintHandler "constraint handler": Conshdlr = SCIP_CONSHDLR,
        constraint_handlers = SCIPgetConshdlrs, SCIPgetNConshdlrs, SCIPconshdlrGetName;
    BranchingRule "branching rule": Branchrule = SCIP_BRANCHRULE,
        branching_rules = SCIPgetBranchrules, SCIPgetNBranchrules, SCIPbranchruleGetName;
    Separator "separator": Sepa = SCIP_SEPA,
        separators = SCIPgetSepas, SCIPgetNSepas, SCIPsepaGetName;
    CutSelector "cut selector": Cutsel = SCIP_CUTSEL,
        cut_selectors = SCIPgetCutsels, SCIPgetNCutsels, SCIPcutselGetName;
    Propagator "propagator": Prop = SCIP_PROP,
        propagators = SCIPgetProps, SCIPgetNProps, SCIPpropGetName;
    Presolver "presolver": Presol = SCIP_PRESOL,
        presolvers = SCIPgetPresols, SCIPgetNPresols, SCIPpresolGetName;
    Relaxator "relaxator": Relax = SCIP_RELAX,
        relaxators = SCIPgetRelaxs, SCIPgetNRelaxs, SCIPrelaxGetName;
    ConflictHandler "conflict handler": Conflicthdlr = SCIP_CONFLICTHDLR,
        conflict_handlers = SCIPgetConflicthdlrs, SCIPgetNConflicthdlrs, SCIPconflicthdlrGetName;
    Heuristic "heuristic": Heur = SCIP_HEUR,
        heuristics = SCIPgetHeurs, SCIPgetNHeurs, SCIPheurGetName;
    NodeSelector "node selector": Nodesel = SCIP_NODESEL,
        node_selectors = SCIPgetNodesels, SCIPgetNNodesels, SCIPnodeselGetName;
    EventHandler "event handler": Eventhdlr = SCIP_EVENTHDLR,
        event_handlers = SCIPgetEventhdlrs, SCIPgetNEventhdlrs, SCIPeventhdlrGetName;
}

static STOCK: OnceLock<HashSet<(Kind, CString)>> = OnceLock::new();

impl Owned<'_> {
    /// With the default plugins, and an empty problem, which brings one more.
    pub fn stock() -> Result<Self> {
        let owned = Self::bare()?;
        owned.scip().include_default_plugins()?;
        let plugins = owned.problem()?.plugins().into_iter();
        STOCK.get_or_init(|| plugins.map(|(kind, name)| (kind, name.into())).collect());
        Ok(owned)
    }
}

impl<'a> Scip<'a> {
    /// Those that a stock SCIP does not have.
    pub fn added_plugins(self) -> Vec<(Kind, &'a CStr)> {
        if STOCK.get().is_none() {
            drop(Owned::stock());
        }
        let mut plugins = self.plugins();
        plugins.retain(|&(kind, name)| {
            STOCK.get().is_none_or(|all| !all.contains(&(kind, name.into())))
        });
        plugins
    }

    pub fn has_default_plugins(self) -> bool {
        self.branching_rules().iter().any(|rule| rule.name() == c"relpscost")
    }
}

impl Problem<'_> {
    calls! {
        pub fn active_pricers() -> i32 = SCIPgetNActivePricers();
        pub fn active_decompositions() -> i32 = SCIPgetNActiveBenders();
        pub fn reoptimises() -> bool = SCIPisReoptEnabled();
        pub fn is_exact() -> bool = SCIPisExact();
    }
}

impl Branchrule<'_> {
    calls! {
        pub fn priority() -> i32 = SCIPbranchruleGetPriority();
        pub fn seconds() -> f64 = SCIPbranchruleGetTime();
    }
}

impl Sepa<'_> {
    calls! {
        pub fn seconds() -> f64 = SCIPsepaGetTime();
        pub fn cuts_applied() -> i64 = SCIPsepaGetNCutsApplied();
    }
}

impl Heur<'_> {
    calls! {
        pub fn seconds() -> f64 = SCIPheurGetTime();
        pub fn solves_subproblems() -> bool = SCIPheurUsesSubscip();
        pub fn improvements() -> i64 = SCIPheurGetNBestSolsFound();
    }
}
