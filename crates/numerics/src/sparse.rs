//! A sparse matrix whose rows come in runs that share their few columns.

use std::ops::Range;

use rayon::prelude::*;

use crate::vectors::add;

/// A product is summed from this many parts, whatever the number of threads.
const PARTS: usize = 4;

/// The matrix M. A *patch* is a run of its rows, with entries in the same `size` columns.
#[derive(Clone, Copy)]
pub struct Patches<'a> {
    pub size: usize,
    /// The columns of each patch.
    pub indices: &'a [u32],
    /// The first row of each patch, and the number of rows. Without it, each patch is one row.
    pub starts: Option<&'a [usize]>,
    /// `size` numbers for each row.
    pub entries: &'a [f64],
}

impl<'a> Patches<'a> {
    #[inline]
    pub fn count(&self) -> usize {
        self.indices.len() / self.size
    }

    #[inline]
    fn start(&self, patch: usize) -> usize {
        self.starts.map_or(patch, |starts| starts[patch])
    }

    /// The columns and the entries of a patch.
    #[inline]
    pub fn get(&self, patch: usize) -> (&'a [u32], &'a [f64]) {
        (
            &self.indices[patch * self.size..][..self.size],
            &self.entries[self.start(patch) * self.size..self.start(patch + 1) * self.size],
        )
    }

    /// M times an array of `columns`.
    pub fn times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let of_patch = |patch| {
            let (indices, entries) = self.get(patch);
            entries.chunks_exact(self.size).flat_map(move |entries| {
                let terms = indices.iter().zip(entries);
                (0..columns).map(move |c| {
                    terms
                        .clone()
                        .map(|(&index, entry)| entry * array[index as usize * columns + c])
                        .sum::<f64>()
                })
            })
        };
        (0..self.count())
            .into_par_iter()
            .with_min_len(1024)
            .flat_map_iter(of_patch)
            .collect()
    }

    /// MᵀM times an array of `columns`.
    pub fn gram_times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        self.sum(array.len(), columns, Factors::Product(array))
    }

    /// Mᵀ times an array of `columns`, where M has `width` columns.
    pub fn transposed_times(&self, width: usize, array: &[f64], columns: usize) -> Vec<f64> {
        self.sum(width * columns, columns, Factors::Given(array))
    }

    fn sum(&self, length: usize, columns: usize, factors: Factors) -> Vec<f64> {
        let bound = |part: usize| match self.starts {
            Some(starts) if part < PARTS => {
                starts.partition_point(|&start| start * PARTS < part * starts[self.count()])
            }
            _ => part * self.count() / PARTS,
        };
        let parts = (0..PARTS).into_par_iter().map(|part| {
            let mut product = vec![0.0; length];
            for first in (0..columns).step_by(2) {
                let add = if first + 1 < columns {
                    Self::add_rows::<2>
                } else {
                    Self::add_rows::<1>
                };
                let patches = bound(part)..bound(part + 1);
                add(self, patches, factors, &mut product, first, columns);
            }
            product
        });
        let mut parts: Vec<Vec<f64>> = parts.collect();
        let mut total = parts.pop().unwrap_or_default();
        parts.iter().for_each(|part| add(&mut total, part));
        total
    }

    /// Adds each row of these `patches`, times its [`Factors`], to `C` columns of `product` from `first` on.
    fn add_rows<const C: usize>(
        &self,
        patches: Range<usize>,
        factors: Factors,
        product: &mut [f64],
        first: usize,
        columns: usize,
    ) {
        let at = |row: usize| row * columns + first..row * columns + first + C;
        for patch in patches {
            let (indices, entries) = self.get(patch);
            for (row, entries) in (self.start(patch)..).zip(entries.chunks_exact(self.size)) {
                let mut along = [0.0; C];
                match factors {
                    Factors::Given(array) => along.copy_from_slice(&array[at(row)]),
                    Factors::Product(array) => {
                        for (&index, entry) in indices.iter().zip(entries) {
                            let row = &array[at(index as usize)];
                            along = std::array::from_fn(|c| along[c] + entry * row[c]);
                        }
                    }
                }
                for (&index, entry) in indices.iter().zip(entries) {
                    for (total, along) in product[at(index as usize)].iter_mut().zip(along) {
                        *total += entry * along;
                    }
                }
            }
        }
    }
}

/// What the rows of M are multiplied by.
#[derive(Clone, Copy)]
enum Factors<'a> {
    /// The rows of this array.
    Given(&'a [f64]),
    /// The rows of M times this array.
    Product(&'a [f64]),
}
