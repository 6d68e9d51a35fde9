//! Newton's method for many points at once, with step halving. See Dennis and Schnabel, "Numerical
//! Methods for Unconstrained Optimization and Nonlinear Equations" (1983), chapter 6.

use rayon::prelude::*;

use crate::vectors::{PARALLEL_ROWS, norm};
use thinplate_linalg::determinant;

/// A point that needs more evaluations than this is creeping along a fold.
const MAX_ROUNDS: usize = 80;

/// A step cut to less than this fraction of Newton's is not a descent step.
const LEAST_DAMPING: f64 = 1e-3;

/// A Jacobian is used again for as long as each step cuts the error to this share.
const FAST: f64 = 0.02;

/// A smooth mapping of the plane or of space.
pub trait Mapping: Sync {
    /// The number of coordinates: 2 or 3.
    fn dim(&self) -> usize;

    /// Writes a row of `values` for each row of `points`, and on request a row of `jacobians`:
    /// all derivatives of the first value, then of the second, and so on.
    fn map(&self, points: &[f64], values: &mut [f64], jacobians: Option<&mut [f64]>);
}

/// Moves `points` from first guesses to where the mapping takes the `targets`, or as near as it
/// gets. Returns for each whether it is within `tolerance`.
pub fn newton(
    mapping: &dyn Mapping,
    targets: &[f64],
    points: &mut [f64],
    tolerance: f64,
) -> Vec<bool> {
    match mapping.dim() {
        2 => solve::<2>(mapping, targets, points, tolerance),
        _ => solve::<3>(mapping, targets, points, tolerance),
    }
}

/// The search for one point.
#[derive(Clone, Copy)]
struct Search<const D: usize> {
    /// The point's index within its block.
    row: u32,
    /// The best point so far, its error, and the step to try from it.
    point: [f64; D],
    error: f64,
    step: [f64; D],
    jacobian: [[f64; D]; D],
    /// The fraction of Newton's step that `step` is.
    damping: f32,
    /// Whether `jacobian` was found at `point`.
    fresh: bool,
    wants_jacobian: bool,
    finished: bool,
}

/// The unfinished searches among consecutive points, and where their results go.
struct Block<'a, const D: usize> {
    searches: Vec<Search<D>>,
    targets: &'a [[f64; D]],
    points: &'a mut [[f64; D]],
    converged: &'a mut [bool],
    /// How many searches want no Jacobian, and how many want one. They are in that order.
    counts: [usize; 2],
}

fn solve<const D: usize>(
    mapping: &dyn Mapping,
    targets: &[f64],
    points: &mut [f64],
    tolerance: f64,
) -> Vec<bool> {
    let (targets, points) = (targets.as_chunks::<D>().0, points.as_chunks_mut::<D>().0);
    let count = points.len();
    let mut converged = vec![false; count];
    let parts = (points.par_chunks_mut(PARALLEL_ROWS))
        .zip(targets.par_chunks(PARALLEL_ROWS))
        .zip(converged.par_chunks_mut(PARALLEL_ROWS));
    let mut blocks: Vec<Block<D>> = parts
        .map(|((points, targets), converged)| {
            let searches = points.iter().enumerate().map(Search::new).collect();
            Block {
                searches,
                targets,
                counts: [0, points.len()],
                points,
                converged,
            }
        })
        .collect();
    let (mut trials, mut values) = (vec![[0.0; D]; count], vec![[0.0; D]; count]);
    let mut jacobians = vec![0.0; count * D * D];
    for round in (1..=MAX_ROUNDS).take_while(|_| !thinplate_cancel::is_cancelled()) {
        for kind in 0..2 {
            let sizes: Vec<usize> = blocks.iter().map(|block| block.counts[kind]).collect();
            let total = sizes.iter().sum();
            if total == 0 {
                continue;
            }
            blocks
                .par_iter_mut()
                .zip(cut(&mut trials, &sizes, 1))
                .for_each(|(block, trials)| {
                    let searches = &block.searches[kind * block.counts[0]..];
                    for (trial, search) in trials.iter_mut().zip(searches) {
                        *trial = search.trial();
                    }
                });
            let wanted = (kind == 1).then_some(&mut jacobians[..total * D * D]);
            let at = trials[..total].as_flattened();
            mapping.map(at, values[..total].as_flattened_mut(), wanted);
            let value_parts = cut(&mut values, &sizes, 1).into_par_iter();
            let results = value_parts.zip(cut(&mut jacobians, &sizes, D * D));
            blocks
                .par_iter_mut()
                .zip(results)
                .for_each(|(block, (values, jacobians))| {
                    let searches = &mut block.searches[kind * block.counts[0]..];
                    for ((search, value), jacobian) in
                        searches.iter_mut().zip(values).zip(jacobians.chunks(D * D))
                    {
                        let mut residual = block.targets[search.row as usize];
                        for (target, value) in residual.iter_mut().zip(value) {
                            *target -= *value;
                        }
                        search.advance(residual, jacobian, tolerance);
                    }
                });
        }
        blocks
            .par_iter_mut()
            .for_each(|block| block.retire(round == MAX_ROUNDS, tolerance));
        blocks.retain(|block| !block.searches.is_empty());
    }
    converged
}

/// Cuts `items` into consecutive parts. Part i has `rows[i]` rows of `width` items.
fn cut<'a, T>(mut items: &'a mut [T], rows: &[usize], width: usize) -> Vec<&'a mut [T]> {
    rows.iter()
        .map(|rows| items.split_off_mut(..rows * width).unwrap_or_default())
        .collect()
}

impl<const D: usize> Block<'_, D> {
    /// Writes the results of the searches that are finished, or of `all`, and orders the rest.
    fn retire(&mut self, all: bool, tolerance: f64) {
        self.searches.retain(|search| {
            self.points[search.row as usize] = search.point;
            self.converged[search.row as usize] = search.error <= tolerance;
            !(all || search.finished)
        });
        self.searches.sort_by_key(|search| search.wants_jacobian);
        let without = self
            .searches
            .partition_point(|search| !search.wants_jacobian);
        self.counts = [without, self.searches.len() - without];
    }
}

impl<const D: usize> Search<D> {
    fn new((row, &point): (usize, &[f64; D])) -> Self {
        Self {
            row: row as u32,
            point,
            error: f64::INFINITY,
            step: [0.0; D],
            jacobian: [[0.0; D]; D],
            damping: 1.0,
            fresh: true,
            wants_jacobian: true,
            finished: false,
        }
    }

    #[inline]
    fn trial(&self) -> [f64; D] {
        let mut trial = self.point;
        for (x, step) in trial.iter_mut().zip(self.step) {
            *x += step;
        }
        trial
    }

    /// Takes in the residual at the trial point, and the Jacobian there if it was wanted.
    #[inline]
    fn advance(&mut self, residual: [f64; D], jacobian: &[f64], tolerance: f64) {
        let error = norm(&residual);
        if error < self.error {
            let slow = error > FAST * self.error;
            (self.point, self.error, self.fresh) = (self.trial(), error, self.wants_jacobian);
            if self.fresh {
                self.jacobian.as_flattened_mut().copy_from_slice(jacobian);
            }
            self.wants_jacobian = slow;
            self.damping = (2.0 * self.damping).min(1.0);
            self.step = cramer(self.jacobian, residual, f64::from(self.damping));
        } else if self.fresh {
            self.damping /= 2.0;
            self.step = self.step.map(|x| x / 2.0);
            self.wants_jacobian = true;
        } else {
            // The step from a stale Jacobian failed, so evaluate the Jacobian at the best point.
            (self.step, self.error, self.wants_jacobian, self.fresh) =
                ([0.0; D], f64::MAX, true, true);
        }
        let stuck =
            f64::from(self.damping) < LEAST_DAMPING || !self.trial().iter().all(|x| x.is_finite());
        self.finished = self.error <= tolerance || stuck;
    }
}

/// `factor` times the solution of a 2×2 or 3×3 system, by Cramer's rule.
#[inline]
fn cramer<const D: usize>(matrix: [[f64; D]; D], right: [f64; D], factor: f64) -> [f64; D] {
    let (mut solution, factor) = (right, factor / determinant(matrix.as_flattened()));
    for (column, x) in solution.iter_mut().enumerate() {
        let mut replaced = matrix;
        for (row, x) in replaced.iter_mut().zip(right) {
            row[column] = x;
        }
        *x = determinant(replaced.as_flattened()) * factor;
    }
    solution
}
