//! Why a candidate ranks where it does: its lead over its nearest rival, by groups of features.

use shared::features::{Feature, Group};
use yew::prelude::*;

use super::features;
use super::ranking::{Ranking, Scores};
use super::state::Explorer;
use crate::format;
use crate::hooks::Shared;
use crate::widgets::diverging_bar;

/// Scores that differ by less are equal but for rounding.
const TIE: f64 = 1e-9;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub explorer: Explorer,
    pub ranking: Shared<Ranking>,
    pub selected: usize,
}

#[component]
pub fn Why(Props { explorer, ranking, selected }: &Props) -> Html {
    let candidate = *selected;
    html! {
        <section class="card" id="why">
            <h3>
                { if candidate == ranking.order[0] { "Why " } else { "Why not " } }
                <span class="file-name">{ &ranking.view.names[candidate] }</span>
                { "?" }
            </h3>
            { explain(ranking, &ranking.scores, candidate) }
            if let Some(other) = &ranking.compared { { explain(ranking, other, candidate) } }
            { features::view(explorer, ranking, candidate) }
        </section>
    }
}

/// A group's part in a lead, and the feature that gives most of it.
struct Share {
    group: Group,
    lead: f64,
    chief: Feature,
}

/// The largest first.
fn shares(ranking: &Ranking, scores: &Scores, pair: [usize; 2]) -> Vec<Share> {
    let leads = scores.model.lead_by_feature(&ranking.features, pair);
    let share = |group: Group| {
        let own = || leads.iter().filter(move |(feature, _)| feature.group() == group);
        let lead: f64 = own().map(|(_, lead)| lead).sum();
        let (&chief, _) = own().max_by(|one, other| (one.1 * lead).total_cmp(&(other.1 * lead)))?;
        (lead.abs() > TIE).then_some(Share { group, lead, chief })
    };
    let mut shares: Vec<_> = Group::ALL.into_iter().filter_map(share).collect();
    shares.sort_by(|one, other| other.lead.abs().total_cmp(&one.lead.abs()));
    shares
}

fn explain(ranking: &Ranking, scores: &Scores, candidate: usize) -> Html {
    let (names, values, rule) = (&ranking.view.names, &scores.values, &scores.model.name);
    let rivals = (0..names.len()).filter(|&other| other != candidate);
    let Some(rival) = rivals.clone().min_by_key(|&other| scores.ranks[other]) else {
        return html! { <p>{ format!("It is the only candidate, so {rule} has nothing to choose.") }</p> };
    };
    let (own, other, lead) = (&names[candidate], &names[rival], values[candidate] - values[rival]);
    let shares = shares(ranking, scores, [candidate, rival]);
    let reason = shares.iter().find(|share| share.lead * lead > 0.0);
    let reason = reason
        .map(|share| format!(", most of all on “{}”", share.group.title()))
        .unwrap_or_default();
    let ties = rivals.filter(|&other| (values[other] - values[candidate]).abs() <= TIE).count();
    let standing = match lead {
        _ if lead.abs() <= TIE => format!(
            "It ties for first place with {}. {rule} cannot tell them apart, and takes the one listed first.",
            if ties == 1 { other.clone() } else { format!("{ties} others") }
        ),
        0.0.. => format!("It leads the runner-up, {other}{reason}."),
        _ => format!(
            "It is ranked {} of {}, and trails the choice, {other}{reason}.",
            scores.ranks[candidate],
            names.len()
        ),
    };
    let largest = shares.first().map_or(1.0, |share| share.lead.abs());
    let row = |Share { group, lead, chief }: &Share| {
        html! {
            <tr>
                <th scope="row" title={chief.description()}>
                    { group.title() }
                    <small class="inline wide-only">{ format!(" chiefly {}", chief.name()) }</small>
                </th>
                <td>{ diverging_bar(lead / largest) }</td>
                <td class="figure">{ format::signed(*lead) }</td>
            </tr>
        }
    };
    html! {
        <>
            <p class="file-name">{ standing }</p>
            <table class="terms">
                <thead>
                    <tr>
                        <th class="name">{ format!("Features of {rule}") }</th>
                        <th class="centred">{ "against · for" }</th>
                        <th class="figure">{ "Adds" }</th>
                    </tr>
                </thead>
                <tbody>{ for shares.iter().map(row) }</tbody>
                <tfoot>
                    <tr>
                        <th scope="row" colspan="2">{ format!("Score of {own} less that of {other}") }</th>
                        <td class="figure">{ format::signed(lead) }</td>
                    </tr>
                </tfoot>
            </table>
        </>
    }
}
