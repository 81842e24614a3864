//! Says which file and node are on show, and what to beware of.

use shared::instance::Summary;
use shared::model::Model;
use shared::table::missing_signals;
use yew::prelude::*;

use super::state::{Document, Explorer};
use crate::engine::{Contents, LpStatus, NodeView};
use crate::format;
use crate::hooks::Shared;
use crate::widgets::{menu, warning_list};

pub fn view(
    explorer: &Explorer,
    document: &Document,
    node: &NodeView,
    model: Option<Shared<Model>>,
) -> Html {
    let decisions = document.decisions();
    let (mut facts, mut picker, mut misfit) = (Vec::new(), Html::default(), Html::default());
    let unknown =
        model.as_ref().and_then(|model| missing_signals(&node.present, &model.used_features()));
    let unknown = unknown.filter(|_| node.bound.is_some());
    let (title, warnings) = match &document.contents {
        Contents::Table { warnings } => (&document.source.name, &warnings[..]),
        Contents::Instance { summary } => {
            facts.extend([
                format::count(summary.rows, "row"),
                format::count(summary.columns, "column"),
            ]);
            facts.extend([format::count(summary.nonzeros, "nonzero"), summary.sense.verb().into()]);
            if let Some(model) = model.filter(|_| !summary.is_pure_lp()) {
                misfit = misfit_notice(explorer, document, summary, &model);
            }
            (&document.source.name, &summary.warnings[..])
        }
        Contents::Recording { instance, nodes, model, sense } => {
            let recorded = document.node().place.recorded;
            let rule =
                model.as_ref().map_or("its own rule".into(), |model| format!("the rule {model}"));
            facts.push(match nodes.get(recorded).filter(|_| !decisions.is_empty()) {
                Some(label) => format!("Below the recorded {}", label.to_lowercase()),
                None => format!("Recorded in a real SCIP solve with {rule}"),
            });
            facts.push(sense.verb().into());
            let options: Vec<_> =
                nodes.iter().enumerate().map(|(index, label)| (index.to_string(), label)).collect();
            let choose = explorer.callback(|explorer, index: String| {
                explorer.choose_recorded(index.parse().unwrap_or(0))
            });
            let label = if decisions.is_empty() { "Recorded node" } else { "Started from" };
            picker = menu(label, &options, &recorded.to_string(), choose);
            (instance, &[][..])
        }
    };
    facts.extend((!decisions.is_empty()).then(|| format!("your branch {}", decisions.join(", "))));
    facts.push(format::count(node.names.len(), "candidate"));
    facts.extend(node.bound.map(|bound| format!("LP bound {}", format::objective(Some(bound)))));
    let given = &explorer.state().given;
    let files: Vec<_> =
        (0..).zip(given).map(|(at, it)| (format!("{at}"), it.name.clone())).collect();
    let shown =
        given.iter().position(|source| *source == document.source).filter(|_| files.len() > 1);
    let open =
        explorer.callback(|explorer, at: String| explorer.open_given(at.parse().unwrap_or(0)));
    html! {
        <>
            <div class="heading-row" id="node-heading">
                <div>
                    <h2 class="file-name">{ title }</h2>
                    <p class="muted file-name" id="node-facts">{ facts.join(" · ") }</p>
                </div>
                <div class="controls">
                    if let Some(at) = shown { { menu("File", &files, &at.to_string(), open) } }
                    { picker }
                </div>
            </div>
            { warning_list(warnings) }
            { misfit }
            if (node.was_solved_here || unknown.is_some()) && !node.names.is_empty() {
                <p class="notice">
                    if node.was_solved_here {
                        { "This node was solved in your browser by HiGHS. It has no presolve, cuts or branching history of its own, \
                        so some features differ from those that SCIP would give. " }
                    }
                    if let Some(unknown) = unknown {
                        <span id="unknown-features">
                            { format!("This rule also uses features that only a running SCIP knows: {unknown}. Here they are estimated \
                            from the pseudocosts or taken as 0, so SCIP's ranking may differ.") }
                        </span>
                    }
                </p>
            }
        </>
    }
}

/// A title and a reason, for a node that has no candidates.
pub fn why_none(document: &Document, node: &NodeView) -> (&'static str, String) {
    if let Some(flaw) = &node.flaw {
        let reason = format!(
            "No integer variable is fractional, but once they are rounded the LP's solution breaks \
             {flaw}. So the value above is only a bound, and SCIP would go on, in ways that a \
             learned rule does not rank."
        );
        return ("Not a solution yet", reason);
    }
    let file = match &document.contents {
        Contents::Instance { summary } if document.current == 0 => Some(summary),
        _ => None,
    };
    let (title, reason) = match (node.status, file) {
        (LpStatus::Infeasible, Some(_)) => (
            "This file is infeasible",
            "Even with its integers relaxed, nothing satisfies all of its rows and bounds.",
        ),
        (LpStatus::Infeasible, None) => {
            ("No candidates", "This LP is infeasible, so the search would prune the node.")
        }
        (LpStatus::Unbounded, _) => {
            ("No candidates", "This LP is unbounded, so it has no solution to branch on.")
        }
        (LpStatus::Optimal, Some(file)) if file.is_pure_lp() => (
            "This file is a pure LP",
            "It has no integer variables, so SCIP never branches and no rule can help. The bound above is its optimum.",
        ),
        (LpStatus::Optimal, _) => (
            "No candidates",
            "The LP's solution is already integral, so there is nothing to branch on.",
        ),
    };
    (title, reason.into())
}

fn misfit_notice(
    explorer: &Explorer,
    document: &Document,
    summary: &Summary,
    model: &Model,
) -> Html {
    let Some(warning) = model.family.as_ref().and_then(|family| family.warning_for(summary)) else {
        return Html::default();
    };
    let better = document.fitting_rule.clone();
    let offer = better.filter(|better| *better != explorer.state().model).map(|key| {
        let label = format!("Use {key}, which fits better");
        html! { <button onclick={explorer.callback(move |explorer, _| explorer.choose_model(key.clone()))}>{ label }</button> }
    });
    html! {
        <div class="notice warning kinds" id="misfit">
            <p>
                <strong>{ format!("The rule {} does not fit: ", model.name) }</strong>
                { warning.replace("the model", "it") }
                { "." }
            </p>
            { offer.unwrap_or_default() }
        </div>
    }
}
