//! The iterative solver: preconditioned conjugate gradients (Hestenes and Stiefel 1952).
//!
//! The recurrence's residual drifts from the true one. So each run ends by computing the true residual,
//! and the iteration restarts from that for as long as it helps.

use thinplate_numerics::krylov::ConjugateGradients;
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{
    column_products, copy_column, gather, largest_by_column, norm, scatter,
};

use super::equations::{Attempt, Equations, Goal};
use super::preconditioner::Preconditioner;
use super::system::System;
use crate::kernel_sum::kernel_sum;
use crate::local::neighbors::Neighbors;
use crate::message::progress::Reporter;
use crate::{Progress, Result};

/// A run gives up on a column after this number of steps without a new least residual.
const PATIENCE: usize = 40;

/// A bound on the steps of all runs, far above what any solvable system has needed.
pub(super) const MAX_ITERATIONS: usize = 2000;

/// The number of vectors of length p that a solve holds for each value column.
const VECTORS: f64 = 16.0;

/// A system in an order that keeps neighbors together, with its preconditioner.
pub(super) struct Iteration {
    pub sorted: System,
    /// For each point of the sorted system, its index in the given one.
    pub order: Vec<usize>,
    pub preconditioner: Preconditioner,
}

impl Iteration {
    pub fn new(system: &System, reporter: &Reporter) -> Result<Self> {
        let neighbors = Neighbors::best(system.space).count as f64;
        memory::check_floats(system.len() as f64 * (1.5 * neighbors + 45.0 + VECTORS))?;
        reporter.step("preparing", 0, 1);
        let (order, sorted, preconditioner) = Preconditioner::new(system)?;
        reporter.step("preparing", 1, 1);
        Ok(Self {
            sorted,
            order,
            preconditioner,
        })
    }

    /// The best solution that the iteration finds, whether or not it meets the goal.
    pub fn solve(
        &self,
        equations: &Equations,
        goal: &Goal,
        reporter: &Reporter,
    ) -> Result<Attempt> {
        let (system, columns) = (&self.sorted, equations.columns);
        memory::check_floats(system.len() as f64 * VECTORS * columns as f64)?;
        let sorted = Equations {
            rounding: equations.rounding.clone(),
            system,
            columns,
            values: gather(&equations.values, columns, &self.order),
        };
        let mut solver = Solver {
            equations: &sorted,
            preconditioner: &self.preconditioner,
            roughness: self.preconditioner.trace(None).sqrt(),
            goal: &goal.by_column,
            iterations: 0,
            reporter,
        };
        let mut best = sorted.zero_attempt();
        let mut improving = vec![true; columns];
        loop {
            let largest = largest_by_column(&best.residuals, columns);
            let active: Vec<bool> = (0..columns)
                .map(|c| improving[c] && largest[c] > goal.by_column[c])
                .collect();
            if !active.contains(&true) {
                break;
            }
            let weights = solver.run(&best, active)?;
            let sums = kernel_sum(system.space, &system.points, &weights, &goal.measure);
            thinplate_cancel::check()?;
            improving = best.improve(&sorted.attempt(weights, sums), columns);
        }

        let [weights, sums, residuals] = [best.weights, best.sums, best.residuals]
            .map(|array| scatter(&array, columns, &self.order));
        Ok(Attempt {
            weights,
            sums,
            residuals,
            affine: best.affine,
            iterations: Some(solver.iterations),
        })
    }
}

struct Solver<'a> {
    equations: &'a Equations<'a>,
    preconditioner: &'a Preconditioner,
    /// Independent errors of size e at the points have a bending energy of about (e·roughness)².
    roughness: f64,
    goal: &'a [f64],
    iterations: usize,
    reporter: &'a Reporter,
}

impl Solver<'_> {
    /// Iterates on the `active` columns, each until it stops, and returns the best weights met.
    fn run(&mut self, start: &Attempt, active: Vec<bool>) -> Result<Vec<f64>> {
        let (system, columns) = (self.equations.system, self.equations.columns);
        let precondition = |residuals: &[f64]| self.preconditioner.apply(residuals, columns);
        let mut solver = ConjugateGradients::new(start.residuals.clone(), columns, &precondition);
        solver.solution.copy_from_slice(&start.weights);
        solver.active = active;
        let mut best = start.weights.clone();
        let mut least = largest_by_column(&start.residuals, columns);
        let mut last_gain = vec![0; columns];
        let test = |solver: &mut ConjugateGradients| {
            if solver.steps > 0 {
                let largest = largest_by_column(&solver.residuals, columns);
                let squares = column_products(&solver.solution, &solver.solution, columns);
                for c in 0..columns {
                    if largest[c] < least[c] {
                        (least[c], last_gain[c]) = (largest[c], solver.steps);
                        copy_column(&solver.solution, &mut best, c, columns);
                    }
                    // Sums of these weights have about this rounding error, which no step can remove.
                    let rounding = 0.02 * f64::EPSILON * squares[c].sqrt();
                    solver.active[c] &= solver.step_lengths[c] > 0.0
                        && largest[c] > self.goal[c].max(rounding)
                        && solver.steps - last_gain[c] < PATIENCE;
                }
                self.reporter.report(Progress::Residual {
                    iteration: self.iterations + solver.steps,
                    residual: norm(&largest),
                    tolerance: norm(self.goal),
                });
            }
            // The multipole sum's error varies from point to point, so it has much bending energy for
            // its size. That energy must be small beside the residual's, or the directions stop
            // being conjugate. The true error is far below these bounds.
            let accuracy = |c: usize| match solver.active[c] {
                true => self.goal[c].min(solver.estimate().energies[c].sqrt() / self.roughness),
                false => 1.0,
            };
            let goes_on = solver.active.contains(&true);
            goes_on.then(|| Vec::from_iter((0..columns).map(accuracy)))
        };
        let times = |direction: &[f64], accuracy: Vec<f64>| system.times(direction, &accuracy);
        // However it ends, the caller measures the true residuals, and holds them to the tolerance.
        let _ = solver.run(MAX_ITERATIONS - self.iterations, test, times)?;
        self.iterations += solver.steps;
        Ok(best)
    }
}
