//! The matrix of an exact spline's linear system.

use thinplate_kernel::Space;
use thinplate_numerics::vectors::gather;

use crate::kernel_sum::kernel_sum;
use crate::problem::sites::{Sites, flat_error};
use crate::problem::trend::PolynomialBasis;
use crate::{Result, Trend};

/// The left side of (K + Λ)w + Pa = v, over the distinct points, in normalized coordinates. A point
/// whose rows have the total weight ω has λ/ω on the diagonal of Λ, and the mean of their values. That
/// gives the same fit as all its rows.
pub(crate) struct System {
    pub dim: usize,
    pub space: Space,
    /// The first row of each point.
    pub rows: Vec<usize>,
    /// The total weight of the rows at each point.
    pub masses: Vec<f64>,
    pub points: Vec<f64>,
    /// The diagonal of Λ.
    pub smoothing: Vec<f64>,
    /// The polynomials of the trend, orthonormal over the points.
    pub polynomials: PolynomialBasis,
}

impl System {
    /// The system for λ in the user's units.
    pub fn new(
        sites: &Sites,
        weights: Option<&[f64]>,
        trend: Trend,
        smoothing: f64,
    ) -> Result<Self> {
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        let (dim, rows) = (sites.dim(), sites.rows().collect::<Vec<_>>());
        let points = sites.gather(&rows);
        let affine =
            PolynomialBasis::new(dim, &points, sites.flat / 4.0).ok_or_else(|| flat_error(dim))?;
        let mut system = Self {
            dim,
            space: sites.frame.space(),
            masses: rows.iter().map(|&row| weight(row)).collect(),
            rows,
            points,
            smoothing: Vec::new(),
            polynomials: affine.restricted(trend),
        };
        for &[first, later] in &sites.repeats {
            let site = system.site(first);
            system.masses[site] += weight(later);
        }
        system.set_smoothing(smoothing / sites.frame.kernel_unit());
        Ok(system)
    }

    /// Sets λ, in normalized coordinates. It is capped where every fit is affine to rounding.
    pub fn set_smoothing(&mut self, smoothing: f64) {
        let heaviest = self.masses.iter().copied().fold(0.0, f64::max);
        let smoothing = smoothing.min(1e40 * heaviest);
        self.smoothing = self.masses.iter().map(|mass| smoothing / mass).collect();
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The index of the point with this first row, in a system that has not been reordered.
    pub fn site(&self, first_row: usize) -> usize {
        self.rows.partition_point(|&row| row < first_row)
    }

    /// The same system with its points in another order.
    pub fn reordered(&self, order: &[usize]) -> Self {
        Self {
            dim: self.dim,
            space: self.space,
            rows: order.iter().map(|&site| self.rows[site]).collect(),
            masses: gather(&self.masses, 1, order),
            smoothing: gather(&self.smoothing, 1, order),
            polynomials: self.polynomials.renumbered(order),
            points: gather(&self.points, self.dim, order),
        }
    }

    /// Π(K + Λ)·weights, to an `accuracy` for each column, where Π removes the polynomials.
    pub fn times(&self, weights: &[f64], accuracy: &[f64]) -> Vec<f64> {
        let mut product = kernel_sum(self.space, &self.points, weights, accuracy);
        self.add_smoothing(1.0, weights, &mut product);
        self.polynomials.project(&self.points, &mut product);
        product
    }

    /// Adds `factor`·Λ·weights to an array.
    pub fn add_smoothing(&self, factor: f64, weights: &[f64], array: &mut [f64]) {
        if self.smoothing[0] > 0.0 {
            let columns = weights.len() / self.len();
            let rows = array.chunks_mut(columns).zip(weights.chunks(columns));
            for ((row, weights), smoothing) in rows.zip(&self.smoothing) {
                row.iter_mut()
                    .zip(weights)
                    .for_each(|(x, weight)| *x += factor * smoothing * weight);
            }
        }
    }
}
