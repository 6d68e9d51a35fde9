//! Normalized coordinates: the centered and scaled ones in which everything is computed.

use rayon::prelude::*;
use thinplate_kernel::Space;
use thinplate_numerics::geometry::{dot, position, squared_distance};
use thinplate_numerics::vectors::{PARALLEL_ROWS, add_times};

use super::bulk::Bulk;
use crate::Kernel;

/// Coordinates times their `axis_scales`, less `origin`, divided by `scale`, and the kernel of their distances.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frame {
    pub axis_scales: [f64; 3],
    pub origin: Vec<f64>,
    pub scale: f64,
    pub kernel: Kernel,
}

impl Frame {
    /// The frame in which no two points of a `bulk` are much more than 1 apart. There the kernel stays
    /// small, and so does the rounding of its sums. A power of two scales without rounding.
    pub fn around(bulk: &Bulk, kernel: Kernel) -> Self {
        let corners = bulk.min.iter().zip(&bulk.max);
        let (origin, extent) = (
            corners.map(|(low, &high)| low.midpoint(high)),
            bulk.extent(),
        );
        let scale = if extent > 0.0 {
            extent.log2().ceil().exp2()
        } else {
            1.0
        };
        Self {
            axis_scales: [1.0; 3],
            origin: origin.collect(),
            scale,
            kernel,
        }
    }

    pub fn dim(&self) -> usize {
        self.origin.len()
    }

    pub fn space(&self) -> Space {
        self.kernel.in_space(self.dim())
    }

    /// The multiple of r² that the kernel in the user's units has in addition to the normalized one.
    pub fn quadratic_term(&self) -> f64 {
        self.space().kernel.quadratic_term(self.scale)
    }

    /// Rows of the user's coordinates, in normalized coordinates.
    pub fn normalize(&self, coordinates: &[f64]) -> Vec<f64> {
        match self.dim() {
            2 => self.normalize_rows::<2>(coordinates),
            _ => self.normalize_rows::<3>(coordinates),
        }
    }

    fn normalize_rows<const D: usize>(&self, coordinates: &[f64]) -> Vec<f64> {
        let origin: [f64; D] = std::array::from_fn(|axis| self.origin[axis]);
        let normalize = |row: &[f64; D]| -> [f64; D] {
            std::array::from_fn(|axis| {
                (row[axis] * self.axis_scales[axis] - origin[axis]) / self.scale
            })
        };
        let rows = coordinates.as_chunks::<D>().0;
        let normalized: Vec<[f64; D]> = match rows.len() <= PARALLEL_ROWS {
            true => rows.iter().map(normalize).collect(),
            false => rows
                .par_iter()
                .with_min_len(PARALLEL_ROWS)
                .map(normalize)
                .collect(),
        };
        normalized.into_flattened()
    }

    /// Turns a block of the kernel in normalized coordinates into the kernel in the user's units, divided by
    /// [`Self::kernel_unit`].
    pub fn unscale_kernel(
        &self,
        points: &[f64],
        centers: &[f64],
        entries: &mut [f64],
        stride: usize,
    ) {
        let (dim, log) = (self.dim(), self.quadratic_term());
        for (column, center) in centers.chunks(dim).enumerate().filter(|_| log != 0.0) {
            let entries = entries[column * stride..].iter_mut();
            for (entry, point) in entries.zip(points.chunks(dim)) {
                *entry += log * squared_distance(position(point), position(center));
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
        let (dim, log) = (self.dim(), self.quadratic_term());
        let columns = dim * weights.len() / centers.len();
        for column in (0..columns).filter(|_| log != 0.0) {
            // |x − c|² = |x|² − 2x·c + |c|²
            let (mut total, mut first, mut second) = (0.0, [0.0; 3], 0.0);
            let weights = weights[column..].iter().step_by(columns);
            for (center, weight) in centers.chunks(dim).map(position).zip(weights) {
                (total, second) = (total + weight, second + weight * dot(center, center));
                add_times(&mut first, *weight, &center);
            }
            let values = values[column..].iter_mut().step_by(columns);
            for (point, value) in points.chunks(dim).map(position).zip(values) {
                *value += log * (total * dot(point, point) - 2.0 * dot(first, point) + second);
            }
        }
    }

    /// The user's normalized λ. It is capped where every fit is affine to rounding.
    pub fn smoothing(&self, smoothing: f64) -> f64 {
        (smoothing / self.kernel_unit()).min(1e40)
    }

    /// The kernel in the user's units over the kernel in normalized coordinates, for weights with Pᵀw = 0.
    /// Dividing by it normalizes λ, and takes energies and eigenvalues to the user's units.
    pub fn kernel_unit(&self) -> f64 {
        self.kernel.unit(self.scale)
    }
}
