//! The adaptive grid: a quadtree whose squares are split until interpolation meets the tolerance.
//!
//! A square's patch predicts the map at its center and at the middles of its edges, where the map
//! is then computed. If values and derivatives agree to the tolerance, the square is filled from
//! all nine nodes, as four patches of half the size. Those are better than the patch that was
//! tested: 16 times where the map is smooth, and about 4 times at a spline's landmark.
//!
//! A tight group of landmarks can bend the map between the nodes and leave no trace at them. So
//! the four patches must also agree with the map at every landmark in or near the square.

use std::ops::Range;

use super::inverse::Guess;
use super::node::{LocatedNode, Node};
use super::patch::Patch;
use super::report::Report;
use super::shared::{COARSEST_SIDE, MARGIN, Map, TILE};
use crate::plane::{Matrix, Point, minus, squared_norm};

/// A square of this side that has no solved node is taken to have no solvable pixel.
const UNSOLVABLE_SIDE: usize = 8;
/// The source given to a pixel on which nothing lands: outside the image, for every sampler.
const NOWHERE: Point = [-2.0; 2];
/// Marks a pixel that has no node yet.
const ABSENT: u16 = u16::MAX;

type Pixel = [usize; 2];

struct Square {
    /// The top left corner, within the tile.
    corner: Pixel,
    /// The part of [`Refiner::near`] that lists the landmarks near this square's parent.
    near: Range<usize>,
}

/// Computes the map of one tile after another, reusing its memory.
pub(crate) struct Refiner<'a> {
    map: &'a Map<'a>,
    /// The tile's top left pixel in the output, and its width and height.
    origin: Pixel,
    extent: Pixel,
    /// For each pixel of the tile and of its far edges, its place in `nodes`.
    index: Vec<u16>,
    nodes: Vec<Node>,
    near: Vec<LocatedNode>,
    /// The result, in rows of [`TILE`].
    sources: Vec<Point>,
    report: Report,
}

impl<'a> Refiner<'a> {
    pub fn new(map: &'a Map<'a>) -> Self {
        Self {
            map,
            origin: [0; 2],
            extent: [0; 2],
            index: vec![ABSENT; (TILE + 1) * (TILE + 1)],
            nodes: Vec::new(),
            near: Vec::new(),
            sources: vec![[0.0; 2]; TILE * TILE],
            report: Report::default(),
        }
    }

    /// The source of each pixel of a tile (counted row by row), in rows of [`TILE`].
    /// After a cancellation the result is unfinished.
    pub fn tile(&mut self, tile: usize) -> (&[Point], Report) {
        let size = self.map.output.size.map(|side| side as usize);
        let across = size[0].div_ceil(TILE);
        self.origin = [tile % across * TILE, tile / across * TILE];
        self.extent = [0, 1].map(|i| TILE.min(size[i] - self.origin[i]));
        self.report = Report::default();
        self.index.fill(ABSENT);
        self.nodes.clear();
        self.near.clone_from(&self.map.landmarks[tile]);

        let [columns, rows] = self.extent.map(|extent| extent.div_ceil(COARSEST_SIDE));
        let lattice = |columns, rows| {
            (0..rows).flat_map(move |row| {
                (0..columns).map(move |column| [column * COARSEST_SIDE, row * COARSEST_SIDE])
            })
        };
        let mut corners = Vec::new();
        for pixel in lattice(columns + 1, rows + 1) {
            self.request(pixel, &mut corners);
        }
        self.compute(&corners, None);
        let root = |corner| Square {
            corner,
            near: 0..self.near.len(),
        };
        let (mut squares, mut side): (Vec<Square>, _) =
            (lattice(columns, rows).map(root).collect(), COARSEST_SIDE);
        while !squares.is_empty() && !thinplate_cancel::is_cancelled() {
            squares = self.refine(&squares, side);
            side /= 2;
        }
        self.report.nodes = self.nodes.len() as u64;
        (&self.sources, self.report)
    }

    /// Fills the squares that meet the tolerance, and returns the quarters of the others.
    fn refine(&mut self, squares: &[Square], side: usize) -> Vec<Square> {
        let half = side / 2;
        let middles = [
            [half, 0],
            [0, half],
            [half, half],
            [side, half],
            [half, side],
        ];
        let (mut pixels, mut guesses) = (Vec::new(), Vec::new());
        let mut predictions = Vec::with_capacity(squares.len());
        for square in squares {
            let patch = self.patch(square.corner, side);
            let has_solved_neighbor = corners(square.corner, side)
                .iter()
                .any(|&corner| self.node(corner).solved);
            predictions.push(middles.map(|middle| {
                let prediction = patch.at(middle.map(|offset| offset as f64));
                if self.request(offset(square.corner, middle), &mut pixels) {
                    guesses.push(Guess {
                        source: prediction.0,
                        has_solved_neighbor,
                    });
                }
                prediction
            }));
        }
        self.compute(&pixels, Some(&guesses));

        let mut next = Vec::new();
        for (square, predictions) in squares.iter().zip(predictions) {
            let quarters = corners(square.corner, half);
            let extent = self.extent;
            let visible = |corner: &Pixel| corner[0] < extent[0] && corner[1] < extent[1];
            if half == 1 {
                quarters
                    .into_iter()
                    .filter(visible)
                    .for_each(|pixel| self.fill_from_node(pixel, 1));
                continue;
            }
            let near = self.list_near(square, side);
            let inner = middles.map(|middle| self.node(offset(square.corner, middle)));
            let outer = corners(square.corner, side).map(|corner| self.node(corner));
            let solved = inner
                .iter()
                .chain(&outer)
                .filter(|node| node.solved)
                .count();
            if solved == 0 && side <= UNSOLVABLE_SIDE {
                self.fill_from_node(square.corner, side);
                continue;
            }
            let mut tested = inner.iter().zip(predictions);
            let smooth = solved == inner.len() + outer.len()
                && tested.all(|(node, prediction)| {
                    prediction_error(node, prediction, side) < self.map.tolerance
                });
            if smooth {
                let patches = quarters.map(|corner| self.patch(corner, half));
                let mut landmarks = self.near[near.clone()].iter();
                if landmarks
                    .all(|landmark| self.matches_landmark(landmark, &patches, quarters, side))
                {
                    for (corner, patch) in quarters.into_iter().zip(&patches) {
                        if visible(&corner) {
                            patch.fill(self.rows(corner, half));
                        }
                    }
                    continue;
                }
            }
            next.extend(quarters.into_iter().filter(visible).map(|corner| Square {
                corner,
                near: near.clone(),
            }));
        }
        next
    }

    /// Whether the nearest of a square's four patches agrees with the map at a landmark.
    fn matches_landmark(
        &self,
        landmark: &LocatedNode,
        patches: &[Patch; 4],
        quarters: [Pixel; 4],
        side: usize,
    ) -> bool {
        let middle = self.position(quarters[3]);
        let [right, below] = [0, 1].map(|i| usize::from(landmark.pixel[i] > middle[i]));
        let quarter = right + 2 * below;
        let prediction =
            patches[quarter].at(minus(landmark.pixel, self.position(quarters[quarter])));
        // These patches are the final ones, and their error may peak beside the landmark.
        prediction_error(&landmark.node, prediction, side) < self.map.tolerance / 2.0
    }

    /// Lists the landmarks near a square, out of those near its parent.
    fn list_near(&mut self, square: &Square, side: usize) -> Range<usize> {
        let middle = self.position(offset(square.corner, [side / 2; 2]));
        let (start, distance) = (self.near.len(), side as f64 * (0.5 + MARGIN));
        for row in square.near.clone() {
            let landmark = self.near[row];
            if minus(landmark.pixel, middle)
                .iter()
                .all(|gap| gap.abs() <= distance)
            {
                self.near.push(landmark);
            }
        }
        start..self.near.len()
    }

    /// Adds a pixel to the batch, unless it has a node or is in the batch. Returns whether it
    /// was added.
    fn request(&mut self, pixel: Pixel, batch: &mut Vec<Point>) -> bool {
        let place = &mut self.index[pixel[1] * (TILE + 1) + pixel[0]];
        let absent = *place == ABSENT;
        if absent {
            *place = (self.nodes.len() + batch.len()) as u16;
            batch.push(self.position(pixel));
        }
        absent
    }

    fn compute(&mut self, batch: &[Point], guesses: Option<&[Guess]>) {
        for (&pixel, node) in batch.iter().zip(self.map.exact(batch, guesses)) {
            if self.report.fold.is_none() && self.map.is_fold(&LocatedNode { pixel, node }) {
                self.report.fold = Some(pixel);
            }
            self.nodes.push(node);
        }
    }

    fn position(&self, pixel: Pixel) -> Point {
        offset(self.origin, pixel).map(|pixel| pixel as f64)
    }

    fn node(&self, pixel: Pixel) -> &Node {
        &self.nodes[usize::from(self.index[pixel[1] * (TILE + 1) + pixel[0]])]
    }

    fn patch(&self, corner: Pixel, side: usize) -> Patch {
        Patch::new(
            corners(corner, side).map(|corner| self.node(corner)),
            side as f64,
        )
    }

    /// The part of a square that lies in the tile, row by row.
    fn rows(&mut self, corner: Pixel, side: usize) -> impl Iterator<Item = &mut [Point]> {
        let [width, height] = [0, 1].map(|i| side.min(self.extent[i] - corner[i]));
        let rows = self.sources[corner[1] * TILE..].chunks_exact_mut(TILE);
        rows.take(height)
            .map(move |row| &mut row[corner[0]..][..width])
    }

    /// Gives all of a square the source at its corner.
    fn fill_from_node(&mut self, corner: Pixel, side: usize) {
        let node = *self.node(corner);
        let mut pixels = 0;
        for row in self.rows(corner, side) {
            row.fill(if node.solved { node.source } else { NOWHERE });
            pixels += row.len() as u64;
        }
        self.report.unsolved += if node.solved { 0 } else { pixels };
    }
}

/// The error, in pixels, of a patch's value and Jacobian at a node, within a square of this side.
fn prediction_error(node: &Node, (source, jacobian): (Point, Matrix), side: usize) -> f64 {
    // An error in the Jacobian counts as the displacement that it causes halfway to the next node.
    let distance = side as f64 / 4.0;
    let slope_error = [0, 1, 2, 3].map(|i| (jacobian[i] - node.jacobian[i]) * distance);
    (squared_norm(minus(source, node.source)) + squared_norm(slope_error)).sqrt()
}

fn offset(pixel: Pixel, by: Pixel) -> Pixel {
    [pixel[0] + by[0], pixel[1] + by[1]]
}

/// Top left, top right, bottom left and bottom right.
fn corners(corner: Pixel, side: usize) -> [Pixel; 4] {
    [[0, 0], [side, 0], [0, side], [side, side]].map(|by| offset(corner, by))
}
