//! The Nyström spectrum, from which the fit for every λ and rank follows.

use thinplate_linalg::{self as linalg, Svd};
use thinplate_numerics::minimize::Minimum;

use super::Reduction;
use crate::gcv::score::Gcv;
use crate::{Criterion, Error, Kernel, Matrix, Problem, Result, Settings, Smoothing, Validation};

/// Cross-validation tries this many values of λ in each factor of ten.
const STEPS_PER_DECADE: f64 = 25.0;

/// Every so many of them are recorded in the curve.
const SHOWN: usize = 8;

/// The singular value decomposition ΠCT = V·S·Zᵀ, where the columns of T are weights of unit bending
/// energy, orthogonal in it, and Π removes affine functions.
///
/// The columns of V are the approximate principal warps, smoothest first, and their bending
/// energies are 1/s².
#[derive(Clone, Debug)]
pub struct Spectrum {
    /// S in normalized coordinates, descending.
    values: Vec<f64>,
    /// TZ, as coefficients of the reduction.
    directions: linalg::Matrix,
    /// Vᵀv
    scores: linalg::Matrix,
    /// The residual sum of squares at λ = 0 and full rank, if it is known.
    unexplained: Option<f64>,
    gcv: Gcv,
    kernel: Kernel,
    affine_size: usize,
    kernel_unit: f64,
}

impl Reduction {
    /// The Nyström spectrum of the centers.
    ///
    /// # Errors
    /// If memory is short, or centers nearly coincide.
    pub fn spectrum(&self) -> Result<Spectrum> {
        let design = &self.reduced.design;
        // T = GL⁻ᵀ, with LLᵀ the energy matrix of the local basis G.
        let (factor, mut whitened) = (design.energy_factor()?, self.kernel().0);
        linalg::solve_lower(factor.as_ref(), whitened.as_mut().transpose_mut());
        let Svd {
            u,
            values,
            v: mut directions,
        } = Svd::new(whitened.as_ref())?;
        linalg::solve_upper(factor.transpose(), directions.as_mut());
        let scores = linalg::product(u.transpose(), self.values().0.as_ref());
        thinplate_cancel::check()?;
        Ok(Spectrum {
            values,
            directions,
            scores,
            unexplained: self.unexplained,
            gcv: self.reduced.gcv,
            kernel: design.frame.kernel,
            affine_size: design.affine_size(),
            kernel_unit: design.frame.kernel_unit(),
        })
    }
}

impl Spectrum {
    /// The first warps of a `problem`, from their `squares` in normalized coordinates. It serves to
    /// choose λ, and has no coefficients.
    pub(super) fn leading(
        problem: &Problem,
        squares: &[f64],
        scores: linalg::Matrix,
        unexplained: f64,
    ) -> Self {
        Self {
            values: squares.iter().map(|square| square.sqrt()).collect(),
            directions: linalg::Matrix::zeros(0, squares.len()),
            scores,
            unexplained: Some(unexplained),
            gcv: Gcv::new(problem),
            kernel: problem.kernel(),
            affine_size: problem.terms(),
            kernel_unit: problem.kernel_unit(),
        }
    }

    /// vᵀHv over all value columns, where Hv is the bending part of the fit with this λ.
    pub(crate) fn explained(&self, smoothing: f64) -> f64 {
        let parts = self.squares().into_iter().zip(self.scores.row_iter());
        parts
            .map(|(square, scores)| square / (square + smoothing) * scores.squared_norm_l2())
            .sum()
    }

    /// The number of warps.
    pub fn rank(&self) -> usize {
        self.values.len()
    }

    /// s² of each warp in the units of λ, descending. It is the paper's Σ.
    pub fn squares(&self) -> Vec<f64> {
        self.values
            .iter()
            .map(|value| value * value * self.kernel_unit)
            .collect()
    }

    /// The coefficients, for [`Reduction::bending_spline`], whose splines are the first `count` warps up to an
    /// affine function.
    ///
    /// # Panics
    /// If there are fewer warps.
    pub fn warps(&self, count: usize) -> Matrix {
        Matrix::from_fn(self.rank(), count, |i, j| {
            self.directions[(i, j)] / self.values[j]
        })
    }

    /// The coefficients, for [`Reduction::solution`], of the spline that keeps the given share of
    /// the values' part along each of the first warps: TZ·diag(share/s)·Vᵀv.
    ///
    /// # Panics
    /// If there are more shares than warps.
    pub fn coefficients(&self, shares: &[f64]) -> Matrix {
        let cut = f64::EPSILON * self.values.first().unwrap_or(&0.0);
        let gain = |warp: usize| {
            if self.values[warp] > cut {
                shares[warp] / self.values[warp]
            } else {
                0.0
            }
        };
        let along = linalg::Matrix::from_fn(shares.len(), self.scores.ncols(), |i, j| {
            gain(i) * self.scores[(i, j)]
        });
        let directions = self.directions.get(.., ..shares.len());
        Matrix(linalg::product(directions, along.as_ref()))
    }

    /// The trace of the matrix that takes values to fitted values, for this λ and the first `rank` warps.
    pub fn degrees_of_freedom(&self, smoothing: f64, rank: usize) -> f64 {
        let squares = self.squares().into_iter().take(rank);
        let positive = squares.filter(|&square| square > 0.0);
        let shares = positive.map(|square| square / (square + smoothing));
        self.affine_size as f64 + shares.sum::<f64>()
    }

    /// λ as given, or as chosen for a fit with the first `rank` warps.
    ///
    /// # Errors
    /// If λ is to be chosen, but the fit is so nearly perfect that the Gram matrix has lost its
    /// residual. A [`crate::Sample`] that is reduced with automatic smoothing never has.
    pub fn smoothing(&self, smoothing: Smoothing, rank: usize) -> Result<f64> {
        let chosen = self
            .validation(smoothing, rank)?
            .map(|validation| validation.smoothing);
        Ok(chosen.or(smoothing.fixed()).unwrap_or_default())
    }

    /// The scores by which [`Spectrum::smoothing`] chooses, unless λ is given.
    ///
    /// # Errors
    /// As [`Spectrum::smoothing`].
    pub fn validation(&self, smoothing: Smoothing, rank: usize) -> Result<Option<Validation>> {
        Settings::of_smoothing(smoothing).check()?;
        match (smoothing.fixed(), self.unexplained) {
            (Some(_), _) => Ok(None),
            (None, Some(unexplained)) => {
                let minimum = self.cross_validate(unexplained, rank.min(self.rank()));
                let validation = Validation::new(Criterion::Gcv, self.kernel, &minimum, 1.0);
                Ok(Some(validation))
            }
            (None, None) => Err(Error::option(
                "solver",
                "must be qr to choose the smoothing of so nearly perfect a fit",
            )),
        }
    }

    /// Scores every λ from nearly affine to nearly interpolating.
    fn cross_validate(&self, unexplained: f64, rank: usize) -> Minimum {
        let squares = &self.squares()[..rank];
        let rows = self.scores.row_iter();
        let powers: Vec<f64> = rows.map(|row| row.squared_norm_l2()).collect();
        let left_out = unexplained + powers[rank..].iter().sum::<f64>();
        let scored = |smoothing: f64| {
            let (mut error, mut residual_freedom) = (left_out, 0.0);
            for (square, power) in squares.iter().zip(&powers) {
                let damped = smoothing / (square + smoothing);
                error += damped * damped * power;
                residual_freedom += damped;
            }
            let full_freedom = (self.affine_size + rank) as f64;
            let score = self.gcv.score(error, full_freedom, residual_freedom);
            (smoothing, score)
        };
        let (Some(&largest), Some(&least)) = (squares.first(), squares.last()) else {
            // Nothing bends, so every λ gives the same fit. A positive one admits repeated points.
            return Minimum {
                smoothing: self.kernel_unit,
                tried: vec![scored(self.kernel_unit)],
            };
        };
        let (high, low) = (1e4 * largest, 1e-4 * least.max(1e-24 * largest));
        let steps = (STEPS_PER_DECADE * (high / low).log10()) as usize;
        let all: Vec<_> = (0..=steps)
            .map(|step| scored(high * 10f64.powf(-(step as f64) / STEPS_PER_DECADE)))
            .collect();
        let best = (0..=steps)
            .min_by(|&a, &b| all[a].1.value.total_cmp(&all[b].1.value))
            .unwrap_or(0);
        let is_shown = |&step: &usize| {
            step == best || (step % SHOWN == best % SHOWN && all[step].1.is_end == [false; 2])
        };
        let shown = (0..=steps).rev().filter(is_shown);
        Minimum {
            smoothing: all[best].0,
            tried: shown.map(|step| all[step]).collect(),
        }
    }
}
