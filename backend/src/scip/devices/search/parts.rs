//! Chooses the variables that a neighbourhood frees. Each kind gives every column a key, and the
//! lowest keys go free.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use shared::model::prediction::LpSolution;
use shared::model::search::{Neighbourhood, Part};

use super::dimensions::Labelling;
use super::matrix::Matrix;

/// The key of a variable that a dimension does not label. It is always free.
const UNLABELLED: f64 = -1.0;

/// What a neighbourhood is drawn from.
pub struct Sources<'a> {
    pub matrix: &'a Matrix,
    pub labellings: &'a [Labelling],
    /// These go by column.
    pub plan: &'a [f64],
    pub changes: &'a [f64],
    pub lp: Option<&'a LpSolution>,
    pub chances: Option<&'a [f64]>,
}

/// Each that an instance with these labellings has.
pub fn all(labellings: &[Labelling], has_prediction: bool) -> Vec<Neighbourhood> {
    let mut parts = vec![Part::Ball, Part::Chain, Part::Relaxation, Part::Random, Part::Changed];
    parts.extend(has_prediction.then_some(Part::Prediction));
    for labelling in labellings {
        parts.push(Part::Window(labelling.dimension.clone()));
        parts.extend(labelling.has_groups().then(|| Part::Labels(labelling.dimension.clone())));
    }
    let both = |frees: Part| {
        [false, true].map(|and_zeros| Neighbourhood { frees: frees.clone(), and_zeros })
    };
    parts.into_iter().flat_map(both).collect()
}

impl Sources<'_> {
    pub fn can_draw(&self, part: &Part) -> bool {
        match part {
            Part::Relaxation => self.lp.is_some(),
            Part::Prediction => self.chances.is_some(),
            _ => true,
        }
    }

    /// The variables that keep their values, if about this share of them is freed.
    pub fn fixed(
        &self,
        neighbourhood: &Neighbourhood,
        size: f64,
        random: &mut ChaCha8Rng,
    ) -> Vec<usize> {
        let mut candidates = self.matrix.integers.clone();
        candidates.retain(|&column| !neighbourhood.and_zeros || self.is_raised(column));
        let wanted = |count: usize| ((size * count as f64).ceil() as usize).max(2);
        let keys = self.keys(&neighbourhood.frees, (&candidates, wanted(candidates.len())), random);
        candidates.retain(|&column| keys[column] != UNLABELLED);
        let freed = wanted(candidates.len());
        if freed >= candidates.len() {
            return Vec::new();
        }
        let mut keyed: Vec<_> =
            candidates.iter().map(|&it| (keys[it], random.random::<u32>(), it)).collect();
        keyed.select_nth_unstable_by(freed, |one, other| {
            one.0.total_cmp(&other.0).then(one.1.cmp(&other.1))
        });
        keyed[freed..].iter().map(|entry| entry.2).collect()
    }

    fn is_raised(&self, column: usize) -> bool {
        (self.plan[column] - self.matrix.floor(column)).abs() > 0.5
    }

    fn keys(&self, part: &Part, wanted: (&[usize], usize), random: &mut ChaCha8Rng) -> Vec<f64> {
        let length = |row: usize| (self.matrix.rows[row].len() as f64).ln();
        match part {
            Part::Random => vec![0.0; self.plan.len()],
            Part::Ball => self.distances(length, wanted, random),
            Part::Chain => {
                self.distances(|row| 0.03 * length(row) + self.slack(row), wanted, random)
            }
            Part::Changed => self.by_chance(|column| self.changes[column] + 0.1, random),
            Part::Relaxation => {
                let lp = self.lp.expect("it is drawn only with an LP");
                let mut sizes: Vec<_> =
                    wanted.0.iter().map(|&it| lp.reduced_costs[it].abs()).collect();
                sizes.sort_unstable_by(f64::total_cmp);
                let chance = |column: usize| {
                    let cheaper = sizes.partition_point(|&it| it < lp.reduced_costs[column].abs());
                    let near = 1.0 / (1.0 + 2.0 * cheaper as f64 / wanted.1 as f64).powi(3);
                    (lp.values[column] - self.plan[column]).abs().min(1.0) + 0.2 * near
                };
                self.by_chance(chance, random)
            }
            Part::Prediction => {
                let chances = self.chances.expect("it is drawn only with a prediction");
                self.by_chance(
                    |column| (chances[column] - f64::from(self.is_raised(column))).abs(),
                    random,
                )
            }
            Part::Labels(dimension) | Part::Window(dimension) => {
                let labelling = self.labellings.iter().find(|it| it.dimension == *dimension);
                let labelling = labelling.expect("only those of the instance are drawn");
                let mut order: Vec<_> = (0..labelling.members.len()).collect();
                if let Part::Window(_) = part {
                    // Halves break the ties, and the ends get their share of the windows.
                    let centre = random.random_range(0..2 * order.len());
                    order.sort_by_key(|&label| (4 * label + 1).abs_diff(2 * centre));
                } else {
                    order.shuffle(random);
                }
                let mut keys = vec![UNLABELLED; self.plan.len()];
                for (place, &label) in order.iter().enumerate() {
                    for &column in &labelling.members[label] {
                        if keys[column] == UNLABELLED || labelling.needs_all() {
                            keys[column] = place as f64;
                        }
                    }
                }
                keys
            }
        }
    }

    /// Draws without replacement, each in proportion to its weight.
    fn by_chance(&self, weight: impl Fn(usize) -> f64, random: &mut ChaCha8Rng) -> Vec<f64> {
        let mut keys = vec![0.0; self.plan.len()];
        for &column in &self.matrix.integers {
            keys[column] = -(1.0 - random.random::<f64>()).ln() / (weight(column) + 1e-9);
        }
        keys
    }

    /// In units of the most that one integer variable can move the row, up to 1.
    fn slack(&self, row: usize) -> f64 {
        let (terms, [lower, upper]) = (&self.matrix.rows[row], self.matrix.sides[row]);
        let activity: f64 = terms.iter().map(|term| term.value * self.plan[term.column]).sum();
        let integers = terms.iter().filter(|term| self.matrix.is_integer[term.column]);
        let unit =
            integers.map(|term| term.value.abs()).reduce(f64::max).unwrap_or(1.0 + activity.abs());
        ((activity - lower).min(upper - activity) / unit).clamp(0.0, 1.0)
    }

    /// A variable that the plan uses; every other time, by what it costs there.
    fn centre(&self, random: &mut ChaCha8Rng) -> usize {
        let Self { matrix, plan, .. } = *self;
        let excess = |&column: &usize| {
            let cost = matrix.costs[column];
            let best = matrix.bounds[column][usize::from(cost < 0.0)];
            cost * (plan[column] - if best.is_finite() { best } else { plan[column] })
        };
        let dear: Vec<_> = (0..plan.len()).filter(|column| excess(column) > 0.0).collect();
        let by_cost =
            random.random_bool(0.5).then(|| dear.choose_weighted(random, excess).ok()).flatten();
        let weight = |&column: &usize| f64::from(self.is_raised(column)) + 1e-9;
        let used = || matrix.integers.choose_weighted(random, weight).ok();
        by_cost.or_else(used).copied().unwrap_or(0)
    }

    /// From a centre, by Dijkstra's method, until so many of these columns are reached. Each row's
    /// length is blurred, so that one centre has many balls.
    fn distances(
        &self,
        length: impl Fn(usize) -> f64,
        (candidates, mut wanted): (&[usize], usize),
        random: &mut ChaCha8Rng,
    ) -> Vec<f64> {
        let Matrix { rows, columns, .. } = self.matrix;
        let (mut keys, mut is_candidate) =
            (vec![f64::INFINITY; columns.len()], vec![false; columns.len()]);
        candidates.iter().for_each(|&column| is_candidate[column] = true);
        let (mut is_seen, mut heap) = (vec![false; rows.len()], BinaryHeap::new());
        let (mut reached, mut distance) = (vec![self.centre(random)], 0.0);
        loop {
            for column in reached.drain(..) {
                keys[column] = distance;
                wanted = wanted.saturating_sub(usize::from(is_candidate[column]));
                for &(row, _) in &columns[column] {
                    if !std::mem::replace(&mut is_seen[row], true) {
                        // Numbers that are not negative sort as their bits do.
                        let far: f64 = distance + length(row) * random.random_range(0.5..1.5);
                        heap.push((Reverse(far.to_bits()), row));
                    }
                }
            }
            let Some((Reverse(far), row)) = heap.pop().filter(|_| wanted > 0) else { return keys };
            distance = f64::from_bits(far);
            reached.extend(
                rows[row].iter().map(|term| term.column).filter(|&it| keys[it].is_infinite()),
            );
        }
    }
}
