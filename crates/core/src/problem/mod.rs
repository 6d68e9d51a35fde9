//! Source points and values, checked and prepared once for any number of fits.

pub(crate) mod bulk;
pub(crate) mod frame;
pub(crate) mod points;
pub(crate) mod repeats;
pub(crate) mod sites;
pub(crate) mod trend;
pub(crate) mod weights;

use std::collections::HashMap;
use std::sync::Arc;

use thinplate_numerics::memory;
use thinplate_numerics::vectors::{add, gather, largest_by_column, median};

use crate::message::progress::Reporter;
use crate::{Error, Kernel, Points, Result, Spline};
use bulk::Bulk;
use points::check_lengths;
use sites::{Sites, check_range};
use trend::{PolynomialBasis, Trend};
use weights::Weights;

/// Source points that determine a spline, with their values.
pub struct Problem<'a> {
    pub(crate) source: &'a Points,
    pub(crate) target: &'a Points,
    pub(crate) sites: Arc<Sites>,
    trend: Trend,
    /// The coefficients of the polynomial of that trend that fits the target best.
    pub(crate) baseline: Vec<f64>,
    /// The target less that fit. Solving for these values alone keeps a large offset or a
    /// near-identity from taking digits away from the bending part.
    pub(crate) values: Vec<f64>,
    /// How much each row counts, unless all count once.
    pub(crate) weights: Option<Arc<Weights>>,
    pub(crate) reporter: Reporter,
}

impl<'a> Problem<'a> {
    /// Checks that the points determine a spline.
    ///
    /// # Errors
    /// If the lengths differ, the source is not 2-D or 3-D, or its points are too few or flat.
    pub fn new(source: &'a Points, target: &'a Points) -> Result<Self> {
        Self::with_kernel(source, target, None)
    }

    /// As [`Problem::new`], with a `kernel` in place of the [thin plate's](Kernel::thin_plate).
    ///
    /// # Errors
    /// As [`Problem::new`].
    pub fn with_kernel(
        source: &'a Points,
        target: &'a Points,
        kernel: impl Into<Option<Kernel>>,
    ) -> Result<Self> {
        if (2..=3).contains(&source.dim()) {
            check_lengths(source, target)?;
        }
        Self::on_sites(Arc::new(Sites::new(source, kernel.into())?), source, target)
    }

    /// As [`Problem::new`], for a `source` whose `sites` are known.
    pub(crate) fn on_sites(
        sites: Arc<Sites>,
        source: &'a Points,
        target: &'a Points,
    ) -> Result<Self> {
        check_lengths(source, target)?;
        check_range(target)?;
        memory::check_floats(2.0 * target.as_slice().len() as f64)?;
        let mut values = target.as_slice().to_vec();
        let baseline = sites.affine.remove(&sites.points, &mut values);
        thinplate_cancel::check()?;
        Ok(Self {
            source,
            target,
            sites,
            trend: Trend::Affine,
            baseline,
            values,
            weights: None,
            reporter: Reporter::default(),
        })
    }

    /// Lets each row count by its weight ω, so that a fit minimizes Σ ω·|v − f(x)|² + λ·wᵀKw.
    ///
    /// # Errors
    /// Unless there is one positive weight for each row.
    pub fn weighted(self, weights: &[f64]) -> Result<Self> {
        let weights = Weights::new(&self.sites, weights)?;
        Ok(self.with_weights(Some(weights.into())))
    }

    pub(crate) fn with_weights(mut self, weights: Option<Arc<Weights>>) -> Self {
        self.weights = weights;
        if let Some(weights) = &self.weights
            && let Some(affine) = &weights.affine
        {
            let (basis, points) = (affine.restricted(self.trend), &self.sites.points);
            let more = basis.remove_weighted(points, Some(&weights.of_rows), &mut self.values);
            add(&mut self.baseline, &more);
        }
        self
    }

    /// The same problem with another polynomial part. The points must still not be flat.
    ///
    /// ```
    /// use thinplate_core::{Kernel, Points, Problem, Settings, Trend, exact};
    ///
    /// let source = Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])?;
    /// let heights = Points::from_rows(&[[0.0], [1.0], [0.0], [1.0]])?;
    /// let problem = Problem::with_kernel(&source, &heights, Kernel::Linear)?.with_trend(Trend::Constant)?;
    /// let spline = exact::fit(&problem, &Settings::default())?.spline;
    /// assert!(spline.evaluate(&Points::from_rows(&[[1000.0, 0.5]])?)?.row(0)[0] < 2.0);
    /// # Ok::<(), thinplate_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the kernel needs a polynomial of higher degree.
    pub fn with_trend(mut self, trend: Trend) -> Result<Self> {
        match (trend, self.kernel()) {
            _ if trend == self.trend => return Ok(self),
            (Trend::Constant, Kernel::R2LogR) => {
                return Err(Error::option(
                    "kernel",
                    "must be linear for a constant trend",
                ));
            }
            (Trend::Affine, _) | (Trend::Constant, Kernel::Linear) => {}
        }
        self.trend = trend;
        self.values.copy_from_slice(self.target.as_slice());
        let basis = self.sites.affine.restricted(trend);
        self.baseline = basis.remove(&self.sites.points, &mut self.values);
        let weights = self.weights.take();
        Ok(self.with_weights(weights))
    }

    /// The polynomial part of the splines that are fitted.
    pub fn trend(&self) -> Trend {
        self.trend
    }

    /// The number of coefficients of that part.
    pub(crate) fn terms(&self) -> usize {
        self.trend.terms(self.dim())
    }

    /// Refuses any trend but the affine one, for a `job` that is written for it.
    pub(crate) fn require_affine(&self, job: &str) -> Result<()> {
        match self.trend {
            Trend::Affine => Ok(()),
            Trend::Constant => Err(Error::option(
                "trend",
                format!("must be affine for {job}, not {}", self.trend),
            )),
        }
    }

    /// The weight of each row, if they were [given](Self::weighted).
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_ref().map(|weights| &*weights.of_rows)
    }

    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights().map_or(1.0, |weights| weights[row])
    }

    /// The affine functions that are orthonormal under the weights, as least squares needs them.
    pub(crate) fn affine(&self) -> Result<&PolynomialBasis> {
        self.weights.as_ref().map_or(Ok(&self.sites.affine), |weights| {
            weights.affine.as_ref().ok_or_else(|| {
                Error::option("weights", "differ too much for least squares: a few rows on a line or in a plane carry nearly all; use the exact method")
            })
        })
    }

    /// The same source points and weights, with another target.
    pub(crate) fn with_target<'b>(&self, target: &'b Points) -> Result<Problem<'b>>
    where
        'a: 'b,
    {
        Problem::on_sites(Arc::clone(&self.sites), self.source, target)?
            .with_weights(self.weights.clone())
            .with_trend(self.trend)
    }

    /// The source points.
    pub fn source(&self) -> &'a Points {
        self.source
    }

    /// The values at the source points.
    pub fn target(&self) -> &'a Points {
        self.target
    }

    /// The kernel of the splines that are fitted.
    pub fn kernel(&self) -> Kernel {
        self.sites.frame.kernel
    }

    pub(crate) fn space(&self) -> thinplate_kernel::Space {
        self.sites.frame.space()
    }

    /// The first row that has the same source point as this one, to 1e-8 of the extent.
    pub fn first_row(&self, row: usize) -> usize {
        self.sites.first_row(row)
    }

    /// The source's far rows, and the box around the others.
    #[doc(hidden)]
    pub fn bulk(&self) -> &Bulk {
        &self.sites.bulk
    }

    /// The number of distinct source points.
    pub fn site_count(&self) -> usize {
        self.sites.count()
    }

    /// A shape as its own target, for its principal warps. The default `kernel` is the thin plate's.
    ///
    /// # Errors
    /// As [`Problem::new`], and if a point is repeated or there are too few to bend.
    pub fn of_shape(shape: &'a Points, kernel: Option<Kernel>) -> Result<Self> {
        let needed = Trend::Affine.terms(shape.dim()) + 1;
        if needed <= 5 && shape.len() < needed {
            return Err(Error::TooFewPoints {
                found: shape.len(),
                needed,
            });
        }
        let problem = Self::with_kernel(shape, shape, kernel)?;
        match problem.sites.repeats.first() {
            Some(&rows) => Err(Error::RepeatedPoints { rows }),
            None => Ok(problem),
        }
    }

    /// Lets long work on this problem report its progress.
    #[must_use]
    pub fn with_reporter(self, reporter: Reporter) -> Self {
        Self { reporter, ..self }
    }

    /// The first row of each distinct point that is not far, ascending.
    #[doc(hidden)]
    pub fn bulk_sites(&self) -> impl Iterator<Item = usize> {
        self.sites.rows().filter(|&row| !self.bulk().is_far(row))
    }

    /// The mean weight of those points, with which λ scales. A few heavy control points do not set it.
    #[doc(hidden)]
    pub fn mean_weight(&self) -> f64 {
        /// No row counts for more than this many times the median.
        const HEAVIEST: f64 = 100.0;
        let rows = self.bulk().rows(self.source.len()).into_iter();
        let weights = Vec::from_iter(rows.map(|row| self.weight(row)));
        let most = HEAVIEST * median(weights.clone());
        weights.iter().map(|weight| weight.min(most)).sum::<f64>()
            / self.bulk_sites().count() as f64
    }

    /// The sum of the weights of the rows that are not far.
    pub(crate) fn bulk_weight(&self) -> f64 {
        let rows = self.bulk().rows(self.source.len()).into_iter();
        rows.map(|row| self.weight(row)).sum()
    }

    /// Where a method reports its progress.
    pub fn reporter(&self) -> &Reporter {
        &self.reporter
    }

    /// The number of coordinates of a source point.
    pub fn dim(&self) -> usize {
        self.source.dim()
    }

    /// The number of value columns.
    pub fn columns(&self) -> usize {
        self.target.dim()
    }

    /// For distinct points in the given `rows`: pairs of one of them and each other row that repeats it.
    #[doc(hidden)]
    pub fn repeats_of(&self, rows: &[usize]) -> Vec<[usize; 2]> {
        if self.sites.repeats.is_empty() {
            return Vec::new();
        }
        let given: HashMap<usize, usize> = rows
            .iter()
            .map(|&row| (self.sites.first_row(row), row))
            .collect();
        let pair = |&[first, later]: &[usize; 2]| {
            given
                .get(&first)
                .map(|&row| [row, if row == later { first } else { later }])
        };
        self.sites.repeats.iter().filter_map(pair).collect()
    }

    /// The repeats, as pairs of the first row of a point and a later one: those whose targets are the
    /// same, and those whose targets differ.
    #[doc(hidden)]
    pub fn merged_and_conflicting(&self) -> (Vec<[usize; 2]>, Vec<[usize; 2]>) {
        // Values may also differ by what the affine fit makes of the gap between the points.
        repeats::merged_and_conflicting(&self.sites.repeats, self.bulk(), self.target, &self.values)
    }

    /// Pairs of a row and a later copy of it: a row with the same source point and the same target.
    pub(crate) fn copies(&self) -> Vec<[usize; 2]> {
        let (mut copies, others) = self.merged_and_conflicting();
        let mut readings = HashMap::new();
        for [first, later] in others {
            let bits = Vec::from_iter(self.target.row(later).iter().map(|x| x.to_bits()));
            let original = *readings.entry((first, bits)).or_insert(later);
            copies.extend((original != later).then_some([original, later]));
        }
        copies
    }

    /// The rows of the two distinct points nearest each other.
    pub fn closest_pair(&self) -> [usize; 2] {
        self.sites.tree().closest_pair()
    }

    /// What the [best polynomial](Self::best_polynomial) leaves of the target, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Apart from far rows: the largest residual of the best polynomial in each column, and the target's range.
    pub(crate) fn sizes(&self) -> (Vec<f64>, f64) {
        let (bulk, columns) = (self.bulk(), self.columns());
        if bulk.far_rows.is_empty() {
            return (
                largest_by_column(&self.values, columns),
                self.target.extent(),
            );
        }
        let rows = bulk.rows(self.source.len());
        let (points, mut values) = (
            self.sites.gather(&rows),
            gather(&self.values, columns, &rows),
        );
        if let Some(affine) = PolynomialBasis::new(self.dim(), &points, self.sites.flat) {
            affine.restricted(self.trend).remove(&points, &mut values);
        }
        (
            largest_by_column(&values, columns),
            self.target.select(&rows).extent(),
        )
    }

    /// The size below which numbers in each value column are rounding error. Far rows do not count.
    pub fn rounding(&self) -> Vec<f64> {
        let largest = largest_by_column(
            self.bulk().without_far(self.target).as_slice(),
            self.columns(),
        );
        largest.iter().map(|x| 4.0 * f64::EPSILON * x).collect()
    }

    /// Subtracts their best affine fit, whatever the trend, from `values`, which must have a row for
    /// each source point.
    ///
    /// # Panics
    /// If they do not divide into that many rows.
    pub fn remove_affine(&self, values: &mut [f64]) {
        assert!(
            values.len().is_multiple_of(self.source.len()),
            "the values must have a row for each source point"
        );
        match self.affine() {
            Ok(affine) => affine.remove_weighted(&self.sites.points, self.weights(), values),
            Err(_) => self.sites.affine.remove(&self.sites.points, values),
        };
    }

    /// The problem of a `source` and `target` that stand for some of its `rows`, with their weights,
    /// and the same kernel and trend.
    ///
    /// # Errors
    /// As [`Problem::new`].
    ///
    /// # Panics
    /// If there are weights, and one of the rows does not exist.
    #[doc(hidden)]
    pub fn part<'b>(
        &self,
        source: &'b Points,
        target: &'b Points,
        rows: &[usize],
    ) -> Result<Problem<'b>> {
        let part = Problem::with_kernel(source, target, self.kernel())?.with_trend(self.trend)?;
        match self.weights() {
            Some(weights) => part.weighted(&gather(weights, 1, rows)),
            None => Ok(part),
        }
    }

    /// As [`frame::Frame::kernel_unit`].
    pub(crate) fn kernel_unit(&self) -> f64 {
        self.sites.frame.kernel_unit()
    }

    /// The polynomial of the trend that fits the target best, as a spline without centers.
    ///
    /// # Errors
    /// If the work was cancelled.
    pub fn best_polynomial(&self) -> Result<Spline> {
        self.spline(&[], Vec::new(), vec![0.0; self.baseline.len()])
    }

    /// The spline for the target, from the weights and affine part of one for [`Problem::values`].
    pub(crate) fn spline(
        &self,
        rows: &[usize],
        weights: Vec<f64>,
        mut affine: Vec<f64>,
    ) -> Result<Spline> {
        add(&mut affine, &self.baseline);
        Spline::in_frame(&self.sites.frame, self.source.select(rows), weights, affine)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    #[should_panic(expected = "a row for each source point")]
    fn values_of_another_length_get_no_affine_fit() {
        let points = crate::tests::uniform(10, 2, 1);
        super::Problem::new(&points, &points)
            .unwrap()
            .remove_affine(&mut [1.0; 15]);
    }
}
