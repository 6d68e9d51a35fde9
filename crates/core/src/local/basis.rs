//! A sparse basis of the weights with Pᵀw = 0, in which the kernel matrix is close to the identity.
//!
//! The points are ordered from coarse to fine. Each but the first `dim + 1` gives a column of G:
//! the weights of the unit-energy spline that vanishes at its nearest coarser points. GGᵀ is then
//! an approximate inverse of the kernel matrix, and the columns of KG are well conditioned.
//!
//! The local splines are those of Faul, Goodsell and Powell, "A Krylov subspace algorithm for
//! multiquadric interpolation in many dimensions" (2005). The order is that of Schäfer, Katzfuss and
//! Owhadi, "Sparse Cholesky factorization by Kullback-Leibler minimization" (2021).

use rayon::prelude::*;
use thinplate_kernel::{Combinations, Node, Space, cardinal_weights};
use thinplate_linalg::{Matrix, View};
use thinplate_numerics::geometry::{Ranks, Tree};
use thinplate_numerics::sparse::Patches;

use super::neighbors::{Finder, Neighbors};
use super::order::coarse_to_fine;
use super::stencil::Stencil;
use crate::Result;

/// Columns that one task builds.
const BATCH: usize = 128;

/// G, with `size` entries in each column, of which the last is at the column's own point and the
/// first at the nearest coarser one. Its rows are the indices of a tree.
#[derive(PartialEq)]
pub(crate) struct LocalBasis {
    pub size: usize,
    pub indices: Vec<u32>,
    pub weights: Vec<f64>,
}

impl LocalBasis {
    /// `anchors` are the rows of `dim + 1` points far apart.
    pub fn new(space: Space, tree: &Tree, anchors: &[usize], neighbors: Neighbors) -> Result<Self> {
        let anchors = tree.indices_of(anchors);
        let ranks = coarse_to_fine(tree, &anchors)?;
        Self::ranked(space, tree, &anchors, &ranks, neighbors)
    }

    /// As [`LocalBasis::new`], for `anchors` that are indices, and the `ranks` that start from them.
    pub fn ranked(
        space: Space,
        tree: &Tree,
        anchors: &[u32],
        ranks: &Ranks,
        neighbors: Neighbors,
    ) -> Result<Self> {
        let (dim, count) = (anchors.len() - 1, tree.entries.len());
        let mut owners: Vec<u32> = (0..count as u32)
            .filter(|index| !anchors.contains(index))
            .collect();
        let has_coarse = count > 4 * neighbors.count;
        let neighbors = Neighbors {
            count: neighbors.count.min(count - 1).max(dim + 1),
            coarse: if has_coarse { neighbors.coarse } else { 0 },
        };
        let (size, no_smoothing) = (neighbors.count + 1, vec![0.0; count]);
        let (mut indices, mut weights) =
            (vec![0; owners.len() * size], vec![0.0; owners.len() * size]);
        let tasks = owners
            .par_chunks_mut(BATCH)
            .zip(indices.par_chunks_mut(BATCH * size))
            .zip(weights.par_chunks_mut(BATCH * size));
        tasks.try_for_each(|((owners, indices), weights)| {
            // From fine to coarse, the radius of each search bounds that of the next.
            owners
                .sort_unstable_by_key(|&owner| std::cmp::Reverse(ranks.of_entries[owner as usize]));
            let mut finder = Finder::new(tree, ranks, neighbors);
            let mut nodes = vec![Node::default(); indices.len()];
            let mut stencil = Stencil::new(tree, anchors, &no_smoothing);
            let columns = indices.chunks_mut(size).zip(nodes.chunks_mut(size));
            for (&owner, (indices, nodes)) in owners.iter().zip(columns) {
                let found = finder.find(owner);
                stencil.write(found, Some(owner), indices, nodes);
            }
            cardinal_weights(space, size, &nodes, weights);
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

    pub fn combinations(&self) -> Combinations<'_> {
        Combinations::new(self.size, &self.indices, &self.weights)
    }

    fn columns(&self) -> impl ExactSizeIterator<Item = impl Iterator<Item = (usize, f64)>> {
        let weights = self.weights.chunks(self.size);
        self.indices
            .chunks(self.size)
            .zip(weights)
            .map(|(indices, weights)| {
                let rows = indices.iter().map(|&index| index as usize);
                rows.zip(weights.iter().copied())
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

    /// Gᵀ
    pub fn patches(&self) -> Patches<'_> {
        Patches {
            size: self.size,
            indices: &self.indices,
            starts: None,
            entries: &self.weights,
        }
    }
}
