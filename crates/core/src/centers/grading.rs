//! Keeping the spacing of centers from changing abruptly.
//!
//! Beside a wide gap, least squares spends a crowd of centers on fitting the gap from afar, and its
//! iteration stalls. The cure is that of Ruppert, "A Delaunay refinement algorithm for quality
//! 2-dimensional mesh generation" (1995): the point farthest out in such a gap becomes a center.

use rayon::prelude::*;
use thinplate_numerics::geometry::{Search, Tree, squared_distance};

/// A point lies beside a crowd when this number of centers, in 2-D and in 3-D, is within `REACH`
/// times its distance from the nearest.
const CROWD: [usize; 2] = [16, 40];
const REACH: f64 = 2.0;

/// The indices of `points` that would even out the `centers`, the most needed first.
pub(crate) fn gap_fillers(dim: usize, points: &Tree, centers: &Tree) -> Vec<usize> {
    let crowd = CROWD[dim - 2];
    if centers.entries.len() <= crowd {
        return Vec::new();
    }
    let cells: Vec<u32> = points
        .entries
        .par_iter()
        .with_min_len(1024)
        .map(|point| centers.nearest(point.position))
        .collect();
    // The squared distance and the index of each cell's farthest point.
    let mut farthest = vec![(0.0, 0); centers.entries.len()];
    for (index, (point, &cell)) in points.entries.iter().zip(&cells).enumerate() {
        let distance = squared_distance(point.position, centers.entries[cell as usize].position);
        if distance > farthest[cell as usize].0 {
            farthest[cell as usize] = (distance, index);
        }
    }
    let is_crowded = |search: &mut Search, &(distance, index): &(f64, usize)| {
        let point = points.entries[index].position;
        let found = search.nearest_within(point, crowd, u32::MAX, REACH * REACH * distance);
        (found.len() == crowd).then_some((distance, index))
    };
    let mut crowded: Vec<_> = farthest
        .par_iter()
        .with_min_len(256)
        .map_init(|| centers.search(), is_crowded)
        .flatten()
        .collect();
    crowded.sort_by(|a, b| b.0.total_cmp(&a.0));
    crowded.into_iter().map(|(_, index)| index).collect()
}
