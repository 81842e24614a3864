//! The variables' bounds once some are fixed, with what the rows make of that.

use std::collections::VecDeque;

use super::matrix::{Matrix, Term, is_open};

const TOLERANCE: f64 = 1e-6;
/// A bound moves only by at least this share of its domain, or two rows could pass steps back and forth
/// without end.
const LEAST_STEP: f64 = 0.01;
const TRIES_PER_LOOK: usize = 64;

/// The least or the greatest value of a row.
#[derive(Clone, Copy, Default)]
struct Extreme {
    sum: f64,
    /// Terms with no bound, which the sum leaves out.
    open_terms: i32,
}

impl Extreme {
    /// `sign` is −1 to take the term out.
    fn count(&mut self, value: f64, bound: f64, sign: i32) {
        match is_open(bound) {
            true => self.open_terms += sign,
            false => self.sum += f64::from(sign) * value * bound,
        }
    }
}

#[derive(Clone)]
pub struct Domains<'m> {
    matrix: &'m Matrix,
    pub bounds: Vec<[f64; 2]>,
    extremes: Vec<[Extreme; 2]>,
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    /// Each column that has changed, with its bounds before.
    trail: Vec<(usize, [f64; 2])>,
    /// The row that last could not hold.
    pub last_conflict: usize,
    /// Asked every so many tries. Once it says no, nothing more is allowed, which ends any dive.
    pub has_time: &'m dyn Fn() -> bool,
    tries: Option<usize>,
}

impl<'m> Domains<'m> {
    /// Nothing is propagated yet.
    pub fn new(matrix: &'m Matrix, bounds: Vec<[f64; 2]>) -> Self {
        let of_row = |terms: &Vec<Term>| {
            let mut extremes = [Extreme::default(); 2];
            for &Term { column, value, .. } in terms {
                let least = usize::from(value < 0.0);
                extremes[0].count(value, bounds[column][least], 1);
                extremes[1].count(value, bounds[column][1 - least], 1);
            }
            extremes
        };
        let (extremes, rows) = (matrix.rows.iter().map(of_row).collect(), matrix.rows.len());
        let (queue, is_queued) = ((0..rows).collect(), vec![true; rows]);
        Self {
            matrix,
            bounds,
            extremes,
            queue,
            is_queued,
            trail: Vec::new(),
            last_conflict: 0,
            has_time: &|| true,
            tries: Some(0),
        }
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.bounds[column][0] >= self.bounds[column][1]
    }

    /// Whether some values within the bounds would break the row's lower side, and its upper one.
    pub fn can_break(&self, row: usize) -> [bool; 2] {
        [(0, -1.0), (1, 1.0)].map(|(end, sign)| {
            let (side, Extreme { sum, open_terms }) =
                (self.matrix.sides[row][end], self.extremes[row][end]);
            side.is_finite() && (open_terms > 0 || sign * (sum - side) > 1e-9 * side.abs().max(1.0))
        })
    }

    /// Those that no values within the bounds satisfy.
    pub fn broken_rows(&self) -> usize {
        let is_broken = |&(extremes, [lower, upper]): &(&[Extreme; 2], &[f64; 2])| {
            extremes[0].open_terms == 0 && extremes[0].sum > upper + TOLERANCE
                || extremes[1].open_terms == 0 && extremes[1].sum < lower - TOLERANCE
        };
        self.extremes.iter().zip(&self.matrix.sides).filter(is_broken).count()
    }

    fn set(&mut self, column: usize, new: [f64; 2]) -> [f64; 2] {
        let old = std::mem::replace(&mut self.bounds[column], new);
        for bound in (0..2).filter(|&bound| old[bound] != new[bound]) {
            for &(row, value) in &self.matrix.columns[column] {
                let end = bound ^ usize::from(value < 0.0);
                self.extremes[row][end].count(value, old[bound], -1);
                self.extremes[row][end].count(value, new[bound], 1);
                if self.matrix.sides[row][1 - end].is_finite() && !self.is_queued[row] {
                    self.is_queued[row] = true;
                    self.queue.push_back(row);
                }
            }
        }
        old
    }

    fn narrow(&mut self, column: usize, new: [f64; 2]) {
        let old = self.set(column, new);
        self.trail.push((column, old));
    }

    /// Says whether the rows allow it, as far as propagation sees. If not, nothing has changed.
    pub fn try_within(&mut self, column: usize, [lower, upper]: [f64; 2]) -> bool {
        let (mark, old) = (self.trail.len(), self.bounds[column]);
        let new = [lower.max(old[0]), upper.min(old[1])];
        self.tries =
            self.tries.map(|it| it + 1).filter(|it| it % TRIES_PER_LOOK > 0 || (self.has_time)());
        let is_allowed = self.tries.is_some() && new[0] <= new[1] && {
            self.narrow(column, new);
            self.propagate()
        };
        if !is_allowed {
            self.undo(mark);
        }
        is_allowed
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (column, old) in self.trail.split_off(mark).into_iter().rev() {
            self.set(column, old);
        }
        self.queue.drain(..).for_each(|row| self.is_queued[row] = false);
    }

    /// Of a demand that is not yet met: about how many of its variables could still meet it.
    pub fn surplus(&self, row: usize) -> Option<f64> {
        let first = self.matrix.rows[row].first()?;
        let short = usize::from(first.value < 0.0);
        let room =
            (self.extremes[row][1 - short].sum - self.matrix.sides[row][short]) / first.value;
        self.can_break(row)[short].then_some(1.0 + room)
    }

    /// Says whether every row may still hold.
    pub fn propagate(&mut self) -> bool {
        while let Some(row) = self.queue.pop_front() {
            self.is_queued[row] = false;
            if !(self.press(row, 0) && self.press(row, 1)) {
                self.last_conflict = row;
                return false;
            }
        }
        true
    }

    /// Draws bounds from the room between one of a row's extremes and the opposite side.
    fn press(&mut self, row: usize, end: usize) -> bool {
        let (side, Extreme { sum, open_terms }) =
            (self.matrix.sides[row][1 - end], self.extremes[row][end]);
        if side.is_infinite() || open_terms > 1 {
            return true;
        }
        let sign = if end == 0 { 1.0 } else { -1.0 };
        let slack = sign * (side - sum);
        if open_terms == 0 && slack < -TOLERANCE * side.abs().max(1.0) {
            return false;
        }
        let room = if open_terms == 0 { slack } else { f64::MAX };
        let matrix = self.matrix;
        matrix.rows[row].iter().take_while(|term| term.reach > room).all(|term| {
            let value = sign * term.value;
            let near = usize::from(value < 0.0);
            match (open_terms, self.bounds[term.column][near]) {
                (0, from) => self.tighten(term.column, 1 - near, from + slack.max(0.0) / value),
                (_, from) if is_open(from) => self.tighten(term.column, 1 - near, slack / value),
                _ => true,
            }
        })
    }

    fn tighten(&mut self, column: usize, bound: usize, limit: f64) -> bool {
        // Measured outwards, both bounds are upper ones.
        let (sign, mut new) = (if bound == 1 { 1.0 } else { -1.0 }, self.bounds[column]);
        let (old, opposite, mut limit) = (sign * new[bound], sign * new[1 - bound], sign * limit);
        if limit >= old || is_open(limit) || self.matrix.is_semicontinuous[column] {
            return true;
        } else if self.matrix.is_integer[column] {
            limit = (limit + TOLERANCE).floor();
        }
        let scale = if is_open(opposite) { 10.0 * old.abs().max(1.0) } else { old - opposite };
        let is_closed = limit - opposite < 1e-9;
        if old > opposite
            && (is_closed || is_open(old) || old - limit > (LEAST_STEP * scale).max(TOLERANCE))
        {
            new[bound] = sign * if is_closed { opposite } else { limit };
            self.narrow(column, new);
        }
        limit >= opposite - TOLERANCE * opposite.abs().max(1.0)
    }
}
