//! Code that uses a model. None can be copied while it would name a file that may not exist.

use shared::shell::Shell;
use yew::prelude::*;

use crate::widgets::{Snippet, text_field};

/// The name under which a browser saves a model's file.
pub fn saved_as(name: &str) -> String {
    let name = name.replace(|letter| r#"<>:"/\|?*~"#.contains(letter), "_");
    format!("{}.json", name.trim_start_matches(['.', ' ']))
}

/// A file's name as the user's shell needs it typed.
fn shell_word(name: &str) -> String {
    let browser = gloo::utils::window().navigator().user_agent().unwrap_or_default();
    let shell = if browser.contains("Windows") { Shell::PowerShell } else { Shell::Posix };
    shell.word(&if name.starts_with('-') { format!("./{name}") } else { name.into() })
}

#[derive(Properties, PartialEq)]
pub struct Props {
    /// What the command line calls the model.
    pub source: String,
    pub deadline: Option<f64>,
    /// One of the user's, if any is known.
    #[prop_or_default]
    pub instance: String,
}

#[component]
pub fn Usage(Props { source, deadline, instance }: &Props) -> Html {
    let (instance, program) = (use_state(|| instance.clone()), use_state(String::new));
    let word = |name: &str| if name.is_empty() { "…".into() } else { shell_word(name) };
    let (model, literal) = (shell_word(source), serde_json::Value::from(source.as_str()));
    let deadline = deadline.map(|seconds| format!(" --deadline {seconds}s")).unwrap_or_default();
    html! {
        <>
            <div class="controls">
                { text_field("Your MPS or LP file", "text", &instance) }
                { text_field("Your Python program", "text", &program) }
            </div>
            <Snippet
                title="On the command line"
                lacks={instance.trim().is_empty().then_some("Name your file first")}
                code={format!("sparsebranch solve {} --model {model}{deadline}", word(instance.trim()))}
            />
            <Snippet
                title="In Python, before you solve"
                code={format!("import sparsebranch\nsparsebranch.use({literal})")}
            />
            <Snippet
                title="With an unchanged PuLP, Pyomo, CVXPY or linopy program"
                lacks={program.trim().is_empty().then_some("Name your program first")}
                code={format!("sparsebranch run --model {model} -- python {}", word(program.trim()))}
            />
        </>
    }
}
