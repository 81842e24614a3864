//! The paper's table for one benchmark, sortable by any column.

use shared::report::{Benchmark, MethodSummary, Metric};
use yew::prelude::*;

use crate::format;
use crate::hooks::{Shared, setter};

/// A heading, the value to sort by, and the text to show.
type Column = (&'static str, fn(&MethodSummary) -> Option<f64>, fn(&MethodSummary, f64) -> Html);

const SOLVED: Column = (
    "Solved",
    |row| Some(row.solved as f64),
    |row, _| format!("{}/{}", row.solved, row.problems).into(),
);
const TIME: Column = ("Time (s)", |row| row.time, |_, seconds| format!("{seconds:.2}").into());
const GAP: Column =
    ("Gap integral", |row| row.gap_integral, |_, integral| format::number(integral).into());
const PERCENT: fn(&MethodSummary, f64) -> Html = |_, share| format!("{:.2}%", 100.0 * share).into();
const GAP_LEFT: Column = ("Gap left", |row| row.gap, PERCENT);
const PRIMAL_INTEGRAL: Column =
    ("Primal integral", |row| Some(row.plans?.primal_integral), PERCENT);
const PRIMAL_GAP: Column = ("Last gap", |row| Some(row.plans?.primal_gap), PERCENT);
const WITH_PLAN: Column = (
    "With a plan",
    |row| Some((row.problems - row.plans?.without_plan) as f64),
    |row, count| format!("{count}/{}", row.problems).into(),
);
const NODES: Column = ("Nodes", |row| row.nodes, |_, nodes| format!("{nodes:.0}").into());
const SPEEDUP: Column = (
    "Speed-up (95%)",
    |row| Some(row.speedup?.ratio),
    |row, ratio| {
        let interval =
            row.speedup.and_then(|speedup| speedup.interval).filter(|[low, high]| low != high);
        html! {
            <>
                <span class="ratio">{ format!("{ratio:.2}×") }</span>
                <small>
                    { interval.map(|[low, high]| format!(" {low:.2}–{high:.2}")).unwrap_or_default() }
                </small>
            </>
        }
    },
);
const SHARE: Column = (
    "Rule's time",
    |row| Some(row.rule_share).filter(|&share| share > 0.0),
    |_, share| format!("{:.1}%", 100.0 * share).into(),
);
const MEMORY: Column = (
    "Memory",
    |row| Some(row.peak_memory_bytes as f64).filter(|&bytes| bytes > 0.0),
    |row, _| format::bytes(row.peak_memory_bytes).into(),
);

#[derive(Properties, PartialEq)]
pub struct Props {
    pub benchmark: Shared<Benchmark>,
    pub handed_back: Option<usize>,
}

#[component]
pub fn SummaryTable(Props { benchmark, handed_back }: &Props) -> Html {
    // The column, counting the method's name as 0, and whether it ascends.
    let sorting = use_state(|| None::<(usize, bool)>);
    let solves_none = benchmark.summary().iter().all(|row| row.solved == 0);
    let cost = if benchmark.metric == Metric::GapIntegral || solves_none { GAP } else { TIME };
    let columns = if benchmark.metric == Metric::PrimalIntegral {
        let (gain, proven) = (("Gain (95%)", SPEEDUP.1, SPEEDUP.2), ("Proven", SOLVED.1, SOLVED.2));
        [gain, PRIMAL_INTEGRAL, PRIMAL_GAP, WITH_PLAN, proven, MEMORY]
    } else {
        [SPEEDUP, SOLVED, cost, if solves_none { GAP_LEFT } else { NODES }, SHARE, MEMORY]
    };
    let mut rows: Vec<(usize, &MethodSummary)> = benchmark.summary().iter().enumerate().collect();
    if let Some((column, ascends)) = *sorting {
        let value = |row| columns[column - 1].1(row).unwrap_or(f64::NEG_INFINITY);
        rows.sort_by(|one, other| {
            if column == 0 {
                one.1.method.cmp(&other.1.method)
            } else {
                value(one.1).total_cmp(&value(other.1))
            }
        });
        if !ascends {
            rows.reverse();
        }
    }
    let heading = |(column, title): (usize, &'static str)| {
        let ascends = sorting.filter(|&(sorted, _)| sorted == column).map(|(_, ascends)| ascends);
        let onclick = setter(&sorting).reform(move |_| Some((column, ascends != Some(true))));
        let order = ascends.map(|ascends| if ascends { "ascending" } else { "descending" });
        html! {
            <th scope="col" class={classes!((column > 0).then_some("figure"))} aria-sort={order}>
                <button class="link" {onclick}>{ title }</button>
            </th>
        }
    };
    let row = |(index, row): (usize, &MethodSummary)| {
        let [of_time, of_speedup] = benchmark.bound_signs(index);
        let is_proven = benchmark.is_gain_proven(index);
        let cell = |(title, value, show): &Column| {
            let signs = [(TIME.0, of_time), (SPEEDUP.0, of_speedup)];
            let sign = signs.into_iter().find(|sign| sign.0 == *title).map(|sign| sign.1);
            html! {
                <td class="figure" data-label={*title}>
                    if let Some(value) = value(row) { <span>{ sign }{ show(row, value) }</span> } else { { "–" } }
                </td>
            }
        };
        html! {
            <tr class={classes!(is_proven.then_some("proven"))}>
                <th scope="row">
                    if Some(index) == *handed_back { <strong>{ "This model: " }</strong> }
                    { &row.method }
                    if index == 0 { <small>{ " baseline" }</small> }
                </th>
                { for columns.iter().map(cell) }
            </tr>
        }
    };
    html! {
        <div class="scroller">
            <table class="summary stacked">
                <thead>
                    <tr>
                        { for std::iter::once("Method").chain(columns.map(|column| column.0)).enumerate().map(heading) }
                    </tr>
                </thead>
                <tbody>{ for rows.into_iter().map(row) }</tbody>
            </table>
        </div>
    }
}
