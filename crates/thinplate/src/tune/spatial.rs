//! The gaps between the points, and blocks of points to hold out that are like those gaps.
//!
//! Held-out points should be as far from the rest as the places to be predicted are from the data:
//! Milà, Mateu, Pebesma and Meyer, "Nearest neighbour distance matching leave-one-out
//! cross-validation for map validation" (2022). Here the medians of the two distances are matched.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use thinplate_core::{Points, Problem, Result};
use thinplate_numerics::geometry::{Position, Simplex, Tree, position, squared_distance};
use thinplate_numerics::vectors::{add_times, median};

/// The number of places at which the distance from the points is sampled.
const SAMPLES: usize = 4000;

/// The convex hull is taken as the box of the points along this many directions.
const DIRECTIONS: usize = 48;

/// A place is deep in a gap when it is this many spacings from every point.
const DEEP: f64 = 3.0;

/// The number of sets of blocks, which are held out in turn.
pub const FOLDS: usize = 5;

/// The source points of a problem but for the far ones, ready for questions about their distances.
/// Lengths are in the user's units.
pub struct Layout<'a> {
    problem: &'a Problem<'a>,
    /// Every row of the source in normalized coordinates: centered, and divided by `scale`.
    points: Vec<f64>,
    scale: f64,
    /// The distinct ones among those points, but for the far ones.
    tree: Tree,
    /// In normalized coordinates.
    spacing: f64,
}

/// How far the places among the points are from them.
pub struct Gaps {
    /// The median over the places that are farther from the points than those are from each other.
    pub typical: f64,
    /// The share of all places that lie deep in a gap.
    pub deep_share: f64,
}

/// Square or cubic blocks, dealt to the folds so that no two of one fold share a side.
pub struct Blocks {
    /// The fold of each row. A far row has none.
    pub folds: Vec<Option<u8>>,
    /// The side of a block.
    pub side: f64,
    /// The median distance from a held-out point to the rest.
    pub distance: f64,
}

impl<'a> Layout<'a> {
    /// Builds the points' tree.
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let (source, bulk) = (problem.source(), problem.bulk());
        // A power of two scales without rounding.
        let scale = bulk.extent().log2().ceil().exp2();
        let points = source
            .map(|_, axis, x| (x - bulk.min[axis].midpoint(bulk.max[axis])) / scale)
            .into_vec();
        let tree = Tree::new(source.dim(), &points, problem.bulk_sites());
        Self {
            problem,
            spacing: tree.spacing(problem.dim()),
            points,
            scale,
            tree,
        }
    }

    fn position(&self, row: usize) -> Position {
        position(&self.points[row * self.problem.dim()..][..self.problem.dim()])
    }

    /// The usual distance between neighbors.
    pub fn spacing(&self) -> f64 {
        self.spacing * self.scale
    }

    /// The median distance from a point to the nearest other one.
    pub fn nearest_distance(&self) -> f64 {
        let mut search = self.tree.search();
        let squares = self.tree.sample().map(|(_, entry)| {
            let found = search.nearest(entry.position, 2, u32::MAX);
            found.iter().map(|near| near.0).fold(0.0, f64::max)
        });
        median(squares.collect()).sqrt() * self.scale
    }

    /// Measures the gaps within the points' convex hull.
    pub fn gaps(&self) -> Gaps {
        let distance = |place: Position| {
            squared_distance(
                place,
                self.tree.entries[self.tree.nearest(place) as usize].position,
            )
            .sqrt()
        };
        let distances: Vec<f64> = self.places().into_iter().map(distance).collect();
        let beyond = |spacings: f64| {
            distances
                .iter()
                .copied()
                .filter(move |&distance| distance > spacings * self.spacing)
        };
        let in_gaps: Vec<f64> = beyond(1.0).collect();
        Gaps {
            typical: self.scale
                * if in_gaps.is_empty() {
                    self.spacing
                } else {
                    median(in_gaps)
                },
            deep_share: beyond(DEEP).count() as f64 / distances.len().max(1) as f64,
        }
    }

    /// Uniform places in the points' convex hull. They are drawn in the barycentric coordinates of a
    /// large simplex, in which even a thin hull is round.
    fn places(&self) -> Vec<Position> {
        let (dim, mut rng) = (self.problem.dim(), ChaCha8Rng::seed_from_u64(0));
        let sites = Vec::from_iter(self.problem.bulk_sites());
        let site = |index: usize| self.position(sites[index]);
        let spanning = Simplex::spanning(dim, sites.len(), site);
        // Without its far rows, a transect has no region in which to leave gaps.
        if spanning.height() <= 1e-8 * spanning.length() {
            return Vec::new();
        }
        let corners = Vec::from_iter(spanning.corners().iter().map(|&index| site(index)));
        let simplex = Simplex::new(dim, corners.len(), 0, |corner| corners[corner]);
        let shares = |point: Position| position(&simplex.barycentric(point)[1..]);
        let all: Vec<Position> = self
            .tree
            .entries
            .iter()
            .map(|entry| shares(entry.position))
            .collect();
        let direction = |k: usize| {
            std::array::from_fn(|axis| {
                if k < dim {
                    f64::from(axis == k)
                } else {
                    rng.random_range(-1.0..1.0)
                }
            })
        };
        let directions: Vec<Position> = (0..DIRECTIONS * (dim - 1)).map(direction).collect();
        let along = |direction: &Position, at: &Position| {
            (0..dim).map(|axis| direction[axis] * at[axis]).sum::<f64>()
        };
        let range = |direction: &Position| {
            all.iter()
                .map(|at| along(direction, at))
                .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| {
                    [low.min(x), high.max(x)]
                })
        };
        let ranges: Vec<[f64; 2]> = directions.par_iter().map(range).collect();
        let draw = |_| {
            std::array::from_fn(|axis| {
                if axis < dim {
                    ranges[axis][0] + rng.random::<f64>() * (ranges[axis][1] - ranges[axis][0])
                } else {
                    0.0
                }
            })
        };
        let is_inside = |at: &Position| {
            directions
                .iter()
                .zip(&ranges)
                .all(|(direction, [low, high])| (*low..=*high).contains(&along(direction, at)))
        };
        let place = |at: Position| {
            let (mut place, shares) = (
                [0.0; 3],
                [1.0 - at.iter().sum::<f64>(), at[0], at[1], at[2]],
            );
            simplex
                .corners()
                .iter()
                .zip(shares)
                .for_each(|(&corner, share)| add_times(&mut place, share, &corners[corner]));
            place
        };
        (0..20 * SAMPLES)
            .map(draw)
            .filter(is_inside)
            .take(SAMPLES)
            .map(place)
            .collect()
    }

    /// The blocks whose points are about `gap` from the rest, or as near to that as the points allow.
    pub fn blocks(&self, gap: f64) -> Result<Blocks> {
        let (gap, extent) = (gap / self.scale, self.problem.bulk().extent() / self.scale);
        let (mut most, mut side) = (extent / 4.0, 7.0 * gap);
        let mut best = (f64::INFINITY, 0.0, 0.0);
        for round in 0..40 {
            thinplate_cancel::check()?;
            side = side.max(self.spacing).min(most);
            let Some(distance) = self.held_out_distance(side) else {
                most = side / 2.0;
                best.1 = if best.0.is_finite() { best.1 } else { most };
                continue;
            };
            let miss = (distance / gap).ln().abs();
            best = if miss < best.0 {
                (miss, side, distance)
            } else {
                best
            };
            let next = (side * gap / distance).max(self.spacing).min(most);
            if miss < 0.05 || next == side || round >= 6 {
                break;
            }
            side = next;
        }
        let (_, side, distance) = best;
        let fold = |row: usize| {
            let site = self.problem.first_row(row);
            (!self.problem.bulk().is_far(site)).then(|| fold(self.position(site), side))
        };
        Ok(Blocks {
            folds: (0..self.problem.source().len()).map(fold).collect(),
            side: side * self.scale,
            distance: distance * self.scale,
        })
    }

    /// The median distance from a point to those of other folds, unless one fold has most of the points.
    fn held_out_distance(&self, side: f64) -> Option<f64> {
        let folds: Vec<u8> = self
            .tree
            .entries
            .iter()
            .map(|entry| fold(entry.position, side))
            .collect();
        let mut distances = Vec::new();
        for held in 0..FOLDS as u8 {
            if 2 * folds.iter().filter(|&&fold| fold == held).count() > folds.len() {
                return None;
            }
            let ranks = self
                .tree
                .rank(folds.iter().map(|&fold| u32::from(fold == held)).collect());
            let (mut search, held_out) = (
                self.tree.ranked_search(&ranks),
                self.tree
                    .sample()
                    .filter(|(index, _)| folds[*index] == held),
            );
            distances.extend(held_out.map(|(_, entry)| search.nearest(entry.position, 1, 1)[0].0));
        }
        Some(median(distances).sqrt())
    }

    /// The correlation between the `residuals` of points and of their nearest neighbors, and the
    /// number of points that it was measured on.
    pub fn correlation(&self, residuals: &Points) -> (f64, usize) {
        let (mut search, mut sums, mut count) = (self.tree.search(), [0.0; 2], 0);
        for (index, entry) in self.tree.sample() {
            for &(_, other) in search
                .nearest(entry.position, 2, u32::MAX)
                .iter()
                .filter(|near| near.1 as usize != index)
            {
                for (a, b) in residuals
                    .row(entry.row)
                    .iter()
                    .zip(residuals.row(self.tree.entries[other as usize].row))
                {
                    sums = [sums[0] + 2.0 * a * b, sums[1] + a * a + b * b];
                }
                count += 1;
            }
        }
        (
            if sums[1] > 0.0 {
                sums[0] / sums[1]
            } else {
                0.0
            },
            count,
        )
    }
}

/// The fold of a point in normalized coordinates. Blocks of one fold are a knight's move apart.
fn fold(point: Position, side: f64) -> u8 {
    // The odd offset keeps the points of a grid off the blocks' edges.
    let [i, j, k] = point.map(|x| (x / side + 0.381_966).floor() as i64);
    (i + 2 * j + 3 * k).rem_euclid(FOLDS as i64) as u8
}
