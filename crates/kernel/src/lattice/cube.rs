//! A box of the lattice, and dividing points among its children.

use pulp::Simd;

use crate::simd::Pack;
use crate::term::{Located, partition};

/// A set of points is worth threads from this size on.
pub(super) const PARALLEL_POINTS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Cube<const D: usize> {
    pub center: [f64; D],
    pub half: f64,
}

impl<const D: usize> Cube<D> {
    /// Bit a of `child` says whether it is the upper half along axis a.
    pub fn child(&self, child: usize) -> Self {
        let half = self.half / 2.0;
        Self {
            center: std::array::from_fn(|axis| {
                self.center[axis] + if child >> axis & 1 == 1 { half } else { -half }
            }),
            half,
        }
    }

    /// A vector of points, in half-widths from the middle.
    #[inline(always)]
    pub fn normalize<S: Simd, const N: usize>(
        &self,
        mut points: [Pack<S, N>; D],
    ) -> [Pack<S, N>; D] {
        for (along, &center) in points.iter_mut().zip(&self.center) {
            *along = (*along - along.with(center)) / along.with(self.half);
        }
        points
    }

    /// Whether the centers of the children are exact, as the lattice needs them to be.
    pub fn is_divisible(&self) -> bool {
        self.half > 1e-100
            && self.center.iter().all(|&center| {
                let half = self.half / 2.0;
                (center + half) - center == half && center - (center - half) == half
            })
    }

    /// Reorders the items by child, and returns how many each has.
    pub fn split(&self, items: &mut [impl Located<D>]) -> [usize; 8] {
        let mut sizes = [0; 8];
        self.split_from(D, items, &mut sizes[..1 << D]);
        sizes
    }

    fn split_from(&self, axes: usize, items: &mut [impl Located<D>], sizes: &mut [usize]) {
        let Some(axis) = axes.checked_sub(1) else {
            sizes[0] = items.len();
            return;
        };
        let count = items.len();
        let below = partition(items, |position| position[axis] < self.center[axis]);
        let ((low, high), (low_sizes, high_sizes)) =
            (items.split_at_mut(below), sizes.split_at_mut(1 << axis));
        if count >= 8 * PARALLEL_POINTS {
            rayon::join(
                || self.split_from(axis, low, low_sizes),
                || self.split_from(axis, high, high_sizes),
            );
        } else {
            self.split_from(axis, low, low_sizes);
            self.split_from(axis, high, high_sizes);
        }
    }
}
