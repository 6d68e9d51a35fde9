//! What a method returns.

use crate::{Points, Solver, Spline, Validation};

/// A spline, and what its method learned while fitting it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The fitted spline.
    pub spline: Spline,
    /// The rows of the source points that are its centers, or that its centers stand for.
    pub center_rows: Vec<usize>,
    /// The solver that found it.
    pub solver: Solver,
    /// The λ used.
    pub smoothing: f64,
    /// The bending energy of each value column.
    pub bending_energies: Vec<f64>,
    /// The number of steps, if the solver was iterative.
    pub iterations: Option<usize>,
    /// The number of principal warps kept, if the method has a rank.
    pub rank: Option<usize>,
    /// The trace of the matrix that maps the values to the fitted ones, where it is known.
    pub degrees_of_freedom: Option<f64>,
    /// The number of centers of a Nyström spectrum that stood in for the method's own to choose λ.
    /// No method of the library does so.
    #[deprecated(note = "no method sets it, and nothing reads it")]
    pub spectrum_centers: Option<usize>,
    /// Whether the degrees of freedom are an estimate from random probes.
    pub is_freedom_estimated: bool,
    /// The scores by which λ was chosen, if it was.
    pub validation: Option<Validation>,
    /// If rounding kept an exact solve without a tolerance from its usual bound: the largest residual
    /// that it reached, and that bound.
    pub shortfall: Option<[f64; 2]>,
    /// The largest residual at far rows, if their own rounding error took it above that bound.
    pub far_miss: Option<f64>,
    /// The spline's values at all source points, if the solver has computed them on its way.
    /// That saves an evaluation. Clear it if you change the spline.
    pub measured: Option<Points>,
}

impl Solution {
    /// The result of a method of your own. This computes the spline's bending energies, at the
    /// cost of an evaluation at its centers.
    pub fn new(spline: Spline, center_rows: Vec<usize>, solver: Solver, smoothing: f64) -> Self {
        let energies = spline.bending_energies();
        Self::with_energies(spline, center_rows, solver, smoothing, energies)
    }

    /// For weights with Pᵀw = 0, where only rounding can leave the energy of a nearly affine spline below 0.
    pub(crate) fn clamp_energies(&mut self) {
        for energy in &mut self.bending_energies {
            *energy = energy.max(0.0);
        }
    }

    #[expect(deprecated, reason = "every field needs a value")]
    pub(crate) fn with_energies(
        spline: Spline,
        center_rows: Vec<usize>,
        solver: Solver,
        smoothing: f64,
        bending_energies: Vec<f64>,
    ) -> Self {
        Self {
            spline,
            center_rows,
            solver,
            smoothing,
            bending_energies,
            iterations: None,
            rank: None,
            degrees_of_freedom: None,
            spectrum_centers: None,
            is_freedom_estimated: false,
            validation: None,
            shortfall: None,
            far_miss: None,
            measured: None,
        }
    }
}
