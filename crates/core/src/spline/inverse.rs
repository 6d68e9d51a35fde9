//! The points that a spline sends to given targets.

use rayon::prelude::*;
use thinplate_numerics::memory;
use thinplate_numerics::newton::newton;
use thinplate_numerics::vectors::{PARALLEL_ROWS, differences, gather, norm};

use super::evaluator::USUAL_ACCURACY;
use super::starts::Starts;
use super::{Evaluator, Spline};
use crate::once::get_or_build;
use crate::{Points, Result};

/// From this many 2-D targets on, first guesses come from the inverse on a grid.
const GRID_TARGETS: usize = 10_000;

/// A target that fails is tried again from further first guesses, skipping this many of the nearest.
/// Those often lie on a sheet of a fold that does not cover the target.
const RETRIES: [usize; 12] = [0, 1, 2, 4, 8, 16, 32, 64, 100, 200, 400, 800];

/// Retries end when the search for their starts would visit more neighbors than this, in all.
const MOST_NEIGHBORS: usize = 20_000_000;

/// For each target, a point that the spline sends to it, if one was found.
#[derive(Clone, Debug)]
pub struct Inverse {
    dim: usize,
    points: Vec<f64>,
    found: Vec<bool>,
    tolerance: f64,
}

impl Inverse {
    /// The number of targets.
    pub fn len(&self) -> usize {
        self.found.len()
    }

    /// Whether there were no targets.
    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// The point for one target, unless none was found.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn row(&self, row: usize) -> Option<&[f64]> {
        self.found[row].then(|| &self.points[row * self.dim..][..self.dim])
    }

    /// [`Inverse::row`] of every target, in order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Option<&[f64]>> {
        (0..self.len()).map(|row| self.row(row))
    }

    /// The rows of the targets for which no point was found.
    pub fn failed(&self) -> Vec<usize> {
        (0..self.len()).filter(|&row| !self.found[row]).collect()
    }

    /// How near to its target each point found is sent, in the values' units. By default, a point out
    /// among a few far centers may miss by the larger rounding error that the spline has there.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }
}

impl Spline {
    /// Solves f(x) = target for each target, by Newton's method. The `tolerance` bounds
    /// |f(x) − target|. It defaults to 1e-9 of the values' largest range at the centers, or to the
    /// spline's rounding error if that is more. A few centers far from all others do not count. Where
    /// the mapping folds, one of several solutions is given.
    ///
    /// # Errors
    /// [`crate::Error::NotAMapping`] unless there are as many values as coordinates. A target
    /// without a solution is no error: see [`Inverse::failed`].
    pub fn invert(&self, targets: &Points, tolerance: Option<f64>) -> Result<Inverse> {
        Evaluator::for_points(self, targets.len()).invert(targets, tolerance)
    }

    /// The same as [`Spline::invert`], always by the direct sum.
    pub fn invert_direct(&self, targets: &Points, tolerance: Option<f64>) -> Result<Inverse> {
        Evaluator::direct(self).invert(targets, tolerance)
    }
}

impl Evaluator {
    /// As [`Spline::invert`].
    ///
    /// # Errors
    /// [`crate::Error::NotAMapping`] unless there are as many values as coordinates.
    pub fn invert(&self, targets: &Points, tolerance: Option<f64>) -> Result<Inverse> {
        let dim = self.spline().dim();
        self.spline().check_mapping()?;
        self.spline().check_dim(targets)?;
        tolerance.map_or(Ok(()), crate::method::tolerance::check)?;
        if let Some(finer) = self.finer_than(tolerance) {
            return finer.invert(targets, tolerance);
        }
        memory::check_floats(targets.len() as f64 * 45.0)?;
        let find_starts = |centers: &Points, most_centers, grid_nodes| {
            let evaluate = |points: &Points| self.evaluate(points);
            Starts::new(self.spline(), centers, evaluate, most_centers, grid_nodes)
        };
        let most_centers = self.expected_points.max(targets.len()).clamp(256, 4096);
        let starts = get_or_build(&self.starts, || {
            find_starts(
                &self.spline().centers.select(&self.bulk_rows()),
                most_centers,
                256,
            )
        })?;
        let is_usual = tolerance.is_none();
        let tolerance = tolerance.unwrap_or_else(|| {
            // The range was itself measured with the sum's error.
            let usual = USUAL_ACCURACY * (starts.range - 2.0 * self.error());
            self.accuracy.unwrap_or(usual).max(starts.rounding)
        });
        let mut points = if dim == 2 && targets.len() >= GRID_TARGETS {
            self.guess_from_grid(starts, targets, tolerance)?
        } else {
            starts.guess(targets.as_slice(), 0)
        };
        let aim = |tolerance: f64| tolerance - self.error().min(0.9 * tolerance);
        let found = newton(
            &self.mapping(false),
            targets.as_slice(),
            &mut points,
            aim(tolerance),
        );
        let mut inverse = Inverse {
            dim,
            points,
            found,
            tolerance,
        };
        if inverse.found.contains(&false) {
            let all = find_starts(&self.spline().centers, usize::MAX, 16_384)?;
            for skipped in RETRIES {
                thinplate_cancel::check()?;
                let rows = inverse.failed();
                if rows.is_empty() || rows.len().saturating_mul(skipped) > MOST_NEIGHBORS {
                    break;
                }
                let targets = gather(targets.as_slice(), dim, &rows);
                let mut points = all.guess(&targets, skipped);
                let mut found = newton(&self.mapping(false), &targets, &mut points, aim(tolerance));
                if is_usual && all.rounding > tolerance {
                    // Out among any far centers, the spline's rounding error is larger.
                    newton(
                        &self.mapping(false),
                        &targets,
                        &mut points,
                        aim(all.rounding),
                    );
                    let shares = self.shares_of_rounding(&points);
                    let mut images = vec![0.0; targets.len()];
                    self.write(&points, &mut images, None, false)?;
                    let pairs = images.chunks(dim).zip(targets.chunks(dim));
                    for ((found, share), (image, target)) in found.iter_mut().zip(shares).zip(pairs)
                    {
                        *found |= norm(&differences(image, target)) <= share * all.rounding;
                    }
                }
                for ((row, point), found) in rows.into_iter().zip(points.chunks(dim)).zip(found) {
                    inverse.points[row * dim..][..dim].copy_from_slice(point);
                    inverse.found[row] = found;
                }
            }
        }
        thinplate_cancel::check()?;
        Ok(inverse)
    }

    /// The rounding error of the spline at each of some `points`, as a share of that at its farthest center.
    fn shares_of_rounding(&self, points: &[f64]) -> Vec<f64> {
        let (frame, dim) = (&self.spline().frame, self.spline().dim());
        let sizes = |points: &[f64]| {
            let size = |point: &[f64]| frame.space().kernel.at(norm(point).powi(2)).abs().max(1.0);
            Vec::from_iter(frame.normalize(points).chunks(dim).map(size))
        };
        let largest = sizes(self.spline().centers.as_slice())
            .into_iter()
            .fold(1.0, f64::max);
        sizes(points)
            .iter()
            .map(|size| (2.0 * size / largest).min(1.0))
            .collect()
    }

    /// Inverts a grid over the targets, and interpolates in it.
    fn guess_from_grid(
        &self,
        starts: &Starts,
        targets: &Points,
        tolerance: f64,
    ) -> Result<Vec<f64>> {
        let (min, max) = targets.bounds();
        let side = (targets.len() / 40).isqrt();
        let Ok(nodes) = Points::grid(&min, &max, &[side, side]) else {
            return Ok(starts.guess(targets.as_slice(), 0));
        };
        let mut grid = starts.guess(nodes.as_slice(), 0);
        let rough = tolerance.max(1e-5 * starts.images.extent());
        newton(&self.mapping(false), nodes.as_slice(), &mut grid, rough);
        let grid = grid.as_chunks::<2>().0;
        let cells = [0, 1].map(|axis| (side - 1) as f64 / (max[axis] - min[axis]).max(1e-300));
        let guess = |target: &[f64; 2]| {
            let x = (target[0] - min[0]) * cells[0];
            let y = (target[1] - min[1]) * cells[1];
            let (i, j) = ((x as usize).min(side - 2), (y as usize).min(side - 2));
            let mix = |a: [f64; 2], b: [f64; 2], share: f64| {
                [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]
            };
            let along = |j: usize| mix(grid[j * side + i], grid[j * side + i + 1], x - i as f64);
            mix(along(j), along(j + 1), y - j as f64)
        };
        let targets = targets.as_slice().as_chunks().0.par_iter();
        let guesses: Vec<[f64; 2]> = targets.with_min_len(PARALLEL_ROWS).map(guess).collect();
        Ok(guesses.into_flattened())
    }
}
