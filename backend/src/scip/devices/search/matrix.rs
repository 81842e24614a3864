//! An instance's rows and columns, arranged for walking from one to the other.

use shared::instance::Instance;
use shared::model::roles::is_free_integer;

/// A larger bound would swallow the digits of a row's other terms, so it counts as none.
const LARGEST_BOUND: f64 = 1e9;

pub fn is_open(bound: f64) -> bool {
    bound.abs() > LARGEST_BOUND
}

#[derive(Clone, Copy)]
pub struct Term {
    pub column: usize,
    pub value: f64,
    /// How far its column can move the row.
    pub reach: f64,
}

pub struct Matrix {
    /// The farthest reach first.
    pub rows: Vec<Vec<Term>>,
    /// An indicator row has none.
    pub sides: Vec<[f64; 2]>,
    /// A row of integer variables that only their rise can satisfy, such as "choose one".
    pub is_demand: Vec<bool>,
    /// Rows, each with the coefficient.
    pub columns: Vec<Vec<(usize, f64)>>,
    pub bounds: Vec<[f64; 2]>,
    /// To minimise.
    pub costs: Vec<f64>,
    pub is_integer: Vec<bool>,
    /// Their domains have a hole, so they are left as they are.
    pub is_semicontinuous: Vec<bool>,
    /// A set or an indicator row has a say in them.
    pub is_entangled: Vec<bool>,
    /// The columns that a search may fix.
    pub integers: Vec<usize>,
}

impl Matrix {
    pub fn of(instance: &Instance) -> Self {
        let all = &instance.columns;
        let bounds: Vec<[f64; 2]> = (all.iter().map(|column| (column.hull(), column.is_integer)))
            .map(|((lower, upper), is_integer)| match is_integer {
                true => [(lower - 1e-6).ceil(), (upper + 1e-6).floor()],
                false => [lower, upper],
            })
            .collect();
        let is_semicontinuous: Vec<_> = all.iter().map(|it| it.is_semicontinuous).collect();
        let (mut columns, mut is_entangled) =
            (vec![Vec::new(); all.len()], is_semicontinuous.clone());
        let members = instance.sets.iter().flat_map(|set| &set.members);
        members.for_each(|&(column, _)| is_entangled[column as usize] = true);
        let (mut rows, mut sides) = (Vec::new(), Vec::new());
        for (index, row) in instance.rows().iter().enumerate() {
            let term = |(column, value): (usize, f64)| {
                let [lower, upper] = bounds[column];
                let width =
                    if is_open(lower) || is_open(upper) { f64::INFINITY } else { upper - lower };
                Term { column, value, reach: value.abs() * width }
            };
            let mut terms: Vec<_> =
                instance.entries(index).filter(|it| it.1 != 0.0).map(term).collect();
            terms.sort_by(|one, other| other.reach.total_cmp(&one.reach));
            terms.iter().for_each(|term| columns[term.column].push((index, term.value)));
            sides.push(match row.indicator {
                None => [row.lower, row.upper],
                Some(switch) => {
                    is_entangled[switch.column as usize] = true;
                    terms.iter().for_each(|term| is_entangled[term.column] = true);
                    [f64::NEG_INFINITY, f64::INFINITY]
                }
            });
            rows.push(terms);
        }
        let is_fixable =
            |&column: &usize| is_free_integer(&all[column]) && !is_semicontinuous[column];
        let is_demand = |(terms, [lower, upper]): (&Vec<Term>, &[f64; 2])| {
            let is_plain = |term: &Term| {
                all[term.column].is_integer && !is_entangled[term.column] && term.reach.is_finite()
            };
            terms.iter().all(is_plain)
                && (lower.is_finite() && terms.iter().all(|term| term.value > 0.0)
                    || upper.is_finite() && terms.iter().all(|term| term.value < 0.0))
        };
        Self {
            is_demand: rows.iter().zip(&sides).map(is_demand).collect(),
            costs: all.iter().map(|column| instance.sense.sign() * column.objective).collect(),
            is_integer: all.iter().map(|column| column.is_integer).collect(),
            integers: (0..all.len()).filter(is_fixable).collect(),
            rows,
            sides,
            columns,
            bounds,
            is_semicontinuous,
            is_entangled,
        }
    }

    pub fn cost_of(&self, values: &[f64]) -> f64 {
        self.costs.iter().zip(values).map(|(cost, value)| cost * value).sum()
    }

    /// The value at which an integer variable counts as unused.
    pub fn floor(&self, column: usize) -> f64 {
        let [lower, upper] = self.bounds[column];
        if lower.is_finite() { lower } else { upper.min(0.0) }
    }
}
