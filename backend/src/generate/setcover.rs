//! Set covering after Balas and Ho (1980).

use std::collections::BTreeSet;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use shared::instance::{Column, Instance, Row};

const DENSITY: f64 = 0.05;

pub(super) fn generate(rows: usize, columns: usize, random: &mut ChaCha8Rng) -> Instance {
    let nonzeros = (rows as f64 * columns as f64 * DENSITY) as usize;
    let mut sizes = vec![2; columns];
    for _ in 2 * columns..nonzeros {
        sizes[random.random_range(0..columns)] += 1;
    }
    // The first columns take the rows in a random order, so that every row is covered.
    let mut uncovered: Vec<usize> = (0..rows).collect();
    uncovered.shuffle(random);
    let mut instance = Instance::default();
    let mut covers = vec![Vec::new(); rows];
    for (column, size) in sizes.into_iter().enumerate() {
        let mut covered: BTreeSet<usize> =
            uncovered.drain(uncovered.len().saturating_sub(size)..).collect();
        while covered.len() < size.min(rows) {
            covered.insert(random.random_range(0..rows));
        }
        covered.into_iter().for_each(|row| covers[row].push((column, 1.0)));
        let cost = f64::from(random.random_range(1..=100));
        instance.columns.push(Column::integer(&format!("x{}", column + 1), cost, 0.0, 1.0));
    }
    for (row, entries) in covers.into_iter().enumerate() {
        instance.push_row(Row::new(&format!("cover{}", row + 1), 1.0, f64::INFINITY), entries);
    }
    instance
}
