//! The standardised coefficients of the products of a model's weightiest features.

use std::collections::BTreeMap;

use shared::features::Feature;
use shared::model::{Model, Monomial};
use shared::report::shade;
use yew::prelude::*;

use crate::format;

const FEATURES_SHOWN: usize = 14;

pub fn view(model: &Model) -> Html {
    let mut weights: BTreeMap<Feature, f64> = BTreeMap::new();
    let mut cells: BTreeMap<Monomial, f64> = BTreeMap::new();
    for term in &model.terms {
        term.features
            .features()
            .for_each(|feature| *weights.entry(feature).or_default() += term.standardised.abs());
        *cells.entry(term.features.ordered()).or_default() += term.standardised;
    }
    let mut features: Vec<Feature> = weights.keys().copied().collect();
    features.sort_by(|one, other| weights[other].total_cmp(&weights[one]));
    features.truncate(FEATURES_SHOWN);
    let largest = cells.values().fold(1e-12, |largest: f64, value| largest.max(value.abs()));

    let cell = |monomial: Monomial| match cells.get(&monomial) {
        None => html! { <td /> },
        Some(&value) => {
            let (class, sign) = if value < 0.0 { ("lowers", "−") } else { ("raises", "+") };
            let shade = shade(value, largest).max(1);
            html! {
                <td
                    class={format!("{class} shade-{shade}")}
                    title={format!("{monomial}: {}", format::signed(value))}
                >
                    { sign }
                </td>
            }
        }
    };
    let row = |(index, &feature): (usize, &Feature)| {
        html! {
            <tr>
                <th scope="row" title={feature.description()}>
                    { feature.name() }
                    <small>{ index + 1 }</small>
                </th>
                { cell(Monomial(feature, None)) }
                { for features.iter().map(|&other| cell(Monomial(feature, Some(other)).ordered())) }
            </tr>
        }
    };
    html! {
        <>
            <p class="muted">
                { format!(
            "Each cell is the product of its row's feature and the feature with its column's number. The sign is the coefficient's; \
             stronger colour is a larger one, up to {}.", format::number(largest)
        ) }
            </p>
            <div class="scroller" tabindex="0">
                <table class="heat-map">
                    <thead>
                        <tr>
                            <td />
                            <th scope="col">{ "alone" }</th>
                            { for (1..=features.len()).map(|number| html! { <th scope="col">{ number }</th> }) }
                        </tr>
                    </thead>
                    <tbody>{ for features.iter().enumerate().map(row) }</tbody>
                </table>
            </div>
        </>
    }
}
