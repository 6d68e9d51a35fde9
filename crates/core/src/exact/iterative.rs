//! The iterative solver: preconditioned conjugate gradients (Hestenes and Stiefel 1952).
//!
//! The recurrence's residual drifts from the true one. So each run of it ends with the true
//! residual, and the next run starts from that, for as long as it helps.

use thinplate_numerics::memory;
use thinplate_numerics::vectors::{
    add_scaled, column_products, copy_column, gather, largest_by_column, norm, scatter,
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
const MAX_ITERATIONS: usize = 2000;

/// The number of vectors of one number a point that a solve holds for each value column.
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
        memory::check_floats(
            system.len() as f64
                * (1.5 * Neighbors::best(system.space).count as f64 + 45.0 + VECTORS),
        )?;
        reporter.step("preparing", 0, 1);
        let (order, preconditioner) = Preconditioner::new(system)?;
        let sorted = system.reordered(&order);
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
        let (count, columns) = (self.sorted.len(), equations.columns);
        memory::check_floats(count as f64 * VECTORS * columns as f64)?;
        let sorted = Equations {
            rounding: equations.rounding.clone(),
            system: &self.sorted,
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
            let sums = kernel_sum(
                self.sorted.space,
                &self.sorted.points,
                &weights,
                &goal.measure,
            );
            thinplate_cancel::check()?;
            improving = best.improve(&sorted.attempt(weights, sums), columns);
        }

        let [weights, sums, residuals] = [best.weights, best.sums, best.residuals]
            .map(|table| scatter(&table, columns, &self.order));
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
    fn run(&mut self, start: &Attempt, mut active: Vec<bool>) -> Result<Vec<f64>> {
        let (system, columns) = (self.equations.system, self.equations.columns);
        let (mut weights, mut residuals) = (start.weights.clone(), start.residuals.clone());
        let mut best = weights.clone();
        let mut least = largest_by_column(&residuals, columns);
        let mut last_gain = vec![self.iterations; columns];
        let mut direction = vec![0.0; weights.len()];
        let mut previous = vec![f64::INFINITY; columns];
        while active.contains(&true) && self.iterations < MAX_ITERATIONS {
            let preconditioned = self.preconditioner.apply(&residuals, columns);
            let current = column_products(&residuals, &preconditioned, columns);
            for (direction, new) in direction
                .chunks_exact_mut(columns)
                .zip(preconditioned.chunks_exact(columns))
            {
                for c in 0..columns {
                    direction[c] = if active[c] {
                        new[c] + current[c] / previous[c] * direction[c]
                    } else {
                        0.0
                    };
                }
            }
            // The multipole sum's error varies from point to point, so it has much bending energy for
            // its size. That energy must be small beside the residual's, or the directions stop
            // being conjugate. The true error is far below these bounds.
            let bound = |c: usize| self.goal[c].min(current[c].sqrt() / self.roughness);
            let accuracy: Vec<f64> = (0..columns)
                .map(|c| if active[c] { bound(c) } else { 1.0 })
                .collect();
            thinplate_cancel::check()?;
            let mut image = kernel_sum(system.space, &system.points, &direction, &accuracy);
            thinplate_cancel::check()?;
            system.add_smoothing(1.0, &direction, &mut image);
            system.affine.project(&system.points, &mut image);
            let curvatures = column_products(&direction, &image, columns);
            let step = |c: usize| {
                Some(current[c] / curvatures[c]).filter(|step| step.is_finite() && *step > 0.0)
            };
            let steps: Vec<f64> = (0..columns).map(|c| step(c).unwrap_or(0.0)).collect();
            add_scaled(&mut weights, &steps, 1.0, &direction);
            add_scaled(&mut residuals, &steps, -1.0, &image);
            previous = current;
            self.iterations += 1;

            let largest = largest_by_column(&residuals, columns);
            let squares = column_products(&weights, &weights, columns);
            for c in 0..columns {
                if largest[c] < least[c] {
                    (least[c], last_gain[c]) = (largest[c], self.iterations);
                    copy_column(&weights, &mut best, c, columns);
                }
                // Sums of these weights have about this rounding error, which no step can remove.
                let rounding = 0.02 * f64::EPSILON * squares[c].sqrt();
                active[c] &= steps[c] > 0.0
                    && largest[c] > self.goal[c].max(rounding)
                    && self.iterations - last_gain[c] < PATIENCE;
            }
            let (residual, tolerance) = (norm(&largest), norm(self.goal));
            self.reporter.report(Progress::Residual {
                iteration: self.iterations,
                residual,
                tolerance,
            });
        }
        Ok(best)
    }
}
