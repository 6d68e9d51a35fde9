//! Newton's method for many points at once, with step halving.

use rayon::prelude::*;

use crate::table::{PARALLEL_ROWS, distance};
use thinplate_linalg::determinant;

/// A point that needs more evaluations than this is creeping along a fold.
const MAX_ROUNDS: usize = 80;

/// A step cut to less than this share of Newton's has found no way down.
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
        2 => solve::<2>(
            mapping,
            targets.as_chunks().0,
            points.as_chunks_mut().0,
            tolerance,
        ),
        _ => solve::<3>(
            mapping,
            targets.as_chunks().0,
            points.as_chunks_mut().0,
            tolerance,
        ),
    }
}

/// The search for one point.
#[derive(Clone, Copy)]
struct Search<const D: usize> {
    row: usize,
    /// The best point so far, its error, and the step to try from it.
    point: [f64; D],
    error: f64,
    step: [f64; D],
    jacobian: [[f64; D]; D],
    /// The share of Newton's step that `step` is.
    damping: f32,
    /// Whether `jacobian` was found at `point`.
    fresh: bool,
    wants_jacobian: bool,
    finished: bool,
}

fn solve<const D: usize>(
    mapping: &dyn Mapping,
    targets: &[[f64; D]],
    points: &mut [[f64; D]],
    tolerance: f64,
) -> Vec<bool> {
    let start = |(row, &point)| Search {
        row,
        point,
        error: f64::INFINITY,
        step: [0.0; D],
        jacobian: [[0.0; D]; D],
        damping: 1.0,
        fresh: true,
        wants_jacobian: true,
        finished: false,
    };
    let mut searches: Vec<Search<D>> = points
        .par_iter()
        .enumerate()
        .with_min_len(PARALLEL_ROWS)
        .map(start)
        .collect();
    let mut converged = vec![false; points.len()];
    let (mut trials, mut values) = (Vec::new(), vec![[0.0; D]; points.len()]);
    let mut jacobians = vec![[[0.0; D]; D]; points.len()];
    for round in 1..=MAX_ROUNDS {
        let mut with_jacobian = 0;
        for at in 0..searches.len() {
            if searches[at].wants_jacobian {
                if at != with_jacobian {
                    searches.swap(at, with_jacobian);
                }
                with_jacobian += 1;
            }
        }
        let (first, rest) = searches.split_at_mut(with_jacobian);
        for batch in [first, rest].into_iter().filter(|batch| !batch.is_empty()) {
            let (values, jacobians) = (&mut values[..batch.len()], &mut jacobians[..batch.len()]);
            batch
                .par_iter()
                .with_min_len(PARALLEL_ROWS)
                .map(Search::trial)
                .collect_into_vec(&mut trials);
            let wanted = batch[0]
                .wants_jacobian
                .then(|| jacobians.as_flattened_mut().as_flattened_mut());
            mapping.map(trials.as_flattened(), values.as_flattened_mut(), wanted);
            batch
                .par_iter_mut()
                .zip(values)
                .zip(jacobians)
                .with_min_len(PARALLEL_ROWS)
                .for_each(|((search, value), jacobian)| {
                    let residual =
                        std::array::from_fn(|axis| targets[search.row][axis] - value[axis]);
                    search.advance(residual, jacobian, tolerance);
                });
        }
        searches.retain(|search| {
            let finished = search.finished || round == MAX_ROUNDS;
            if finished {
                (points[search.row], converged[search.row]) =
                    (search.point, search.error <= tolerance);
            }
            !finished
        });
    }
    converged
}

impl<const D: usize> Search<D> {
    fn trial(&self) -> [f64; D] {
        std::array::from_fn(|axis| self.point[axis] + self.step[axis])
    }

    /// Takes in the residual at the trial point, and the Jacobian there if it was wanted.
    #[inline]
    fn advance(&mut self, residual: [f64; D], jacobian: &[[f64; D]; D], tolerance: f64) {
        let error = distance(&residual);
        if error < self.error {
            let slow = error > FAST * self.error;
            (self.point, self.error, self.fresh) = (self.trial(), error, self.wants_jacobian);
            if self.fresh {
                self.jacobian = *jacobian;
            }
            self.wants_jacobian = slow;
            self.damping = (2.0 * self.damping).min(1.0);
            self.step = cramer(self.jacobian, residual).map(|x| x * f64::from(self.damping));
        } else if self.fresh {
            self.damping /= 2.0;
            self.step = self.step.map(|x| x / 2.0);
            self.wants_jacobian = true;
        } else {
            // An old Jacobian led astray: evaluate the best point again, with its own.
            (self.step, self.error, self.wants_jacobian, self.fresh) =
                ([0.0; D], f64::MAX, true, true);
        }
        let stuck =
            f64::from(self.damping) < LEAST_DAMPING || !self.trial().iter().all(|x| x.is_finite());
        self.finished = self.error <= tolerance || stuck;
    }
}

#[inline]
fn cramer<const D: usize>(matrix: [[f64; D]; D], right: [f64; D]) -> [f64; D] {
    let inverse = determinant(matrix.as_flattened()).recip();
    std::array::from_fn(|column| {
        let mut replaced = matrix;
        replaced
            .iter_mut()
            .zip(right)
            .for_each(|(row, x)| row[column] = x);
        determinant(replaced.as_flattened()) * inverse
    })
}
