//! Products with the kernel matrix, by the direct or the multipole sum.

use thinplate_kernel::{Space, Sum};

pub(crate) fn direct_sum<'a>(
    space: Space,
    centers: &'a [f64],
    columns: usize,
    weights: &'a [f64],
) -> Sum<'a> {
    Sum::new(space.dim, centers, columns, weights).with_kernel(space.kernel)
}

/// The direct sum of the kernel with `weights` on `centers`, at some `points`.
pub(crate) fn direct_sum_at(
    space: Space,
    centers: &[f64],
    weights: &[f64],
    points: &[f64],
) -> Vec<f64> {
    let columns = weights.len() / (centers.len() / space.dim);
    let mut values = vec![0.0; points.len() / space.dim * columns];
    direct_sum(space, centers, columns, weights).evaluate(points, &mut values, None);
    values
}

/// K·weights for the kernel matrix of `points`, to an `accuracy` for each column.
pub(crate) fn kernel_sum(
    space: Space,
    points: &[f64],
    weights: &[f64],
    accuracy: &[f64],
) -> Vec<f64> {
    kernel_sum_at(space, points, weights, points, accuracy)
}

/// The sum of the kernel with `weights` on `centers`, at other `points`.
pub(crate) fn kernel_sum_at(
    space: Space,
    centers: &[f64],
    weights: &[f64],
    points: &[f64],
    accuracy: &[f64],
) -> Vec<f64> {
    direct_sum(space, centers, accuracy.len(), weights).values(points, accuracy)
}
