//! Mapping a few points at once, one in each SIMD lane, so that a loop over the landmarks is vectorized.

use super::evaluate::Evaluate;
use crate::vector::VectorPath;

pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f64; LANES];

/// Evaluates batches through `map`, which takes the x and y of [`LANES`] points and returns their
/// two values and four derivatives.
pub(super) fn vectorized<'a>(map: impl Fn([Lanes; 2]) -> [Lanes; 6] + Sync + 'a) -> Evaluate<'a> {
    let path = VectorPath::chosen();
    Box::new(move |points, values, jacobians| {
        let batches = points.chunks(LANES).zip(values.chunks_mut(LANES));
        for ((points, values), jacobians) in batches.zip(jacobians.chunks_mut(LANES)) {
            // The last point fills the lanes that are left over.
            let lanes = [0, 1]
                .map(|axis| std::array::from_fn(|lane| points[lane.min(points.len() - 1)][axis]));
            let mapped = match thinplate_cancel::is_cancelled() {
                true => [[f64::NAN; LANES]; 6],
                false => path.run(
                    #[inline(always)]
                    || map(lanes),
                ),
            };
            for (lane, (value, jacobian)) in values.iter_mut().zip(jacobians).enumerate() {
                *value = [0, 1].map(|i| mapped[i][lane]);
                *jacobian = [2, 3, 4, 5].map(|i| mapped[i][lane]);
            }
        }
    })
}
