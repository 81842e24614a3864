//! A candidate's features, each of which can be changed.

use shared::features::{Feature, Group, LARGEST_FEATURE};
use yew::prelude::*;

use super::ranking::Ranking;
use super::state::Explorer;
use crate::browser::value_of;
use crate::format;

pub fn view(explorer: &Explorer, ranking: &Ranking, candidate: usize) -> Html {
    // A small rule uses a tenth of them, so those come first.
    let used = ranking.scores.model.used_features();
    let (used, unused): (Vec<Feature>, Vec<Feature>) =
        ranking.view.present.iter().partition(|feature| used.contains(feature));
    let of_group = |group: Group| -> (&str, Vec<Feature>) {
        (group.title(), used.iter().copied().filter(|feature| feature.group() == group).collect())
    };
    let mut sections: Vec<_> = Group::ALL.into_iter().map(of_group).collect();
    sections.push(("Not in this rule", unused));
    sections.retain(|(_, features)| !features.is_empty());
    let first = sections.first().map(|(_, features)| features[0]);
    let section = |(title, features): (&str, Vec<Feature>)| {
        let row =
            |feature| feature_row(explorer, ranking, candidate, feature, first == Some(feature));
        html! { <><h4>{ title }</h4>{ for features.into_iter().map(row) }</> }
    };
    let edits = explorer.state().edits.len();
    let undo = explorer.callback(|explorer, _| explorer.change(|state| state.edits.clear()));
    html! {
        <>
            <details open=true>
                <summary>{ "Its features: change one and watch the ranking move" }</summary>
                if ranking.view.bound.is_some() {
                    <p class="muted">
                        { "Where a raw value is shown, the rule sees it scaled from 0 to 1 over this node's candidates." }
                    </p>
                }
                <div class="scroller features" data-arrows="">{ for sections.into_iter().map(section) }</div>
            </details>
            if edits > 0 {
                <div class="buttons">
                    <button onclick={undo}>{ format!("Undo {}", format::count(edits, "change")) }</button>
                </div>
            }
        </>
    }
}

fn feature_row(
    explorer: &Explorer,
    ranking: &Ranking,
    candidate: usize,
    feature: Feature,
    is_first: bool,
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
    let unscaled = ranking.view.unscaled(candidate, feature);
    let unscaled = unscaled.filter(|_| feature.is_scaled());
    // The others are reached with the arrow keys.
    let tabindex = if is_first { "0" } else { "-1" };
    html! {
        <label class={classes!("feature", is_edited.then_some("edited"))} data-row="">
            <span>
                <code>{ feature.name() }</code>
                if is_edited { <em>{ " changed" }</em> }
                <small>
                    { feature.description() }
                </small>
            </span>
            if let Some(unscaled) = unscaled {
                <span class="raw"><small>{ "raw" }</small>{ format::number(unscaled) }</span>
            }
            <input type="number" step="any" aria-label={feature.name()} value={shown} {tabindex} {onchange} />
        </label>
    }
}
