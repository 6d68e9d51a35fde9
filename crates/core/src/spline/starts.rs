//! First guesses for the inverse of a spline.

use rayon::prelude::*;
use thinplate_numerics::geometry::{Tree, position};
use thinplate_numerics::vectors::{largest_by_column, norm};

use super::Spline;
use crate::{Points, Result};

/// Centers and a grid around them, with a tree of their images.
pub(super) struct Starts {
    points: Points,
    pub images: Points,
    /// The longest side of the box around the images of the centers. Without centers, the grid stands in.
    pub range: f64,
    /// A bound on the rounding error of the spline's values there.
    pub rounding: f64,
    tree: Tree,
}

impl Starts {
    /// `evaluate` gives the values of the `spline`, and `centers` are those of its centers to use.
    pub fn new(
        spline: &Spline,
        centers: &Points,
        evaluate: impl Fn(&Points) -> Result<Points>,
        most_centers: usize,
        grid_nodes: usize,
    ) -> Result<Self> {
        let dim = spline.dim();
        let (min, max) = if centers.is_empty() {
            let half = spline.scale() / 2.0;
            let axes = spline.origin().iter().zip(spline.axis_scales());
            axes.map(|(x, factor)| ((x - half) / factor, (x + half) / factor))
                .unzip()
        } else {
            centers.bounds()
        };
        let widen = |ends: &[f64], others: &[f64]| {
            Vec::from_iter((0..dim).map(|axis| ends[axis] + (ends[axis] - others[axis]) / 8.0))
        };
        let side = (grid_nodes as f64).powf(1.0 / dim as f64).round() as usize;
        let corners = [widen(&min, &max), widen(&max, &min)];
        let mut points = Points::grid(&corners[0], &corners[1], &vec![side; dim])?.into_vec();
        let nodes = points.len() / dim;
        let step = centers.len().div_ceil(most_centers).max(1);
        points.extend(centers.rows().step_by(step).flatten());
        let points = Points::computed(dim, points)?;
        let images = evaluate(&points)?;
        let first = if centers.is_empty() { 0 } else { nodes };
        Ok(Self {
            rounding: rounding(spline, centers, &images),
            range: images.select(&Vec::from_iter(first..images.len())).extent(),
            tree: Tree::new(dim, images.as_slice(), 0..images.len()),
            points,
            images,
        })
    }

    /// For each target, the point whose image is nearest to it but for `skipped` others.
    pub fn guess(&self, targets: &[f64], skipped: usize) -> Vec<f64> {
        let dim = self.points.dim();
        let mut guesses = targets.to_vec();
        guesses.par_chunks_mut(1024 * dim).for_each(|block| {
            let mut search = self.tree.search();
            for guess in block
                .chunks_mut(dim)
                .take_while(|_| !thinplate_cancel::is_cancelled())
            {
                let found = search.nearest(position(guess), skipped + 1, u32::MAX);
                let last = found.iter().max_by_key(|found| found.0.to_bits());
                let row = last.map_or(0, |found| self.tree.entries[found.1 as usize].row);
                guess.copy_from_slice(self.points.row(row));
            }
        });
        guesses
    }
}

/// A bound on the rounding error of a spline among some of its `centers`, where it has these `images`.
fn rounding(spline: &Spline, centers: &Points, images: &Points) -> f64 {
    let (sides, factors) = (centers.ranges(), spline.axis_scales());
    let scaled = (0..spline.dim()).map(|axis| sides[axis] * factors[axis]);
    let extent = scaled.fold(0.0, f64::max);
    let terms = norm(spline.weights.as_slice()) * spline.kernel().unit(extent / spline.scale());
    let origin = largest_by_column(spline.origin(), 1)[0] * images.extent()
        / extent.max(spline.scale() / 2.0);
    8.0 * f64::EPSILON * (terms + origin + largest_by_column(images.as_slice(), 1)[0])
}
