//! A least-squares problem over all points, in as many rows as it has unknowns.

use super::stream::Triangle;
use super::{Sample, Spectrum};
use crate::{Result, Solution, Solver, Spline};
use thinplate_linalg::{self as linalg, Matrix, View};

/// Upper triangular R and a right side c with ‖Dx − v‖² = ‖Rx − c‖² + constant. The design D has
/// the columns [Q | CG], or [Q | CG | CE] in the user's units for the `-paper` methods.
pub struct Reduction<'a> {
    sample: &'a Sample<'a>,
    solver: Solver,
    paper: bool,
    /// R
    pub upper: Matrix,
    /// c
    pub right: Matrix,
}

impl<'a> Reduction<'a> {
    pub(super) fn new(
        sample: &'a Sample,
        triangle: &Triangle,
        solver: Solver,
        paper: bool,
    ) -> Self {
        let (problem, affine) = (sample.problem, sample.anchors.len());
        let size = sample.rows.len() + if paper { affine } else { 0 };
        let mut upper = triangle.upper.get(..size, ..size).to_owned();
        if paper {
            // In the user's units each column of CG gains a constant.
            let mut at_origin = vec![0.0; sample.rows.len()];
            problem.frame.unscale_kernel(
                &sample.centers,
                &[0.0; 3][..problem.dim()],
                &mut at_origin,
                0,
            );
            let constants = sample
                .basis()
                .transposed_times(linalg::view_rows(&at_origin, 1));
            let (of_affine, of_bending) = upper
                .get_mut(..affine, ..sample.rows.len())
                .split_at_col_mut(affine);
            let one = linalg::product(of_affine.as_ref(), problem.affine.constant().as_ref());
            linalg::add_product(of_bending, 1.0, one.as_ref(), constants.transpose());
        }
        Self {
            sample,
            solver,
            paper,
            upper,
            right: triangle.right.get(..size, ..).to_owned(),
        }
    }

    /// The sample that was reduced.
    pub fn sample(&self) -> &'a Sample<'a> {
        self.sample
    }

    /// The number of columns of Q.
    pub fn affine_size(&self) -> usize {
        self.sample.anchors.len()
    }

    /// R and c once the best affine fit is taken out: the problem for the weights alone.
    pub fn bending(&self) -> (View<'_>, View<'_>) {
        let affine = self.affine_size();
        (
            self.upper.get(affine.., affine..),
            self.right.get(affine.., ..),
        )
    }

    /// Its Nyström spectrum.
    pub fn spectrum(&self) -> Result<Spectrum> {
        Spectrum::new(self)
    }

    /// The coefficients of Q that fit best beside these of the weights.
    pub fn best_affine(&self, coefficients: View) -> Matrix {
        let affine = self.affine_size();
        let mut along = self.right.get(..affine, ..).to_owned();
        linalg::add_product(
            along.as_mut(),
            -1.0,
            self.upper.get(..affine, affine..),
            coefficients,
        );
        linalg::solve_upper(self.upper.get(..affine, ..affine), along.as_mut());
        along
    }

    /// The spline with these coefficients of Q and of the weights, fitted with this λ.
    pub fn solution(&self, affine: View, coefficients: View, smoothing: f64) -> Result<Solution> {
        let Sample { problem, rows, .. } = self.sample;
        let weights = linalg::to_rows(self.sample.weights(coefficients).as_ref());
        let spline =
            self.in_units(problem.spline(rows, weights, problem.affine.to_coefficients(affine))?);
        let energies = spline
            .bending_energies()
            .into_iter()
            .map(|energy| if self.paper { energy } else { energy.max(0.0) })
            .collect();
        Ok(Solution::new(
            spline,
            rows.clone(),
            self.solver,
            smoothing,
            energies,
        ))
    }

    /// The spline with these coefficients of the weights, and no affine part.
    pub fn bending_spline(&self, coefficients: View) -> Result<Spline> {
        let weights = linalg::to_rows(self.sample.weights(coefficients).as_ref());
        Ok(self.in_units(self.sample.problem.bending_spline(
            &self.sample.rows,
            coefficients.ncols(),
            weights,
        )?))
    }

    fn in_units(&self, spline: Spline) -> Spline {
        if self.paper {
            spline.with_unscaled_kernel()
        } else {
            spline
        }
    }
}
