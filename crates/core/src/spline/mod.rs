//! A fitted spline, and what can be computed from it.

mod coefficients;
mod evaluator;
mod folds;
mod inverse;
mod jacobian;
mod starts;

pub use evaluator::Evaluator;
pub use folds::Folds;
pub use inverse::Inverse;
pub use jacobian::Jacobian;

use std::sync::Arc;

use thinplate_numerics::vectors::{add_times, column_norms, column_products};

use crate::kernel_sum::kernel_sum;
use crate::problem::frame::Frame;
use crate::problem::points::check_dim;
use crate::{Error, Kernel, Points, Result, Trend};

/// A thin plate spline from 2 or 3 coordinates to any number of values.
///
/// With u = (x − origin)/scale, where x is first multiplied by any [axis scales](Self::axis_scales),
/// and cᵢ the centers treated likewise,
///
/// ```text
/// f(x) = affine₀ + Σⱼ uⱼ·affineⱼ₊₁ + Σᵢ weightsᵢ·U(|u − cᵢ|)
/// ```
///
/// where U is its [`Kernel`]. It holds nothing but these numbers, and its
/// clones share them. To ask one spline many times, make an [`Evaluator`] of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    frame: Frame,
    centers: Arc<Points>,
    weights: Arc<Points>,
    affine: Points,
}

impl Spline {
    /// The spline with these numbers, as in the formula above, and the [thin
    /// plate's](Kernel::thin_plate) kernel.
    ///
    /// # Errors
    /// [`Error::InvalidSpline`] if their sizes do not match, or the scale is not positive.
    pub fn from_parts(
        origin: Vec<f64>,
        scale: f64,
        centers: Points,
        weights: Points,
        affine: Points,
    ) -> Result<Self> {
        let dim = origin.len();
        let checks = [
            (
                dim == 2 || dim == 3,
                "the origin must have 2 or 3 coordinates",
            ),
            (
                origin.iter().all(|x| x.is_finite()),
                "the origin must be finite",
            ),
            (
                scale.is_normal() && scale > 0.0,
                "the scale must be finite and positive",
            ),
            (
                centers.dim() == dim,
                "the centers must have as many coordinates as the origin",
            ),
            (
                weights.len() == centers.len(),
                "there must be a row of weights for each center",
            ),
            (
                affine.len() == Trend::Affine.terms(dim),
                "the affine part must have one row more than there are coordinates",
            ),
            (
                affine.dim() == weights.dim(),
                "the affine part must have as many columns as the weights",
            ),
        ];
        match checks.into_iter().find(|(holds, _)| !holds) {
            Some((_, reason)) => Err(Error::InvalidSpline {
                reason: reason.into(),
            }),
            None => Ok(Self {
                frame: Frame {
                    axis_scales: [1.0; 3],
                    origin,
                    scale,
                    kernel: Kernel::thin_plate(dim),
                },
                centers: centers.into(),
                weights: weights.into(),
                affine,
            }),
        }
    }

    /// The spline with these `centers`, in the user's coordinates, and with rows of `weights` and
    /// of `affine` coefficients in the normalized coordinates of a `frame`.
    pub(crate) fn in_frame(
        frame: &Frame,
        centers: Points,
        weights: Vec<f64>,
        affine: Vec<f64>,
    ) -> Result<Self> {
        thinplate_cancel::check()?;
        let columns = affine.len() / Trend::Affine.terms(frame.dim());
        let rows = |numbers| Points::new(columns, numbers).map_err(|_| Error::Singular);
        let (weights, affine) = (rows(weights)?, rows(affine)?);
        let spline = Self::from_parts(frame.origin.clone(), frame.scale, centers, weights, affine)?;
        Ok(spline.with_kernel(frame.kernel))
    }

    /// The same numbers with another kernel in the formula, which makes another function.
    #[must_use]
    pub fn with_kernel(mut self, kernel: Kernel) -> Self {
        self.frame.kernel = kernel;
        self
    }

    /// The same numbers with a factor for each axis in the formula, which makes another function.
    ///
    /// # Errors
    /// [`Error::InvalidSpline`] unless there is a positive factor for each axis.
    pub fn with_axis_scales(mut self, factors: &[f64]) -> Result<Self> {
        let is_valid = |factor: &f64| factor.is_normal() && *factor > 0.0;
        if factors.len() != self.dim() || !factors.iter().all(is_valid) {
            return Err(Error::InvalidSpline {
                reason: "there must be a finite and positive scale for each axis".into(),
            });
        }
        self.frame.axis_scales[..factors.len()].copy_from_slice(factors);
        Ok(self)
    }

    /// The factor by which each coordinate is multiplied before anything else. They are 1 unless the
    /// axes are in unlike units. Distances, λ and energies are those of the scaled coordinates.
    pub fn axis_scales(&self) -> &[f64] {
        &self.frame.axis_scales[..self.dim()]
    }

    /// The same numbers with other `centers` in the formula, which makes another function.
    ///
    /// # Panics
    /// Unless they have the same number and dimension.
    #[must_use]
    pub fn with_centers(self, centers: Points) -> Self {
        assert_eq!(
            (centers.len(), centers.dim()),
            (self.centers.len(), self.dim())
        );
        Self {
            centers: centers.into(),
            ..self
        }
    }

    /// The kernel U.
    pub fn kernel(&self) -> Kernel {
        self.frame.kernel
    }

    /// The number of coordinates of a point: 2 or 3.
    pub fn dim(&self) -> usize {
        self.frame.dim()
    }

    /// The number of values at a point.
    pub fn columns(&self) -> usize {
        self.affine.dim()
    }

    /// The point that is subtracted from coordinates.
    pub fn origin(&self) -> &[f64] {
        &self.frame.origin
    }

    /// The length by which coordinates are divided.
    pub fn scale(&self) -> f64 {
        self.frame.scale
    }

    /// The centers, in the user's coordinates.
    pub fn centers(&self) -> &Points {
        &self.centers
    }

    /// A row of weights for each center.
    pub fn weights(&self) -> &Points {
        &self.weights
    }

    /// The constant term, and a row for each scaled coordinate.
    pub fn affine(&self) -> &Points {
        &self.affine
    }

    /// The values at the points, by the direct or the multipole sum, whichever is faster. The two
    /// agree to 1e-9 of the values' range, or to the direct sum's rounding error if that is more.
    ///
    /// # Errors
    /// If the points have another dimension, or are so far away that a value overflows.
    pub fn evaluate(&self, points: &Points) -> Result<Points> {
        Evaluator::for_points(self, points.len()).evaluate(points)
    }

    /// The same as [`Spline::evaluate`], always by the direct sum.
    pub fn evaluate_direct(&self, points: &Points) -> Result<Points> {
        Evaluator::direct(self).evaluate(points)
    }

    /// The affine part alone: a spline without centers. With [`Spline::bending_part`] it adds up to
    /// this spline, and it is the affine part of the formula in the user's own coordinates.
    pub fn affine_part(&self) -> Self {
        let constants = self.scale_constants();
        Self {
            frame: self.frame.clone(),
            centers: self.centers.select(&[]).into(),
            weights: self.weights.select(&[]).into(),
            affine: self
                .affine
                .map(|row, column, x| if row == 0 { x - constants[column] } else { x }),
        }
    }

    /// The sum over the centers alone, Σ wᵢ U(|x − xᵢ|) in the user's own coordinates.
    pub fn bending_part(&self) -> Self {
        let constants = self.scale_constants();
        let affine = self
            .affine
            .map(|row, column, _| if row == 0 { constants[column] } else { 0.0 });
        Self {
            affine,
            ..self.clone()
        }
    }

    /// Scaling turns r² log r into r² log r − r² log scale. Weights with Pᵀw = 0 make a
    /// constant of the second term, which belongs to the bending part.
    fn scale_constants(&self) -> Vec<f64> {
        let mut constants = vec![0.0; self.columns()];
        let centers = self.frame.normalize(self.centers.as_slice());
        for (center, weights) in centers.chunks(self.dim()).zip(self.weights.rows()) {
            let constant = center.iter().map(|x| x * x).sum::<f64>() * self.frame.quadratic_term();
            add_times(&mut constants, constant, weights);
        }
        constants
    }

    /// wᵀKw of each value column, in the user's units. It costs an evaluation at the centers.
    /// For the `-paper` methods, whose weights lack Pᵀw = 0, it is no energy and may be negative.
    pub fn bending_energies(&self) -> Vec<f64> {
        let centers = self.frame.normalize(self.centers.as_slice());
        let weights = self.weights.as_slice();
        // The errors of the sums are independent, so they change an energy by their size times the
        // length of the weights. A first, inexact sum gives the accuracy that is needed.
        let (columns, space) = (self.columns(), self.frame.space());
        let lengths = column_norms(weights, columns);
        let energies = |accuracy: &[f64]| {
            let sums = kernel_sum(space, &centers, weights, accuracy);
            column_products(weights, &sums, columns)
        };
        let mut accuracy = vec![0.0; columns];
        if space.dim == 3 && space.multipole_pays(self.centers.len(), self.centers.len()) {
            let rough: Vec<f64> = lengths.iter().map(|length| 1e-6 * length).collect();
            let least = energies(&rough).into_iter().zip(rough.iter().zip(&lengths));
            accuracy = least
                .map(|(energy, (rough, length))| (1e-9 * (energy.abs() / length - rough)).max(0.0))
                .collect();
        }
        let unit = self.frame.kernel_unit();
        energies(&accuracy)
            .iter()
            .map(|energy| energy / unit)
            .collect()
    }

    /// The mean of [`Spline::bending_energies`].
    pub fn bending_energy(&self) -> f64 {
        self.bending_energies().iter().sum::<f64>() / self.columns() as f64
    }

    /// Reads the weights as those of the kernel in the user's units, over [`Frame::kernel_unit`].
    /// For r² log r that is another function, unless Pᵀw = 0.
    pub(crate) fn with_unscaled_kernel(self) -> Self {
        let (scale, unit) = (self.scale(), self.frame.kernel_unit());
        Self {
            weights: self.weights.map(|_, _, weight| weight / unit).into(),
            affine: self
                .affine
                .map(|row, _, x| if row == 0 { x } else { x / scale }),
            frame: Frame {
                scale: 1.0,
                ..self.frame
            },
            centers: self.centers,
        }
    }

    fn check_dim(&self, points: &Points) -> Result<()> {
        check_dim(self.dim(), points.dim())
    }

    fn check_mapping(&self) -> Result<()> {
        if self.columns() == self.dim() {
            return Ok(());
        }
        Err(Error::NotAMapping {
            dim: self.dim(),
            columns: self.columns(),
        })
    }
}
