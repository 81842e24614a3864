//! Rows by name. Every coefficient looks one up, at random, so in a large file cache misses set
//! the reader's pace. A short name is kept inside the table, which saves the miss on its text.

use foldhash::HashMap;

use super::records::RowId;

#[derive(Default)]
pub(super) struct RowNames<'a> {
    /// Padded with zeros, which no text holds.
    short: HashMap<[u8; 16], RowId>,
    long: HashMap<&'a str, RowId>,
}

fn packed(name: &str) -> Option<[u8; 16]> {
    let mut key = [0; 16];
    key.get_mut(..name.len())?.copy_from_slice(name.as_bytes());
    Some(key)
}

impl<'a> RowNames<'a> {
    /// Returns the row that had this name before, if any.
    pub fn insert(&mut self, name: &'a str, row: RowId) -> Option<RowId> {
        match packed(name) {
            Some(key) => self.short.insert(key, row),
            None => self.long.insert(name, row),
        }
    }

    pub fn get(&self, name: &str) -> Option<RowId> {
        packed(name).map_or_else(|| self.long.get(name), |key| self.short.get(&key)).copied()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.short.is_empty() && self.long.is_empty()
    }
}
