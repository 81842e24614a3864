//! The ranked candidates. Only the rows in view are drawn, so a table of any length scrolls smoothly.

use shared::table::{features_csv, scores_csv};
use web_sys::Element;
use yew::prelude::*;

use super::check::true_ranks;
use super::ranking::Ranking;
use super::state::Explorer;
use crate::engine::Gains;
use crate::format;
use crate::hooks::Shared;
use crate::widgets::{download_button, tail};

/// As in `views.css`.
const ROW_PIXELS: usize = 36;
const DRAWN_ROWS: usize = 40;
const ROWS_ABOVE: usize = 10;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub explorer: Explorer,
    pub ranking: Shared<Ranking>,
    pub selected: usize,
    pub gains: Option<Shared<Gains>>,
}

#[component]
pub fn Candidates(Props { explorer, ranking, selected, gains }: &Props) -> Html {
    let (scrolled_rows, scroller) = (use_state_eq(|| 0), use_node_ref());
    let true_ranks = use_memo(gains.clone(), |gains| gains.as_deref().map(true_ranks));
    let element = scroller.clone();
    use_effect_with(ranking.view.clone(), move |_| {
        element.cast::<Element>().into_iter().for_each(|element| element.set_scroll_top(0))
    });
    let onscroll = crate::hooks::setter(&scrolled_rows).reform(|event: Event| {
        event.target_unchecked_into::<Element>().scroll_top().max(0) as usize / ROW_PIXELS
    });

    let (view, total) = (&ranking.view, ranking.order.len());
    let first = scrolled_rows.saturating_sub(ROWS_ABOVE).min(total.saturating_sub(DRAWN_ROWS));
    let last = total.min(first + DRAWN_ROWS);
    let spacer = |rows: usize| {
        html! {
            if rows > 0 {
                <tr aria-hidden="true" class="spacer">
                    <td height={(rows * ROW_PIXELS).to_string()} />
                </tr>
            }
        }
    };
    let can_branch = !view.values.is_empty();
    // One row takes the Tab key, and the arrow keys reach the others.
    let drawn = &ranking.order[first..last];
    let tab_stop = if drawn.contains(selected) {
        *selected
    } else {
        drawn[drawn.len().min(ROWS_ABOVE + 1) - 1]
    };
    let row = |&candidate: &usize| {
        let tabindex = if candidate == tab_stop { "0" } else { "-1" };
        let (rank, before, name) = (
            ranking.scores.ranks[candidate],
            ranking.original.ranks[candidate],
            &view.names[candidate],
        );
        let select = explorer.callback(move |explorer, ()| {
            explorer.change(|state| state.selected = Some(candidate))
        });
        let branch = explorer.callback(move |explorer, event: MouseEvent| {
            event.stop_propagation();
            explorer.branch(candidate);
        });
        html! {
            <tr
                key={candidate}
                aria-rowindex={(rank + 1).to_string()}
                class={classes!((candidate == *selected).then_some("selected"))}
                data-row=""
                onclick={select.reform(drop)}
            >
                <td class="rank">
                    { rank }
                    if rank != before {
                        <small title="Places moved by your changes">
                            { if rank < before { " ▲" } else { " ▼" } }
                            { rank.abs_diff(before) }
                        </small>
                    }
                </td>
                <th scope="row" class="name">
                    <button
                        class="link"
                        {tabindex}
                        onfocus={select.reform(drop)}
                        title={name.clone()}
                        aria-pressed={(candidate == *selected).to_string()}
                    >
                        { tail(name) }
                    </button>
                </th>
                if can_branch {
                    <td class="figure wide-only">{ format::score(view.values[candidate].1) }</td>
                }
                <td
                    class="figure score"
                >
                    { format::score(ranking.scores.values[candidate]) }
                </td>
                if let Some(other) = &ranking.compared {
                    <td class="figure">
                        { format::score(other.values[candidate]) }
                        <small>{ format!(" #{}", other.ranks[candidate]) }</small>
                    </td>
                }
                if let Some(ranks) = &*true_ranks {
                    <td class="figure">{ ranks[candidate] }</td>
                }
                if can_branch {
                    <td class="action">
                        <button
                            class="small"
                            {tabindex}
                            aria-label={format!("Branch on {name}")}
                            onclick={branch}
                        >
                            { "Branch" }
                        </button>
                    </td>
                }
            </tr>
        }
    };
    let (for_scores, for_features) = (ranking.clone(), ranking.clone());
    html! {
        <section class="card" id="candidates">
            <h3>{ "Candidates" }</h3>
            <p class="muted">
                { "The rule branches on the highest score. The arrow keys move through the table." }
                if ranking.matches_recording() {
                    { " These scores equal those recorded in the solve." }
                }
            </p>
            if let Some(reason) = &ranking.not_compared { <p class="notice warning">{ reason }</p> }
            <div class="scroller candidates" data-arrows="" ref={scroller} {onscroll}>
                <table aria-rowcount={(total + 1).to_string()}>
                    <thead>
                        <tr>
                            <th class="rank">{ "Rank" }</th>
                            <th>{ "Variable" }</th>
                            if can_branch { <th class="figure wide-only">{ "LP value" }</th> }
                            <th class="figure">{ "Score" }</th>
                            if let Some(other) = &ranking.compared {
                                <th class="figure name" title={other.model.name.clone()}>
                                    { &other.model.name }
                                </th>
                            }
                            if true_ranks.is_some() {
                                <th class="figure">{ "True rank" }</th>
                            }
                            if can_branch {
                                <th class="action">
                                    <span class="visually-hidden">{ "Branch" }</span>
                                </th>
                            }
                        </tr>
                    </thead>
                    <tbody>
                        { spacer(first) }
                        <>{ for drawn.iter().map(row) }</>
                        { spacer(total - last) }
                    </tbody>
                </table>
            </div>
            <div class="buttons">
                { download_button("Download scores", "scores.csv", move || scores_csv(&for_scores.view.names, &for_scores.scores.values)) }
                { download_button("Download features", "features.csv", move || features_csv(&for_features.view.names, &for_features.features, &for_features.view.present)) }
            </div>
        </section>
    }
}
