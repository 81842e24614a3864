//! What a pool asks of the place where its tasks run.

use anyhow::Result;

use super::{Failure, Stem, TaskFile};

/// Dropping one stops whatever it still runs.
pub(super) trait Executor {
    /// Of each task. Call this before the first is added.
    fn set_threads(&mut self, threads: usize);

    /// Whether more tasks are wanted now.
    fn has_room(&self) -> bool;

    /// Whether results already on the disk may stand for this task of this group.
    fn can_reuse(&self, stem: &Stem, group: &[Stem]) -> bool;

    /// The tasks of one call are compared with each other.
    fn add(&mut self, group: Vec<(Stem, TaskFile)>) -> Result<()>;

    /// Starts what can start. Returns the tasks that have ended, each with the explanation to give
    /// if it left neither a result nor a failure.
    fn advance(&mut self) -> Result<Vec<(Stem, Failure)>>;

    /// Asks the running tasks to hand in what they have, where that is possible.
    fn interrupt(&mut self) {}
}
