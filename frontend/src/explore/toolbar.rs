//! The ways into Explore, and the choice of models.

use web_sys::File;
use yew::prelude::*;

use super::state::{Explorer, SAMPLE};
use crate::browser::{path_in_folder, value_of};
use crate::engine::Source;
use crate::hooks::{Shared, setter, use_loaded};
use crate::library::{self, Shelf};
use crate::route::Route;
use crate::uploader::{Uploader, is_of_a_family};
use crate::widgets::{DropZone, menu};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub explorer: Explorer,
}

#[component]
pub fn Toolbar(Props { explorer }: &Props) -> Html {
    let (is_pasting, pasted) = (use_state(|| false), use_state(String::new));
    let uploader: Uploader = use_context().expect("the app provides it");
    let state = explorer.state();
    let choices = use_loaded(Shelf::Models.local(), async |_| {
        let shipped =
            library::catalogue().await?.rules.into_iter().map(|(name, _)| (name.clone(), name));
        let mut local = Vec::new();
        for (key, name) in Shelf::Models.local() {
            let origin = library::model(key.clone()).await.ok().and_then(|model| model.origin);
            let date = origin.map(|it| format!(", of {}", it.date)).unwrap_or_default();
            local.push((key.to_string(), format!("{name} (loaded{date})")));
        }
        Ok(shipped.chain(local).collect::<Vec<_>>())
    });
    let choices = choices.and_then(Result::ok).map(|choices| choices.to_vec()).unwrap_or_default();
    let with_none = [vec![(String::new(), "No other rule".into())], choices.clone()].concat();

    let on_files = explorer.callback(move |explorer, files: Vec<File>| {
        let has_family = files.iter().any(is_of_a_family);
        let is_for_learn =
            |file: &File| is_of_a_family(file) || (has_family && path_in_folder(file).is_some());
        let (for_learn, loose): (Vec<_>, Vec<_>) = files.into_iter().partition(is_for_learn);
        if !loose.is_empty() {
            explorer.take(loose);
        }
        if has_family {
            uploader.change(|state| state.handed_over = for_learn);
            Route::Instances.go();
        }
    });
    let text = (*pasted).clone();
    let score_pasted = explorer.callback(move |explorer, _| {
        let source = Source { name: "pasted.csv".into(), bytes: text.as_bytes().into() };
        explorer.run(async move |explorer| explorer.show(Shared::new(source)).await);
    });
    let choose = explorer.callback(|explorer, key: String| {
        let Ok(key) = key.parse();
        explorer.choose_model(key);
    });
    let compare = explorer.callback(|explorer, key: String| {
        explorer.change(|state| state.compared_model = key.parse().ok().filter(|_| !key.is_empty()))
    });
    let toggled = !*is_pasting;
    html! {
        <section class="toolbar" aria-label="Choose a node and a rule">
            <DropZone
                title="Drop or choose an MPS or LP file"
                {on_files}
                hint="Or a feature table, recorded nodes or a learned rule. These never leave your browser. A folder or an archive goes to Learn."
            />
            <div class="controls">
                { menu("Rule", &choices, &state.model.to_string(), choose) }
                { menu("Compare with", &with_none, &state.compared_model.as_ref().map(ToString::to_string).unwrap_or_default(), compare) }
                <button
                    aria-expanded={is_pasting.to_string()}
                    onclick={setter(&is_pasting).reform(move |_| toggled)}
                >
                    { "Paste a table" }
                </button>
                <button
                    onclick={explorer.callback(|explorer, _| explorer.open_url(SAMPLE.into(), SAMPLE))}
                >
                    { "Sample" }
                </button>
            </div>
            if *is_pasting {
                <div class="paste">
                    <label class="field">
                        <span>
                            { "One candidate to a row, under a header of feature names. “Download features” below gives an example." }
                        </span>
                        <textarea
                            rows="5"
                            spellcheck="false"
                            value={(*pasted).clone()}
                            oninput={setter(&pasted).reform(|event: InputEvent| value_of(&event))}
                        />
                    </label>
                    <button
                        class="primary"
                        disabled={pasted.trim().is_empty()}
                        onclick={score_pasted}
                    >
                        { "Score the table" }
                    </button>
                </div>
            }
        </section>
    }
}
