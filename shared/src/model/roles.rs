//! Finds the groups among a family's integer variables: by the stems of their names, and by the
//! kinds of row that they stand in where names say nothing.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::features::MOST_ROLES;
use crate::instance::{Column, Instance};

/// With more stems than this, names run on into their indices, as in `ship_Paris_Lyon`.
const MOST_STEMS: usize = 12;
/// A group with fewer members in an instance is the first to go where there are too many.
const FEW_MEMBERS: usize = 3;
const BINARY: u32 = 1;
const HAS_COST: u32 = 2;
/// The bits above those two are one for each kind of row.
const KIND: u32 = BINARY | HAS_COST;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Role {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stem: Option<String>,
    /// That of most of its members.
    pub shape: u32,
}

impl Role {
    /// `position` is its place among the model's roles.
    pub fn describe(&self, position: usize) -> String {
        match &self.stem {
            Some(stem) => format!("the variables named '{:.40}'", stem.escape_debug().to_string()),
            None => format!(
                "the {} variables {} cost in group {}",
                if self.shape & BINARY == 0 { "general integer" } else { "binary" },
                if self.shape & HAS_COST == 0 { "with no" } else { "with a" },
                position + 1
            ),
        }
    }
}

fn stem(name: &str) -> &str {
    let end = name.find(|letter: char| letter.is_numeric() || "([{".contains(letter));
    name[..end.unwrap_or(name.len())].trim_matches(|letter: char| !letter.is_alphabetic())
}

fn first_word(stem: &str) -> &str {
    stem.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or(stem)
}

pub fn is_free_integer(column: &Column) -> bool {
    column.is_integer && column.lower < column.upper
}

/// No name, order, or scaling or negation of a row changes a column's shape.
fn shapes(instance: &Instance) -> Vec<u32> {
    let kind = |column: &Column| {
        u32::from(column.is_binary()) * BINARY + u32::from(column.objective != 0.0) * HAS_COST
    };
    let mut shapes: Vec<u32> = instance.columns.iter().map(kind).collect();
    for (index, row) in instance.rows().iter().enumerate() {
        let entries = instance.entries(index).filter(|&(_, value)| value != 0.0);
        // Some modelling languages write bounds as rows.
        let (Some((_, first)), length @ 2..) = (entries.clone().next(), entries.clone().count())
        else {
            continue;
        };
        let is_mixed = entries.clone().any(|(column, _)| !instance.columns[column].is_integer);
        let is_uniform = entries.clone().all(|(_, value)| value.abs() == first.abs());
        let form = u32::from(is_mixed) + 2 * u32::from(is_uniform) + 4 * u32::from(length == 2);
        for (column, value) in entries {
            let pull = match (row.lower.is_finite(), row.upper.is_finite()) {
                (false, false) => continue,
                (true, true) => 0,
                (has_lower, _) => 1 + u32::from(has_lower == (value > 0.0)),
            };
            shapes[column] |= 1 << (KIND.count_ones() + 8 * pull + form);
        }
    }
    shapes
}

/// How many of one instance's integer variables have each stem and shape.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Census(Vec<((String, u32), usize)>);

impl Census {
    pub fn of(instance: &Instance) -> Self {
        let all = instance.columns.iter().zip(shapes(instance));
        let free = all.filter(|(column, _)| is_free_integer(column));
        let counts = totals(free.map(|(column, shape)| ((stem(&column.name), shape), 1)));
        Self(
            counts
                .into_iter()
                .map(|((stem, shape), count)| ((stem.into(), shape), count))
                .collect(),
        )
    }
}

/// The largest first.
fn totals<K: Ord>(counts: impl Iterator<Item = (K, usize)>) -> Vec<(K, usize)> {
    let mut totals = BTreeMap::new();
    counts.for_each(|(key, count)| *totals.entry(key).or_default() += count);
    let mut totals: Vec<_> = totals.into_iter().collect();
    totals.sort_by_key(|&(_, count)| Reverse(count));
    totals
}

/// The smallest group first, and none if all the variables are alike.
pub fn find(family: &[Census]) -> Vec<Role> {
    let entries = || family.iter().flat_map(|census| &census.0);
    let entries = || entries().map(|((stem, shape), count)| ((&**stem, *shape), *count));
    let named = by_name(entries()).or_else(|| {
        by_name(entries().map(|((stem, shape), count)| ((first_word(stem), shape), count)))
    });
    let mut groups =
        named.unwrap_or_else(|| by_shape(entries().map(|((_, shape), count)| (shape, count))));
    // A few variables that decide the rest are what is looked for.
    groups.sort_by_key(|(role, count)| (*count < FEW_MEMBERS * family.len(), *count, role.shape));
    groups.truncate(if groups.len() > 1 { MOST_ROLES } else { 0 });
    groups.sort_by_key(|(role, count)| (*count, role.shape));
    groups.into_iter().map(|(role, _)| role).collect()
}

fn by_name<'a>(
    entries: impl Iterator<Item = ((&'a str, u32), usize)>,
) -> Option<Vec<(Role, usize)>> {
    let mut groups = BTreeMap::new();
    for ((stem, shape), count) in totals(entries) {
        groups.entry(stem).or_insert_with(|| (Role { stem: Some(stem.into()), shape }, 0)).1 +=
            count;
    }
    (2..=MOST_STEMS).contains(&groups.len()).then(|| groups.into_values().collect())
}

/// The variables of a first or last period lack some rows or have more, and join the others.
fn by_shape(entries: impl Iterator<Item = (u32, usize)>) -> Vec<(Role, usize)> {
    let mut groups: Vec<(Role, usize)> = Vec::new();
    for (shape, count) in totals(entries) {
        let takes_in = |(role, size): &&mut (Role, usize)| {
            let common = role.shape & shape;
            (role.shape ^ shape) & KIND == 0
                && (common == shape || common == role.shape)
                && 2 * count <= *size
        };
        match groups.iter_mut().filter(takes_in).min_by_key(|(role, _)| distance(role.shape, shape))
        {
            Some((_, size)) => *size += count,
            None => groups.push((Role { stem: None, shape }, count)),
        }
    }
    groups.truncate(MOST_ROLES);
    groups
}

fn distance(one: u32, other: u32) -> (u32, u32) {
    (((one ^ other) & KIND).count_ones(), (one ^ other).count_ones())
}

/// Each column's position among the roles: by its name if most of their stems occur, and else by
/// the nearest shape.
pub fn assign(roles: &[Role], instance: &Instance) -> Vec<Option<u8>> {
    let named = |wanted: &str| roles.iter().position(|role| role.stem.as_deref() == Some(wanted));
    let by_name = |column: &Column| {
        let stem = is_free_integer(column).then(|| stem(&column.name))?;
        named(stem).or_else(|| named(first_word(stem)))
    };
    let mut found: Vec<_> = instance.columns.iter().map(by_name).collect();
    if 2 * found.iter().flatten().collect::<BTreeSet<_>>().len() <= roles.len() {
        let nearest = |(column, shape): (&Column, u32)| {
            let nearest = (0..roles.len()).min_by_key(|&role| distance(roles[role].shape, shape));
            nearest.filter(|_| is_free_integer(column))
        };
        found = instance.columns.iter().zip(shapes(instance)).map(nearest).collect();
    }
    found.into_iter().map(|role| role.map(|position| position as u8)).collect()
}
