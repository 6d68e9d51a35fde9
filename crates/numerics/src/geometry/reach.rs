//! Which places lie near some points.

use rayon::prelude::*;
use thinplate_cancel::Cancelled;

use super::kd_tree::Tree;
use super::position::{Position, position, squared_distance};

/// The places that one task takes.
const BATCH: usize = 4096;

/// All places within a distance of some points.
pub struct Reach {
    dim: usize,
    tree: Tree,
    axis_scales: Position,
    distance: f64,
}

impl Reach {
    /// Distances are taken after multiplying the coordinates by their `axis_scales`, one for each dimension.
    pub fn new(points: &[f64], axis_scales: &[f64], distance: f64) -> Self {
        let (dim, factors) = (axis_scales.len(), axis_scales.iter().cycle());
        let scale = |(x, factor): (&f64, &f64)| (x * factor).clamp(f64::MIN, f64::MAX);
        let scaled: Vec<f64> = points.iter().zip(factors).map(scale).collect();
        Self {
            dim,
            tree: Tree::new(dim, &scaled, 0..points.len() / dim),
            axis_scales: position(axis_scales),
            distance,
        }
    }

    /// Whether each place is within reach. It is fastest if they follow each other closely, as on a grid.
    pub fn contains(&self, places: &[f64]) -> Result<Vec<bool>, Cancelled> {
        let (dim, mut are_near) = (self.dim, vec![false; places.len() / self.dim]);
        if self.tree.entries.is_empty() {
            return Ok(are_near);
        }
        let tasks = are_near
            .par_chunks_mut(BATCH)
            .zip(places.par_chunks(BATCH * dim));
        tasks.try_for_each(|(are_near, places)| {
            // The last place that was looked up, and by how much it is beyond reach.
            let mut known: Option<(Position, f64)> = None;
            for (is_near, place) in are_near.iter_mut().zip(places.chunks(dim).map(position)) {
                let place = [0, 1, 2].map(|axis| place[axis] * self.axis_scales[axis]);
                let beyond = match known {
                    Some((last, gap)) if squared_distance(last, place) < 0.99 * gap * gap => gap,
                    _ => {
                        let nearest = self.tree.entries[self.tree.nearest(place) as usize].position;
                        let beyond = squared_distance(place, nearest).sqrt() - self.distance;
                        known = Some((place, beyond));
                        beyond
                    }
                };
                *is_near = beyond <= 0.0;
            }
            thinplate_cancel::check()
        })?;
        Ok(are_near)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_a_plain_search() {
        let points = crate::tests::uniform(100, 1);
        let grid = (0..150 * 150).flat_map(|node| [node % 150, node / 150]);
        let places = Vec::from_iter(grid.map(|step| f64::from(step) * 1.4 / 149.0 - 0.2));
        let is_near = |place: &[f64]| {
            points
                .chunks(2)
                .any(|point| (point[0] - place[0]).hypot(2.0 * (point[1] - place[1])) <= 0.1)
        };
        let plain: Vec<bool> = places.chunks(2).map(is_near).collect();
        assert!(plain.contains(&true) && plain.contains(&false));
        assert_eq!(
            Reach::new(&points, &[1.0, 2.0], 0.1)
                .contains(&places)
                .unwrap(),
            plain
        );
    }
}
