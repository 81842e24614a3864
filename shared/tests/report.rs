//! Benchmark statistics against small cases worked on paper.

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
    // A quarter of the resamples are a twice, and a quarter b twice.
    assert_close(Some(speedup.interval.unwrap()[0]), 3.0);
    assert_close(Some(speedup.interval.unwrap()[1]), 9.0);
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
