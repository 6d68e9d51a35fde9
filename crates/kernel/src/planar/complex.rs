//! Vectors of complex numbers.

use std::ops::Mul;

use pulp::{Simd, c64};

use crate::simd::{MAX_LANES, Pack};

#[derive(Clone, Copy)]
pub(super) struct Complex<S: Simd> {
    pub re: Pack<S>,
    pub im: Pack<S>,
}

impl<S: Simd> Complex<S> {
    #[inline(always)]
    pub fn splat(simd: S, z: c64) -> Self {
        Self {
            re: Pack::splat(simd, z.re),
            im: Pack::splat(simd, z.im),
        }
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::splat(simd, c64::ZERO)
    }

    /// `self * factor + term`
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self {
            re: self
                .im
                .negated_mul_add(factor.im, self.re.mul_add(factor.re, term.re)),
            im: self
                .im
                .mul_add(factor.re, self.re.mul_add(factor.im, term.im)),
        }
    }

    /// `self * factor + term`, for a real factor.
    #[inline(always)]
    pub fn scale_add(self, factor: Pack<S>, term: Self) -> Self {
        Self {
            re: self.re.mul_add(factor, term.re),
            im: self.im.mul_add(factor, term.im),
        }
    }

    #[inline(always)]
    pub fn scale(self, factor: Pack<S>) -> Self {
        Self {
            re: self.re * factor,
            im: self.im * factor,
        }
    }
}

impl<S: Simd> Mul for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.im.negated_mul_add(other.im, self.re * other.re),
            im: self.im.mul_add(other.re, self.re * other.im),
        }
    }
}

/// The powers 1, z, z², … of a number, a register at a time.
pub(super) struct Powers<S: Simd> {
    next: Complex<S>,
    step: Complex<S>,
}

impl<S: Simd> Powers<S> {
    #[inline(always)]
    pub fn new(simd: S, mut z: c64) -> Self {
        /// The bits of each lane's number, which say whether it takes z, z² and z⁴.
        const BITS: [[f64; MAX_LANES]; 3] = [
            [0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0],
            [0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0],
            [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0],
        ];
        let mut next = Complex::splat(simd, c64::ONE);
        for (index, bits) in BITS[..S::F64_LANES.ilog2() as usize].iter().enumerate() {
            let bit = Pack::load(simd, bits);
            let factor = Complex {
                re: bit.mul_add(bit.with(z.re), bit.with(1.0) - bit),
                im: bit * bit.with(z.im),
            };
            next = if index == 0 { factor } else { next * factor };
            z = z * z;
        }
        Self {
            next,
            step: Complex::splat(simd, z),
        }
    }

    #[inline(always)]
    pub fn advance(&mut self) -> Complex<S> {
        let powers = self.next;
        self.next = powers * self.step;
        powers
    }
}
