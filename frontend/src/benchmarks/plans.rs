//! Each method's plan over time, on one instance at a time.

use shared::report::{Benchmark, Run};
use yew::prelude::*;

use crate::format;
use crate::hooks::{Shared, setter};
use crate::widgets::{Axis, Mark, Plot, Series, menu};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub benchmark: Shared<Benchmark>,
    /// For each method.
    pub styles: Vec<usize>,
}

#[component]
pub fn PlansOverTime(Props { benchmark, styles }: &Props) -> Html {
    let chosen = use_state(String::new);
    let names = benchmark.best_values().into_keys();
    let options: Vec<_> = names.map(|name| (name, benchmark.label_of(name))).collect();
    let shown = options.iter().find(|option| option.0 == *chosen).or(options.first());
    let (shown, deadline) = (shown.map_or("", |option| option.0), benchmark.time_limit);
    let runs = benchmark.methods.iter().enumerate().filter_map(|(index, method)| {
        let is_shown = |run: &&Run| run.instance == shown && run.method == method.name;
        Some((index, benchmark.runs().iter().filter(is_shown).min_by_key(|run| run.seed)?))
    });
    // A first plan can be a hundred times too dear, and would flatten all that follows.
    let settled = runs.clone().flat_map(|(_, run)| {
        let early = run.outcome.plan_at(deadline / 5.0).or(run.outcome.objective);
        early.into_iter().chain(run.outcome.objective)
    });
    let range = settled.clone().reduce(f64::min).zip(settled.reduce(f64::max));
    let series = runs.clone().map(|(index, run)| {
        let plans = run.outcome.plans.iter().copied();
        let last = run.outcome.plans.last().map(|plan| (deadline, plan.1));
        let marks = plans.chain(last).map(|(x, y)| Mark { x, y, label: String::new() }).collect();
        let name = format!("{}: {}", run.method, format::objective(run.outcome.objective));
        Series { name, style: styles[index], marks }
    });
    let axis = |label: &str| Axis { label: label.into(), is_logarithmic: false };
    let maximises = runs.clone().any(|(_, run)| run.outcome.maximises);
    html! {
        <section class="card" id="plans">
            <div class="heading-row">
                <div>
                    <h3>{ "The plan over time" }</h3>
                    <p class="muted">
                        { format!("{} is better. A line begins with the first plan.", if maximises { "Higher" } else { "Lower" }) }
                    </p>
                </div>
                { menu("Instance", &options, shown, setter(&chosen)) }
            </div>
            if range.is_some() {
                <Plot
                    steps=true
                    {range}
                    x={axis(if benchmark.is_by_wall() { "Wall time (s)" } else { "CPU time (s)" })}
                    y={axis("Objective")}
                    series={series.collect::<Vec<_>>()}
                />
            } else {
                <p>{ "No method found a plan for this instance." }</p>
            }
        </section>
    }
}
