//! The fast multipole sum of any kernel, by polynomials on a lattice of boxes.
//!
//! Between two boxes of one size that do not touch, the kernel is close to a polynomial in the
//! difference of the positions. So the centers of a box act on far boxes only through their moments.
//! This is the Cartesian form (Dehnen, "A hierarchical O(N) force calculation algorithm", 2002) of
//! the method of Greengard and Rokhlin (1987), with Chebyshev series in place of Taylor's. Each pair
//! of boxes gets the degree that its distance and its weights need.
//!
//! | Module | Job |
//! |---|---|
//! | `monomials`, `series` | Tables that depend on no data. |
//! | `budget` | The degrees, and their costs. |
//! | `cube`, `tree` | The boxes of centers, and their moments. |
//! | `field`, `descent`, `transfer`, `finish` | The boxes of points, their local series, and their values. |

mod budget;
mod cube;
mod descent;
mod field;
mod finish;
mod monomials;
mod series;
mod transfer;
mod tree;

use std::sync::OnceLock;

use crate::direct::Output;
use crate::term::{ScaledColumns, partition};
use crate::wide::WIDE;
use crate::{Sum, single};
use budget::Budget;
use cube::Cube;
use descent::Batch;
use field::{Field, Query};
use tree::{FEW, Node, Sources, UpwardPass};

/// The root box leaves this fraction of the centers' extent free on each side, for points just beyond them.
const MARGIN: f64 = 1.0 / 64.0;

/// Points within this many box widths of the root interact with its tree. Those beyond interact with a
/// leaf twice as wide, and are far enough from it for its series to suffice.
const RING: u8 = 7;

/// The most columns that share one tree.
const COLUMNS: usize = 32;

/// Up to `COLUMNS` columns of a sum. Each is divided by its entry in `units`, which is about the
/// error allowed.
pub(crate) struct Lattice<const D: usize> {
    sources: Sources<D>,
    first_column: usize,
    units: Vec<f64>,
    cube: Cube<D>,
    /// The tree without moments.
    bare: Node,
    /// The tree with the moments for points inside the root, and with those for any points.
    roots: [OnceLock<Node>; 2],
}

impl<const D: usize> Lattice<D> {
    /// As [`crate::Multipole::new`]: a lattice for each run of columns.
    pub fn for_columns(sum: Sum, accuracy: &[f64], points: usize, gradients: bool) -> Vec<Self> {
        let most = if gradients { WIDE - 1 } else { COLUMNS };
        let runs = ScaledColumns::runs(sum, accuracy, most);
        runs.map(|run| Self::new(run, points, gradients)).collect()
    }

    fn new(run: ScaledColumns, points: usize, gradients: bool) -> Self {
        let (sum, columns, mut terms) = (run.sum, run.units.len(), run.sources::<D>());
        let (mut low, mut high, mut mass) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D], 0.0);
        for term in &terms {
            mass += term.size;
            low = std::array::from_fn(|axis| low[axis].min(term.center[axis]));
            high = std::array::from_fn(|axis| high[axis].max(term.center[axis]));
        }
        if terms.is_empty() {
            (low, high) = ([0.0; D], [0.0; D]);
        }
        let sides: [f64; D] = std::array::from_fn(|axis| high[axis] - low[axis]);
        let length = if gradients {
            sides.iter().map(|side| side * side).sum::<f64>().sqrt() / 2.0
        } else {
            0.0
        };
        let mut budget = Budget {
            kernel: sum.space.kernel,
            columns,
            length,
            is_single: false,
        };
        let (count, mut in_leaf) = (terms.len().max(1) as f64, 32.0);
        let filled = filled_sides(sum.centers.as_chunks().0, sides);
        for _ in 0..3 {
            let (weight, side) = (mass / count, leaf_side(filled, in_leaf / count));
            let degree = budget.degree(
                Budget::USUAL,
                weight * (FEW as f64 * in_leaf).sqrt(),
                side / 2.0,
            );
            let near = in_leaf * 3f64.powi(D as i32);
            budget.is_single = !gradients
                && columns < WIDE
                && single::suffices(
                    budget.kernel,
                    2.0 * side * (D as f64).sqrt(),
                    4.0 * weight * weight * near,
                    weight * near / 8.0,
                );
            in_leaf = (budget.balance(degree) * count / points.max(1) as f64)
                .sqrt()
                .clamp(2.0, 1000.0);
        }
        let cube = root_cube(low, sides, leaf_side(sides, in_leaf / count));
        let mut bare = Node::new(
            cube,
            &mut terms,
            0,
            (in_leaf * f64::from(1 << D).sqrt()) as usize,
            0,
        );
        let mut sources = Sources {
            arch: sum.arch,
            budget,
            centers: terms.iter().map(|term| term.center).collect(),
            weights: Vec::with_capacity(terms.len() * columns),
        };
        terms
            .iter()
            .for_each(|term| sources.weights.extend(run.scaled(term.row)));
        bare.add_up(&sources);
        Self {
            sources,
            first_column: run.first,
            units: run.units,
            cube,
            bare,
            roots: Default::default(),
        }
    }

    /// The tree with its moments, unless the work is cancelled. It is built outside the cell's lock,
    /// since a thread that waits for rayon may take on another evaluation.
    fn root(&self, is_outside: bool) -> Option<&Node> {
        let cell = &self.roots[usize::from(is_outside)];
        cell.get().or_else(|| {
            let (mut root, first_depth) = (self.bare.clone(), if is_outside { 0 } else { 2 });
            UpwardPass {
                sources: &self.sources,
                first_depth,
            }
            .run(&mut root, self.cube, 0, 0);
            (!thinplate_cancel::is_cancelled()).then(|| cell.get_or_init(|| root))
        })
    }

    pub fn evaluate(&self, points: &[f64], output: &mut Output) {
        let rows = points.as_chunks().0.iter().enumerate();
        let mut queries: Vec<Query<D>> = rows
            .map(|(row, &position)| Query { position, row })
            .collect();
        let columns = self.sources.budget.columns;
        let each = if output.wants_gradients() { 1 + D } else { 1 };
        let mut results = vec![0.0; queries.len() * columns * each];
        let is_outside = queries
            .iter()
            .any(|query| offset(self.cube, query.position) != [0; D]);
        if let Some(root) = self.root(is_outside) {
            self.descend(root, is_outside, &mut queries, &mut results);
        }
        if thinplate_cancel::is_cancelled() {
            return output.fill(f64::NAN);
        }
        for (query, results) in queries.iter().zip(results.chunks_exact(columns * each)) {
            for (c, results) in results.chunks_exact(each).enumerate() {
                output.set_value(query.row, self.first_column + c, results[0] * self.units[c]);
                for (axis, slope) in results[1..].iter().enumerate() {
                    output.set_derivative(
                        query.row,
                        self.first_column + c,
                        axis,
                        slope * self.units[c],
                    );
                }
            }
        }
    }

    /// Evaluates the points in the boxes around the root, then those around a root twice as wide, and so on.
    fn descend(
        &self,
        root: &Node,
        is_outside: bool,
        mut queries: &mut [Query<D>],
        mut results: &mut [f64],
    ) {
        let (mut cube, all_points, columns) =
            (self.cube, queries.len(), self.sources.budget.columns);
        while !queries.is_empty() {
            let (width, mut within) = (results.len() / queries.len(), queries.len());
            if is_outside {
                within = partition(queries, |position| {
                    offset(cube, position)
                        .iter()
                        .all(|along| along.unsigned_abs() <= RING)
                });
                let inside = partition(&mut queries[..within], |position| {
                    offset(cube, position) == [0; D]
                });
                queries[inside..within].sort_by_cached_key(|query| offset(cube, query.position));
            }
            let wider = (within > 0 && cube.half > self.cube.half)
                .then(|| root.widened::<D>(cube.half / self.cube.half, columns));
            let mut ring = queries.split_off_mut(..within).unwrap_or_default();
            let mut fields = Vec::new();
            let mut offsets = Vec::new();
            while let Some(first) = ring.first().map(|query| offset(cube, query.position)) {
                let size = ring.partition_point(|query| offset(cube, query.position) == first);
                let center = std::array::from_fn(|axis| {
                    cube.center[axis] + 2.0 * cube.half * f64::from(first[axis])
                });
                let queries = ring.split_off_mut(..size).unwrap_or_default();
                let results = results.split_off_mut(..size * width).unwrap_or_default();
                fields.push(Field::new(
                    Cube { center, ..cube },
                    queries,
                    results,
                    columns,
                ));
                offsets.push(first);
            }
            let mut batch = Batch::new(&self.sources, fields, all_points);
            for (index, offset) in offsets.into_iter().enumerate() {
                batch.interact(index, wider.as_ref().unwrap_or(root), offset);
            }
            batch.run();
            cube.half *= 2.0;
        }
    }
}

/// The offset of a position from a `cube`, in whole widths of it.
#[inline]
fn offset<const D: usize>(cube: Cube<D>, position: [f64; D]) -> [i8; D] {
    let along = |axis: usize| (position[axis] - cube.center[axis]) / (2.0 * cube.half);
    // Adding a half and cutting off the fraction rounds, without a call.
    std::array::from_fn(|axis| (along(axis) + 0.5_f64.copysign(along(axis))) as i8)
}

/// The `sides` of the box around some `centers`, but where a few far ones make them much longer than
/// the others need.
fn filled_sides<const D: usize>(centers: &[[f64; D]], sides: [f64; D]) -> [f64; D] {
    const SAMPLES: usize = 200;
    if centers.len() < SAMPLES {
        return sides;
    }
    let middle: [f64; D] = std::array::from_fn(|axis| {
        let sample = (0..SAMPLES).map(|at| centers[at * centers.len() / SAMPLES][axis]);
        let mut sample = Vec::from_iter(sample);
        sample.sort_unstable_by(f64::total_cmp);
        sample[SAMPLES - 5] - sample[4]
    });
    let longest = |sides: [f64; D]| sides.into_iter().fold(0.0, f64::max);
    if longest(middle) > 0.0 && 4.0 * longest(middle) < longest(sides) {
        middle
    } else {
        sides
    }
}

/// The side of a box that holds this `share` of points that fill a region with these `sides` evenly.
fn leaf_side<const D: usize>(mut sides: [f64; D], share: f64) -> f64 {
    sides.sort_by(|a, b| b.total_cmp(a));
    // Sides shorter than the box do not count.
    let side = |axes: usize| {
        (sides[..axes]
            .iter()
            .map(|side| side / sides[0])
            .product::<f64>()
            * share)
            .powf(1.0 / axes as f64)
    };
    (1..=D).map(side).fold(0.0, f64::max) * sides[0]
}

/// A box around a region, which halves into boxes of about this `leaf` side. Its numbers have few
/// bits, so that the middles of all boxes below it are exact.
fn root_cube<const D: usize>(low: [f64; D], sides: [f64; D], leaf: f64) -> Cube<D> {
    let size = low
        .iter()
        .fold(1e-90, |most, low| (1e-9 * low.abs()).max(most));
    let extent = sides.iter().fold(size, |most, side| side.max(most));
    let (needed, leaf) = (extent * (1.0 + 3.0 * MARGIN), leaf.max(extent * 1e-9));
    // Boxes a little too small cost less than boxes that are much too large.
    let side = (leaf * ((needed / leaf).log2() - 0.15).ceil().exp2()).clamp(needed, 2.0 * needed);
    let grain = (extent * MARGIN / 2.0).log2().floor().exp2();
    let half = (side / 2.0 / grain).ceil() * grain;
    Cube {
        center: low.map(|low| ((low - extent * MARGIN) / grain).floor() * grain + half),
        half,
    }
}
