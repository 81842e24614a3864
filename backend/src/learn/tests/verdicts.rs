//! The verdicts that benchmarks lead to.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use shared::outcome::{Outcome, Status};
use shared::report::{Benchmark, Conclusion, Method, Metric, Run};

use super::simulation::{OPTIMUM, noise};
use crate::learn::verdict::{Judge, Ruling};

const NAMES: [&str; 3] = ["stock", "tuned", "learned"];
const LIMIT: f64 = 60.0;

/// `alter` gets each run's instance and method, and its outcome.
fn judge_with(instances: usize, mut alter: impl FnMut(usize, usize, &mut Outcome)) -> Judge {
    let run = |(instance, method): (usize, usize)| {
        let mut outcome = Outcome::default();
        (outcome.status, outcome.objective, outcome.rule_calls) =
            (Status::Optimal, Some(OPTIMUM), 9);
        alter(instance, method, &mut outcome);
        if outcome.cpu_seconds > LIMIT {
            outcome.status = Status::TimeLimit;
        }
        Run { instance: instance.to_string(), seed: 0, method: NAMES[method].into(), outcome }
    };
    let runs = (0..instances)
        .flat_map(|instance| (0..3).map(move |method| (instance, method)))
        .map(run)
        .collect();
    let methods =
        NAMES.map(|name| Method { name: name.into(), rule: name.into(), settings: Vec::new() });
    Judge {
        benchmark: Benchmark::new(methods.into(), runs, LIMIT, Metric::Time),
        changes: NAMES.map(|name| vec![name.into()]).into(),
        has_held_out_only_seeds: false,
        has_evidence_for_rule: false,
        lead_in_search: None,
        has_evidence_of_gain: false,
        must_keep_rule: false,
        core_seconds: 600.0,
    }
}

fn judge(times: [f64; 3], instances: usize) -> Judge {
    judge_with(instances, |_, method, outcome| outcome.cpu_seconds = times[method])
}

#[test]
fn a_win_is_split_between_the_settings_and_the_rule() {
    let Ruling { chosen, verdict, .. } = judge([8.0, 4.0, 1.0], 6).rule();
    let ratios: Vec<_> =
        verdict.comparisons.iter().map(|comparison| comparison.speedup.ratio.round()).collect();
    assert_eq!((chosen, verdict.conclusion, ratios), (2, Conclusion::Faster, vec![8.0, 2.0, 4.0]));
    assert!(verdict.text.contains("the model solved 6 of 6, and stock 6"), "{}", verdict.text);
    // 600 s at 7 s saved on each solve.
    assert_eq!((verdict.pays_off_after, verdict.changes), (Some(86), vec!["learned".into()]));
}

#[test]
fn two_methods_that_solve_nothing_are_not_called_equal() {
    let verdict = judge([99.0, 99.0, 6.0], 6).rule().verdict;
    let subjects: Vec<_> = verdict.comparisons.iter().map(|each| each.subject.as_str()).collect();
    assert_eq!(subjects, ["this model", "the learned"]);
    assert!(verdict.text.starts_with("Faster: 10.00×"), "{}", verdict.text);
}

#[test]
fn a_winner_that_alone_gives_proofs_is_judged_on_time_although_it_finds_solutions_late() {
    let ruling = |instances, solvers: &[usize]| {
        let judge = judge_with(instances, |instance, method, outcome| {
            let is_solved = instance < 2 && solvers.contains(&method);
            outcome.cpu_seconds = if is_solved { 30.0 } else { 99.0 };
            outcome.gap_integral = [7.0, 8.0, 12.0][method];
        });
        let Ruling { chosen, verdict, .. } = judge.rule();
        (chosen, verdict.metric)
    };
    assert_eq!([ruling(5, &[2]), ruling(10, &[2])], [(2, Metric::Time); 2]);
    assert_eq!(
        [ruling(11, &[2]), ruling(5, &[0, 2]), ruling(5, &[])],
        [(0, Metric::GapIntegral); 3]
    );
}

#[test]
fn a_loss_is_never_recommended() {
    let Ruling { chosen, verdict, .. } = judge([8.0, 4.0, 5.0], 6).rule();
    assert!(
        chosen == 1
            && verdict.text.starts_with("Faster: 2.00×")
            && verdict.text.contains("did not win")
    );
    let Ruling { chosen, verdict, .. } = judge([2.0, 4.0, 3.0], 6).rule();
    assert!(
        chosen == 0 && verdict.text.starts_with("No faster: nothing beat stock"),
        "{}",
        verdict.text
    );
}

#[test]
fn thin_evidence_is_called_thin() {
    let opening = |start, instances| judge([start, 1.2, 1.0], instances).rule().verdict.text;
    assert!(opening(1.4, 4).starts_with("Not proven") && opening(1.4, 5).starts_with("Faster"));
    assert!(opening(8.0, 2).starts_with("Not proven") && opening(8.0, 3).starts_with("Faster"));
    assert_eq!(judge([8.0, 4.0, 1.0], 0).rule().verdict.conclusion, Conclusion::NotMeasured);
}

#[test]
fn a_new_rule_needs_a_clear_lead_on_few_instances_and_must_have_branched() {
    let chosen =
        |lead: f64| [0, 1, 2, 3].map(|count| judge([9.0, 4.0 * lead, 4.0], count).rule().chosen);
    assert_eq!([1.4, 1.6, 2.0].map(chosen), [[1, 1, 1, 2], [1, 1, 2, 2], [1, 2, 2, 2]]);
    assert_eq!(Judge { has_evidence_for_rule: true, ..judge([9.0, 5.6, 4.0], 1) }.rule().chosen, 2);

    let idle = judge_with(6, |_, method, outcome| {
        (outcome.cpu_seconds, outcome.rule_calls) = ([8.0, 4.0, 2.0][method], 0)
    });
    assert_eq!(idle.rule().chosen, 1);
}

#[test]
fn the_searchs_lead_outweighs_a_doubtful_loss_but_not_a_sure_one() {
    let ruling = |losses: [f64; 4], lead| {
        let judge = judge_with(4, |instance, method, outcome| {
            outcome.cpu_seconds = [30.0, 10.0, 10.0 * losses[instance]][method]
        });
        Judge { lead_in_search: Some((lead, 0.1)), ..judge }.rule()
    };
    let doubtful = [0.6, 1.7, 0.9, 1.4];
    let kept = ruling(doubtful, 0.4);
    assert!(kept.chosen == 2 && kept.verdict.text.contains("cannot tell"), "{}", kept.verdict.text);
    assert_eq!([ruling(doubtful, 0.01).chosen, ruling([1.2, 1.21, 1.19, 1.2], 0.4).chosen], [1, 1]);
}

#[test]
fn a_model_that_solves_fewer_is_never_faster() {
    let seconds = |instance, method| {
        if method == 0 {
            50.0
        } else if instance == 0 {
            99.0
        } else {
            1.0
        }
    };
    let verdict =
        judge_with(20, |instance, method, outcome| outcome.cpu_seconds = seconds(instance, method))
            .rule()
            .verdict;
    assert!(verdict.comparisons[0].speedup.interval.unwrap()[0] > 5.0);
    assert!(
        verdict.conclusion == Conclusion::Unclear
            && verdict.text.contains("solved 19 of 20, and stock 20")
    );
}

#[test]
fn a_finalist_with_another_optimum_is_dropped() {
    let ruling = judge_with(6, |instance, method, outcome| {
        outcome.cpu_seconds = [8.0, 4.0, 1.0][method];
        outcome.objective = Some(OPTIMUM + f64::from((instance, method) == (3, 2)));
    })
    .rule();
    assert_eq!((ruling.chosen, ruling.benchmark.disagreements().len()), (1, 0));
    assert_eq!(ruling.warnings, ["dropped 'learned': 3: stock finds 100, but learned finds 101"]);
}

#[test]
fn the_better_of_two_equal_methods_is_called_faster_less_than_once_in_twenty() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for instances in [5, 10, 30] {
        let is_called_faster = |_: &u32| {
            let mut hardness = 0.0;
            let judge = judge_with(instances, |_, method, outcome| {
                if method == 0 {
                    hardness = 3.0 * noise(&mut random, 0.7).exp();
                }
                outcome.cpu_seconds = hardness * noise(&mut random, 0.4).exp();
            });
            judge.rule().verdict.conclusion == Conclusion::Faster
        };
        let count = (0..1000).filter(is_called_faster).count();
        assert!((1..=50).contains(&count), "{instances} instances: {count} in 1,000");
    }
}

#[test]
fn only_a_loss_that_tells_nothing_leaves_the_searchs_clear_winner_standing() {
    let ruling = |times: [[f64; 2]; 3]| {
        let judge = judge_with(3, |instance, method, outcome| {
            outcome.cpu_seconds = times[instance][method.min(1)]
        });
        Judge { has_evidence_of_gain: true, ..judge }.rule()
    };
    let kept = ruling([[0.1, 0.05], [0.3, 0.5], [0.2, 0.2]]);
    assert!(kept.chosen > 0 && kept.verdict.text.contains("cannot tell"), "{}", kept.verdict.text);
    assert_eq!(ruling([[10.0, 5.0], [10.0, 30.0], [20.0, 25.0]]).chosen, 0);
    assert_eq!(ruling([[0.1, 0.15], [0.1, 0.16], [0.1, 0.15]]).chosen, 0);
}
