//! The linear system of an exact spline, and the measure of a solution.

use thinplate_kernel::Sum;

use crate::geometry::AffineBasis;
use crate::problem::{SAME_VALUE, flat_error};
use crate::table::{distance, gather, largest_by_column};
use crate::{Problem, Result};

/// The iteration's usual goal, as a share of the largest residual of the best affine fit.
const REDUCTION: f64 = 1e-7;

/// (K + Λ)w + Pa = v over the distinct points, in the frame. A point given n times has the mean
/// of its values and λ/n, which is the same fit as that of all its rows.
pub(super) struct System<'a> {
    pub problem: &'a Problem<'a>,
    pub dim: usize,
    pub columns: usize,
    pub rows: Vec<usize>,
    pub counts: Vec<u32>,
    pub points: Vec<f64>,
    pub values: Vec<f64>,
    /// The diagonal of Λ.
    pub smoothing: Vec<f64>,
    pub affine: AffineBasis,
}

impl<'a> System<'a> {
    pub fn new(problem: &'a Problem, smoothing: f64) -> Result<Self> {
        let (dim, columns) = (problem.dim(), problem.columns());
        let rows: Vec<usize> = problem.sites().collect();
        let mut values = gather(&problem.values, columns, &rows);
        let mut counts = vec![1; rows.len()];
        for &[first, later] in &problem.repeats {
            let site = rows.partition_point(|&row| row < first);
            counts[site] += 1;
            for (mean, value) in values[site * columns..][..columns]
                .iter_mut()
                .zip(&problem.values[later * columns..])
            {
                *mean += (value - *mean) / f64::from(counts[site]);
            }
        }
        let points = problem.gather(&rows);
        let affine =
            AffineBasis::new(dim, &points, problem.flat / 4.0).ok_or_else(|| flat_error(dim))?;
        let smoothing = problem.normalize_smoothing(smoothing);
        let smoothing = counts
            .iter()
            .map(|&count| smoothing / f64::from(count))
            .collect();
        Ok(Self {
            problem,
            dim,
            columns,
            rows,
            counts,
            points,
            values,
            smoothing,
            affine,
        })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The site of each of the problem's rows.
    pub fn sites_of_rows(&self) -> impl Iterator<Item = usize> {
        let mut repeats = self.problem.repeats.iter().peekable();
        (0..self.problem.source.len()).map(move |row| {
            let first = repeats
                .next_if(|pair| pair[1] == row)
                .map_or(row, |pair| pair[0]);
            self.rows.partition_point(|&row| row < first)
        })
    }

    /// The same system with its sites in another order.
    pub fn reordered(&self, order: &[usize]) -> Self {
        Self {
            rows: order.iter().map(|&site| self.rows[site]).collect(),
            counts: order.iter().map(|&site| self.counts[site]).collect(),
            values: gather(&self.values, self.columns, order),
            smoothing: gather(&self.smoothing, 1, order),
            affine: self.affine.renumbered(order),
            points: gather(&self.points, self.dim, order),
            ..*self
        }
    }

    /// Adds `factor`·Λ·weights to a table.
    pub fn add_smoothing(&self, factor: f64, weights: &[f64], table: &mut [f64]) {
        if self.smoothing[0] > 0.0 {
            let rows = table
                .chunks_mut(self.columns)
                .zip(weights.chunks(self.columns));
            for ((row, weights), smoothing) in rows.zip(&self.smoothing) {
                row.iter_mut()
                    .zip(weights)
                    .for_each(|(x, weight)| *x += factor * smoothing * weight);
            }
        }
    }

    /// Completes weights, whose kernel sums are given, with their best affine part.
    pub fn attempt(&self, weights: Vec<f64>, sums: Vec<f64>) -> Attempt {
        let mut residuals: Vec<f64> = self
            .values
            .iter()
            .zip(&sums)
            .map(|(value, sum)| value - sum)
            .collect();
        self.add_smoothing(-1.0, &weights, &mut residuals);
        let affine = self.affine.remove(&self.points, &mut residuals);
        Attempt {
            weights,
            sums,
            affine,
            residuals,
            iterations: None,
        }
    }

    /// Iteration fits the rounding error of its own sums too. Where that error is near the
    /// `limit`, this measures residuals again by the direct sum, and keeps the larger ones.
    pub fn confirm(&self, attempt: &mut Attempt, limit: f64) {
        /// The kernel terms that this may cost; beyond them it samples the sites.
        const MOST_TERMS: usize = 200_000_000;
        if attempt.iterations.is_none() || 16.0 * f64::EPSILON * distance(&attempt.weights) < limit
        {
            return;
        }
        let (count, columns) = (self.len(), self.columns);
        let sites: Vec<usize> = (0..count)
            .step_by(count.saturating_mul(count).div_ceil(MOST_TERMS))
            .collect();
        let mut sums = vec![0.0; sites.len() * columns];
        Sum::new(self.dim, &self.points, columns, &attempt.weights).evaluate(
            &gather(&self.points, self.dim, &sites),
            &mut sums,
            None,
        );
        for (site, sums) in sites.into_iter().zip(sums.chunks(columns)) {
            let row = site * columns..(site + 1) * columns;
            let direct: Vec<f64> = row
                .clone()
                .zip(sums)
                .map(|(at, sum)| attempt.residuals[at] + attempt.sums[at] - sum)
                .collect();
            if distance(&direct) > distance(&attempt.residuals[row.clone()]) {
                attempt.residuals[row].copy_from_slice(&direct);
            }
        }
    }

    pub fn zero_attempt(&self) -> Attempt {
        self.attempt(vec![0.0; self.values.len()], vec![0.0; self.values.len()])
    }
}

/// A solution, good or not, with its true residuals.
pub(super) struct Attempt {
    pub weights: Vec<f64>,
    /// Kw
    pub sums: Vec<f64>,
    pub affine: Vec<f64>,
    pub residuals: Vec<f64>,
    pub iterations: Option<usize>,
}

impl Attempt {
    /// The length of the longest row of residuals; infinite if one is NaN.
    pub fn largest_residual(&self, columns: usize) -> f64 {
        let longer = |most: f64, length: f64| {
            if length.is_nan() {
                f64::INFINITY
            } else {
                most.max(length)
            }
        };
        self.residuals
            .chunks(columns)
            .map(distance)
            .fold(0.0, longer)
    }

    /// Takes each column of `other` that has the smaller residual. Returns for each column whether
    /// that halved it: if not, rounding has stopped its progress.
    pub fn improve(&mut self, other: &Self, columns: usize) -> Vec<bool> {
        let [old, new] =
            [&*self, other].map(|attempt| largest_by_column(&attempt.residuals, columns));
        for column in (0..columns).filter(|&column| new[column] < old[column]) {
            let tables = [
                (&mut self.weights, &other.weights),
                (&mut self.sums, &other.sums),
                (&mut self.affine, &other.affine),
                (&mut self.residuals, &other.residuals),
            ];
            for (table, better) in tables {
                crate::table::copy_column(better, table, column, columns);
            }
        }
        old.iter()
            .zip(new)
            .map(|(old, new)| new < old / 2.0)
            .collect()
    }
}

/// How small the residuals should get, and how small they must.
pub(super) struct Goal {
    pub by_column: Vec<f64>,
    /// The bound on the length of a row of residuals.
    pub limit: f64,
}

impl Goal {
    pub fn new(problem: &Problem, tolerance: Option<f64>) -> Self {
        let (columns, rounding) = (problem.columns(), problem.rounding());
        let share = (columns as f64).sqrt().recip();
        match tolerance {
            // The margin is for the error of measuring, and the rounding of the values themselves.
            Some(limit) => Self {
                by_column: vec![0.95 * share * limit; columns],
                limit,
            },
            None => {
                let largest = largest_by_column(&problem.values, columns);
                let by_column = largest
                    .iter()
                    .zip(&rounding)
                    .map(|(largest, rounding)| (share * REDUCTION * largest).max(*rounding));
                Self {
                    by_column: by_column.collect(),
                    limit: (SAME_VALUE * problem.target.extent()).max(4.0 * distance(&rounding)),
                }
            }
        }
    }
}
