//! The linear system of an exact spline with its right side, its residuals, and the stopping tolerances.

use thinplate_numerics::vectors::{copy_column, differences, gather, largest_by_column, norm};

use super::system::System;
use crate::kernel_sum::direct_sum_at;
use crate::problem::repeats::SAME_VALUE;
use crate::{Problem, Settings};

/// The default stopping tolerance, relative to the largest residual of the best polynomial of the trend.
const REDUCTION: f64 = 1e-7;

/// The same for a precise fit, which stands in for a dense solve.
const PRECISE_REDUCTION: f64 = 1e-11;

/// (K + Λ)w + Pa = v
pub(super) struct Equations<'a> {
    pub system: &'a System,
    pub columns: usize,
    /// v: the mean of the values at each point.
    pub values: Vec<f64>,
    /// The rounding error that each column of the values already has.
    pub rounding: Vec<f64>,
}

impl<'a> Equations<'a> {
    pub fn new(system: &'a System, problem: &Problem) -> Self {
        let columns = problem.columns();
        let mut values = gather(&problem.values, columns, &system.rows);
        for &[first, later] in &problem.sites.repeats {
            let site = system.site(first);
            let share = problem.weight(later) / system.masses[site];
            for (column, mean) in values[site * columns..][..columns].iter_mut().enumerate() {
                let [first, later] =
                    [first, later].map(|row| problem.values[row * columns + column]);
                *mean += (later - first) * share;
            }
        }
        Self {
            system,
            columns,
            values,
            rounding: problem.rounding(),
        }
    }

    /// Completes weights, whose kernel sums are given, with their best polynomial part.
    pub fn attempt(&self, weights: Vec<f64>, sums: Vec<f64>) -> Attempt {
        let system = self.system;
        let mut residuals = differences(&self.values, &sums);
        system.add_smoothing(-1.0, &weights, &mut residuals);
        let affine = system.polynomials.remove(&system.points, &mut residuals);
        Attempt {
            weights,
            sums,
            affine,
            residuals,
            iterations: None,
        }
    }

    /// The iteration also fits the rounding error of its own sums, so its residuals can be too small.
    /// Where that error is near the `limit`, this measures them again by the direct sum, and keeps the
    /// larger ones.
    pub fn confirm(&self, attempt: &mut Attempt, limit: f64) {
        /// The most kernel terms that this may cost. If all points would cost more, it samples them.
        const MOST_TERMS: usize = 200_000_000;
        if attempt.iterations.is_none() || 16.0 * f64::EPSILON * norm(&attempt.weights) < limit {
            return;
        }
        let (system, count, columns) = (self.system, self.system.len(), self.columns);
        let sites: Vec<usize> = (0..count)
            .step_by(count.saturating_mul(count).div_ceil(MOST_TERMS))
            .collect();
        let points = gather(&system.points, system.dim, &sites);
        let sums = direct_sum_at(system.space, &system.points, &attempt.weights, &points);
        for (site, sums) in sites.into_iter().zip(sums.chunks(columns)) {
            let row = site * columns..(site + 1) * columns;
            let direct: Vec<f64> = row
                .clone()
                .zip(sums)
                .map(|(at, sum)| attempt.residuals[at] + attempt.sums[at] - sum)
                .collect();
            if norm(&direct) > norm(&attempt.residuals[row.clone()]) {
                attempt.residuals[row].copy_from_slice(&direct);
            }
        }
    }

    pub fn zero_attempt(&self) -> Attempt {
        self.attempt(vec![0.0; self.values.len()], vec![0.0; self.values.len()])
    }
}

/// A candidate solution, with its true residuals.
pub(super) struct Attempt {
    pub weights: Vec<f64>,
    /// Kw
    pub sums: Vec<f64>,
    pub affine: Vec<f64>,
    pub residuals: Vec<f64>,
    pub iterations: Option<usize>,
}

impl Attempt {
    /// Takes each column of `other` that has the smaller residual. Returns for each column whether
    /// that halved it: if not, rounding has stopped its progress.
    pub fn improve(&mut self, other: &Self, columns: usize) -> Vec<bool> {
        let [old, new] =
            [&*self, other].map(|attempt| largest_by_column(&attempt.residuals, columns));
        for column in (0..columns).filter(|&column| new[column] < old[column]) {
            let arrays = [
                (&mut self.weights, &other.weights),
                (&mut self.sums, &other.sums),
                (&mut self.affine, &other.affine),
                (&mut self.residuals, &other.residuals),
            ];
            for (array, better) in arrays {
                copy_column(better, array, column, columns);
            }
        }
        (0..columns).map(|c| new[c] < old[c] / 2.0).collect()
    }
}

/// The tolerances at which a solve stops, and the one above which it fails.
pub(super) struct Goal {
    /// The stopping tolerance of each column.
    pub by_column: Vec<f64>,
    /// The fit fails if a row of residuals is longer than this.
    pub limit: f64,
    /// The accuracy to which the residuals of each column are measured.
    pub measure: Vec<f64>,
}

impl Goal {
    pub fn new(problem: &Problem, settings: &Settings) -> Self {
        let reduction = if settings.is_precise {
            PRECISE_REDUCTION
        } else {
            REDUCTION
        };
        let (columns, rounding) = (problem.columns(), problem.rounding());
        let share = (columns as f64).sqrt().recip();
        let largest = largest_by_column(&problem.values, columns);
        let usual_at = |c: usize| (share * reduction * largest[c]).max(rounding[c]);
        let usual: Vec<f64> = (0..columns).map(usual_at).collect();
        let (by_column, limit) = match settings.tolerance {
            // The margin is for the error of measuring, and the rounding of the values themselves.
            Some(limit) => (vec![0.95 * share * limit; columns], limit),
            None => (
                usual.clone(),
                (SAME_VALUE * problem.target.extent()).max(4.0 * norm(&rounding)),
            ),
        };
        let measure = (0..columns)
            .map(|c| usual[c].min(by_column[c] / 20.0))
            .collect();
        Self {
            by_column,
            limit,
            measure,
        }
    }
}
