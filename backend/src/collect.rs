//! Collects strong-branching samples: one task per solve, in rounds over the instances.

use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::instance::Summary;
use shared::model::FamilyProfile;
use shared::outcome::Status;
use shared::settings::Setting;

use crate::error::bad_input;
use crate::instances::{InstanceFile, Turn};
use crate::rules::{Sampler, ScipRule};
use crate::samples::{self, Manifest, SHARD_FOLDER, Sampling, ShardEntry, graphs};
use crate::scip::{SharedRule, Terms, Watch};
use crate::solve::Configuration;
use crate::tasks::{Context, Pool, Work, Workspace};

/// An instance is solved with at most this many seeds; more would only repeat its nodes.
const MOST_ROUNDS: usize = 40;
/// How long after the deadline a solve may take to hand in its rows.
const GRACE: Duration = Duration::from_millis(700);
/// Of a CPU budget, for one solve: enough to get deep into a tree, and to leave some for others.
const MOST_SHARE: f64 = 0.25;

#[derive(Serialize, Deserialize)]
pub struct Sample {
    pub instance: InstanceFile,
    pub position: u32,
    pub configuration: Configuration,
    pub sampling: Sampling,
    pub seed: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cpu_limit: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sampled {
    pub file: String,
    pub rows: usize,
    #[serde(default)]
    pub nodes: usize,
    #[serde(default)]
    pub cpu_seconds: f64,
    pub branchings: u64,
    pub status: Status,
}

impl Sampled {
    pub fn shard(&self, instance: u32, seed: u32) -> ShardEntry {
        let Self { rows, nodes, cpu_seconds, .. } = *self;
        ShardEntry { file: self.file.clone(), instance, seed, rows, nodes, cpu_seconds }
    }
}

impl Work for Sample {
    const KIND: &str = "sample";
    type Output = Sampled;

    fn run(&self, workspace: &Workspace) -> Result<Sampled> {
        let instance = self.instance.read()?.instance;
        let stream = u64::from(self.seed) << 32 | u64::from(self.position);
        let sampler = Sampler::new(self.sampling, self.configuration.learned_rule(), stream);
        let (shard, examples) = (sampler.shard(), sampler.examples());
        let (rule, mut configuration) = (SharedRule::new(sampler), self.configuration.clone());
        configuration.model.iter_mut().for_each(|model| model.set_second_stage(None));
        // SCIP's default rule would strong-branch at every node that is not sampled.
        configuration.settings.extend(ScipRule::Pscost.settings());
        configuration
            .settings
            .push(Setting::parameter("limits/totalnodes", self.sampling.nodes_per_solve));
        let solver = configuration.solver(
            &instance,
            Some(rule.clone()),
            self.seed,
            Terms::own(false, 1),
            workspace,
        )?;
        let mut solver = ManuallyDrop::new(solver);
        let (cpu_limit, wall_limit) = (self.cpu_limit, workspace.seconds_left());
        let ending = solver.solve(Watch { cpu_limit, wall_limit, ..Watch::default() })?;

        let (shard, path) = (shard.take(), workspace.file("npz"));
        if shard.rows() > 0 {
            shard.write(&path, self.position)?;
        }
        if let examples @ [_, ..] = &examples.take()[..] {
            graphs::write(&graphs::beside(&path), examples)?;
        }
        let file = format!("{SHARD_FOLDER}/{}", path.file_name().unwrap_or_default().display());
        Ok(Sampled {
            file,
            rows: shard.rows(),
            nodes: shard.node_count(),
            cpu_seconds: ending.bounds.seconds,
            branchings: rule.counts.get().calls,
            status: ending.status,
        })
    }
}

pub struct Collection<'a> {
    pub instances: &'a [(InstanceFile, Summary)],
    pub configuration: Configuration,
    pub sampling: Sampling,
    pub rows: usize,
    /// Goes on past `rows` until it has sampled this many nodes.
    pub nodes: usize,
    pub seed: u32,
    pub deadline: Option<Instant>,
    /// For all of its solves, those of an earlier attempt included.
    pub cpu_seconds: Option<f64>,
}

/// Results by their place in the sequence of solves; `None` for one that failed.
type Results = BTreeMap<usize, Option<Sampled>>;

/// What another solve may take. One that has given no result counts with its whole limit.
fn cpu_left(budget: f64, limits: &BTreeMap<usize, f64>, results: &Results) -> f64 {
    let spent = limits.iter().map(|(place, &limit)| match results.get(place) {
        Some(Some(sampled)) => sampled.cpu_seconds,
        _ => limit,
    });
    (budget - spent.sum::<f64>()).floor().min(MOST_SHARE * budget)
}

impl Collection<'_> {
    /// Writes the samples to `folder`, even when interrupted. `progress` hears the rows so far.
    pub fn run(
        &self,
        folder: &Path,
        context: &Context,
        progress: impl Fn(usize),
    ) -> Result<Manifest> {
        let mut results = Results::new();
        let ending = self.gather(folder, context, &mut results, progress);
        let manifest = self.manifest(&results);
        if !manifest.shards.is_empty() {
            manifest.write(folder)?;
        }
        ending?;
        if manifest.shards.is_empty() {
            return Err(explain_no_samples(self.instances, results.values().flatten().collect()));
        }
        Ok(manifest)
    }

    fn gather(
        &self,
        folder: &Path,
        context: &Context,
        results: &mut Results,
        progress: impl Fn(usize),
    ) -> Result<()> {
        let mut pool = Pool::new(&folder.join(SHARD_FOLDER), context)?;
        self.deadline.into_iter().for_each(|deadline| pool.set_deadline(deadline));
        let is_past =
            |margin| self.deadline.is_some_and(|deadline| Instant::now() >= deadline + margin);
        let mut places = 0..self.instances.len() * MOST_ROUNDS;
        let mut limits = BTreeMap::new();
        while self.sufficient_prefix(results).is_none() && !is_past(GRACE) {
            while pool.has_room()
                && !is_past(Duration::ZERO)
                && !self.is_enough(usize::MAX, results)
            {
                let cpu_limit = self.cpu_seconds.map(|budget| cpu_left(budget, &limits, results));
                if cpu_limit.is_some_and(|limit| limit <= 0.0) {
                    break;
                }
                let Some(place) = places.find(|&place| !self.is_barren(place, results)) else {
                    break;
                };
                limits.extend(cpu_limit.map(|limit| (place, limit)));
                pool.submit(place, &self.task(place, cpu_limit))?;
            }
            if pool.is_idle() {
                break;
            }
            if let Some((place, result)) =
                pool.next(Some(Instant::now() + Duration::from_millis(200)))?
            {
                let name = &self.instances[self.turn(place).instance].0.name;
                let result = result.inspect_err(|failure| context.warn_skipped(name, failure));
                results.insert(place, result.ok());
            }
            progress(results.values().flatten().map(|sampled| sampled.rows).sum());
        }
        if pool.reused() > 0 {
            context.note(format!("Resumed: {} solves were already sampled.", pool.reused()));
        }
        Ok(())
    }

    fn turn(&self, place: usize) -> Turn {
        Turn::at(place, self.instances.len())
    }

    fn task(&self, place: usize, cpu_limit: Option<f64>) -> Sample {
        let position = self.turn(place).instance;
        Sample {
            instance: self.instances[position].0.clone(),
            position: position as u32,
            configuration: self.configuration.clone(),
            sampling: self.sampling,
            seed: self.seed_at(place),
            cpu_limit,
        }
    }

    fn seed_at(&self, place: usize) -> u32 {
        self.seed.wrapping_mul(MOST_ROUNDS as u32).wrapping_add(self.turn(place).round as u32)
    }

    /// An instance that failed or never branched in the first round sits out the others.
    fn is_barren(&self, place: usize, results: &Results) -> bool {
        let first_round = results.get(&self.turn(place).instance);
        self.turn(place).round > 0
            && first_round
                .is_some_and(|result| result.as_ref().is_none_or(|first| first.branchings == 0))
    }

    /// Whether the results up to `last` give the rows wanted, from enough instances to validate on.
    fn is_enough(&self, last: usize, results: &Results) -> bool {
        let shards: Vec<_> = self.shards(results, last).collect();
        samples::suffice(&shards, self.rows, self.instances.len().min(2))
            && shards.iter().map(|shard| shard.nodes).sum::<usize>() >= self.nodes
    }

    /// The end of the shortest unbroken run of solves that is enough. Keeping exactly that run
    /// makes the samples the same however many cores there are.
    fn sufficient_prefix(&self, results: &Results) -> Option<usize> {
        let end = self.instances.len() * MOST_ROUNDS;
        let is_settled =
            |place: &usize| results.contains_key(place) || self.is_barren(*place, results);
        let settled: Vec<usize> = (0..end).take_while(is_settled).collect();
        settled.get(settled.partition_point(|&last| !self.is_enough(last, results))).copied()
    }

    fn shards<'a>(
        &'a self,
        results: &'a Results,
        last: usize,
    ) -> impl Iterator<Item = ShardEntry> + 'a {
        results.range(..=last).filter_map(move |(&place, result)| {
            let sampled = result
                .as_ref()
                .filter(|sampled| sampled.rows > 0 && !self.is_barren(place, results))?;
            Some(sampled.shard(self.turn(place).instance as u32, self.seed_at(place)))
        })
    }

    fn manifest(&self, results: &Results) -> Manifest {
        let names = self.instances.iter().map(|(file, _)| file.name.clone()).collect();
        let family = FamilyProfile::of(self.instances.iter().map(|(_, summary)| summary));
        let mut manifest =
            Manifest::new(names, self.configuration.all_settings(), self.sampling, family);
        manifest.shards =
            self.shards(results, self.sufficient_prefix(results).unwrap_or(usize::MAX)).collect();
        manifest
    }
}

pub fn explain_no_samples(
    instances: &[(InstanceFile, Summary)],
    solves: Vec<&Sampled>,
) -> anyhow::Error {
    if solves.iter().any(|sampled| sampled.branchings > 0) {
        return bad_input!(
            "there is nothing to learn from: SCIP branches so rarely that no node with a choice \
             was sampled; try a longer budget, instances that branch more, or for 'collect' a \
             higher --sample-rate"
        );
    }
    nothing_to_learn(instances, &solves.iter().map(|sampled| sampled.status).collect::<Vec<_>>())
}

/// Says why instances that ended with these statuses, all without branching, teach nothing.
pub fn nothing_to_learn(
    instances: &[(InstanceFile, Summary)],
    statuses: &[Status],
) -> anyhow::Error {
    let count =
        |wanted: &[Status]| statuses.iter().filter(|status| wanted.contains(status)).count();
    let infeasible = count(&[Status::Infeasible, Status::InfeasibleOrUnbounded]);
    let (optimal, unbounded) = (count(&[Status::Optimal]), count(&[Status::Unbounded]));
    let cause = if instances.iter().all(|(_, summary)| summary.is_pure_lp()) {
        "every instance is a pure LP, with no integer variables; if that is a surprise, check with \
         'sparsebranch inspect' that the files kept their integer sections"
            .into()
    } else if optimal > 0 && !instances.iter().any(|(_, summary)| summary.has_integers()) {
        "the instances have no integer variables for a rule to branch on; 'sparsebranch learn' \
         without --paper-only tunes their settings"
            .into()
    } else if statuses.is_empty() {
        "no solve finished; see the warnings above, or try a longer --budget".into()
    } else if infeasible == statuses.len() {
        "every instance is infeasible, and SCIP proves it without branching; check the model, for \
         instance with 'sparsebranch inspect' for warnings about its bounds"
            .into()
    } else if unbounded + infeasible == statuses.len() {
        "every instance is unbounded or infeasible; check the objective's sense and the bounds"
            .into()
    } else if optimal == statuses.len() {
        "every instance solves at the root, with no branching, so no rule can speed it up; try \
         larger or harder instances of the family"
            .into()
    } else if optimal + unbounded + infeasible == statuses.len() {
        format!(
            "every instance ends at the root ({optimal} solved, {infeasible} infeasible, \
             {unbounded} unbounded); try larger or harder instances of the family"
        )
    } else {
        "no solve got past the root node in the time allowed; try a longer --budget".into()
    };
    bad_input!("there is nothing to learn from: {cause}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cpu_budget_counts_what_solves_took_and_what_the_others_may_take() {
        let took = |cpu_seconds| {
            let (file, status) = (String::new(), Status::Optimal);
            Some(Sampled { file, rows: 1, nodes: 1, cpu_seconds, branchings: 1, status })
        };
        let limits = BTreeMap::from([0, 1, 2, 3].map(|place| (place, 900.0)));
        assert_eq!(cpu_left(3600.0, &BTreeMap::new(), &Results::new()), 900.0);
        assert_eq!(cpu_left(3600.0, &limits, &Results::new()), 0.0);
        assert_eq!(cpu_left(3600.0, &limits, &[(0, took(100.0)), (1, None)].into()), 800.0);
        assert_eq!(cpu_left(3600.0, &limits, &[(0, took(100.0)), (1, took(100.0))].into()), 900.0);
    }
}
