//! The linear system of an exact spline with its right side, its residuals, and the stopping tolerances.

use std::borrow::Cow;

use thinplate_numerics::vectors::{
    column_norms, copy_columns, gather, largest_by_column, norm, update_columns, worst_rows,
};

use super::system::System;
use crate::kernel_sum::{direct_sum_at, kernel_sum_at};
use crate::problem::repeats::SAME_VALUE;
use crate::problem::trend::add_affine;
use crate::{Problem, Settings};

/// The default stopping tolerance, relative to the largest residual of the best polynomial of the trend.
const REDUCTION: f64 = 1e-7;

/// The same for a precise fit, which stands in for a dense solve.
const PRECISE_REDUCTION: f64 = 1e-11;

/// Without a tolerance, a fit that rounding stops short of its aim is delivered within this factor of
/// the bound that its values' range sets.
const SLACK: f64 = 100.0;

/// A sum at a far point errs by up to this many epsilons of its terms, taken in quadrature.
const FAR_ROUNDING: f64 = 32.0;

/// (K + Λ)w + Pa = v
pub(super) struct Equations<'a> {
    pub system: &'a System,
    pub columns: usize,
    /// v: the mean of the values at each point.
    pub values: Cow<'a, [f64]>,
}

impl<'a> Equations<'a> {
    pub fn new(system: &'a System, problem: &'a Problem) -> Self {
        let columns = problem.columns();
        let mut values = match problem.sites.repeats.is_empty() {
            true => Cow::Borrowed(&*problem.values),
            false => gather(&problem.values, columns, &system.rows).into(),
        };
        for &[first, later] in &problem.sites.repeats {
            let site = system.site(first);
            let share = problem.weight(later) / system.masses[site];
            for (column, mean) in values.to_mut()[site * columns..][..columns]
                .iter_mut()
                .enumerate()
            {
                let [first, later] =
                    [first, later].map(|row| problem.values[row * columns + column]);
                *mean += (later - first) * share;
            }
        }
        Self {
            system,
            columns,
            values,
        }
    }

    /// Completes weights, whose kernel sums are given, with their best polynomial part.
    pub fn attempt(&self, weights: Vec<f64>, sums: Vec<f64>) -> Attempt {
        let system = self.system;
        let mut residuals = sums.clone();
        update_columns(&mut residuals, &[()], &self.values, |sum, value, ()| {
            value - sum
        });
        system.add_smoothing(-1.0, &weights, &mut residuals);
        let affine = system.remove_polynomial(&mut residuals);
        Attempt {
            weights,
            sums,
            affine,
            residuals,
            iterations: None,
        }
    }

    /// The kernel sums that some `weights` must have, to leave these `residuals` with this `affine` part.
    /// There are none if they are so small beside the values that the difference would lose their digits.
    pub fn sums(
        &self,
        weights: &[f64],
        affine: &[f64],
        mut residuals: Vec<f64>,
    ) -> Option<Vec<f64>> {
        let system = self.system;
        update_columns(
            &mut residuals,
            &[()],
            &self.values,
            |residual, value, ()| value - residual,
        );
        system.add_smoothing(-1.0, weights, &mut residuals);
        add_affine(system.dim, &system.points, affine, -1.0, &mut residuals);
        let [sums, values] =
            [&*residuals, &self.values].map(|array| largest_by_column(array, self.columns));
        let keeps_digits = sums
            .iter()
            .zip(values)
            .all(|(&sum, value)| sum == 0.0 || sum > 1e-4 * value);
        keeps_digits.then_some(residuals)
    }

    /// The iteration also fits the rounding error of its own sums, so its residuals can be too small.
    /// This measures them again at far points, and by the direct sum wherever that error is near the
    /// `goal`'s limit. It keeps the larger ones.
    pub fn confirm(&self, attempt: &mut Attempt, goal: &Goal) {
        /// The most kernel terms that this may cost. If all points would cost more, it samples them.
        const MOST_TERMS: usize = 200_000_000;
        let (system, count, columns) = (self.system, self.system.len(), self.columns);
        let Attempt {
            weights,
            sums,
            residuals,
            ..
        } = attempt;
        let mut measure = |sites: Vec<usize>, sum: &dyn Fn(&[f64]) -> Vec<f64>| {
            let measured = sum(&gather(&system.points, system.dim, &sites));
            for (site, measured) in sites.into_iter().zip(measured.chunks(columns)) {
                let row = site * columns..(site + 1) * columns;
                let again = row
                    .clone()
                    .zip(measured)
                    .map(|(at, sum)| residuals[at] + sums[at] - sum);
                let again = Vec::from_iter(again);
                if norm(&again) > norm(&residuals[row.clone()]) {
                    residuals[row.clone()].copy_from_slice(&again);
                    sums[row].copy_from_slice(measured);
                }
            }
        };
        if !system.far.is_empty() {
            measure(system.far.iter().map(|far| far.0).collect(), &|points| {
                kernel_sum_at(system.space, &system.points, weights, points, &goal.measure)
            });
        }
        if 16.0 * norm(&system.rounding(weights, columns)) >= goal.bound {
            let step = count.saturating_mul(count).div_ceil(MOST_TERMS);
            measure((0..count).step_by(step).collect(), &|points| {
                direct_sum_at(system.space, &system.points, weights, points)
            });
        }
    }

    /// The `residuals` of some `weights`, less what the `goal` puts down to rounding at far points.
    pub fn misses<'b>(&self, residuals: &'b [f64], weights: &[f64], goal: &Goal) -> Cow<'b, [f64]> {
        let (mut misses, columns) = (Cow::Borrowed(residuals), self.columns);
        if goal.is_own && !self.system.far.is_empty() {
            let lengths = column_norms(weights, columns);
            for &(site, size) in &self.system.far {
                for (miss, length) in misses.to_mut()[site * columns..].iter_mut().zip(&lengths) {
                    let rounding = FAR_ROUNDING * f64::EPSILON * length * size;
                    *miss -= miss.clamp(-rounding.max(0.0), rounding.max(0.0));
                }
            }
        }
        misses
    }

    /// The largest of the [misses](Self::misses) in each column.
    pub fn largest(&self, attempt: &Attempt, goal: &Goal) -> Vec<f64> {
        largest_by_column(
            &self.misses(&attempt.residuals, &attempt.weights, goal),
            self.columns,
        )
    }

    /// Gives `best` each column of `other` that has the smaller miss. Returns for each column whether
    /// that halved it: if not, rounding has stopped its progress.
    pub fn improve(&self, best: &mut Attempt, other: Attempt, goal: &Goal) -> Vec<bool> {
        let [old, new] = [&*best, &other].map(|attempt| self.largest(attempt, goal));
        let is_better = Vec::from_iter(new.iter().zip(&old).map(|(new, old)| new < old));
        if is_better.contains(&false) {
            best.fill();
            copy_columns(&other.weights, &mut best.weights, &is_better);
            copy_columns(&other.sums, &mut best.sums, &is_better);
            copy_columns(&other.affine, &mut best.affine, &is_better);
            copy_columns(&other.residuals, &mut best.residuals, &is_better);
        } else {
            *best = other;
        }
        new.iter()
            .zip(&old)
            .map(|(new, old)| *new < old / 2.0)
            .collect()
    }

    /// The polynomial alone. Its weights and sums take no memory until it is [filled](Attempt::fill).
    pub fn zero_attempt(&self) -> Attempt {
        let mut residuals = self.values.to_vec();
        let affine = self.system.remove_polynomial(&mut residuals);
        Attempt {
            weights: Vec::new(),
            sums: Vec::new(),
            affine,
            residuals,
            iterations: None,
        }
    }
}

/// A candidate solution, with its residuals.
pub(super) struct Attempt {
    pub weights: Vec<f64>,
    /// Kw
    pub sums: Vec<f64>,
    pub affine: Vec<f64>,
    pub residuals: Vec<f64>,
    pub iterations: Option<usize>,
}

impl Attempt {
    /// Writes out weights and sums that are all 0.
    pub fn fill(&mut self) {
        self.weights.resize(self.residuals.len(), 0.0);
        self.sums.resize(self.residuals.len(), 0.0);
    }
}

/// The tolerances at which a solve stops, and the one above which it fails.
pub(super) struct Goal {
    /// The stopping tolerance of each column.
    pub by_column: Vec<f64>,
    /// The user's tolerance for the length of a row of residuals, or the usual bound on it.
    bound: f64,
    /// Whether the user gave no tolerance.
    is_own: bool,
    /// The accuracy to which the residuals of each column are measured.
    pub measure: Vec<f64>,
    /// The rounding error that each column of the values already has.
    pub rounding: Vec<f64>,
}

impl Goal {
    /// Far rows set none of them.
    pub fn new(problem: &Problem, settings: &Settings) -> Self {
        let reduction = if settings.is_precise {
            PRECISE_REDUCTION
        } else {
            REDUCTION
        };
        let (columns, rounding) = (problem.columns(), problem.rounding());
        let share = (columns as f64).sqrt().recip();
        let (largest, range) = problem.sizes();
        let usual_at = |c: usize| (share * reduction * largest[c]).max(rounding[c]);
        let usual: Vec<f64> = (0..columns).map(usual_at).collect();
        let (by_column, bound) = match settings.tolerance {
            // The margin is for the error of measuring, and the rounding of the values themselves.
            Some(limit) => (vec![0.95 * share * limit; columns], limit),
            None => (
                usual.clone(),
                (SAME_VALUE * range).max(4.0 * norm(&rounding)),
            ),
        };
        let measure = (0..columns)
            .map(|c| usual[c].min(by_column[c] / 20.0))
            .collect();
        Self {
            by_column,
            bound,
            is_own: settings.tolerance.is_none(),
            measure,
            rounding,
        }
    }

    /// The same for a `range` of the columns.
    pub fn of_columns(&self, range: std::ops::Range<usize>) -> Self {
        Self {
            by_column: self.by_column[range.clone()].to_vec(),
            measure: self.measure[range.clone()].to_vec(),
            rounding: self.rounding[range].to_vec(),
            ..*self
        }
    }

    /// The fit with these `weights` fails if a row of misses is longer than this. Where two rows have nearly
    /// all the weight they are the fault, and the user is better told than given a spike between them.
    pub fn limit(&self, weights: &[f64]) -> f64 {
        let columns = self.by_column.len();
        let sizes = worst_rows(weights, columns)
            .into_iter()
            .map(|row| norm(&weights[row * columns..][..columns]));
        let sizes = Vec::from_iter(sizes);
        let is_pair = sizes.get(2).is_some_and(|third| 100.0 * third < sizes[0]);
        if self.is_own && !is_pair {
            SLACK * self.bound
        } else {
            self.bound
        }
    }

    /// A residual that was `reached` and the usual bound, if it is above that.
    pub fn shortfall(&self, reached: f64) -> Option<[f64; 2]> {
        (reached > self.bound).then_some([reached, self.bound])
    }
}
