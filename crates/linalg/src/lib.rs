//! The dense algebra that the workspace needs. faer is generic and slow to compile, so all its
//! heavy routines are instantiated here, once.
//!
//! This crate is not for use on its own, and may change in any release.
#![doc(hidden)]

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::Solve;
use faer::linalg::{cholesky, matmul, qr, triangular_inverse, triangular_solve};
use faer::{Accum, Par, Side};

/// A matrix has no usable factorization, or an entry that is not finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Singular;

type Result<T> = std::result::Result<T, Singular>;

/// A matrix stored by columns.
pub type Matrix = faer::Mat<f64>;
/// A borrowed part of a matrix.
pub type View<'a> = faer::MatRef<'a, f64>;
/// A part of a matrix, borrowed to be changed.
pub type ViewMut<'a> = faer::MatMut<'a, f64>;

/// Threads repay their start from about this many multiplications.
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

/// Adds `factor · left · right`.
pub fn add_product(total: ViewMut, factor: f64, left: View, right: View) {
    let par = threads(left.nrows(), left.ncols(), right.ncols());
    matmul::matmul(total, Accum::Add, left, right, factor, par);
}

/// Adds the lower triangle of `factor · left · right`.
pub fn add_lower_product(total: ViewMut, factor: f64, left: View, right: View, threaded: bool) {
    let par = if threaded {
        threads(left.nrows(), left.ncols(), right.ncols())
    } else {
        Par::Seq
    };
    let full = BlockStructure::Rectangular;
    triangular::matmul(
        total,
        BlockStructure::TriangularLower,
        Accum::Add,
        left,
        full,
        right,
        full,
        factor,
        par,
    );
}

/// Overwrites the lower triangle of a positive definite matrix with L, where LLᵀ is the matrix.
/// On failure, the error is the first column that could not be finished.
pub fn cholesky(matrix: ViewMut) -> std::result::Result<(), usize> {
    use cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
    let size = matrix.nrows();
    let par = threads(size, size, size / 6);
    let mut buffer = MemBuffer::new(cholesky_in_place_scratch::<f64>(
        size,
        par,
        Default::default(),
    ));
    match cholesky_in_place(
        matrix,
        Default::default(),
        par,
        MemStack::new(&mut buffer),
        Default::default(),
    ) {
        Ok(_) => Ok(()),
        Err(LltError::NonPositivePivot { index }) => Err(index),
    }
}

/// Overwrites `right` with `lower⁻¹ · right`, reading only the lower triangle.
pub fn solve_lower(lower: View, right: ViewMut) {
    let par = threads(lower.nrows(), lower.nrows(), right.ncols());
    triangular_solve::solve_lower_triangular_in_place(lower, right, par);
}

/// Overwrites `right` with `upper⁻¹ · right`, reading only the upper triangle.
pub fn solve_upper(upper: View, right: ViewMut) {
    solve_lower(upper.reverse_rows_and_cols(), right.reverse_rows_mut());
}

/// The inverse of a lower triangle.
pub fn invert_lower(lower: View) -> Matrix {
    let size = lower.nrows();
    let mut inverse = Matrix::zeros(size, size);
    triangular_inverse::invert_lower_triangular(
        inverse.as_mut(),
        lower,
        threads(size, size, size / 6),
    );
    inverse
}

/// Overwrites a matrix with the R of its QR factorization, and zeros below. A column that depends
/// on those before it takes no row of its own, so the diagonal may end in zeros.
pub fn triangularize(mut matrix: ViewMut) {
    use qr::no_pivoting::factor::{qr_in_place, qr_in_place_scratch, recommended_block_size};
    let (rows, columns) = matrix.shape();
    let (par, block) = (
        threads(rows, columns, columns),
        recommended_block_size::<f64>(rows, columns),
    );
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

/// U·diag(values)·Vᵀ, with the values falling.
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
        let svd = finite(matrix)?.thin_svd().map_err(|_| Singular)?;
        let values = svd.S().column_vector().iter().copied().collect();
        Ok(Self {
            u: svd.U().to_owned(),
            values,
            v: svd.V().to_owned(),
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

/// The rising eigenvalues and the eigenvectors of the symmetric matrix with this lower triangle.
pub fn eigen(matrix: View) -> Result<(Vec<f64>, Matrix)> {
    let eigen = finite(matrix)?
        .self_adjoint_eigen(Side::Lower)
        .map_err(|_| Singular)?;
    Ok((
        eigen.S().column_vector().iter().copied().collect(),
        eigen.U().to_owned(),
    ))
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

/// Solves a square system by LU factorization, with its rows scaled alike and pivoted.
pub fn solve(matrix: View, right: View) -> Result<Matrix> {
    let sizes: Vec<f64> = finite(matrix)?
        .row_iter()
        .map(|row| row.norm_max())
        .collect();
    let scaled =
        |part: View| Matrix::from_fn(part.nrows(), part.ncols(), |i, j| part[(i, j)] / sizes[i]);
    let mut solution = scaled(right);
    scaled(matrix)
        .partial_piv_lu()
        .solve_in_place(solution.as_mut());
    finite(solution.as_ref())?;
    Ok(solution)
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

/// Of a 2×2 or 3×3 matrix, row after row.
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

fn finite(matrix: View) -> Result<View> {
    matrix.is_all_finite().then_some(matrix).ok_or(Singular)
}
