//! The dense solver: Cholesky's factorization of the projected kernel matrix.
//!
//! With Q an orthonormal basis of the polynomials and Π = I − QQᵀ, the matrix
//! Π(K + Λ)Π + shift·QQᵀ is positive definite for any positive shift, and takes Πv to the weights.

use rayon::prelude::*;
use thinplate_linalg::{self as linalg, Matrix, View, ViewMut};
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{add, largest_by_column};

use super::equations::{Attempt, Equations};
use super::system::System;
use crate::kernel_sum::direct_sum;
use crate::message::progress::Reporter;
use crate::method::cost::Cost;
use crate::{Problem, Result};

/// The number of columns that one task fills.
const PANEL: usize = 32;

/// The most rounds of iterative refinement (Wilkinson 1963). The second usually reaches rounding.
const MAX_ROUNDS: usize = 8;

/// The lower triangle of the projected matrix. The pages of the other half are never touched.
struct Projected {
    size: usize,
    stride: usize,
    entries: Vec<f64>,
    /// Q
    polynomials: Matrix,
    /// The mean eigenvalue of the projection, times the sign asked for.
    shift: f64,
}

impl Projected {
    fn new(system: &System, sign: f64) -> Result<Self> {
        let (size, dim, points) = (system.len(), system.dim, &system.points);
        let terms = system.polynomials.terms();
        // Columns a multiple of 4096 bytes apart would compete for the same cache lines.
        let stride = size.next_multiple_of(8) | 8;
        let mut entries = vec![0.0; size * stride];
        entries
            .par_chunks_mut(PANEL * stride)
            .enumerate()
            .try_for_each(|(panel, entries)| {
                let (first, below) = (panel * PANEL, &points[panel * PANEL * dim..]);
                thinplate_kernel::matrix(
                    system.space,
                    below,
                    &below[..entries.len() / stride * dim],
                    &mut entries[first..],
                    stride,
                );
                for (column, entries) in entries.chunks_mut(stride).enumerate() {
                    entries[first + column] = system.smoothing[first + column];
                }
                thinplate_cancel::check()
            })?;
        // The result is K + Λ − QYᵀ − YQᵀ, for Y = (K + Λ)Q − ½Q(Qᵀ(K + Λ)Q + shift).
        let polynomials = system.polynomials.matrix(points);
        let mut sums = vec![0.0; size * terms];
        direct_sum(
            system.space,
            points,
            terms,
            &linalg::to_rows(polynomials.as_ref()),
        )
        .evaluate(points, &mut sums, None);
        thinplate_cancel::check()?;
        let mut y = Matrix::from_fn(size, terms, |i, j| {
            sums[i * terms + j] + system.smoothing[i] * polynomials[(i, j)]
        });
        let mut inner = linalg::product(polynomials.transpose(), y.as_ref());
        let trace =
            system.smoothing.iter().sum::<f64>() - (0..terms).map(|j| inner[(j, j)]).sum::<f64>();
        let shift = sign
            * if size > terms {
                trace.abs() / (size - terms) as f64
            } else {
                1.0 + system.smoothing[0]
            };
        (0..terms).for_each(|j| inner[(j, j)] += shift);
        linalg::add_product(y.as_mut(), -0.5, polynomials.as_ref(), inner.as_ref());
        let (left, right) = (
            linalg::beside(polynomials.as_ref(), y.as_ref()),
            linalg::beside(y.as_ref(), polynomials.as_ref()),
        );
        let mut projected = Self {
            size,
            stride,
            entries,
            polynomials,
            shift,
        };
        linalg::add_lower_product(
            projected.view_mut(),
            -1.0,
            left.as_ref(),
            right.transpose(),
            true,
        );
        Ok(projected)
    }

    fn view(&self) -> View<'_> {
        View::from_column_major_slice_with_stride(&self.entries, self.size, self.size, self.stride)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::from_column_major_slice_with_stride_mut(
            &mut self.entries,
            self.size,
            self.size,
            self.stride,
        )
    }
}

/// Cholesky's factor of the projected matrix.
pub(super) struct Factor(Projected);

impl Factor {
    /// There is none if points so nearly coincide that the factorization breaks down.
    pub fn new(system: &System, reporter: &Reporter) -> Result<Option<Self>> {
        memory::check_floats((system.len() as f64).powi(2))?;
        Cost(0.5 * (system.len() as f64).powi(3)).announce("factoring", reporter);
        reporter.step("factoring", 0, 1);
        let mut matrix = Projected::new(system, 1.0)?;
        let factored = linalg::cholesky(matrix.view_mut()).is_ok();
        reporter.step("factoring", 1, 1);
        Ok(factored.then_some(Self(matrix)))
    }

    pub fn solve(&self, equations: &Equations) -> Attempt {
        let (lower, system, columns) = (self.0.view(), equations.system, equations.columns);
        let mut best = equations.zero_attempt();
        for _ in 0..MAX_ROUNDS {
            let mut step = linalg::view_rows(&best.residuals, columns).to_owned();
            linalg::solve_lower(lower, step.as_mut());
            linalg::solve_upper(lower.transpose(), step.as_mut());
            let mut weights = linalg::to_rows(step.as_ref());
            system.polynomials.project(&system.points, &mut weights);
            add(&mut weights, &best.weights);
            let mut sums = vec![0.0; weights.len()];
            direct_sum(system.space, &system.points, columns, &weights).evaluate(
                &system.points,
                &mut sums,
                None,
            );
            let has_improved = best
                .improve(&equations.attempt(weights, sums), columns)
                .contains(&true);
            let largest = largest_by_column(&best.residuals, columns);
            if !has_improved
                || largest
                    .iter()
                    .zip(&equations.rounding)
                    .all(|(residual, rounding)| residual <= rounding)
            {
                break;
            }
        }
        best
    }

    /// The diagonal of the matrix that takes values to weights. It is 0, and left out, at a point
    /// where some polynomial of the trend is 1 that vanishes at all others.
    pub fn inverse_diagonal(&self) -> Result<Vec<Option<f64>>> {
        let Projected {
            size,
            ref polynomials,
            shift,
            ..
        } = self.0;
        memory::check_floats((size as f64).powi(2))?;
        let inverse = linalg::invert_lower(self.0.view())?;
        let entry = |site: usize| {
            let leverage = polynomials.row(site).squared_norm_l2();
            // The difference keeps about four digits at this bound.
            (1.0 - leverage > 1e-12)
                .then(|| inverse.col(site).squared_norm_l2() - leverage / shift)
                .filter(|&entry| entry > 0.0)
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
    let (values, vectors) = linalg::eigen(Projected::new(&system, -1.0)?.view())?;
    problem.reporter.step("finding eigenvectors", 1, 1);
    let bending = problem.terms()..;
    Ok((
        values[bending.clone()].iter().rev().copied().collect(),
        vectors.get(.., bending).reverse_cols().to_owned(),
    ))
}
