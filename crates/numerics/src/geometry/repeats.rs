//! Finding points that coincide.

use rayon::prelude::*;

use super::position::{Position, dot, position, squared_distance};

/// A vector just under unit length, along no grid line or diagonal, so that few distinct points project
/// together.
const DIRECTION: Position = [0.7247419861013342, 0.5403023058681398, 0.42757183127745413];

/// Pairs of the first row of a distinct point and a later row within `radius` of it, sorted by the later row.
pub fn find_repeats(dim: usize, points: &[f64], radius: f64) -> Vec<[usize; 2]> {
    let point = |row: usize| position(&points[row * dim..][..dim]);
    let mut order: Vec<(f64, usize)> = (0..points.len() / dim)
        .map(|row| (dot(point(row), DIRECTION), row))
        .collect();
    order.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    // The distinct points within `radius` of the sweep, each with the row at which the sweep met it.
    let mut window = std::collections::VecDeque::<(f64, usize)>::new();
    let mut pairs = Vec::new();
    for (along, row) in order {
        while window.front().is_some_and(|site| along - site.0 > radius) {
            window.pop_front();
        }
        match window
            .iter()
            .find(|site| squared_distance(point(site.1), point(row)) <= radius * radius)
        {
            Some(site) => pairs.push([site.1, row]),
            None => window.push_back((along, row)),
        }
    }
    pairs.sort_unstable();
    for site in pairs.chunk_by_mut(|a, b| a[0] == b[0]) {
        let [met_first, least_other] = site[0];
        if least_other < met_first {
            site[0][1] = met_first;
            site.iter_mut().for_each(|pair| pair[0] = least_other);
        }
    }
    pairs.sort_unstable_by_key(|pair| pair[1]);
    pairs
}
