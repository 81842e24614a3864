//! Every family at a glance: the real ones, the user's own, and the paper's.

use shared::api::{Job, JobRequest};
use yew::prelude::*;

use super::results::{disagreement, usual_baseline};
use crate::browser::fetch_json;
use crate::format;
use crate::hooks::use_loaded;
use crate::library::{self, Family, Key, Results, Shelf};
use crate::outcome;
use crate::route::Route;
use crate::widgets::when_loaded;
use crate::words::glossary;

type Column = (&'static str, fn(&Family) -> Option<f64>);

const STOCK: Column = ("Stock SCIP", |family| family.stock);
const PAPER: Column = ("Paper's settings", |family| family.paper);
const HIGHS: Column = ("HiGHS", |family| family.highs);
const CP_SAT: Column = ("CP-SAT", |family| family.cp_sat);

struct Own {
    route: Route,
    title: String,
    outcome: String,
    warnings: Vec<String>,
}

async fn own_results() -> Vec<Own> {
    let jobs: Vec<Job> = fetch_json("api/jobs").await.unwrap_or_default();
    let of_job = |job: Job| {
        let outcome =
            outcome::of_job(&job).filter(|_| !matches!(job.request, JobRequest::Solve(_)))?;
        Some(Own {
            route: Route::Job { id: job.id },
            title: job.title,
            outcome,
            warnings: job.warnings,
        })
    };
    let mut all: Vec<_> = jobs.into_iter().filter_map(of_job).collect();
    for (key, title) in Shelf::Benchmarks.local() {
        if let Ok(Results::Benchmark(benchmark)) = library::results(key.clone()).await {
            let benchmark = benchmark.with_baseline(usual_baseline(&benchmark));
            let outcome = outcome::of_benchmark(&benchmark);
            let warnings = disagreement(&benchmark).into_iter().collect();
            all.push(Own { route: Route::Benchmark { key }, title, outcome, warnings });
        }
    }
    all
}

fn table(measure: &str, families: &[Family], columns: &[Column]) -> Html {
    let row = |family: &Family| {
        let cell = |(_, ratio): &Column| {
            let text = ratio(family).map_or("–".into(), |ratio| format!("{ratio:.2}×"));
            html! { <td class="figure">{ text }</td> }
        };
        let route = Route::Benchmark { key: Key::Shipped(family.benchmark.clone()) };
        html! {
            <tr class={classes!(family.is_proven.then_some("proven"))}>
                <th scope="row">
                    <a href={route.href()}>{ &family.title }</a>
                    if !family.is_proven { <small>{ " gain not proven" }</small> }
                </th>
                { for columns.iter().map(cell) }
            </tr>
        }
    };
    html! {
        <div class="scroller"><table class="overview">
            <thead>
                <tr>
                    <th>{ format!("{measure} over") }</th>
                    { for columns.iter().map(|(title, _)| html! { <th class="figure">{ *title }</th> }) }
                </tr>
            </thead>
            <tbody>{ for families.iter().map(row) }</tbody>
        </table></div>
    }
}

#[component]
pub fn OverviewView() -> Html {
    let overview = use_loaded((), async |()| library::overview().await);
    let own = use_loaded((), async |()| Ok(own_results().await)).and_then(Result::ok);
    let own_line = |Own { route, title, outcome, warnings }: &Own| {
        html! {
            <a class="member-line" href={route.href()}>
                <span class="job"><span class="name">{ title }</span><small>{ outcome }</small></span>
                if !warnings.is_empty() {
                    <span class="badge warning" title={warnings.join("\n")}>{ format::count(warnings.len(), "warning") }</span>
                }
            </a>
        }
    };
    when_loaded(&overview, |overview| {
        html! {
            <>
                if let Some(own) = own.filter(|own| !own.is_empty()) {
                    <section class="card" id="own">
                        <h2>{ "Your own" }</h2>
                        <div class="members">{ for own.iter().map(own_line) }</div>
                    </section>
                }
                <section class="card">
                    <h2>{ "Real families" }</h2>
                    <p class="muted">
                        { format!(
                            "Public instances, after three minutes of learning on each family: {:.2}× faster than stock SCIP in the geometric mean, and {:.2}× at worst. Below 1, the other solver is faster.",
                            overview.mean, overview.worst
                        ) }
                    </p>
                    { table("Speed-up", &overview.real, &[STOCK, HIGHS]) }
                    { glossary(["stock"].into_iter()) }
                </section>
                <section class="card">
                    <h2>{ "By a deadline" }</h2>
                    <p class="muted">
                        { format!(
                            "Instances that do not finish. The gain is in the primal integral, which is the distance from the best known plan over time: {:.2}× over stock SCIP on these public families, after ten minutes of learning on each. CP-SAT has no figure where it does not apply.",
                            overview.deadline_mean
                        ) }
                    </p>
                    { table("Gain", &overview.deadline, &[STOCK, HIGHS, CP_SAT]) }
                </section>
                <section class="card">
                    <h2>{ "The paper's generated families" }</h2>
                    <p class="muted">{ "With the shipped models." }</p>
                    { table("Speed-up", &overview.generated, &[STOCK, PAPER, HIGHS]) }
                    { glossary(["paper"].into_iter()) }
                    <h3>{ "By a deadline, in the primal integral" }</h3>
                    { table("Gain", &overview.generated_by_deadline, &[STOCK, HIGHS, CP_SAT]) }
                </section>
            </>
        }
    })
}
