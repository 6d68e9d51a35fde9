//! The kernel, and the inner loop that adds weighted terms of it at a vector of points.

use std::marker::PhantomData;

use pulp::Simd;

use crate::Sum;
use crate::simd::{Logarithm, Pack};
use crate::space::{Kernel, StaticKernel};

/// A center in `D` dimensions with its weight in each of `C` columns.
#[derive(Clone, Copy)]
pub(crate) struct Term<const D: usize, const C: usize> {
    pub center: [f64; D],
    pub weights: [f64; C],
}

/// The kernel between one center and a vector of points, after the first of its two stages.
#[derive(Clone, Copy)]
pub(crate) struct Radial<S: Simd, const N: usize, K: StaticKernel> {
    square: Pack<S, N>,
    /// log r, for the kernels that use it.
    log: Logarithm<S, N>,
    kernel: PhantomData<K>,
}

impl<S: Simd, const N: usize, K: StaticKernel> Radial<S, N, K> {
    #[inline(always)]
    pub fn new<const D: usize>(points: &[Pack<S, N>; D], center: &[f64; D]) -> Self {
        let mut square = points[0];
        for (axis, (&along, &center)) in points.iter().zip(center).enumerate() {
            let offset = along - along.with(center);
            square = if axis == 0 {
                offset * offset
            } else {
                offset.mul_add(offset, square)
            };
        }
        Self {
            square,
            log: match K::KERNEL {
                Kernel::R2LogR => square,
                Kernel::Linear => square.with(1.0),
            }
            .begin_log(),
            kernel: PhantomData,
        }
    }

    /// U, and the factor that turns the offset from the center into its gradient.
    #[inline(always)]
    pub fn finish(self) -> (Pack<S, N>, Pack<S, N>) {
        let square = self.square;
        match K::KERNEL {
            Kernel::R2LogR => {
                let log = self.log.finish();
                (square * log, log.mul_add(log.with(2.0), log.with(1.0)))
            }
            Kernel::Linear => {
                // The cone has no slope at its tip; 0 is the mean of the slopes around it.
                let distance = square.sqrt();
                (
                    square.with(0.0) - distance,
                    square.with(-1.0) / distance.at_least(1e-154),
                )
            }
        }
    }
}

/// Terms go through each of their two stages this many at a time. One long chain of dependent steps for each
/// term would stall the processor; two loops of short ones keep it busy.
const BLOCK: usize = 64;

/// Scratch space for a block of kernel terms whose logarithms are half computed.
pub(crate) struct Scratch<S: Simd, K: StaticKernel>([Radial<S, 1, K>; BLOCK]);

impl<S: Simd, K: StaticKernel> Scratch<S, K> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self([Radial::new(&[Pack::splat(simd, 0.0)], &[0.0]); BLOCK])
    }
}

/// Running sums at a vector of points. The gradients stay 0 unless they are asked for.
#[derive(Clone, Copy)]
pub(crate) struct Totals<S: Simd, const D: usize, const C: usize> {
    pub values: [Pack<S>; C],
    pub gradients: [[Pack<S>; D]; C],
}

impl<S: Simd, const D: usize, const C: usize> Totals<S, D, C> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = Pack::splat(simd, 0.0);
        Self {
            values: [zero; C],
            gradients: [[zero; D]; C],
        }
    }

    /// Adds the terms. Summing each block separately keeps rounding from growing with their number.
    #[inline(always)]
    pub fn add<const GRADIENTS: bool, K: StaticKernel>(
        &mut self,
        simd: S,
        points: &[Pack<S>; D],
        terms: &[Term<D, C>],
        scratch: &mut Scratch<S, K>,
    ) {
        let has_two_stages = match K::KERNEL {
            Kernel::R2LogR => true,
            Kernel::Linear => false,
        };
        for block in terms.chunks(BLOCK) {
            for (term, radial) in block.iter().zip(&mut scratch.0).filter(|_| has_two_stages) {
                *radial = Radial::new(points, &term.center);
            }
            let mut part = Self::zero(simd);
            for (term, radial) in block.iter().zip(&scratch.0) {
                let (value, slope) = if has_two_stages {
                    *radial
                } else {
                    Radial::new(points, &term.center)
                }
                .finish();
                for c in 0..C {
                    let weight = value.with(term.weights[c]);
                    part.values[c] = value.mul_add(weight, part.values[c]);
                    for (axis, total) in part.gradients[c].iter_mut().enumerate() {
                        if GRADIENTS {
                            *total = (slope * (points[axis] - value.with(term.center[axis])))
                                .mul_add(weight, *total);
                        }
                    }
                }
            }
            for c in 0..C {
                self.values[c] = self.values[c] + part.values[c];
                for axis in 0..if GRADIENTS { D } else { 0 } {
                    self.gradients[c][axis] = self.gradients[c][axis] + part.gradients[c][axis];
                }
            }
        }
    }
}

/// Something with a position in `D` dimensions.
pub(crate) trait Located<const D: usize>: Copy + Send {
    fn position(&self) -> [f64; D];
}

impl<const D: usize> Located<D> for [f64; D] {
    #[inline(always)]
    fn position(&self) -> [f64; D] {
        *self
    }
}

impl<const D: usize, const C: usize> Located<D> for Term<D, C> {
    #[inline(always)]
    fn position(&self) -> [f64; D] {
        self.center
    }
}

/// A center while its tree is built.
#[derive(Clone, Copy)]
pub(crate) struct Source<const D: usize> {
    pub center: [f64; D],
    /// The largest magnitude of its scaled weights.
    pub size: f64,
    pub row: usize,
}

impl<const D: usize> Located<D> for Source<D> {
    #[inline(always)]
    fn position(&self) -> [f64; D] {
        self.center
    }
}

/// A run of the columns of a sum, with the [`error_unit`] of each.
pub(crate) struct ScaledColumns<'a> {
    pub sum: Sum<'a>,
    pub first: usize,
    pub units: Vec<f64>,
    inverses: Vec<f64>,
}

impl<'a> ScaledColumns<'a> {
    /// All columns, in even runs of at `most` so many.
    pub fn runs(sum: Sum<'a>, accuracy: &[f64], most: usize) -> impl Iterator<Item = Self> {
        let run = accuracy.len().div_ceil(accuracy.len().div_ceil(most));
        (0..)
            .step_by(run)
            .zip(accuracy.chunks(run))
            .map(move |(first, accuracy)| {
                let mut largest = vec![0.0; accuracy.len()];
                for row in sum.weights.chunks_exact(sum.columns) {
                    for (most, weight) in largest.iter_mut().zip(&row[first..]) {
                        *most = if weight.abs() > *most {
                            weight.abs()
                        } else {
                            *most
                        };
                    }
                }
                let units = accuracy
                    .iter()
                    .zip(largest)
                    .map(|(&accuracy, largest)| error_unit(accuracy, largest));
                let units = Vec::from_iter(units);
                Self {
                    sum,
                    first,
                    inverses: units.iter().map(|unit| unit.recip()).collect(),
                    units,
                }
            })
    }

    /// The weights of a center.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &'a [f64] {
        &self.sum.weights[row * self.sum.columns + self.first..][..self.units.len()]
    }

    /// The same, each divided by its unit.
    #[inline(always)]
    pub fn scaled(&self, row: usize) -> impl Iterator<Item = f64> {
        self.row(row)
            .iter()
            .zip(&self.inverses)
            .map(|(weight, inverse)| weight * inverse)
    }

    pub fn sources<const D: usize>(&self) -> Vec<Source<D>> {
        let larger = |most: f64, weight: f64| {
            if weight.abs() > most {
                weight.abs()
            } else {
                most
            }
        };
        let source = |(row, &center)| Source {
            center,
            size: self.scaled(row).fold(0.0, larger),
            row,
        };
        self.sum
            .centers
            .as_chunks()
            .0
            .iter()
            .enumerate()
            .map(source)
            .collect()
    }
}

/// One vector per axis from up to a vector's worth of points. Spare lanes repeat the last point.
#[inline(always)]
pub(crate) fn transpose<S: Simd, const N: usize, const D: usize>(
    simd: S,
    points: &[impl Located<D>],
) -> [Pack<S, N>; D] {
    let mut axes = [Pack::splat(simd, 0.0); D];
    for lane in 0..Pack::<S, N>::LANES {
        let position = points[lane.min(points.len() - 1)].position();
        for axis in 0..D {
            axes[axis].lanes_mut()[lane] = position[axis];
        }
    }
    axes
}

/// The power of two just below `accuracy`, for weights up to the `largest`.
fn error_unit(accuracy: f64, largest: f64) -> f64 {
    // The floors are far below rounding. They keep the series in range when `accuracy` is 0.
    let accuracy = accuracy.max(largest * 1e-100).clamp(1e-300, 1e300);
    accuracy.log2().floor().exp2()
}

/// Divides a column of weights by its [`error_unit`], and returns that.
pub(crate) fn into_units<const D: usize, const C: usize>(
    terms: &mut [Term<D, C>],
    column: usize,
    accuracy: f64,
) -> f64 {
    let largest = terms
        .iter()
        .map(|term| term.weights[column].abs())
        .fold(0.0, f64::max);
    let unit = error_unit(accuracy, largest);
    let inverse = unit.recip();
    for term in terms {
        term.weights[column] *= inverse;
    }
    unit
}

/// Moves the items whose position `is_first` to the front, without a branch, and counts them.
#[inline]
pub(crate) fn partition<const D: usize>(
    items: &mut [impl Located<D>],
    is_first: impl Fn([f64; D]) -> bool,
) -> usize {
    let mut first = 0;
    for index in 0..items.len() {
        let item = items[index];
        items.swap(index, first);
        first += usize::from(is_first(item.position()));
    }
    first
}
