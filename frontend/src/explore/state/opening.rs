//! Taking in the user's files and models.

use std::collections::BTreeSet;

use shared::table::LACKS_FEATURES;
use web_sys::File;

use super::{Explorer, first_model};
use crate::browser::{Fallible, fetch_bytes};
use crate::engine::{Contents, Request, Source, may_be_a_table};
use crate::explore::fit::{best_shipped, shipped_rule_named};
use crate::explore::given::Given;
use crate::hooks::{Shared, each};
use crate::library::{self, Key};

impl Explorer {
    pub fn choose_model(&self, key: Key) {
        self.change(|state| (state.model, state.is_model_chosen) = (key, true));
        let table = self.state().table.clone();
        if let Some(table) = table {
            self.run(async move |explorer| explorer.open(table).await);
        }
    }

    /// Models are taken first, so that a table that comes with its model is read for it. Of the
    /// other files, the first that can be read is shown.
    pub fn take(&self, files: Vec<File>) {
        self.run(async move |explorer| {
            let (mut models, mut sources) = (Vec::new(), Vec::new());
            let sorted = each(files, async |file| {
                match Given::read(&file).await? {
                    Given::Model(key) => models.push(key),
                    Given::Other(source) => sources.push(Shared::new(source)),
                }
                Ok(())
            });
            let mut errors = Vec::from_iter(sorted.await.err());
            explorer.change(|state| {
                if let Some(first) = models.first() {
                    (state.model, state.is_model_chosen) = (first.clone(), true);
                    state.compared_model = models.get(1).cloned().or(state.compared_model.take());
                }
                if !sources.is_empty() {
                    state.given.clone_from(&sources);
                } else if !models.is_empty() {
                    sources.extend(state.table.clone());
                }
            });
            for source in sources {
                match explorer.show(source).await {
                    Ok(None) => return Ok(None),
                    Ok(Some(())) => break,
                    Err(error) => errors.push(error),
                }
            }
            if errors.is_empty() { Ok(Some(())) } else { Err(errors.join("\n")) }
        });
    }

    pub fn open_given(&self, index: usize) {
        let source = self.state().given[index].clone();
        self.run(async move |explorer| explorer.open(source).await);
    }

    /// Opens a file of the user's, and brings it into view.
    pub async fn show(&self, source: Shared<Source>) -> Fallible<Option<()>> {
        self.change(|state| state.is_result_awaited = true);
        let result = self.open(source).await;
        self.change(|state| state.is_result_awaited = false);
        result
    }

    /// Stops using a model that has been deleted.
    pub fn forget_model(&self, key: &Key) {
        self.change(|state| {
            state.compared_model.take_if(|compared| compared == key);
            if state.model == *key {
                (state.model, state.is_model_chosen) = (first_model(), false);
            }
        });
    }

    pub fn open_url(&self, url: String, name: &'static str) {
        let was_busy = self.state().activity.is_some();
        self.run(async move |explorer| {
            let bytes = fetch_bytes(&url).await?[..].into();
            // A file that the user gave meanwhile comes first.
            if !was_busy && explorer.state().activity.is_some() {
                return Ok(None);
            }
            explorer.open(Shared::new(Source { name: name.into(), bytes })).await
        });
    }

    /// What was open before stays until the new file has been read.
    async fn open(&self, source: Shared<Source>) -> Fallible<Option<()>> {
        let chosen = Some(self.state().model.clone()).filter(|_| self.state().is_model_chosen);
        let table = Some(source.clone()).filter(|source| may_be_a_table(&source.name));
        let mut needed = BTreeSet::new();
        if table.is_some() {
            needed = library::model(chosen.unwrap_or_else(first_model)).await?.used_features();
        }
        let earlier_table = self.state().table.clone();
        self.change(|state| state.table = table);
        let read = self.ask("Reading the file", &source, Request::Open { needed }).await;
        if read.as_ref().is_err_and(|error| !error.contains(LACKS_FEATURES)) {
            self.change(|state| state.table = earlier_table);
        }
        let Some(contents) = read? else { return Ok(None) };
        if !matches!(contents, Contents::Table { .. }) {
            self.change(|state| state.table = None);
        }
        let fitting = match &contents {
            Contents::Instance { summary } => best_shipped(summary).await,
            Contents::Recording { model: Some(name), .. } => shipped_rule_named(name).await,
            _ => None,
        };
        let planted = self.plant((source, contents, fitting.clone()), 0).await?;
        if planted.is_some() && !self.state().is_model_chosen {
            self.change(|state| state.model = fitting.unwrap_or_else(first_model));
        }
        Ok(planted)
    }
}
