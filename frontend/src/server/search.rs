//! A search at work, or as it went: its gain over time, its leader, and what it dropped.

use shared::api::{DroppedChange, SearchRecord};
use yew::prelude::*;

use crate::browser::{fetch_json, path_segment};
use crate::format;
use crate::hooks::use_polled;
use crate::verdict::change_list;
use crate::widgets::{Axis, Mark, Plot, Series};

/// A change within this share of the time counts as making no difference.
const NO_DIFFERENCE: f64 = 0.05;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub job: String,
    pub is_running: bool,
    /// The changes that the finished model holds.
    #[prop_or_default]
    pub kept: Vec<String>,
}

#[component]
pub fn SearchView(Props { job, is_running, kept }: &Props) -> Html {
    let url = format!("api/jobs/{}/search", path_segment(job));
    let keeps_changing: fn(Option<&SearchRecord>) -> bool =
        if *is_running { |_| true } else { |_| false };
    let load = async |(url, _): (String, bool)| fetch_json(&url).await;
    // There is none in the first moments, nor for a job of an earlier release.
    let Some(Ok(record)) = use_polled((url, *is_running), load, keeps_changing) else {
        return Html::default();
    };
    let mark = |&(x, y): &(f64, f64)| Mark { x, y, label: String::new() };
    let series = vec![
        Series { name: "Stock SCIP".into(), style: 0, marks: vec![mark(&(0.0, 1.0))] },
        Series {
            name: "The best so far".into(),
            style: 1,
            marks: record.speedups.iter().map(mark).collect(),
        },
    ];
    let axis = |label: &str| Axis { label: label.into(), is_logarithmic: false };
    let gain = record.speedups.last().map_or(1.0, |last| last.1);
    let heading = match (is_running, record.awaits_baseline) {
        (false, _) => "How the search went".into(),
        (true, true) => "Measuring the baseline".into(),
        (true, false) => format!("About {gain:.1}× so far"),
    };
    let dropped: Vec<Html> = record
        .dropped
        .iter()
        .filter(|each| !kept.contains(&each.change))
        .map(dropped_row)
        .collect();
    html! {
        <div class="columns" id="search">
            <section class="card">
                <h2>{ heading }</h2>
                <p class="muted">
                    { format!(
                        "{} of {}. This is an estimate from the instances that it learns from, and may fall as it learns more; the verdict is measured on others.",
                        format::count(record.runs, "run"), format::count(record.configurations, "configuration")
                    ) }
                </p>
                <Plot steps=true x={axis("Seconds")} y={axis("Gain")} {series} />
            </section>
            <section class="card">
                if *is_running {
                    <h2>{ "In the lead" }</h2>
                    if record.leader.is_empty() {
                        <p class="muted">{ "SCIP as it is." }</p>
                    } else {
                        { change_list(&record.leader) }
                    }
                }
                <h2>{ "Tried and dropped" }</h2>
                if dropped.is_empty() {
                    <p class="muted">{ if *is_running { "Nothing yet." } else { "Nothing." } }</p>
                } else {
                    <p class="muted">{ "Each with its estimated effect on the best configuration." }</p>
                    <div class="scroller dropped" tabindex="0" role="group" aria-label="Dropped changes">
                        <table>
                            <thead>
                                <tr>
                                    <th>{ "Change" }</th>
                                    <th class="figure">{ "Runs" }</th>
                                    <th class="figure">{ "Effect" }</th>
                                </tr>
                            </thead>
                            <tbody>{ for dropped }</tbody>
                        </table>
                    </div>
                }
            </section>
        </div>
    }
}

fn dropped_row(dropped: &DroppedChange) -> Html {
    let effect = match dropped.time_ratio {
        _ if dropped.is_wrong => "wrong answers".into(),
        None => "no effect".into(),
        Some(ratio) if ratio > 1.0 + NO_DIFFERENCE => {
            format!("{:.0}% worse", 100.0 * (ratio - 1.0))
        }
        Some(ratio) if ratio < 1.0 - NO_DIFFERENCE => "gain not proven".into(),
        Some(_) => "no clear gain".to_owned(),
    };
    html! {
        <tr>
            <th scope="row">{ &dropped.change }</th>
            <td class="figure">{ dropped.runs }</td>
            <td class="figure">{ effect }</td>
        </tr>
    }
}
