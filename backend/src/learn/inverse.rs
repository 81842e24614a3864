//! Inverts a small matrix. A library that does this would be a sixth of a cold build.

use ndarray::{Array2, Axis, concatenate, s};

/// By Gauss-Jordan elimination with partial pivoting.
pub fn inverse(matrix: Array2<f64>) -> Array2<f64> {
    let size = matrix.nrows();
    let joined = concatenate![Axis(1), matrix, Array2::eye(size)];
    let mut joined = joined.as_standard_layout().into_owned();
    for step in 0..size {
        let weight = |row: usize| joined[(row, step)].abs();
        let largest = (step..size).max_by(|&one, &other| weight(one).total_cmp(&weight(other)));
        let largest = largest.unwrap_or(step);
        let pivot = &joined.row(largest) / joined[(largest, step)];
        let displaced = joined.row(step).to_owned();
        joined.row_mut(largest).assign(&displaced);
        for mut row in joined.rows_mut() {
            let factor = row[step];
            row.slice_mut(s![step..]).scaled_add(-factor, &pivot.slice(s![step..]));
        }
        joined.row_mut(step).assign(&pivot);
    }
    joined.slice(s![.., size..]).to_owned()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_matrix_times_its_inverse_is_the_identity_even_with_zeros_on_its_diagonal() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for size in [0, 2, 3, 40] {
            let entry = |(row, column)| if row == column { 0.0 } else { random.random::<f64>() };
            let matrix = Array2::from_shape_fn((size, size), entry);
            let error = matrix.dot(&inverse(matrix.clone())) - Array2::<f64>::eye(size);
            assert!(error.iter().all(|error| error.abs() < 1e-9), "{error}");
        }
    }
}
