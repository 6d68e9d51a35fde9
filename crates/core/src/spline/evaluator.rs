//! Evaluating a spline by the direct or the multipole sum.

use std::sync::OnceLock;

use rayon::prelude::*;
use thinplate_kernel::{Multipole, Sum};

use super::{Mapping, Spline};
use crate::geometry::add_affine;
use crate::table::{PARALLEL_ROWS, gather};
use crate::{Points, Result};

/// The multipole sum's error, as a share of the range of the values, or of ten times that of
/// their bending part if that is less, as it is in a map that barely moves anything.
///
/// It is a third of the promise, which leaves the inverse room within its own tolerance.
const ACCURACY: f64 = 3e-10;

/// The centers at which that range is sampled.
const PROBES: usize = 32;

/// A spline, prepared once for many batches of points.
pub struct Evaluator<'a> {
    spline: &'a Spline,
    centers: Vec<f64>,
    expected_points: usize,
    /// The multipole sum's accuracy in each column, if that sum pays.
    accuracy: Option<Vec<f64>>,
    /// That sum without a bound for gradients, and with one.
    multipoles: [OnceLock<Multipole>; 2],
    rough_gradients: bool,
}

impl<'a> Evaluator<'a> {
    /// Prepares for about so many points in all. `accuracy` is in the values' units.
    pub fn new(spline: &'a Spline, expected_points: usize, accuracy: Option<f64>) -> Self {
        let mut evaluator = Self {
            expected_points,
            ..Self::direct(spline)
        };
        if spline.dim() == 2 && Multipole::pays(spline.centers.len(), expected_points) {
            evaluator.accuracy = Some(accuracy.map_or_else(
                || evaluator.usual_accuracy(),
                |given| vec![given; spline.columns()],
            ));
        }
        evaluator
    }

    /// Always sums directly.
    pub fn direct(spline: &'a Spline) -> Self {
        let centers = spline.frame.normalize(spline.centers.as_slice());
        Self {
            spline,
            centers,
            expected_points: 0,
            accuracy: None,
            multipoles: Default::default(),
            rough_gradients: false,
        }
    }

    /// The same, with an error of at most `accuracy`.
    pub fn at_most(mut self, accuracy: f64) -> Self {
        self.accuracy
            .iter_mut()
            .flatten()
            .for_each(|column| *column = column.min(accuracy));
        self
    }

    /// The same, without a bound on the error of gradients, which Newton's method does not need.
    pub(super) fn with_rough_gradients(self) -> Self {
        Self {
            rough_gradients: true,
            ..self
        }
    }

    /// The bound on the length of a row of errors, rounding aside.
    pub(super) fn error(&self) -> f64 {
        self.accuracy.as_deref().map_or(0.0, crate::table::distance)
    }

    pub(super) fn spline(&self) -> &'a Spline {
        self.spline
    }

    fn sum(&self) -> Sum<'_> {
        Sum::new(
            self.spline.dim(),
            &self.centers,
            self.spline.columns(),
            self.spline.weights.as_slice(),
        )
    }

    fn usual_accuracy(&self) -> Vec<f64> {
        let (count, columns) = (self.spline.centers.len(), self.spline.columns());
        let rows: Vec<usize> = (0..PROBES).map(|probe| probe * count / PROBES).collect();
        let probes = gather(&self.centers, 2, &rows);
        let mut bending = vec![0.0; PROBES * columns];
        self.sum().evaluate(&probes, &mut bending, None);
        let mut values = bending.clone();
        add_affine(2, &probes, self.spline.affine.as_slice(), 1.0, &mut values);
        let ranges =
            |table| Points::new(columns, table).map_or(vec![0.0; columns], |table| table.ranges());
        ranges(bending)
            .iter()
            .zip(ranges(values))
            .map(|(bending, whole)| ACCURACY * whole.min(10.0 * bending))
            .collect()
    }

    /// As [`Spline::evaluate`].
    pub fn evaluate(&self, points: &Points) -> Result<Points> {
        self.spline.check_dim(points)?;
        crate::memory::reserve(points.len() as f64 * (self.spline.columns() + 5) as f64)?;
        let mut values = vec![0.0; points.len() * self.spline.columns()];
        self.map(points.as_slice(), &mut values, None);
        Points::computed(self.spline.columns(), values)
    }
}

impl Mapping for Evaluator<'_> {
    fn dim(&self) -> usize {
        self.spline.dim()
    }

    fn map(&self, points: &[f64], values: &mut [f64], mut jacobians: Option<&mut [f64]>) {
        let (spline, dim, columns) = (self.spline, self.spline.dim(), self.spline.columns());
        let points = spline.frame.normalize(points);
        match &self.accuracy {
            Some(accuracy) => {
                let gradients = jacobians.is_some() && !self.rough_gradients;
                let cell = &self.multipoles[usize::from(gradients)];
                if cell.get().is_none() {
                    // Built outside the lock: a thread that waits in it could be handed our own tasks.
                    let build = if gradients {
                        Multipole::with_gradients
                    } else {
                        Multipole::new
                    };
                    drop(cell.set(build(self.sum(), accuracy, self.expected_points)));
                }
                cell.wait()
                    .evaluate(&points, values, jacobians.as_deref_mut());
            }
            None => self
                .sum()
                .evaluate(&points, values, jacobians.as_deref_mut()),
        }
        add_affine(dim, &points, spline.affine.as_slice(), 1.0, values);
        if let Some(jacobians) = jacobians {
            let linear: Vec<f64> = (0..columns * dim)
                .map(|at| spline.affine.row(1 + at % dim)[at / dim])
                .collect();
            let inverse_scale = spline.scale().recip();
            jacobians
                .par_chunks_mut(PARALLEL_ROWS * linear.len())
                .for_each(|block| {
                    for row in block.chunks_exact_mut(linear.len()) {
                        row.iter_mut()
                            .zip(&linear)
                            .for_each(|(slope, linear)| *slope = (*slope + linear) * inverse_scale);
                    }
                });
        }
    }
}

/// K·weights for the kernel matrix of `points`, to an `accuracy` for each column.
pub(crate) fn kernel_sum(
    dim: usize,
    points: &[f64],
    weights: &[f64],
    accuracy: &[f64],
) -> Vec<f64> {
    let (count, sum) = (
        points.len() / dim,
        Sum::new(dim, points, accuracy.len(), weights),
    );
    let mut values = vec![0.0; weights.len()];
    if dim == 2 && Multipole::pays(count, count) {
        Multipole::new(sum, accuracy, count).evaluate(points, &mut values, None);
    } else {
        sum.evaluate(points, &mut values, None);
    }
    values
}
