//! Evaluating a spline by the direct or the multipole sum.

use std::sync::OnceLock;

use rayon::prelude::*;
use thinplate_kernel::{Multipole, Sum};
use thinplate_numerics::memory;
use thinplate_numerics::newton::Mapping;
use thinplate_numerics::vectors::{PARALLEL_ROWS, gather, norm};

use super::Spline;
use super::starts::Starts;
use crate::kernel_sum::direct_sum;
use crate::once::get_or_build;
use crate::problem::trend::add_affine;
use crate::{Points, Result};

/// The multipole sum's error, as a fraction of the range of the values, or of ten times that of
/// their bending part if that is less, as it is in a map that barely moves anything.
///
/// It is a third of the documented 1e-9, which leaves the inverse room within its own tolerance.
const ACCURACY: f64 = 3e-10;

/// The number of centers at which the range of the values is sampled.
const PROBES: usize = 32;

/// Once its tree is built, the multipole sum is faster for a batch of at least this many direct terms.
const LEAST_TERMS: usize = 200_000;

/// The number of points that the tree of [`Evaluator::new`] is tuned for.
const USUAL_POINTS: usize = 100_000;

/// A spline, prepared once for any number of calls, which may come from many threads.
///
/// It keeps the multipole tree and the starting points of the inverse, each from the first call
/// that needs it. Its answers are as accurate as those of [`Spline`].
///
/// ```
/// use thinplate_core::{Evaluator, Points, Problem, Settings, exact};
///
/// let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[30, 30])?;
/// let heights = Points::new(1, source.rows().map(|p| p[0] * p[1]).collect())?;
/// let spline = exact::fit(&Problem::new(&source, &heights)?, &Settings::default())?.spline;
/// let evaluator = Evaluator::new(&spline);
/// for x in [0.2, 0.4, 0.6] {
///     let height = evaluator.evaluate(&Points::from_rows(&[[x, 0.5]])?)?;
///     assert!((height.row(0)[0] - 0.5 * x).abs() < 1e-6);
/// }
/// # Ok::<(), thinplate_core::Error>(())
/// ```
pub struct Evaluator {
    spline: Spline,
    /// The spline's centers in normalized coordinates.
    centers: Vec<f64>,
    /// The number of points that the multipole tree is tuned for.
    pub(super) expected_points: usize,
    /// A batch with fewer kernel terms than this is summed directly.
    least_terms: usize,
    /// The multipole sum's accuracy in each column, if that sum pays.
    accuracy: Option<Vec<f64>>,
    /// The multipole sum without a bound on the error of gradients, and with one.
    multipoles: [OnceLock<Multipole>; 2],
    pub(super) starts: OnceLock<Starts>,
}

impl Evaluator {
    /// Answers each call by the direct or the multipole sum, whichever is faster.
    pub fn new(spline: &Spline) -> Self {
        Self {
            least_terms: LEAST_TERMS,
            ..Self::for_points(spline, USUAL_POINTS)
        }
    }

    /// Answers every call by the direct sum.
    pub fn direct(spline: &Spline) -> Self {
        Self {
            spline: spline.clone(),
            centers: spline.frame.normalize(spline.centers.as_slice()),
            expected_points: 0,
            least_terms: 0,
            accuracy: None,
            multipoles: Default::default(),
            starts: OnceLock::new(),
        }
    }

    /// Answers every call by the sum that is faster for about `expected_points` points in all.
    pub fn for_points(spline: &Spline, expected_points: usize) -> Self {
        let mut evaluator = Self {
            expected_points,
            ..Self::direct(spline)
        };
        if evaluator.sum().repays_multipole(expected_points) {
            evaluator.accuracy = Some(evaluator.usual_accuracy());
        }
        evaluator
    }

    /// A new evaluator whose own error is negligible beside `tolerance`, unless this one's is.
    #[doc(hidden)]
    pub fn finer_than(&self, tolerance: Option<f64>) -> Option<Self> {
        let (bound, accuracy) = (tolerance? / 100.0, self.accuracy.as_ref()?);
        accuracy.iter().any(|&column| column > bound).then(|| Self {
            expected_points: self.expected_points,
            least_terms: self.least_terms,
            accuracy: Some(accuracy.iter().map(|column| column.min(bound)).collect()),
            ..Self::direct(&self.spline)
        })
    }

    /// The bound on the length of a row of errors, rounding aside.
    pub(super) fn error(&self) -> f64 {
        self.accuracy.as_deref().map_or(0.0, norm)
    }

    /// The spline.
    pub fn spline(&self) -> &Spline {
        &self.spline
    }

    fn sum(&self) -> Sum<'_> {
        let (space, weights) = (self.spline.frame.space(), self.spline.weights.as_slice());
        direct_sum(space, &self.centers, self.spline.columns(), weights)
    }

    fn usual_accuracy(&self) -> Vec<f64> {
        let (count, columns) = (self.spline.centers.len(), self.spline.columns());
        let rows: Vec<usize> = (0..PROBES).map(|probe| probe * count / PROBES).collect();
        let probes = gather(&self.centers, self.spline.dim(), &rows);
        let mut bending = vec![0.0; PROBES * columns];
        self.sum().evaluate(&probes, &mut bending, None);
        let mut values = bending.clone();
        let affine = self.spline.affine.as_slice();
        add_affine(self.spline.dim(), &probes, affine, 1.0, &mut values);
        // Values that overflow, or a cancelled sum, leave the range unknown: ask for full accuracy.
        let ranges =
            |array| Points::new(columns, array).map_or(vec![0.0; columns], |array| array.ranges());
        ranges(bending)
            .iter()
            .zip(ranges(values))
            .map(|(bending, whole)| ACCURACY * whole.min(10.0 * bending))
            .collect()
    }

    /// As [`Spline::evaluate`].
    ///
    /// # Errors
    /// If the points have another dimension, or are so far away that a value overflows.
    pub fn evaluate(&self, points: &Points) -> Result<Points> {
        self.spline.check_dim(points)?;
        memory::check_floats(points.len() as f64 * (self.spline.columns() + 5) as f64)?;
        let mut values = vec![0.0; points.len() * self.spline.columns()];
        self.write(points.as_slice(), &mut values, None, false)?;
        Points::computed(self.spline.columns(), values)
    }

    /// Writes the values, and on request the Jacobians, as [`Mapping::map`] does. The error of the
    /// Jacobians is held to the accuracy only if they are to be `accurate`.
    pub(super) fn write(
        &self,
        points: &[f64],
        values: &mut [f64],
        mut jacobians: Option<&mut [f64]>,
        accurate: bool,
    ) -> Result<()> {
        let (spline, dim, columns) = (&self.spline, self.spline.dim(), self.spline.columns());
        let points = spline.frame.normalize(points);
        let terms = spline.centers.len().saturating_mul(points.len() / dim);
        match &self.accuracy {
            Some(accuracy) if terms >= self.least_terms => {
                let gradients = jacobians.is_some() && accurate;
                let build = if gradients {
                    Multipole::with_gradients
                } else {
                    Multipole::new
                };
                get_or_build(&self.multipoles[usize::from(gradients)], || {
                    Ok(build(self.sum(), accuracy, self.expected_points))
                })?
                .evaluate(&points, values, jacobians.as_deref_mut());
            }
            _ => self
                .sum()
                .evaluate(&points, values, jacobians.as_deref_mut()),
        }
        add_affine(dim, &points, spline.affine.as_slice(), 1.0, values);
        if let Some(jacobians) = jacobians {
            let linear: Vec<f64> = (0..columns * dim)
                .map(|at| spline.affine.row(1 + at % dim)[at / dim])
                .collect();
            let factors: Vec<f64> = (0..columns * dim)
                .map(|at| spline.axis_scales()[at % dim] * spline.scale().recip())
                .collect();
            jacobians
                .par_chunks_mut(PARALLEL_ROWS * linear.len())
                .for_each(|block| {
                    for row in block.chunks_exact_mut(linear.len()) {
                        row.iter_mut().zip(linear.iter().zip(&factors)).for_each(
                            |(slope, (linear, factor))| *slope = (*slope + linear) * factor,
                        );
                    }
                });
        }
        Ok(())
    }

    /// The spline as a [`Mapping`], whose Jacobians are `accurate`, or only good enough for Newton's method.
    #[doc(hidden)]
    pub fn mapping(&self, accurate: bool) -> impl Mapping + use<'_> {
        AsMapping {
            evaluator: self,
            accurate,
        }
    }
}

impl Spline {
    /// The values at `points` in normalized coordinates, given the `sums` of the kernel there.
    pub(crate) fn values_from(&self, points: &[f64], mut sums: Vec<f64>) -> Result<Points> {
        add_affine(self.dim(), points, self.affine.as_slice(), 1.0, &mut sums);
        Points::computed(self.columns(), sums)
    }
}

impl std::fmt::Debug for Evaluator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Evaluator")
            .field("spline", &self.spline)
            .finish_non_exhaustive()
    }
}

struct AsMapping<'a> {
    evaluator: &'a Evaluator,
    accurate: bool,
}

impl Mapping for AsMapping<'_> {
    fn dim(&self) -> usize {
        self.evaluator.spline.dim()
    }

    fn map(&self, points: &[f64], values: &mut [f64], mut jacobians: Option<&mut [f64]>) {
        // Only a cancellation makes this fail.
        let slopes = jacobians.as_deref_mut();
        let written = self.evaluator.write(points, values, slopes, self.accurate);
        if written.is_err() {
            values.fill(f64::NAN);
            jacobians.unwrap_or_default().fill(f64::NAN);
        }
    }
}
