//! What a model was measured to gain, what it changes, and how to use it.

use shared::report::{Comparison, Conclusion, Metric, Verdict};
use yew::prelude::*;

use crate::words::{glossary, without_flags};

/// Against the SCIP that the user has. Earlier releases led with the paper's settings.
fn lead(verdict: &Verdict) -> Option<&Comparison> {
    let of_model = || verdict.comparisons.iter().filter(|each| each.subject == "this model");
    of_model().find(|each| !each.baseline.contains("paper")).or(of_model().next())
}

/// In a few words, which hold a figure only if it is proven.
pub fn headline(verdict: &Verdict) -> (String, Conclusion) {
    let Some(Comparison { baseline, speedup, conclusion, .. }) = lead(verdict) else {
        let is_measured = verdict.conclusion != Conclusion::NotMeasured;
        let no_gain =
            if verdict.metric == Metric::PrimalIntegral { "No better" } else { "No faster" };
        return (if is_measured { no_gain } else { "Not measured" }.into(), verdict.conclusion);
    };
    let baseline = match baseline.as_str() {
        "SCIP (stock)" => "stock SCIP",
        "SCIP (your settings)" => "SCIP with your settings",
        "SCIP (paper settings)" => "SCIP with the paper's settings",
        other => other,
    };
    let text = match conclusion {
        _ if let Some(plans) = &verdict.plans => {
            plans.headline(*conclusion, speedup.ratio, baseline)
        }
        Conclusion::Faster if verdict.metric == Metric::GapIntegral => {
            format!("Closes the gap {:.2}× faster than {baseline}", speedup.ratio)
        }
        Conclusion::Faster if verdict.is_lower_bound => {
            format!("At least {:.2}× faster than {baseline}", speedup.ratio)
        }
        Conclusion::Faster => format!("{:.2}× faster than {baseline}", speedup.ratio),
        Conclusion::Slower => format!("Slower than {baseline}"),
        _ if speedup.rules_out_gain() && !verdict.is_lower_bound => {
            format!("No faster than {baseline}")
        }
        _ => format!("Not proven faster than {baseline}"),
    };
    (text, *conclusion)
}

pub fn view(verdict: &Verdict) -> Html {
    let (headline, conclusion) = headline(verdict);
    let tone = if conclusion == Conclusion::Faster { "success" } else { "warning" };
    let leads_otherwise = lead(verdict) != verdict.comparisons.first();
    let unsaid =
        verdict.comparisons.iter().filter(|each| !verdict.text.contains(&each.speedup.to_string()));
    let line = |Comparison { subject, baseline, speedup, .. }: &Comparison| {
        html! { <li>{ format!("{subject} against {baseline}: {speedup}") }</li> }
    };
    let lines: Vec<Html> = unsaid.map(line).collect();
    let names = verdict.comparisons.iter().map(|each| each.baseline.as_str());
    html! {
        <>
            <div class={classes!("notice", "outcome", tone)}>
                <strong>{ headline }</strong>
                // That text gives the verdict against another baseline.
                if !leads_otherwise { { findings(verdict) } }
            </div>
            if !lines.is_empty() { <ul class="changes muted">{ for lines }</ul> }
            { glossary(names.chain([verdict.text.as_str()])) }
            if !verdict.changes.is_empty() {
                <h3>{ "What it changes, the largest gain first" }</h3>
                { change_list(&verdict.changes) }
            }
        </>
    }
}

/// One on plans has too many figures for a paragraph.
fn findings(verdict: &Verdict) -> Html {
    let text = without_flags(&verdict.text);
    html! {
        if verdict.plans.is_some() {
            <ul class="verdict">{ for text.split_inclusive(". ").map(|it| html! { <li>{ it }</li> }) }</ul>
        } else {
            <p class="verdict">{ text }</p>
        }
    }
}

pub fn change_list(changes: &[String]) -> Html {
    html! { <ol class="changes">{ for changes.iter().map(|change| html! { <li>{ change }</li> }) }</ol> }
}
