//! The centered and scaled coordinates in which everything is computed.

use rayon::prelude::*;

use crate::table::PARALLEL_ROWS;
use crate::{Error, Points, Result, Spline};

/// Coordinates less `origin`, divided by `scale`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frame {
    pub origin: Vec<f64>,
    pub scale: f64,
}

impl Frame {
    /// The frame in which no two of the points are much more than 1 apart. There the kernel stays
    /// small, and so does the rounding of its sums. A power of two scales without rounding.
    pub fn around(points: &Points) -> Self {
        let (min, max) = points.bounds();
        let origin = min
            .iter()
            .zip(&max)
            .map(|(low, high)| low.midpoint(*high))
            .collect();
        let extent = min
            .iter()
            .zip(&max)
            .map(|(low, high)| high - low)
            .fold(0.0, f64::max);
        let scale = if extent > 0.0 {
            extent.log2().ceil().exp2()
        } else {
            1.0
        };
        Self { origin, scale }
    }

    pub fn dim(&self) -> usize {
        self.origin.len()
    }

    /// Rows of the user's coordinates, in this frame.
    pub fn normalize(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut normalized = vec![0.0; coordinates.len()];
        let block = PARALLEL_ROWS * self.dim();
        normalized
            .par_chunks_mut(block)
            .zip(coordinates.par_chunks(block))
            .for_each(|(normalized, coordinates)| {
                for ((u, x), origin) in normalized
                    .iter_mut()
                    .zip(coordinates)
                    .zip(self.origin.iter().cycle())
                {
                    *u = (x - origin) / self.scale;
                }
            });
        normalized
    }

    /// Turns a block of the kernel in this frame into the kernel in the user's units, divided by
    /// [`Self::kernel_unit`]. In 2-D that adds r² log scale.
    pub fn unscale_kernel(
        &self,
        points: &[f64],
        centers: &[f64],
        entries: &mut [f64],
        stride: usize,
    ) {
        let log = self.scale.ln();
        for (column, center) in centers.chunks(2).enumerate().filter(|_| self.dim() == 2) {
            for (entry, point) in entries[column * stride..]
                .iter_mut()
                .zip(points.as_chunks::<2>().0)
            {
                *entry += log * ((point[0] - center[0]).powi(2) + (point[1] - center[1]).powi(2));
            }
        }
    }

    /// Does the same to the `values` at `points` of a sum with these `weights` on `centers`.
    pub fn unscale_sum(
        &self,
        centers: &[f64],
        weights: &[f64],
        points: &[f64],
        values: &mut [f64],
    ) {
        if self.dim() != 2 {
            return;
        }
        let (columns, log) = (2 * weights.len() / centers.len(), self.scale.ln());
        for column in 0..columns {
            // |x − c|² = |x|² − 2x·c + |c|²
            let mut moments = [0.0; 4];
            for (&[x, y], weight) in centers
                .as_chunks()
                .0
                .iter()
                .zip(weights[column..].iter().step_by(columns))
            {
                crate::table::add_times(
                    &mut moments,
                    log * weight,
                    &[1.0, -2.0 * x, -2.0 * y, x * x + y * y],
                );
            }
            for (&[x, y], value) in points
                .as_chunks()
                .0
                .iter()
                .zip(values[column..].iter_mut().step_by(columns))
            {
                *value +=
                    moments[0] * (x * x + y * y) + moments[1] * x + moments[2] * y + moments[3];
            }
        }
    }

    /// The spline with these `centers`, in the user's coordinates, and with rows of `weights` and
    /// of `affine` coefficients in this frame.
    pub fn spline(&self, centers: Points, weights: Vec<f64>, affine: Vec<f64>) -> Result<Spline> {
        thinplate_cancel::check()?;
        let columns = affine.len() / (self.dim() + 1);
        let table = |numbers| Points::new(columns, numbers).map_err(|_| Error::Singular);
        Spline::from_parts(
            self.origin.clone(),
            self.scale,
            centers,
            table(weights)?,
            table(affine)?,
        )
    }

    /// The user's λ in this frame. It is capped where every fit is affine to rounding.
    pub fn smoothing(&self, smoothing: f64) -> f64 {
        (smoothing / self.kernel_unit()).min(1e40)
    }

    /// The kernel in the user's units over the kernel in this frame, for weights with Pᵀw = 0.
    /// Dividing by it takes λ into the frame, and energies and eigenvalues out of it.
    pub fn kernel_unit(&self) -> f64 {
        if self.dim() == 2 {
            self.scale * self.scale
        } else {
            self.scale
        }
    }
}
