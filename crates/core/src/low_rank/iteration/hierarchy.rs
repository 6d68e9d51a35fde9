//! An incomplete factorization of a diagonal mass matrix plus λGGᵀ, for smoothing that reaches past
//! many centers.
//!
//! Each column of G is a spring, which ties a center's value z to the value s that its coarser
//! neighbors predict. With a stiffness k and a mass M on the center, and d = k + M,
//!
//! ```text
//! k(z − s)² + Mz² = d(z − s·k/d)² + s²·kM/d
//! ```
//!
//! The first term is a column of the factor. The second is a mass, which is lumped onto the
//! neighbors, as in the modified incomplete factorization of Gustafsson, "A class of first order
//! factorization methods" (1978).

use thinplate_numerics::vectors::add;

use crate::local::interpolator::Interpolator;

pub(super) struct Hierarchy<'a> {
    /// From fine to coarse, a column of G and the factor that makes s·k/d of its neighbors' part.
    columns: Vec<(&'a [u32], &'a [f64], f64)>,
    /// d for each center.
    pivots: Vec<f64>,
}

impl<'a> Hierarchy<'a> {
    /// `stiffness` is what each spring has without smoothing.
    pub fn new(
        centers: &'a Interpolator,
        masses: &[f64],
        stiffness: &[f64],
        smoothing: f64,
    ) -> Self {
        let mut pivots = masses.to_vec();
        let eliminate = |(indices, weights): (&'a [u32], &'a [f64])| {
            let last = indices.len() - 1;
            let (owner, own) = (indices[last] as usize, weights[last]);
            let (spring, mass) = (smoothing * own * own + stiffness[owner], pivots[owner]);
            pivots[owner] += spring;
            let kept = spring / pivots[owner];
            let shares = weights[..last]
                .iter()
                .map(|weight| (-weight / own).max(0.0));
            let lumped = kept * mass / shares.clone().sum::<f64>();
            for (&index, share) in indices.iter().zip(shares) {
                pivots[index as usize] += lumped * share;
            }
            (indices, &weights[..last], -kept / own)
        };
        let springs = centers.fine_to_coarse();
        let columns = springs.into_iter().map(eliminate).collect();
        Self { columns, pivots }
    }

    /// Adds the inverse times an `array` of `columns` to `total`.
    pub fn add_solution(&self, array: &[f64], columns: usize, total: &mut [f64]) {
        for first in (0..columns).step_by(2) {
            let second = (first + 1).min(columns - 1);
            let mut pairs: Vec<[f64; 2]> = array
                .chunks_exact(columns)
                .map(|row| [row[first], row[second]])
                .collect();
            self.solve(&mut pairs);
            for (row, pair) in total.chunks_exact_mut(columns).zip(pairs) {
                add(&mut row[first..=second], &pair);
            }
        }
    }

    fn solve(&self, pairs: &mut [[f64; 2]]) {
        let plus = |total: [f64; 2], factor: f64, more: [f64; 2]| {
            [total[0] + factor * more[0], total[1] + factor * more[1]]
        };
        for &(indices, weights, factor) in &self.columns {
            let own = pairs[indices[weights.len()] as usize].map(|x| factor * x);
            for (&index, &weight) in indices.iter().zip(weights) {
                pairs[index as usize] = plus(pairs[index as usize], weight, own);
            }
        }
        for (pair, pivot) in pairs.iter_mut().zip(&self.pivots) {
            *pair = pair.map(|x| x / pivot);
        }
        for &(indices, weights, factor) in self.columns.iter().rev() {
            let neighbors = indices.iter().zip(weights);
            let predicted = neighbors.fold([0.0; 2], |total, (&index, &weight)| {
                plus(total, weight, pairs[index as usize])
            });
            let own = &mut pairs[indices[weights.len()] as usize];
            *own = plus(*own, factor, predicted);
        }
    }
}
