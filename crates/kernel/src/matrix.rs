//! The kernel between every point and every center.

use std::marker::PhantomData;

use pulp::{Simd, WithSimd};

use crate::arch::Arch;
use crate::simd::Pack;
use crate::space::{Space, StaticKernel, in_space};
use crate::term::{Radial, transpose};

/// Weighted sums of a few centers each.
#[derive(Clone, Copy)]
pub struct Combinations<'a> {
    size: usize,
    indices: &'a [u32],
    weights: &'a [f64],
}

impl<'a> Combinations<'a> {
    /// Each sum takes `size` consecutive `indices` of centers, and as many `weights`.
    pub fn new(size: usize, indices: &'a [u32], weights: &'a [f64]) -> Self {
        Self {
            size,
            indices,
            weights,
        }
    }
}

/// Writes U between point i and center j to `entries[j * stride + i]`, on the calling thread.
/// Both `points` and `centers` are rows of coordinates.
pub fn matrix(space: Space, points: &[f64], centers: &[f64], entries: &mut [f64], stride: usize) {
    matrix_on(
        Arch::chosen(),
        space,
        points,
        centers,
        None,
        entries,
        stride,
    );
}

/// As [`matrix`], with a column for each combination of centers.
pub fn combined_matrix(
    space: Space,
    points: &[f64],
    centers: &[f64],
    combinations: Combinations,
    entries: &mut [f64],
    stride: usize,
) {
    matrix_on(
        Arch::chosen(),
        space,
        points,
        centers,
        Some(combinations),
        entries,
        stride,
    );
}

pub(crate) fn matrix_on(
    arch: Arch,
    space: Space,
    points: &[f64],
    centers: &[f64],
    combinations: Option<Combinations>,
    entries: &mut [f64],
    stride: usize,
) {
    in_space!(space, D, K => arch.dispatch(Task::<D, K> { points, centers, combinations, entries, stride, kernel: PhantomData }));
}

struct Task<'a, const D: usize, K: StaticKernel> {
    points: &'a [f64],
    centers: &'a [f64],
    combinations: Option<Combinations<'a>>,
    entries: &'a mut [f64],
    stride: usize,
    kernel: PhantomData<K>,
}

impl<const D: usize, K: StaticKernel> WithSimd for Task<'_, D, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let lanes = Pack::<S, 4>::LANES;
        let centers = self.centers.as_chunks::<D>().0;
        let mut plain = Vec::new();
        for (index, points) in self.points.as_chunks::<D>().0.chunks(lanes).enumerate() {
            let axes = transpose::<S, 4, D>(simd, points);
            let Some(Combinations {
                size,
                indices,
                weights,
            }) = self.combinations
            else {
                for (column, center) in centers.iter().enumerate() {
                    self.write(
                        index * lanes,
                        points.len(),
                        column,
                        Radial::<S, 4, K>::new(&axes, center).finish().0,
                    );
                }
                continue;
            };
            plain.resize(centers.len(), axes[0]);
            for (value, center) in plain.iter_mut().zip(centers) {
                *value = Radial::<S, 4, K>::new(&axes, center).finish().0;
            }
            for (column, (indices, weights)) in
                indices.chunks(size).zip(weights.chunks(size)).enumerate()
            {
                let mut total = Pack::splat(simd, 0.0);
                for (&center, &weight) in indices.iter().zip(weights) {
                    total = plain[center as usize].mul_add(total.with(weight), total);
                }
                self.write(index * lanes, points.len(), column, total);
            }
        }
    }
}

impl<const D: usize, K: StaticKernel> Task<'_, D, K> {
    #[inline(always)]
    fn write<S: Simd>(&mut self, row: usize, count: usize, column: usize, values: Pack<S, 4>) {
        let entries = &mut self.entries[column * self.stride + row..];
        if count == Pack::<S, 4>::LANES {
            values.store(entries);
        } else {
            entries[..count].copy_from_slice(&values.lanes()[..count]);
        }
    }
}
