//! Generalized cross-validation: Craven and Wahba, "Smoothing noisy data with spline functions" (1979).

use thinplate_numerics::minimize::Score;

use crate::{Problem, Trend};

/// A fit counts as interpolating when the smoothing removes less than the first number, as a fraction,
/// of its non-affine degrees of freedom. It counts as affine when fewer of those remain than the second
/// number.
const ENDS: [f64; 2] = [0.005, 0.05];

/// The sizes that turn a fit's squared error and degrees of freedom into its score.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gcv {
    /// The number of observations. Rows that repeat both a point and its values are one observation of
    /// more weight: they say nothing of the noise.
    pub observations: f64,
    /// The sum of the weights but those of far rows, times the number of value columns.
    mass: f64,
    affine_size: f64,
}

impl Gcv {
    pub fn new(problem: &Problem) -> Self {
        Self {
            observations: (problem.source.len() - problem.copies().len()) as f64,
            mass: problem.bulk_weight() * problem.columns() as f64,
            affine_size: problem.terms() as f64,
        }
    }

    /// For rows of weight 1.
    pub fn of_rows(rows: usize, dim: usize, columns: usize) -> Self {
        Self {
            observations: rows as f64,
            mass: rows as f64 * columns as f64,
            affine_size: Trend::Affine.terms(dim) as f64,
        }
    }

    /// The score of a fit with this weighted residual sum of `squares`. It has `full_freedom` degrees
    /// of freedom at λ = 0, and `residual_freedom` fewer at its own λ.
    pub fn score(&self, squares: f64, full_freedom: f64, residual_freedom: f64) -> Score {
        let residual_fraction =
            ((self.observations - full_freedom).max(0.0) + residual_freedom) / self.observations;
        let bending = full_freedom - self.affine_size;
        Score {
            value: squares / self.mass / (residual_fraction * residual_fraction),
            is_end: [
                residual_freedom <= ENDS[0] * bending,
                bending - residual_freedom < ENDS[1],
            ],
            floor: squares / self.mass,
        }
    }
}
