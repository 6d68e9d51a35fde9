//! Generalized cross-validation: Craven and Wahba, "Smoothing noisy data with spline functions" (1979).

use thinplate_numerics::minimize::Score;

use crate::{Problem, Trend};

/// A fit is at an end of the range when it lacks less than the first share of the degrees of freedom
/// that it could have, or has less than the second number beyond the affine ones.
const ENDS: [f64; 2] = [0.005, 0.05];

/// The sizes that turn a fit's squared error and degrees of freedom into its score.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gcv {
    /// The number of readings. Rows that repeat both a point and its values are one reading of more
    /// weight: they say nothing of the noise.
    pub readings: f64,
    /// The sum of the weights, times the number of value columns.
    mass: f64,
    affine_size: f64,
}

impl Gcv {
    pub fn new(problem: &Problem) -> Self {
        let (rows, mut others) = (problem.source.len(), problem.merged_and_conflicting().1);
        let reading = |&[first, later]: &[usize; 2]| {
            (
                first,
                Vec::from_iter(problem.target.row(later).iter().map(|x| x.to_bits())),
            )
        };
        others.sort_by_cached_key(reading);
        others.dedup_by_key(|pair| reading(pair));
        let mass = problem
            .weights()
            .map_or(rows as f64, |weights| weights.iter().sum());
        Self {
            readings: (problem.site_count() + others.len()) as f64,
            mass: mass * problem.columns() as f64,
            affine_size: problem.terms() as f64,
        }
    }

    /// For rows that all count once.
    pub fn of_rows(rows: usize, dim: usize, columns: usize) -> Self {
        Self {
            readings: rows as f64,
            mass: rows as f64 * columns as f64,
            affine_size: Trend::Affine.terms(dim) as f64,
        }
    }

    /// The score of a fit whose weighted `squares` add up to so much, and which could have `most`
    /// degrees of freedom but has `lost` some to the smoothing.
    pub fn score(&self, squares: f64, most: f64, lost: f64) -> Score {
        let left = ((self.readings - most).max(0.0) + lost) / self.readings;
        let bending = most - self.affine_size;
        Score {
            value: squares / self.mass / (left * left),
            is_end: [lost <= ENDS[0] * bending, bending - lost < ENDS[1]],
            floor: squares / self.mass,
        }
    }
}
