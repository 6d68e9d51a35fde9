//! The iterative solver: preconditioned conjugate gradients (Hestenes and Stiefel 1952).
//!
//! The sums are so accurate that the recurrence gives the true residuals. Where rounding or many steps
//! would spoil that, a run ends with a sum of all its weights, and the iteration restarts from there for as
//! long as that helps. In 3-D a sum costs much more the more digits it has, so the first run takes rough
//! ones, and leaves only a small correction to the next.

use std::cell::Cell;

use thinplate_numerics::krylov::ConjugateGradients;
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{
    add_scaled, columns_of, copy_columns, gather, largest_by_column, norm, scatter,
};

use super::equations::{Attempt, Equations, Goal};
use super::preconditioner::Preconditioner;
use super::products::Products;
use super::system::System;
use crate::local::inverse::SparseInverse;
use crate::message::progress::Reporter;
use crate::{Progress, Result};

/// A run gives up on a column after this number of steps without a new least residual.
const PATIENCE: usize = 40;

/// A bound on the steps of all runs, far above what any solvable system has needed.
pub(super) const MAX_ITERATIONS: usize = 2000;

/// The number of vectors of length p that a solve holds for each value column.
const VECTORS: f64 = 16.0;

/// The most columns that are solved together. More would leave the cache.
const BATCH: usize = 16;

/// A first run on rough sums lowers the residual by this factor.
const DRAFT: f64 = 1e-4;

/// A system in an order that keeps neighbors together, with its preconditioner.
pub(super) struct Iteration {
    pub sorted: System,
    /// For each point of the sorted system, its index in the given one.
    pub order: Vec<usize>,
    pub preconditioner: Preconditioner,
    /// Independent errors of size e at the points have a bending energy of about (e·roughness)².
    pub roughness: f64,
}

impl Iteration {
    pub fn new(system: &System, reporter: &Reporter) -> Result<Self> {
        let of_inverse = SparseInverse::floats(system.space, system.len());
        memory::check_floats(of_inverse + system.len() as f64 * (20.0 + VECTORS))?;
        reporter.step("preparing", 0, 1);
        let (order, sorted, preconditioner) = Preconditioner::new(system)?;
        reporter.step("preparing", 1, 1);
        Ok(Self {
            sorted,
            order,
            roughness: preconditioner.trace(None).sqrt(),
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
        let batch = columns.div_ceil(columns.div_ceil(BATCH));
        memory::check_floats(
            count as f64 * (VECTORS * batch as f64 + 3.0 * (columns - batch) as f64),
        )?;
        if batch == columns {
            return self.solve_batch(&equations.values, goal, reporter);
        }
        let mut whole = Attempt {
            weights: vec![0.0; count * columns],
            sums: vec![0.0; count * columns],
            residuals: vec![0.0; count * columns],
            affine: vec![0.0; (self.sorted.dim + 1) * columns],
            iterations: None,
        };
        for first in (0..columns).step_by(batch) {
            let range = first..columns.min(first + batch);
            let values = columns_of(&equations.values, columns, range.clone());
            let part = self.solve_batch(&values, &goal.of_columns(range.clone()), reporter)?;
            let arrays = [
                (&mut whole.weights, part.weights),
                (&mut whole.sums, part.sums),
                (&mut whole.residuals, part.residuals),
                (&mut whole.affine, part.affine),
            ];
            for (whole, part) in arrays {
                for (row, part) in whole
                    .chunks_exact_mut(columns)
                    .zip(part.chunks_exact(range.len()))
                {
                    row[range.clone()].copy_from_slice(part);
                }
            }
            whole.iterations = whole.iterations.max(part.iterations);
        }
        Ok(whole)
    }

    fn solve_batch(&self, values: &[f64], goal: &Goal, reporter: &Reporter) -> Result<Attempt> {
        let (system, columns) = (&self.sorted, goal.by_column.len());
        let sorted = Equations {
            system,
            columns,
            values: gather(values, columns, &self.order).into(),
        };
        let mut solver = Solver {
            equations: &sorted,
            kernel: Products::new(system),
            preconditioner: &self.preconditioner,
            roughness: self.roughness,
            goal,
            errors: vec![0.0; columns],
            iterations: 0,
            reporter,
        };
        let mut best = sorted.zero_attempt();
        let mut improving = vec![true; columns];
        // In the plane the cost of a sum hardly depends on its digits.
        let mut is_draft = system.dim == 3;
        loop {
            let largest = sorted.largest(&best, goal);
            let active: Vec<bool> = (0..columns)
                .map(|c| improving[c] && largest[c] > goal.by_column[c])
                .collect();
            if !active.contains(&true) {
                break;
            }
            let next = solver.run(&best, active, is_draft)?;
            improving = sorted.improve(&mut best, next, goal);
            if std::mem::take(&mut is_draft) {
                improving.fill(true);
            }
        }

        let iterations = Some(solver.iterations);
        drop(solver);
        best.fill();
        let [weights, sums, residuals] = [best.weights, best.sums, best.residuals]
            .map(|array| scatter(&array, columns, &self.order));
        Ok(Attempt {
            weights,
            sums,
            residuals,
            affine: best.affine,
            iterations,
        })
    }
}

struct Solver<'a> {
    equations: &'a Equations<'a>,
    kernel: Products<'a>,
    preconditioner: &'a Preconditioner,
    roughness: f64,
    goal: &'a Goal,
    /// For each column, the bound on the error of the sums of the last attempt.
    errors: Vec<f64>,
    iterations: usize,
    reporter: &'a Reporter,
}

impl Solver<'_> {
    /// Iterates on the `active` columns, each until it stops gaining, or reaches the goal or that of a `draft`.
    fn run(&mut self, start: &Attempt, active: Vec<bool>, is_draft: bool) -> Result<Attempt> {
        let (equations, goal) = (self.equations, self.goal);
        let (system, columns) = (equations.system, equations.columns);
        let precondition =
            |residuals: &[f64]| self.preconditioner.apply(system, residuals, columns);
        let mut solver = ConjugateGradients::new(start.residuals.clone(), columns, &precondition);
        solver.solution[..start.weights.len()].copy_from_slice(&start.weights);
        solver.active = active;
        let mut least = equations.largest(start, goal);
        let reduction = if is_draft { DRAFT } else { 0.0 };
        let aim = Vec::from_iter((0..columns).map(|c| goal.by_column[c].max(reduction * least[c])));
        // The best weights so far, from the time when the last ones may no longer be the best.
        let (mut best, mut last_gain) = (None::<Vec<f64>>, vec![0; columns]);
        // The solution's polynomial, for as long as the recurrence's residuals can be trusted.
        let mut affine = (!is_draft).then(|| start.affine.clone());
        // The polynomial that was taken out of the last product, and that product's accuracy.
        let last = Cell::new((Vec::new(), Vec::new()));
        let test = |solver: &mut ConjugateGradients| {
            if solver.steps > 0 {
                let misses = equations.misses(&solver.residuals, &solver.solution, goal);
                let largest = largest_by_column(&misses, columns);
                let gained = Vec::from_iter((0..columns).map(|c| largest[c] < least[c]));
                if let Some(best) = &mut best {
                    copy_columns(&solver.solution, best, &gained);
                }
                let (removed, accuracy) = last.take();
                if let Some(affine) = &mut affine {
                    add_scaled(affine, &solver.step_lengths, -1.0, &removed);
                }
                let mut is_doubtful = solver.steps >= PATIENCE / 2;
                for (c, rounding) in system
                    .rounding(&solver.solution, columns)
                    .into_iter()
                    .enumerate()
                {
                    if gained[c] {
                        (least[c], last_gain[c]) = (largest[c], solver.steps);
                    }
                    // No step can remove the rounding error of the sums.
                    solver.active[c] &= solver.step_lengths[c] > 0.0
                        && largest[c] > aim[c].max(0.02 * rounding)
                        && solver.steps - last_gain[c] < PATIENCE;
                    is_doubtful |= solver.active[c] && largest[c] < 10.0 * rounding;
                    self.errors[c] = self.errors[c].hypot(solver.step_lengths[c] * accuracy[c]);
                    if self.errors[c].max(rounding) > goal.measure[c] {
                        affine = None;
                    }
                }
                if is_doubtful && best.is_none() {
                    (best, least) = (Some(solver.solution.clone()), largest.clone());
                }
                self.reporter.report(Progress::Residual {
                    iteration: self.iterations + solver.steps,
                    residual: norm(&largest),
                    tolerance: norm(&goal.by_column),
                });
            }
            // The multipole sum's error varies from point to point, so it has much bending energy for
            // its size. That energy must be small beside the residual's, or the directions stop
            // being conjugate. The true error is far below these bounds.
            let accuracy = |c: usize| {
                let most = match affine {
                    Some(_) => goal.measure[c] / 3.5,
                    None if is_draft => aim[c] / 30.0,
                    None => aim[c],
                };
                match solver.active[c] {
                    true => most.min(solver.estimate().energies[c].sqrt() / self.roughness),
                    false => 1.0,
                }
            };
            let goes_on = solver.active.contains(&true);
            goes_on.then(|| Vec::from_iter((0..columns).map(accuracy)))
        };
        let times = |direction: &[f64], accuracy: Vec<f64>| {
            let (image, removed) = system.image(direction, self.kernel.times(direction, &accuracy));
            last.set((removed, accuracy));
            image
        };
        // However it ends, the caller holds the residuals to the tolerance.
        let _ = solver.run(MAX_ITERATIONS - self.iterations, test, times)?;
        self.iterations += solver.steps;
        let (weights, residuals) = solver.finish();
        let sums = affine
            .filter(|_| best.is_none())
            .and_then(|affine| equations.sums(&weights, &affine, residuals));
        let weights = best.unwrap_or(weights);
        let sums = sums.unwrap_or_else(|| {
            self.errors = Vec::from_iter(goal.measure.iter().map(|measure| measure / 2.0));
            self.kernel.times(&weights, &self.errors)
        });
        thinplate_cancel::check()?;
        Ok(equations.attempt(weights, sums))
    }
}
