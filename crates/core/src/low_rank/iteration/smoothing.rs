//! Generalized cross-validation for the iteration, and the degrees of freedom that it needs.
//!
//! The degrees of freedom come from random probes, whose fit is taken as DW⁻¹Dᵀ, which needs no
//! kernel sum. W also predicts how a true fit changes with λ, so the search needs true fits only at
//! the λ that it settles on.

use thinplate_numerics::minimize::{Minimum, Score, minimize};
use thinplate_numerics::vectors::{add_times, column_products, gather};

use super::Iteration;
use super::fits::Fitted;
use super::normal::Normal;
use crate::gcv::probes::{CoarseSpectrum, PROBES, probes};
use crate::gcv::score::Gcv;
use crate::{Criterion, Points, Problem, Result, Sample, Validation};

/// The standard error of the probes is about the square root of the degrees of freedom. Below this
/// number of them that is too much, and a coarse spectrum serves as a control variate.
const FEW_DEGREES: f64 = 2000.0;

/// λ is settled when a search around it moves it by less than this factor.
const SETTLED: f64 = 1.12;
const MOST_FITS: usize = 5;

/// Random signs at the points, less their affine fits.
struct Probes {
    signs: Points,
    /// Dᵀz for each probe z: the right side of the normal equations.
    right_side: Vec<f64>,
}

impl Probes {
    fn new(problem: &Problem, iteration: &Iteration) -> Result<Self> {
        let mut signs = probes(problem, PROBES);
        problem.remove_affine(&mut signs);
        let right_side =
            iteration.transposed_times(&gather(&signs, PROBES, &iteration.order), PROBES);
        Ok(Self {
            signs: Points::new(PROBES, signs)?,
            right_side,
        })
    }

    /// The degrees of freedom beyond the affine ones.
    fn freedom(&self, normal: &Normal) -> Result<f64> {
        let allowed = |_, decrease: f64| 1e-4 * decrease;
        let solved = normal.solve(self.right_side.clone(), PROBES, allowed)?;
        solved.outcome.require()?;
        Ok(solved.decreases.iter().sum::<f64>() / PROBES as f64)
    }
}

/// A true fit, from which W predicts those for other λ.
struct Linearization {
    weights: Vec<f64>,
    /// Φᵀr
    right_side: Vec<f64>,
    /// The residual sum of squares of each column.
    squares: Vec<f64>,
}

impl Linearization {
    /// The residual sum of squares over all columns, for the λ of `normal`.
    fn predict(&self, iteration: &Iteration, normal: &Normal) -> Result<f64> {
        let columns = self.squares.len();
        let count = iteration.order.len() as f64;
        let mut right_side = self.right_side.clone();
        add_times(&mut right_side, -normal.smoothing, &self.weights);
        let allowed = |c: usize, decrease: f64| {
            1e-4 * (self.squares[c] - decrease).abs().max(1e-10 * decrease) / count
        };
        let solved = normal.solve(right_side, columns, allowed)?;
        solved.outcome.require()?;
        let change = solved.values;
        // ‖r − Dz‖² = ‖r‖² + zᵀ(DᵀDz − 2Φᵀr)
        let mut against = iteration.gram_times(&change, columns);
        add_times(&mut against, -2.0, &self.right_side);
        Ok((column_products(&change, &against, 1)[0] + self.squares.iter().sum::<f64>()).max(0.0))
    }
}

impl Sample<'_> {
    /// The choice of λ, and its fit.
    pub(super) fn cross_validate(&self, target: &[f64]) -> Result<(Validation, Fitted)> {
        let (problem, iteration) = (self.problem, self.iteration()?);
        let columns = problem.columns();
        let probes = Probes::new(problem, iteration)?;
        let unit = problem.kernel_unit();
        let gcv = Gcv::new(problem);
        let centers = (self.rows.len() - problem.terms()) as f64;
        let full_freedom = probes.freedom(&Normal::new(iteration, 0.0)?)?;
        let search = |base: &Linearization, start: f64, factor: f64| {
            minimize(start, factor, |smoothing| -> Result<Score> {
                let normal = Normal::new(iteration, smoothing)?;
                let freedom = probes.freedom(&normal)?;
                // Scale the estimate by its value at λ = 0, so that an affine fit comes out exactly.
                let residual_freedom = (full_freedom - freedom).max(0.0) * centers / full_freedom;
                let squares = base.predict(iteration, &normal)?;
                Ok(gcv.score(squares, self.rows.len() as f64, residual_freedom))
            })
        };
        let mut base = Linearization {
            weights: vec![0.0; self.rows.len() * columns],
            right_side: iteration.transposed_times(target, columns),
            squares: iteration.products(target, target, columns),
        };
        let reporter = &problem.reporter;
        let report = |fits| reporter.step("choosing the smoothing", fits, MOST_FITS);
        report(0);
        let mut minimum = if centers > 0.0 {
            search(&base, iteration.balanced_smoothing(), 10.0)?
        } else {
            let score = gcv.score(base.squares.iter().sum(), self.rows.len() as f64, 0.0);
            Minimum {
                smoothing: 1.0,
                tried: vec![(1.0, score)],
            }
        };
        let mut smoothing = minimum.smoothing;
        let mut fitted = self.descend(target, smoothing * unit, None, true)?;
        for fits in (1..MOST_FITS).take_while(|_| centers > 0.0) {
            report(fits);
            // At a least squares fit, Φᵀr = λw.
            base.right_side = fitted.weights.iter().map(|w| smoothing * w).collect();
            base.squares = iteration.products(&fitted.residuals, &fitted.residuals, columns);
            base.weights.clone_from(&fitted.weights);
            minimum = search(&base, smoothing, 2.0)?;
            let better = minimum.smoothing;
            if (better / smoothing).ln().abs() < SETTLED.ln() {
                break;
            }
            smoothing = better;
            fitted = self.descend(target, smoothing * unit, Some(fitted.weights), true)?;
        }
        minimum.smoothing = smoothing;
        let validation = Validation::new(Criterion::Gcv, problem.kernel(), &minimum, unit);
        Ok((validation, fitted))
    }

    /// The degrees of freedom of the fit with this λ in the user's units, to a few percent.
    pub(super) fn estimate_freedom(&self, smoothing: f64) -> Result<f64> {
        let (problem, iteration) = (self.problem, self.iteration()?);
        let (probes, affine) = (Probes::new(problem, iteration)?, problem.terms() as f64);
        let lambda = problem.sites.frame.smoothing(smoothing);
        let mut freedom = affine + probes.freedom(&Normal::new(iteration, lambda)?)?;
        if freedom < FEW_DEGREES {
            let mut coarse: Vec<usize> = (0..self.rows.len()).collect();
            coarse.sort_by_key(|&index| iteration.centers.ranks.of_entries[index]);
            coarse.truncate(CoarseSpectrum::CENTERS);
            let rows = coarse.iter().map(|&index| iteration.order[index]).collect();
            freedom += CoarseSpectrum::new(problem, &probes.signs, rows)?.correction(smoothing);
        }
        Ok(freedom.clamp(affine, self.rows.len() as f64))
    }
}

impl Iteration {
    /// A normalized λ that damps the finest warps of most centers by about a half.
    fn balanced_smoothing(&self) -> f64 {
        let balance = |(indices, weights): (&[u32], &[f64])| {
            self.cells.counts[indices[indices.len() - 1] as usize]
                / weights[weights.len() - 1].powi(2)
        };
        let columns = self.centers.fine_to_coarse();
        let mut balances: Vec<f64> = columns.into_iter().map(balance).collect();
        let quartile = balances.len() / 4;
        *balances.select_nth_unstable_by(quartile, f64::total_cmp).1
    }
}
