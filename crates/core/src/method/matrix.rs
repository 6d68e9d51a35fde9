//! The dense matrix that methods are written with.

use std::ops::{Add, Bound, Index, Mul, RangeBounds, Sub};

use thinplate_linalg::{self as linalg, Svd};

use crate::{Error, Result};

/// A dense matrix, with the algebra that the paper's methods need. References to matrices can be
/// added, subtracted and multiplied, and `matrix[(row, column)]` is an entry.
///
/// Every operation panics if the shapes do not fit.
///
/// ```
/// use thinplate_core::Matrix;
///
/// let a = Matrix::from_fn(3, 2, |row, column| (row as f64).powi(column as i32));
/// let b = Matrix::from_fn(3, 1, |row, _| 1.0 + 2.0 * row as f64);
/// let x = (&a.transpose() * &a).solve(&(&a.transpose() * &b))?;
/// assert!((&x - &a.least_squares(&b)?).norm() < 1e-14 && (x[(1, 0)] - 2.0).abs() < 1e-14);
/// # Ok::<(), thinplate_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix(pub(crate) linalg::Matrix);

impl Matrix {
    /// The matrix whose entries `entry` gives by row and column.
    pub fn from_fn(rows: usize, columns: usize, entry: impl FnMut(usize, usize) -> f64) -> Self {
        Self(linalg::Matrix::from_fn(rows, columns, entry))
    }

    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self(linalg::Matrix::zeros(rows, columns))
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.nrows()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.0.ncols()
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> f64 {
        self.0.norm_l2()
    }

    /// The transpose.
    pub fn transpose(&self) -> Self {
        Self(self.0.transpose().to_owned())
    }

    /// A copy of the given rows and columns.
    pub fn block(&self, rows: impl RangeBounds<usize>, columns: impl RangeBounds<usize>) -> Self {
        let (rows, columns) = (range(rows, self.rows()), range(columns, self.columns()));
        Self(self.0.get(rows, columns).to_owned())
    }

    /// This matrix with `right` to its right.
    pub fn beside(&self, right: &Self) -> Self {
        assert_eq!(self.rows(), right.rows());
        Self(linalg::beside(self.0.as_ref(), right.0.as_ref()))
    }

    /// This matrix with `lower` under it.
    pub fn above(&self, lower: &Self) -> Self {
        assert_eq!(self.columns(), lower.columns());
        let split = self.rows();
        Self::from_fn(split + lower.rows(), self.columns(), |i, j| {
            if i < split {
                self[(i, j)]
            } else {
                lower[(i - split, j)]
            }
        })
    }

    /// The R of the QR factorization, with zeros below it to the size of this matrix. Its columns
    /// are those of this matrix in an orthonormal basis that follows them from left to right.
    pub fn triangle(mut self) -> Self {
        linalg::triangularize(self.0.as_mut());
        self
    }

    /// The X with `self · X = right`, for a square matrix. A triangular one is not factored.
    ///
    /// # Errors
    /// [`Error::Singular`] if there is no such X.
    pub fn solve(&self, right: &Self) -> Result<Self> {
        assert!(self.rows() == self.columns() && self.rows() == right.rows());
        let substitute = if is_upper(self.0.as_ref()) {
            linalg::solve_upper
        } else if is_upper(self.0.transpose()) {
            linalg::solve_lower
        } else {
            return Ok(Self(linalg::solve(self.0.as_ref(), right.0.as_ref())?));
        };
        let mut solution = right.0.clone();
        substitute(self.0.as_ref(), solution.as_mut());
        solution
            .is_all_finite()
            .then_some(Self(solution))
            .ok_or(Error::from(linalg::Singular))
    }

    /// The X with the least `‖self · X − right‖`, by QR factorization, for a matrix with no more
    /// columns than rows. Its columns may depend on each other.
    ///
    /// # Errors
    /// [`Error::Singular`] if an entry is not finite.
    pub fn least_squares(&self, right: &Self) -> Result<Self> {
        let size = self.columns();
        let solution = if is_upper(self.0.as_ref()) {
            linalg::solve_triangle(self.0.get(..size, ..), right.0.get(..size, ..))
        } else {
            let both = self.beside(right).triangle().0;
            linalg::solve_triangle(both.get(..size, ..size), both.get(..size, size..))
        };
        Ok(Self(solution?))
    }

    /// The pseudoinverse, with the singular values up to `cut` taken as 0.
    ///
    /// # Errors
    /// [`Error::Singular`] if an entry is not finite.
    pub fn pseudoinverse(&self, cut: f64) -> Result<Self> {
        let identity = linalg::Matrix::identity(self.rows(), self.rows());
        Ok(Self(
            Svd::new(self.0.as_ref())?.solve(identity.as_ref(), cut),
        ))
    }

    /// The ascending eigenvalues of a symmetric matrix, and its eigenvectors as columns.
    ///
    /// # Errors
    /// [`Error::Singular`] if an entry is not finite.
    pub fn eigen(&self) -> Result<(Vec<f64>, Self)> {
        let (values, vectors) = linalg::eigen(self.0.as_ref())?;
        Ok((values, Self(vectors)))
    }
}

fn is_upper(matrix: linalg::View) -> bool {
    (0..matrix.ncols()).all(|j| (j + 1..matrix.nrows()).all(|i| matrix[(i, j)] == 0.0))
}

fn range(bounds: impl RangeBounds<usize>, count: usize) -> std::ops::Range<usize> {
    let start = match bounds.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before + 1,
        Bound::Unbounded => 0,
    };
    let end = match bounds.end_bound() {
        Bound::Included(&last) => last + 1,
        Bound::Excluded(&end) => end,
        Bound::Unbounded => count,
    };
    start..end
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, at: (usize, usize)) -> &f64 {
        &self.0[at]
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: Self) -> Matrix {
        Matrix(&self.0 + &other.0)
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: Self) -> Matrix {
        Matrix(&self.0 - &other.0)
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: Self) -> Matrix {
        Matrix(linalg::product(self.0.as_ref(), other.0.as_ref()))
    }
}

impl Mul<&Matrix> for f64 {
    type Output = Matrix;

    fn mul(self, matrix: &Matrix) -> Matrix {
        Matrix(&matrix.0 * self)
    }
}
