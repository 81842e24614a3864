//! One benchmark, against the baseline that the user chooses.

use shared::report::{Benchmark, Metric};
use shared::settings;
use yew::prelude::*;

use super::plots;
use super::table::SummaryTable;
use crate::format;
use crate::hooks::{Shared, setter};
use crate::widgets::{download_button, error_notice, menu};
use crate::words::glossary;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub benchmark: Shared<Benchmark>,
    /// The method that a learning job made its model of.
    #[prop_or_default]
    pub handed_back: Option<usize>,
}

/// Stock SCIP, where it was run.
pub fn usual_baseline(benchmark: &Benchmark) -> usize {
    let mut names = benchmark.methods.iter().map(|method| &method.name);
    names.position(|name| name.eq_ignore_ascii_case("scip (stock)")).unwrap_or(0)
}

#[component]
pub fn ResultsView(Props { benchmark, handed_back }: &Props) -> Html {
    let chosen = use_state(String::new);
    let names: Vec<_> = benchmark.methods.iter().map(|it| (&it.name, &it.name)).collect();
    // A learning's verdict is against its first method, and the table must agree with it.
    let usual = if handed_back.is_some() { 0 } else { usual_baseline(benchmark) };
    let baseline = names.iter().position(|name| *name.0 == *chosen).unwrap_or(usual);
    let shown = use_memo((benchmark.clone(), baseline), |(benchmark, baseline)| {
        Shared::new(benchmark.with_baseline(*baseline))
    });
    let moved = |at: usize| {
        shown.methods.iter().position(|it| Some(&it.name) == names.get(at).map(|name| name.0))
    };
    // The model is the second method of a benchmark, whatever the baseline.
    let (accented, handed_back) = (moved(handed_back.unwrap_or(1)), handed_back.and_then(moved));
    let chooser = menu("Baseline", &names, names[baseline].0, setter(&chosen));
    let has_verdict_above = handed_back.is_some() && baseline == 0;
    let findings = if has_verdict_above { Vec::new() } else { shown.findings() };
    let (benchmark, for_summary, for_runs) = (&*shown, (*shown).clone(), (*shown).clone());
    // Those on plans are long, so all but the first show only their answer.
    let finding = |(at, text): (usize, &String)| match text.split_once(": ") {
        Some((answer, _)) if at > 0 && benchmark.metric == Metric::PrimalIntegral => {
            html! { <details><summary>{ answer }</summary><p>{ text }</p></details> }
        }
        _ => html! { <p>{ text }</p> },
    };
    let method = |method: &shared::report::Method| {
        let lines = if method.settings.is_empty() {
            "Default settings".into()
        } else {
            settings::write(&method.settings)
        };
        html! { <><h3 class="label">{ &method.name }</h3><pre class="scroller" tabindex="0">{ lines }</pre></> }
    };
    html! {
        <>
            <section class="card">
                <div class="heading-row">
                    <h2 class="file-name">{ &benchmark.title }</h2>
                    if names.len() > 1 { { chooser } }
                </div>
                <p class="muted">{ caption(benchmark) }</p>
                { error_notice(&disagreement(benchmark)) }
                <SummaryTable benchmark={benchmark.clone()} {handed_back} />
                { for findings.iter().enumerate().map(finding) }
                { glossary(benchmark.methods.iter().map(|method| method.name.as_str())) }
                <details>
                    <summary>{ "Settings and command" }</summary>
                    { for benchmark.methods.iter().map(method) }
                    if !benchmark.made_by.is_empty() {
                        <h3 class="label">{ "Command" }</h3>
                        <code>{ &benchmark.made_by }</code>
                    }
                </details>
                <div class="buttons">
                    { download_button("Download summary CSV", "summary.csv", move || for_summary.summary_csv()) }
                    { download_button("Download runs CSV", "runs.csv", move || for_runs.runs_csv()) }
                </div>
            </section>
            if !benchmark.runs().is_empty() { { plots::view(benchmark, accented) } }
        </>
    }
}

pub fn disagreement(benchmark: &Benchmark) -> Option<String> {
    let all = Some(benchmark.disagreements()).filter(|all| !all.is_empty())?;
    Some(format!(
        "The methods disagree on an optimum, so these times mean nothing: {}",
        all.join("; ")
    ))
}

fn caption(benchmark: &Benchmark) -> String {
    let basis = match benchmark.metric {
        Metric::PrimalIntegral => {
            "Gaps are to the best plan that any run found, and no plan counts as 100%. The primal \
             integral is that gap's mean up to the deadline."
        }
        Metric::GapIntegral => {
            "Speed-ups compare the primal-dual integral, since too few instances are solved \
             within the limit."
        }
        _ if benchmark.time_outs_are_bounds() => {
            "Time and nodes are 1-shifted geometric means. A time-out counts as the time that it had, \
             and nodes are those of the problems that every method solved."
        }
        _ if benchmark.counts_unsolved() => {
            "Time and nodes are 1-shifted geometric means; a time-out counts as the limit, even \
             where no method solves the problem."
        }
        _ => {
            "Time and nodes are 1-shifted geometric means; a time-out counts as the limit, and \
             problems that no method solves are left out."
        }
    };
    let kind = if benchmark.metric == Metric::PrimalIntegral { "deadline" } else { "limit" };
    let limit = match benchmark.time_limit {
        seconds @ ..60.0 => format!("{} s", format::number(seconds)),
        seconds => format::duration(seconds),
    };
    format!("{} · {kind} {limit} · {basis}", benchmark.environment)
}
