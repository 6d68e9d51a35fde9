//! The diagonal blocks of a sparse matrix, over groups of centers that lie together.
//!
//! Centers that nearly coincide have cardinal functions that are huge and nearly cancel. A block Jacobi
//! preconditioner whose block holds them all removes that ill-conditioning, which a diagonal one
//! cannot.

use rayon::prelude::*;
use thinplate_numerics::sparse::Patches;
use thinplate_numerics::vectors::add_times;

use crate::local::interpolator::Interpolator;

/// The most centers in a group.
const GROUP: usize = 48;

/// A square matrix for each group, row after row. Only its lower triangle is used.
pub(super) type Blocks = Vec<Vec<f64>>;

pub(super) struct Groups {
    /// The centers of each group, from fine to coarse.
    members: Vec<Vec<u32>>,
    /// Each center's group, and its place there.
    places: Vec<(u32, u32)>,
}

impl Groups {
    /// From fine to coarse, each center's group joins that of its nearest coarser center, if there is room.
    pub fn new(centers: &Interpolator) -> Self {
        let mut members: Vec<Vec<u32>> =
            (0..centers.len() as u32).map(|index| vec![index]).collect();
        for (indices, _) in centers.fine_to_coarse() {
            let (parent, owner) = (indices[0] as usize, indices[indices.len() - 1] as usize);
            if members[parent].len() + members[owner].len() <= GROUP {
                let moved = std::mem::take(&mut members[owner]);
                members[parent].extend(moved);
            }
        }
        members.retain(|group| !group.is_empty());
        let mut places = vec![(0, 0); centers.len()];
        for (group, members) in members.iter_mut().enumerate() {
            members
                .sort_by_key(|&index| std::cmp::Reverse(centers.ranks.of_entries[index as usize]));
            for (place, &index) in members.iter().enumerate() {
                places[index as usize] = (group as u32, place as u32);
            }
        }
        Self { members, places }
    }

    /// The blocks of MᵀM.
    pub fn gram(&self, matrix: Patches) -> Blocks {
        let mut touching = vec![Vec::new(); self.members.len()];
        for patch in 0..matrix.count() {
            for &index in matrix.get(patch).0 {
                let list = &mut touching[self.places[index as usize].0 as usize];
                if list.last() != Some(&patch) {
                    list.push(patch);
                }
            }
        }
        let block = |(group, patches): (usize, &Vec<usize>)| {
            let size = self.members[group].len();
            let (mut block, mut inside, mut numbers) =
                (vec![0.0; size * size], Vec::new(), Vec::new());
            for &patch in patches
                .iter()
                .take_while(|_| !thinplate_cancel::is_cancelled())
            {
                let (indices, entries) = matrix.get(patch);
                inside.clear();
                for (slot, &index) in indices.iter().enumerate() {
                    let (its_group, place) = self.places[index as usize];
                    if its_group as usize == group {
                        inside.push((place as usize, slot));
                    }
                }
                let rows = entries.len() / matrix.size;
                numbers.clear();
                for &(_, slot) in &inside {
                    numbers.extend(entries[slot..].iter().step_by(matrix.size));
                }
                let places = inside.iter().map(|inside| inside.0);
                let columns = places.zip(numbers.chunks_exact(rows));
                for (count, (i, first)) in columns.clone().enumerate() {
                    for (j, second) in columns.clone().take(count + 1) {
                        block[i.max(j) * size + i.min(j)] += dot(first, second);
                    }
                }
            }
            block
        };
        touching.par_iter().enumerate().map(block).collect()
    }

    /// Cholesky's factors of a `diagonal` plus these `blocks`. In exact arithmetic no pivot is below
    /// its entry of the `diagonal`, so smaller ones are raised to it.
    pub fn factor(&self, mut blocks: Blocks, diagonal: &[f64]) -> Blocks {
        blocks
            .par_iter_mut()
            .zip(&self.members)
            .for_each(|(block, members)| {
                let size = block.len().isqrt();
                for i in 0..size {
                    let (above, row) = block.split_at_mut(i * size);
                    for (j, other) in above.chunks_exact(size).enumerate() {
                        row[j] = (row[j] - dot(&row[..j], other)) / other[j];
                    }
                    let own = diagonal[members[i] as usize];
                    let pivot = own + row[i] - dot(&row[..i], &row[..i]);
                    row[i] = pivot.max(own).max(1e-13 * row[i]).sqrt();
                }
            });
        blocks
    }

    /// Each center's pivot in the `factors`.
    pub fn pivots(&self, factors: &Blocks) -> Vec<f64> {
        let pivot = |&(group, place): &(u32, u32)| {
            factors[group as usize][place as usize * (self.members[group as usize].len() + 1)]
                .powi(2)
        };
        self.places.iter().map(pivot).collect()
    }

    /// (LLᵀ)⁻¹ times an array, for the `factors` L.
    pub fn solve(&self, factors: &Blocks, array: &[f64], columns: usize) -> Vec<f64> {
        self.map(factors, array, columns, |rows, x| {
            for (i, row) in rows.clone().enumerate() {
                x[i] = (x[i] - dot(&x[..i], row)) / row[i];
            }
            for (i, row) in rows.enumerate().rev() {
                let value = x[i] / row[i];
                x[i] = value;
                add_times(&mut x[..i], -value, row);
            }
        })
    }

    /// Lᵀ times an array, for the `factors` L.
    pub fn whiten(&self, factors: &Blocks, array: &[f64], columns: usize) -> Vec<f64> {
        self.map(factors, array, columns, |rows, x| {
            for (i, row) in rows.enumerate() {
                let value = std::mem::take(&mut x[i]);
                add_times(&mut x[..=i], value, row);
            }
        })
    }

    /// Changes each group's part of each column of an array, given the rows of its block.
    fn map(
        &self,
        blocks: &Blocks,
        array: &[f64],
        columns: usize,
        change: impl Fn(std::slice::ChunksExact<f64>, &mut [f64]) + Sync,
    ) -> Vec<f64> {
        let part = |(members, block): (&Vec<u32>, &Vec<f64>)| {
            let mut part = Vec::with_capacity(members.len() * columns);
            for column in 0..columns {
                let entry = |&index: &u32| array[index as usize * columns + column];
                part.extend(members.iter().map(entry));
                let rows = block.chunks_exact(members.len());
                change(rows, &mut part[column * members.len()..]);
            }
            part
        };
        let groups = self.members.par_iter().zip(blocks);
        let parts: Vec<Vec<f64>> = groups.with_min_len(16).map(part).collect();
        let mut result = vec![0.0; array.len()];
        for (members, part) in self.members.iter().zip(&parts) {
            for (column, part) in part.chunks_exact(members.len()).enumerate() {
                for (&index, &value) in members.iter().zip(part) {
                    result[index as usize * columns + column] = value;
                }
            }
        }
        result
    }
}

/// The dot product of `first` with the start of `second`, in four independent accumulators.
#[inline]
fn dot(first: &[f64], second: &[f64]) -> f64 {
    let (fours, rest) = first.as_chunks::<4>();
    let (others, other_rest) = second[..first.len()].as_chunks::<4>();
    let sums = fours.iter().zip(others).fold([0.0; 4], |sums, (a, b)| {
        std::array::from_fn(|k| sums[k] + a[k] * b[k])
    });
    let total = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    let pairs = rest.iter().zip(other_rest);
    pairs.fold(total, |sum, (a, b)| sum + a * b)
}
