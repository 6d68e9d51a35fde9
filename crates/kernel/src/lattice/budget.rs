//! How long the series must be, and what they cost. Weights are in units of the error allowed.

use super::monomials::{MAX_DEGREE, Monomials};
use super::series::{Errors, Series};
use crate::Kernel;

/// The fraction of the allowed error that the bound of one series may reach. Few of them come near
/// their bounds.
const ERROR_FRACTION: f64 = 0.4;

#[derive(Clone, Copy)]
pub(super) struct Budget<const D: usize> {
    pub kernel: Kernel,
    pub columns: usize,
    /// The length by which errors of gradients are multiplied to compare with those of values; 0 if
    /// gradients do not matter.
    pub length: f64,
    /// Whether most direct terms are expected to be summed in single precision.
    pub is_single: bool,
}

impl<const D: usize> Budget<D> {
    /// The offset of the far boxes that need the longest series, and of usual ones.
    pub const NEAREST: [i8; D] = Self::offset(2, 0);
    pub const USUAL: [i8; D] = Self::offset(2, if D == 2 { 2 } else { 1 });

    const fn offset(first: i8, others: i8) -> [i8; D] {
        let mut offset = [others; D];
        offset[0] = first;
        offset
    }

    /// The errors of the series between boxes of this `half` width.
    pub fn errors(&self, offset: [i8; D], half: f64) -> Errors {
        Series::of(self.kernel, offset).errors(self.length / half)
    }

    /// The error that a series may have, in the units of [`Self::errors`], for weights of this `strength`.
    #[inline]
    pub fn allowed(&self, strength: f64, half: f64) -> f64 {
        ERROR_FRACTION / (strength * self.kernel.unit(half))
    }

    pub fn degree(&self, offset: [i8; D], strength: f64, half: f64) -> usize {
        self.errors(offset, half)
            .degree(self.allowed(strength, half))
            .min(MAX_DEGREE)
    }

    /// Whether the terms of one `degree` in a local series may be dropped, if their sizes add up to `size`.
    pub fn is_negligible(&self, size: f64, degree: usize, half: f64) -> bool {
        size * (1.0 + degree as f64 * self.length / half) < 1.0 / 32.0
    }

    /// The number of direct terms that take as long as a transfer of this degree.
    #[inline]
    pub fn transfer_cost(&self, monomials: &Monomials, degree: usize) -> f64 {
        let (double, single) = match self.kernel {
            Kernel::R2LogR => (4.5, 1.8),
            Kernel::Linear => (4.0, 0.8),
        };
        let term = match self.is_single {
            true => single + 0.08 * self.columns as f64,
            false => double + 0.2 * self.columns as f64,
        };
        (60.0 + self.columns as f64 * (40.0 + 1.5 * monomials.steps[degree] as f64)) / term
    }

    /// The product of the numbers of points and of centers in the smallest boxes, at which their
    /// direct terms take as long as their series.
    pub fn balance(&self, degree: usize) -> f64 {
        /// The terms that take as long as a box's own work, for each of its neighbors.
        const OVERHEAD: f64 = 150.0;
        f64::from(1 << D) * self.transfer_cost(Monomials::of(D), degree) + OVERHEAD
    }
}
