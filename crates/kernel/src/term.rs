//! The kernel, and the inner loop that adds weighted terms of it at a vector of points.

use pulp::Simd;

use crate::simd::Pack;

/// U at the given squared distance, in `dim` dimensions.
pub fn kernel(dim: usize, squared_distance: f64) -> f64 {
    match dim {
        2 => 0.5 * squared_distance * squared_distance.max(f64::MIN_POSITIVE).ln(),
        _ => -squared_distance.sqrt(),
    }
}

/// A center in `D` dimensions with its weight in each of `C` columns.
#[derive(Clone, Copy)]
pub(crate) struct Term<const D: usize, const C: usize> {
    pub center: [f64; D],
    pub weights: [f64; C],
}

impl<const D: usize, const C: usize> Term<D, C> {
    /// The terms of `C` columns from `first` on, with zero weights past the last column.
    pub fn gather(sum: crate::Sum, first: usize) -> Vec<Self> {
        let centers = sum.centers.as_chunks().0.iter();
        let rows = centers.zip(sum.weights.chunks_exact(sum.columns));
        rows.map(|(&center, row)| Self {
            center,
            weights: std::array::from_fn(|c| row.get(first + c).copied().unwrap_or(0.0)),
        })
        .collect()
    }
}

/// What one center gives at a vector of points: U, and its gradient as `slope * offset`.
pub(crate) struct Radial<S: Simd, const N: usize, const D: usize> {
    pub value: Pack<S, N>,
    slope: Pack<S, N>,
    offset: [Pack<S, N>; D],
}

impl<S: Simd, const N: usize, const D: usize> Radial<S, N, D> {
    #[inline(always)]
    pub fn new(points: &[Pack<S, N>; D], center: &[f64; D]) -> Self {
        let mut offset = *points;
        for axis in 0..D {
            offset[axis] = points[axis] - points[axis].with(center[axis]);
        }
        let mut square = offset[0] * offset[0];
        for &along in &offset[1..] {
            square = along.mul_add(along, square);
        }
        let (value, slope) = if D == 2 {
            let log = square.half_ln();
            (square * log, log.mul_add(log.with(2.0), log.with(1.0)))
        } else {
            // The cone has no slope at its tip; 0 is the mean of the slopes around it.
            let distance = square.sqrt();
            let slope = square.with(-1.0) / distance.at_least(f64::MIN_POSITIVE.sqrt());
            (square.with(0.0) - distance, slope)
        };
        Self {
            value,
            slope,
            offset,
        }
    }
}

/// Running sums at a vector of points. The gradients stay 0 unless they are asked for.
#[derive(Clone, Copy)]
pub(crate) struct Totals<S: Simd, const N: usize, const D: usize, const C: usize> {
    pub values: [Pack<S, N>; C],
    pub gradients: [[Pack<S, N>; D]; C],
}

impl<S: Simd, const N: usize, const D: usize, const C: usize> Totals<S, N, D, C> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = Pack::splat(simd, 0.0);
        Self {
            values: [zero; C],
            gradients: [[zero; D]; C],
        }
    }

    /// Adds the terms. Summing in blocks keeps rounding from growing with their number.
    #[inline(always)]
    pub fn add<const GRADIENTS: bool>(
        &mut self,
        simd: S,
        points: &[Pack<S, N>; D],
        terms: &[Term<D, C>],
    ) {
        for block in terms.chunks(256) {
            let mut part = Self::zero(simd);
            for term in block {
                let radial = Radial::new(points, &term.center);
                for c in 0..C {
                    let weight = Pack::splat(simd, term.weights[c]);
                    part.values[c] = radial.value.mul_add(weight, part.values[c]);
                    if GRADIENTS {
                        let slope = radial.slope * weight;
                        for (total, &offset) in part.gradients[c].iter_mut().zip(&radial.offset) {
                            *total = slope.mul_add(offset, *total);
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
pub(crate) trait Located<const D: usize>: Copy {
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
