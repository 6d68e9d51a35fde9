//! Moments and local series, and the translations between them.
//!
//! Each of one or two columns has two complex series, `N` in all. With s the offset of a center from the middle
//! of its disc of scale r, the moments are Aₖ = Σ w (s/r)ᵏ/k! and Bₖ = Σ w s̄ (s/r)ᵏ/k!. With t the
//! offset of a point, a local series is Re Σ (t̄ Φₖ + Ψₖ)(t/r)ᵏ/k!. The factorials make every
//! translation a convolution, so that vector lanes can run over k.

use pulp::{Simd, c64};

use super::complex::{Complex, Powers};
use super::polynomial::Polynomial;
use super::split::Disc;
use super::truncation::{Lengths, MAX_LEN, Truncation};
use crate::simd::{MAX_LANES, Pack};
use crate::term::Term;

/// Zeros on either side of a series let a convolution read past its ends.
const MARGIN: usize = MAX_LANES;
const WIDTH: usize = MAX_LEN + 2 * MARGIN;

/// 1/k!
pub(super) static INVERSE_FACTORIALS: [f64; WIDTH] = {
    let (mut table, mut factorial, mut k) = ([1.0; WIDTH], 1.0, 1);
    while k < WIDTH {
        factorial *= k as f64;
        table[k] = 1.0 / factorial;
        k += 1;
    }
    table
};

/// The derivatives of (1 − x)·log(1 − x) at 0: they are 0, −1, and then (n − 2)!.
pub(super) static DERIVATIVES: [f64; WIDTH] = {
    let (mut table, mut n) = ([1.0; WIDTH], 3);
    (table[0], table[1]) = (0.0, -1.0);
    while n < WIDTH {
        table[n] = table[n - 1] * (n - 2) as f64;
        n += 1;
    }
    table
};

/// The derivatives of 1 − x, which multiplies the logarithm of the distance.
pub(super) static LINEAR: [f64; 2 * MAX_LANES] = {
    let mut table = [0.0; 2 * MAX_LANES];
    (table[0], table[1]) = (1.0, -1.0);
    table
};

/// A register's worth of coefficients: the real and imaginary parts of each series.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block<const N: usize>([[[f64; MAX_LANES]; 2]; N]);

/// The moments of a cell, in as little memory as they need.
#[derive(Default)]
pub(super) struct Moments<const N: usize> {
    len: usize,
    blocks: Vec<Block<N>>,
}

impl<const N: usize> Moments<N> {
    /// The largest of |Σ w (s/r)ᵏ| and |Σ w (s̄/r)(s/r)ᵏ|.
    #[inline(always)]
    pub fn largest(&self, disc: &Disc) -> f64 {
        let mut squares = [0.0; MAX_LANES];
        for (block, inverses) in self.blocks.iter().zip(INVERSE_FACTORIALS.chunks(MAX_LANES)) {
            let units = [1.0, disc.scale().powi(-2)];
            for (lane, most) in squares.iter_mut().enumerate() {
                let square = |series: usize| {
                    (block.0[series][0][lane].powi(2) + block.0[series][1][lane].powi(2))
                        * units[series % 2]
                };
                let square = (0..N)
                    .map(square)
                    .fold(0.0, |a, b| if a > b { a } else { b })
                    / inverses[lane].powi(2);
                *most = if square > *most { square } else { *most };
            }
        }
        squares.into_iter().fold(0.0, f64::max).sqrt()
    }
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, series: usize, k: usize) -> Complex<S> {
        let [re, im] = &self.blocks[k / MAX_LANES].0[series];
        let lane = k % MAX_LANES;
        Complex {
            re: Pack::load(simd, &re[lane..]),
            im: Pack::load(simd, &im[lane..]),
        }
    }
}

/// A and B, or Φ and Ψ, of one column after another.
#[repr(align(64))]
pub(super) struct Expansion<const N: usize> {
    series: [[[f64; WIDTH]; 2]; N],
    /// The number of terms of a local series.
    len: usize,
}

impl<const N: usize> Expansion<N> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self {
            series: [[[0.0; WIDTH]; 2]; N],
            len: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Reads at an index that includes the margin.
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, series: usize, index: usize) -> Complex<S> {
        let [re, im] = &self.series[series];
        Complex {
            re: Pack::load(simd, &re[index..]),
            im: Pack::load(simd, &im[index..]),
        }
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, series: usize, k: usize, coefficients: Complex<S>) {
        let [re, im] = &mut self.series[series];
        coefficients.re.store(&mut re[MARGIN + k..]);
        coefficients.im.store(&mut im[MARGIN + k..]);
    }

    #[inline(always)]
    fn coefficient(&self, series: usize, k: usize) -> c64 {
        c64::new(
            self.series[series][0][MARGIN + k],
            self.series[series][1][MARGIN + k],
        )
    }

    /// Keeps the first `len` terms as `moments`, in the memory that those have.
    #[inline(always)]
    pub fn write_moments(&self, len: usize, moments: &mut Moments<N>) {
        let block = |k| {
            let mut block = Block([[[0.0; MAX_LANES]; 2]; N]);
            for (to, from) in block
                .0
                .as_flattened_mut()
                .iter_mut()
                .zip(self.series.as_flattened())
            {
                to.copy_from_slice(&from[MARGIN + k..][..MAX_LANES]);
            }
            block
        };
        moments.len = len;
        moments.blocks.clear();
        moments.blocks.reserve_exact(len.div_ceil(MAX_LANES));
        moments
            .blocks
            .extend((0..len).step_by(MAX_LANES).map(block));
    }

    /// Sets this expansion, which must be zero, to the moments of some terms (P2M).
    #[inline(always)]
    pub fn set_moments<S: Simd>(&mut self, simd: S, disc: &Disc, len: usize, terms: &[Term<2, 2>]) {
        let inverse = disc.scale().recip();
        for term in terms {
            let offset = c64::new(term.center[0], term.center[1]) - disc.center;
            let conjugate = Complex::splat(simd, offset.conj());
            let mut powers = Powers::new(simd, offset * inverse);
            for k in (0..len).step_by(S::F64_LANES) {
                let power = powers.advance();
                let both = [power, power * conjugate];
                for series in 0..N {
                    let weight = Pack::splat(simd, term.weights[series / 2]);
                    let total = self.load(simd, series, MARGIN + k);
                    self.store(series, k, both[series % 2].scale_add(weight, total));
                }
            }
        }
        for k in (0..len).step_by(S::F64_LANES) {
            let factor = Pack::load(simd, &INVERSE_FACTORIALS[k..]);
            for series in 0..N {
                self.store(series, k, self.load(simd, series, MARGIN + k).scale(factor));
            }
        }
    }

    /// Adds the moments of a smaller disc, shifted to this one (M2M).
    #[inline(always)]
    pub fn add_moments<S: Simd>(
        &mut self,
        simd: S,
        disc: &Disc,
        len: usize,
        child: &Disc,
        moments: &Moments<N>,
    ) {
        let shift = child.center - disc.center;
        let conjugate = Complex::splat(simd, shift.conj());
        let mut scaled = Self::zero();
        let mut powers = Powers::new(simd, (child.scale() / disc.scale()).into());
        for k in (0..moments.len).step_by(S::F64_LANES) {
            let power = powers.advance().re;
            for a in (0..N).step_by(2) {
                let first = moments.load(simd, a, k);
                let second = first.mul_add(conjugate, moments.load(simd, a + 1, k));
                scaled.store(a, k, first.scale(power));
                scaled.store(a + 1, k, second.scale(power));
            }
        }
        let exponential = Exponential::new(simd, shift / disc.scale(), len);
        for k in (0..len).step_by(S::F64_LANES) {
            let mut totals = [Complex::zero(simd); N];
            for (series, total) in totals.iter_mut().enumerate() {
                *total = self.load(simd, series, MARGIN + k);
            }
            for m in 0..k + S::F64_LANES {
                scaled.add_product(simd, MARGIN + k - m, exponential.term(m), &mut totals);
            }
            for (series, total) in totals.into_iter().enumerate() {
                self.store(series, k, total);
            }
        }
    }

    /// Sets this expansion, which must be zero, to the local series of a larger disc, shifted to this
    /// one (L2L).
    #[inline(always)]
    pub fn set_shifted<S: Simd>(&mut self, simd: S, disc: &Disc, parent: &Disc, local: &Self) {
        self.len = local.len;
        let shift = disc.center - parent.center;
        let conjugate = Complex::splat(simd, shift.conj());
        let exponential = Exponential::new(simd, shift / parent.scale(), local.len);
        let mut powers = Powers::new(simd, (disc.scale() / parent.scale()).into());
        for k in (0..local.len).step_by(S::F64_LANES) {
            let mut totals = [Complex::zero(simd); N];
            for m in 0..local.len - k {
                local.add_product(simd, MARGIN + k + m, exponential.term(m), &mut totals);
            }
            let power = powers.advance().re;
            for phi in (0..N).step_by(2) {
                let psi = totals[phi].mul_add(conjugate, totals[phi + 1]);
                self.store(phi, k, totals[phi].scale(power));
                self.store(phi + 1, k, psi.scale(power));
            }
        }
    }

    #[inline(always)]
    fn add_product<S: Simd>(
        &self,
        simd: S,
        index: usize,
        factor: c64,
        totals: &mut [Complex<S>; N],
    ) {
        let factor = Complex::splat(simd, factor);
        for (series, total) in totals.iter_mut().enumerate() {
            *total = self.load(simd, series, index).mul_add(factor, *total);
        }
    }

    /// Drops the last terms of a local series where they no longer matter.
    #[inline(always)]
    pub fn trim(&mut self, disc: &Disc, truncation: Truncation) {
        while self.len > 2 {
            let k = self.len - 1;
            let size = |series| self.coefficient(series, k).l1_norm();
            let size = (0..N)
                .step_by(2)
                .map(|phi| size(phi) * disc.radius + size(phi + 1))
                .sum::<f64>();
            if !truncation.negligible(size * INVERSE_FACTORIALS[k], k + 1, disc) {
                break;
            }
            self.len = k;
        }
    }

    /// Adds the field of a far cell to a local series (M2L).
    ///
    /// With D the offset between the discs, (z − c)·log(z − c) = D(1 − x)(log D + log(1 − x)) for
    /// x = (s − t)/D. The argument of D may be left out of log D: it multiplies |z − c|², so it
    /// adds nothing to the real part.
    #[inline(always)]
    pub fn add_far<S: Simd>(
        &mut self,
        simd: S,
        disc: &Disc,
        lengths: Lengths,
        cell: &Disc,
        moments: &Moments<N>,
        scratch: &mut Self,
    ) {
        self.len = self.len.max(lengths.local);
        let offset = disc.center - cell.center;
        let square = offset.norm_sqr();
        let inverse = offset.conj() * square.recip();
        let log = Pack::splat(simd, 0.5 * square.ln());
        let used = lengths.moments.min(moments.len);
        let mut powers = Powers::new(simd, inverse * cell.scale());
        for k in (0..used).step_by(S::F64_LANES) {
            let power = powers.advance();
            let times_offset = power * Complex::splat(simd, -offset);
            let times_square = power.scale(log.with(square));
            for a in (0..N).step_by(2) {
                let first = moments.load(simd, a, k);
                scratch.store(a, k, first * times_offset.scale(log.with(-1.0)));
                scratch.store(
                    a + 1,
                    k,
                    moments
                        .load(simd, a + 1, k)
                        .mul_add(times_offset, first * times_square),
                );
            }
        }
        let mut powers = Powers::new(simd, inverse * -disc.scale());
        for l in (0..lengths.local).step_by(S::F64_LANES) {
            let mut totals = [Complex::zero(simd); N];
            for k in 0..used.min(lengths.total - l).min(MAX_LEN) {
                let mut derivative = Pack::load(simd, &DERIVATIVES[l + k..]);
                if l + k < 2 {
                    derivative = Pack::load(simd, &LINEAR[l + k..]).mul_add(log, derivative);
                }
                for (series, total) in totals.iter_mut().enumerate() {
                    *total = Complex::splat(simd, scratch.coefficient(series, k))
                        .scale_add(derivative, *total);
                }
            }
            let power = powers.advance();
            for (series, total) in totals.into_iter().enumerate() {
                self.store(
                    series,
                    l,
                    total.mul_add(power, self.load(simd, series, MARGIN + l)),
                );
            }
        }
    }

    /// A local series, ready to be evaluated.
    #[inline(always)]
    pub fn polynomial(&self, disc: &Disc) -> Polynomial<N> {
        let degree = |k: usize| {
            std::array::from_fn(|series| self.coefficient(series, k) * INVERSE_FACTORIALS[k])
        };
        Polynomial::new(disc, (0..self.len).map(degree))
    }
}

/// The terms zᵐ/m! of an exponential series.
struct Exponential([[f64; WIDTH]; 2]);

impl Exponential {
    #[inline(always)]
    fn new<S: Simd>(simd: S, z: c64, len: usize) -> Self {
        let mut terms = [[0.0; WIDTH]; 2];
        let mut powers = Powers::new(simd, z);
        for m in (0..len).step_by(S::F64_LANES) {
            let term = powers
                .advance()
                .scale(Pack::load(simd, &INVERSE_FACTORIALS[m..]));
            term.re.store(&mut terms[0][m..]);
            term.im.store(&mut terms[1][m..]);
        }
        Self(terms)
    }

    #[inline(always)]
    fn term(&self, m: usize) -> c64 {
        c64::new(self.0[0][m], self.0[1][m])
    }
}
