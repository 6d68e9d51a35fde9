//! The dense algebra that the workspace needs. faer is generic and slow to compile, so all its
//! heavy routines are instantiated here, once.
//!
//! Under a cancelled token a routine returns within about a tenth of a second. It fails, or if it
//! cannot fail, leaves NaN in its result.
//!
//! This crate is not for use on its own, and may change in any release.
#![doc(hidden)]

mod blocked;
mod decompositions;

pub use blocked::{add_lower_product, add_product, cholesky, solve_lower};
pub use decompositions::{Svd, eigen, invert_lower, solve, stay_on_pool, triangularize};
use faer::Par;

/// A matrix has no usable factorization, or an entry that is not finite; or the work was cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Singular;

type Result<T> = std::result::Result<T, Singular>;

/// A matrix stored by columns.
pub type Matrix = faer::Mat<f64>;
/// A borrowed part of a matrix.
pub type View<'a> = faer::MatRef<'a, f64>;
/// A part of a matrix, borrowed to be changed.
pub type ViewMut<'a> = faer::MatMut<'a, f64>;

/// The most multiplications between two checks of the cancellation token: about a tenth of a second.
const STEP: f64 = 2e9;

/// Threads pay off from about this many multiplications.
const PARALLEL_WORK: f64 = 2e7;

fn threads(rows: usize, inner: usize, columns: usize) -> Par {
    if rows as f64 * inner as f64 * columns as f64 > PARALLEL_WORK
        && rayon::current_num_threads() > 1
    {
        Par::rayon(0)
    } else {
        Par::Seq
    }
}

/// A view of consecutive rows of `columns` numbers.
#[inline]
pub fn view_rows(numbers: &[f64], columns: usize) -> View<'_> {
    View::from_row_major_slice(numbers, numbers.len() / columns, columns)
}

/// The entries, row after row.
pub fn to_rows(matrix: View) -> Vec<f64> {
    matrix
        .row_iter()
        .flat_map(|row| row.iter().copied())
        .collect()
}

/// `left · right`
pub fn product(left: View, right: View) -> Matrix {
    let mut result = Matrix::zeros(left.nrows(), right.ncols());
    add_product(result.as_mut(), 1.0, left, right);
    result
}

/// Overwrites `right` with `upper⁻¹ · right`, reading only the upper triangle.
pub fn solve_upper(upper: View, right: ViewMut) {
    solve_lower(upper.reverse_rows_and_cols(), right.reverse_rows_mut());
}

/// The least-squares solution of an upper triangular system that may be singular.
pub fn solve_triangle(upper: View, right: View) -> Result<Matrix> {
    /// What is left of a unit column below this is rounding error of the factorization.
    const RANK_CUT: f64 = 1e-12;
    let norms: Vec<f64> = upper
        .col_iter()
        .map(|column| column.norm_l2().max(f64::MIN_POSITIVE))
        .collect();
    if norms
        .iter()
        .enumerate()
        .all(|(j, norm)| upper[(j, j)].abs() > RANK_CUT * norm)
    {
        let mut solution = right.to_owned();
        solve_upper(upper, solution.as_mut());
        return Ok(solution);
    }
    let scaled = Matrix::from_fn(upper.nrows(), upper.ncols(), |i, j| {
        upper[(i, j)] / norms[j]
    });
    let solution = Svd::new(scaled.as_ref())?.solve(right, RANK_CUT);
    Ok(Matrix::from_fn(upper.ncols(), right.ncols(), |i, j| {
        solution[(i, j)] / norms[i]
    }))
}

/// [`solve`] for `size` equations, with everything given row after row.
pub fn solve_rows(size: usize, matrix: &[f64], right: &[f64]) -> Result<Vec<f64>> {
    if right.is_empty() {
        return Ok(Vec::new());
    }
    let solution = solve(
        view_rows(matrix, size),
        view_rows(right, right.len() / size),
    )?;
    Ok(to_rows(solution.as_ref()))
}

/// The determinant of a 2×2 or 3×3 matrix, row after row.
#[inline]
pub fn determinant(m: &[f64]) -> f64 {
    if m.len() == 4 {
        return m[0] * m[3] - m[1] * m[2];
    }
    m[0] * (m[4] * m[8] - m[5] * m[7]) - m[1] * (m[3] * m[8] - m[5] * m[6])
        + m[2] * (m[3] * m[7] - m[4] * m[6])
}

/// The two matrices side by side.
pub fn beside(left: View, right: View) -> Matrix {
    let split = left.ncols();
    Matrix::from_fn(left.nrows(), split + right.ncols(), |i, j| {
        if j < split {
            left[(i, j)]
        } else {
            right[(i, j - split)]
        }
    })
}
