//! Evaluating a spline by the direct or the multipole sum.

use std::sync::OnceLock;

use rayon::prelude::*;
use thinplate_kernel::{Multipole, Sum};
use thinplate_numerics::geometry::far_rows;
use thinplate_numerics::memory;
use thinplate_numerics::newton::Mapping;
use thinplate_numerics::vectors::{PARALLEL_ROWS, gather, norm};

use super::Spline;
use super::starts::Starts;
use crate::kernel_sum::direct_sum;
use crate::once::get_or_build;
use crate::problem::trend::add_affine;
use crate::{Error, Points, Result};

/// The error allowed in a value unless another is asked for, as a fraction of its column's range.
pub(super) const USUAL_ACCURACY: f64 = 1e-9;

/// The multipole sum gets this part of the error allowed, which leaves the inverse room within its
/// own tolerance.
const SUM_SHARE: f64 = 0.3;

/// The number of centers at which the range of the values is sampled.
const PROBES: usize = 32;

/// Once its tree is built, the multipole sum is faster for a batch of at least this many direct terms.
const LEAST_TERMS: usize = 200_000;

/// The number of points that the tree of [`Evaluator::new`] is tuned for.
const USUAL_POINTS: usize = 100_000;

/// A spline, prepared once for any number of calls, which may come from many threads.
///
/// It keeps the multipole tree and the starting points of the inverse, each from the first call
/// that needs it. Its answers are as accurate as those of [`Spline`], unless it is given another
/// [accuracy](Self::with_accuracy).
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
    /// The error allowed in a value, in the values' units, if one was asked for.
    pub(super) accuracy: Option<f64>,
    /// The error allowed to the multipole sum in each column, if that sum pays.
    errors: Option<Vec<f64>>,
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
            errors: None,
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
            evaluator.errors = Some(evaluator.allowed_errors());
        }
        evaluator
    }

    /// Keeps each value within `accuracy` of the direct sum, in the values' units, or within that sum's
    /// rounding error if that is more. A larger one is faster. The default is 1e-9 of each column's
    /// range at the centers, without the few that lie far from all others.
    ///
    /// A derivative is within that error over half the diagonal of the centers' bounding box. The
    /// accuracy also becomes the default tolerance of the [inverse](Self::invert).
    ///
    /// # Errors
    /// [`Error::InvalidOption`] unless the accuracy is finite and positive.
    pub fn with_accuracy(mut self, accuracy: f64) -> Result<Self> {
        Self::check_accuracy(accuracy)?;
        if let Some(errors) = &mut self.errors {
            errors.fill(SUM_SHARE * accuracy);
        }
        Ok(Self {
            accuracy: Some(accuracy),
            multipoles: Default::default(),
            starts: OnceLock::new(),
            ..self
        })
    }

    /// Checks the argument of [`Self::with_accuracy`].
    ///
    /// # Errors
    /// As that function.
    #[doc(hidden)]
    pub fn check_accuracy(accuracy: f64) -> Result<()> {
        if accuracy > 0.0 && accuracy.is_finite() {
            return Ok(());
        }
        let reason = format!("must be finite and positive, not {accuracy}");
        Err(Error::option("accuracy", reason))
    }

    /// A new evaluator whose multipole sum may have these `errors` in its columns.
    fn with_errors(&self, errors: Vec<f64>) -> Self {
        Self {
            expected_points: self.expected_points,
            least_terms: self.least_terms,
            accuracy: self.accuracy,
            errors: Some(errors),
            ..Self::direct(&self.spline)
        }
    }

    /// A new evaluator whose own error is negligible beside `tolerance`, unless this one's is.
    #[doc(hidden)]
    pub fn finer_than(&self, tolerance: Option<f64>) -> Option<Self> {
        let (bound, errors) = (tolerance? / 100.0, self.errors.as_ref()?);
        let is_coarse = errors.iter().any(|&error| error > bound);
        is_coarse.then(|| self.with_errors(errors.iter().map(|error| error.min(bound)).collect()))
    }

    /// A new evaluator whose derivatives by the normalized coordinates have at most these `errors` in
    /// its columns, unless this one uses the direct sum.
    pub(super) fn with_slope_errors(&self, errors: &[f64]) -> Option<Self> {
        self.errors.as_ref()?;
        let radius = norm(
            &Points::new(self.spline.dim(), self.centers.clone())
                .ok()?
                .ranges(),
        ) / 2.0;
        Some(self.with_errors(errors.iter().map(|error| error * radius).collect()))
    }

    /// The bound on the length of a row of errors, rounding aside.
    pub(super) fn error(&self) -> f64 {
        self.errors.as_deref().map_or(0.0, norm)
    }

    /// The indices of the centers, but for the few that lie far from all others.
    pub(super) fn bulk_rows(&self) -> Vec<usize> {
        let far = far_rows(self.spline.dim(), &self.centers);
        let rows = 0..self.spline.centers.len();
        rows.filter(|row| far.binary_search(row).is_err()).collect()
    }

    /// The spline.
    pub fn spline(&self) -> &Spline {
        &self.spline
    }

    fn sum(&self) -> Sum<'_> {
        let (space, weights) = (self.spline.frame.space(), self.spline.weights.as_slice());
        direct_sum(space, &self.centers, self.spline.columns(), weights)
    }

    /// The errors allowed to the multipole sum. They refer to the range of the values, or to ten times
    /// that of their bending part if that is less, as it is in a map that barely moves anything.
    fn allowed_errors(&self) -> Vec<f64> {
        let (bulk, columns) = (self.bulk_rows(), self.spline.columns());
        let rows = Vec::from_iter((0..PROBES).map(|probe| bulk[probe * bulk.len() / PROBES]));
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
            .map(|(bending, whole)| SUM_SHARE * USUAL_ACCURACY * whole.min(10.0 * bending))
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
        match &self.errors {
            Some(errors) if terms >= self.least_terms => {
                let gradients = jacobians.is_some() && accurate;
                let build = if gradients {
                    Multipole::with_gradients
                } else {
                    Multipole::new
                };
                get_or_build(&self.multipoles[usize::from(gradients)], || {
                    Ok(build(self.sum(), errors, self.expected_points))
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
