//! Plans by a deadline, against small cases worked on paper.

use serde_json::json;
use sparsebranch_shared::report::{Benchmark, Conclusion};

type Plans<'a> = &'a [(f64, f64)];

/// Each instance has the plans of SCIP and of ours, by a deadline of 10 s and under a bound of 50.
fn benchmark(instances: &[[Plans; 2]], sign: f64, longer: Plans) -> Benchmark {
    let run = |instance: usize, method: &str, plans: Plans, seconds: f64| {
        let plans: Vec<_> = plans.iter().map(|plan| (plan.0, sign * plan.1)).collect();
        json!({ "instance": format!("{instance}.lp"), "seed": 0, "method": method, "status": "time_limit",
                "objective": plans.last().map(|plan| plan.1), "dual_bound": sign * 50.0, "nodes": 1,
                "cpu_seconds": seconds, "plans": plans, "maximises": sign < 0.0 })
    };
    let both = |(at, [scip, ours]): (usize, &[Plans; 2])| {
        [run(at, "scip", scip, 10.0), run(at, "ours", ours, 10.0)]
    };
    let methods =
        ["scip", "ours"].map(|name| json!({ "name": name, "rule": "scip", "settings": [] }));
    let file = json!({
        "format": "sparsebranch-benchmark", "version": 3, "metric": "primal_integral", "time_limit": 10,
        "time_outs_are_bounds": true, "labels": { "1.lp": "=Monday" }, "methods": methods,
        "runs": instances.iter().enumerate().flat_map(both).collect::<Vec<_>>(),
        "longer_runs": (!longer.is_empty()).then(|| run(0, "scip", longer, 50.0)).into_iter().collect::<Vec<_>>(),
    });
    Benchmark::read("b.json", file.to_string().as_bytes()).unwrap()
}

fn assert_close(found: f64, wanted: f64) {
    assert!((found - wanted).abs() < 1e-9, "{found}, not {wanted}");
}

#[test]
fn the_primal_integral_counts_no_plan_as_the_worst_and_reads_alike_in_either_sense() {
    let instances: [[Plans; 2]; 3] = [
        // Mean gaps of 0.2 + 0.3 × 0.5 + 0.5 × 0.2, and of 0.1.
        [&[(2.0, 200.0), (5.0, 125.0)], &[(1.0, 100.0)]],
        // Of 0, and of 0.2.
        [&[(0.0, 80.0)], &[(0.0, 100.0)]],
        // Of 1, and of 0.5.
        [&[], &[(5.0, 100.0)]],
    ];
    let benchmark = benchmark(&instances, 1.0, &[]);
    assert_close(
        benchmark.speedup(0, 1).unwrap().ratio,
        (46.0_f64 / 11.0 * 1.0 / 21.0 * 101.0 / 51.0).cbrt(),
    );
    let scip = benchmark.summary()[0].plans.unwrap();
    assert_close(scip.primal_integral, ((46.0_f64 * 101.0).cbrt() - 1.0) / 100.0);
    assert_close(scip.primal_gap, 1.2 / 3.0);

    let plans = benchmark.compare_plans(0, 1);
    assert_eq!((plans.better, plans.worse, plans.without_plan), (2, 1, [1, 0]));
    assert_close(plans.saving.unwrap(), 0.0);
    assert_eq!(plans.worst, Some(("=Monday (1.lp)".into(), -0.2)));
    assert_close(plans.gaps[1], 0.5);
    assert_eq!(plans.seconds_to_match[0], None);
    assert!(benchmark.runs_csv().contains(",'=Monday,100,0.2"), "{}", benchmark.runs_csv());

    let mirrored = self::benchmark(&instances, -1.0, &[]);
    assert_eq!(mirrored.speedup(0, 1), benchmark.speedup(0, 1));
    assert_eq!(mirrored.compare_plans(0, 1).worst, plans.worst);
}

#[test]
fn plans_that_come_sooner_are_no_gain_if_the_last_ones_are_worse() {
    let conclusion = |last| {
        let benchmark = benchmark(&[[&[(9.0, 100.0)][..], &[(0.0, last)]]; 6], 1.0, &[]);
        (benchmark.summary()[1].conclusion.unwrap(), benchmark.findings().remove(0))
    };
    let [cheaper, equal, dearer] = [90.0, 100.0, 103.0].map(conclusion);
    assert_eq!(
        [cheaper.0, equal.0, dearer.0],
        [Conclusion::Faster, Conclusion::Faster, Conclusion::Slower]
    );
    assert!(
        cheaper.1.contains("Better plans") && cheaper.1.contains("10% cheaper on average"),
        "{cheaper:?}"
    );
    assert!(
        equal.1.contains("Good plans sooner") && equal.1.contains("scip usually needs 9.0 s"),
        "{equal:?}"
    );
    assert!(dearer.1.contains("a worse on 6") && dearer.1.contains("3.0% dearer"), "{dearer:?}");
}

#[test]
fn a_longer_run_of_the_baseline_sets_the_mark_and_shows_when_it_draws_level() {
    let longer = [(1.0, 200.0), (30.0, 100.0), (40.0, 80.0)];
    let benchmark = benchmark(&[[&[(1.0, 200.0)], &[(0.0, 100.0)]]], 1.0, &longer);
    assert_close(benchmark.summary()[1].plans.unwrap().primal_gap, 0.2);
    let plans = benchmark.compare_plans(0, 1);
    assert_eq!(
        (plans.seconds_to_match, plans.as_good_as_longer),
        ([Some(30.0), Some(0.0)], Some(0))
    );
}

#[test]
fn a_plan_within_the_solvers_tolerance_of_0_is_as_good_as_0() {
    let benchmark = benchmark(&[[&[(0.0, -1e-7)], &[(0.0, 0.0)]]], 1.0, &[]);
    assert_eq!(benchmark.summary()[1].plans.unwrap().primal_integral, 0.0);
    assert_eq!(benchmark.compare_plans(0, 1).worse, 0);
}

#[test]
fn a_plan_that_breaks_a_row_does_not_set_the_mark() {
    let mut file = json!(benchmark(&[[&[(0.0, 50.0)], &[(0.0, 100.0)]]], 1.0, &[]));
    file["runs"][0]["breaks_a_row"] = true.into();
    let benchmark = Benchmark::read("b.json", file.to_string().as_bytes()).unwrap();
    assert_eq!(benchmark.best_values()["0.lp"], Some(100.0));
}

#[test]
fn a_saving_is_given_only_as_far_as_a_percentage_can_say_it() {
    let text = |instances: &[[Plans; 2]]| benchmark(instances, 1.0, &[]).findings().remove(0);
    let crossing = text(&[[&[(0.0, 29.0)][..], &[(0.0, -35.0)]]; 4]);
    assert!(crossing.contains("crosses 0") && !crossing.contains("cheaper"), "{crossing}");
    // Savings of 90%, 90% and -50%, whose interval reaches past 100%.
    let [good, bad]: [[Plans; 2]; 2] =
        [[&[(0.0, 900.0)], &[(0.0, 90.0)]], [&[(0.0, 60.0)], &[(0.0, 120.0)]]];
    let wide = text(&[good, good, bad]);
    assert!(wide.contains("43% cheaper on average; at worst, on 2.lp, 100% dearer"), "{wide}");
}

#[test]
fn a_file_with_no_known_plan_is_left_out_of_the_integrals_as_of_their_ratio() {
    let benchmark = benchmark(&[[&[(5.0, 100.0)], &[(1.0, 100.0)]], [&[], &[]]], 1.0, &[]);
    assert_close(benchmark.speedup(0, 1).unwrap().ratio, 51.0 / 11.0);
    assert_close(benchmark.summary()[1].plans.unwrap().primal_integral, 0.1);
    assert!(benchmark.findings()[0].contains("leaves out the 1 for which"));
}
