//! Builds plans from nothing: fixes one variable after another as a guide suggests, and skips
//! what the rows forbid. A subsolver does the rest.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::dimensions::Labelling;
use super::domains::Domains;
use super::matrix::{Matrix, Term};

/// What a guide expects of each column.
pub struct Guess {
    /// That an integer variable is above its floor.
    pub chances: Vec<f64>,
    /// Its value if it is.
    pub values: Option<Vec<f64>>,
}

impl Guess {
    pub fn of_values(matrix: &Matrix, values: &[f64]) -> Self {
        let rise = |(column, value): (usize, &f64)| (value - matrix.floor(column)).abs().min(1.0);
        Self { chances: values.iter().enumerate().map(rise).collect(), values: Some(values.into()) }
    }

    /// What earns is taken, and of the rest the cheapest for its rows, as far as they need any.
    pub fn of_costs(matrix: &Matrix) -> Self {
        let unit_cost =
            |column: usize| matrix.costs[column] / (1 + matrix.columns[column].len()) as f64;
        let usual = matrix.integers.iter().map(|&it| unit_cost(it).abs()).sum::<f64>()
            / matrix.integers.len() as f64;
        let chance = |column| {
            let cost = unit_cost(column) / (usual + f64::MIN_POSITIVE);
            if cost < 0.0 { 1.0 - 0.4 / (1.0 - cost) } else { 0.4 / (1.0 + cost) }
        };
        Self { chances: (0..matrix.costs.len()).map(chance).collect(), values: None }
    }

    /// Says whether the variable now has a value.
    fn follow(
        &self,
        column: usize,
        is_raised: bool,
        matrix: &Matrix,
        domains: &mut Domains,
    ) -> bool {
        let (floor, [lower, upper]) = (matrix.floor(column), domains.bounds[column]);
        let guessed =
            self.values.as_ref().map(|values| values[column].round()).filter(|&it| it != floor);
        let value =
            if is_raised { guessed.unwrap_or(floor + 1.0) } else { floor }.max(lower).min(upper);
        [value, value + 1.0, value - 1.0].into_iter().any(|it| domains.try_within(column, [it; 2]))
    }

    /// The likeliest first, each raised if that is likely or some row still needs it. Says whether it
    /// got to the end.
    pub fn dive(
        &self,
        matrix: &Matrix,
        domains: &mut Domains,
        blur: f64,
        random: &mut ChaCha8Rng,
    ) -> bool {
        let order = self.order(matrix, |chance| chance + blur * chance * random.random::<f64>());
        order.into_iter().all(|column| {
            let is_needed =
                |&(row, _): &(usize, f64)| matrix.is_demand[row] && domains.surplus(row).is_some();
            domains.is_fixed(column) || {
                let is_raised =
                    self.chances[column] > 0.5 || matrix.columns[column].iter().any(is_needed);
                self.follow(column, is_raised, matrix, domains)
            }
        })
    }

    /// The surest first, until this share of the variables is left.
    pub fn fix_surest(
        &self,
        matrix: &Matrix,
        domains: &mut Domains,
        left: f64,
        random: &mut ChaCha8Rng,
    ) {
        let order = self.order(matrix, |chance| {
            -(chance.min(1.0 - chance) + 1e-4) * random.random_range(0.5..1.5)
        });
        for &column in &order[..((1.0 - left) * order.len() as f64) as usize] {
            if !domains.is_fixed(column)
                && !self.follow(column, self.chances[column] > 0.5, matrix, domains)
            {
                return;
            }
        }
    }

    /// The highest key first.
    fn order(&self, matrix: &Matrix, mut key: impl FnMut(f64) -> f64) -> Vec<usize> {
        let mut keyed: Vec<_> =
            matrix.integers.iter().map(|&it| (key(self.chances[it]), it)).collect();
        keyed.sort_by(|one, other| other.0.total_cmp(&one.0));
        keyed.into_iter().map(|entry| entry.1).collect()
    }
}

/// The least broken first, and of those the cheapest.
pub fn sort_by_fit(plans: &mut [Vec<f64>], matrix: &Matrix) {
    plans.sort_by_cached_key(|plan| {
        let mut bounds = matrix.bounds.clone();
        let mut cost = 0.0;
        for &column in &matrix.integers {
            cost += matrix.costs[column] * plan[column];
            bounds[column] = [plan[column]; 2];
        }
        let is_outside = |&&column: &&usize| {
            !(matrix.bounds[column][0]..=matrix.bounds[column][1]).contains(&plan[column])
        };
        let broken = Domains::new(matrix, bounds).broken_rows()
            + matrix.integers.iter().filter(is_outside).count();
        (broken, (1e3 * cost) as i64)
    });
}

/// For each column, where its label stands from 0 to 1, along the dimension whose rows most keep to
/// labels that follow each other, as they do along time.
pub fn periods(labellings: &[Labelling], matrix: &Matrix) -> Option<Vec<Option<f64>>> {
    let places_along = |labelling: &Labelling| {
        let mut places = vec![None; matrix.costs.len()];
        for (label, members) in labelling.members.iter().enumerate() {
            let place = label as f64 / labelling.members.len() as f64;
            members.iter().for_each(|&column| places[column] = Some(place));
        }
        let span = |terms: &Vec<Term>| {
            let all = terms.iter().filter_map(|term| places[term.column]);
            Some(all.clone().reduce(f64::max)? - all.reduce(f64::min)?)
        };
        (matrix.rows.iter().filter_map(span).sum::<f64>(), places)
    };
    Some(labellings.iter().map(places_along).min_by(|one, other| one.0.total_cmp(&other.0))?.1)
}
