//! Products, triangular solves and Cholesky's factorization. Large ones are halved recursively, so
//! that they can stop between the pieces when the work is cancelled.
//!
//! The recursions are those of Gustavson, "Recursion leads to automatic variable blocking for dense
//! linear-algebra algorithms" (1997).

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{matmul, triangular_solve};
use faer::{Accum, Par};
use thinplate_cancel::is_cancelled;

use crate::{STEP, View, ViewMut, threads};

fn is_large(rows: usize, inner: usize, columns: usize) -> bool {
    rows as f64 * inner as f64 * columns as f64 > STEP
}

/// Adds `factor · left · right`.
pub fn add_product(mut total: ViewMut, factor: f64, left: View, right: View) {
    let (rows, inner, columns) = (left.nrows(), left.ncols(), right.ncols());
    if is_cancelled() {
        total.fill(f64::NAN);
    } else if !is_large(rows, inner, columns) {
        let par = threads(rows, inner, columns);
        matmul::matmul(total, Accum::Add, left, right, factor, par);
    } else if inner > rows.max(columns) {
        let half = inner / 2;
        add_product(
            total.as_mut(),
            factor,
            left.get(.., ..half),
            right.get(..half, ..),
        );
        add_product(total, factor, left.get(.., half..), right.get(half.., ..));
    } else if rows > columns {
        let (top, bottom) = total.split_at_row_mut(rows / 2);
        add_product(top, factor, left.get(..rows / 2, ..), right);
        add_product(bottom, factor, left.get(rows / 2.., ..), right);
    } else {
        let (first, second) = total.split_at_col_mut(columns / 2);
        add_product(first, factor, left, right.get(.., ..columns / 2));
        add_product(second, factor, left, right.get(.., columns / 2..));
    }
}

/// Adds the lower triangle of `factor · left · right`.
pub fn add_lower_product(mut total: ViewMut, factor: f64, left: View, right: View, threaded: bool) {
    let (size, inner) = left.shape();
    if is_cancelled() {
        (0..size).for_each(|column| {
            total
                .as_mut()
                .col_mut(column)
                .get_mut(column..)
                .fill(f64::NAN)
        });
    } else if is_large(size, inner, size / 2) {
        let (first, _, below, second) = total.split_at_mut(size / 2, size / 2);
        let ((top, bottom), (before, after)) =
            (left.split_at_row(size / 2), right.split_at_col(size / 2));
        add_lower_product(first, factor, top, before, threaded);
        add_product(below, factor, bottom, before);
        add_lower_product(second, factor, bottom, after, threaded);
    } else {
        let par = if threaded {
            threads(size, inner, size)
        } else {
            Par::Seq
        };
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        triangular::matmul(
            total,
            lower,
            Accum::Add,
            left,
            full,
            right,
            full,
            factor,
            par,
        );
    }
}

/// Overwrites `right` with `lower⁻¹ · right`, reading only the lower triangle.
pub fn solve_lower(lower: View, mut right: ViewMut) {
    let (size, columns) = right.shape();
    if is_cancelled() {
        right.fill(f64::NAN);
    } else if is_large(size, size / 2, columns) {
        let (first, _, below, second) = lower.split_at(size / 2, size / 2);
        let (mut top, mut bottom) = right.split_at_row_mut(size / 2);
        solve_lower(first, top.as_mut());
        add_product(bottom.as_mut(), -1.0, below, top.as_ref());
        solve_lower(second, bottom);
    } else {
        triangular_solve::solve_lower_triangular_in_place(
            lower,
            right,
            threads(size, size, columns),
        );
    }
}

/// Overwrites the lower triangle of a positive definite matrix with L, where LLᵀ is the matrix. The
/// upper triangle may be overwritten too. On failure, the error is the first column that could not be
/// finished.
pub fn cholesky(matrix: ViewMut) -> Result<(), usize> {
    let size = matrix.nrows();
    if is_cancelled() {
        return Err(0);
    }
    if is_large(size, size, size / 6) {
        let (mut first, _, mut below, mut second) = matrix.split_at_mut(size / 2, size / 2);
        cholesky(first.as_mut())?;
        solve_lower(first.as_ref(), below.as_mut().transpose_mut());
        add_lower_product(
            second.as_mut(),
            -1.0,
            below.as_ref(),
            below.as_ref().transpose(),
            true,
        );
        return cholesky(second).map_err(|column| size / 2 + column);
    }
    let par = threads(size, size, size / 6);
    let mut buffer = MemBuffer::new(cholesky_in_place_scratch::<f64>(
        size,
        par,
        Default::default(),
    ));
    let stack = MemStack::new(&mut buffer);
    match cholesky_in_place(matrix, Default::default(), par, stack, Default::default()) {
        Ok(_) => Ok(()),
        Err(LltError::NonPositivePivot { index }) => Err(index),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Matrix, product};

    /// Every routine is past `STEP` here, so each takes its recursive path.
    #[test]
    fn the_pieces_add_up_to_the_plain_results() {
        let size = 3400;
        assert!(is_large(size / 2, size / 4, size / 2));
        let entry = |i: usize, j: usize| 1.0 / (1 + i.abs_diff(j)) as f64;
        let mut factor = Matrix::from_fn(size, size, |i, j| if i >= j { entry(i, j) } else { 0.0 });
        cholesky(factor.as_mut()).unwrap();
        (1..size).for_each(|column| factor.col_as_slice_mut(column)[..column].fill(0.0));
        let last = product(factor.get(size - 400.., ..), factor.transpose());
        for (i, j) in (size - 400..size)
            .step_by(57)
            .flat_map(|i| (0..size).step_by(91).map(move |j| (i, j)))
        {
            let plain: f64 = (0..size).map(|k| factor[(i, k)] * factor[(j, k)]).sum();
            assert!((plain - entry(i, j)).abs() < 1e-13);
            assert!((last[(i + 400 - size, j)] - plain).abs() < 1e-13);
        }
    }
}
