//! M^(−½) times an array, for a well-conditioned M, by the Lanczos method.
//!
//! See Chow and Saad, "Preconditioned Krylov subspace methods for sampling multivariate Gaussian
//! distributions" (2014).

use thinplate_linalg::{self as linalg, Matrix};

use crate::vectors::{add_scaled, column_norms, column_products, quotients};
use crate::{Error, Result, memory};

/// The stopping tolerance: the relative residual that the same Lanczos steps would leave in solving Mx = b.
const RESIDUAL: f64 = 1e-7;

/// Several times the steps that a well-conditioned matrix needs.
const MOST_STEPS: usize = 200;

/// `times` multiplies an array of unit columns by M.
pub fn inverse_root(
    array: &[f64],
    columns: usize,
    times: impl Fn(&[f64]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let lengths = |array: &[f64]| column_norms(array, columns);
    // The Lanczos vectors, and for each the entries of the tridiagonal matrix T on and before the diagonal.
    let (mut vectors, mut diagonal, mut subdiagonal) =
        (Vec::<Vec<f64>>::new(), Vec::new(), vec![lengths(array)]);
    let mut next = array.to_vec();
    for size in 1..=MOST_STEPS {
        memory::check_floats(3.0 * array.len() as f64)?;
        let mut vector = vec![0.0; array.len()];
        let reciprocals = quotients(&vec![1.0; columns], &subdiagonal[size - 1]);
        add_scaled(&mut vector, &reciprocals, 1.0, &next);
        next = times(&vector)?;
        if let Some(previous) = vectors.last() {
            add_scaled(&mut next, &subdiagonal[size - 1], -1.0, previous);
        }
        diagonal.push(column_products(&next, &vector, columns));
        add_scaled(&mut next, &diagonal[size - 1], -1.0, &vector);
        subdiagonal.push(lengths(&next));
        vectors.push(vector);

        let (mut coefficients, mut is_done) = (vec![vec![0.0; columns]; size], true);
        for c in 0..columns {
            let entry = |i: usize, j: usize| {
                if i == j {
                    diagonal[i][c]
                } else if i == j + 1 {
                    subdiagonal[i][c]
                } else {
                    0.0
                }
            };
            let (values, rotation) = linalg::eigen(Matrix::from_fn(size, size, entry).as_ref())?;
            // Row i of the first column of a power of T.
            let power = |i: usize, power: f64| {
                (0..size)
                    .map(|k| rotation[(i, k)] * rotation[(0, k)] * values[k].powf(power))
                    .sum::<f64>()
            };
            is_done &= (subdiagonal[size][c] * power(size - 1, -1.0)).abs() <= RESIDUAL;
            (0..size).for_each(|i| coefficients[i][c] = subdiagonal[0][c] * power(i, -0.5));
        }
        if is_done {
            let mut result = vec![0.0; array.len()];
            for (vector, factors) in vectors.iter().zip(&coefficients) {
                add_scaled(&mut result, factors, 1.0, vector);
            }
            return Ok(result);
        }
    }
    Err(Error::Singular)
}
