//! The reduced least squares problem of the paper's own forms, whose weights are free.

use thinplate_linalg::{self as linalg, View};

use super::reduction::Reduced;
use crate::{Matrix, Result, Solution, Spline};

/// The matrices C (the paper's K̃), P and v, with m + 3 rows (in 3-D, m + 4) in place of p. All inner
/// products of their columns are kept, so any least squares formula holds as printed.
///
/// The weights w are free, and the kernel is in the user's units. The unknowns are the coordinates
/// of w and a in well-conditioned bases. The last 3 (in 3-D, 4) coordinates of w are those that
/// P̃ᵀw = 0 would set to 0. The matrix [P C] is upper triangular.
#[derive(Clone)]
pub struct FreeReduction(pub(super) Reduced);

impl FreeReduction {
    /// C: the kernel between the points and the centers.
    pub fn kernel(&self) -> Matrix {
        let (design, upper) = (&self.0.design, &self.0.triangle.upper);
        let affine = design.affine_size();
        let mut kernel = upper.get(.., affine..).to_owned();
        // The columns of CG were summed in normalized coordinates. In the user's units each gains a constant.
        let mut at_origin = vec![0.0; design.centers.len()];
        let (frame, origin) = (&design.frame, &[0.0; 3][..design.frame.dim()]);
        frame.unscale_kernel(&design.points, origin, &mut at_origin, 0);
        let at_origin = linalg::view_rows(&at_origin, 1);
        let constants = design.basis.transposed_times(at_origin);
        let corner = upper.get(..affine, ..affine);
        let one = linalg::product(corner, design.affine.constant().as_ref());
        let top = kernel.get_mut(..affine, ..constants.nrows());
        linalg::add_product(top, 1.0, one.as_ref(), constants.transpose());
        Matrix(kernel)
    }

    /// P: the affine functions at the points.
    pub fn affine(&self) -> Matrix {
        let size = self.0.design.affine_size();
        Matrix(self.0.triangle.upper.get(.., ..size).to_owned())
    }

    /// v: the values, less an affine function that [`FreeReduction::solution`] adds again.
    pub fn values(&self) -> Matrix {
        Matrix(self.0.triangle.right.clone())
    }

    /// A: the kernel among the centers. It is indefinite.
    pub fn among_centers(&self) -> Matrix {
        let design = &self.0.design;
        let (count, mut kernel) = (design.centers.len(), design.kernel());
        design
            .frame
            .unscale_kernel(&design.points, &design.points, &mut kernel, count);
        // The transpose of [G E]ᵀ·right.
        let change_basis = |right: View| {
            let anchors = linalg::Matrix::from_fn(right.ncols(), design.affine_size(), |i, j| {
                right[(design.anchors[j], i)]
            });
            let local = design.basis.transposed_times(right);
            linalg::beside(local.transpose(), anchors.as_ref())
        };
        let half = change_basis(View::from_column_major_slice(&kernel, count, count));
        Matrix(change_basis(half.as_ref()))
    }

    /// The user's `smoothing` as the λ of these matrices, which are scaled to avoid overflow.
    pub fn lambda(&self, smoothing: f64) -> f64 {
        self.0.design.frame.smoothing(smoothing)
    }

    /// The factor by which the kernel in the user's units exceeds that of these matrices.
    pub fn kernel_unit(&self) -> f64 {
        self.0.design.frame.kernel_unit()
    }

    /// The spline with these coordinates of w and of a. `smoothing` is the λ to report.
    ///
    /// # Errors
    /// [`crate::Error::Singular`] if a coordinate is not finite.
    ///
    /// # Panics
    /// If they do not have a row for each column of C and of P, and a column for each of v.
    pub fn solution(&self, weights: &Matrix, affine: &Matrix, smoothing: f64) -> Result<Solution> {
        assert_eq!(
            (weights.rows(), weights.columns()),
            (self.0.center_rows.len(), self.0.triangle.right.ncols())
        );
        let spline = self.0.spline(affine.0.as_ref(), weights.0.as_ref())?;
        self.0.solution(spline.with_unscaled_kernel(), smoothing)
    }

    /// The spline with these coordinates of w, in any number of columns, and no affine part.
    ///
    /// # Errors
    /// [`crate::Error::Singular`] if a number is not finite.
    ///
    /// # Panics
    /// Unless there is a row for each column of [`Self::kernel`].
    pub fn bending_spline(&self, weights: &Matrix) -> Result<Spline> {
        assert_eq!(weights.rows(), self.0.center_rows.len());
        let spline = self.0.bending_spline(weights.0.as_ref())?;
        Ok(spline.with_unscaled_kernel())
    }
}
