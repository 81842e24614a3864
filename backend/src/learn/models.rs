//! The middle of `learn`: collects samples, and trains the models that will be raced.

use std::time::Instant;

use anyhow::Result;
use shared::instance::Summary;
use shared::model::Model;

use super::heat::Standings;
use super::journal::Journal;
use super::race::Choice;
use super::{Learning, space};
use crate::collect::Collection;
use crate::error::{bad_input, is_bad_input};
use crate::instances::InstanceFile;
use crate::rules::Sampling;
use crate::samples::Manifest;
use crate::tasks::Pool;
use crate::train::{Target, Train, Variant};

/// Rows per second of budget, which keeps training to a few percent of it.
const ROWS_PER_SECOND: f64 = 400.0;
const MOST_ROWS: f64 = 250_000.0;
const VALIDATION_SHARE: f64 = 0.2;
/// The share of sampling that is done under the paper's settings. A rule that has never seen a cut
/// or a heuristic's incumbent builds trees a fifth larger once someone turns those on.
const GENERAL_SHARE: f64 = 0.4;
/// Many more nodes than the paper samples, and fewer candidates at each: a solve's root costs more
/// than its samples, and rows from one node say much the same.
const SAMPLING: Sampling = Sampling {
    rate: 0.3,
    nodes_per_solve: 1000,
    rows_per_solve: 1200,
    max_candidates: Some(25),
    iteration_limit: Some(100),
    graphs: false,
};

const RACED_MODELS: [Variant; 5] = [
    Variant { target: Target::Sqrt, linear: false, max_terms: None },
    Variant { target: Target::Sqrt, linear: false, max_terms: Some(100) },
    Variant { target: Target::Best, linear: false, max_terms: None },
    Variant { target: Target::Paper, linear: false, max_terms: None },
    Variant { target: Target::Sqrt, linear: true, max_terms: None },
];
const PAPER_MODEL: Variant = Variant { target: Target::Paper, linear: false, max_terms: None };

impl Learning {
    /// Sampling ends at the share `ends_at` of the budget.
    pub(super) fn learn_models(
        &self,
        known: &[(InstanceFile, Summary)],
        opening: &Standings,
        ends_at: f64,
        journal: &Journal,
    ) -> Result<Vec<Model>> {
        let context = journal.context;
        let manifest = self.collect(known, opening, ends_at, journal)?;
        context.note(format!(
            "Collected {} samples in {} solves.",
            manifest.rows(),
            manifest.shards.len()
        ));
        let task = Train {
            folder: std::path::absolute(journal.folder())?,
            manifest,
            variants: if self.paper_only { vec![PAPER_MODEL] } else { RACED_MODELS.into() },
            validation_share: VALIDATION_SHARE,
            threads: if context.cluster.is_some() { 1 } else { context.cores() },
            quick: true,
            test: None,
        };
        let waiting = |_| {
            journal.progress("Training".into());
            if journal.local_deadline(1.1).is_some_and(|deadline| Instant::now() >= deadline) {
                return Err(bad_input!("the budget ended during training; try a longer --budget"));
            }
            Ok(())
        };
        journal.step("models", || {
            Ok(Pool::new(&journal.folder().join("training"), context)?
                .run((), &task, waiting)?
                .models)
        })
    }

    /// The shards' paths are relative to the journal's folder.
    fn collect(
        &self,
        known: &[(InstanceFile, Summary)],
        opening: &Standings,
        ends_at: f64,
        journal: &Journal,
    ) -> Result<Manifest> {
        let rows = (self.budget.as_secs_f64() * ROWS_PER_SECOND).min(MOST_ROWS);
        let collect = |name: &str, settings: &Choice, share_of_rows: f64, ends_at: f64| {
            let collection = Collection {
                instances: known,
                configuration: space::configuration(settings, &[], &self.fixed_settings),
                sampling: if self.paper_only { Sampling::PAPER } else { SAMPLING },
                rows: (share_of_rows * rows) as usize,
                nodes: 0,
                seed: self.seed,
                deadline: journal.local_deadline(ends_at),
            };
            let progress =
                |rows| journal.progress(format!("Collecting {name} samples ({rows} rows)"));
            let mut manifest = journal.step(name, || {
                collection.run(&journal.folder().join(name), journal.context, progress)
            })?;
            manifest
                .shards
                .iter_mut()
                .for_each(|shard| shard.file = format!("{name}/{}", shard.file));
            anyhow::Ok(manifest)
        };
        let general_time = GENERAL_SHARE * (ends_at - opening.share_spent);
        // Where roots are slow under the paper's settings, that time would give next to no rows.
        if opening.rival == space::paper()
            || general_time * journal.core_seconds() < 2.0 * opening.seconds_per_instance
        {
            return collect("tuned", &opening.rival, 1.0, ends_at);
        }
        let mut manifest =
            collect("tuned", &opening.rival, 1.0 - GENERAL_SHARE, ends_at - general_time)?;
        match collect("general", &space::paper(), GENERAL_SHARE, ends_at) {
            Err(error) if is_bad_input(&error) => {}
            general => manifest.shards.extend(general?.shards),
        }
        Ok(manifest)
    }
}
