//! One pass over points, which reduces the rows of [X | v] to a small square matrix, for the design
//! X and the values v. Only a block of those rows exists at a time.
//!
//! The blockwise QR factorization is that of Demmel, Grigori, Hoemmen and Langou,
//! "Communication-optimal parallel and sequential QR and LU factorizations" (2012).

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use thinplate_linalg::{self as linalg, Matrix, View, ViewMut};

use super::design::Design;
use crate::message::progress::Reporter;
use crate::{Error, Result, Solver};

/// The rows in a block of the Gram matrix's sum: few enough for the block to stay in the cache.
const GRAM_ROWS: usize = 256;

/// The Gram matrix is trusted while each Cholesky pivot is at least this, for columns of unit length.
/// The fitted values then lose about five digits of sixteen.
const LEAST_PIVOT: f64 = 1e-4;

/// The Gram matrix gives the residual sum of squares only as ‖v‖² less the explained sum of squares. With the
/// pivots above, that difference keeps two digits while it is this fraction of ‖v‖².
const LEAST_REMAINDER: f64 = 1e-6;

/// How the rows are reduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// To the lower triangle of [X | v]ᵀ[X | v]. It is several times faster, but squares the condition number.
    Gram,
    /// To the upper triangle of the QR factorization of [X | v].
    Qr,
}

impl Form {
    pub fn of(solver: Solver) -> Result<Self> {
        match solver {
            Solver::Gram => Ok(Self::Gram),
            Solver::Qr => Ok(Self::Qr),
            Solver::Dense | Solver::Iterative => Err(Error::option(
                "solver",
                format!("must be gram or qr for this method, not {solver}"),
            )),
        }
    }

    pub fn solver(self) -> Solver {
        match self {
            Self::Gram => Solver::Gram,
            Self::Qr => Solver::Qr,
        }
    }
}

/// The reduction of some rows of [X | v]. Those of two sets of rows add up to that of both.
#[derive(Clone)]
pub(super) struct Accumulator {
    pub form: Form,
    /// The number of rows that were reduced.
    pub rows: usize,
    /// The triangle that `form` names, with zeros in the other half.
    pub matrix: Matrix,
}

/// Upper triangular R and a right side c, with ‖Xz − v‖² = ‖Rz − c‖² + constant.
pub(super) struct Triangle {
    pub solver: Solver,
    /// R, for as many leading columns of X as are accurate.
    pub upper: Matrix,
    /// c
    pub right: Matrix,
    /// The residual sum of squares of the fit by the columns [Q | CG], unless rounding has hidden it.
    pub unexplained: Option<f64>,
}

impl Accumulator {
    /// Reduces the rows for `points` in normalized coordinates, which must not be empty. Each is
    /// multiplied by the root of its weight.
    pub fn new(
        form: Form,
        design: &Design,
        points: &[f64],
        values: &[f64],
        weights: Option<&[f64]>,
        reporter: &Reporter,
    ) -> Result<Self> {
        let rows = points.len() / design.frame.dim();
        let pass = Pass {
            design,
            points,
            values,
            weights,
            rows,
            width: design.size() + values.len() / rows,
            done: AtomicUsize::new(0),
            reporter,
        };
        let parts = match form {
            Form::Gram => pass.gram_parts()?,
            Form::Qr => pass.qr_parts()?,
        };
        Ok(Self {
            form,
            rows,
            matrix: combine(form, parts)?,
        })
    }

    /// The reduction of the rows of both.
    pub fn plus(self, other: Self) -> Result<Self> {
        let matrix = combine(self.form, vec![self.matrix, other.matrix])?;
        Ok(Self {
            form: self.form,
            rows: self.rows + other.rows,
            matrix,
        })
    }

    /// QᵀQ and Qᵀv.
    pub fn affine_products(&self, design: &Design) -> (Matrix, Matrix) {
        let (affine, size, matrix) = (design.affine_size(), design.size(), &self.matrix);
        match self.form {
            Form::Gram => (
                Matrix::from_fn(affine, affine, |i, j| matrix[(i.max(j), i.min(j))]),
                matrix.get(size.., ..affine).transpose().to_owned(),
            ),
            Form::Qr => {
                let corner = matrix.get(..affine, ..affine);
                let times = |right| linalg::product(corner.transpose(), right);
                (times(corner), times(matrix.get(..affine, size..)))
            }
        }
    }

    /// Replaces v by v − Q·`change`.
    pub fn subtract_affine(&mut self, design: &Design, change: View) {
        let (affine, size) = (design.affine_size(), design.size());
        match self.form {
            Form::Gram => {
                let old = self.affine_products(design).1;
                let of_design =
                    Matrix::from_fn(affine, size, |i, j| self.matrix[(i.max(j), i.min(j))]);
                let mixed = self.matrix.get_mut(size.., ..size);
                linalg::add_product(mixed, -1.0, change.transpose(), of_design.as_ref());
                // vᵀv loses changeᵀ·Qᵀv for the old v, and the transpose of that for the new one.
                let new = self.affine_products(design).1;
                let mut corner = self.matrix.get_mut(size.., size..);
                let mut subtract = |left, right| {
                    linalg::add_lower_product(corner.as_mut(), -1.0, left, right, false)
                };
                subtract(change.transpose(), old.as_ref());
                subtract(new.transpose(), change);
            }
            Form::Qr => {
                let (upper, right) = self.matrix.get_mut(..affine, ..).split_at_col_mut(size);
                linalg::add_product(right, -1.0, upper.as_ref().get(.., ..affine), change);
            }
        }
    }

    pub fn triangle(&self, design: &Design) -> Result<Triangle> {
        let (bound, size, matrix) = (design.constrained_size(), design.size(), &self.matrix);
        let (upper, right, unexplained) = match self.form {
            Form::Qr => (
                matrix.get(..size, ..size).to_owned(),
                matrix.get(..size, size..).to_owned(),
                Some(matrix.get(bound.., size..).squared_norm_l2()),
            ),
            Form::Gram => {
                let upper = accurate_factor(matrix.get(..size, ..size))?;
                let mut right = matrix.get(size.., ..upper.ncols()).transpose().to_owned();
                linalg::solve_lower(upper.transpose(), right.as_mut());
                let total: f64 = (size..matrix.ncols()).map(|j| matrix[(j, j)]).sum();
                let rest = total - right.get(..bound.min(upper.ncols()), ..).squared_norm_l2();
                let is_accurate = rest >= LEAST_REMAINDER * total;
                (upper, right, is_accurate.then_some(rest))
            }
        };
        thinplate_cancel::check()?;
        let unexplained = if self.rows > bound {
            unexplained
        } else {
            Some(0.0)
        };
        Ok(Triangle {
            solver: self.form.solver(),
            upper,
            right,
            unexplained,
        })
    }
}

/// Cholesky's upper factor of as many leading columns of a Gram matrix as keep their accuracy.
fn accurate_factor(gram: View) -> Result<Matrix> {
    let mut size = gram.ncols();
    let lower = loop {
        thinplate_cancel::check()?;
        let mut lower = gram.get(..size, ..size).to_owned();
        match linalg::cholesky(lower.as_mut()) {
            Ok(()) => break lower,
            Err(column) => size = column.min(size.saturating_sub(1)),
        }
    };
    let size = (0..size)
        .take_while(|&j| lower[(j, j)] > LEAST_PIVOT * gram[(j, j)].sqrt())
        .count();
    Ok(Matrix::from_fn(size, size, |i, j| {
        if i <= j { lower[(j, i)] } else { 0.0 }
    }))
}

/// The reduction of all the rows of which these `parts` are the reductions.
fn combine(form: Form, mut parts: Vec<Matrix>) -> Result<Matrix> {
    let width = parts[0].ncols();
    let total = match form {
        Form::Qr if parts.len() > 1 => {
            let mut stack = Matrix::from_fn(parts.len() * width, width, |i, j| {
                parts[i / width][(i % width, j)]
            });
            linalg::triangularize(stack.as_mut());
            stack.get(..width, ..).to_owned()
        }
        Form::Gram | Form::Qr => {
            let mut total = parts.remove(0);
            parts.iter().for_each(|part| total += part);
            total
        }
    };
    thinplate_cancel::check()?;
    Ok(total)
}

struct Pass<'a> {
    design: &'a Design,
    points: &'a [f64],
    values: &'a [f64],
    weights: Option<&'a [f64]>,
    rows: usize,
    /// The number of columns of [X | v].
    width: usize,
    done: AtomicUsize,
    reporter: &'a Reporter,
}

impl Pass<'_> {
    /// Writes `count` rows from `first` on, by columns that are `stride` apart.
    fn fill(&self, first: usize, count: usize, block: &mut [f64], stride: usize) -> Result<()> {
        let (dim, columns) = (self.design.frame.dim(), self.width - self.design.size());
        for start in (0..count).step_by(GRAM_ROWS) {
            thinplate_cancel::check()?;
            let rows = first + start..first + count.min(start + GRAM_ROWS);
            let points = &self.points[rows.start * dim..rows.end * dim];
            let values = &self.values[rows.start * columns..rows.end * columns];
            self.design
                .fill(points, values, &mut block[start..], stride);
            if let Some(weights) = self.weights {
                let roots: Vec<f64> = weights[rows].iter().map(|weight| weight.sqrt()).collect();
                for column in block[start..].chunks_mut(stride).take(self.width) {
                    for (x, root) in column.iter_mut().zip(&roots) {
                        *x *= root;
                    }
                }
            }
        }
        let done = self.done.fetch_add(count, Ordering::Relaxed) + count;
        self.reporter.step("reducing", done, self.rows);
        Ok(())
    }

    /// Splits the rows among as many workers as there are threads and memory for.
    fn shares(&self, least_rows: usize, numbers_each: usize) -> Vec<Range<usize>> {
        /// The numbers that all workers but the first may hold together.
        const BUDGET: usize = 1 << 24;
        let workers = rayon::current_num_threads()
            .min(1 + BUDGET / numbers_each)
            .min(self.rows.div_ceil(least_rows));
        (0..workers)
            .map(|worker| worker * self.rows / workers..(worker + 1) * self.rows / workers)
            .collect()
    }

    fn gram_parts(&self) -> Result<Vec<Matrix>> {
        let (width, stride) = (self.width, GRAM_ROWS + 8);
        let shares = self.shares(GRAM_ROWS, width * (width + stride));
        let threaded = shares.len() < rayon::current_num_threads();
        let parts = shares.into_par_iter().map(|rows| {
            let (mut gram, mut block) = (Matrix::zeros(width, width), vec![0.0; width * stride]);
            for first in rows.clone().step_by(GRAM_ROWS) {
                let count = GRAM_ROWS.min(rows.end - first);
                self.fill(first, count, &mut block, stride)?;
                let block = View::from_column_major_slice_with_stride(&block, count, width, stride);
                linalg::add_lower_product(gram.as_mut(), 1.0, block.transpose(), block, threaded);
            }
            Ok(gram)
        });
        parts.collect()
    }

    fn qr_parts(&self) -> Result<Vec<Matrix>> {
        // Each block is factored below the triangle so far, which costs little beside a tall block.
        let (width, block_rows) = (self.width, (4 * self.width).max(1024).min(self.rows));
        let stride = (width + block_rows) | 8;
        let shares = self.shares(block_rows, width * stride);
        let parts = shares.into_par_iter().map(|rows| {
            let (mut stack, mut top) = (vec![0.0; width * stride], 0);
            for first in rows.clone().step_by(block_rows) {
                let count = block_rows.min(rows.end - first);
                self.fill(first, count, &mut stack[top..], stride)?;
                let height = top + count;
                let filled = ViewMut::from_column_major_slice_with_stride_mut(
                    &mut stack, height, width, stride,
                );
                linalg::triangularize(filled);
                top = width;
            }
            let upper = View::from_column_major_slice_with_stride(&stack, width, width, stride);
            Ok(upper.to_owned())
        });
        parts.collect()
    }
}
