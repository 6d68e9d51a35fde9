//! The iterative solver: preconditioned conjugate gradients.
//!
//! The recurrence's residual drifts from the true one. So each run of it ends with the true
//! residual, and the next run starts from that, for as long as it helps.

use super::preconditioner::{NEIGHBORS, Preconditioner};
use super::system::{Attempt, Goal, System};
use crate::geometry::Tree;

use crate::spline::kernel_sum;
use crate::table::{column_products, copy_column, distance, gather, largest_by_column};
use crate::{Progress, Result, memory};

/// A run gives up on a column after so many steps without a new least residual.
const PATIENCE: usize = 40;

/// A bound on the steps of all runs, far above what any solvable system has needed.
const MAX_ITERATIONS: usize = 2000;

pub(super) fn solve(system: &System, goal: &Goal) -> Result<Attempt> {
    let (count, columns, reporter) = (system.len(), system.columns, &system.problem.reporter);
    memory::reserve(count as f64 * (1.5 * NEIGHBORS as f64 + 45.0 + 16.0 * columns as f64))?;
    reporter.step("preparing", 0, 1);
    let tree = Tree::new(system.dim, &system.points, 0..count);
    let order: Vec<usize> = tree.entries.iter().map(|entry| entry.row).collect();
    let sorted = system.reordered(&order);
    let preconditioner = Preconditioner::new(&sorted, &tree, &system.affine.anchors);
    drop(tree);
    reporter.step("preparing", 1, 1);

    let mut solver = Solver {
        system: &sorted,
        roughness: preconditioner.roughness(),
        preconditioner,
        goal: &goal.by_column,
        iterations: 0,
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
        let weights = solver.run(&best, active);
        let accuracy: Vec<f64> = goal.by_column.iter().map(|goal| goal / 20.0).collect();
        let sums = kernel_sum(system.dim, &sorted.points, &weights, &accuracy);
        improving = best.improve(&sorted.attempt(weights, sums), columns);
    }

    let mut places = vec![0; count];
    order
        .iter()
        .enumerate()
        .for_each(|(place, &site)| places[site] = place);
    let [weights, sums, residuals] =
        [best.weights, best.sums, best.residuals].map(|table| gather(&table, columns, &places));
    Ok(Attempt {
        weights,
        sums,
        residuals,
        affine: best.affine,
        iterations: Some(solver.iterations),
    })
}

struct Solver<'a> {
    system: &'a System<'a>,
    preconditioner: Preconditioner,
    roughness: f64,
    goal: &'a [f64],
    iterations: usize,
}

impl Solver<'_> {
    /// Iterates on the `active` columns, each until it stops, and returns the best weights met.
    fn run(&mut self, start: &Attempt, mut active: Vec<bool>) -> Vec<f64> {
        let (system, columns) = (self.system, self.system.columns);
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
            // The sum's error is rough. It must be small in energy too, beside what is left to find, or
            // the directions stop being conjugate. Its true size is far below these bounds.
            let bound = |c: usize| self.goal[c].min(current[c].sqrt() / self.roughness);
            let accuracy: Vec<f64> = (0..columns)
                .map(|c| if active[c] { bound(c) } else { 1.0 })
                .collect();
            let mut image = kernel_sum(system.dim, &system.points, &direction, &accuracy);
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
            let (residual, tolerance) = (distance(&least), distance(self.goal));
            system.problem.reporter.report(Progress::Residual {
                iteration: self.iterations,
                residual,
                tolerance,
            });
        }
        best
    }
}

/// Adds another table, each column times `sign` and its own factor.
fn add_scaled(table: &mut [f64], factors: &[f64], sign: f64, other: &[f64]) {
    for (row, other) in table
        .chunks_exact_mut(factors.len())
        .zip(other.chunks_exact(factors.len()))
    {
        for ((x, other), factor) in row.iter_mut().zip(other).zip(factors) {
            *x += sign * factor * other;
        }
    }
}
