//! Products with the kernel matrix of a system, for an iteration.
//!
//! The boxes between a far point and the others are huge, and would ask for long series of every
//! point. So a few far points are summed directly, and the fast sum sees only the others.

use thinplate_kernel::KernelMatrix;
use thinplate_numerics::vectors::{add, gather};

use super::system::System;
use crate::kernel_sum::direct_sum_at;

/// The most far points that are summed directly.
const MOST_APART: usize = 32;

pub(super) struct Products<'a> {
    system: &'a System,
    /// The indices of the points that are summed directly.
    apart: Vec<usize>,
    matrix: KernelMatrix<'a>,
}

impl<'a> Products<'a> {
    pub fn new(system: &'a System) -> Self {
        let far = system.far.iter().map(|far| far.0);
        let apart = Vec::from_iter(far.filter(|_| system.far.len() <= MOST_APART));
        let mut points = std::borrow::Cow::Borrowed(system.points.as_slice());
        // In the fast sum they stand at the origin, without weight.
        for &site in &apart {
            points.to_mut()[site * system.dim..][..system.dim].fill(0.0);
        }
        Self {
            system,
            apart,
            matrix: KernelMatrix::new(system.space, points),
        }
    }

    /// K·weights, to an `accuracy` for each column.
    pub fn times(&mut self, weights: &[f64], accuracy: &[f64]) -> Vec<f64> {
        if self.apart.is_empty() {
            return self.matrix.times(weights, accuracy);
        }
        let (
            System {
                space, points, dim, ..
            },
            columns,
        ) = (self.system, accuracy.len());
        let row = |site: usize| site * columns..(site + 1) * columns;
        let mut of_others = weights.to_vec();
        self.apart
            .iter()
            .for_each(|&site| of_others[row(site)].fill(0.0));
        let mut product = self.matrix.times(&of_others, accuracy);
        let (far, of_far) = (
            gather(points, *dim, &self.apart),
            gather(weights, columns, &self.apart),
        );
        add(&mut product, &direct_sum_at(*space, &far, &of_far, points));
        let at_far = direct_sum_at(*space, points, weights, &far);
        for (&site, sums) in self.apart.iter().zip(at_far.chunks(columns)) {
            product[row(site)].copy_from_slice(sums);
        }
        product
    }
}
