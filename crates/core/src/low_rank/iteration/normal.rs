//! W = DᵀD + λGGᵀ: a sparse stand-in for the normal matrix, in the values at the centers.
//!
//! It is never assembled. Conjugate gradients solve with it, in a few steps that need no kernel sum.

use std::borrow::Cow;

use thinplate_numerics::krylov::{ConjugateGradients, Outcome};
use thinplate_numerics::vectors::{add, add_times, column_products};

use super::Iteration;
use super::blocks::Blocks;
use super::hierarchy::Hierarchy;
use crate::Result;

/// Several times the steps that any solve has needed.
const MOST_STEPS: usize = 300;

pub(super) struct Normal<'a> {
    iteration: &'a Iteration,
    /// λ in the frame.
    pub smoothing: f64,
    /// The factors of W's diagonal blocks.
    factors: Cow<'a, Blocks>,
    hierarchy: Option<Hierarchy<'a>>,
}

/// A solution z of Wz = μ.
pub(super) struct Solved {
    pub values: Vec<f64>,
    /// zᵀWz for each column: by how much it lowers the cost.
    pub gains: Vec<f64>,
}

impl<'a> Normal<'a> {
    pub fn new(iteration: &'a Iteration, smoothing: f64) -> Result<Self> {
        let Iteration {
            centers,
            cells,
            groups,
            mass_factors,
            ..
        } = iteration;
        let (mut factors, mut hierarchy) = (Cow::Borrowed(mass_factors), None);
        if smoothing > 0.0 {
            let mut blocks = iteration.mass_blocks.clone();
            for (block, energy) in blocks.iter_mut().zip(iteration.energy_blocks()?) {
                add_times(block, smoothing, energy);
            }
            factors = Cow::Owned(groups.factor(blocks, &cells.own));
            hierarchy = Some(Hierarchy::new(
                centers,
                &cells.counts,
                &groups.pivots(mass_factors),
                smoothing,
            ));
        }
        Ok(Self {
            iteration,
            smoothing,
            factors,
            hierarchy,
        })
    }

    fn times(&self, table: &[f64], columns: usize) -> Vec<f64> {
        let mut product = self.iteration.cells.gram_times(table, columns);
        if self.smoothing > 0.0 {
            add_times(
                &mut product,
                self.smoothing,
                &self.iteration.centers.basis.precondition(table, columns),
            );
        }
        product
    }

    fn precondition(&self, table: &[f64], columns: usize) -> Vec<f64> {
        let mut solution = self.iteration.groups.solve(&self.factors, table, columns);
        if let Some(hierarchy) = &self.hierarchy {
            hierarchy.add_solution(table, columns, &mut solution);
        }
        solution
    }

    /// Solves for a table of `slopes`, until the energy of each column's error is at most what is
    /// `allowed` for that column and its gain so far.
    pub fn solve(
        &self,
        slopes: Vec<f64>,
        columns: usize,
        allowed: impl Fn(usize, f64) -> f64,
    ) -> Result<(Solved, Outcome)> {
        let precondition = |residuals: &[f64]| self.precondition(residuals, columns);
        let mut solver = ConjugateGradients::new(slopes, columns, &precondition);
        let test = |solver: &mut ConjugateGradients| {
            let is_close =
                |c: usize| solver.estimate().energies[c] <= allowed(c, solver.step_energies[c]);
            (solver.steps == 0 || !(0..columns).all(is_close)).then_some(())
        };
        let outcome = solver.run(MOST_STEPS, test, |direction, ()| {
            self.times(direction, columns)
        })?;
        // The energy of the remaining error counts too.
        let mut gains = solver.step_energies.clone();
        add(&mut gains, &solver.estimate().energies);
        Ok((
            Solved {
                values: solver.solution,
                gains,
            },
            outcome,
        ))
    }

    /// Roughly μᵀW⁻¹μ, for each column of a table of `slopes`.
    pub fn slope_sizes(&self, slopes: &[f64], columns: usize) -> Vec<f64> {
        column_products(slopes, &self.precondition(slopes, columns), columns)
    }

    /// Roughly zᵀWz, for each column of a table of `values` that have these bending `energies`.
    pub fn value_sizes(&self, values: &[f64], energies: &[f64]) -> Vec<f64> {
        let white =
            self.iteration
                .groups
                .whiten(&self.iteration.mass_factors, values, energies.len());
        let mut sizes = column_products(&white, &white, energies.len());
        add_times(&mut sizes, self.smoothing, energies);
        sizes
    }
}
