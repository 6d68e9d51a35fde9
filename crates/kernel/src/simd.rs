//! Vectors of numbers with arithmetic operators.
//!
//! Code is compiled for an instruction set only where it is inlined into `with_simd`, hence
//! `#[inline(always)]` on every function that handles a [`Pack`], and loops in place of closures.

use std::ops::{Add, Deref, DerefMut, Div, Mul, Sub};

use pulp::Simd;

/// The most lanes that one register has in any instruction set.
pub(crate) const MAX_LANES: usize = 8;

/// `N` registers that act as one vector. Several keep the processor busy through long chains.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Pack<S: Simd, const N: usize = 1> {
    simd: S,
    registers: [S::f64s; N],
}

impl<S: Simd, const N: usize> Pack<S, N> {
    pub const LANES: usize = N * S::F64_LANES;

    #[inline(always)]
    pub fn splat(simd: S, number: f64) -> Self {
        let registers = [simd.splat_f64s(number); N];
        Self { simd, registers }
    }

    /// Another vector of this kind, with `number` in every lane.
    #[inline(always)]
    pub fn with(self, number: f64) -> Self {
        Self::splat(self.simd, number)
    }

    /// Reads the first [`Self::LANES`] numbers.
    #[inline(always)]
    pub fn load(simd: S, numbers: &[f64]) -> Self {
        let mut pack = Self::splat(simd, 0.0);
        pack.lanes_mut().copy_from_slice(&numbers[..Self::LANES]);
        pack
    }

    /// The same from a narrower type.
    #[inline(always)]
    pub fn widen(simd: S, numbers: &[impl Copy + Into<f64>]) -> Self {
        let mut pack = Self::splat(simd, 0.0);
        for (lane, &number) in pack.lanes_mut().iter_mut().zip(&numbers[..Self::LANES]) {
            *lane = number.into();
        }
        pack
    }

    /// The sum of all lanes.
    #[inline(always)]
    pub fn add_up(self) -> f64 {
        let mut total = self.registers[0];
        for &register in &self.registers[1..] {
            total = self.simd.add_f64s(total, register);
        }
        self.simd.reduce_sum_f64s(total)
    }

    /// Writes the first [`Self::LANES`] numbers.
    #[inline(always)]
    pub fn store(self, numbers: &mut [f64]) {
        numbers[..Self::LANES].copy_from_slice(self.lanes());
    }

    #[inline(always)]
    pub fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(&self.registers)
    }

    #[inline(always)]
    pub fn lanes_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.registers)
    }

    /// `self * factor + term`
    #[inline(always)]
    pub fn mul_add(mut self, factor: Self, term: Self) -> Self {
        for i in 0..N {
            let (a, b, c) = (self.registers[i], factor.registers[i], term.registers[i]);
            self.registers[i] = self.simd.mul_add_e_f64s(a, b, c);
        }
        self
    }

    /// `term - self * factor`
    #[inline(always)]
    pub fn negated_mul_add(mut self, factor: Self, term: Self) -> Self {
        for i in 0..N {
            let (a, b, c) = (self.registers[i], factor.registers[i], term.registers[i]);
            self.registers[i] = self.simd.negate_mul_add_e_f64s(a, b, c);
        }
        self
    }

    #[inline(always)]
    pub fn sqrt(mut self) -> Self {
        for register in &mut self.registers {
            *register = self.simd.sqrt_f64s(*register);
        }
        self
    }

    #[inline(always)]
    pub fn at_least(mut self, least: f64) -> Self {
        for register in &mut self.registers {
            *register = self.simd.max_f64s(*register, self.simd.splat_f64s(least));
        }
        self
    }

    /// `then` in the lanes where this is above a `bound`, and 0 in the others.
    #[inline(always)]
    pub fn if_above(self, bound: f64, mut then: Self) -> Self {
        let (simd, bound) = (self.simd, self.simd.splat_f64s(bound));
        for (register, &own) in then.registers.iter_mut().zip(&self.registers) {
            *register = simd.select_f64s(
                simd.greater_than_f64s(own, bound),
                *register,
                simd.splat_f64s(0.0),
            );
        }
        then
    }

    /// The range reduction of a logarithm, as in fdlibm's `log`. [`Logarithm::finish`] does the rest.
    #[inline(always)]
    pub fn begin_log(self) -> Logarithm<S, N> {
        if S::F64_LANES == 1 {
            let mut whole = self.at_least(f64::MIN_POSITIVE);
            for lane in whole.lanes_mut() {
                *lane = 0.5 * lane.ln();
            }
            return Logarithm {
                ratio: self.with(0.0),
                whole,
            };
        }
        let (mantissa, exponent) = self.decompose();
        let one = self.with(1.0);
        Logarithm {
            ratio: (mantissa - one) / (mantissa + one),
            whole: exponent * self.with(std::f64::consts::LN_2 / 2.0),
        }
    }

    /// The mantissa in [√½, √2) and the exponent of 2 that make up each positive lane.
    #[inline(always)]
    fn decompose(self) -> (Self, Self) {
        const LEAST: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
        const FRACTION: u64 = (1 << 52) - 1;
        /// In this number, bit 32 counts ones: there the exponent lands when each 32-bit half
        /// is shifted by 20, which all instruction sets can do.
        const CARRIER: f64 = (1 << 20) as f64;
        let simd = self.simd;
        let (mut mantissa, mut exponent) = (self, self);
        for i in 0..N {
            let bits = simd.transmute_u64s_f64s(self.registers[i]);
            let bits = simd.add_u64s(bits, simd.splat_u64s(1f64.to_bits() - LEAST));
            let fraction = simd.and_u64s(bits, simd.splat_u64s(FRACTION));
            mantissa.registers[i] = bytemuck::cast(simd.add_u64s(fraction, simd.splat_u64s(LEAST)));
            let biased = bytemuck::cast(simd.and_u64s(bits, simd.splat_u64s(!FRACTION)));
            let biased = bytemuck::cast(simd.wrapping_dyn_shr_u32s(biased, simd.splat_u32s(20)));
            exponent.registers[i] = simd.or_f64s(biased, simd.splat_f64s(CARRIER));
        }
        (mantissa, exponent - self.with(CARRIER + 1023.0))
    }
}

/// Scratch numbers that start at a cache line. A vector that straddles two takes twice as long to load.
#[derive(Default)]
pub struct Aligned {
    numbers: Vec<f64>,
    start: usize,
}

impl Aligned {
    /// Makes room for at least `count` numbers, whose values are left to chance.
    pub(crate) fn reserve(&mut self, count: usize) {
        if self.numbers.len() < count + MAX_LANES {
            self.numbers = vec![0.0; count + MAX_LANES];
            let offset = self
                .numbers
                .as_ptr()
                .align_offset(size_of::<[f64; MAX_LANES]>());
            self.start = offset.min(MAX_LANES);
        }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.numbers[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.numbers[self.start..]
    }
}

/// Half a natural logarithm, as `whole` + atanh(`ratio`).
#[derive(Clone, Copy)]
pub(crate) struct Logarithm<S: Simd, const N: usize> {
    ratio: Pack<S, N>,
    whole: Pack<S, N>,
}

impl<S: Simd, const N: usize> Logarithm<S, N> {
    /// Its value, to a few ulp. It is finite at 0, so that 0 times it is 0.
    #[inline(always)]
    pub fn finish(self) -> Pack<S, N> {
        /// (atanh(s)/s − 1)/s² as a polynomial in s², interpolated at Chebyshev nodes for
        /// |s| ≤ 3 − 2√2. It leaves a relative error of 5e-18 in atanh.
        const SERIES: [f64; 7] = [
            0.3333333333333335,
            0.19999999999949722,
            0.14285714313001635,
            0.11111105565129939,
            0.09091444727837474,
            0.07665855309105386,
            0.0730829271244431,
        ];
        let (s, square) = (self.ratio, self.ratio * self.ratio);
        if S::F64_LANES == 1 {
            return self.whole;
        }
        let mut series = s.with(SERIES[6]);
        for &coefficient in SERIES[..6].iter().rev() {
            series = series.mul_add(square, s.with(coefficient));
        }
        series.mul_add(square, s.with(1.0)).mul_add(s, self.whole)
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, const N: usize> $trait for Pack<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for i in 0..N {
                    self.registers[i] = self
                        .simd
                        .$instruction(self.registers[i], other.registers[i]);
                }
                self
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);
