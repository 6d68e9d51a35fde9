//! Sorting the cells around a group of points into those that its series takes, and those that stay near.

use pulp::Simd;

use super::cell::Cell;
use super::split::{Disc, PARALLEL_POINTS};
use super::truncation::{Lengths, Truncation};

/// Splitting a group of points costs about as much as this many kernel terms for each of the
/// cells near it. It saves about three quarters of the direct terms.
const SPLIT_COST_PER_CELL: usize = 2500;

/// A kernel term takes about as long as this number of floating-point operations in a series.
const FLOPS_PER_TERM: usize = 28;

/// A near cell is split when its radius is more than this many times that of the points.
const LARGER: f64 = 1.2;

pub(super) struct Neighborhood<'a, M> {
    pub near: Vec<&'a Cell<M>>,
    /// The cells that are well separated from the group, but were not from its parent.
    pub far: Vec<(&'a Cell<M>, Lengths)>,
}

impl<'a, M> Neighborhood<'a, M> {
    /// For `count` points in a `disc`, from the cells that were `near` its parent.
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        truncation: Truncation,
        disc: &Disc,
        count: usize,
        near: &[&'a Cell<M>],
    ) -> Self {
        let mut cells = Vec::with_capacity(64);
        cells.extend(near.iter().rev().map(|&cell| (cell, true)));
        let (mut near, mut far) = (Vec::with_capacity(32), Vec::with_capacity(64));
        let mut separated = Vec::with_capacity(64);
        while !cells.is_empty() {
            while let Some((cell, may_be_far)) = cells.pop() {
                if may_be_far && Truncation::separates(&cell.disc, disc) {
                    separated.push(cell);
                } else if cell.children.is_empty() || cell.disc.radius <= LARGER * disc.radius {
                    near.push(cell);
                } else {
                    cells.extend(cell.children.iter().rev().map(|child| (child, true)));
                }
            }
            for batch in separated.chunks(S::F64_LANES) {
                let sources = batch.iter().map(|cell| (cell.strength, &cell.disc));
                for (&cell, lengths) in batch.iter().zip(truncation.transfers(simd, sources, disc))
                {
                    let terms = count.next_multiple_of(S::F64_LANES) * cell.terms.len();
                    match lengths {
                        None => cells.push((cell, false)),
                        Some(lengths) if terms < 64 + lengths.flops() / FLOPS_PER_TERM => {
                            near.push(cell)
                        }
                        Some(lengths) => far.push((cell, lengths)),
                    }
                }
            }
            separated.clear();
        }
        Self { near, far }
    }
}

/// Whether to split `count` points, whose series has `len` terms. `direct_speedup` is as in [`Cell::root`].
pub(super) fn repays_split<M>(
    count: usize,
    near: &[&Cell<M>],
    len: usize,
    direct_speedup: f64,
) -> bool {
    let terms: usize = near.iter().map(|cell| cell.terms.len()).sum();
    let direct_cost =
        count.next_multiple_of(4) * ((terms as f64 / direct_speedup) as usize + len / 2);
    count >= 16 * PARALLEL_POINTS || direct_cost > SPLIT_COST_PER_CELL * (near.len() + 2)
}
