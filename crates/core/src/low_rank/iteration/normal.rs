//! W = DᵀD + λGGᵀ: a sparse approximation of the normal matrix, in the values at the centers.
//!
//! It is never assembled. Conjugate gradients solve with it, in a few steps that need no kernel sum.

use std::borrow::Cow;

use thinplate_numerics::krylov::{ConjugateGradients, Outcome};
use thinplate_numerics::vectors::{add, add_times, column_products};

use super::Iteration;
use super::blocks::Blocks;
use super::border::Correction;
use super::hierarchy::Hierarchy;
use crate::Result;

/// Several times the steps that any solve has needed.
const MOST_STEPS: usize = 300;

pub(super) struct Normal<'a> {
    iteration: &'a Iteration,
    /// λ in normalized coordinates.
    pub smoothing: f64,
    /// The factors of W's diagonal blocks.
    factors: Cow<'a, Blocks>,
    hierarchy: Option<Hierarchy<'a>>,
    of_border: Option<Correction>,
}

/// A solution z of Wz = μ.
pub(super) struct Solved {
    pub values: Vec<f64>,
    /// zᵀWz for each column: the predicted decrease of the cost.
    pub decreases: Vec<f64>,
    pub outcome: Outcome,
}

impl<'a> Normal<'a> {
    pub fn new(iteration: &'a Iteration, smoothing: f64) -> Result<Self> {
        let (centers, cells, groups) = (&iteration.centers, &iteration.cells, &iteration.groups);
        let mass_factors = &iteration.mass_factors;
        let (mut factors, mut hierarchy) = (Cow::Borrowed(mass_factors), None);
        if smoothing > 0.0 {
            let mut blocks = iteration.mass_blocks.clone();
            for (block, energy) in blocks.iter_mut().zip(iteration.energy_blocks()?) {
                add_times(block, smoothing, energy);
            }
            factors = Cow::Owned(groups.factor(blocks, &cells.own));
            let (masses, stiffness) = (&cells.counts, groups.pivots(mass_factors));
            hierarchy = Some(Hierarchy::new(centers, masses, &stiffness, smoothing));
        }
        let mut normal = Self {
            iteration,
            smoothing,
            factors,
            hierarchy,
            of_border: None,
        };
        normal.of_border = iteration
            .border
            .correction(|array, columns| normal.precondition(array, columns))?;
        Ok(normal)
    }

    fn times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let mut product = self.iteration.gram_times(array, columns);
        if self.smoothing > 0.0 {
            let bending = self.iteration.centers.precondition(array, columns);
            add_times(&mut product, self.smoothing, &bending);
        }
        product
    }

    fn precondition(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let mut solution = self.iteration.groups.solve(&self.factors, array, columns);
        if let Some(hierarchy) = &self.hierarchy {
            hierarchy.add_solution(array, columns, &mut solution);
        }
        if let Some(correction) = &self.of_border {
            correction.apply(array, columns, &mut solution);
        }
        solution
    }

    /// Solves for a `right_side` of `columns`, until the energy of each column's error is at most what is
    /// `allowed` for that column and its zᵀWz so far.
    pub fn solve(
        &self,
        right_side: Vec<f64>,
        columns: usize,
        allowed: impl Fn(usize, f64) -> f64,
    ) -> Result<Solved> {
        let precondition = |residuals: &[f64]| self.precondition(residuals, columns);
        let mut solver = ConjugateGradients::new(right_side, columns, &precondition);
        let test = |solver: &mut ConjugateGradients| {
            let is_close =
                |c: usize| solver.estimate().energies[c] <= allowed(c, solver.step_energies[c]);
            (solver.steps == 0 || !(0..columns).all(is_close)).then_some(())
        };
        let outcome = solver.run(MOST_STEPS, test, |direction, ()| {
            self.times(direction, columns)
        })?;
        // The energy of the remaining error counts too.
        let mut decreases = solver.step_energies.clone();
        add(&mut decreases, &solver.estimate().energies);
        Ok(Solved {
            values: solver.solution,
            decreases,
            outcome,
        })
    }

    /// Approximately μᵀW⁻¹μ, for each column μ of a `right_side`.
    pub fn dual_norms(&self, right_side: &[f64], columns: usize) -> Vec<f64> {
        column_products(right_side, &self.precondition(right_side, columns), columns)
    }

    /// Approximately zᵀWz, for each column of an array of `values` that have these bending `energies`.
    pub fn energy_norms(&self, values: &[f64], energies: &[f64]) -> Vec<f64> {
        let (groups, factors) = (&self.iteration.groups, &self.iteration.mass_factors);
        let white = groups.whiten(factors, values, energies.len());
        let mut sizes = column_products(&white, &white, energies.len());
        let at_border = self.iteration.border.at(values, energies.len());
        for (size, column) in sizes.iter_mut().zip(at_border.col_iter()) {
            *size += column.squared_norm_l2();
        }
        add_times(&mut sizes, self.smoothing, energies);
        sizes
    }
}
