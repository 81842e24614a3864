//! Which of the shipped rules suits a file.

use shared::instance::Summary;
use shared::model::kinship;

use crate::library::{self, Key};

pub async fn best_shipped(instance: &Summary) -> Option<Key> {
    let mut rules = library::catalogue().await.ok()?.rules;
    let best = kinship::best_fit(rules.iter().map(|(_, family)| family.as_ref()), instance)?;
    Some(Key::Shipped(rules.swap_remove(best).0))
}

pub async fn shipped_rule_named(name: &str) -> Option<Key> {
    let rules = library::catalogue().await.ok()?.rules;
    rules.into_iter().find(|(shipped, _)| shipped == name).map(|(name, _)| Key::Shipped(name))
}
