//! Finds the ways to label an instance's integer variables: by the indices in their names, and by the
//! kinds of row that divide them up.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use shared::instance::Instance;
use shared::model::search::Dimension;

use super::matrix::Matrix;

/// A dimension has at least so many labels, and labels at least one variable in so many.
const FEWEST: usize = 3;
/// Of each of the two kinds. More would thin out the searches that each gets.
const MOST_DIMENSIONS: usize = 6;
/// Two indices stand for the same things if they share this much of their values.
const LIKENESS: f64 = 0.7;

pub struct Labelling {
    pub dimension: Dimension,
    /// For each label, in their order, the columns that have it.
    pub members: Vec<Vec<usize>>,
}

impl Labelling {
    /// Whether a variable is chosen only once all of its labels are.
    pub fn needs_all(&self) -> bool {
        matches!(&self.dimension, Dimension::Index(name) if name.contains('&'))
    }

    /// Whether choosing labels is any different from choosing variables.
    pub fn has_groups(&self) -> bool {
        self.members.iter().map(Vec::len).sum::<usize>() >= 2 * self.members.len()
    }

    fn is_useful(&self, matrix: &Matrix) -> bool {
        let mut is_labelled = vec![false; matrix.costs.len()];
        self.members.iter().flatten().for_each(|&column| is_labelled[column] = true);
        let labelled = is_labelled.into_iter().filter(|&it| it).count();
        self.members.len() >= FEWEST && FEWEST * labelled >= matrix.integers.len()
    }
}

pub fn find(instance: &Instance, matrix: &Matrix) -> Vec<Labelling> {
    let mut all: Vec<Labelling> = Vec::new();
    for kind in [by_indices(instance, matrix), by_rows(matrix)] {
        let most = all.len() + MOST_DIMENSIONS;
        for new in kind {
            let is_alike =
                |old: &Labelling| old.members == new.members && old.needs_all() == new.needs_all();
            if all.len() < most && new.is_useful(matrix) && !all.iter().any(is_alike) {
                all.push(new);
            }
        }
    }
    all
}

/// Numbers sort by their size, and before words.
type Label<'a> = (usize, &'a str);

/// Its runs of letters and of digits.
fn tokens(name: &str) -> Vec<&str> {
    let class = |letter: char| (letter.is_alphabetic(), letter.is_numeric());
    let (mut all, mut rest) = (Vec::new(), name);
    while let Some(first) = rest.chars().next() {
        let end = rest.find(|letter| class(letter) != class(first)).unwrap_or(rest.len());
        all.extend(first.is_alphanumeric().then_some(&rest[..end]));
        rest = &rest[end..];
    }
    all
}

fn label(token: &str) -> Label<'_> {
    (token.parse().unwrap_or(usize::MAX), token)
}

/// The variables whose names begin alike and have as many parts.
struct Array<'a> {
    members: Vec<(usize, Vec<&'a str>)>,
    /// The values at each position.
    values: Vec<BTreeSet<Label<'a>>>,
}

impl Array<'_> {
    fn name(&self, positions: &[usize], mark: &str) -> String {
        let part = |(position, values): (usize, &BTreeSet<Label>)| match values.first() {
            _ if positions.contains(&position) => mark.into(),
            Some(only) if values.len() == 1 => only.1.to_owned(),
            _ => "*".into(),
        };
        self.values.iter().enumerate().map(part).collect::<Vec<_>>().join("_")
    }

    /// Those whose values are like these, the nearest to `near` first.
    fn positions_like(&self, values: &BTreeSet<Label>, near: usize) -> Vec<usize> {
        let is_alike = |&position: &usize| {
            let own = &self.values[position];
            own.intersection(values).count() as f64 >= LIKENESS * own.len().max(values.len()) as f64
        };
        let mut alike: Vec<_> = (0..self.values.len()).filter(is_alike).collect();
        alike.sort_by_key(|position| position.abs_diff(near));
        alike
    }
}

fn by_indices(instance: &Instance, matrix: &Matrix) -> Vec<Labelling> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for &column in &matrix.integers {
        let tokens = tokens(&instance.columns[column].name);
        groups.entry((tokens.first().copied(), tokens.len())).or_default().push((column, tokens));
    }
    let mut arrays: Vec<_> = (groups.into_iter())
        .map(|((_, length), members)| {
            let at = |position: usize| members.iter().map(|it| label(it.1[position])).collect();
            Array { values: (0..length).map(at).collect(), members }
        })
        .collect();
    arrays.sort_by_key(|array| Reverse(array.members.len()));
    let Some((largest, others)) = arrays.split_first() else { return Vec::new() };

    let labelling = |positions: &[usize], mark: &str| {
        let mut members = BTreeMap::<Label, Vec<usize>>::new();
        let of_other = |array: &Array| {
            let mut alike = array.positions_like(&largest.values[positions[0]], positions[0]);
            alike.truncate(positions.len());
            alike
        };
        let others = others.iter().map(|array| (array, of_other(array)));
        for (array, positions) in std::iter::once((largest, positions.to_vec())).chain(others) {
            for (column, tokens) in &array.members {
                positions
                    .iter()
                    .for_each(|&at| members.entry(label(tokens[at])).or_default().push(*column));
            }
        }
        let mut members: Vec<_> = members.into_values().collect();
        members.iter_mut().for_each(|columns| columns.sort_unstable());
        Labelling { dimension: Dimension::Index(largest.name(positions, mark)), members }
    };
    let positions = 0..largest.values.len();
    let pairs = positions.clone().filter_map(|one| {
        let alike = largest.positions_like(&largest.values[one], one);
        Some([one, alike.into_iter().find(|&other| other > one)?])
    });
    let pairs = pairs.flat_map(|pair| ["#", "&"].map(|mark| labelling(&pair, mark)));
    pairs.chain(positions.map(|position| labelling(&[position], "#"))).collect()
}

/// The longest rows first.
fn by_rows(matrix: &Matrix) -> Vec<Labelling> {
    let mut is_fixable = vec![false; matrix.costs.len()];
    matrix.integers.iter().for_each(|&column| is_fixable[column] = true);
    let mut kinds = BTreeMap::<u8, Vec<Vec<usize>>>::new();
    for (terms, [lower, upper]) in matrix.rows.iter().zip(&matrix.sides) {
        let integers = || terms.iter().filter(|term| is_fixable[term.column]);
        let (count, Some(first)) = (integers().count(), integers().next()) else { continue };
        // Shorter rows tie variables together, and seldom stand for a thing.
        if count > FEWEST {
            let traits = [
                lower == upper,
                terms.iter().any(|term| !matrix.is_integer[term.column]),
                integers().all(|term| term.value.abs() == first.value.abs()),
                integers().all(|term| term.value * first.value > 0.0),
            ];
            let shape = traits.into_iter().fold(0, |shape, bit| 2 * shape + u8::from(bit));
            let mut columns: Vec<_> = integers().map(|term| term.column).collect();
            columns.sort_unstable();
            kinds.entry(shape).or_default().push(columns);
        }
    }
    let mut all: Vec<_> = (kinds.into_iter())
        .map(|(shape, members)| Labelling { dimension: Dimension::Rows(shape), members })
        .collect();
    all.sort_by_key(|it| {
        Reverse(it.members.iter().map(Vec::len).sum::<usize>() / it.members.len())
    });
    all
}
