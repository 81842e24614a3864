//! The paper's own figures for the family and size of a published benchmark.

use std::collections::BTreeMap;

use serde::Deserialize;
use yew::prelude::*;

use crate::browser::fetch_json;
use crate::hooks::use_loaded;

#[derive(Deserialize)]
struct Paper {
    source: String,
    /// Method, solved out of 100, time and nodes; SCIP comes first.
    cells: BTreeMap<String, Vec<(String, u32, f64, u64)>>,
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub benchmark: String,
}

#[component]
pub fn PaperFigures(props: &Props) -> Html {
    let Some(Ok(paper)) = use_loaded((), async |()| fetch_json::<Paper>("paper.json").await) else {
        return Html::default();
    };
    let Some((_, rows)) = paper.cells.iter().find(|(cell, _)| props.benchmark.starts_with(*cell))
    else {
        return Html::default();
    };
    let row = |(method, solved, time, nodes): &(String, u32, f64, u64)| {
        let figures = [
            format!("{:.2}×", rows[0].2 / time),
            format!("{solved}/100"),
            time.to_string(),
            nodes.to_string(),
        ];
        html! {
            <tr>
                <th scope="row">{ method }</th>
                { for figures.map(|figure| html! { <td class="figure">{ figure }</td> }) }
            </tr>
        }
    };
    html! {
        <section class="card">
            <h3>{ "The paper's figures" }</h3>
            <p class="muted">{ &paper.source }</p>
            <div class="scroller" tabindex="0">
                <table>
                    <thead>
                        <tr>
                            <th>{ "Method" }</th>
                            { for ["Speed-up", "Solved", "Time (s)", "Nodes"].map(|title| html! { <th class="figure">{ title }</th> }) }
                        </tr>
                    </thead>
                    <tbody>{ for rows.iter().map(row) }</tbody>
                </table>
            </div>
        </section>
    }
}
