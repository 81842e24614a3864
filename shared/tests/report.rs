//! Benchmark statistics against small cases worked on paper.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sparsebranch_shared::outcome::{Outcome, Status};
use sparsebranch_shared::report::{Benchmark, Conclusion, Method, Metric, Run, Speedup};

fn run(instance: &str, method: &str, status: Status, seconds: f64, nodes: u64) -> Run {
    let mut outcome = Outcome::default();
    (outcome.status, outcome.cpu_seconds, outcome.nodes) = (status, seconds, nodes);
    (outcome.objective, outcome.gap_integral) = (Some(100.0), seconds / 2.0);
    Run { instance: instance.into(), seed: 0, method: method.into(), outcome }
}

fn benchmark(runs: Vec<Run>, metric: Metric) -> Benchmark {
    let method = |name: &str| Method { name: name.into(), rule: name.into(), settings: Vec::new() };
    Benchmark::new(vec![method("scip"), method("ours")], runs, 63.0, metric)
}

fn with_time_outs(metric: Metric) -> Benchmark {
    let runs = vec![
        run("a", "scip", Status::Optimal, 3.0, 8),
        run("a", "ours", Status::Optimal, 1.0, 24),
        run("b", "scip", Status::TimeLimit, 64.0, 5),
        run("b", "ours", Status::Optimal, 7.0, 99),
        run("c", "scip", Status::TimeLimit, 64.0, 1000),
        run("c", "ours", Status::TimeLimit, 64.0, 1000),
        run("unfinished", "ours", Status::Optimal, 0.1, 1),
    ];
    benchmark(runs, metric)
}

fn assert_close(found: Option<f64>, wanted: f64) {
    assert!((found.unwrap() - wanted).abs() < 1e-9, "{found:?}, not {wanted}");
}

#[test]
fn time_outs_count_as_in_the_paper() {
    let benchmark = with_time_outs(Metric::Time);
    let [scip, ours] = benchmark.summary() else { panic!("two methods") };
    assert_eq!((scip.solved, ours.solved, ours.problems), (1, 2, 3));
    // c is left out. √(4 × 64) − 1 and √(2 × 8) − 1; the time-out on b takes the 99 nodes of ours.
    assert_close(scip.time, 15.0);
    assert_close(ours.time, 3.0);
    assert_close(scip.nodes, 29.0);
    assert_close(ours.nodes, 49.0);
    let speedup = ours.speedup.unwrap();
    assert_close(Some(speedup.ratio), 5.0);
    // Each instance alone gives 3 and 9, so the standard error is ln √3, and t is 12.706.
    let reach = (speedup.interval.unwrap()[1] / 5.0).ln() / 3.0_f64.sqrt().ln();
    assert!((reach - 12.706).abs() < 1e-3, "{reach}");
}

#[test]
fn the_gap_integral_keeps_unsolved_problems() {
    let benchmark = with_time_outs(Metric::GapIntegral);
    let wanted = ((2.5_f64 * 33.0 * 33.0).cbrt() - 1.0) / ((1.5_f64 * 4.5 * 33.0).cbrt() - 1.0);
    assert_close(benchmark.speedup(0, 1).map(|speedup| speedup.ratio), wanted);
}

#[test]
fn a_file_reads_back_whole() {
    let benchmark = with_time_outs(Metric::Time);
    assert_eq!(Benchmark::read("b.json", benchmark.to_json().as_bytes()).unwrap(), benchmark);
}

#[test]
fn differing_optima_are_reported() {
    let with = |status, objective| {
        let mut other = run("a", "ours", status, 1.0, 1);
        other.outcome.objective = objective;
        benchmark(vec![run("a", "scip", Status::Optimal, 1.0, 1), other], Metric::Time)
            .disagreements()
    };
    assert_eq!(with(Status::Optimal, Some(100.0000001)), [""; 0]);
    assert_eq!(with(Status::TimeLimit, Some(120.0)), [""; 0]);
    assert_eq!(with(Status::Optimal, Some(101.0)), ["a: scip finds 100, but ours finds 101"]);
    assert_eq!(with(Status::Infeasible, None), ["a: scip finds 100, but ours says infeasible"]);
}

#[test]
fn few_instances_prove_nothing() {
    let conclusion = |pair: (f64, f64), count| {
        Conclusion::of(Speedup::of(&vec![vec![pair]; count]).unwrap(), count)
    };
    assert_eq!(conclusion((2.0, 1.0), 4), Conclusion::Unclear);
    assert_eq!(conclusion((2.0, 1.0), 5), Conclusion::Faster);
    assert_eq!(conclusion((1.0, 2.0), 5), Conclusion::Slower);
    assert_eq!(conclusion((1.01, 1.0), 50), Conclusion::Unclear);
}

#[test]
fn names_are_never_spreadsheet_formulas() {
    let csv = benchmark(vec![run("=1+1,\"x\"", "scip", Status::Optimal, 1.0, 1)], Metric::Time)
        .runs_csv();
    assert!(
        csv.lines().nth(1).unwrap().starts_with("\"'=1+1,\"\"x\"\"\",0,scip,optimal,100,"),
        "{csv}"
    );
}

#[test]
fn on_long_solves_the_interval_is_that_of_a_paired_t_test() {
    // Student's sleep data, as log ratios: R's t.test gives 0.7001 to 2.4599.
    let differences = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4_f64];
    let pairs = differences.map(|difference| vec![(1e8 * difference.exp(), 1e8)]);
    let [low, high] = Speedup::of(&pairs).unwrap().interval.unwrap().map(f64::ln);
    assert!((low - 0.7001).abs() < 1e-4 && (high - 2.4599).abs() < 1e-4, "{low} {high}");
}

/// Instances spread about a median time, and each run has heavy-tailed noise of its own.
#[test]
fn the_interval_covers_95_times_in_100_at_every_size() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut logistic =
        move |scale: f64| (1.0 / random.random_range(1e-12..1.0_f64) - 1.0).ln() * scale;
    for median in [0.3, 5.0, 200.0] {
        let mut instance = || {
            let time = median * logistic(0.5).exp();
            vec![(2.0 * time * logistic(0.25).exp(), time * logistic(0.25).exp())]
        };
        let truth =
            Speedup::of(&(0..100_000).map(|_| instance()).collect::<Vec<_>>()).unwrap().ratio;
        for size in [3, 5, 10] {
            let covers = |_: &usize| {
                let sample: Vec<_> = (0..size).map(|_| instance()).collect();
                let [low, high] = Speedup::of(&sample).unwrap().interval.unwrap();
                (low..high).contains(&truth)
            };
            let coverage = (0..5000).filter(covers).count() as f64 / 50.0;
            println!("median {median} s, {size} instances: {coverage}%");
            assert!((93.0..=97.0).contains(&coverage), "{median} s, {size} instances: {coverage}%");
        }
    }
}

#[test]
fn a_run_that_reaches_its_gap_is_solved_and_need_only_enclose_the_optimum() {
    let with_bounds = |bound, objective| {
        let mut other = run("a", "ours", Status::OtherLimit, 1.0, 1);
        (other.outcome.objective, other.outcome.dual_bound) = (Some(objective), Some(bound));
        other.outcome.reached_gap = true;
        benchmark(vec![run("a", "scip", Status::Optimal, 1.0, 1), other], Metric::Time)
    };
    let enclosing = with_bounds(99.5, 100.4);
    assert_eq!((enclosing.summary()[1].solved, enclosing.disagreements().len()), (1, 0));
    assert!(enclosing.to_json().contains("\"version\": 2"));
    assert_eq!(with_bounds(100.1, 100.4).disagreements().len(), 1);
}

#[test]
fn problems_that_nothing_solves_may_count_as_ties() {
    let text = with_time_outs(Metric::Time).counting_unsolved().to_json();
    let benchmark = Benchmark::read("b.json", text.as_bytes()).unwrap();
    assert_close(benchmark.summary()[0].time, (4.0_f64 * 64.0 * 64.0).cbrt() - 1.0);
    assert!(text.contains("\"version\": 2"));
}

#[test]
fn a_report_that_is_cut_off_is_still_known_for_a_report() {
    use sparsebranch_shared::report::Exhibits;
    let whole = Exhibits::new("format".into()).to_json();
    assert!(Exhibits::is_format_of(&whole.as_bytes()[..whole.len() - 9]));
    assert!(!Exhibits::is_format_of(br#"{"title": "format", "format": "sparsebranch-benchmark"}"#));
}

#[test]
fn a_time_out_may_count_as_the_time_that_it_had_and_then_has_no_nodes() {
    let mut runs = with_time_outs(Metric::Time).runs().to_vec();
    runs[2].outcome.cpu_seconds = 24.0;
    let text = benchmark(runs, Metric::Time).with_time_outs_as_bounds().to_json();
    assert!(text.contains("\"version\": 3"));
    let benchmark = Benchmark::read("b.json", text.as_bytes()).unwrap();
    let [scip, ours] = benchmark.summary() else { panic!("two methods") };
    // √(4 × 25) − 1, and the nodes of a alone.
    assert_close(scip.time, 9.0);
    assert_close(scip.nodes, 8.0);
    assert_close(ours.nodes, 24.0);
    assert_eq!(
        benchmark.findings(),
        [
            "ours. Faster: at least 3.00× against scip, on 2 of 3 instances; nothing solved the other 1 \
          in time. Runs cut short: 1 of 2 for scip; each counts as the time that it had."
        ]
    );
}

#[test]
fn the_lead_is_a_t_test_on_clipped_gains_with_the_usual_noise_as_one_more_instance() {
    let finding = |gains: &[f64]| {
        let pair = |(instance, gain): (usize, &f64)| {
            let sides = [("scip", 1e6 * gain), ("ours", 1e6)];
            sides.map(|(name, time)| run(&instance.to_string(), name, Status::Optimal, time, 1))
        };
        benchmark(gains.iter().enumerate().flat_map(pair).collect(), Metric::Time)
            .finding(0, 1)
            .unwrap()
    };
    // The gains count as 0, ln 3 and ln 3, whose squared deviations sum to ⅔ ln² 3.
    let (lead, most) = (finding(&[1.0, 3.0, 500.0]).lead, 3.0_f64.ln());
    assert!((lead.mean - 2.0 * most / 3.0).abs() < 1e-6);
    assert!(
        (lead.standard_error - (2.0 * most * most / 3.0 + 0.35 * 0.35).sqrt() / 3.0).abs() < 1e-6
    );
    let conclusions =
        [&[900.0][..], &[1.0, 3.0, 500.0], &[2.0, 3.0, 500.0], &[0.5, 0.3, 0.01], &[1.01; 50]];
    use Conclusion::{Faster, Slower, Unclear};
    assert_eq!(
        conclusions.map(|gains| finding(gains).conclusion),
        [Unclear, Unclear, Faster, Slower, Unclear]
    );
}

#[test]
fn only_a_narrow_interval_rules_out_a_gain_and_only_a_time_out_bounds_one() {
    let text = |status, seconds: [f64; 3]| {
        let pair = |(name, seconds)| {
            [run(name, "scip", status, 63.0, 1), run(name, "ours", Status::Optimal, seconds, 1)]
        };
        let runs = ["a", "b", "c"].into_iter().zip(seconds).flat_map(pair).collect();
        benchmark(runs, Metric::Time).with_time_outs_as_bounds().findings().remove(0)
    };
    assert!(text(Status::Optimal, [62.9, 63.0, 63.1]).contains("No faster: 1.00×"));
    assert!(text(Status::Optimal, [31.0, 63.0, 127.0]).contains("Not proven faster: 1.00×"));
    assert!(text(Status::TimeLimit, [7.0; 3]).contains(": at least 9.00×"));
    assert!(text(Status::Failed, [7.0; 3]).contains(": 9.00×"));
}
