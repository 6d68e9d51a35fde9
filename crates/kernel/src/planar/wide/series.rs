//! The series of [`crate::planar::series`] for many columns, with a column in each vector lane.

use pulp::{Simd, c64};

use crate::planar::complex::Complex;
use crate::planar::series::{DERIVATIVES, INVERSE_FACTORIALS, LINEAR};
use crate::planar::split::Disc;
use crate::planar::truncation::{Lengths, MAX_LEN, Truncation};
use crate::simd::{MAX_LANES, Pack};

/// The real and imaginary parts of Aₖ and Bₖ, or of Φₖ and Ψₖ, for a register's worth of columns.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block([[f64; MAX_LANES]; 4]);

type Pair<S> = [Complex<S>; 2];

impl Block {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, lane: usize) -> Pair<S> {
        let [a, b, c, d] = &self.0;
        [
            Complex {
                re: Pack::load(simd, &a[lane..]),
                im: Pack::load(simd, &b[lane..]),
            },
            Complex {
                re: Pack::load(simd, &c[lane..]),
                im: Pack::load(simd, &d[lane..]),
            },
        ]
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, lane: usize, [first, second]: Pair<S>) {
        for (numbers, pack) in self
            .0
            .iter_mut()
            .zip([first.re, first.im, second.re, second.im])
        {
            pack.store(&mut numbers[lane..]);
        }
    }
}

/// Moments or a local series: `len` blocks for one group of columns after another.
#[derive(Default)]
pub(crate) struct Series {
    len: usize,
    blocks: Vec<Block>,
}

/// The first `len` powers of z, each times `first`.
#[inline(always)]
fn powers(first: c64, z: c64, len: usize) -> [c64; MAX_LEN] {
    let (mut powers, square) = ([first; MAX_LEN], z * z);
    powers[1] = first * z;
    for k in 2..len {
        powers[k] = powers[k - 2] * square;
    }
    powers
}

/// The terms of the exponential series of z.
#[inline(always)]
fn exponential(z: c64, len: usize) -> [c64; MAX_LEN] {
    let mut terms = powers(c64::ONE, z, len);
    for (term, inverse) in terms.iter_mut().zip(&INVERSE_FACTORIALS[..len]) {
        *term *= inverse;
    }
    terms
}

impl Series {
    pub fn zero(columns: usize, len: usize) -> Self {
        let mut series = Self::default();
        series.clear(columns, len);
        series
    }

    /// Makes it `len` zeros, or at least one, in the memory that it has.
    pub fn clear(&mut self, columns: usize, len: usize) {
        self.len = len.max(1);
        self.blocks.clear();
        self.blocks
            .resize(columns.div_ceil(MAX_LANES) * self.len, Block::default());
    }

    fn groups(&self) -> std::slice::ChunksExact<'_, Block> {
        self.blocks.chunks_exact(self.len)
    }

    /// Sets these moments to those of some `centers`, whose rows of `weights` are padded to whole groups (P2M).
    #[inline(always)]
    pub fn set_moments<S: Simd>(
        &mut self,
        simd: S,
        disc: &Disc,
        centers: &[[f64; 2]],
        weights: &[f64],
    ) {
        let (len, stride) = (self.len, weights.len() / centers.len().max(1));
        let offsets = Vec::from_iter(centers.iter().map(|&[x, y]| c64::new(x, y) - disc.center));
        let mut powers = vec![c64::ONE; centers.len()];
        let mut factors = vec![[c64::ZERO; 2]; centers.len()];
        for k in 0..len {
            let step = (disc.scale() * (k + 1) as f64).recip();
            for ((factors, power), offset) in factors.iter_mut().zip(&mut powers).zip(&offsets) {
                *factors = [*power, *power * offset.conj()];
                *power *= offset * step;
            }
            for column in (0..stride).step_by(S::F64_LANES) {
                let mut totals = [Complex::zero(simd); 2];
                for (factors, row) in factors.iter().zip(weights.chunks_exact(stride)) {
                    let weight = Pack::load(simd, &row[column..]);
                    for series in 0..2 {
                        totals[series] =
                            Complex::splat(simd, factors[series]).scale_add(weight, totals[series]);
                    }
                }
                self.blocks[column / MAX_LANES * len + k].store(column % MAX_LANES, totals);
            }
        }
    }

    /// Adds the `moments` of a smaller disc, shifted to this one (M2M).
    #[inline(always)]
    pub fn add_moments<S: Simd>(&mut self, simd: S, disc: &Disc, child: &Disc, moments: &Self) {
        let shift = child.center - disc.center;
        let (conjugate, ratio) = (
            Complex::splat(simd, shift.conj()),
            child.scale() / disc.scale(),
        );
        let exponential = exponential(shift / disc.scale(), self.len);
        let mut scaled = [[Complex::zero(simd); 2]; MAX_LEN];
        for (group, given) in self.blocks.chunks_exact_mut(self.len).zip(moments.groups()) {
            for lane in (0..MAX_LANES).step_by(S::F64_LANES) {
                let mut power = 1.0;
                for (scaled, given) in scaled.iter_mut().zip(given) {
                    let ([first, second], factor) =
                        (given.load(simd, lane), Pack::splat(simd, power));
                    *scaled = [
                        first.scale(factor),
                        first.mul_add(conjugate, second).scale(factor),
                    ];
                    power *= ratio;
                }
                for (k, block) in group.iter_mut().enumerate() {
                    let mut totals = block.load(simd, lane);
                    for (scaled, &factor) in scaled[..given.len()]
                        .iter()
                        .zip(exponential[..=k].iter().rev())
                    {
                        add_product(&mut totals, scaled, Complex::splat(simd, factor));
                    }
                    block.store(lane, totals);
                }
            }
        }
    }

    /// Sets this series to the first `used` terms of the `local` one of a larger disc, shifted to this one (L2L).
    #[inline(always)]
    pub fn set_shifted<S: Simd>(
        &mut self,
        simd: S,
        disc: &Disc,
        parent: &Disc,
        local: &Self,
        used: usize,
    ) {
        let shift = disc.center - parent.center;
        let (conjugate, ratio) = (
            Complex::splat(simd, shift.conj()),
            disc.scale() / parent.scale(),
        );
        let exponential = exponential(shift / parent.scale(), used);
        for (group, given) in self.blocks.chunks_exact_mut(self.len).zip(local.groups()) {
            for lane in (0..MAX_LANES).step_by(S::F64_LANES) {
                let mut power = 1.0;
                for (k, block) in group[..used].iter_mut().enumerate() {
                    let mut totals = [Complex::zero(simd); 2];
                    for (given, &factor) in given[k..used].iter().zip(&exponential) {
                        add_product(
                            &mut totals,
                            &given.load(simd, lane),
                            Complex::splat(simd, factor),
                        );
                    }
                    let ([phi, psi], factor) = (totals, Pack::splat(simd, power));
                    block.store(
                        lane,
                        [phi.scale(factor), phi.mul_add(conjugate, psi).scale(factor)],
                    );
                    power *= ratio;
                }
            }
        }
    }

    /// Adds the fields of some far cells, each with its disc and its moments, to a local series (M2L).
    #[inline(always)]
    pub fn add_far<'a, S: Simd>(
        &mut self,
        simd: S,
        disc: &Disc,
        cells: impl Iterator<Item = (Lengths, &'a Disc, &'a Self)>,
    ) {
        let (mut scaled, mut derivatives) = ([[Complex::zero(simd); 2]; MAX_LEN], DERIVATIVES);
        for (lengths, cell, moments) in cells {
            let offset = disc.center - cell.center;
            let (square, used) = (offset.norm_sqr(), lengths.moments.min(moments.len));
            let (inverse, log) = (offset.conj() * square.recip(), 0.5 * square.ln());
            for n in 0..2 {
                derivatives[n] = DERIVATIVES[n] + LINEAR[n] * log;
            }
            let of_moments = powers(offset, inverse * cell.scale(), used);
            let of_local = powers(c64::ONE, inverse * -disc.scale(), lengths.local);
            let (conjugate, minus) = (Complex::splat(simd, offset.conj()), Pack::splat(simd, -1.0));
            for (group, given) in self.blocks.chunks_exact_mut(self.len).zip(moments.groups()) {
                for lane in (0..MAX_LANES).step_by(S::F64_LANES) {
                    for ((scaled, given), &power) in
                        scaled.iter_mut().zip(&given[..used]).zip(&of_moments)
                    {
                        let ([first, second], power) =
                            (given.load(simd, lane), Complex::splat(simd, power));
                        *scaled = [
                            first * power,
                            first.mul_add(conjugate, second.scale(minus)) * power,
                        ];
                    }
                    // The lengths are even. Two terms at a time keep the processor busy.
                    for (l, blocks) in (0..)
                        .step_by(2)
                        .zip(group[..lengths.local].chunks_exact_mut(2))
                    {
                        let mut totals = [[Complex::zero(simd); 2]; 2];
                        let terms = scaled[..used.min(lengths.total - l)].iter();
                        for (scaled, derivatives) in terms.zip(derivatives[l..].windows(2)) {
                            for (totals, &derivative) in totals.iter_mut().zip(derivatives) {
                                let derivative = Pack::splat(simd, derivative);
                                *totals = [
                                    scaled[0].scale_add(derivative, totals[0]),
                                    scaled[1].scale_add(derivative, totals[1]),
                                ];
                            }
                        }
                        for (at, block) in blocks.iter_mut().enumerate() {
                            let mut sums = block.load(simd, lane);
                            add_product(
                                &mut sums,
                                &totals[at],
                                Complex::splat(simd, of_local[l + at]),
                            );
                            block.store(lane, sums);
                        }
                    }
                }
            }
        }
    }

    /// The largest magnitude of the terms of degree `k`, without their factorial: of the first series, and of the second.
    #[inline(always)]
    fn sizes(&self, k: usize) -> [f64; 2] {
        let mut squares = [[0.0; MAX_LANES]; 2];
        for group in self.groups() {
            for (squares, parts) in squares.iter_mut().zip(group[k].0.chunks_exact(2)) {
                for (lane, most) in squares.iter_mut().enumerate() {
                    let square = parts[0][lane].powi(2) + parts[1][lane].powi(2);
                    *most = if square > *most { square } else { *most };
                }
            }
        }
        squares.map(|squares| squares.into_iter().fold(0.0, f64::max).sqrt())
    }

    /// As [`crate::planar::series::Moments::largest`].
    #[inline(always)]
    pub fn largest(&self, disc: &Disc) -> f64 {
        let mut largest = 0.0_f64;
        for (k, inverse) in INVERSE_FACTORIALS[..self.len].iter().enumerate() {
            let [first, second] = self.sizes(k);
            largest = largest.max(first.max(second / disc.scale()) / inverse);
        }
        largest
    }

    /// The number of terms of a local series that matter.
    #[inline(always)]
    pub fn trimmed(&self, disc: &Disc, truncation: Truncation) -> usize {
        let mut len = self.len;
        while len > 2 {
            let [phi, psi] = self.sizes(len - 1);
            if !truncation.negligible(
                (phi * disc.radius + psi) * INVERSE_FACTORIALS[len - 1],
                len,
                disc,
            ) {
                break;
            }
            len -= 1;
        }
        len
    }

    /// Four rows for each of the first `used` terms of a local series, with each column times its unit.
    /// They are the weights of the functions that [`local_functions`] gives.
    pub fn rows(&self, used: usize, units: &[f64]) -> Vec<f64> {
        let mut rows = vec![0.0; 4 * used * units.len()];
        for (at, row) in rows.chunks_exact_mut(units.len()).enumerate() {
            let factor = INVERSE_FACTORIALS[at / 4] * if at % 2 == 0 { 1.0 } else { -1.0 };
            for ((row, units), group) in row
                .chunks_mut(MAX_LANES)
                .zip(units.chunks(MAX_LANES))
                .zip(self.groups())
            {
                for ((number, unit), part) in row.iter_mut().zip(units).zip(group[at / 4].0[at % 4])
                {
                    *number = factor * part * unit;
                }
            }
        }
        rows
    }
}

#[inline(always)]
fn add_product<S: Simd>(totals: &mut Pair<S>, pair: &Pair<S>, factor: Complex<S>) {
    *totals = [
        pair[0].mul_add(factor, totals[0]),
        pair[1].mul_add(factor, totals[1]),
    ];
}

/// Writes the real and imaginary parts of t̄·(t/r)ᵏ and of (t/r)ᵏ, for one k after another, at some points.
#[inline(always)]
pub(super) fn local_functions<S: Simd>(
    disc: &Disc,
    [x, y]: [Pack<S, 2>; 2],
    values: &mut [Pack<S, 2>],
) {
    let (x, y) = (x - x.with(disc.center.re), y - y.with(disc.center.im));
    let inverse = x.with(disc.scale().recip());
    let (u, v, mut re, mut im) = (x * inverse, y * inverse, x.with(1.0), x.with(0.0));
    for values in values.as_chunks_mut::<4>().0 {
        *values = [x.mul_add(re, y * im), y.negated_mul_add(re, x * im), re, im];
        (re, im) = (im.negated_mul_add(v, re * u), re.mul_add(v, im * u));
    }
}
