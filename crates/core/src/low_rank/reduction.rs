//! A least squares problem over all points, in as many rows as it has unknowns.

use std::sync::Arc;

use thinplate_linalg::{self as linalg, View};
use thinplate_numerics::vectors::add;

use super::design::Design;
use super::pass::Triangle;
use crate::gcv::score::Gcv;
use crate::{Matrix, Result, Solution, Spline};

/// What both kinds of reduction hold.
#[derive(Clone)]
pub(super) struct Reduced {
    pub design: Arc<Design>,
    pub triangle: Arc<Triangle>,
    /// The coefficients of the affine function that was taken out of the values.
    pub baseline: Vec<f64>,
    pub center_rows: Vec<usize>,
    pub gcv: Gcv,
}

impl Reduced {
    /// The spline, in the normalized kernel, with these coefficients of Q and of the weights.
    pub fn spline(&self, affine: View, coefficients: View) -> Result<Spline> {
        let mut affine = self.design.affine.to_coefficients(affine);
        add(&mut affine, &self.baseline);
        self.assemble(coefficients, affine)
    }

    /// The spline, in the normalized kernel, with these coefficients of the weights and no affine part.
    pub fn bending_spline(&self, coefficients: View) -> Result<Spline> {
        let affine = vec![0.0; self.design.affine_size() * coefficients.ncols()];
        self.assemble(coefficients, affine)
    }

    fn assemble(&self, coefficients: View, affine: Vec<f64>) -> Result<Spline> {
        let weights = linalg::to_rows(self.design.weights(coefficients).as_ref());
        let centers = self.design.centers.clone();
        Spline::in_frame(&self.design.frame, centers, weights, affine)
    }

    pub fn solution(&self, spline: Spline, smoothing: f64) -> Result<Solution> {
        let rows = self.center_rows.clone();
        let solution = Solution::new(spline, rows, self.triangle.solver, smoothing);
        thinplate_cancel::check()?;
        Ok(solution)
    }
}

/// The least squares fit of all p points by a spline on m centers, whose weights have P̃ᵀw = 0,
/// reduced to m − 3 rows (in 3-D, m − 4).
///
/// Its unknowns z are the coordinates of w in a well-conditioned basis of such weights. With the
/// best affine part a for each z, and [`Reduction::kernel`] and [`Reduction::values`] as R and c,
///
/// ```text
/// ‖v − Cw − Pa‖² = ‖c − Rz‖² + constant
/// ```
#[derive(Clone)]
pub struct Reduction {
    pub(super) reduced: Reduced,
    /// That constant, unless rounding has hidden it.
    pub(super) unexplained: Option<f64>,
}

impl Reduction {
    pub(super) fn new(reduced: Reduced) -> Self {
        Self {
            unexplained: reduced.triangle.unexplained,
            reduced,
        }
    }

    fn bending(&self) -> std::ops::Range<usize> {
        self.reduced.design.affine_size()..self.reduced.design.constrained_size()
    }

    /// R, which stands for K̃ and is upper triangular.
    pub fn kernel(&self) -> Matrix {
        let upper = &self.reduced.triangle.upper;
        Matrix(upper.get(self.bending(), self.bending()).to_owned())
    }

    /// c, which stands for v and has a column for each value column.
    pub fn values(&self) -> Matrix {
        let right = &self.reduced.triangle.right;
        Matrix(right.get(self.bending(), ..).to_owned())
    }

    /// The upper triangular S with ‖Sz‖² = λ·w̃ᵀAw̃, for λ = `smoothing`.
    ///
    /// # Errors
    /// If memory is short, or centers nearly coincide.
    pub fn penalty(&self, smoothing: f64) -> Result<Matrix> {
        let design = &self.reduced.design;
        Ok(Matrix(
            design.energy_factor()?.transpose() * design.frame.smoothing(smoothing).sqrt(),
        ))
    }

    /// The spline with the `coefficients` z and their least squares affine part. `smoothing` is the
    /// λ to report.
    ///
    /// # Errors
    /// [`crate::Error::Singular`] if a coefficient is not finite.
    ///
    /// # Panics
    /// If the coefficients do not have the shape of [`Reduction::values`].
    pub fn solution(&self, coefficients: &Matrix, smoothing: f64) -> Result<Solution> {
        let (Triangle { upper, right, .. }, z) = (&*self.reduced.triangle, coefficients.0.as_ref());
        let size = self.reduced.design.affine_size();
        let mut affine = right.get(..size, ..).to_owned();
        linalg::add_product(affine.as_mut(), -1.0, upper.get(..size, self.bending()), z);
        linalg::solve_upper(upper.get(..size, ..size), affine.as_mut());
        let spline = self.reduced.spline(affine.as_ref(), z)?;
        let mut solution = self.reduced.solution(spline, smoothing)?;
        solution.clamp_energies();
        Ok(solution)
    }

    /// The spline with the `coefficients` z, in any number of columns, and no affine part.
    ///
    /// # Errors
    /// [`crate::Error::Singular`] if a number is not finite.
    ///
    /// # Panics
    /// Unless there is a row for each column of [`Self::kernel`].
    pub fn bending_spline(&self, coefficients: &Matrix) -> Result<Spline> {
        assert_eq!(coefficients.rows(), self.bending().len());
        self.reduced.bending_spline(coefficients.0.as_ref())
    }
}
