//! What the search does with families whose truth is known.

use shared::outcome::Status;

use super::family::Family;
use super::simulation::{Simulated, World};
use crate::learn::goal::Goal;
use crate::learn::history::{Entry, History, Run, Trial};
use crate::learn::policy::{Search, members};
use crate::learn::space::Configuration;
use crate::solve::Attempt;

/// The best takes a fifth of the time. No entry of the portfolio has two of its changes, and some
/// of their others are ruinous.
const FACTORS: [(&str, f64); 7] = [
    ("simple-cuts", 0.45),
    ("conflict-scores", 0.65),
    ("steepest-edge", 0.68),
    ("no-cuts", 0.7),
    ("no-heuristics", 3.0),
    ("lazy-rows", 50.0),
    ("inference", 200.0),
];
const BEST: f64 = 0.45 * 0.65 * 0.68;

fn three_minutes(family: &Family, seed: u32) -> Simulated {
    family.search(family.plan(180.0, 2, seed), Vec::new())
}

fn winner(simulated: &mut Simulated) -> Configuration {
    simulated.search.finalists().pop().map_or(Configuration::BASELINE, |finalist| finalist.config)
}

#[test]
fn the_search_finds_the_known_best_and_little_else() {
    let family = Family::around(1.5, 20, &FACTORS);
    for (seed, cores) in [(0, 1), (1, 2), (2, 8)] {
        let mut simulated =
            family.search(family.plan(1500.0 / cores as f64, cores, seed), Vec::new());
        let found = winner(&mut simulated);
        assert!(
            found.includes(Configuration::of("simple-cuts conflict-scores steepest-edge")),
            "{}",
            found.describe()
        );
        assert!(family.factor(found) < 1.25 * BEST, "{}", found.describe());
        assert!(simulated.busy_share > 0.95, "{}", simulated.busy_share);
    }
}

#[test]
fn few_dear_trials_still_gain_and_none_swallows_the_budget() {
    let family = Family::around(8.0, 20, &FACTORS);
    let mut log_factors = 0.0;
    for seed in 0..5 {
        let mut simulated = three_minutes(&family, seed);
        log_factors += family.factor(winner(&mut simulated)).ln() / 5.0;
        let trials = &simulated.search.history.trials;
        assert_eq!(
            trials
                .iter()
                .filter(|trial| trial.run.config == Configuration::BASELINE)
                .take(2)
                .count(),
            2
        );
        assert!(trials[..4].iter().all(|trial| trial.run.limit <= 360.0 / 100.0));
        assert!(trials.iter().all(|trial| trial.run.limit <= 360.0 / 30.0));
    }
    assert!(log_factors.exp() < 0.75, "{}", log_factors.exp());
}

#[test]
fn a_fast_and_wrong_change_never_wins_and_is_named() {
    const WITH_A_CHEAT: [(&str, f64); 2] = [("fast-presolving", 0.1), ("no-cuts", 0.5)];
    let family =
        Family { wrong: Some("fast-presolving"), ..Family::around(4.0, 12, &WITH_A_CHEAT) };
    for seed in 0..4 {
        let mut simulated = three_minutes(&family, seed);
        let found = winner(&mut simulated);
        assert!(!found.includes(Configuration::of("fast-presolving")), "{}", found.describe());
        let findings = &simulated.search.audit.findings;
        assert!(
            findings.iter().any(|(_, text)| text.starts_with("dropped 'fast presolving")),
            "{findings:?}"
        );
        assert!(simulated.search.audit.allows(Configuration::of("no-cuts")));
    }
}

#[test]
fn a_lean_tuning_that_loses_on_hard_instances_is_dropped_or_hedged() {
    const LEAN_IS_QUICK: [(&str, f64); 1] = [("no-cuts", 0.3)];
    let family =
        Family { lean_on_hard: Some((5.0, 100.0)), ..Family::around(3.0, 20, &LEAN_IS_QUICK) };
    let mut hedged = 0;
    for seed in 0..6 {
        let Some(finalist) = three_minutes(&family, seed).search.finalists().pop() else {
            continue;
        };
        if let Some(hedge) = finalist.hedge.filter(|_| finalist.config.is_lean()) {
            // Past the easy instances, which take it 1,500 nodes, and long before the 150,000 of a hard one.
            assert!(
                (1500..50_000).contains(&hedge.after_nodes) && !hedge.sturdy.is_lean(),
                "{hedge:?}"
            );
            hedged += 1;
        } else {
            assert!(
                !finalist.config.changes().any(|change| change.is_lean),
                "{}",
                finalist.config.describe()
            );
        }
    }
    assert!(hedged > 0);
}

#[test]
fn samples_are_bought_only_for_trees_and_a_rule_is_kept_only_if_it_pays() {
    for (rule_factor, buys, keeps) in
        [(None, false, false), (Some(0.5), true, true), (Some(2.0), true, false)]
    {
        let mut simulated =
            three_minutes(&Family { rule_factor, ..Family::around(3.0, 20, &FACTORS[3..]) }, 0);
        assert_eq!(simulated.entries.iter().any(|entry| matches!(entry, Entry::Sample(..))), buys);
        let finalists = simulated.search.finalists();
        assert_eq!(finalists.last().unwrap().config.rule().is_some(), keeps);
        if let [_, plain, learned] = &finalists[..] {
            assert!(learned.config.is_learned() && !plain.config.is_learned());
        }
    }
}

#[test]
fn the_fewest_terms_that_are_no_slower_are_kept() {
    let cases: [(&[(usize, f64)], _); 3] = [
        (&[(50, 1.0), (25, 1.0), (12, 1.6), (900, 1.0)], 25..=50),
        (&[(50, 1.0), (25, 1.5), (12, 2.0), (900, 1.0)], 50..=50),
        (&[(50, 1.0), (25, 1.1), (12, 1.2), (900, 0.5)], 900..=900),
    ];
    for (rule_sizes, wanted) in cases {
        let family =
            Family { rule_factor: Some(0.5), rule_sizes, ..Family::around(1.5, 20, &FACTORS[3..]) };
        let mut simulated = family.search(family.plan(600.0, 2, 0), Vec::new());
        let found = winner(&mut simulated);
        let terms = simulated.search.history.terms_of(found).unwrap();
        assert!(wanted.contains(&terms), "{terms} of {rule_sizes:?}");
    }
}

#[test]
fn cutoffs_are_kept_only_if_they_pay_and_no_trial_knows_its_own_optimum() {
    for (factors, pay) in [(&[("cutoffs", 0.4)], true), (&[("cutoffs", 1.6)], false)] {
        let family = Family::around(2.0, 20, factors);
        for seed in 0..3 {
            let found = winner(&mut three_minutes(&family, seed));
            assert_eq!(found.includes(Configuration::of("cutoffs")), pay, "{}", found.describe());
        }
    }
    // The instance at position k has its optimum k + 1 above its root's bound.
    let family = Family::around(0.1, 3, &[]);
    let Search { history, plan, .. } = three_minutes(&family, 0).search;
    let first = |instance| {
        let config = Configuration::of("cutoffs");
        let cutoffs =
            config.hints(&history.evidence(&plan.traits, config, instance)).cutoffs.unwrap();
        cutoffs.distances_from(100.0).next().unwrap().round()
    };
    assert_eq!([None, Some(1), Some(2)].map(first), [2.0, 3.0, 2.0]);
}

#[test]
fn cutoffs_are_found_where_nothing_is_solved_without_them() {
    let family = Family::around(300.0, 20, &[("cutoffs", 0.005)]);
    for seed in 0..5 {
        let mut simulated = three_minutes(&family, seed);
        assert!(winner(&mut simulated).includes(Configuration::of("cutoffs")));
        assert_eq!(simulated.search.surrogate.goal, Goal::Proof);
    }
}

#[test]
fn a_start_holds_the_values_that_the_other_instances_agree_on() {
    let mut plan = Family::around(1.0, 4, &[]).plan(180.0, 2, 0);
    plan.traits.shared_variables = ["always", "mostly", "never"].map(String::from).into();
    let mut history = History::new(4);
    for (instance, mostly) in [2, 2, 2, 5].into_iter().enumerate() {
        let values = [("always", 1), ("mostly", mostly), ("its own", 1)];
        history.solutions.insert(instance, values.map(|(name, value)| (name.into(), value)).into());
    }
    let start = |instance| {
        let config = Configuration::of("agreed-start");
        serde_json::json!(config.hints(&history.evidence(&plan.traits, config, instance)).start)
    };
    assert_eq!(start(None), serde_json::json!({ "always": 1, "never": 0 }));
    assert_eq!(start(Some(3)), serde_json::json!({ "always": 1, "mostly": 2, "never": 0 }));
}

#[test]
fn a_recorded_history_replays_to_as_good_a_winner_and_a_second_budget_builds_on_it() {
    let family = Family::around(8.0, 20, &FACTORS);
    let (mut log_loss, mut log_gain, mut repeated) = (0.0, 0.0, 0);
    for seed in 0..8 {
        let mut first = three_minutes(&family, seed);
        let lines: Vec<String> =
            first.entries.iter().map(|entry| serde_json::to_string(entry).unwrap()).collect();
        let mut past: Vec<Entry> =
            lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect();
        let mut replayed = Search::new(family.plan(180.0, 2, seed), None, past.clone(), Vec::new());
        let again = replayed.finalists().pop().unwrap().config;
        log_loss += (family.factor(again) / family.factor(winner(&mut first))).ln() / 8.0;

        past.push(Entry::Finished);
        let mut second = family.search(family.plan(60.0, 2, seed + 100), past);
        let mut afresh = family.search(family.plan(60.0, 2, seed + 100), Vec::new());
        let repeats = |search: &Search| {
            search
                .history
                .of_config(Configuration::of("no-cuts fast-heuristics inference no-clocks"))
                .count()
        };
        repeated += repeats(&second.search) - repeats(&first.search);
        log_gain +=
            (family.factor(winner(&mut afresh)) / family.factor(winner(&mut second))).ln() / 8.0;
    }
    assert!(repeated <= 2, "the portfolio was tried afresh {repeated} times");
    assert!(log_loss.exp() < 1.05 && log_gain.exp() > 1.1, "{log_loss}, {log_gain}");
}

#[test]
fn instances_that_take_minutes_are_compared_on_their_gaps() {
    let family = Family::around(600.0, 20, &FACTORS);
    let mut log_factor = 0.0;
    for seed in 0..48 {
        let mut simulated = three_minutes(&family, seed);
        assert!(matches!(simulated.search.surrogate.goal, Goal::Gap { .. }));
        log_factor += family.factor(winner(&mut simulated)).ln() / 48.0;
    }
    assert!(log_factor.exp() < 0.65, "{}", log_factor.exp());
}

#[test]
fn runs_made_elsewhere_guide_a_search_that_has_too_few_of_its_own() {
    let family = Family::around(4.0, 20, &FACTORS);
    let elsewhere = family.search(family.plan(1800.0, 2, 9), Vec::new()).search.history.trials;
    let mut search = Search::new(family.plan(180.0, 2, 0), None, Vec::new(), elsewhere);
    assert!(family.factor(search.finalists().pop().unwrap().config) < 0.5);
    assert!(search.history.trials.is_empty());
}

#[test]
fn a_search_that_has_stopped_gaining_ends_early() {
    let family = Family::around(0.3, 20, &FACTORS);
    let mut simulated = family.search(family.plan(36_000.0, 2, 0), Vec::new());
    assert!(simulated.seconds < 3600.0, "{}", simulated.seconds);
    assert!(family.factor(winner(&mut simulated)) < 1.25 * BEST);
}

#[test]
fn a_team_gets_what_wins_where_the_leader_loses_and_not_the_runner_up() {
    let [leader, runner_up, complement] =
        ["no-cuts", "simple-cuts", "inference"].map(Configuration::of);
    let trial = |config, instance, seconds| {
        let mut attempt = Attempt::default();
        (attempt.outcome.status, attempt.outcome.cpu_seconds) = (Status::Optimal, seconds);
        Entry::Trial(Trial::new(Run::new(config, instance, 0, 60.0), attempt).into())
    };
    let trials = |instance| {
        let (own, other) = if instance == 0 { (12.0, 2.0) } else { (1.0, 3.0) };
        [(leader, own), (runner_up, 1.2 * own), (complement, other)]
            .map(|(config, seconds)| trial(config, instance, seconds))
    };
    let plan = Family::around(1.0, 10, &[]).plan(1800.0, 2, 0);
    let search = Search::new(plan, None, (0..10).flat_map(trials).collect(), Vec::new());
    assert_eq!(members(search.ranking(), leader, 2), [complement]);
    assert_eq!(members(search.ranking(), leader, 0), []);
}

/// Prints the search's own cost, for docs/performance.md.
#[test]
#[ignore = "a benchmark"]
fn overhead() {
    for (instances, seconds) in [(20, 180.0), (48, 180.0), (20, 1800.0)] {
        let (family, before) = (Family::around(4.0, instances, &FACTORS), os::thread_cpu_seconds());
        let trials =
            family.search(family.plan(seconds, 2, 0), Vec::new()).search.history.trials.len();
        let (cost, memory) = (os::thread_cpu_seconds() - before, os::peak_memory_bytes() >> 20);
        println!(
            "{instances} instances, {seconds} s: {trials} trials, {cost:.1} s of CPU, {memory} MB at most so far"
        );
    }
}
