//! The held-out runs and their verdict, on simulated solves.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use shared::instance::Sense;
use shared::outcome::{Outcome, Status};
use shared::report::{Benchmark, Conclusion, Method, Metric, Run, Verdict};

use super::simulation::{OPTIMUM, noise};
use crate::learn::goal::Goal;
use crate::learn::plan::OVERHEAD_SECONDS;
use crate::learn::verdict::{Evidence, Schedule, Turn, Wording, is_settled};

/// What the search knows if it has barely run.
const NO_LEAD: (f64, f64) = (1e-6, 10.0);

/// On two cores.
#[derive(Clone, Copy)]
struct Finals {
    names: &'static [&'static str],
    instances: usize,
    seconds: f64,
    time_limit: f64,
    expected_seconds: f64,
}

/// As three minutes leave it.
const USUAL: Finals = Finals {
    names: &["stock", "tuned", "learned"],
    instances: 5,
    seconds: 48.0,
    time_limit: 12.0,
    expected_seconds: 10.0,
};
const TWO: Finals = Finals { names: &["stock", "tuned"], ..USUAL };

fn solve(seconds: f64, limit: f64) -> Outcome {
    let mut outcome = Outcome::default();
    outcome.status = if seconds <= limit { Status::Optimal } else { Status::TimeLimit };
    (outcome.cpu_seconds, outcome.objective) = (seconds.min(limit), Some(OPTIMUM));
    // The gap closes evenly.
    outcome.gap_integral = outcome.cpu_seconds * (1.0 - outcome.cpu_seconds / seconds / 2.0);
    outcome
}

impl Finals {
    fn benchmark(self, schedule: &Schedule) -> Benchmark {
        let method =
            |&name: &&str| Method { name: name.into(), rule: name.into(), settings: Vec::new() };
        let run = |(turn, outcome): (Turn, &Outcome)| Run {
            instance: turn.instance.to_string(),
            seed: turn.round,
            method: self.names[turn.method].into(),
            outcome: outcome.clone(),
        };
        let (methods, runs) =
            (self.names.iter().map(method).collect(), schedule.runs().map(run).collect());
        Benchmark::new(methods, runs, self.time_limit, Metric::Time).with_time_outs_as_bounds()
    }

    /// With the wall time that it took.
    fn hold_with(self, mut outcome_of: impl FnMut(Turn) -> Outcome) -> (Evidence, f64) {
        let sizes = [self.instances, self.names.len()];
        let mut schedule =
            Schedule::new(Goal::Proof, sizes, 2.0, self.time_limit, self.expected_seconds);
        let (mut now, mut running) = (0.0, Vec::new());
        while now < self.seconds {
            while running.len() < 2
                && let Some(turn) =
                    schedule.ask(self.seconds - now, |it| is_settled(&self.benchmark(it)))
            {
                let outcome = outcome_of(turn);
                running.push((now + outcome.cpu_seconds + OVERHEAD_SECONDS, turn, outcome));
            }
            running.sort_by(|one, other| other.0.total_cmp(&one.0));
            let Some((end, turn, outcome)) = running.pop() else { break };
            now = end;
            schedule.tell(turn, (now < self.seconds).then_some(outcome), self.seconds - now);
        }
        (Evidence::of(self.benchmark(&schedule), |_| Sense::Minimize), now)
    }

    /// `seconds` gets the instance and the method.
    fn hold(self, mut seconds: impl FnMut(usize, usize) -> f64) -> Evidence {
        self.hold_with(|turn| solve(seconds(turn.instance, turn.method), turn.limit)).0
    }

    fn verdict(self, evidence: &Evidence, lead_in_search: (f64, f64)) -> (usize, Verdict) {
        let (chosen, learned) =
            (evidence.choice(|_, _| lead_in_search), evidence.finalists.get(2).copied());
        let wording = Wording {
            evidence,
            chosen,
            learned,
            held_out: Some(self.instances),
            core_seconds: 600.0,
            rests_on_search: true,
        };
        (chosen, wording.verdict(Vec::new()))
    }

    fn on_times(self, times: &[f64]) -> (usize, Verdict) {
        self.verdict(&self.hold(|_, method| times[method]), NO_LEAD)
    }

    /// The share of 1,500 families that it calls faster. Instances lie some thirtyfold apart, and a
    /// method suits some better than others.
    fn share_called_faster(self, median: f64, gain: f64, seed_noise: f64) -> f64 {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let is_called_faster = |_: &u32| {
            let instance = |_| {
                let level = median * noise(&mut random, 0.55).exp();
                [1.0, gain, gain].map(|gain| level / gain * noise(&mut random, seed_noise).exp())
            };
            let times: Vec<_> = (0..self.instances).map(instance).collect();
            let evidence = self.hold(|instance, method| {
                times[instance][method] * noise(&mut random, seed_noise).exp()
            });
            self.verdict(&evidence, NO_LEAD).1.conclusion == Conclusion::Faster
        };
        (0..1500).filter(is_called_faster).count() as f64 / 1500.0
    }
}

#[test]
fn a_win_is_split_between_the_settings_and_the_rule_and_has_the_benchmarks_interval() {
    let evidence =
        USUAL.hold(|instance, method| [0.8, 0.4, 0.1][method] * (1 + instance % 2) as f64);
    let (chosen, verdict) = USUAL.verdict(&evidence, NO_LEAD);
    let ratios: Vec<_> =
        verdict.comparisons.iter().map(|each| each.speedup.ratio.round()).collect();
    assert_eq!((chosen, verdict.conclusion, ratios), (2, Conclusion::Faster, vec![8.0, 2.0, 4.0]));
    assert_eq!(Some(verdict.comparisons[0].speedup), evidence.benchmark.summary()[2].speedup);
    // 600 s, at 0.7 s saved on three instances and 1.4 s on two.
    assert_eq!(verdict.pays_off_after, Some(613));
}

#[test]
fn gains_that_are_all_large_but_unequal_are_faster() {
    let gains = [1.6, 2.2, 9.0, 30.0];
    let finals = Finals { instances: 4, ..TWO };
    let evidence = finals
        .hold(|instance, method| [5.0, 0.1, 0.2, 0.3][instance] * [gains[instance], 1.0][method]);
    let verdict = finals.verdict(&evidence, NO_LEAD).1;
    assert_eq!(verdict.conclusion, Conclusion::Faster, "{}", verdict.text);
    assert!(verdict.comparisons[0].speedup.interval.unwrap()[0] >= 1.0);
}

#[test]
fn a_baseline_that_has_clearly_lost_is_stopped_so_that_every_instance_runs() {
    let finals = Finals { instances: 11, expected_seconds: 6.0, ..TWO };
    let (evidence, seconds) = finals.hold_with(|turn| solve([600.0, 1.5][turn.method], turn.limit));
    let verdict = finals.verdict(&evidence, NO_LEAD).1;
    assert!(seconds <= finals.seconds + 0.1, "{seconds}");
    assert!(verdict.instances == 11 && verdict.is_lower_bound, "{}", verdict.text);
    assert!(verdict.text.starts_with("Faster: at least "), "{}", verdict.text);
    assert!(evidence.benchmark.summary().iter().all(|row| row.nodes.is_none()));
}

#[test]
fn no_instance_leaves_the_headline_without_a_word() {
    let evidence =
        TWO.hold(|instance, method| if instance < 3 { [4.0, 0.5][method] } else { 999.0 });
    let text = TWO.verdict(&evidence, NO_LEAD).1.text;
    assert!(text.contains("on 3 of 5 held-out instances; nothing solved the other 2"), "{text}");

    let mut evidence = TWO.hold(|_, method| [4.0, 0.5][method]);
    (evidence.benchmark, evidence.lost) =
        (evidence.benchmark.without_instance("2"), ["2".into()].into());
    let text = TWO.verdict(&evidence, NO_LEAD).1.text;
    assert!(text.contains("from outside there: 2.") && !text.contains("no time"), "{text}");

    let (_, verdict) = Finals { instances: 500, ..TWO }.on_times(&[8.0, 2.0]);
    let unrun = format!("no time to try {} more", 500 - verdict.solved.unwrap().of);
    assert!(
        verdict.conclusion == Conclusion::Faster && verdict.text.contains(&unrun),
        "{}",
        verdict.text
    );
}

#[test]
fn one_solved_instance_is_no_headline_so_the_gaps_decide() {
    let evidence =
        TWO.hold(|instance, method| [6.0, 1.0][method] * if instance == 0 { 1.0 } else { 99.0 });
    let verdict = TWO.verdict(&evidence, NO_LEAD).1;
    assert_eq!((verdict.metric, verdict.instances), (Metric::GapIntegral, 5));
}

#[test]
fn a_loss_is_never_recommended() {
    let (chosen, verdict) = USUAL.on_times(&[0.8, 0.4, 0.5]);
    assert!(
        chosen == 1
            && verdict.text.starts_with("Faster: 2.00×")
            && verdict.text.contains("did not win")
    );
    let (chosen, verdict) =
        USUAL.verdict(&USUAL.hold(|_, method| [0.2, 0.4, 0.3][method]), (5.0, 0.01));
    assert!(
        chosen == 0 && verdict.text.starts_with("No faster: nothing beat stock"),
        "{}",
        verdict.text
    );
}

#[test]
fn the_searchs_lead_outweighs_a_doubtful_loss_if_it_is_larger() {
    let evidence = TWO.hold(|instance, method| [1.0, [0.6, 1.7, 0.9, 1.4, 1.0][instance]][method]);
    let (chosen, verdict) = TWO.verdict(&evidence, (0.4, 0.2));
    assert!(chosen == 1 && verdict.text.contains("It is kept for"), "{}", verdict.text);
    assert!(verdict.text.starts_with("Not proven faster: 0.9"), "{}", verdict.text);
    assert_eq!(TWO.verdict(&evidence, (0.01, 0.2)).0, 0);
}

#[test]
fn a_model_that_solves_fewer_is_never_faster() {
    let finals = Finals { instances: 20, seconds: 600.0, ..TWO };
    let evidence =
        finals.hold(|instance, method| [5.0, if instance == 0 { 99.0 } else { 0.1 }][method]);
    let verdict = finals.verdict(&evidence, NO_LEAD).1;
    assert!(verdict.comparisons[0].speedup.ratio > 5.0);
    assert!(
        verdict.conclusion == Conclusion::Unclear && verdict.text.contains("solved 19 of 20"),
        "{}",
        verdict.text
    );
}

#[test]
fn a_finalist_with_another_optimum_is_dropped() {
    let (evidence, _) = USUAL.hold_with(|turn| {
        let mut outcome = solve([0.8, 0.4, 0.1][turn.method], turn.limit);
        outcome.objective = Some(OPTIMUM + f64::from((turn.instance, turn.method) == (3, 2)));
        outcome
    });
    assert_eq!(
        (USUAL.verdict(&evidence, NO_LEAD).0, evidence.benchmark.disagreements().len()),
        (1, 0)
    );
    assert_eq!(evidence.dropped, [(2, "3: stock finds 100, but learned finds 101".into())]);
}

#[test]
fn a_proof_that_a_stopped_baseline_refutes_drops_the_finalist() {
    let (evidence, _) = TWO.hold_with(|turn| {
        let mut outcome = solve([99.0, 0.1][turn.method], turn.limit);
        if (turn.instance, turn.method) == (3, 1) {
            (outcome.objective, outcome.dual_bound) = (Some(OPTIMUM + 1.0), Some(OPTIMUM + 1.0));
        }
        outcome
    });
    let fault = "3: it proves that nothing beats 101, but 100 can be reached";
    assert_eq!(evidence.dropped, [(1, fault.into())]);
    assert!(TWO.verdict(&evidence, NO_LEAD).1.text.contains("was wrong on a held-out instance"));
}

#[test]
fn a_solution_that_breaks_a_row_refutes_nothing() {
    let (evidence, _) = TWO.hold_with(|turn| {
        let mut outcome = solve([0.8, 0.4][turn.method], turn.limit);
        if (turn.instance, turn.method) == (3, 0) {
            (outcome.objective, outcome.dual_bound) = (Some(OPTIMUM - 9.0), Some(OPTIMUM - 9.0));
            outcome.breaks_a_row = true;
        }
        outcome
    });
    assert_eq!(evidence.dropped, []);
    assert_eq!(evidence.unreliable.keys().collect::<Vec<_>>(), ["3"]);
}

#[test]
fn settings_that_were_stopped_for_losing_get_no_figure_against_the_baseline() {
    let finals = Finals { seconds: 20.0, ..USUAL };
    let evidence = finals.hold(|at, method| [50.0, if at == 0 { 1.5 } else { 9.0 }, 1.0][method]);
    let (chosen, verdict) = finals.verdict(&evidence, NO_LEAD);
    let subjects: Vec<_> = verdict.comparisons.iter().map(|it| it.subject.as_str()).collect();
    assert_eq!((chosen, subjects.len()), (2, 2));
    assert!(!subjects.contains(&"the settings alone"));
}

#[test]
fn an_instance_that_crashes_the_baseline_is_no_gain_and_takes_no_more_turns() {
    let mut crashes = 0;
    let (evidence, _) = TWO.hold_with(|turn| {
        let mut outcome = solve(0.5, turn.limit);
        if turn.instance == 2 {
            (outcome.status, outcome.warnings) = (Status::Failed, vec!["it crashed".into()]);
            crashes += 1;
        }
        outcome
    });
    let verdict = TWO.verdict(&evidence, (1.0, 0.1)).1;
    assert_eq!((crashes, verdict.instances, verdict.comparisons[0].speedup.ratio), (2, 4, 1.0));
}

#[test]
fn a_model_that_closes_gaps_sooner_but_solves_fewer_is_not_faster() {
    let (evidence, _) = Finals { instances: 8, seconds: 200.0, ..TWO }.hold_with(|turn| {
        let mut outcome =
            solve(if turn.instance + turn.method == 0 { 2.0 } else { 99.0 }, turn.limit);
        outcome.gap_integral = [1.0, 0.1][turn.method];
        outcome
    });
    let verdict = TWO.verdict(&evidence, (1.0, 0.1)).1;
    assert_eq!((verdict.metric, verdict.conclusion), (Metric::GapIntegral, Conclusion::Unclear));
}

#[test]
fn a_false_proof_of_the_baseline_costs_that_instance_and_no_finalist() {
    // Under one seed, and under all.
    for rounds in [1..2, 0..99] {
        let (evidence, _) = USUAL.hold_with(|turn| {
            let mut outcome = solve([0.8, 0.4, 0.1][turn.method], turn.limit);
            let is_wrong = (turn.instance, turn.method) == (3, 0) && rounds.contains(&turn.round);
            let value = Some(OPTIMUM + f64::from(is_wrong));
            (outcome.objective, outcome.dual_bound) = (value, value);
            outcome
        });
        let (chosen, verdict) = USUAL.verdict(&evidence, NO_LEAD);
        assert_eq!((chosen, verdict.conclusion, verdict.instances), (2, Conclusion::Faster, 4));
        assert!(
            verdict
                .text
                .contains("4 of 4 instances. Left out, since stock crashes or is wrong there: 3.")
        );
    }
}

/// `--nocapture` shows the figures for docs/performance.md, as it does for the next.
#[test]
fn the_better_of_two_equal_methods_is_called_faster_at_most_once_in_twenty() {
    let mut total = 0.0;
    for (median, seconds, time_limit) in [(0.1, 18.0, 12.0), (20.0, 490.0, 120.0)] {
        for (instances, seed_noise) in [(3, 0.3), (5, 0.1), (5, 0.3), (12, 0.2)] {
            let finals =
                Finals { instances, seconds, time_limit, expected_seconds: 4.0 * median, ..USUAL };
            let share = finals.share_called_faster(median, 1.0, seed_noise);
            println!("{median} s, {instances} instances, noise {seed_noise}: {share}");
            assert!(share <= 0.05);
            total += share;
        }
    }
    assert!(total > 0.0);
}

#[test]
fn a_threefold_gain_is_called_faster_nine_times_in_ten() {
    for median in [0.1, 2.0, 6.0] {
        let share = Finals { expected_seconds: 2.0 * median, ..USUAL }
            .share_called_faster(median, 3.0, 0.17);
        println!("{median} s: {share}");
        assert!(share >= 0.9);
    }
}
