//! Lays out the findings as the paper's tables, each beside the paper's figures.

use serde::Serialize;
use shared::model::Monomial;
use shared::report::{Exhibits, Table};

use super::claims;
use super::findings::{CollectionCost, Findings, Fitted, Measured, WiderTest, mean};
use super::paper::PAPER;
use super::protocol::Protocol;
use crate::keywords::name_of;
use crate::network;

const LARGEST_TERMS: usize = 3;
/// One model has hundreds, which would say nothing.
const SHARED_TERMS_SHOWN: usize = 20;

type Row = (String, Vec<String>);

#[derive(Serialize)]
pub struct Report {
    #[serde(flatten)]
    pub exhibits: Exhibits,
    #[serde(flatten)]
    findings: Findings,
    /// Those that every QL-500 model has.
    shared_terms: Vec<Monomial>,
}

fn figure(value: Option<impl Into<f64>>, decimals: usize) -> String {
    value.map_or("–".into(), |value| format!("{:.decimals$}", value.into()))
}

fn ratio(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{value:.2}×"))
}

/// With the half-width of its 95% interval, as if the nodes were independent.
fn accuracy(percent: Option<f64>, nodes: Option<usize>) -> String {
    percent.zip(nodes).map_or(figure(percent, 1), |(percent, nodes)| {
        format!("{percent:.1} ± {:.1}", 1.96 * (percent * (100.0 - percent) / nodes as f64).sqrt())
    })
}

impl Report {
    pub fn new(protocol: &Protocol, findings: Findings) -> Self {
        let mut exhibits =
            Exhibits::new(format!("The paper's experiments, at {} scale", findings.scale));
        exhibits.notes = notes(protocol, &findings);
        let tables = [
            claims::table(&findings),
            collections(&findings),
            models(&findings),
            wider_tests(&findings),
        ]
        .into_iter()
        .chain(findings.cells.iter().map(solves))
        .chain([
            model_sizes(&findings),
            linear_against_quadratic(&findings),
            shared_terms(&findings),
        ]);
        exhibits.tables = tables.filter(|table| !table.rows.is_empty()).collect();
        exhibits.heat_map = heat_map(&findings);
        Self { exhibits, shared_terms: findings.shared_terms(), findings }
    }
}

fn notes(protocol: &Protocol, findings: &Findings) -> Vec<String> {
    let Protocol { instances, training_sets, time_limit, .. } = protocol;
    let sets = if *training_sets == 1 {
        "one training set and seed".into()
    } else {
        format!("{training_sets} training sets, each with its seed")
    };
    let mut notes = vec![format!(
        "Measured with {}: {instances} instances a cell, {sets}, and a limit of {time_limit} s. \
         Columns marked 'paper' are quoted from it, not measured; it used SCIP 8 on other hardware.",
        findings.environment
    )];
    let was_run = |name: &&str| findings.cells.iter().any(|cell| cell.cell == *name);
    let missing: Vec<_> = PAPER.cells().filter(|name| !was_run(name)).collect();
    notes.extend((!missing.is_empty()).then(|| format!("Not run: {}.", missing.join(", "))));
    notes.extend(findings.failures.iter().cloned());
    for &cell in &protocol.cells {
        let run = protocol.methods_for(cell, |_| true);
        let left_out: Vec<_> =
            protocol.methods.iter().filter(|method| !run.contains(method)).map(name_of).collect();
        if !left_out.is_empty() {
            notes.push(format!("Not run on {}: {}.", cell.name(), left_out.join(", ")));
        }
    }
    notes.extend(
        (!network::IS_BUILT).then(|| format!("Not run: GNN-C, as {}.", network::not_built())),
    );
    notes
}

fn collections(findings: &Findings) -> Table<String> {
    let row = |first: &CollectionCost| {
        let CollectionCost { cell, sample, .. } = first;
        let sets =
            findings.collections.iter().filter(|cost| cost.cell == *cell && cost.sample == *sample);
        let ours = |value: fn(&CollectionCost) -> f64| figure(mean(sets.clone().map(value)), 0);
        let paper = PAPER.collection(cell, sample);
        let cells = vec![
            ours(|cost| cost.rows as f64),
            ours(|cost| cost.cpu_seconds),
            ours(|cost| cost.solves as f64),
            figure(paper.map(|(solves, _)| solves), 0),
            ours(|cost| cost.nodes as f64),
            figure(paper.map(|(_, nodes)| nodes), 0),
        ];
        (format!("{cell}, {sample}"), cells)
    };
    Table::new(
        "The cost of collection",
        "Ours count the rows for validation too, and only solves that gave a sample. The paper's count training alone.",
        &["Sample", "Rows", "CPU (s)", "Solves", "Solves, paper", "Nodes", "Nodes, paper"],
        findings.collections.iter().filter(|cost| cost.set == 0).map(row).collect(),
    )
}

fn models(findings: &Findings) -> Table<String> {
    let row = |Fitted { cell, method, .. }: &Fitted| {
        let ours = |value: fn(&Fitted) -> Option<f64>| findings.of_model(cell, method, value);
        let (paper, unit) =
            (PAPER.model(cell, method), if method == network::METHOD { "nodes" } else { "rows" });
        let cells = vec![
            format!("{} {unit}", figure(ours(|model| Some(model.trained_on as f64)), 0)),
            figure(ours(|model| Some(model.parameters as f64)), 0),
            figure(paper.map(|(parameters, _)| parameters), 0),
            accuracy(ours(|model| model.top1_percent), findings.test_nodes(cell)),
            figure(paper.map(|(_, accuracy)| accuracy), 1),
        ];
        (format!("{cell}, {method}"), cells)
    };
    let is_shown = |model: &&Fitted| model.set == 0 && !model.method.starts_with("QL-");
    Table::new(
        "Model sizes and accuracy",
        "Top-1 is the share of test nodes at which the model picks strong branching's choice, with \
         a 95% margin. The paper trained QS on 25,000 rows, QL on 250,000, and its network on 100,000 nodes.",
        &["Model", "Trained on", "Size", "Size, paper", "Top-1 (%)", "Top-1, paper"],
        findings.models.iter().filter(is_shown).map(row).collect(),
    )
}

fn wider_tests(findings: &Findings) -> Table<String> {
    let row = |&WiderTest { ref cell, nodes, top1_percent }| {
        let paper = figure(PAPER.model(cell, "QS").map(|(_, accuracy)| accuracy), 1);
        (cell.clone(), vec![nodes.to_string(), accuracy(Some(top1_percent), Some(nodes)), paper])
    };
    Table::new(
        "The accuracy of QS on more nodes",
        "These are the nodes of the test sample and of QL's sample, none of whose instances QS has seen.",
        &["Cell", "Nodes", "Top-1 (%)", "Top-1, paper"],
        findings.wider_tests.iter().map(row).collect(),
    )
}

fn solves(measured: &Measured) -> Table<String> {
    let (cell, scip) = (&measured.cell, &measured.summary[0]);
    let has_gaps = measured.open_problems > 0;
    let row = |method: &str| {
        let (ours, paper) = (measured.method(method), PAPER.result(cell, method));
        let memory = ours.map(|row| row.peak_memory_bytes as f64 / scip.peak_memory_bytes as f64);
        let papers_speedup =
            PAPER.result(cell, "SCIP").zip(paper).map(|(scip, own)| scip.2 / own.2);
        let bound = measured.gpu_bound.filter(|_| method == "GNN-G");
        let speedup = ours.and_then(|row| row.speedup).map(|speedup| speedup.to_string());
        let time = figure(ours.and_then(|row| row.time), 2);
        let mut cells = vec![
            speedup.or(bound.map(|it| format!("≤ {}", it.speedup))).unwrap_or("–".into()),
            ratio(papers_speedup),
            ours.map_or("–".into(), |row| format!("{}/{}", row.solved, row.problems)),
            paper.map_or("–".into(), |result| format!("{}/100", result.1)),
            bound.map_or(time, |it| format!("≥ {:.2}", it.time)),
            paper.map_or("–".into(), |result| result.2.to_string()),
            figure(ours.and_then(|row| row.nodes), 0),
            figure(paper.map(|result| result.3 as f64), 0),
            ratio(memory),
        ];
        cells.extend(
            has_gaps.then(|| figure(measured.open_gaps.get(method).map(|gap| 100.0 * gap), 2)),
        );
        (ours.is_some() || paper.is_some()).then(|| (method.into(), cells))
    };
    let mut note = format!(
        "Memory is the peak over SCIP's, which was {} MB. Time and nodes are 1-shifted geometric means.",
        scip.peak_memory_bytes >> 20
    );
    #[rustfmt::skip]
    let mut header = vec![
        "Method", "Speed-up (95%)", "Speed-up, paper", "Solved", "Solved, paper", "Time (s)", "Time, paper",
        "Nodes", "Nodes, paper", "Memory",
    ];
    if has_gaps {
        note += &format!(
            " They leave out the {} of {} problems that nothing solved; the gap is the mean at the end of those.",
            measured.open_problems, scip.problems
        );
        header.push("Gap (%)");
    }
    if measured.crashes > 0 {
        note += &format!(" Runs that crashed, and count as unsolved: {}.", measured.crashes);
    }
    if measured.gpu_bound.is_some() {
        note += " GNN-G is a bound: GNN-C's runs, with the time in its rule taken as free.";
    }
    let rows = ["SCIP", "VFS", "QL", "QS", "GNN-C", "GNN-G"].into_iter().filter_map(row).collect();
    Table::new(&format!("Solving {cell}"), &note, &header, rows)
}

/// Each of these methods' solves, and its time and nodes over those of QL.
fn against_ql(findings: &Findings, title: &str, note: &str, methods: &[&str]) -> Table<String> {
    let row = |measured: &Measured, method: &str| -> Option<Row> {
        let (ours, base) = (measured.method(method)?, measured.method("QL"));
        let paper = PAPER.result(&measured.cell, method).zip(PAPER.result(&measured.cell, "QL"));
        let over = |own: Option<f64>, base: Option<f64>| {
            ratio(own.zip(base).map(|(own, base)| own / base))
        };
        let cells = vec![
            format!("{}/{}", ours.solved, ours.problems),
            figure(ours.time, 2),
            over(ours.time, base.and_then(|base| base.time)),
            ratio(paper.map(|(own, base)| own.2 / base.2)),
            figure(ours.nodes, 0),
            over(ours.nodes, base.and_then(|base| base.nodes)),
            ratio(paper.map(|(own, base)| own.3 as f64 / base.3 as f64)),
        ];
        Some((format!("{}, {method}", measured.cell), cells))
    };
    let rows = findings
        .cells
        .iter()
        .flat_map(|cell| methods.iter().filter_map(move |method| row(cell, method)));
    #[rustfmt::skip]
    let header = [
        "Model", "Solved", "Time (s)", "Time over QL", "Same, paper", "Nodes", "Nodes over QL", "Same, paper",
    ];
    Table::new(title, note, &header, rows.collect())
}

fn model_sizes(findings: &Findings) -> Table<String> {
    let methods = ["QL-1K", "QL-500", "QL-100", "QL-50", "QL-25"];
    against_ql(findings, "The effect of model size", "QL with a limit on its terms.", &methods)
}

fn linear_against_quadratic(findings: &Findings) -> Table<String> {
    against_ql(
        findings,
        "Linear against quadratic",
        "LL has QL's samples, but no products.",
        &["LL"],
    )
}

fn shared_terms(findings: &Findings) -> Table<String> {
    let ours = findings.shared_terms();
    let is_papers =
        |&term: &Monomial| PAPER.shared_terms.iter().any(|&each| each.ordered() == term.ordered());
    let only_ours = ours.iter().filter(|term| !is_papers(term)).take(SHARED_TERMS_SHOWN);
    let row = |term: &Monomial| {
        let (having, models) = findings.models_with(*term);
        let paper = if is_papers(term) { "20 of 20" } else { "Not all" };
        (models > 0)
            .then(|| (term.to_string(), vec![format!("{having} of {models}"), paper.into()]))
    };
    let note = format!(
        "First the four that all of the paper's QL-500 models have. All of ours share {}, of which \
         at most {SHARED_TERMS_SHOWN} follow. A binary candidate's solution_value is its floor_distance, and \
         our training drops it as a duplicate.",
        ours.len()
    );
    let rows = PAPER.shared_terms.iter().chain(only_ours).filter_map(row).collect();
    Table::new("Terms that all models share", &note, &["Term", "Models", "Models, paper"], rows)
}

fn heat_map(findings: &Findings) -> Option<Table<f64>> {
    let means = findings.mean_coefficients();
    let mut terms: Vec<Monomial> = Vec::new();
    for (_, coefficients) in &means {
        let mut largest: Vec<_> = coefficients.iter().collect();
        largest.sort_by(|one, other| other.1.abs().total_cmp(&one.1.abs()));
        let new = largest.iter().take(LARGEST_TERMS).map(|(term, _)| **term);
        terms.extend(new.filter(|term| !terms.contains(term)).collect::<Vec<_>>());
    }
    let row = |term: &Monomial| {
        let cells =
            means.iter().map(|(_, coefficients)| coefficients.get(term).copied().unwrap_or(0.0));
        (term.to_string(), cells.collect())
    };
    let header: Vec<_> =
        std::iter::once("Term").chain(means.iter().map(|(cell, _)| *cell)).collect();
    let note = "The three largest standardised coefficients of each family's QL-500. The paper \
                finds solution_value² (here floor_distance²) large in several families, and \
                coef_mean² in set cover but not in independent set.";
    (!terms.is_empty())
        .then(|| Table::new("The largest terms", note, &header, terms.iter().map(row).collect()))
}
