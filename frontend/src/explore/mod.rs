//! Explore: rank a node's candidates, see why, check against strong branching, and branch.

mod candidates;
mod check;
mod features;
mod fit;
mod given;
mod heading;
mod prediction;
mod ranking;
mod state;
mod toolbar;
mod tree;
mod why;

use shared::model::Model;
use yew::prelude::*;

pub use state::{Explorer, use_explorer};

use self::candidates::Candidates;
use self::prediction::PredictionView;
use self::ranking::Ranking;
use self::state::{SAMPLE, first_model};
use self::toolbar::Toolbar;
use self::tree::Tree;
use self::why::Why;
use crate::browser::path_segment;
use crate::engine::{Contents, NodeView};
use crate::hooks::{Shared, use_loaded, use_revealed};
use crate::library;
use crate::widgets::{error_notice, when_loaded};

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
    let fitting = state.document.as_ref().and_then(|document| document.fitting_rule.clone());
    let has_no_rule = matches!(&model, Some(Ok(model)) if !model.has_rule());
    let stand_in = has_no_rule.then(|| fitting.unwrap_or_else(first_model));
    let stand_in = use_loaded(stand_in, async |key| match key {
        Some(key) => library::model(key).await,
        None => Err(String::new()),
    });
    use_revealed("node-heading", state.results.to_string());
    let compared = use_loaded(state.compared_model.clone(), async |key| match key {
        Some(key) => library::model(key).await.map(|model| Some(Shared::new(model))),
        None => Ok(None),
    });
    let compared_model = compared.clone().and_then(Result::ok).and_then(|model| (*model).clone());
    html! {
        <>
            <div class="intro">
                <h2>{ "See a learned rule choose where to branch" }</h2>
                <p>
                    { "A small formula, learned from strong branching, ranks the candidates. It runs here in your browser, with or without a network." }
                </p>
            </div>
            <Toolbar explorer={explorer.clone()} />
            { error_notice(&state.error) }
            { error_notice(&compared.and_then(Result::err)) }
            if let Some((activity, share)) = state.activity {
                <div class="activity" role="status">
                    <span>{ activity }{ "…" }</span>
                    if let Some(share) = share { <progress aria-label="Progress" value={share.to_string()} /> }
                    <button onclick={explorer.callback(|explorer, _| explorer.cancel())}>
                        { "Cancel" }
                    </button>
                </div>
            }
            if let Some((document, view)) = state.document.as_ref().and_then(|document| Some((document, document.node().view.clone()?))) {
                { heading::view(&explorer, document, &view, model.clone().and_then(Result::ok)) }
                { when_loaded(&model, |model| {
                    let predicts = model.hints().prediction.is_some();
                    html! {
                        <>
                            if predicts && matches!(document.contents, Contents::Instance { .. }) {
                                <PredictionView explorer={explorer.clone()} model={model.clone()} />
                            } else if predicts {
                                <p class="notice">{ "This model predicts plans. Drop an MPS or LP file of its family to see one." }</p>
                            }
                            if model.has_rule() {
                                <Workbench explorer={explorer.clone()} {view} model={model.clone()} compared={compared_model} />
                            } else if let Some(Ok(other)) = stand_in {
                                <p class="notice" id="stand-in">
                                    { format!("{} has no learned rule, and leaves branching to SCIP. The shipped rule {} ranks the candidates here.", model.name, other.name) }
                                </p>
                                <Workbench explorer={explorer.clone()} {view} model={other} compared={compared_model} />
                            }
                        </>
                    }
                }) }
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
    let tree = html! { if has_lp { <Tree explorer={explorer.clone()} /> } };
    if view.names.is_empty() {
        let (title, reason) = heading::why_none(document, view);
        return html! {
            <div class="columns">
                <section class="card empty"><h3>{ title }</h3><p>{ reason }</p></section>
                { tree }
            </div>
        };
    }
    let ranking = match &*ranking {
        Ok(ranking) => ranking,
        // A table that this model refused has said so above.
        Err(_) if state.error.is_some() => return Html::default(),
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
