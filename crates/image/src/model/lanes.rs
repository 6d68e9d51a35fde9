//! Mapping a few points side by side, so that a loop over the landmarks is vectorized.

use super::Evaluate;
use crate::vector::vectorized;

pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f64; LANES];

/// From a function of the x and the y, which gives both values and the four derivatives.
pub(super) fn side_by_side<'a>(map: impl Fn([Lanes; 2]) -> [Lanes; 6] + Sync + 'a) -> Evaluate<'a> {
    Box::new(move |points, values, jacobians| {
        let batches = points.chunks(LANES).zip(values.chunks_mut(LANES));
        for ((points, values), jacobians) in batches.zip(jacobians.chunks_mut(LANES)) {
            // The last point fills the lanes that are left over.
            let lanes = [0, 1]
                .map(|axis| std::array::from_fn(|lane| points[lane.min(points.len() - 1)][axis]));
            let mapped = vectorized(
                #[inline(always)]
                || map(lanes),
            );
            for (lane, (value, jacobian)) in values.iter_mut().zip(jacobians).enumerate() {
                *value = [0, 1].map(|i| mapped[i][lane]);
                *jacobian = [2, 3, 4, 5].map(|i| mapped[i][lane]);
            }
        }
    })
}
