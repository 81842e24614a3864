//! `explain`

use anyhow::Result;
use shared::model::{Model, Term, plain_number};
use shared::report::Comparison;
use shared::settings::{self, Setting};

use super::{Output, console, shell_line};
use crate::models;
use crate::scip::CheckedModel;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model file, or a shipped one such as builtin:auctions-small
    model: String,
    /// How many of the largest terms to list
    #[arg(long, value_name = "N", default_value_t = 15)]
    terms: usize,
    /// Print only its settings, as a .set file for SCIP
    #[arg(long)]
    settings: bool,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        if self.settings {
            return Ok(export(&models::load_checked(&self.model)?));
        }
        let mut model = models::load(&self.model)?;
        model.terms = model.terms_by_importance();
        let mut sections = vec![
            describe_verdict(&model),
            describe_use(&self.model, &model),
            console::facts([("Model", model.name.clone())]) + &describe_training(&model),
        ];
        if let habits @ [_, ..] = &model.habits()[..] {
            let lines: String = habits.iter().map(|habit| format!("  {habit}\n")).collect();
            sections.push(format!("What it does:\n{lines}"));
        }
        if model.has_rule() {
            sections.push(describe_terms(&model, self.terms));
        }
        sections.push(describe_settings("Settings", &model.settings));
        sections.extend(model.second_stage().map(|stage| {
            describe_settings(
                &format!("Settings after {} nodes", stage.after_nodes),
                &stage.settings,
            )
        }));
        if !model.made_by.is_empty() {
            sections.push(format!("Made by: {}", model.made_by));
        }
        Ok(Output::new(sections.join("\n"), serde_json::to_value(&model)?))
    }
}

/// The file itself says what it lacks, since it is passed on without the warnings.
fn export(model: &CheckedModel) -> Output {
    let (settings, lacks) = (model.exported_settings(), model.lost_in_export());
    let heading = "With this file alone, SCIP goes without:";
    let notes: Vec<_> = lacks.iter().map(|lack| format!("  {lack}")).collect();
    let mut comments = String::new();
    if !notes.is_empty() {
        console::say(&format!("warning: {heading}\n{}", notes.join("\n")));
        comments = format!("# {heading}\n#{}\n", notes.join("\n#"));
    }
    let text = comments + &settings::write(&settings);
    let json = serde_json::json!({ "settings": settings, "lacks": lacks, "text": text });
    Output::new(text, json)
}

/// What a command that solves with the model ends in.
pub fn deadline_option(model: &Model) -> String {
    model.deadline().map(|seconds| format!(" --deadline {seconds}s")).unwrap_or_default()
}

fn describe_use(source: &str, model: &Model) -> String {
    let (deadline, model) = (deadline_option(model), shell_line([source]));
    format!(
        "To use it:\n  sparsebranch solve FILE --model {model}{deadline}\n  \
         sparsebranch run --model {model} -- python PROGRAM.py\n"
    )
}

fn describe_settings(title: &str, settings: &[Setting]) -> String {
    let lines: String = settings.iter().map(|setting| format!("  {setting}\n")).collect();
    format!("{title}:\n{}", if lines.is_empty() { "  SCIP's defaults\n" } else { &lines })
}

fn describe_terms(model: &Model, count: usize) -> String {
    let shown = &model.terms[..count.min(model.terms.len())];
    let row = |term: &Term| {
        vec![
            term.features.to_string(),
            format!("{:+.4}", term.standardised),
            format!(
                "{}{}",
                if term.coefficient < 0.0 { "" } else { "+" },
                plain_number(term.coefficient)
            ),
        ]
    };
    let mut features: Vec<_> = shown.iter().flat_map(|term| term.features.features()).collect();
    features.sort();
    features.dedup();
    let glossary: String = features
        .iter()
        .map(|feature| format!("  {:<24}{}\n", feature.name(), feature.description()))
        .collect();
    format!(
        "The score is {:.4} plus the sum of the terms; the rule branches on the highest. The {} \
         largest:\n\n{}\n{glossary}",
        model.intercept,
        shown.len(),
        console::table(&["Term", "Standardised", "Coefficient"], shown.iter().map(row))
    )
}

pub fn describe_training(model: &Model) -> String {
    console::facts(model.facts())
}

pub fn describe_verdict(model: &Model) -> String {
    let Some(verdict) = &model.measured else {
        return "Its speed has not been measured; 'sparsebranch bench' does that.\n".into();
    };
    let line = |comparison: &Comparison| {
        format!(
            "  {} against {}: {}\n",
            comparison.subject, comparison.baseline, comparison.speedup
        )
    };
    let mut sections = vec![format!("{}\n", verdict.text)];
    let is_unsaid = |each: &&Comparison| !verdict.text.contains(&each.speedup.to_string());
    let unsaid: String = verdict.comparisons.iter().filter(is_unsaid).map(line).collect();
    sections.extend((!unsaid.is_empty()).then_some(unsaid));
    if !verdict.changes.is_empty() {
        let changes: String =
            verdict.changes.iter().map(|change| format!("  {change}\n")).collect();
        let stage = model.second_stage().map(|stage| {
            format!("After {} nodes it turns to sturdier settings.\n", stage.after_nodes)
        });
        sections.push(format!(
            "What it changes, the largest gain first:\n{changes}{}",
            stage.unwrap_or_default()
        ));
    }
    sections.join("\n")
}
