//! What is left of an instance within some bounds, as a small instance of its own. SCIP takes far
//! longer to copy the whole and presolve it.

use shared::instance::{Column, Indicator, Instance, Row, Sos};

use super::domains::Domains;
use super::matrix::Matrix;

pub struct Restriction {
    /// It minimises, and has no constant.
    pub instance: Instance,
    /// Of its columns, among the whole instance's.
    kept: Vec<usize>,
    /// Of the whole instance's columns, with 0 for those.
    fixed: Vec<f64>,
    pub fixed_cost: f64,
}

impl Restriction {
    pub fn of(whole: &Instance, matrix: &Matrix, domains: &Domains) -> Self {
        let at_risk: Vec<_> = (0..matrix.rows.len()).map(|row| domains.can_break(row)).collect();
        let mut is_member = matrix.is_semicontinuous.clone();
        let members = whole.sets.iter().flat_map(|set| &set.members);
        members.for_each(|&(column, _)| is_member[column as usize] = true);
        // A variable that no row holds back goes where it costs least.
        let value_of = |column: usize| {
            let is_free_to = |&bound: &usize| {
                let is_held =
                    |&(row, value): &(usize, f64)| at_risk[row][bound ^ usize::from(value < 0.0)];
                domains.bounds[column][bound].is_finite()
                    && [-1.0, 1.0][bound] * matrix.costs[column] <= 0.0
                    && !matrix.is_entangled[column]
                    && !matrix.columns[column].iter().any(is_held)
            };
            let bound = if domains.is_fixed(column) { Some(0) } else { (0..2).find(is_free_to) };
            bound.filter(|_| !is_member[column]).map(|bound| domains.bounds[column][bound])
        };

        let (mut instance, mut kept) = (Instance::default(), Vec::new());
        let (mut fixed, mut places) =
            (vec![0.0; matrix.costs.len()], vec![None; matrix.costs.len()]);
        for (column, own) in whole.columns.iter().enumerate() {
            if let Some(value) = value_of(column) {
                fixed[column] = value;
                continue;
            }
            let [lower, upper] =
                if own.is_semicontinuous { [own.lower, own.upper] } else { domains.bounds[column] };
            let mut new = Column::continuous("", matrix.costs[column], lower, upper);
            (new.is_integer, new.is_semicontinuous) = (own.is_integer, own.is_semicontinuous);
            places[column] = Some(kept.len());
            kept.push(column);
            instance.columns.push(new);
        }
        for (index, row) in whole.rows().iter().enumerate() {
            let switch = row.indicator.map(|it| (it.column as usize, it.when_one));
            let (sides, indicator) = match switch
                .map(|(column, when_one)| (places[column], column, when_one))
            {
                None => (at_risk[index], None),
                Some((None, column, when_one)) => ([(fixed[column] > 0.5) == when_one; 2], None),
                Some((Some(at), _, when_one)) => {
                    ([true; 2], Some(Indicator { column: at as u32, when_one }))
                }
            };
            if sides == [false; 2] {
                continue;
            }
            let shift: f64 =
                whole.entries(index).map(|(column, value)| value * fixed[column]).sum();
            let lower = if sides[0] { row.lower - shift } else { f64::NEG_INFINITY };
            let mut new =
                Row::new("", lower, if sides[1] { row.upper - shift } else { f64::INFINITY });
            new.indicator = indicator;
            let terms =
                whole.entries(index).filter_map(|(column, value)| Some((places[column]?, value)));
            // Propagation has judged a row with nothing left in it, with a tolerance for its size.
            if switch.is_some() || terms.clone().next().is_some() {
                instance.push_row(new, terms);
            }
        }
        let renumbered = |set: &Sos| {
            let place =
                |&(column, weight): &(u32, f64)| Some((places[column as usize]? as u32, weight));
            Sos { members: set.members.iter().filter_map(place).collect(), ..set.clone() }
        };
        instance.sets = whole.sets.iter().map(renumbered).collect();
        Self { instance, kept, fixed_cost: matrix.cost_of(&fixed), fixed }
    }

    /// Lets these of the whole instance's variables take any value within their bounds.
    pub fn relax(&mut self, is_relaxed: impl Fn(usize) -> bool) {
        let columns = self.instance.columns.iter_mut().zip(&self.kept);
        columns.for_each(|(column, &own)| column.is_integer &= !is_relaxed(own));
    }

    /// The whole instance's values, from those of its own columns.
    pub fn lift(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut all = self.fixed.clone();
        for ((&own, column), value) in self.kept.iter().zip(&self.instance.columns).zip(values) {
            let is_whole = column.is_integer && (value - value.round()).abs() < 1e-9;
            all[own] = if is_whole { value.round() } else { value };
        }
        all
    }
}
