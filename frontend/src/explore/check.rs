//! Real strong branching on the node, against the rule's prediction.

use shared::node::product_scores;
use yew::prelude::*;

use super::ranking::Ranking;
use super::state::Explorer;
use crate::engine::Gains;
use crate::format;
use crate::widgets::{Axis, Mark, Plot, Series};

fn true_scores(gains: &Gains) -> Vec<f64> {
    let infinite_if_infeasible = |gain: Option<f64>| gain.unwrap_or(f64::INFINITY);
    product_scores(
        &gains
            .iter()
            .map(|&(down, up)| (infinite_if_infeasible(down), infinite_if_infeasible(up)))
            .collect::<Vec<_>>(),
    )
}

/// Candidates with equal scores share a rank.
pub fn true_ranks(gains: &Gains) -> Vec<usize> {
    let scores = true_scores(gains);
    let mut sorted = scores.clone();
    sorted.sort_by(|one, other| other.total_cmp(one));
    scores
        .iter()
        .map(|score| 1 + sorted.partition_point(|better| *better > score * (1.0 + 1e-9)))
        .collect()
}

pub fn view(
    explorer: &Explorer,
    ranking: &Ranking,
    selected: usize,
    gains: Option<&Gains>,
) -> Html {
    let run = explorer.callback(|explorer, _| explorer.strong_branch());
    html! {
        <section class="card" id="check">
            <h3>{ "Check it" }</h3>
            if let Some(gains) = gains {
                { comparison(ranking, selected, gains) }
            } else {
                <p class="muted">
                    { format!(
                    "Strong branching solves both children of every candidate: {} here. It is what the rule imitates, and far slower.",
                    format::count(2 * ranking.order.len(), "LP")
                ) }
                </p>
                <div class="buttons">
                    <button class="primary" onclick={run}>{ "Run strong branching" }</button>
                </div>
            }
        </section>
    }
}

fn comparison(ranking: &Ranking, selected: usize, gains: &Gains) -> Html {
    let (scores, names, choice) = (true_scores(gains), &ranking.view.names, ranking.order[0]);
    let best = scores.iter().copied().fold(0.0, f64::max);
    let mark = |index: usize| Mark {
        x: ranking.scores.values[index],
        y: (scores[index] / best).sqrt(),
        label: names[index].clone(),
    };
    let series = vec![
        Series {
            name: "Other candidates".into(),
            style: 0,
            marks: ranking.order[1..].iter().copied().map(mark).collect(),
        },
        Series { name: "The rule's choice".into(), style: 1, marks: vec![mark(choice)] },
    ];
    let axis = |label: &str| Axis { label: label.into(), is_logarithmic: false };
    let gain = |gain: Option<f64>| gain.map_or("infeasible".into(), format::number);
    html! {
        <>
            <p id="check-verdict">
                { match true_ranks(gains)[choice] {
            _ if scores.len() > 1 && true_ranks(gains).iter().all(|&rank| rank == 1) => "Strong branching cannot tell these candidates apart: they all tie.".into(),
            1 => format!("The rule's choice, {}, is strong branching's too.", names[choice]),
            rank => format!("Strong branching ranks the rule's choice, {}, at {rank} of {}, with {:.0}% of the best score.", names[choice], names.len(), 100.0 * scores[choice] / best),
        } }
            </p>
            <Plot x={axis("Predicted score")} y={axis("√(true score / best)")} {series} />
            <p class="muted" id="gains">
                { format!("Branching on {} moves the bound by: down {}, up {}.", names[selected], gain(gains[selected].0), gain(gains[selected].1)) }
            </p>
        </>
    }
}
