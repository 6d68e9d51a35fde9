//! The preconditioner for smoothing that reaches over many points.
//!
//! The points are gathered into cells so small that the noise hides what the spline does within
//! them. A cell's mean is then one observation at its centroid, with little noise, which suits a sparse
//! inverse GGᵀ. What is left at a point, once the cell's mean and the slope of the means around it are
//! taken out, is almost pure noise. With R taking the means and D giving those slopes,
//!
//! ```text
//! M = RᵀGGᵀR + EᵀΛ⁻¹E        E = I − (1 + D)R
//! ```
//!
//! This is the approximation of Vecchia, "Estimation and model identification for continuous spatial
//! processes" (1988), conditioning on local means as in Owhadi, "Multigrid with rough coefficients
//! and multiresolution operator decomposition from hierarchical information games" (2017).

use rayon::prelude::*;
use thinplate_kernel::{Node, Space, cardinal_values};
use thinplate_numerics::geometry::{Position, Simplex, Tree, position, squared_distance};
use thinplate_numerics::sparse::Patches;
use thinplate_numerics::vectors::{add_times, gather, weigh};

use super::system::System;
use crate::Result;
use crate::local::inverse::SparseInverse;
use crate::local::stencil::Stencil;

/// In 2-D and in 3-D, the ratio of signal to noise in a box that takes the fewest steps.
const SIGNAL: [f64; 2] = [12.0, 25.0];

/// The usual distance of a box's points from their centroid, over its diagonal.
const SPREAD: f64 = 0.29;

/// With more cells than this fraction of the points that count, a sparse inverse on the points themselves does as well.
const MOST_CELLS: f64 = 0.7;

/// The number of neighboring cells that give a slope, for each axis.
const NEIGHBORS: usize = 6;

/// There are at least this many boxes, however heavy the smoothing is. But a box this narrow is not split
/// for their sake: a tight cluster would become many cells that are all noise.
const LEAST_BOXES: usize = 16;
const NARROW: f64 = 0.1;

/// The cells that one task takes.
const BATCH: usize = 64;

#[derive(Clone, Copy)]
struct Member {
    position: Position,
    /// 1/λ
    precision: f64,
    site: usize,
}

pub(super) struct Aggregates {
    /// The first point of each cell, and the number of points.
    starts: Vec<usize>,
    /// 1/λ of each point, and its weight in its cell's mean.
    precisions: Vec<f64>,
    shares: Vec<f64>,
    inverse: SparseInverse,
    /// D: the `size` cells around each cell, and `size` entries for each point.
    size: usize,
    indices: Vec<u32>,
    entries: Vec<f64>,
}

impl Aggregates {
    /// Also gives the order of the system's points in which it works. Gives `None` if the smoothing is
    /// too light for cells to help.
    pub fn new(system: &System) -> Result<Option<(Vec<usize>, Self)>> {
        let (dim, space, count) = (system.dim, system.space, system.len());
        if count < 32 * LEAST_BOXES || system.smoothing.iter().any(|&smoothing| smoothing < 1e-200)
        {
            return Ok(None);
        }
        let member = |(site, point): (usize, &[f64])| Member {
            position: position(point),
            precision: system.smoothing[site].recip(),
            site,
        };
        let mut members: Vec<Member> = system.points.chunks(dim).enumerate().map(member).collect();
        let cells = divide(
            space,
            &mut members,
            count / LEAST_BOXES,
            space.kernel.unit(SPREAD) * SIGNAL[dim - 2],
        );
        thinplate_cancel::check()?;
        // Beside a heavy point, light ones add nothing to a mean: Kish's effective size of a sample.
        let effective =
            |cell: &&[Member]| shares(cell).map(|share| share * share).sum::<f64>().recip();
        if cells.len() as f64 > MOST_CELLS * cells.iter().map(effective).sum::<f64>() {
            return Ok(None);
        }
        let centroids: Vec<f64> = cells
            .iter()
            .flat_map(|cell| centroid(cell).into_iter().take(dim))
            .collect();
        let noises: Vec<f64> = cells.iter().map(|cell| precision(cell).recip()).collect();
        let (order, inverse) = SparseInverse::new(space, &centroids, &noises)?;
        let cells: Vec<&[Member]> = order.iter().map(|&cell| cells[cell]).collect();
        let centroids = gather(&centroids, dim, &order);
        let tree = Tree::new(dim, &centroids, 0..cells.len());
        let noises = gather(&gather(&noises, 1, &order), 1, &tree.order());

        let size = (NEIGHBORS * dim).min(cells.len()).max(dim + 2);
        let slopes = |(batch, cells): (usize, &[&[Member]])| {
            let (mut search, mut stencil) =
                (tree.search(), Stencil::flattening(&tree, dim, &noises));
            let mut indices = vec![0; cells.len() * size];
            let mut nodes = vec![Node::default(); cells.len() * size];
            let mut at = Vec::new();
            let counts = Vec::from_iter(cells.iter().map(|cell| cell.len()));
            let stencils = indices.chunks_mut(size).zip(nodes.chunks_mut(size));
            for (place, (indices, nodes)) in stencils.enumerate() {
                let middle = position(&centroids[(batch * BATCH + place) * dim..][..dim]);
                let near = search.nearest(middle, size, u32::MAX);
                let simplex = stencil.write(near, None, indices, nodes);
                indices
                    .iter_mut()
                    .for_each(|index| *index = tree.entries[*index as usize].row as u32);
                at.extend(cells[place].iter().map(|member| {
                    Node::new(member.position, simplex.barycentric(member.position), 0.0)
                }));
            }
            let mut entries = vec![0.0; at.len() * size];
            cardinal_values(space, size, &nodes, &counts, &at, &mut entries);
            let mut rest = entries.as_mut_slice();
            for cell in cells {
                let rows = rest.split_off_mut(..cell.len() * size).unwrap_or_default();
                remove_mean(cell, rows);
            }
            thinplate_cancel::check().map(|()| (indices, entries))
        };
        let parts: Vec<_> = cells
            .par_chunks(BATCH)
            .enumerate()
            .map(slopes)
            .collect::<Result<_, _>>()?;
        let (indices, entries): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let members = || cells.iter().copied().flatten();
        let mut starts = vec![0];
        cells
            .iter()
            .for_each(|cell| starts.push(starts[starts.len() - 1] + cell.len()));
        let aggregates = Self {
            starts,
            precisions: members().map(|member| member.precision).collect(),
            shares: cells.iter().flat_map(|cell| shares(cell)).collect(),
            inverse,
            size,
            indices: indices.concat(),
            entries: entries.concat(),
        };
        let order = members().map(|member| member.site).collect();
        Ok(Some((order, aggregates)))
    }

    fn slopes(&self) -> Patches<'_> {
        Patches {
            size: self.size,
            indices: &self.indices,
            starts: Some(&self.starts),
            entries: &self.entries,
        }
    }

    /// Each point with its cell.
    fn members(&self) -> impl Iterator<Item = (usize, usize)> {
        let cells = self.starts.windows(2).enumerate();
        cells.flat_map(|(cell, ends)| (ends[0]..ends[1]).map(move |point| (point, cell)))
    }

    /// M times a table of `columns`.
    pub fn apply(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let cells = self.starts.len() - 1;
        let row = |index: usize| index * columns..(index + 1) * columns;
        let mut means = vec![0.0; cells * columns];
        self.members().for_each(|(point, cell)| {
            let share = self.shares[point];
            add_times(&mut means[row(cell)], share, &array[row(point)])
        });
        let mut rests = self.slopes().times(&means, columns);
        self.members().for_each(|(point, cell)| {
            let pairs = rests[row(point)].iter_mut().zip(&array[row(point)]);
            for ((rest, value), mean) in pairs.zip(&means[row(cell)]) {
                *rest = value - mean - *rest;
            }
        });
        let mut product = weigh(&rests, Some(&self.precisions)).into_owned();
        let mut coarse = self.inverse.times(&means, columns);
        let from_slopes = self.slopes().transposed_times(cells, &product, columns);
        add_times(&mut coarse, -1.0, &from_slopes);
        // These sums are 0 but for rounding, which must not spoil Σw = 0.
        self.members().for_each(|(point, cell)| {
            add_times(&mut coarse[row(cell)], -1.0, &product[row(point)])
        });
        self.members().for_each(|(point, cell)| {
            let share = self.shares[point];
            add_times(&mut product[row(point)], share, &coarse[row(cell)])
        });
        product
    }

    /// The trace of M times the diagonal matrix that has this `entry` at each point. It is exact if
    /// that is Λ, and else leaves out a small cross term.
    pub fn trace(&self, entry: impl Fn(usize) -> f64) -> f64 {
        let mut of_means = vec![0.0; self.starts.len() - 1];
        self.members()
            .for_each(|(point, cell)| of_means[cell] += self.shares[point].powi(2) * entry(point));
        let of_rest = |(point, cell): (usize, usize)| {
            let slopes = self.entries[point * self.size..][..self.size]
                .iter()
                .zip(&self.indices[cell * self.size..]);
            let from_slopes: f64 = slopes
                .map(|(slope, &other)| slope * slope * of_means[other as usize])
                .sum();
            self.precisions[point]
                * ((1.0 - 2.0 * self.shares[point]) * entry(point) + of_means[cell] + from_slopes)
        };
        self.members().map(of_rest).sum::<f64>() + self.inverse.trace(|cell| of_means[cell])
    }
}

fn precision(cell: &[Member]) -> f64 {
    cell.iter().map(|member| member.precision).sum()
}

fn shares(cell: &[Member]) -> impl Iterator<Item = f64> {
    let total = precision(cell);
    cell.iter().map(move |member| member.precision / total)
}

fn centroid(cell: &[Member]) -> Position {
    let mut centroid = [0.0; 3];
    cell.iter()
        .zip(shares(cell))
        .for_each(|(member, share)| add_times(&mut centroid, share, &member.position));
    centroid
}

/// Subtracts the cell's mean from a table with a row for each of its members.
fn remove_mean(cell: &[Member], array: &mut [f64]) {
    let mut mean = vec![0.0; array.len() / cell.len()];
    for (row, share) in array.chunks_exact(mean.len()).zip(shares(cell)) {
        add_times(&mut mean, share, row);
    }
    array
        .chunks_exact_mut(mean.len())
        .for_each(|row| add_times(row, -1.0, &mean));
}

/// Halves the points' box until it is narrow or holds at most `most` of them, and the kernel from their centroid is at
/// most `signal` times the noise of their mean. A heavy point is at that centroid, and forces no split. Then
/// cuts the box into cells.
fn divide(space: Space, members: &mut [Member], most: usize, signal: f64) -> Vec<&[Member]> {
    let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
    for member in &*members {
        low = std::array::from_fn(|axis| low[axis].min(member.position[axis]));
        high = std::array::from_fn(|axis| high[axis].max(member.position[axis]));
    }
    let count = members.len();
    let is_small = (count <= most || squared_distance(low, high) <= NARROW * NARROW) && {
        let middle = centroid(members);
        let spread = |member: &Member| {
            member.precision
                * space
                    .kernel
                    .unit(squared_distance(member.position, middle).sqrt())
        };
        members.iter().map(spread).sum::<f64>() <= signal
    };
    if count <= 1 || is_small || thinplate_cancel::is_cancelled() {
        return cut(space.dim, members);
    }
    let long = (0..3)
        .max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b])))
        .unwrap_or(0);
    let middle = low[long].midpoint(high[long]);
    let [first, second] = split(members, |position| position[long] < middle);
    let recurse = |half| divide(space, half, most, signal);
    let (mut cells, more) = if count > 4096 {
        rayon::join(|| recurse(first), || recurse(second))
    } else {
        (recurse(first), recurse(second))
    };
    cells.extend(more);
    cells
}

/// Halves some points along each of their own axes. Even in a thin band the centroids then show
/// how values tilt across it.
fn cut(dim: usize, members: &mut [Member]) -> Vec<&[Member]> {
    let axes = Simplex::new(dim, members.len(), 0, |member| members[member].position).axes();
    let mut cells = vec![members];
    for axis in &axes[..dim] {
        let along = |position: Position| (0..3).map(|k| position[k] * axis[k]).sum::<f64>();
        let halves = |cell| {
            let cell: &mut [Member] = cell;
            let middle = along(centroid(cell));
            split(cell, |position| along(position) < middle)
        };
        cells = cells
            .into_iter()
            .flat_map(halves)
            .filter(|cell| !cell.is_empty())
            .collect();
    }
    cells.into_iter().map(|cell| &*cell).collect()
}

/// The members whose position `is_first`, and the others.
fn split(members: &mut [Member], is_first: impl Fn(Position) -> bool) -> [&mut [Member]; 2] {
    let mut count = 0;
    for index in 0..members.len() {
        members.swap(count, index);
        count += usize::from(is_first(members[count].position));
    }
    members.split_at_mut(count).into()
}
