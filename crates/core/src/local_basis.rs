//! A sparse basis of the weights with Pᵀw = 0, in which the kernel matrix is close to the identity.
//!
//! The points are ordered from coarse to fine. Each but the first `dim + 1` gives a column of G:
//! the weights of the unit-energy spline that vanishes at its nearest coarser points. GGᵀ is then
//! an approximate inverse of the kernel matrix, and the columns of KG are far from dependent.
//!
//! The local splines are those of Faul, Goodsell and Powell, "A Krylov subspace algorithm for
//! multiquadric interpolation in many dimensions" (2005). The order is that of Schäfer, Katzfuss and
//! Owhadi, "Sparse Cholesky factorization by Kullback-Leibler minimization" (2021).

use rayon::prelude::*;
use thinplate_kernel::{Combinations, Node, cardinal_weights};

use crate::Result;
use crate::geometry::{Position, Simplex, Tree, coarse_to_fine};
use thinplate_linalg::{Matrix, View};

/// A neighborhood thinner than this, for its length, also gets the anchors of the whole set.
const THIN: f64 = 0.02;

/// A node with this smoothing has no part in its spline. Such nodes pad short lists of neighbors.
const ABSENT: f64 = 1e200;

/// Columns that one task builds.
const BATCH: usize = 128;

/// A product with G is summed from this many parts, whatever the number of threads.
const PARTS: usize = 4;

/// G, with `size` entries in each column. Its rows are the indices of a tree.
#[derive(PartialEq)]
pub(crate) struct LocalBasis {
    pub size: usize,
    pub indices: Vec<u32>,
    pub weights: Vec<f64>,
}

impl LocalBasis {
    /// `anchors` are the rows of `dim + 1` points far apart. `smoothing` holds λ for each index of the tree.
    pub fn new(
        tree: &Tree,
        anchors: &[usize],
        neighbors: usize,
        smoothing: &[f64],
    ) -> Result<Self> {
        let (dim, count) = (anchors.len() - 1, tree.entries.len());
        let anchors: Vec<u32> = (0..count as u32)
            .filter(|&i| anchors.contains(&tree.entries[i as usize].row))
            .collect();
        let ranks = coarse_to_fine(tree, &anchors)?;
        let mut owners: Vec<u32> = (0..count as u32)
            .filter(|index| !anchors.contains(index))
            .collect();
        let neighbors = neighbors.min(count - 1).max(dim + 1);
        let size = neighbors + 1;
        let (mut indices, mut weights) =
            (vec![0; owners.len() * size], vec![0.0; owners.len() * size]);
        let tasks = owners
            .par_chunks_mut(BATCH)
            .zip(indices.par_chunks_mut(BATCH * size))
            .zip(weights.par_chunks_mut(BATCH * size));
        tasks.try_for_each(|((owners, indices), weights)| {
            // From fine to coarse, each search tells the next how far to look.
            owners
                .sort_unstable_by_key(|&owner| std::cmp::Reverse(ranks.of_entries[owner as usize]));
            let mut search = tree.ranked_search(&ranks);
            let mut nodes = vec![Node::default(); indices.len()];
            let mut stencil = Stencil {
                tree,
                dim,
                anchors: &anchors,
                members: Vec::with_capacity(size),
            };
            let mut reach = f64::INFINITY;
            for ((&owner, indices), nodes) in owners
                .iter()
                .zip(indices.chunks_mut(size))
                .zip(nodes.chunks_mut(size))
            {
                let (point, rank) = (
                    tree.entries[owner as usize].position,
                    ranks.of_entries[owner as usize],
                );
                let mut found = search.nearest_within(point, neighbors, rank, 1.4 * reach);
                if found.len() < neighbors {
                    found = search.nearest(point, neighbors, rank);
                }
                reach = found.iter().map(|found| found.0).fold(0.0, f64::max);
                stencil.write(owner, found, smoothing, indices, nodes);
            }
            cardinal_weights(dim, size, &nodes, weights);
            thinplate_cancel::check()
        })?;
        Ok(Self {
            size,
            indices,
            weights,
        })
    }

    /// Numbers the rows of G as the tree's points were given.
    pub fn by_row(mut self, tree: &Tree) -> Self {
        self.indices
            .iter_mut()
            .for_each(|index| *index = tree.entries[*index as usize].row as u32);
        self
    }

    /// The root of the sum of the squared entries.
    pub fn norm(&self) -> f64 {
        crate::table::norm(&self.weights)
    }

    pub fn combinations(&self) -> Combinations<'_> {
        Combinations::new(self.size, &self.indices, &self.weights)
    }

    fn columns(&self) -> impl ExactSizeIterator<Item = impl Iterator<Item = (usize, f64)>> {
        let columns = self
            .indices
            .chunks(self.size)
            .zip(self.weights.chunks(self.size));
        columns.map(|(indices, weights)| {
            indices
                .iter()
                .map(|&index| index as usize)
                .zip(weights.iter().copied())
        })
    }

    /// G·right, where G has `rows` rows.
    pub fn times(&self, rows: usize, right: View) -> Matrix {
        let mut product = Matrix::zeros(rows, right.ncols());
        product
            .par_col_iter_mut()
            .zip(right.par_col_iter())
            .with_min_len(16)
            .for_each(|(mut product, right)| {
                for (column, factor) in self.columns().zip(right.iter()) {
                    column.for_each(|(row, weight)| product[row] += weight * factor);
                }
            });
        product
    }

    /// Gᵀ·right
    pub fn transposed_times(&self, right: View) -> Matrix {
        let mut product = Matrix::zeros(self.columns().len(), right.ncols());
        product
            .par_col_iter_mut()
            .zip(right.par_col_iter())
            .with_min_len(16)
            .for_each(|(product, right)| {
                for (total, column) in product.iter_mut().zip(self.columns()) {
                    *total = column.map(|(row, weight)| weight * right[row]).sum();
                }
            });
        product
    }

    /// GGᵀ times a table of `columns`.
    pub fn precondition(&self, table: &[f64], columns: usize) -> Vec<f64> {
        let share = self.columns().len().div_ceil(PARTS).max(1) * self.size;
        let parts = self
            .indices
            .par_chunks(share)
            .zip(self.weights.par_chunks(share))
            .map(|(indices, weights)| {
                let mut product = vec![0.0; table.len()];
                for first in (0..columns).step_by(2) {
                    let add = if first + 1 < columns {
                        Self::add_outer::<2>
                    } else {
                        Self::add_outer::<1>
                    };
                    add(
                        self,
                        indices,
                        weights,
                        &table[first..],
                        &mut product[first..],
                        columns,
                    );
                }
                product
            });
        let mut parts: Vec<Vec<f64>> = parts.collect();
        let mut total = parts.pop().unwrap_or_else(|| vec![0.0; table.len()]);
        for part in parts {
            crate::table::add(&mut total, &part);
        }
        total
    }

    /// Adds ggᵀ times the first `C` columns of a table, for each of these columns g.
    fn add_outer<const C: usize>(
        &self,
        indices: &[u32],
        weights: &[f64],
        table: &[f64],
        product: &mut [f64],
        stride: usize,
    ) {
        for (indices, weights) in indices
            .chunks_exact(self.size)
            .zip(weights.chunks_exact(self.size))
        {
            let mut along = [0.0; C];
            for (&index, weight) in indices.iter().zip(weights) {
                let row = &table[index as usize * stride..][..C];
                along = std::array::from_fn(|c| along[c] + weight * row[c]);
            }
            for (&index, weight) in indices.iter().zip(weights) {
                let row = &mut product[index as usize * stride..][..C];
                row.iter_mut()
                    .zip(along)
                    .for_each(|(total, along)| *total += weight * along);
            }
        }
    }
}

/// The neighbors of one point, arranged for its small spline.
struct Stencil<'a> {
    tree: &'a Tree,
    dim: usize,
    anchors: &'a [u32],
    members: Vec<(f64, u32)>,
}

impl Stencil<'_> {
    fn position(&self, index: u32) -> Position {
        self.tree.entries[index as usize].position
    }

    /// A large simplex among the neighbors, whose first corner is the nearest one. A point very near that one then has weights that
    /// are almost a dipole, whose small energy does not come from a difference of large numbers.
    fn simplex(&self) -> Simplex {
        let nearest =
            (0..self.members.len()).min_by_key(|&member| self.members[member].0.to_bits());
        Simplex::new(
            self.dim,
            self.members.len(),
            nearest.unwrap_or(0),
            |member| self.position(self.members[member].1),
        )
    }

    /// Writes the corners of a simplex, then the other neighbors, any padding, and the owner.
    fn write(
        &mut self,
        owner: u32,
        found: &[(f64, u32)],
        smoothing: &[f64],
        indices: &mut [u32],
        nodes: &mut [Node],
    ) {
        self.members.clear();
        self.members.extend(found);
        let mut simplex = self.simplex();
        if simplex.height() <= THIN * simplex.length() {
            self.members.sort_unstable_by_key(|member| {
                (!self.anchors.contains(&member.1), member.0.to_bits())
            });
            let missing = self
                .anchors
                .iter()
                .filter(|anchor| found.iter().all(|found| found.1 != **anchor));
            let missing: Vec<_> = missing.map(|&anchor| (f64::INFINITY, anchor)).collect();
            self.members.truncate(found.len() - missing.len());
            self.members.extend(missing);
            simplex = self.simplex();
        }
        let corners = simplex.corners();
        let others = (0..self.members.len()).filter(|member| !corners.contains(member));
        let present = corners
            .iter()
            .copied()
            .chain(others)
            .map(|member| self.members[member].1);
        indices.fill(owner);
        indices
            .iter_mut()
            .zip(present)
            .for_each(|(slot, index)| *slot = index);
        let padding = self.members.len()..indices.len() - 1;
        for (slot, (node, &index)) in nodes.iter_mut().zip(&*indices).enumerate() {
            let smoothing = if padding.contains(&slot) {
                ABSENT
            } else {
                smoothing[index as usize]
            };
            *node = Node::new(
                self.position(index),
                simplex.barycentric(self.position(index)),
                smoothing,
            );
        }
    }
}
