//! The decompositions that faer does in one piece. Under a cancellation token, a large one works
//! on a copy on threads of its own, so that its caller need not wait for it.

use std::sync::atomic::{AtomicBool, Ordering};

use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::factor::{
    qr_in_place, qr_in_place_scratch, recommended_block_size,
};
use faer::linalg::solvers::Solve;
use faer::linalg::triangular_inverse;
use thinplate_cancel::{has_token, is_cancelled, uninterruptible};

use crate::{Matrix, Result, STEP, Singular, View, ViewMut, product, threads};

static STAYS_ON_POOL: AtomicBool = AtomicBool::new(false);

/// Gives no later step threads of its own, which would need memory of their own. A cancelled caller
/// then waits for the step.
pub fn stay_on_pool() {
    STAYS_ON_POOL.store(true, Ordering::Relaxed);
}

/// Whether a step that costs `factor`·rows·columns² multiplications must not hold up its caller.
fn is_detached(matrix: View, factor: f64) -> bool {
    has_token()
        && !STAYS_ON_POOL.load(Ordering::Relaxed)
        && factor * matrix.nrows() as f64 * (matrix.ncols() as f64).powi(2) > STEP
}

/// Runs a `step` of that cost.
fn run<T: Send + 'static>(
    matrix: View,
    factor: f64,
    step: impl FnOnce(View) -> Result<T> + Send + 'static,
) -> Result<T> {
    if is_cancelled() {
        Err(Singular)
    } else if is_detached(matrix, factor) {
        let copy = matrix.to_owned();
        uninterruptible(move || step(copy.as_ref())).map_err(|_| Singular)?
    } else {
        step(matrix)
    }
}

/// The inverse of a lower triangle.
pub fn invert_lower(lower: View) -> Result<Matrix> {
    run(lower, 0.2, |lower| {
        let size = lower.nrows();
        let mut inverse = Matrix::zeros(size, size);
        triangular_inverse::invert_lower_triangular(
            inverse.as_mut(),
            lower,
            threads(size, size, size / 6),
        );
        Ok(inverse)
    })
}

/// Overwrites a matrix with the R of its QR factorization, and zeros below. A column that depends
/// on those before it takes no row of its own, so the diagonal may end in zeros.
pub fn triangularize(mut matrix: ViewMut) {
    if !is_detached(matrix.as_ref(), 2.0) {
        return triangularize_here(matrix);
    }
    let mut copy = matrix.to_owned();
    let step = move || {
        triangularize_here(copy.as_mut());
        copy
    };
    match uninterruptible(step) {
        Ok(triangle) => matrix.copy_from(triangle),
        Err(_) => matrix.fill(f64::NAN),
    }
}

fn triangularize_here(mut matrix: ViewMut) {
    let (rows, columns) = matrix.shape();
    let par = threads(rows, columns, columns);
    let block = recommended_block_size::<f64>(rows, columns);
    let mut reflectors = Matrix::zeros(block, rows.min(columns));
    let mut buffer = MemBuffer::new(qr_in_place_scratch::<f64>(
        rows,
        columns,
        block,
        par,
        Default::default(),
    ));
    qr_in_place(
        matrix.as_mut(),
        reflectors.as_mut(),
        par,
        MemStack::new(&mut buffer),
        Default::default(),
    );
    for column in 0..columns.min(rows) {
        matrix
            .as_mut()
            .col_mut(column)
            .get_mut(column + 1..)
            .fill(0.0);
    }
}

/// U·diag(values)·Vᵀ, with the values descending.
pub struct Svd {
    /// The left singular vectors.
    pub u: Matrix,
    /// The singular values.
    pub values: Vec<f64>,
    /// The right singular vectors.
    pub v: Matrix,
}

impl Svd {
    /// The thin decomposition.
    pub fn new(matrix: View) -> Result<Self> {
        let (rows, columns) = matrix.shape();
        if rows.min(columns) == 0 {
            return Ok(Self {
                u: Matrix::zeros(rows, 0),
                values: Vec::new(),
                v: Matrix::zeros(columns, 0),
            });
        }
        run(finite(matrix)?, 20.0, |matrix| {
            let svd = matrix.thin_svd().map_err(|_| Singular)?;
            Ok(Self {
                u: svd.U().to_owned(),
                values: svd.S().column_vector().iter().copied().collect(),
                v: svd.V().to_owned(),
            })
        })
    }

    /// The least-squares solution, leaving out singular values up to `cut`.
    pub fn solve(&self, right: View, cut: f64) -> Matrix {
        let mut along = product(self.u.transpose(), right);
        for (row, &value) in along.row_iter_mut().zip(&self.values) {
            row.iter_mut()
                .for_each(|x| *x = if value > cut { *x / value } else { 0.0 });
        }
        product(self.v.as_ref(), along.as_ref())
    }
}

/// The ascending eigenvalues and the eigenvectors of the symmetric matrix with this lower triangle.
pub fn eigen(matrix: View) -> Result<(Vec<f64>, Matrix)> {
    run(finite(matrix)?, 10.0, |matrix| {
        let eigen = matrix
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| Singular)?;
        Ok((
            eigen.S().column_vector().iter().copied().collect(),
            eigen.U().to_owned(),
        ))
    })
}

/// Solves a square system by LU factorization, with its rows scaled alike and pivoted.
pub fn solve(matrix: View, right: View) -> Result<Matrix> {
    let sizes: Vec<f64> = finite(matrix)?
        .row_iter()
        .map(|row| row.norm_max())
        .collect();
    let scaled =
        |part: View| Matrix::from_fn(part.nrows(), part.ncols(), |i, j| part[(i, j)] / sizes[i]);
    let mut solution = scaled(right);
    let cost = 0.5 + right.ncols() as f64 / matrix.ncols().max(1) as f64;
    run(scaled(matrix).as_ref(), cost, |matrix| {
        matrix.partial_piv_lu().solve_in_place(solution.as_mut());
        finite(solution.as_ref())?;
        Ok(solution)
    })
}

fn finite(matrix: View) -> Result<View> {
    matrix.is_all_finite().then_some(matrix).ok_or(Singular)
}
