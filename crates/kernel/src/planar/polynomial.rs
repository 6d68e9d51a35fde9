//! A local series at the points of its disc.

use pulp::{Simd, c64};

use super::complex::Complex;
use super::split::Disc;
use crate::simd::Pack;
use crate::term::Totals;

/// Re Σ (t̄ Φₖ + Ψₖ)(t/r)ᵏ for `N`/2 columns, where t is the offset from the disc's center.
pub(super) struct Polynomial<const N: usize> {
    center: c64,
    scale: f64,
    /// By degree: Φ and Ψ of one column after another. It ends with zeros.
    coefficients: Vec<[c64; N]>,
}

impl<const N: usize> Polynomial<N> {
    pub fn new(disc: &Disc, coefficients: impl Iterator<Item = [c64; N]>) -> Self {
        Self {
            center: disc.center,
            scale: disc.scale(),
            coefficients: coefficients.chain([[c64::ZERO; N]]).collect(),
        }
    }

    /// t, and t/r.
    #[inline(always)]
    fn offsets<S: Simd>(&self, [x, y]: [Pack<S>; 2]) -> [Complex<S>; 2] {
        let offset = Complex {
            re: x - x.with(self.center.re),
            im: y - y.with(self.center.im),
        };
        [offset, offset.scale(x.with(self.scale.recip()))]
    }

    /// Only real parts are needed, since t̄·(t/r)ᵏ⁺¹ is |t|²/r times (t/r)ᵏ.
    #[inline(always)]
    pub fn values<S: Simd>(&self, simd: S, points: [Pack<S>; 2]) -> Totals<S, 2, 2> {
        let [offset, unit] = self.offsets(points);
        let (mut power, mut sums) = (Complex::splat(simd, c64::ONE), [Pack::splat(simd, 0.0); N]);
        for pair in self.coefficients.windows(2) {
            for (series, sum) in sums.iter_mut().enumerate() {
                let coefficient = Complex::splat(simd, pair[1 - series % 2][series]);
                *sum = power
                    .im
                    .negated_mul_add(coefficient.im, power.re.mul_add(coefficient.re, *sum));
            }
            power = power * unit;
        }
        let mut totals = Totals::zero(simd);
        for (column, value) in totals.values[..N / 2].iter_mut().enumerate() {
            let phi = unit.scale_add(
                sums[2 * column],
                Complex::splat(simd, self.coefficients[0][2 * column]),
            );
            *value = offset
                .re
                .mul_add(phi.re, offset.im.mul_add(phi.im, sums[2 * column + 1]));
        }
        totals
    }

    #[inline(always)]
    pub fn with_gradients<S: Simd>(&self, simd: S, points: [Pack<S>; 2]) -> Totals<S, 2, 2> {
        let [offset, unit] = self.offsets(points);
        let conjugate = Complex {
            re: offset.re,
            im: unit.im.with(0.0) - offset.im,
        };
        let mut totals = Totals::zero(simd);
        for column in 0..N / 2 {
            let (mut sums, mut slopes) = ([Complex::zero(simd); 2], [Complex::zero(simd); 2]);
            for coefficients in self.coefficients.iter().rev().skip(1) {
                for series in 0..2 {
                    slopes[series] = slopes[series].mul_add(unit, sums[series]);
                    sums[series] = sums[series].mul_add(
                        unit,
                        Complex::splat(simd, coefficients[2 * column + series]),
                    );
                }
            }
            let [phi, psi] = sums;
            let slope = slopes[0]
                .mul_add(conjugate, slopes[1])
                .scale(unit.re.with(self.scale.recip()));
            totals.values[column] = offset.re.mul_add(phi.re, offset.im.mul_add(phi.im, psi.re));
            totals.gradients[column] = [phi.re + slope.re, phi.im - slope.im];
        }
        totals
    }
}
