//! The page's wording of what the command line says in its own terms.

use yew::prelude::*;

/// Flags that the page has a control for.
const CONTROLS: [(&str, &str); 3] =
    [("--budget", "budget"), ("--gap", "gap"), ("--deadline", "deadline")];
/// Those that it has none for.
const OTHER_FLAGS: [&str; 14] = [
    "--prove",
    "--max-file-size",
    "--max-token-length",
    "--max-rows",
    "--max-columns",
    "--max-nonzeros",
    "--maximize",
    "--minimize",
    "--out",
    "--start-from",
    "--family",
    "--settings",
    "--sample-rate",
    "--paper-only",
];
const BASELINES: [(&str, &str, &str); 3] = [
    ("stock", "Stock", "is SCIP as it is installed, with no setting changed."),
    (
        "paper",
        "Paper",
        "is the settings of the paper that the method comes from: no restarts, and cuts at the root only.",
    ),
    ("tuned", "Tuned", "is the best settings that the search found, with no learned rule or hint."),
];

/// A message's advice follows a semicolon. Advice that needs the command line is left out.
pub fn without_flags(message: &str) -> String {
    let mut clauses = message.split("; ");
    let finding = clauses.next().unwrap_or_default();
    // Users' own text stands in quotes, or runs on into a file's ending.
    let names_a_flag = |clause: &str| {
        let unquoted = clause.split('\'').step_by(2);
        unquoted.flat_map(str::split_whitespace).any(|word| OTHER_FLAGS.contains(&word))
    };
    let advice = clauses.filter(|clause| !names_a_flag(clause));
    let kept = std::iter::once(finding).chain(advice).collect::<Vec<_>>().join("; ");
    CONTROLS.iter().fold(kept, |text, (flag, word)| {
        text.replace(&format!("longer {flag}"), &format!("longer {word}"))
            .replace(&format!("a {flag} "), &format!("a {word} "))
            .replace(&format!("with {flag}"), &format!("with a {word}"))
            .replace(&format!("{flag} gives"), &format!("one {word} gives"))
    })
}

/// Explains those of "stock", "paper" and "tuned" that these names use.
pub fn glossary<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Html {
    let is_used = |(word, ..): &&(&str, _, _)| names.clone().any(|name| name.contains(word));
    let entry = |(_, word, meaning): &(_, &str, &str)| html! { <><strong>{ *word }</strong>{ format!(" {meaning} ") }</> };
    let entries: Vec<Html> = BASELINES.iter().filter(is_used).map(entry).collect();
    html! { if !entries.is_empty() { <p class="muted glossary">{ for entries }</p> } }
}
