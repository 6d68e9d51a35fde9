//! The dense solver: Cholesky's factorization of the projected kernel matrix.
//!
//! With Q an orthonormal basis of the polynomials and Π = I − QQᵀ, the matrix
//! Π(K + Λ)Π + shift·QQᵀ is positive definite for any positive shift, and takes Πv to the weights.
//!
//! Π mixes the rows. So those of far points, and of points with a large λ, are first scaled to the size
//! of the others, which their rounding errors would swamp.

use rayon::prelude::*;
use thinplate_linalg::{self as linalg, Matrix, View, ViewMut};
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{add, weigh};

use super::equations::{Attempt, Equations, Goal};
use super::system::System;
use crate::kernel_sum::direct_sum_at;
use crate::message::progress::Reporter;
use crate::method::cost::Cost;
use crate::{Problem, Result};

/// The number of columns that one task fills.
const PANEL: usize = 32;

/// The entries that are worth a task of their own.
const TASK_TERMS: usize = 1 << 17;

/// The most rounds of iterative refinement (Wilkinson 1963). The second usually reaches rounding.
const MAX_ROUNDS: usize = 8;

/// From this number of value columns on, refinement ends well within the goal, and not at rounding.
const MANY_COLUMNS: usize = 32;

/// The lower triangle of the projected matrix. The pages of the other half are never touched.
struct Projected {
    size: usize,
    stride: usize,
    entries: Vec<f64>,
    /// The factor of each row and column, unless all are 1.
    scales: Option<Vec<f64>>,
    /// Q
    polynomials: Matrix,
    /// The mean eigenvalue of the projection, times the sign asked for.
    shift: f64,
}

impl Projected {
    fn new(system: &System, scales: Option<Vec<f64>>, sign: f64) -> Result<Self> {
        let (size, dim, points) = (system.len(), system.dim, &system.points);
        let terms = system.polynomials.terms();
        // Columns a multiple of 4096 bytes apart would compete for the same cache lines.
        let stride = size.next_multiple_of(8) | 8;
        let mut entries = vec![0.0; size * stride];
        entries
            .par_chunks_mut(PANEL * stride)
            .enumerate()
            .with_min_len(TASK_TERMS.div_ceil(PANEL * size))
            .try_for_each(|(panel, entries)| {
                let (first, below) = (panel * PANEL, &points[panel * PANEL * dim..]);
                let (space, centers) = (system.space, &below[..entries.len() / stride * dim]);
                thinplate_kernel::matrix(space, below, centers, &mut entries[first..], stride);
                for (column, entries) in entries.chunks_mut(stride).enumerate() {
                    entries[first + column] = system.smoothing[first + column];
                    if let Some(scales) = scales.as_ref().map(|all| &all[first + column..]) {
                        let entries = entries[first + column..].iter_mut();
                        entries
                            .zip(scales)
                            .for_each(|(entry, scale)| *entry *= scale * scales[0]);
                    }
                }
                thinplate_cancel::check()
            })?;
        // The result is K + Λ − QYᵀ − YQᵀ, for Y = (K + Λ)Q − ½Q(Qᵀ(K + Λ)Q + shift).
        let mut polynomials = system.polynomials.matrix(points);
        if scales.is_some() || !system.far.is_empty() {
            orthonormalize(&mut polynomials, scales.as_deref().unwrap_or_default());
        }
        let as_weights = linalg::to_rows(polynomials.as_ref());
        let as_weights = weigh(&as_weights, scales.as_deref());
        let mut sums = direct_sum_at(system.space, points, &as_weights, points);
        thinplate_cancel::check()?;
        system.add_smoothing(1.0, &as_weights, &mut sums);
        let mut y = linalg::view_rows(&weigh(&sums, scales.as_deref()), terms).to_owned();
        let mut inner = linalg::product(polynomials.transpose(), y.as_ref());
        let trace = (0..size).map(|j| entries[j * (stride + 1)]).sum::<f64>()
            - (0..terms).map(|j| inner[(j, j)]).sum::<f64>();
        let magnitude = if size > terms {
            trace.abs() / (size - terms) as f64
        } else {
            1.0 + entries[0]
        };
        let shift = sign * magnitude;
        (0..terms).for_each(|j| inner[(j, j)] += shift);
        linalg::add_product(y.as_mut(), -0.5, polynomials.as_ref(), inner.as_ref());
        let left = linalg::beside(polynomials.as_ref(), y.as_ref());
        let right = linalg::beside(y.as_ref(), polynomials.as_ref());
        let mut projected = Self {
            size,
            stride,
            entries,
            scales,
            polynomials,
            shift,
        };
        let lower = projected.view_mut();
        linalg::add_lower_product(lower, -1.0, left.as_ref(), right.transpose(), true);
        Ok(projected)
    }

    fn view(&self) -> View<'_> {
        View::from_column_major_slice_with_stride(&self.entries, self.size, self.size, self.stride)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        let (size, stride) = (self.size, self.stride);
        ViewMut::from_column_major_slice_with_stride_mut(&mut self.entries, size, size, stride)
    }
}

/// Multiplies the rows by their `scales`, and makes the columns orthonormal again, by Gram and Schmidt's
/// method taken twice.
fn orthonormalize(matrix: &mut Matrix, scales: &[f64]) {
    for column in 0..matrix.ncols() {
        let entries = matrix.col_as_slice_mut(column).iter_mut();
        entries
            .zip(scales)
            .for_each(|(entry, scale)| *entry *= scale);
        let (earlier, mut own) = matrix.get_mut(.., ..column + 1).split_at_col_mut(column);
        for _ in 0..2 {
            remove_span(earlier.as_ref(), own.as_mut());
        }
        let length = own.norm_l2();
        matrix
            .col_as_slice_mut(column)
            .iter_mut()
            .for_each(|entry| *entry /= length);
    }
}

/// Subtracts from a `matrix` its projection on some `orthonormal` columns.
fn remove_span(orthonormal: View, matrix: ViewMut) {
    let along = linalg::product(orthonormal.transpose(), matrix.as_ref());
    linalg::add_product(matrix, -1.0, orthonormal, along.as_ref());
}

/// The factors that bring all rows of K + Λ to about one size, unless they have one.
fn scales(system: &System) -> Option<Vec<f64>> {
    if system.far.is_empty()
        && system
            .smoothing
            .iter()
            .all(|&own| own == system.smoothing[0])
    {
        return None;
    }
    let mut sizes = Vec::from_iter(system.smoothing.iter().map(|smoothing| 1.0 + smoothing));
    system
        .far
        .iter()
        .for_each(|&(site, size)| sizes[site] += size);
    Some(sizes.iter().map(|size| size.sqrt().recip()).collect())
}

/// Cholesky's factor of the projected matrix.
pub(super) struct Factor(Projected);

impl Factor {
    /// Refuses a solve for so many `points` and value `columns` that would not fit in memory.
    pub fn check_memory(points: usize, columns: usize) -> Result<()> {
        Ok(memory::check_floats(
            points as f64 * (points + 8 * columns) as f64,
        )?)
    }

    /// There is none if points so nearly coincide that the factorization breaks down.
    pub fn new(system: &System, reporter: &Reporter) -> Result<Option<Self>> {
        Self::check_memory(system.len(), 1)?;
        Cost(0.5 * (system.len() as f64).powi(3)).announce("factoring", reporter);
        reporter.step("factoring", 0, 1);
        let mut matrix = Projected::new(system, scales(system), 1.0)?;
        let factored = linalg::cholesky(matrix.view_mut()).is_ok();
        reporter.step("factoring", 1, 1);
        Ok(factored.then_some(Self(matrix)))
    }

    pub fn solve(&self, equations: &Equations, goal: &Goal) -> Attempt {
        let (system, columns) = (equations.system, equations.columns);
        let attempt = |weights: Vec<f64>| {
            let sums = direct_sum_at(system.space, &system.points, &weights, &system.points);
            equations.attempt(weights, sums)
        };
        let mut best = attempt(self.weights(&equations.values, columns));
        let mut improved = vec![true; columns];
        for _ in 1..MAX_ROUNDS {
            let largest = equations.largest(&best, goal);
            let rounding = system.rounding(&best.weights, columns);
            // A further round could gain a digit or two at most. With many columns it costs as much as the factor.
            let is_done = |c: usize| {
                let of_sums = 4.0 * rounding[c];
                let enough = 1e-3 * goal.by_column[c];
                let enough = if columns < MANY_COLUMNS {
                    enough.min(of_sums)
                } else {
                    enough
                };
                !improved[c] || largest[c] <= goal.rounding[c].max(enough)
            };
            if (0..columns).all(is_done) {
                break;
            }
            let mut weights = self.weights(&best.residuals, columns);
            add(&mut weights, &best.weights);
            improved = equations.improve(&mut best, attempt(weights), goal);
        }
        best
    }

    /// The weights for an array of `values`, by one solve.
    fn weights(&self, values: &[f64], columns: usize) -> Vec<f64> {
        let (lower, scales) = (self.0.view(), self.0.scales.as_deref());
        let mut weights = linalg::view_rows(&weigh(values, scales), columns).to_owned();
        linalg::solve_lower(lower, weights.as_mut());
        linalg::solve_upper(lower.transpose(), weights.as_mut());
        remove_span(self.0.polynomials.as_ref(), weights.as_mut());
        let weights = linalg::to_rows(weights.as_ref());
        match scales {
            Some(_) => weigh(&weights, scales).into_owned(),
            None => weights,
        }
    }

    /// The diagonal of the matrix that takes values to weights. It is 0, and left out, at a point
    /// where some polynomial of the trend is 1 that vanishes at all others.
    pub fn inverse_diagonal(&self) -> Result<Vec<Option<f64>>> {
        let (size, shift) = (self.0.size, self.0.shift);
        memory::check_floats((size as f64).powi(2))?;
        let inverse = linalg::invert_lower(self.0.view())?;
        let entry = |site: usize| {
            let leverage = self.0.polynomials.row(site).squared_norm_l2();
            // The difference keeps about four digits at this bound.
            (1.0 - leverage > 1e-12)
                .then(|| inverse.col(site).squared_norm_l2() - leverage / shift)
                .filter(|&entry| entry > 0.0)
                .map(|entry| self.0.scales.as_ref().map_or(1.0, |all| all[site].powi(2)) * entry)
        };
        Ok((0..size).map(entry).collect())
    }
}

/// The descending eigenvalues of ΠKΠ in normalized coordinates and their vectors, but for those of the
/// polynomials.
pub(super) fn projected_eigen(problem: &Problem) -> Result<(Vec<f64>, Matrix)> {
    let system = System::new(&problem.sites, None, problem.trend(), 0.0)?;
    memory::check_floats(6.0 * (system.len() as f64).powi(2))?;
    Cost::eigen(system.len()).announce("finding eigenvectors", &problem.reporter);
    problem.reporter.step("finding eigenvectors", 0, 1);
    let (values, vectors) = linalg::eigen(Projected::new(&system, None, -1.0)?.view())?;
    problem.reporter.step("finding eigenvectors", 1, 1);
    let terms = problem.terms();
    let values = values[terms..].iter().rev().copied().collect();
    Ok((values, vectors.get(.., terms..).reverse_cols().to_owned()))
}
