//! Why a candidate scores as it does: the terms that add up to its score, and its features.

use shared::features::{Feature, Group, LARGEST_FEATURE};
use yew::prelude::*;

use super::ranking::{Ranking, Scores};
use super::state::Explorer;
use crate::browser::value_of;
use crate::format;
use crate::hooks::Shared;
use crate::widgets::diverging_bar;

const TERMS_SHOWN: usize = 7;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub explorer: Explorer,
    pub ranking: Shared<Ranking>,
    pub selected: usize,
}

#[component]
pub fn Why(Props { explorer, ranking, selected }: &Props) -> Html {
    let candidate = *selected;
    let used = ranking.scores.model.used_features();
    let group = |group: Group| {
        let features: Vec<_> =
            group.features().filter(|feature| ranking.view.present.contains(feature)).collect();
        let row = |&feature: &Feature| {
            feature_row(explorer, ranking, candidate, feature, used.contains(&feature))
        };
        html! {
            if !features.is_empty() { <h4>{ group.title() }</h4>{ for features.iter().map(row) } }
        }
    };
    let edits = explorer.state().edits.len();
    let undo = explorer.callback(|explorer, _| explorer.change(|state| state.edits.clear()));
    html! {
        <section class="card" id="why">
            <h3>
                { "Why " }
                <span class="file-name">{ &ranking.view.names[candidate] }</span>
                { "?" }
            </h3>
            { terms(ranking, &ranking.scores, candidate) }
            if let Some(other) = &ranking.compared { { terms(ranking, other, candidate) } }
            <details open=true>
                <summary>{ "Its features: change one and watch the ranking move" }</summary>
                <div class="scroller features">{ for Group::ALL.into_iter().map(group) }</div>
            </details>
            if edits > 0 {
                <div class="buttons">
                    <button onclick={undo}>
                        { format!("Undo {}", format::count(edits, "change")) }
                    </button>
                </div>
            }
        </section>
    }
}

fn terms(ranking: &Ranking, scores: &Scores, candidate: usize) -> Html {
    let contributions = scores.model.contributions(&ranking.features, candidate);
    let (shown, rest) = contributions.split_at(TERMS_SHOWN.min(contributions.len()));
    let mut rows: Vec<(String, String, f64)> = shown
        .iter()
        .map(|(term, value)| {
            (
                term.to_string(),
                term.features().map(Feature::description).collect::<Vec<_>>().join(", times: "),
                *value,
            )
        })
        .collect();
    if !rest.is_empty() {
        rows.push((
            format::count(rest.len(), "smaller term"),
            String::new(),
            rest.iter().map(|(_, value)| value).sum(),
        ));
    }
    rows.push(("Intercept".into(), "The same for every candidate".into(), scores.model.intercept));
    let largest = rows.iter().map(|row| row.2.abs()).fold(0.0, f64::max);
    let row = |(label, hint, value): (String, String, f64)| {
        html! {
            <tr>
                <th scope="row" title={hint}>{ label }</th>
                <td>{ diverging_bar(value / largest) }</td>
                <td class="figure">{ format::signed(value) }</td>
            </tr>
        }
    };
    html! {
        <table class="terms">
            <thead>
                <tr>
                    <th class="name">{ "Term of " }{ &scores.model.name }</th>
                    <th class="centred">{ "lowers · raises" }</th>
                    <th class="figure">{ "Adds" }</th>
                </tr>
            </thead>
            <tbody>{ for rows.into_iter().map(row) }</tbody>
            <tfoot>
                <tr>
                    <th scope="row" colspan="2">
                        { format!("Score, ranked {} of {}", scores.ranks[candidate], scores.ranks.len()) }
                    </th>
                    <td class="figure">{ format::score(scores.values[candidate]) }</td>
                </tr>
            </tfoot>
        </table>
    }
}

fn feature_row(
    explorer: &Explorer,
    ranking: &Ranking,
    candidate: usize,
    feature: Feature,
    is_used: bool,
) -> Html {
    let onchange = explorer.callback(move |explorer, event: Event| {
        let value =
            value_of(&event).parse().ok().filter(|value: &f64| value.abs() <= LARGEST_FEATURE);
        explorer.change(|state| {
            state.selected = Some(candidate);
            match value {
                Some(value) => state.edits.insert((candidate, feature), value),
                None => state.edits.remove(&(candidate, feature)),
            };
        });
    });
    let value = ranking.features.get(candidate, feature);
    let is_edited = explorer.state().edits.contains_key(&(candidate, feature));
    let shown =
        if is_edited { value.to_string() } else { format::number(value).replace('−', "-") };
    html! {
        <label class={classes!("feature", is_edited.then_some("edited"))}>
            <span>
                <code>{ feature.name() }</code>
                if is_edited {
                    <em>{ " changed" }</em>
                } else if !is_used {
                    <em>{ " not in this model" }</em>
                }
                <small>
                    { feature.description() }
                </small>
            </span>
            <input type="number" step="any" aria-label={feature.name()} value={shown} {onchange} />
        </label>
    }
}
