//! Puts a model on a SCIP that the caller owns.

use russcip::ProblemCreated;

use crate::scip::{Guest, RuleCounts, Scip};
use crate::{models, run};

/// Why a model could not be attached. The message names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
pub struct Error(anyhow::Error);

/// A model that is attached. Dropping this does not detach it.
#[derive(Debug, Clone)]
pub struct Attachment(RuleCounts);

impl Attachment {
    /// How often the learned rule has been asked to branch. It stays 0 for a model that has
    /// none.
    pub fn calls(&self) -> u64 {
        self.0.get().calls
    }

    /// The calls at which the model gave no finite scores, so that SCIP's own rule branched.
    pub fn fallbacks(&self) -> u64 {
        self.0.get().fallbacks
    }
}

/// Installs a model's branching rule and its settings. Solve as usual afterwards.
///
/// `model` is the path of a model file, or a shipped model such as `builtin:auctions-small`.
/// Parameters that you set, before or afterwards, override the model's.
///
/// ```
/// use sparsebranch::russcip::prelude::*;
///
/// let mut problem = Model::default().hide_output().maximize();
/// let x = problem.add(var().int(0..=9).obj(5.0));
/// let y = problem.add(var().int(0..=9).obj(8.0));
/// problem.add(cons().coef(&x, 1.0).coef(&y, 1.0).le(6.0));
/// problem.add(cons().coef(&x, 5.0).coef(&y, 9.0).le(45.0));
///
/// sparsebranch::attach(&mut problem, "builtin:auctions-small")?;
/// assert_eq!(problem.solve().obj_val().round(), 40.0);
/// # Ok::<(), sparsebranch::Error>(())
/// ```
///
/// # Errors
/// If the file is missing, damaged or of a newer format, or the problem already has a model.
pub fn attach(
    problem: &mut russcip::Model<ProblemCreated>,
    model: &str,
) -> Result<Attachment, Error> {
    let guidance = run::attached(models::load_checked(model).map_err(Error)?);
    let counts = guidance.rule.as_ref().map(|rule| rule.counts.clone()).unwrap_or_default();
    Guest::attach(Scip::of_model(problem), guidance).map(|()| Attachment(counts)).map_err(Error)
}
