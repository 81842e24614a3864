//! SCIP's C interface as safe Rust. No other module holds one of its pointers.
//!
//! A handle is a pointer that is live for its lifetime, which is that of the callback or the
//! [`Owned`] SCIP that it came from. A release build of SCIP does not check its stage, so each
//! stage is a type, and has only the calls that are valid in it. One rule is left to callers: see `lists`.

#[macro_use]
mod binding;
mod callbacks;
mod copy;
mod dialog;
mod handles;
mod lp;
mod parameters;
mod plugins;
mod problem;
mod remote;
mod search;
mod stages;
mod tree;

use russcip::{Retcode, ffi};

pub use self::callbacks::{Branching, Enforcement, Event, Plugin, Registration};
pub use self::copy::Images;
pub use self::dialog::{Command, Solving as SolvingCommand};
pub use self::handles::{Col, Cons, Row, Var};
pub use self::lp::Direction;
pub use self::parameters::{Param, Refusal};
pub use self::plugins::Kind;
pub use self::problem::VarType;
pub use self::remote::{Parcel, Remote};
pub use self::search::{Sol, Status};
pub use self::stages::{Lp, Owned, Problem, Scip, Solving, Transformed};
pub use self::tree::{Experience, Node};

pub const INFINITY: f64 = 1e20;

#[derive(Debug, thiserror::Error)]
#[error("SCIP failed with the error {0:?}")]
pub struct ScipError(Retcode);

pub type Result<T = ()> = std::result::Result<T, ScipError>;

impl ScipError {
    pub fn is_out_of_memory(&self) -> bool {
        self.0 == Retcode::NoMemory
    }
}

fn check(code: ffi::SCIP_RETCODE) -> Result {
    match Retcode::from(code) {
        Retcode::Okay => Ok(()),
        failure => Err(ScipError(failure)),
    }
}

/// What a call was to create; SCIP reports success only once it has.
fn created<T>(thing: Option<T>) -> Result<T> {
    thing.ok_or(ScipError(Retcode::Error))
}

pub fn finite(value: f64) -> Option<f64> {
    (value.abs() < INFINITY).then_some(value)
}
