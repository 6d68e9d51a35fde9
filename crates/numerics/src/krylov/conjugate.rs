//! Preconditioned conjugate gradients (Hestenes and Stiefel 1952), for each column of an array.
//!
//! It solves Ax = b, given an approximate inverse M of A. The *energy* of a vector x is xᵀAx.

use std::cell::OnceCell;

use crate::Result;
use crate::vectors::{add_scaled, column_products, quotients, update_columns};

/// The state of the iteration.
pub struct ConjugateGradients<'a> {
    precondition: &'a dyn Fn(&[f64]) -> Vec<f64>,
    /// x
    pub solution: Vec<f64>,
    /// r = b − Ax, by the recurrence. Inexact products make it drift from the true residual.
    pub residuals: Vec<f64>,
    /// For each column, the energy of all steps so far.
    pub step_energies: Vec<f64>,
    /// The length of the last step in each column. It is near 1 where M is near A⁻¹.
    pub step_lengths: Vec<f64>,
    /// The largest factor by which a step has been longer or shorter than 1.
    extreme_step: f64,
    /// Whether each column still takes steps.
    pub active: Vec<bool>,
    pub steps: usize,
    estimate: OnceCell<ErrorEstimate>,
}

/// What the preconditioner says of the error of the solution.
pub struct ErrorEstimate {
    /// Mr, which estimates the error.
    pub error: Vec<f64>,
    /// rᵀMr for each column, which estimates the energy of the error.
    pub energies: Vec<f64>,
}

/// Why the iteration ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "the solution may be far from converged"]
pub enum Outcome {
    /// The caller's stopping test was met.
    Converged,
    OutOfSteps,
}

impl Outcome {
    /// The outcome as an error, for a caller that cannot use a rough solution.
    pub fn require(self) -> Result<()> {
        match self {
            Self::Converged => Ok(()),
            Self::OutOfSteps => Err(crate::Error::Singular),
        }
    }
}

impl<'a> ConjugateGradients<'a> {
    /// Starts from 0, for a `right_side` of `columns`. To start elsewhere, pass the residuals there
    /// and set the `solution`.
    pub fn new(
        right_side: Vec<f64>,
        columns: usize,
        precondition: &'a dyn Fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        Self {
            precondition,
            solution: vec![0.0; right_side.len()],
            residuals: right_side,
            step_energies: vec![0.0; columns],
            step_lengths: vec![0.0; columns],
            extreme_step: 1.0,
            active: vec![true; columns],
            steps: 0,
            estimate: OnceCell::new(),
        }
    }

    /// The factor by which the [estimate](Self::estimate) may be too small, as far as the lengths of the
    /// steps show it. It is 1 for a good M.
    pub fn safety_factor(&self) -> f64 {
        /// With a good M, the lengths of the steps are within this factor of 1.
        const USUAL_STEP: f64 = 2.0;
        (self.extreme_step / USUAL_STEP).max(1.0)
    }

    /// The solution and the residuals.
    pub fn finish(self) -> (Vec<f64>, Vec<f64>) {
        (self.solution, self.residuals)
    }

    /// The next step needs this too, so it costs an application of M only after the last one.
    pub fn estimate(&self) -> &ErrorEstimate {
        self.estimate.get_or_init(|| {
            let error = (self.precondition)(&self.residuals);
            ErrorEstimate {
                energies: column_products(&self.residuals, &error, self.active.len()),
                error,
            }
        })
    }

    /// Takes up to `most_steps`. At the start and after each step, `test` returns `None` to stop,
    /// or else the accuracy of the next product with A, which is passed on to `times`.
    pub fn run<Accuracy>(
        &mut self,
        most_steps: usize,
        mut test: impl FnMut(&mut Self) -> Option<Accuracy>,
        mut times: impl FnMut(&[f64], Accuracy) -> Vec<f64>,
    ) -> Result<Outcome> {
        let columns = self.active.len();
        let (mut direction, mut previous) = (vec![0.0; self.residuals.len()], vec![0.0; columns]);
        while let Some(accuracy) = test(self) {
            thinplate_cancel::check()?;
            if self.steps >= most_steps {
                return Ok(Outcome::OutOfSteps);
            }
            let ErrorEstimate { error, energies } = self.estimate();
            let ratios = quotients(energies, &previous).into_iter().zip(&self.active);
            let factors = Vec::from_iter(ratios.map(|(ratio, &is_active)| (ratio, is_active)));
            update_columns(
                &mut direction,
                &factors,
                error,
                |x, error, (ratio, is_active)| {
                    if is_active { error + ratio * x } else { 0.0 }
                },
            );
            previous.copy_from_slice(energies);
            self.estimate.take();

            let image = times(&direction, accuracy);
            thinplate_cancel::check()?;
            self.step_lengths = quotients(&previous, &column_products(&direction, &image, columns));
            for length in self.step_lengths.iter().filter(|&&length| length > 0.0) {
                self.extreme_step = self.extreme_step.max(length.max(length.recip()));
            }
            add_scaled(&mut self.solution, &self.step_lengths, 1.0, &direction);
            add_scaled(&mut self.residuals, &self.step_lengths, -1.0, &image);
            add_scaled(&mut self.step_energies, &self.step_lengths, 1.0, &previous);
            self.steps += 1;
        }
        Ok(Outcome::Converged)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::vectors::{largest_by_column, weigh};

    /// Solves with a diagonal matrix of 5 distinct eigenvalues. Also counts the applications of M.
    fn solve(most_steps: usize, active: [bool; 2]) -> (Outcome, Vec<f64>, [usize; 2]) {
        let (diagonal, applied) = ([1.0, 2.0, 4.0, 5.0, 10.0], Cell::new(0));
        let identity = |residuals: &[f64]| {
            applied.set(applied.get() + 1);
            residuals.to_vec()
        };
        let mut solver = ConjugateGradients::new(vec![1.0; 10], 2, &identity);
        solver.active = active.to_vec();
        let outcome = solver.run(
            most_steps,
            |solver| (largest_by_column(&solver.residuals, 2)[0] > 1e-12).then_some(()),
            |direction, ()| weigh(direction, Some(&diagonal)).into_owned(),
        );
        (
            outcome.unwrap(),
            solver.solution,
            [solver.steps, applied.get()],
        )
    }

    #[test]
    fn takes_a_step_for_each_eigenvalue_and_leaves_an_inactive_column() {
        let (outcome, solution, counts) = solve(5, [true, false]);
        assert_eq!((outcome, counts), (Outcome::Converged, [5, 5]));
        for (row, expected) in solution.chunks(2).zip([1.0, 0.5, 0.25, 0.2, 0.1]) {
            assert!((row[0] - expected).abs() < 1e-12 && row[1] == 0.0);
        }
    }

    #[test]
    fn says_so_when_the_steps_run_out() {
        let (outcome, _, counts) = solve(4, [true; 2]);
        assert_eq!((outcome, counts), (Outcome::OutOfSteps, [4, 4]));
        assert_eq!(outcome.require(), Err(crate::Error::Singular));
    }
}
