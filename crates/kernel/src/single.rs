//! The direct terms of a multipole sum in single precision, where its accuracy allows that.
//!
//! Positions are taken from a middle among the points, so only the size of the neighborhood counts.
//! Weights are in units of the error allowed. Vector lanes run over the terms.

use std::marker::PhantomData;

use pulp::{Simd, WithSimd};

use crate::arch::Arch;
use crate::space::{Kernel, StaticKernel};
use crate::term::{Located, Term};

/// The fraction of the error that rounding may cause.
const ERROR_FRACTION: f64 = 0.3;

/// The terms that are added up in single precision, before their sum is carried on in double.
const BLOCK: usize = 256;

/// Fewer points do not repay the conversion of the terms.
const LEAST_POINTS: usize = 6;

/// Whether single precision is accurate enough for terms at most `reach` away. Their rounding errors
/// add in quadrature, except for a correlated part that is proportional to `drift`: the sum of |Σw|
/// over runs of neighbors.
pub(crate) fn suffices(kernel: Kernel, reach: f64, squared_weights: f64, drift: f64) -> bool {
    let size = match kernel {
        Kernel::R2LogR => 1.5 * reach * reach * (1.0 + reach.ln().abs()),
        Kernel::Linear => reach,
    };
    let error = f64::from(f32::EPSILON) / 2.0 * size * (5.0 * squared_weights.sqrt() + drift);
    // The bounds on the reach keep all numbers far from the ends of the range.
    (1e-8..1e8).contains(&reach) && error < ERROR_FRACTION
}

/// The sum of the `terms` at each of the `points`, which lie around `middle`. There is none if
/// single precision is too inaccurate, or no faster.
pub(crate) fn sums<const D: usize, const C: usize, K: StaticKernel>(
    arch: Arch,
    middle: [f64; D],
    terms: &[Term<D, C>],
    points: &[impl Located<D>],
) -> Option<Vec<[f64; C]>> {
    if points.len() < LEAST_POINTS || terms.is_empty() {
        return None;
    }
    let offset = |position: [f64; D]| -> [f32; D] {
        std::array::from_fn(|axis| (position[axis] - middle[axis]) as f32)
    };
    let points: Vec<[f32; D]> = points
        .iter()
        .map(|point| offset(point.position()))
        .collect();
    arch.dispatch(Sums::<D, C, K> {
        middle,
        terms,
        points: &points,
        kernel: PhantomData,
    })
}

struct Sums<'a, const D: usize, const C: usize, K: StaticKernel> {
    middle: [f64; D],
    terms: &'a [Term<D, C>],
    points: &'a [[f32; D]],
    kernel: PhantomData<K>,
}

/// A vector of terms. Spare lanes have no weight.
#[derive(Clone, Copy)]
struct Terms<S: Simd, const D: usize, const C: usize> {
    center: [S::f32s; D],
    weights: [S::f32s; C],
}

impl<const D: usize, const C: usize, K: StaticKernel> WithSimd for Sums<'_, D, C, K> {
    type Output = Option<Vec<[f64; C]>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let zero = simd.splat_f32s(0.0);
        let mut vectors = vec![
            Terms::<S, D, C> {
                center: [zero; D],
                weights: [zero; C]
            };
            self.terms.len().div_ceil(S::F32_LANES)
        ];
        for (vector, terms) in vectors.iter_mut().zip(self.terms.chunks(S::F32_LANES)) {
            for (lane, term) in terms.iter().enumerate() {
                for axis in 0..D {
                    lanes::<S>(&mut vector.center[axis])[lane] =
                        (term.center[axis] - self.middle[axis]) as f32;
                }
                for c in 0..C {
                    lanes::<S>(&mut vector.weights[c])[lane] = term.weights[c] as f32;
                }
            }
        }
        if !self.is_accurate(simd, &vectors) {
            return None;
        }
        #[cfg(test)]
        crate::tests::SINGLE_SUMS.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        let sign = match K::KERNEL {
            Kernel::R2LogR => 1.0,
            Kernel::Linear => -1.0,
        };
        let mut sums = vec![[0.0; C]; self.points.len()];
        for block in vectors.chunks(BLOCK / S::F32_LANES) {
            // Two points at a time give the processor independent chains to work on.
            for (points, sums) in self.points.chunks(2).zip(sums.chunks_mut(2)) {
                let (mut pair, mut totals) = ([[zero; D]; 2], [[zero; C]; 2]);
                for axis in 0..D {
                    pair[0][axis] = simd.splat_f32s(points[0][axis]);
                    pair[1][axis] = simd.splat_f32s(points[points.len() - 1][axis]);
                }
                for terms in block {
                    let squares = [
                        square(simd, &pair[0], &terms.center),
                        square(simd, &pair[1], &terms.center),
                    ];
                    // The sign is applied to the totals, outside this loop.
                    let values = match K::KERNEL {
                        Kernel::R2LogR => r2logr(simd, squares),
                        Kernel::Linear => [simd.sqrt_f32s(squares[0]), simd.sqrt_f32s(squares[1])],
                    };
                    for (totals, value) in totals.iter_mut().zip(values) {
                        for (total, weight) in totals.iter_mut().zip(terms.weights) {
                            *total = simd.mul_add_e_f32s(value, weight, *total);
                        }
                    }
                }
                for (sums, totals) in sums.iter_mut().zip(totals) {
                    for (sum, total) in sums.iter_mut().zip(totals) {
                        *sum += f64::from(simd.reduce_sum_f32s(total)) * sign;
                    }
                }
            }
        }
        Some(sums)
    }
}

impl<const D: usize, const C: usize, K: StaticKernel> Sums<'_, D, C, K> {
    #[inline(always)]
    fn is_accurate<S: Simd>(&self, simd: S, vectors: &[Terms<S, D, C>]) -> bool {
        let zero = simd.splat_f32s(0.0);
        let (mut farthest, mut squares, mut drifts) = (zero, [zero; C], [0.0; C]);
        for run in vectors.chunks(64 / S::F32_LANES) {
            let mut totals = [zero; C];
            for terms in run {
                farthest = simd.max_f32s(farthest, square(simd, &[zero; D], &terms.center));
                for c in 0..C {
                    squares[c] =
                        simd.mul_add_e_f32s(terms.weights[c], terms.weights[c], squares[c]);
                    totals[c] = simd.add_f32s(totals[c], terms.weights[c]);
                }
            }
            for (drift, total) in drifts.iter_mut().zip(totals) {
                *drift += f64::from(simd.reduce_sum_f32s(total).abs());
            }
        }
        let spread = self
            .points
            .iter()
            .map(|point| point.iter().map(|x| x * x).sum::<f32>())
            .fold(0.0, f32::max);
        let reach = f64::from(simd.reduce_max_f32s(farthest).sqrt() + spread.sqrt());
        let mut is_accurate = true;
        for (squares, drift) in squares.into_iter().zip(drifts) {
            is_accurate &= suffices(
                K::KERNEL,
                reach,
                f64::from(simd.reduce_sum_f32s(squares)),
                drift,
            );
        }
        is_accurate
    }
}

#[inline(always)]
fn lanes<S: Simd>(vector: &mut S::f32s) -> &mut [f32] {
    bytemuck::cast_slice_mut(std::slice::from_mut(vector))
}

#[inline(always)]
fn square<S: Simd, const D: usize>(
    simd: S,
    point: &[S::f32s; D],
    center: &[S::f32s; D],
) -> S::f32s {
    let first = simd.sub_f32s(point[0], center[0]);
    let mut square = simd.mul_f32s(first, first);
    for axis in 1..D {
        let offset = simd.sub_f32s(point[axis], center[axis]);
        square = simd.mul_add_e_f32s(offset, offset, square);
    }
    square
}

/// r² log r from r². The logarithm is reduced to that of a mantissa in [√½, √2), as in fdlibm.
#[inline(always)]
fn r2logr<S: Simd>(simd: S, mut squares: [S::f32s; 2]) -> [S::f32s; 2] {
    const LEAST: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    const FRACTION: u32 = (1 << 23) - 1;
    /// The last bit of this number counts ones.
    const CARRIER: f32 = (1 << 23) as f32;
    /// log(1 + x)/2x, fitted by least squares at Chebyshev nodes. It leaves an error of 2.3e-8.
    const SERIES: [f32; 8] = [
        0.4999999,
        -0.2500035,
        0.16667844,
        -0.1247889,
        0.099426806,
        -0.08681577,
        0.08169278,
        -0.04956828,
    ];
    let (mut offsets, mut wholes, mut series) = (squares, squares, [simd.splat_f32s(SERIES[7]); 2]);
    for i in 0..2 {
        let bits = simd.add_u32s(
            simd.transmute_u32s_f32s(squares[i]),
            simd.splat_u32s(1f32.to_bits() - LEAST),
        );
        let mantissa = simd.add_u32s(
            simd.and_u32s(bits, simd.splat_u32s(FRACTION)),
            simd.splat_u32s(LEAST),
        );
        offsets[i] = simd.sub_f32s(simd.transmute_f32s_u32s(mantissa), simd.splat_f32s(1.0));
        let biased = simd.or_u32s(
            simd.wrapping_dyn_shr_u32s(bits, simd.splat_u32s(23)),
            simd.splat_u32s(CARRIER.to_bits()),
        );
        let exponent = simd.sub_f32s(
            simd.transmute_f32s_u32s(biased),
            simd.splat_f32s(CARRIER + 127.0),
        );
        wholes[i] = simd.mul_f32s(exponent, simd.splat_f32s(std::f32::consts::LN_2 / 2.0));
    }
    for &coefficient in SERIES[..7].iter().rev() {
        for i in 0..2 {
            series[i] = simd.mul_add_e_f32s(series[i], offsets[i], simd.splat_f32s(coefficient));
        }
    }
    for i in 0..2 {
        squares[i] = simd.mul_f32s(
            squares[i],
            simd.mul_add_e_f32s(series[i], offsets[i], wholes[i]),
        );
    }
    squares
}
