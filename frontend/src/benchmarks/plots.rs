//! Solved over time, and each instance against the baseline.

use shared::report::{Benchmark, Metric};
use yew::prelude::*;

use super::plans::PlansOverTime;
use crate::hooks::Shared;
use crate::widgets::{Axis, Mark, Plot, Series};

fn logarithmic(label: String) -> Axis {
    Axis { label, is_logarithmic: true }
}

/// The second style is the accent.
fn style_of(index: usize, accented: Option<usize>) -> usize {
    match accented.filter(|&model| model > 0) {
        Some(model) if index == model => 1,
        Some(model) if index == 1 => model,
        _ => index,
    }
}

fn solved_over_time(benchmark: &Benchmark, index: usize, style: usize) -> Series {
    let name = benchmark.methods[index].name.clone();
    let solved =
        benchmark.runs().iter().filter(|run| run.method == name && run.outcome.is_solved());
    let mut times: Vec<f64> = solved.map(|run| run.outcome.seconds()).collect();
    times.sort_by(f64::total_cmp);
    let start = times.first().copied().unwrap_or(benchmark.time_limit);
    let step = |(count, x)| Mark { x, y: count as f64, label: String::new() };
    Series {
        name,
        style,
        marks: std::iter::once(start).chain(times).enumerate().map(step).collect(),
    }
}

fn against_baseline(benchmark: &Benchmark, index: usize, style: usize) -> Series {
    let marks = benchmark.paired_costs(0, index).into_iter().flat_map(|(instance, pairs)| {
        pairs.into_iter().map(move |(x, y)| Mark {
            x,
            y,
            label: format!("{}: {y:.2} against {x:.2}", benchmark.label_of(instance)),
        })
    });
    Series { name: benchmark.methods[index].name.clone(), style, marks: marks.collect() }
}

pub fn view(benchmark: &Shared<Benchmark>, accented: Option<usize>) -> Html {
    let methods = (0..benchmark.methods.len()).map(|index| (index, style_of(index, accented)));
    let cost = match benchmark.metric {
        Metric::GapIntegral => "gap integral",
        Metric::PrimalIntegral => "primal integral (% + 1)",
        _ => "time (s)",
    };
    html! {
        <div class="columns">
            if benchmark.metric == Metric::PrimalIntegral {
                <PlansOverTime benchmark={benchmark.clone()} styles={methods.clone().map(|(_, style)| style).collect::<Vec<_>>()} />
            } else if benchmark.summary().iter().any(|row| row.solved > 0) {
                <section class="card">
                    <h3>{ "Solved over time" }</h3>
                    <p class="muted">{ "Further left is faster." }</p>
                    <Plot
                        steps=true
                        x={logarithmic(if benchmark.is_by_wall() { "Wall time (s)" } else { "CPU time (s)" }.into())}
                        y={Axis { label: "Problems solved".into(), is_logarithmic: false }}
                        series={methods.clone().map(|(index, style)| solved_over_time(benchmark, index, style)).collect::<Vec<_>>()}
                    />
                </section>
            }
            if methods.len() > 1 {
                <section class="card">
                    <h3>{ "Instance by instance" }</h3>
                    <p class="muted">{ "Below the diagonal beats the baseline." }</p>
                    <Plot
                        diagonal=true
                        x={logarithmic(format!("Baseline's {cost}"))}
                        y={logarithmic(format!("Method's {cost}"))}
                        series={methods.skip(1).map(|(index, style)| against_baseline(benchmark, index, style)).collect::<Vec<_>>()}
                    />
                </section>
            }
        </div>
    }
}
