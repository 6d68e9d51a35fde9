//! The matrix of an exact spline's linear system.

use std::sync::Arc;

use thinplate_kernel::Space;
use thinplate_numerics::vectors::{column_norms, gather, norm};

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
    pub points: Arc<Vec<f64>>,
    /// The diagonal of Λ.
    pub smoothing: Vec<f64>,
    /// The far points, ascending, each with the size of the kernel between it and the others. The rounding
    /// error of a sum there is that many times larger.
    pub far: Vec<(usize, f64)>,
    /// How much each point counts in the fit of a polynomial, if there are far ones. Their rounding
    /// errors must not tilt it.
    influences: Option<Vec<f64>>,
    /// The polynomials of the trend, orthonormal over the points under those influences.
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
        let points = match sites.repeats.is_empty() {
            true => Arc::clone(&sites.points),
            false => sites.gather(&rows).into(),
        };
        let space = sites.frame.space();
        let far_sites = sites
            .bulk
            .far_rows
            .iter()
            .filter_map(|row| rows.binary_search(row).ok());
        let size = |site: usize| {
            let distance = norm(&points[site * dim..][..dim]);
            (site, space.kernel.at(distance * distance).abs().max(1.0))
        };
        let far = Vec::from_iter(far_sites.map(size));
        // A far row's error tilts the polynomial by its influence over its distance.
        let influence =
            |&(site, size): &(usize, f64)| (norm(&points[site * dim..][..dim]) / size).powi(2);
        let mut influences = far.iter().any(|far| influence(far) < 0.5).then(|| {
            let mut influences = vec![1.0; rows.len()];
            far.iter()
                .for_each(|far| influences[far.0] = influence(far).min(1.0));
            influences
        });
        let affine = match influences.as_deref() {
            None if sites.repeats.is_empty() => Some(sites.affine.clone()),
            influences => PolynomialBasis::weighted(dim, &points, influences, sites.flat / 4.0),
        };
        // The far points may be all that keeps the others from being flat.
        let affine = affine.or_else(|| {
            influences = None;
            PolynomialBasis::new(dim, &points, sites.flat / 4.0)
        });
        let mut system = Self {
            dim,
            space,
            masses: rows.iter().map(|&row| weight(row)).collect(),
            rows,
            points,
            smoothing: Vec::new(),
            far,
            influences,
            polynomials: affine.ok_or_else(|| flat_error(dim))?.restricted(trend),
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
        // Zeros that are never written take no memory.
        self.smoothing = match smoothing > 0.0 {
            true => self.masses.iter().map(|mass| smoothing / mass).collect(),
            false => vec![0.0; self.masses.len()],
        };
    }

    pub fn len(&self) -> usize {
        self.smoothing.len()
    }

    /// The index of the point with this first row, in a system that has not been reordered.
    pub fn site(&self, first_row: usize) -> usize {
        self.rows.partition_point(|&row| row < first_row)
    }

    /// The same system with its points in another order, and without their rows and masses.
    pub fn reordered(&self, order: &[usize]) -> Self {
        let far = |(place, site): (usize, &usize)| {
            let at = self.far.binary_search_by_key(site, |far| far.0).ok()?;
            Some((place, self.far[at].1))
        };
        Self {
            far: order.iter().enumerate().filter_map(far).collect(),
            influences: self.influences.as_ref().map(|all| gather(all, 1, order)),
            dim: self.dim,
            space: self.space,
            rows: Vec::new(),
            masses: Vec::new(),
            smoothing: match self.smoothing[0] > 0.0 {
                true => gather(&self.smoothing, 1, order),
                false => vec![0.0; order.len()],
            },
            polynomials: self.polynomials.renumbered(order),
            points: gather(&self.points, self.dim, order).into(),
        }
    }

    /// Π(K + Λ)·weights, given their `product` with K, and the coefficients of the polynomial that Π removes.
    pub fn image(&self, weights: &[f64], mut product: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        self.add_smoothing(1.0, weights, &mut product);
        let removed = self.polynomials.project_weighted(
            &self.points,
            self.influences.as_deref(),
            &mut product,
        );
        (product, removed)
    }

    /// For each of the `columns` of some `weights`, about the rounding error of their sum at a point that is
    /// not far. Large terms of far centers can cancel each other there.
    pub fn rounding(&self, weights: &[f64], columns: usize) -> Vec<f64> {
        let mut lengths = column_norms(weights, columns);
        for &(site, size) in &self.far {
            for (length, weight) in lengths.iter_mut().zip(&weights[site * columns..]) {
                *length = length.hypot(weight * size);
            }
        }
        lengths.iter().map(|length| f64::EPSILON * length).collect()
    }

    /// Subtracts their best polynomial from `values`, and returns its coefficients.
    pub fn remove_polynomial(&self, values: &mut [f64]) -> Vec<f64> {
        self.polynomials
            .remove_weighted(&self.points, self.influences.as_deref(), values)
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
