//! Products with B, the bending energy matrix of the centers: Bz is the weights of the spline that has
//! the values z there.

use thinplate_kernel::Space;
use thinplate_numerics::geometry::{Ranks, Tree, squared_distance};
use thinplate_numerics::krylov::{ConjugateGradients, Outcome};
use thinplate_numerics::vectors::{add, gather, largest_by_column, scatter};

use super::basis::LocalBasis;
use super::constraints::Constraints;
use super::inverse::SparseInverse;
use super::neighbors::Neighbors;
use crate::Result;
use crate::kernel_sum::kernel_sum_at;
use crate::problem::trend::PolynomialBasis;

/// Far more than the few dozen steps in which a solve reaches rounding error.
const MOST_STEPS: usize = 2000;

/// The centers in the order of their tree, with what the exact solver's iteration needs.
pub(crate) struct Interpolator {
    pub dim: usize,
    pub space: Space,
    pub points: Vec<f64>,
    pub affine: PolynomialBasis,
    pub tree: Tree,
    pub anchors: Vec<u32>,
    pub ranks: Ranks,
    /// A rough basis of the weights, which shows how the centers hang together.
    pub basis: LocalBasis,
    /// The approximation of B, with the order in which it works.
    inverse: (Vec<usize>, SparseInverse),
    constraints: Constraints,
    /// Independent errors of size e at the centers have a bending energy of about (e·roughness)².
    pub roughness: f64,
}

impl Interpolator {
    /// For `centers` in normalized coordinates, with their `affine` functions.
    pub fn new(space: Space, centers: &[f64], affine: &PolynomialBasis) -> Result<Self> {
        let (dim, count) = (space.dim, centers.len() / space.dim);
        let tree = Tree::new(dim, centers, 0..count);
        let order = tree.order();
        let anchors = tree.indices_of(&affine.anchors);
        let ranks = crate::local::order::coarse_to_fine(&tree, &anchors)?;
        let basis = LocalBasis::ranked(space, &tree, &anchors, &ranks, Neighbors::FEW)?;
        let (points, affine) = (gather(centers, dim, &order), affine.renumbered(&order));
        let inverse = SparseInverse::new(space, &points, &vec![0.0; count])?;
        Ok(Self {
            dim,
            space,
            constraints: Constraints::new(&affine, &points, |array, columns| {
                times(&inverse, array, columns)
            })?,
            roughness: inverse.1.trace(|_| 1.0).sqrt(),
            inverse,
            points,
            affine,
            tree,
            anchors,
            ranks,
            basis,
        })
    }

    pub fn len(&self) -> usize {
        self.tree.entries.len()
    }

    /// For each center in the tree's order, its index as it was given.
    pub fn order(&self) -> Vec<usize> {
        self.tree.order()
    }

    /// Approximately B times an array of `columns`.
    pub fn precondition(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let mut product = times(&self.inverse, array, columns);
        self.constraints.impose(&self.points, &mut product);
        product
    }

    /// The sum of the kernel with `weights` on the centers, at the centers, to an `accuracy` for each column.
    pub fn sum(&self, weights: &[f64], accuracy: &[f64]) -> Vec<f64> {
        self.sum_at(&self.points, weights, accuracy)
    }

    /// Cw: that sum at other `points`.
    pub fn sum_at(&self, points: &[f64], weights: &[f64], accuracy: &[f64]) -> Vec<f64> {
        kernel_sum_at(self.space, &self.points, weights, points, accuracy)
    }

    /// Cᵀw: the sum with `weights` on other `points`, at the centers.
    pub fn sum_from(&self, points: &[f64], weights: &[f64], accuracy: &[f64]) -> Vec<f64> {
        kernel_sum_at(self.space, points, weights, &self.points, accuracy)
    }

    /// The columns of G from fine to coarse, each as its indices and its weights.
    pub fn fine_to_coarse(&self) -> Vec<(&[u32], &[f64])> {
        let patches = self.basis.patches();
        let mut columns: Vec<_> = (0..patches.count())
            .map(|column| patches.get(column))
            .collect();
        columns.sort_by_cached_key(|(indices, _)| {
            std::cmp::Reverse(self.ranks.of_entries[indices[patches.size - 1] as usize])
        });
        columns
    }

    /// From fine to coarse: the rank of each center but the anchors, and the largest squared gap
    /// between a center of that rank or later and its nearest coarser one.
    pub fn scales(&self) -> Vec<(u32, f64)> {
        let position = |index: u32| self.tree.entries[index as usize].position;
        let mut widest = 0.0_f64;
        let scale = |(indices, _): (&[u32], _)| {
            let owner = indices[indices.len() - 1];
            widest = widest.max(squared_distance(position(owner), position(indices[0])));
            (self.ranks.of_entries[owner as usize], widest)
        };
        self.fine_to_coarse().into_iter().map(scale).collect()
    }

    /// The weights for an array of `values`, improved until they are `good_enough`. Errors of the
    /// size `accuracy` in each column of the values must not matter.
    ///
    /// The approximation can be far from B. The step lengths show
    /// by what factor, and raise the `safety_factor`: the factor by which the error estimates may be too small.
    /// `good_enough` is given it. Pass it on from one solve to the next, starting from 1.
    pub fn solve(
        &self,
        mut values: Vec<f64>,
        accuracy: &[f64],
        safety_factor: &mut f64,
        good_enough: impl Fn(&ConjugateGradients, f64) -> bool,
    ) -> thinplate_numerics::Result<(Vec<f64>, Outcome)> {
        let columns = accuracy.len();
        self.affine.remove(&self.points, &mut values);
        let precondition = |residuals: &[f64]| self.precondition(residuals, columns);
        let mut solver = ConjugateGradients::new(values, columns, &precondition);
        let test = |solver: &mut ConjugateGradients| {
            *safety_factor = safety_factor.max(solver.safety_factor());
            let energies = &solver.estimate().energies;
            let is_rounding = |(error, whole): (&f64, &f64)| *error <= 1e-30 * whole;
            let is_converged = energies.iter().zip(&solver.step_energies).all(is_rounding)
                || good_enough(solver, *safety_factor);
            // As in the exact solver, the energy of the sum's error must stay below the residual's.
            let bound =
                |(accuracy, energy): (&f64, &f64)| accuracy.min(energy.sqrt() / self.roughness);
            (!is_converged).then(|| Vec::from_iter(accuracy.iter().zip(energies).map(bound)))
        };
        let outcome = solver.run(MOST_STEPS, test, |direction, accuracy| {
            let mut image = self.sum(direction, &accuracy);
            self.affine.project(&self.points, &mut image);
            image
        })?;
        let mut weights = std::mem::take(&mut solver.solution);
        // The estimate of the error is a further step that costs nothing.
        if *safety_factor <= 1.0 {
            add(&mut weights, &solver.estimate().error);
        }
        Ok((weights, outcome))
    }

    /// The weights for an array of `values`, which they then miss by about `accuracy` at most.
    pub fn solve_to(
        &self,
        values: Vec<f64>,
        accuracy: &[f64],
    ) -> thinplate_numerics::Result<Vec<f64>> {
        let (weights, outcome) = self.solve(values, accuracy, &mut 1.0, |solver, _| {
            let largest = largest_by_column(&solver.residuals, accuracy.len());
            (0..accuracy.len()).all(|c| largest[c] <= accuracy[c])
        })?;
        outcome.require().map(|()| weights)
    }
}

fn times(
    (order, inverse): &(Vec<usize>, SparseInverse),
    array: &[f64],
    columns: usize,
) -> Vec<f64> {
    scatter(
        &inverse.times(&gather(array, columns, order), columns),
        columns,
        order,
    )
}
