//! `--paper-only`: no search, but the paper's settings, sampling and target.

use std::time::{Duration, Instant};

use anyhow::Result;
use shared::model::Model;
use shared::settings::Setting;

use super::clock::Clock;
use super::finals::{Finals, Judged};
use super::setup::Setup;
use crate::collect::Collection;
use crate::learn::goal::Goal;
use crate::learn::plan::time_limit;
use crate::learn::space::{Configuration, LEARNED_RULE};
use crate::samples::Sampling;
use crate::solve;
use crate::tasks::{Context, Pool};
use crate::train::{Target, Train, Variant};

/// The shares of the budget that sampling may take, in all and in one solve.
const SAMPLING_SHARES: (f64, f64) = (0.5, 0.125);
/// These keep training to a few percent of the budget.
const ROWS_PER_SECOND: f64 = 400.0;
const MOST_ROWS: usize = 250_000;

pub fn learn(setup: &Setup, clock: Clock, context: &Context) -> Result<Judged> {
    let paper = Configuration::of("root-cuts no-restarts");
    let with_settings = |config, mut model: Model| {
        (model.settings, model.family) = (setup.settings(config), None);
        model
    };
    let changes: Vec<String> = paper.changes().map(|change| change.words.into()).collect();
    let finalists = vec![
        (with_settings(Configuration::BASELINE, Model::new(0.0, Vec::new())), Vec::new()),
        (with_settings(paper, Model::new(0.0, Vec::new())), changes.clone()),
        (
            with_settings(paper, rule(setup, setup.settings(paper), clock, context)?),
            [vec![LEARNED_RULE.into()], changes].concat(),
        ),
    ];
    Finals {
        field: setup.field(),
        finalists,
        settings_name: "SCIP (paper settings)",
        follows_search: false,
        goal: Goal::Proof,
        time_limit: time_limit(clock.budget, context.cores() as f64, setup.learning.time_limit),
        seconds: clock.for_the_verdict(),
        expected_seconds: f64::MAX,
        share_of_a_core: 1.0,
        clock,
        context,
    }
    .hold(0.0, |evidence| evidence.finalists.len() - 1)
}

fn rule(
    setup: &Setup,
    mut settings: Vec<Setting>,
    clock: Clock,
    context: &Context,
) -> Result<Model> {
    settings.push(Setting::parameter("limits/time", SAMPLING_SHARES.1 * clock.budget));
    let sampling = Sampling::PAPER;
    // One solve must be left to validate on.
    let rows =
        ((ROWS_PER_SECOND * clock.budget) as usize).clamp(2 * sampling.rows_per_solve, MOST_ROWS);
    let collection = Collection {
        instances: &setup.known,
        configuration: solve::Configuration::new(None, settings),
        sampling,
        rows,
        nodes: 0,
        seed: setup.learning.seed,
        deadline: Some(Instant::now() + Duration::from_secs_f64(SAMPLING_SHARES.0 * clock.left())),
        cpu_seconds: None,
    };
    let show = |rows| clock.show(format!("Collecting samples ({rows} rows)"), context);
    let shards = collection.run(&setup.folder, context, show)?.shards;
    let variants = vec![Variant { target: Target::Paper, linear: false, max_terms: None }];
    let train = Train { threads: context.cores(), ..setup.training(shards, sampling, variants) };
    let waiting = |_| {
        clock.show("Training".into(), context);
        Ok(())
    };
    let mut pool = Pool::local(&setup.folder.join("training"), context)?.retrying();
    Ok(pool.run((), &train, waiting)?.models.remove(0))
}
