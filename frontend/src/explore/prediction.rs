//! The plan that a model predicts for the open instance.

use shared::model::Model;
use yew::prelude::*;

use super::state::Explorer;
use crate::engine::Predicted;
use crate::format;
use crate::hooks::{Shared, setter};
use crate::widgets::{diverging_bar, menu};

const ROWS: usize = 15;
const ORDERS: [(&str, &str); 3] = [
    ("likely", "The likeliest"),
    ("unsure", "The least certain"),
    ("differs", "Furthest from the LP"),
];

#[derive(Properties, PartialEq)]
pub struct Props {
    pub explorer: Explorer,
    pub model: Shared<Model>,
}

#[component]
pub fn PredictionView(Props { explorer, model }: &Props) -> Html {
    let (order, state) = (use_state(|| ORDERS[0].0.to_owned()), explorer.state());
    let (document, asker) = (state.document.as_ref(), explorer.clone());
    let source = document.map(|document| document.source.clone());
    use_effect_with((source, model.clone()), move |(_, model)| asker.predict(model.clone()));
    let known = document.and_then(|document| document.predicted.as_ref());
    let Some((_, all)) = known.filter(|known| known.0 == *model) else { return Html::default() };
    let key = |it: &Predicted| match order.as_str() {
        "likely" => -it.chance,
        "unsure" => (it.chance - 0.5).abs(),
        _ => -(it.chance - it.lp_value.unwrap_or(0.0).clamp(0.0, 1.0)).abs(),
    };
    let mut shown: Vec<_> = all.iter().collect();
    shown.sort_by(|one, other| key(one).total_cmp(&key(other)));
    let row = |it: &Predicted| {
        html! {
            <tr>
                <th scope="row" class="file-name">{ &it.name }</th>
                <td class="figure">{ it.lp_value.map_or("–".into(), format::number) }</td>
                <td>{ diverging_bar(2.0 * it.chance - 1.0) }</td>
                <td class="figure">{ format!("{:.1}%", 100.0 * it.chance) }</td>
            </tr>
        }
    };
    let count = |test: fn(f64) -> bool| all.iter().filter(|it| test(it.chance)).count();
    html! {
        <section class="card" id="prediction">
            <div class="heading-row">
                <div>
                    <h3>{ "The predicted plan" }</h3>
                    <p class="muted">
                        { format!(
                            "The chance that a good plan uses each variable. Of {}, it expects {} to be used, and is more than 90% sure of {}. In a solve, SCIP's own LP may shift these.",
                            format::count(all.len(), "integer variable"), count(|it| it > 0.5), count(|it| (it - 0.5).abs() > 0.4)
                        ) }
                    </p>
                </div>
                { menu("Show", &ORDERS, &order, setter(&order)) }
            </div>
            <table class="terms">
                <thead>
                    <tr>
                        <th>{ "Variable" }</th>
                        <th class="figure">{ "In the LP" }</th>
                        <th class="centred">{ "unused · used" }</th>
                        <th class="figure">{ "Chance" }</th>
                    </tr>
                </thead>
                <tbody>{ for shown.into_iter().take(ROWS).map(row) }</tbody>
            </table>
        </section>
    }
}
