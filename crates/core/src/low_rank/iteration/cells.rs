//! D: a sparse approximation of the matrix that takes a spline's values at the centers to its values at
//! the other points.
//!
//! A center's *cell* is the points of its Voronoi region. Their rows of D are the cardinal functions of a
//! small spline on the centers around it. Where centers come in tight clusters, the nearest ones
//! say little about the far side of a cell, so some coarser ones are added.

use rayon::prelude::*;
use thinplate_kernel::{Node, cardinal_values};
use thinplate_numerics::geometry::{position, squared_distance};
use thinplate_numerics::sparse::Patches;
use thinplate_numerics::vectors::{add, weigh};

use crate::Result;
use crate::local::interpolator::Interpolator;
use crate::local::stencil::Stencil;
use crate::problem::sites::Sites;

/// The cells that one task takes, unless they have more than `BATCH_POINTS` points.
const BATCH: usize = 128;
const BATCH_POINTS: usize = 4096;

/// A larger cell is cut into pieces of this many points, so that tasks stay short and even.
const PIECE: usize = 256;

/// The numbers of nearest and of coarser centers in a small spline.
pub(super) fn stencil_sizes(dim: usize) -> [usize; 2] {
    if dim == 2 { [24, 8] } else { [40, 16] }
}

pub(super) struct Cells {
    size: usize,
    indices: Vec<u32>,
    starts: Vec<usize>,
    entries: Vec<f64>,
    /// The square roots of the weights of the rows that are no centers, by which `entries` are multiplied.
    roots: Option<Vec<f64>>,
    /// The weight of each center's own row.
    pub own: Vec<f64>,
    /// The weight of the rows in each center's cell, its own included.
    pub counts: Vec<f64>,
}

/// The rows of the `sites`: first those of the `centers`, then the others cell by cell. Also gives
/// the number of others in each cell. `center_rows` are in the order of the centers' tree.
pub(super) fn order_by_cell(
    sites: &Sites,
    centers: &Interpolator,
    center_rows: &[usize],
) -> Result<(Vec<usize>, Vec<usize>)> {
    let (dim, mut cells) = (sites.dim(), vec![0; sites.row_count()]);
    let tasks = cells
        .par_chunks_mut(BATCH_POINTS)
        .zip(sites.points.par_chunks(BATCH_POINTS * dim));
    tasks.try_for_each(|(cells, points)| {
        for (cell, point) in cells.iter_mut().zip(points.chunks(dim)) {
            *cell = centers.tree.nearest(position(point));
        }
        thinplate_cancel::check()
    })?;
    center_rows.iter().for_each(|&row| cells[row] = u32::MAX);
    let is_other = |(_, cell): &(usize, &u32)| **cell != u32::MAX;
    let others = || cells.iter().enumerate().filter(is_other);
    let mut counts = vec![0; centers.len()];
    others().for_each(|(_, &cell)| counts[cell as usize] += 1);
    let (mut places, mut end) = (Vec::with_capacity(counts.len()), centers.len());
    for count in &counts {
        places.push(end);
        end += count;
    }
    let mut order = center_rows.to_vec();
    order.resize(cells.len(), 0);
    for (row, &cell) in others() {
        order[places[cell as usize]] = row;
        places[cell as usize] += 1;
    }
    Ok((order, counts))
}

impl Cells {
    /// For the `points` that are no centers, of which each cell in turn has its number in `counts`.
    /// Any `weights` are those of the centers, then of these points.
    pub fn new(
        centers: &Interpolator,
        points: &[f64],
        counts: &[usize],
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        let dim = centers.dim;
        let [near, coarse] = stencil_sizes(dim);
        let size = (near + coarse).min(centers.len()).max(dim + 2);
        let (mut owners, mut starts) = (Vec::new(), vec![0]);
        for (owner, &count) in counts.iter().enumerate() {
            for done in (0..count).step_by(PIECE) {
                starts.push(starts[owners.len()] + PIECE.min(count - done));
                owners.push(owner);
            }
        }
        let mut indices = vec![0; owners.len() * size];
        let mut entries = vec![0.0; points.len() / dim * size];
        let (mut tasks, mut first) = (Vec::new(), 0);
        let (mut index_rest, mut entry_rest) = (indices.as_mut_slice(), entries.as_mut_slice());
        while first < owners.len() {
            let is_near = |start: &usize| start - starts[first] < BATCH_POINTS;
            let near_ones = starts[first..owners.len()].partition_point(is_near);
            let end = first + near_ones.min(BATCH);
            let (indices, entries);
            (indices, index_rest) = index_rest.split_at_mut((end - first) * size);
            (entries, entry_rest) = entry_rest.split_at_mut((starts[end] - starts[first]) * size);
            tasks.push((first..end, indices, entries));
            first = end;
        }
        let (scales, no_smoothing) = (centers.scales(), vec![0.0; centers.len()]);
        tasks
            .into_par_iter()
            .try_for_each(|(patches, indices, entries)| {
                let mut stencil = Stencil::new(&centers.tree, &centers.anchors, &no_smoothing);
                let (mut nodes, mut at, mut counts) =
                    (vec![Node::default(); indices.len()], Vec::new(), Vec::new());
                let stencils = indices.chunks_mut(size).zip(nodes.chunks_mut(size));
                for (patch, (indices, nodes)) in patches.zip(stencils) {
                    let cell = &points[starts[patch] * dim..starts[patch + 1] * dim];
                    let cell = cell.chunks(dim).map(position);
                    let middle = centers.tree.entries[owners[patch]].position;
                    let distances = cell.clone().map(|point| squared_distance(point, middle));
                    let reach = distances.fold(0.0, f64::max);
                    let found = neighbors(centers, &scales, owners[patch], reach);
                    let simplex = stencil.write(&found, None, indices, nodes);
                    counts.push(cell.len());
                    at.extend(cell.map(|point| Node::new(point, simplex.barycentric(point), 0.0)));
                }
                cardinal_values(centers.space, size, &nodes, &counts, &at, entries);
                thinplate_cancel::check()
            })?;
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        let of_others = weights.map(|weights| &weights[centers.len()..]);
        let roots = of_others.map(|weights| Vec::from_iter(weights.iter().map(|w| w.sqrt())));
        for (row, root) in entries.chunks_exact_mut(size).zip(roots.iter().flatten()) {
            row.iter_mut().for_each(|entry| *entry *= root);
        }
        let mut others = centers.len()..;
        let total = |(center, &count): (usize, &usize)| {
            weight(center) + others.by_ref().take(count).map(weight).sum::<f64>()
        };
        Ok(Self {
            size,
            indices,
            starts,
            entries,
            roots,
            own: (0..centers.len()).map(weight).collect(),
            counts: counts.iter().enumerate().map(total).collect(),
        })
    }

    /// DᵀD times an array with a row for each center.
    pub fn gram_times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let mut product = self.patches().gram_times(array, columns);
        add(&mut product, &weigh(array, Some(&self.own)));
        product
    }

    /// The rows of D for the points that are no centers. Those of the centers are the identity.
    pub fn patches(&self) -> Patches<'_> {
        Patches {
            size: self.size,
            indices: &self.indices,
            starts: Some(&self.starts),
            entries: &self.entries,
        }
    }

    /// Dᵀ times an array with a row for each center, and then one for each other point.
    pub fn transposed_times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let (centers, roots) = (self.counts.len(), self.roots.as_deref());
        let (at_centers, at_others) = array.split_at(centers * columns);
        let (patches, at_others) = (self.patches(), weigh(at_others, roots));
        let mut product = patches.transposed_times(centers, &at_others, columns);
        add(&mut product, &weigh(at_centers, Some(&self.own)));
        product
    }
}

/// The centers of the small spline for a cell whose points are within the squared distance `reach` of
/// its `owner`, with their squared distances. `scales` are those of [`Interpolator::scales`].
fn neighbors(
    centers: &Interpolator,
    scales: &[(u32, f64)],
    owner: usize,
    reach: f64,
) -> Vec<(f64, u32)> {
    let [near, coarse] = stencil_sizes(centers.dim);
    let middle = centers.tree.entries[owner].position;
    let mut search = centers.tree.ranked_search(&centers.ranks);
    let mut found = search.nearest(middle, near, u32::MAX).to_vec();
    // The coarser centers are spaced as widely as the cell, and at half the reach of the nearest ones.
    let spacing = found.iter().map(|near| near.0 / 4.0).fold(reach, f64::max);
    let finer = scales.partition_point(|scale| scale.1 < spacing);
    let below = finer.checked_sub(1).map_or(u32::MAX, |last| scales[last].0);
    let known = found
        .iter()
        .filter(|found| centers.ranks.of_entries[found.1 as usize] < below)
        .count();
    let mut more = search.nearest(middle, known + coarse, below).to_vec();
    more.retain(|more| found.iter().all(|found| found.1 != more.1));
    found.extend(more.into_iter().take(coarse));
    found
}
