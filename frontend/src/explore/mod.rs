//! Explore: rank a node's candidates, see why, check against strong branching, and branch.

mod candidates;
mod check;
mod ranking;
mod state;
mod toolbar;
mod tree;
mod why;

use shared::model::Model;
use yew::prelude::*;

pub use state::{Explorer, use_explorer};

use self::candidates::Candidates;
use self::ranking::Ranking;
use self::state::{Document, SAMPLE};
use self::toolbar::Toolbar;
use self::why::Why;
use crate::browser::path_segment;
use crate::engine::{Contents, LpStatus, NodeView};
use crate::hooks::{Shared, use_loaded};
use crate::widgets::{error_notice, menu, warning_list, when_loaded};
use crate::{format, library};

#[derive(Properties, PartialEq)]
pub struct Props {
    /// A job whose recorded nodes to open.
    #[prop_or_default]
    pub job: Option<String>,
}

#[component]
pub fn ExplorePage(props: &Props) -> Html {
    let explorer: Explorer = use_context().expect("the app provides it");
    let opener = explorer.clone();
    use_effect_with(props.job.clone(), move |job| match job {
        Some(job) => opener
            .open_url(format!("api/jobs/{}/files/nodes.json", path_segment(job)), "nodes.json"),
        None if opener.state().document.is_none() => opener.open_url(SAMPLE.into(), SAMPLE),
        None => {}
    });
    let state = explorer.state();
    let model = use_loaded(state.model.clone(), library::model);
    let compared = use_loaded(state.compared_model.clone(), async |key| match key {
        Some(key) => library::model(key).await.map(|model| Some(Shared::new(model))),
        None => Ok(None),
    });
    let compared_model = compared.clone().and_then(Result::ok).and_then(|model| (*model).clone());
    html! {
        <>
            <header class="intro">
                <h1>{ "Which variable should SCIP branch on?" }</h1>
                <p>
                    { "A small formula, learned from strong branching, ranks the candidates. It runs here in your browser, with or without a network." }
                </p>
            </header>
            <Toolbar explorer={explorer.clone()} model={model.clone().and_then(Result::ok)} />
            { error_notice(&state.error) }
            { error_notice(&compared.and_then(Result::err)) }
            if let Some((activity, share)) = state.activity {
                <div class="activity" role="status">
                    <span>{ activity }{ "…" }</span>
                    if let Some(share) = share { <progress value={share.to_string()} /> }
                    <button onclick={explorer.callback(|explorer, _| explorer.cancel())}>
                        { "Cancel" }
                    </button>
                </div>
            }
            if let Some((document, view)) = state.document.as_ref().and_then(|document| Some((document, document.node().view.clone()?))) {
                { heading(&explorer, document, &view) }
                { when_loaded(&model, |model| html! { <Workbench explorer={explorer.clone()} {view} model={model.clone()} compared={compared_model} /> }) }
            }
        </>
    }
}

fn heading(explorer: &Explorer, document: &Document, view: &NodeView) -> Html {
    let mut facts = vec![format::count(view.names.len(), "candidate")];
    facts.extend(view.bound.map(|bound| format!("LP bound {}", format::objective(Some(bound)))));
    let (title, warnings, picker) = match &document.contents {
        Contents::Table { warnings } => (&document.source.name, &warnings[..], Html::default()),
        Contents::Instance { facts: sizes, warnings } => {
            facts.insert(0, sizes.clone());
            (&document.source.name, &warnings[..], Html::default())
        }
        Contents::Recording { instance, nodes, model } => {
            let rule =
                model.as_ref().map_or("its own rule".into(), |model| format!("the model {model}"));
            facts.insert(0, format!("Recorded in a real SCIP solve with {rule}"));
            let options: Vec<_> =
                nodes.iter().enumerate().map(|(index, label)| (index.to_string(), label)).collect();
            let choose = explorer.callback(|explorer, index: String| {
                explorer.choose_recorded(index.parse().unwrap_or(0))
            });
            (
                instance,
                &[][..],
                menu(
                    "Recorded node",
                    &options,
                    &document.node().place.recorded.to_string(),
                    choose,
                ),
            )
        }
    };
    html! {
        <>
            <div class="heading-row">
                <div>
                    <h2 class="file-name">{ title }</h2>
                    <p class="muted" id="node-facts">{ facts.join(" · ") }</p>
                </div>
                { picker }
            </div>
            { warning_list(warnings) }
            if view.was_solved_here {
                <p class="notice">
                    { "This node was solved in your browser by HiGHS. It has no presolve, cuts or branching history of its own, \
                so some features differ from those that SCIP would give." }
                </p>
            }
        </>
    }
}

#[derive(Properties, PartialEq)]
struct WorkbenchProps {
    explorer: Explorer,
    view: Shared<NodeView>,
    model: Shared<Model>,
    compared: Option<Shared<Model>>,
}

#[component]
fn Workbench(WorkbenchProps { explorer, view, model, compared }: &WorkbenchProps) -> Html {
    let state = explorer.state();
    let inputs = (view.clone(), state.edits.clone(), model.clone(), compared.clone());
    let ranking = use_memo(inputs, |(view, edits, model, compared)| {
        Ranking::new(view, edits, model, compared.as_ref()).map(Shared::new)
    });
    let Some(document) = &state.document else { return Html::default() };
    let has_lp = !matches!(document.contents, Contents::Table { .. });
    let tree = html! { if has_lp { { tree::view(explorer, document) } } };
    if view.names.is_empty() {
        let reason = match view.status {
            LpStatus::Optimal => {
                "The LP's solution is already integral, so there is nothing to branch on."
            }
            LpStatus::Infeasible => "This LP is infeasible, so the search would prune the node.",
            LpStatus::Unbounded => "This LP is unbounded, so it has no solution to branch on.",
        };
        return html! {
            <div class="columns">
                <section class="card empty"><h3>{ "No candidates" }</h3><p>{ reason }</p></section>
                { tree }
            </div>
        };
    }
    let ranking = match &*ranking {
        Ok(ranking) => ranking,
        Err(error) => return error_notice(&Some(error.clone())),
    };
    let selected =
        state.selected.filter(|&index| index < view.names.len()).unwrap_or(ranking.order[0]);
    let gains = document.node().gains.clone().filter(|gains| gains.len() == view.names.len());
    html! {
        <div class="columns">
            <Candidates
                explorer={explorer.clone()}
                ranking={ranking.clone()}
                {selected}
                gains={gains.clone()}
            />
            <Why explorer={explorer.clone()} ranking={ranking.clone()} {selected} />
            if has_lp { { check::view(explorer, ranking, selected, gains.as_deref()) } }
            { tree }
        </div>
    }
}
