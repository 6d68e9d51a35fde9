//! Preconditioned conjugate gradients (Hestenes and Stiefel 1952), for each column of a table.

use crate::vectors::{add_scaled, column_products, quotients};

/// The state of the iteration. Its user multiplies by the matrix, and decides when to stop.
pub struct Conjugate<P> {
    precondition: P,
    pub solution: Vec<f64>,
    pub residuals: Vec<f64>,
    /// The preconditioner times the residuals, which estimates the error of the solution.
    pub preconditioned: Vec<f64>,
    /// For each column, the residuals times that. It estimates the energy of the error.
    pub energies: Vec<f64>,
    /// For each column, the energy of the solution.
    pub gains: Vec<f64>,
    /// What the next step must multiply by the matrix.
    pub direction: Vec<f64>,
}

impl<P: Fn(&[f64]) -> Vec<f64>> Conjugate<P> {
    /// Starts from 0, for a `right` side of `columns`.
    pub fn new(right: Vec<f64>, columns: usize, precondition: P) -> Self {
        let preconditioned = precondition(&right);
        Self {
            precondition,
            solution: vec![0.0; right.len()],
            energies: column_products(&right, &preconditioned, columns),
            gains: vec![0.0; columns],
            direction: preconditioned.clone(),
            residuals: right,
            preconditioned,
        }
    }

    /// Makes a step, given the `image` of the direction. Returns its length in each column, which
    /// is near 1 where the preconditioner is near the inverse.
    pub fn step(&mut self, image: &[f64]) -> Vec<f64> {
        let columns = self.energies.len();
        let steps = quotients(
            &self.energies,
            &column_products(&self.direction, image, columns),
        );
        add_scaled(&mut self.solution, &steps, 1.0, &self.direction);
        add_scaled(&mut self.residuals, &steps, -1.0, image);
        add_scaled(&mut self.gains, &steps, 1.0, &self.energies);
        self.preconditioned = (self.precondition)(&self.residuals);
        let energies = column_products(&self.residuals, &self.preconditioned, columns);
        let previous = std::mem::replace(&mut self.direction, self.preconditioned.clone());
        add_scaled(
            &mut self.direction,
            &quotients(&energies, &self.energies),
            1.0,
            &previous,
        );
        self.energies = energies;
        steps
    }
}
