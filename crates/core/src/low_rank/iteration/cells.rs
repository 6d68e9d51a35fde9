//! D: a sparse approximation of the matrix that takes a spline's values at the centers to its values at
//! the other points.
//!
//! A center's *cell* is the points of its Voronoi region. Their rows of D are the cardinal functions of a
//! small spline on the centers around it. Where centers come in tight clusters, the nearest ones
//! say little about the far side of a cell, so some coarser ones are added.
//!
//! Where cells are large, the rows of D would be most of a fit's memory. The rows of a crowded cell
//! are then replaced by the triangle R of their QR factorization, which gives the same DᵀD at a small
//! part of the cost. A product with Dᵀ computes them again.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use thinplate_kernel::{Node, Space, cardinal_values};
use thinplate_linalg::{self as linalg, Matrix};
use thinplate_numerics::geometry::{Simplex, position, squared_distance};
use thinplate_numerics::sparse::Patches;
use thinplate_numerics::vectors::{add, add_times, weigh};

use crate::Result;
use crate::local::interpolator::Interpolator;
use crate::local::stencil::Stencil;
use crate::problem::sites::Sites;

/// The cells that one task takes, unless they have more than `BATCH_POINTS` points.
const BATCH: usize = 128;
const BATCH_POINTS: usize = 4096;

/// A larger cell is cut into pieces of this many points, so that tasks stay short and even.
const PIECE: usize = 256;

/// A cell of at least this many points is *crowded*, if D has more than `FEW_ENTRIES`.
const CROWD: usize = 256;
const FEW_ENTRIES: usize = 1 << 23;

/// The pieces of a crowded cell have up to this many points, so that each vector lane gets a `PIECE`.
const LANES: usize = 8;
const CROWDED_PIECE: usize = LANES * PIECE;

/// The numbers of nearest and of coarser centers in a small spline.
fn stencil_sizes(dim: usize) -> [usize; 2] {
    if dim == 2 { [24, 8] } else { [40, 16] }
}

/// A bound on the number of entries that are kept of D, for a `count` of points in
/// the cells of this many `centers`.
pub(super) fn most_entries(dim: usize, count: usize, centers: usize) -> f64 {
    let size = stencil_sizes(dim).iter().sum::<usize>() as f64;
    let in_triangles = count as f64 * size / CROWDED_PIECE as f64;
    let rows = CROWD as f64 * centers as f64 + in_triangles;
    (count as f64 * size).min((rows * size).max(FEW_ENTRIES as f64))
}

/// Some consecutive points of one cell, which share a small spline.
struct Piece {
    owner: usize,
    /// Their places among the points that are no centers.
    rows: Range<usize>,
    is_crowded: bool,
}

/// A piece of a crowded cell, with what it takes to compute its rows of D.
struct Crowd {
    patch: usize,
    rows: Range<usize>,
    nodes: Vec<Node>,
    simplex: Simplex,
}

impl Crowd {
    /// Its rows of D, without their weights. The `points` are all that are no centers.
    fn entries(&self, space: Space, points: &[f64]) -> Vec<f64> {
        let (size, count) = (self.nodes.len(), self.rows.len());
        let points =
            points[self.rows.start * space.dim..self.rows.end * space.dim].chunks(space.dim);
        let node = |point| Node::new(point, self.simplex.barycentric(point), 0.0);
        let at = Vec::from_iter(points.map(position).map(node));
        let counts = Vec::from_iter(at.chunks(count.div_ceil(LANES)).map(<[Node]>::len));
        let (nodes, mut entries) = (self.nodes.repeat(counts.len()), vec![0.0; count * size]);
        cardinal_values(space, size, &nodes, &counts, &at, &mut entries);
        entries
    }
}

pub(super) struct Cells {
    space: Space,
    /// The centers, then the other points.
    points: Arc<Vec<f64>>,
    pieces: Vec<Piece>,
    crowds: Vec<Crowd>,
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

/// Cuts cells with these `counts` of points into pieces, for small splines of this `size`.
fn pieces(counts: &[usize], size: usize, few_entries: usize) -> Vec<Piece> {
    let is_large = counts.iter().sum::<usize>() * size > few_entries;
    let (mut pieces, mut first) = (Vec::new(), 0);
    for (owner, &count) in counts.iter().enumerate() {
        let is_crowded = is_large && count >= CROWD;
        let length = match is_crowded {
            true => count.div_ceil(count.div_ceil(CROWDED_PIECE)),
            false => PIECE,
        };
        pieces.extend((0..count).step_by(length).map(|done| Piece {
            owner,
            rows: first + done..first + count.min(done + length),
            is_crowded,
        }));
        first += count;
    }
    pieces
}

impl Cells {
    /// For `points` that are the centers and then the others, of which each cell in turn has its number
    /// in `counts`. Any `weights` are in the same order.
    pub fn new(
        centers: &Interpolator,
        points: &Arc<Vec<f64>>,
        counts: &[usize],
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        Self::keeping(FEW_ENTRIES, centers, points, counts, weights)
    }

    /// The same, where no cell is crowded unless D has more than `few_entries`.
    fn keeping(
        few_entries: usize,
        centers: &Interpolator,
        points: &Arc<Vec<f64>>,
        counts: &[usize],
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        let (space, dim) = (centers.space, centers.dim);
        let [near, coarse] = stencil_sizes(dim);
        let size = (near + coarse).min(centers.len()).max(dim + 2);
        let (pieces, mut starts) = (pieces(counts, size, few_entries), vec![0]);
        for piece in &pieces {
            let kept = if piece.is_crowded {
                size
            } else {
                piece.rows.len()
            };
            starts.push(starts[starts.len() - 1] + kept);
        }
        let mut indices = vec![0; pieces.len() * size];
        let mut entries = vec![0.0; starts[pieces.len()] * size];
        let (mut tasks, mut first) = (Vec::new(), 0);
        let (mut index_rest, mut entry_rest) = (indices.as_mut_slice(), entries.as_mut_slice());
        while let Some(head) = pieces.get(first) {
            // A crowded piece is a task of its own.
            let joins = |piece: &&Piece| {
                !(head.is_crowded || piece.is_crowded)
                    && piece.rows.start - head.rows.start < BATCH_POINTS
            };
            let end = first
                + pieces[first..]
                    .iter()
                    .take(BATCH)
                    .take_while(joins)
                    .count()
                    .max(1);
            let (indices, entries);
            (indices, index_rest) = index_rest.split_at_mut((end - first) * size);
            (entries, entry_rest) = entry_rest.split_at_mut((starts[end] - starts[first]) * size);
            tasks.push((first..end, indices, entries));
            first = end;
        }
        let of_others = weights.map(|weights| &weights[centers.len()..]);
        let roots = of_others.map(|weights| Vec::from_iter(weights.iter().map(|w| w.sqrt())));
        let root = |row: usize| roots.as_ref().map_or(1.0, |roots| roots[row]);
        let (scales, no_smoothing) = (centers.scales(), vec![0.0; centers.len()]);
        let others = &points[centers.len() * dim..];
        let fill = |(patches, indices, entries): (Range<usize>, &mut [u32], &mut [f64])| {
            thinplate_cancel::check()?;
            let mut stencil = Stencil::flattening(&centers.tree, dim, &no_smoothing);
            let (mut nodes, mut at, mut counts) =
                (vec![Node::default(); indices.len()], Vec::new(), Vec::new());
            let stencils = indices.chunks_mut(size).zip(nodes.chunks_mut(size));
            for (patch, (indices, nodes)) in patches.clone().zip(stencils) {
                let Piece {
                    owner,
                    rows,
                    is_crowded,
                } = &pieces[patch];
                let cell = others[rows.start * dim..rows.end * dim]
                    .chunks(dim)
                    .map(position);
                let middle = centers.tree.entries[*owner].position;
                let distances = cell.clone().map(|point| squared_distance(point, middle));
                let found = neighbors(centers, &scales, *owner, distances.fold(0.0, f64::max));
                let simplex = stencil.write(&found, None, indices, nodes);
                if *is_crowded {
                    let crowd = Crowd {
                        patch,
                        rows: rows.clone(),
                        nodes: nodes.to_vec(),
                        simplex,
                    };
                    let whole = crowd.entries(space, others);
                    let weighted = |i, j| root(rows.start + i) * whole[i * size + j];
                    let mut matrix = Matrix::from_fn(rows.len(), size, weighted);
                    linalg::triangularize(matrix.as_mut());
                    entries.copy_from_slice(&linalg::to_rows(matrix.get(..size, ..)));
                    return Ok(Some(crowd));
                }
                counts.push(cell.len());
                at.extend(cell.map(|point| Node::new(point, simplex.barycentric(point), 0.0)));
            }
            cardinal_values(space, size, &nodes, &counts, &at, entries);
            let rows = entries
                .chunks_exact_mut(size)
                .zip(pieces[patches.start].rows.start..);
            for (entries, row) in rows.take_while(|_| roots.is_some()) {
                entries.iter_mut().for_each(|entry| *entry *= root(row));
            }
            Ok(None)
        };
        let crowds: Vec<Option<Crowd>> = tasks.into_par_iter().map(fill).collect::<Result<_>>()?;
        thinplate_cancel::check()?;
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        let mut others = centers.len()..;
        let total = |(center, &count): (usize, &usize)| {
            weight(center) + others.by_ref().take(count).map(weight).sum::<f64>()
        };
        Ok(Self {
            space,
            points: Arc::clone(points),
            pieces,
            crowds: crowds.into_iter().flatten().collect(),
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

    /// The rows of D for the points that are no centers, or in a crowded cell their triangle R. The rows
    /// of the centers are the identity.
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
        let mut product = match self.crowds.is_empty() {
            true => patches.transposed_times(centers, &at_others, columns),
            false => self.transposed_with_crowds(&at_others, columns),
        };
        add(&mut product, &weigh(at_centers, Some(&self.own)));
        product
    }

    /// That product for the points that are no centers, whose `array` has been multiplied by the `roots`.
    fn transposed_with_crowds(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let (centers, patches) = (self.counts.len(), self.patches());
        let part = |rows: &Range<usize>| &array[rows.start * columns..rows.end * columns];
        let mut of_kept = vec![0.0; self.entries.len() / self.size * columns];
        for (piece, start) in self.pieces.iter().zip(&self.starts) {
            if !piece.is_crowded {
                add(&mut of_kept[start * columns..], part(&piece.rows));
            }
        }
        let mut product = patches.transposed_times(centers, &of_kept, columns);
        let others = &self.points[centers * self.space.dim..];
        let of_crowd = |crowd: &Crowd| {
            // Column after column, a number for each node.
            let mut totals = vec![0.0; columns * self.size];
            if thinplate_cancel::is_cancelled() {
                return totals;
            }
            let entries = crowd.entries(self.space, others);
            let rows = entries
                .chunks_exact(self.size)
                .zip(part(&crowd.rows).chunks_exact(columns));
            for (row, (entries, factors)) in crowd.rows.clone().zip(rows) {
                let root = self.roots.as_ref().map_or(1.0, |roots| roots[row]);
                for (totals, factor) in totals.chunks_exact_mut(self.size).zip(factors) {
                    add_times(totals, root * factor, entries);
                }
            }
            totals
        };
        let parts: Vec<Vec<f64>> = self.crowds.par_iter().map(of_crowd).collect();
        for (crowd, totals) in self.crowds.iter().zip(parts) {
            for (column, totals) in totals.chunks_exact(self.size).enumerate() {
                for (&index, total) in patches.get(crowd.patch).0.iter().zip(totals) {
                    product[index as usize * columns + column] += total;
                }
            }
        }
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

#[cfg(test)]
mod tests {
    use thinplate_numerics::vectors::{column_products, differences, gather, norm, random_signs};

    use super::*;
    use crate::problem::trend::PolynomialBasis;
    use crate::tests::uniform;

    #[test]
    fn crowded_cells_give_the_products_of_their_rows() {
        for (dim, count, is_weighted) in [(2, 9000, false), (2, 30_000, true), (3, 9000, true)] {
            // The points thin out along each axis, so that only some cells are crowded.
            let source = uniform(count, dim, 1).map(|_, _, x| x.powi(3));
            let sites = Sites::new(&source, None).unwrap();
            let at_centers = sites.gather(&Vec::from_iter(0..60));
            let affine = PolynomialBasis::new(dim, &at_centers, 0.0).unwrap();
            let centers = Interpolator::new(sites.frame.space(), &at_centers, &affine).unwrap();
            let (order, counts) = order_by_cell(&sites, &centers, &centers.order()).unwrap();
            let points = Arc::new(gather(&sites.points, dim, &order));
            let weights = Vec::from_iter((0..count).map(|row| 10f64.powi(row as i32 % 7 - 3)));
            let weights = is_weighted.then_some(&weights[..]);
            let [whole, lean] = [usize::MAX, 0]
                .map(|few| Cells::keeping(few, &centers, &points, &counts, weights).unwrap());
            assert!(whole.crowds.is_empty() && (1..lean.pieces.len()).contains(&lean.crowds.len()));
            assert!(lean.entries.len() < whole.entries.len());
            // A cell's stencil depends a little on its pieces, and any stencil is exact for affine values.
            let plane = |points: &[f64]| {
                Vec::from_iter(points.chunks(dim).flat_map(|x| [1.0 + x[0], x[1] - x[0]]))
            };
            let (values, signs) = (plane(&centers.points), random_signs(2 * count, 0));
            let products = |cells: &Cells| {
                let sides = [
                    cells.gram_times(&values, 2),
                    cells.transposed_times(&signs, 2),
                ];
                sides
                    .map(|side| column_products(&side, &values, 2))
                    .concat()
            };
            let error = norm(&differences(&products(&whole), &products(&lean)));
            assert!(error < 1e-9 * norm(&products(&whole)), "{error:e}");
            // The triangles and the rows that are computed again are the same matrix: Dᵀ(Dz) = DᵀDz.
            let gram = lean.gram_times(&values, 2);
            let error = norm(&differences(
                &lean.transposed_times(&plane(&points), 2),
                &gram,
            ));
            assert!(error < 1e-9 * norm(&gram), "{error:e}");
        }
    }
}
