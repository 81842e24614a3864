//! The objects that problems and LPs are made of.

use russcip::ffi;

use super::binding::{FromC, ToC};

handle!(Var = SCIP_VAR);
handle!(Cons = SCIP_CONS);
handle!(Col = SCIP_COL);
handle!(Row = SCIP_ROW);
