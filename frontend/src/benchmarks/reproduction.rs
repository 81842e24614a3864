//! A reproduction's report: its tables beside the paper's figures, and its heat map.

use shared::report::{Exhibits, Table, shade};
use yew::prelude::*;

/// Columns of words, unlike those of figures, read from the left and may wrap.
fn is_prose(table: &Table<String>, column: usize) -> bool {
    let starts_with_letter = |text: &String| text.starts_with(char::is_alphabetic);
    table.rows.iter().all(|(_, cells)| starts_with_letter(&cells[column]))
}

fn card<Cell>(table: &Table<Cell>, content: Html) -> Html {
    html! {
        <section class="card">
            <h3>{ &table.title }</h3>
            <p class="muted">{ &table.note }</p>
            <div class="scroller" tabindex="0">{ content }</div>
        </section>
    }
}

fn figures(table: &Table<String>) -> Html {
    let class = |column: usize| {
        let is_quoted = table.header[column + 1].ends_with("paper");
        classes!((!is_prose(table, column)).then_some("figure"), is_quoted.then_some("quoted"))
    };
    let heading = |(index, title): (usize, &String)| {
        html! { <th scope="col" class={index.checked_sub(1).map(class)}>{ title }</th> }
    };
    let row = |(label, cells): &(String, Vec<String>)| {
        let cell = |(column, text)| html! { <td class={class(column)}>{ text }</td> };
        html! { <tr><th scope="row">{ label }</th>{ for cells.iter().enumerate().map(cell) }</tr> }
    };
    let content = html! {
        <table class="exhibit">
            <thead><tr>{ for table.header.iter().enumerate().map(heading) }</tr></thead>
            <tbody>{ for table.rows.iter().map(row) }</tbody>
        </table>
    };
    card(table, content)
}

fn heat_map(map: &Table<f64>) -> Html {
    let largest = map.largest();
    let cell = |&value: &f64| {
        if value == 0.0 {
            return html! { <td /> };
        }
        let tone = if value < 0.0 { "lowers" } else { "raises" };
        let text = format!("{value:+.2}").replace('-', "−");
        html! { <td class={format!("{tone} shade-{}", shade(value, largest))}>{ text }</td> }
    };
    let row = |(term, cells): &(String, Vec<f64>)| {
        html! { <tr><th scope="row">{ term }</th>{ for cells.iter().map(cell) }</tr> }
    };
    let heading = |title: &String| html! { <th scope="col">{ title }</th> };
    let content = html! {
        <table class="heat-map by-family">
            <thead><tr><td />{ for map.header.iter().skip(1).map(heading) }</tr></thead>
            <tbody>{ for map.rows.iter().map(row) }</tbody>
        </table>
    };
    card(map, content)
}

pub fn view(exhibits: &Exhibits) -> Html {
    let markdown = exhibits.to_markdown();
    html! {
        <>
            <section class="card">
                <h2>{ &exhibits.title }</h2>
                { for exhibits.notes.iter().map(|note| html! { <p class="muted">{ note }</p> }) }
                <div class="buttons">
                    { crate::widgets::download_button("Download as Markdown", "report.md", move || markdown.clone()) }
                </div>
            </section>
            { for exhibits.tables.iter().map(figures) }
            { for exhibits.heat_map.iter().map(heat_map) }
        </>
    }
}
