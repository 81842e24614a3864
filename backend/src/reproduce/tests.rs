//! The report's figures and verdicts, on cases worked on paper.

use shared::model::{Model, Term};
use shared::outcome::{Outcome, Status};
use shared::report::{Benchmark, Exhibits, Method, Metric, Run};

use super::findings::{CollectionCost, Findings, Fitted, Measured};
use super::{Protocol, Report, Scale};

/// Two runs by each method, with these times and a tenth as many nodes as milliseconds. Half of the
/// time is in the rule. From 60 s on a run is unsolved, with as many percent of gap as seconds.
fn measured(cell: &str, methods: &[(&str, [f64; 2])]) -> Measured {
    let runs = methods.iter().flat_map(|&(method, times)| {
        (0..).zip(times).map(move |(instance, seconds): (u32, _)| {
            let mut outcome = Outcome::default();
            (outcome.status, outcome.cpu_seconds) = (Status::Optimal, seconds);
            (outcome.nodes, outcome.peak_memory_bytes) = ((100.0 * seconds) as u64, 50 << 20);
            outcome.rule_seconds = seconds / 2.0;
            if seconds >= 60.0 {
                (outcome.status, outcome.objective) = (Status::TimeLimit, Some(100.0));
                outcome.dual_bound = Some(100.0 - seconds);
            }
            Run { instance: instance.to_string(), seed: 0, method: method.into(), outcome }
        })
    });
    let method = |&(name, _): &(&str, _)| Method {
        name: name.into(),
        rule: name.into(),
        settings: Vec::new(),
    };
    let benchmark =
        Benchmark::new(methods.iter().map(method).collect(), runs.collect(), 60.0, Metric::Time);
    Measured::new(cell.into(), &benchmark)
}

fn model(terms: &[(&[&str], f64)]) -> Model {
    let term = |&(features, standardised): &(&[&str], f64)| Term {
        features: serde_json::from_value(features.into()).unwrap(),
        coefficient: 1.0,
        standardised,
    };
    Model::new(0.0, terms.iter().map(term).collect())
}

fn report(findings: Findings) -> Exhibits {
    let report = Report::new(&Protocol::new(Scale::Laptop, &[], &[], &[]), findings);
    let read = Exhibits::read("report.json", &serde_json::to_vec(&report).unwrap()).unwrap();
    assert_eq!(read, report.exhibits);
    read
}

fn row<'a>(exhibits: &'a Exhibits, title: &str, label: &str) -> &'a [String] {
    let table = exhibits.tables.iter().find(|table| table.title == title).unwrap();
    &table.rows.iter().find(|(each, _)| each == label).unwrap().1
}

#[test]
fn our_figures_stand_beside_the_papers_and_decide_its_claims() {
    let mut findings = Findings::default();
    // √(4 × 16) − 1 = 7 against √(2 × 8) − 1 = 3; and in the other cell 3 against 7.
    findings.cells = vec![
        measured("auctions-small", &[("SCIP", [3.0, 15.0]), ("QS", [1.0, 7.0])]),
        measured("setcover-small", &[("SCIP", [1.0, 7.0]), ("QS", [3.0, 15.0])]),
    ];
    let fitted = |(set, parameters, top1)| Fitted {
        cell: "auctions-small".into(),
        method: "QS".into(),
        set,
        parameters,
        trained_on: 25_000,
        top1_percent: Some(top1),
    };
    findings.models = [(0, 400, 50.0), (1, 500, 55.0)].map(fitted).into();
    let (cell, sample) = ("auctions-small".into(), "test".into());
    findings.note_collection(CollectionCost {
        cell,
        sample,
        set: 0,
        rows: 9000,
        nodes: 399,
        solves: 50,
        cpu_seconds: 60.0,
    });
    let exhibits = report(findings);

    let solves = row(&exhibits, "Solving auctions-small", "QS");
    assert!(solves[0].starts_with("2.33×"), "{}", solves[0]);
    // The paper has 2.5 s against 1.4 s. Our nodes are √(101 × 701) − 1.
    assert_eq!(solves[1..], ["1.79×", "2/2", "100/100", "3.00", "1.4", "265", "75", "1.00×"]);
    assert_eq!(row(&exhibits, "Solving auctions-small", "GNN-G")[..2], ["–", "1.32×"]);
    // 52.5 × 47.5 / 399 is 6.25, and 1.96 × 2.5 is 4.9.
    assert_eq!(
        row(&exhibits, "Model sizes and accuracy", "auctions-small, QS"),
        ["25000 rows", "450", "633", "52.5 ± 4.9", "56.9"]
    );
    let claim = |words| row(&exhibits, "The paper's claims", words);
    assert_eq!(
        claim("QL and QS are faster than SCIP"),
        ["Held in 1 of 2; not setcover-small", "Time 0.429–2.333 of SCIP's"]
    );
    assert_eq!(claim("They need at most 10% more memory than SCIP")[0], "Held in 2 of 2");
    assert_eq!(claim("QL and QS are faster than the network on a CPU")[0], "Not measured");
    assert!(
        exhibits.notes[1].contains("indset-small") && !exhibits.notes[1].contains("auctions-small")
    );
    assert!(exhibits.notes.contains(&"Not run on auctions-medium: VFS.".into()));
}

#[test]
fn a_gpu_saves_at_most_the_rules_time_and_unsolved_cells_compare_gaps() {
    let mut findings = Findings::default();
    findings.cells = vec![
        measured("auctions-small", &[("SCIP", [3.0, 15.0]), ("GNN-C", [2.0, 14.0])]),
        measured("setcover-large", &[("SCIP", [70.0, 90.0]), ("QS", [60.0, 68.0])]),
        measured("indset-large", &[("SCIP", [7.0, 64.0]), ("QS", [3.0, 80.0])]),
    ];
    let exhibits = report(findings);

    // Half of its times are 1 and 7, which gives 3 against SCIP's 7.
    let bound = row(&exhibits, "Solving auctions-small", "GNN-G");
    assert!(bound[0].starts_with("≤ 2.33×"), "{}", bound[0]);
    assert_eq!((bound[4].as_str(), bound.len()), ("≥ 3.00", 9));
    let unsolved = row(&exhibits, "Solving setcover-large", "QS");
    assert_eq!([&unsolved[0], &unsolved[2], &unsolved[9]], ["–", "0/2", "64.00"]);
    assert_eq!(
        row(
            &exhibits,
            "The paper's claims",
            "Where nothing is solved, they leave less gap than SCIP"
        ),
        ["Held in 1 of 2; not indset-large", "Gap 0.800–1.250 of SCIP's"]
    );
    assert_eq!(row(&exhibits, "Solving indset-large", "QS")[9], "80.00");
    assert!(exhibits.to_markdown().contains("leave out the 1 of 2 problems"));
}

#[test]
fn a_method_that_is_named_runs_even_where_a_laptop_would_leave_it_out() {
    let vfs = super::Method::Vfs;
    let protocol = Protocol::new(Scale::Laptop, &[], &[], &[vfs]);
    assert!(protocol.cells.iter().all(|&cell| protocol.methods_for(cell, |_| true).contains(&vfs)));
}

#[test]
fn shared_terms_and_the_heat_map_count_a_product_in_either_order() {
    let (one_way, other_way): (&[&str], &[&str]) =
        (&["ceil_distance", "solution_value"], &["solution_value", "ceil_distance"]);
    let mut findings = Findings::default();
    findings.note_terms("a".into(), &model(&[(one_way, 0.25), (&["age"], -1.0)]));
    findings.note_terms("a".into(), &model(&[(other_way, 0.75)]));
    findings.note_terms("b".into(), &model(&[(other_way, -0.125)]));
    assert_eq!(findings.shared_terms().len(), 1);
    let exhibits = report(findings);

    let shared = |term| row(&exhibits, "Terms that all models share", term);
    assert_eq!(shared("ceil_distance × solution_value"), ["3 of 3", "20 of 20"]);
    assert_eq!(shared("rhs_min²"), ["0 of 3", "20 of 20"]);
    let rows = &exhibits.heat_map.as_ref().unwrap().rows;
    assert_eq!(rows[0], ("ceil_distance × solution_value".into(), vec![0.5, -0.125]));
    assert_eq!(rows[1], ("age".into(), vec![-0.5, 0.0]));
    assert!(exhibits.to_markdown().contains("| █ +0.50 | ▒ -0.12 |\n| age | █ -0.50 | · |"));
}
