//! Which places lie near some points.

use rayon::prelude::*;
use thinplate_numerics::geometry::{Position, Tree, position, squared_distance};

use crate::{Points, Result};

/// The places that one task takes.
const BATCH: usize = 4096;

/// All places within a distance of some points.
pub struct Reach {
    tree: Tree,
    axis_scales: Position,
    distance: f64,
}

impl Reach {
    /// Distances are taken after multiplying the coordinates by their `axis_scales`.
    pub fn new(points: &Points, axis_scales: &[f64], distance: f64) -> Self {
        let scaled = points.map(|_, axis, x| x * axis_scales[axis]);
        Self {
            tree: Tree::new(points.dim(), scaled.as_slice(), 0..points.len()),
            axis_scales: position(axis_scales),
            distance,
        }
    }

    /// Whether each place is within reach. It is fastest if they follow each other closely, as on a grid.
    pub fn contains(&self, places: &Points) -> Result<Vec<bool>> {
        let (dim, mut are_near) = (places.dim(), vec![false; places.len()]);
        let tasks = are_near
            .par_chunks_mut(BATCH)
            .zip(places.as_slice().par_chunks(BATCH * dim));
        tasks
            .filter(|_| !self.tree.entries.is_empty())
            .try_for_each(|(are_near, places)| {
                // The last place that was looked up, and by how much it is beyond reach.
                let mut known: Option<(Position, f64)> = None;
                for (is_near, place) in are_near.iter_mut().zip(places.chunks(dim).map(position)) {
                    let place = [0, 1, 2].map(|axis| place[axis] * self.axis_scales[axis]);
                    let (_, beyond) = *match &mut known {
                        Some(known)
                            if squared_distance(known.0, place) < 0.99 * known.1 * known.1 =>
                        {
                            known
                        }
                        known => {
                            let nearest =
                                self.tree.entries[self.tree.nearest(place) as usize].position;
                            known.insert((
                                place,
                                squared_distance(place, nearest).sqrt() - self.distance,
                            ))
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
        let (points, places) = (
            crate::tests::uniform(50, 2, 1),
            Points::grid(&[-0.2; 2], &[1.2; 2], &[150, 150]).unwrap(),
        );
        let is_near = |place: &[f64]| {
            points
                .rows()
                .any(|point| (point[0] - place[0]).hypot(2.0 * (point[1] - place[1])) <= 0.1)
        };
        let plain: Vec<bool> = places.rows().map(is_near).collect();
        assert!(plain.contains(&true) && plain.contains(&false));
        assert_eq!(
            Reach::new(&points, &[1.0, 2.0], 0.1)
                .contains(&places)
                .unwrap(),
            plain
        );
    }
}
