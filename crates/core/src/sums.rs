//! Products with the kernel matrix, by the direct or the multipole sum.

use thinplate_kernel::{Multipole, Sum};

/// K·weights for the kernel matrix of `points`, to an `accuracy` for each column.
pub(crate) fn kernel_sum(
    dim: usize,
    points: &[f64],
    weights: &[f64],
    accuracy: &[f64],
) -> Vec<f64> {
    kernel_sum_at(dim, points, weights, points, accuracy)
}

/// The sum of the kernel with `weights` on `centers`, at other `points`.
pub(crate) fn kernel_sum_at(
    dim: usize,
    centers: &[f64],
    weights: &[f64],
    points: &[f64],
    accuracy: &[f64],
) -> Vec<f64> {
    let (count, sum) = (
        points.len() / dim,
        Sum::new(dim, centers, accuracy.len(), weights),
    );
    let mut values = vec![0.0; count * accuracy.len()];
    if dim == 2 && Multipole::pays(centers.len() / dim, count) {
        Multipole::new(sum, accuracy, count).evaluate(points, &mut values, None);
    } else {
        sum.evaluate(points, &mut values, None);
    }
    values
}
