//! The race on simulated times, and the verdicts that benchmarks lead to.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::outcome::{Outcome, Status};
use shared::report::{Benchmark, Conclusion, Method, Metric, Run, Verdict};

use super::arena::easiest_first;
use super::race::{Choice, Cost, Costs, Race};
use super::space;
use super::verdict::{Judge, Roles};
use crate::scip::SettingsChecker;

/// Each level's factor on the time. The best choice is `[2, 0, 1]`; some levels are ruinous.
const FACTORS: [[f64; 3]; 3] = [[1.0, 0.7, 0.45], [1.0, 1.5, 200.0], [1.0, 0.6, 50.0]];

/// Runs a race on `cores` cores, with instances a hundredfold apart and runs that vary by ±25%.
/// Returns the winner and the simulated seconds.
fn simulate(seed: u64, cores: usize) -> (Choice, f64) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let hardness: Vec<f64> = (0..12).map(|_| 100_f64.powf(random.random())).collect();
    let moves = (0..3).flat_map(|dimension| (0..3).map(move |level| (dimension, level))).collect();
    let mut race = Race::new(vec![vec![0, 0, 0], vec![1, 2, 2]], moves, hardness.len());
    let (mut costs, mut running, mut spent) = (Costs::default(), VecDeque::new(), 0.0);
    loop {
        while let Some(request) = (running.len() < cores).then(|| race.next_run(&costs)).flatten() {
            running.push_back(request);
        }
        let Some(request) = running.pop_front() else { break };
        let (choice, problem) = &request.entry;
        let factor: f64 = choice
            .iter()
            .zip(FACTORS)
            .map(|(&level, factors)| factors[usize::from(level)])
            .product();
        let time = hardness[*problem] * factor * random.random_range(0.75..1.25);
        let value = time.min(request.cap.unwrap_or(time));
        spent += value;
        race.record(
            &mut costs,
            request.entry,
            Cost { value, was_capped: value < time, was_solved: value >= time },
        );
    }
    (race.incumbent().clone(), spent / hardness.iter().sum::<f64>())
}

#[test]
fn the_race_finds_the_known_best_and_spends_little_on_losers() {
    for (seed, cores) in (0..30).zip([1, 2, 8].into_iter().cycle()) {
        let (winner, passes) = simulate(seed, cores);
        assert_eq!(winner, [2, 0, 1], "seed {seed}");
        // One uncapped pass of a ruinous level would cost 50 or more passes of the start.
        assert!(passes < 12.0, "seed {seed}: {passes}");
    }
}

#[test]
fn a_family_is_too_hard_only_if_its_winner_leaves_most_problems_unsolved() {
    let (mut costs, winner) = (Costs::default(), vec![1]);
    assert!(!costs.solves_most(&winner));
    let verdicts =
        [false, true, false, true].into_iter().enumerate().map(|(problem, was_solved)| {
            costs.insert(
                (winner.clone(), problem),
                Cost { value: 1.0, was_capped: false, was_solved },
            );
            costs.insert(
                (vec![0], problem),
                Cost { value: 1.0, was_capped: false, was_solved: true },
            );
            costs.solves_most(&winner)
        });
    assert_eq!(verdicts.collect::<Vec<_>>(), [false, true, false, true]);
}

#[test]
fn races_begin_with_instances_that_can_be_solved() {
    assert_eq!(
        easiest_first(6, &[(0, false), (1, false), (2, true), (3, false)]),
        [2, 4, 5, 0, 1, 3]
    );
    assert_eq!(easiest_first(3, &[(0, false), (1, false)]), [0, 1, 2]);
}

#[test]
fn scip_accepts_every_raced_setting_and_none_is_a_tolerance() {
    for choice in space::every_level().into_iter().chain(space::opening_portfolio()) {
        let mut checker = SettingsChecker::new().unwrap();
        for setting in space::settings(&choice) {
            checker.check_for_model(&setting).unwrap();
            assert!(
                !["numerics/", "limits/", "lp/check"]
                    .iter()
                    .any(|prefix| setting.to_string().starts_with(prefix))
            );
        }
    }
    assert_eq!(space::settings(&space::stock()), []);
    assert_eq!(space::settings(&space::paper()), crate::rules::Preset::Paper.settings());
}

#[test]
fn a_configuration_is_recovered_from_its_settings() {
    let with_rule = |choice| space::with_model(&choice, 0);
    for choice in space::every_level().into_iter().chain(space::opening_portfolio()).map(with_rule)
    {
        assert_eq!(with_rule(space::choice_of(&space::settings(&choice))), choice);
    }
    for choice in space::opening_portfolio() {
        assert_eq!(space::choice_of(&space::settings(&choice)), choice);
    }
}

/// The corpus check solves public instances under each line of this file.
#[test]
fn the_list_of_raced_settings_is_current() {
    let line = |choice| {
        space::settings(&choice).iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
            + "\n"
    };
    let current: String = space::every_level().into_iter().map(line).collect();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/raced-settings.txt");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &current).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == current, "run 'make docs'");
}

/// Times are those of the paper's settings, stock SCIP, the tuned settings and the learned rule.
fn judge(times: [f64; 4], instances: usize) -> (usize, Verdict) {
    judge_after(false, times, instances)
}

fn judge_after(started_from_a_rule: bool, times: [f64; 4], instances: usize) -> (usize, Verdict) {
    let names = ["paper", "stock", "tuned", "learned"];
    let run = |(instance, method): (usize, usize)| {
        let mut outcome = Outcome::default();
        (outcome.status, outcome.cpu_seconds) = (Status::Optimal, times[method]);
        Run { instance: instance.to_string(), seed: 0, method: names[method].into(), outcome }
    };
    let runs = (0..instances)
        .flat_map(|instance| (0..4).map(move |method| (instance, method)))
        .map(run)
        .collect();
    let methods =
        names.map(|name| Method { name: name.into(), rule: name.into(), settings: Vec::new() });
    let benchmark = Benchmark::new(methods.into(), runs, 60.0, Metric::Time);
    let judge = Judge {
        benchmark: &benchmark,
        roles: Roles { paper: 0, stock: 1, rival: 2, learned: Some(3) },
        core_seconds: 600.0,
        started_from_a_rule,
    };
    (judge.recommendation(), judge.verdict(judge.recommendation()))
}

#[test]
fn a_win_is_split_between_the_settings_and_the_rule() {
    let (chosen, verdict) = judge([8.0, 16.0, 4.0, 1.0], 6);
    let ratios: Vec<_> =
        verdict.comparisons.iter().map(|comparison| comparison.speedup.ratio.round()).collect();
    assert_eq!(
        (chosen, verdict.conclusion, ratios),
        (3, Conclusion::Faster, vec![8.0, 16.0, 2.0, 4.0])
    );
    // 600 s at 7 s saved on each solve.
    assert_eq!(verdict.pays_off_after, Some(86));
}

#[test]
fn a_loss_is_never_recommended() {
    let (chosen, verdict) = judge([8.0, 16.0, 4.0, 5.0], 6);
    assert_eq!(chosen, 2);
    assert!(
        verdict.text.starts_with("Faster: 2.00×") && verdict.text.contains("keeps SCIP's own rule"),
        "{}",
        verdict.text
    );

    let (chosen, verdict) = judge([8.0, 2.0, 4.0, 3.0], 6);
    assert_eq!(chosen, 1);
    assert!(verdict.text.starts_with("No faster: nothing beat stock"), "{}", verdict.text);
}

#[test]
fn thin_evidence_is_called_thin() {
    assert!(judge([8.0, 16.0, 4.0, 1.0], 3).1.text.starts_with("Not proven faster"));
    assert_eq!(judge([8.0, 16.0, 4.0, 1.0], 0).1.conclusion, Conclusion::NotMeasured);
}

#[test]
fn a_new_rule_needs_a_clear_lead_on_few_instances() {
    let chosen = |lead: f64| [0, 1, 2, 3].map(|count| judge([9.0, 9.0, 4.0 * lead, 4.0], count).0);
    assert_eq!(chosen(1.4), [2, 2, 2, 3]);
    assert_eq!(chosen(1.6), [2, 2, 3, 3]);
    assert_eq!(chosen(2.0), [2, 3, 3, 3]);
    assert!(judge([9.0, 9.0, 5.6, 4.0], 1).1.text.contains("no clear lead"));

    assert_eq!(judge_after(true, [9.0, 9.0, 5.6, 4.0], 1).0, 3);
    assert_eq!(judge_after(true, [9.0, 9.0, 4.0, 5.6], 1).0, 2);
}
