//! Generalized cross-validation for the iteration, and the degrees of freedom that it needs.
//!
//! The degrees of freedom come from random probes, whose fit is taken as DW⁻¹Dᵀ, which needs no
//! kernel sum. W also predicts how a true fit changes with λ, so the search needs true fits only at
//! the λ that it settles on.

use thinplate_numerics::minimize::{Minimum, Score, minimize};
use thinplate_numerics::vectors::{add_times, column_products, gather};

use super::Iteration;
use super::fits::Fitted;
use super::normal::{Normal, Solved};
use crate::gcv::probes::{Coarse, PROBES, probes};
use crate::gcv::score::Gcv;
use crate::{Criterion, Points, Problem, Result, Sample, Validation};

/// The probes err by about the root of the degrees of freedom. Below this number of them that is
/// too much, and a coarse spectrum takes out most of the error.
const FEW_DEGREES: f64 = 2000.0;

/// λ is settled when a search around it moves it by less than this factor.
const SETTLED: f64 = 1.25;
const MOST_FITS: usize = 5;

/// Random signs at the points, less their affine fits.
struct Probes {
    signs: Points,
    /// Dᵀ times them.
    slopes: Vec<f64>,
}

impl Probes {
    fn new(problem: &Problem, iteration: &Iteration) -> Result<Self> {
        let mut signs = probes(problem, PROBES);
        problem.remove_affine(&mut signs);
        let slopes = iteration
            .cells
            .transposed_times(&gather(&signs, PROBES, &iteration.order), PROBES);
        Ok(Self {
            signs: Points::new(PROBES, signs)?,
            slopes,
        })
    }

    /// The degrees of freedom beyond the affine ones.
    fn freedom(&self, normal: &Normal) -> Result<f64> {
        let (solved, outcome) = normal.solve(self.slopes.clone(), PROBES, |_, gain| 1e-4 * gain)?;
        outcome.require()?;
        Ok(solved.gains.iter().sum::<f64>() / PROBES as f64)
    }
}

/// A fit from which others are predicted.
struct Base {
    weights: Vec<f64>,
    /// Nᵀr
    slopes: Vec<f64>,
    /// The squared residuals of each column.
    squares: Vec<f64>,
}

impl Base {
    /// The squared residuals of all columns, for the λ of `normal`.
    fn predict(&self, iteration: &Iteration, normal: &Normal) -> Result<f64> {
        let (columns, count, mut slopes) = (
            self.squares.len(),
            iteration.order.len() as f64,
            self.slopes.clone(),
        );
        add_times(&mut slopes, -normal.smoothing, &self.weights);
        let allowed =
            |c: usize, gain: f64| 1e-4 * (self.squares[c] - gain).abs().max(1e-10 * gain) / count;
        let (Solved { values: change, .. }, outcome) = normal.solve(slopes, columns, allowed)?;
        outcome.require()?;
        // ‖r − Dz‖² = ‖r‖² + zᵀ(DᵀDz − 2Nᵀr)
        let mut against = iteration.cells.gram_times(&change, columns);
        add_times(&mut against, -2.0, &self.slopes);
        Ok((column_products(&change, &against, 1)[0] + self.squares.iter().sum::<f64>()).max(0.0))
    }
}

impl Sample<'_> {
    /// The choice of λ, and its fit.
    pub(super) fn cross_validate(&self, target: &[f64]) -> Result<(Validation, Fitted)> {
        let (problem, iteration) = (self.problem, self.iteration()?);
        let (columns, probes, unit) = (
            problem.columns(),
            Probes::new(problem, iteration)?,
            problem.kernel_unit(),
        );
        let (gcv, centers) = (
            Gcv::new(problem),
            (self.rows.len() - problem.terms()) as f64,
        );
        let most_freedom = probes.freedom(&Normal::new(iteration, 0.0)?)?;
        let search = |base: &Base, start: f64, factor: f64| {
            minimize(start, factor, |smoothing| -> Result<Score> {
                let normal = Normal::new(iteration, smoothing)?;
                let freedom = probes.freedom(&normal)?;
                // The probes see their own total, which they must lose in full for a fit to be affine.
                let lost = (most_freedom - freedom).max(0.0) * centers / most_freedom;
                Ok(gcv.score(
                    base.predict(iteration, &normal)?,
                    self.rows.len() as f64,
                    lost,
                ))
            })
        };
        let mut base = Base {
            weights: vec![0.0; self.rows.len() * columns],
            slopes: iteration.cells.transposed_times(target, columns),
            squares: iteration.products(target, target, columns),
        };
        problem
            .reporter
            .step("choosing the smoothing", 0, MOST_FITS);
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
            problem
                .reporter
                .step("choosing the smoothing", fits, MOST_FITS);
            // At a least squares fit, Nᵀr = λw.
            base.slopes = fitted
                .weights
                .iter()
                .map(|weight| smoothing * weight)
                .collect();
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
        Ok((
            Validation::new(Criterion::Gcv, problem.kernel(), &minimum, unit),
            fitted,
        ))
    }

    /// The degrees of freedom of the fit with this λ in the user's units, to a few percent.
    pub(super) fn estimate_freedom(&self, smoothing: f64) -> Result<f64> {
        let (problem, iteration) = (self.problem, self.iteration()?);
        let (probes, affine) = (Probes::new(problem, iteration)?, problem.terms() as f64);
        let mut freedom = affine
            + probes.freedom(&Normal::new(
                iteration,
                problem.sites.frame.smoothing(smoothing),
            )?)?;
        if freedom < FEW_DEGREES {
            let mut coarse: Vec<usize> = (0..self.rows.len()).collect();
            coarse.sort_by_key(|&index| iteration.centers.ranks.of_entries[index]);
            let rows = coarse
                .iter()
                .take(Coarse::CENTERS)
                .map(|&index| iteration.order[index]);
            freedom += Coarse::new(problem, &probes.signs, rows.collect())?.correction(smoothing);
        }
        Ok(freedom.clamp(affine, self.rows.len() as f64))
    }
}

impl Iteration {
    /// A λ in the frame that damps the finest warps of most centers by about a half.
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
