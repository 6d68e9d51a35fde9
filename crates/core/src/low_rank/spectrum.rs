//! The Nyström spectrum, from which the fit for every λ and rank follows.

use super::Reduction;
use crate::Result;
use thinplate_linalg::{self as linalg, Matrix, Svd};

/// Cross-validation tries this many values of λ in each factor of ten.
const STEPS_PER_DECADE: f64 = 25.0;

/// The singular value decomposition U·S·Zᵀ of ΠCT, where T = GL⁻ᵀ gives weights of unit energy.
pub struct Spectrum {
    /// S in the frame, falling.
    values: Vec<f64>,
    /// L⁻ᵀZ: the coefficients of G for each singular vector.
    directions: Matrix,
    /// Uᵀv
    scores: Matrix,
    /// The squared error that even the whole spectrum leaves.
    unexplained: f64,
    points: usize,
    affine_size: usize,
    kernel_unit: f64,
}

impl Spectrum {
    pub(super) fn new(reduction: &Reduction) -> Result<Self> {
        let (sample, (upper, right)) = (reduction.sample(), reduction.bending());
        let (problem, factor) = (sample.problem, sample.energy_factor()?);
        let mut whitened = upper.to_owned();
        linalg::solve_lower(factor.as_ref(), whitened.as_mut().transpose_mut());
        let Svd {
            u,
            values,
            v: mut directions,
        } = Svd::new(whitened.as_ref())?;
        linalg::solve_upper(factor.transpose(), directions.as_mut());
        let total: f64 = problem.values.iter().map(|value| value * value).sum();
        let points = problem.source.len();
        Ok(Self {
            values,
            directions,
            scores: linalg::product(u.transpose(), right),
            unexplained: if points > sample.rows.len() {
                (total - reduction.right.squared_norm_l2()).max(0.0)
            } else {
                0.0
            },
            points,
            affine_size: reduction.affine_size(),
            kernel_unit: problem.kernel_unit(),
        })
    }

    /// The full rank.
    #[expect(clippy::len_without_is_empty, reason = "nobody asks")]
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// s² in the user's units, falling: the reciprocals of the principal warps' eigenvalues.
    pub fn squares(&self) -> impl Iterator<Item = f64> {
        self.values
            .iter()
            .map(|value| value * value * self.kernel_unit)
    }

    /// The coefficients of G that give the first columns of U, but for an affine function.
    pub fn warps(&self, count: usize) -> Matrix {
        Matrix::from_fn(self.len(), count, |i, j| {
            self.directions[(i, j)] / self.values[j]
        })
    }

    /// The coefficients of G for the fit with this λ and rank: Z·diag(s/(s² + λ))·Uᵀv.
    pub fn coefficients(&self, smoothing: f64, rank: usize) -> Matrix {
        let cut = f64::EPSILON * self.values.first().unwrap_or(&0.0);
        let gain = |s: f64| {
            if s > cut {
                s / (s * s + smoothing / self.kernel_unit)
            } else {
                0.0
            }
        };
        let along = Matrix::from_fn(rank, self.scores.ncols(), |i, j| {
            gain(self.values[i]) * self.scores[(i, j)]
        });
        linalg::product(self.directions.get(.., ..rank), along.as_ref())
    }

    /// The trace of the matrix that takes values to fitted values.
    pub fn degrees_of_freedom(&self, smoothing: f64, rank: usize) -> f64 {
        let kept = self
            .squares()
            .take(rank)
            .filter(|&square| square > 0.0)
            .map(|square| square / (square + smoothing));
        self.affine_size as f64 + kept.sum::<f64>()
    }

    /// The λ that minimizes RSS/(p − degrees of freedom)², from nearly interpolating to nearly affine.
    pub fn cross_validate(&self, rank: usize) -> f64 {
        let squares: Vec<f64> = self.squares().take(rank).collect();
        let (Some(&largest), Some(&least)) = (squares.first(), squares.last()) else {
            // Nothing bends, so every λ gives the same fit. A positive one admits repeated points.
            return self.kernel_unit;
        };
        let powers: Vec<f64> = self
            .scores
            .row_iter()
            .map(|row| row.squared_norm_l2())
            .collect();
        let left_out = self.unexplained + powers[rank..].iter().sum::<f64>();
        let criterion = |smoothing: f64| {
            let (mut error, mut freedom) =
                (left_out, (self.points - self.affine_size - rank) as f64);
            for (square, power) in squares.iter().zip(&powers) {
                let damped = smoothing / (square + smoothing);
                error += damped * damped * power;
                freedom += damped;
            }
            error / (freedom * freedom)
        };
        let (high, low) = (1e4 * largest, 1e-4 * least.max(1e-24 * largest));
        let steps = (STEPS_PER_DECADE * (high / low).log10()) as usize;
        let candidates =
            (0..=steps).map(|step| high * 10f64.powf(-(step as f64) / STEPS_PER_DECADE));
        let scored = candidates.map(|smoothing| (criterion(smoothing), smoothing));
        scored
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(high, |best| best.1)
    }
}
