//! The multipole-to-local translation (M2L), from the moments of far boxes to local series: nearly all
//! the work beside the direct terms.
//!
//! With qᵧ the derivatives of the kernel's polynomial and mᵦ = Σ w·(−y)^β/β!, the local series has
//! the derivatives Σᵦ q₍α₊β₎·mᵦ. Pairs of boxes whose offsets are mirror images share that matrix
//! but for signs, so they are multiplied by it together.

use pulp::{Simd, WithSimd};

use super::monomials::{Monomials, WIDTH, count};
use crate::simd::Pack;

/// The moments of one column of a box, and where the local series starts that they add to.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub moments: &'a [f64],
    pub local: usize,
    /// The signs of the reflection that makes their offset positive.
    pub signs: &'a [f64],
}

/// The pairs that are multiplied at once, which about fills the registers.
const GROUP: usize = 6;

pub(super) struct Transfer<'a> {
    pub dim: usize,
    pub degree: usize,
    /// q, with zeros past the degree.
    pub derivatives: &'a [f64],
    pub pairs: &'a [Pair<'a>],
    pub locals: &'a mut [f64],
    /// Room for the matrix.
    pub matrix: &'a mut Vec<[f64; WIDTH]>,
}

impl WithSimd for Transfer<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (monomials, pairs) = (Monomials::of(self.dim), self.pairs);
        let runs = count(self.dim, self.degree).div_ceil(WIDTH);
        let lengths: Vec<usize> = (0..runs)
            .map(|run| count(self.dim, self.degree - monomials.degrees[run * WIDTH]))
            .collect();
        self.matrix.resize(
            self.matrix.len().max(monomials.steps[self.degree]),
            [0.0; WIDTH],
        );
        let mut rows = self.matrix.iter_mut();
        for (places, &length) in monomials.products.iter().zip(&lengths) {
            for (places, row) in places[..length].iter().zip(&mut rows) {
                for lane in 0..WIDTH {
                    row[lane] = self.derivatives[usize::from(places[lane])];
                }
            }
        }
        let reflected = &mut vec![0.0; GROUP * lengths[0]];
        let (groups, rest) = pairs.as_chunks::<GROUP>();
        for group in groups {
            self.multiply(simd, &lengths, reflected, group);
        }
        let (groups, rest) = rest.as_chunks::<3>();
        for group in groups {
            self.multiply(simd, &lengths, reflected, group);
        }
        for &pair in rest {
            self.multiply(simd, &lengths, reflected, &[pair]);
        }
    }
}

impl Transfer<'_> {
    #[inline(always)]
    fn multiply<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        lengths: &[usize],
        reflected: &mut [f64],
        pairs: &[Pair; N],
    ) {
        let lanes = S::F64_LANES;
        let zero = Pack::<S>::splat(simd, 0.0);
        let mut rows = self.matrix.as_slice();
        let size = lengths[0];
        for (reflected, pair) in reflected.chunks_exact_mut(size).zip(pairs) {
            for ((reflected, moment), sign) in
                reflected.iter_mut().zip(pair.moments).zip(pair.signs)
            {
                *reflected = moment * sign;
            }
        }
        for (run, &length) in lengths.iter().enumerate() {
            let mut totals = [[zero; WIDTH]; N];
            let mut moments = [&reflected[..length]; N];
            for (pair, moments) in moments.iter_mut().enumerate() {
                *moments = &reflected[pair * size..][..length];
            }
            let used;
            (used, rows) = rows.split_at(length);
            for (at, row) in used.iter().enumerate() {
                for pair in 0..N {
                    let moment = zero.with(moments[pair][at]);
                    for part in 0..WIDTH / lanes {
                        totals[pair][part] = Pack::load(simd, &row[part * lanes..])
                            .mul_add(moment, totals[pair][part]);
                    }
                }
            }
            for (pair, totals) in pairs.iter().zip(&totals) {
                let local = &mut self.locals[pair.local + run * WIDTH..][..WIDTH];
                let signs = &pair.signs[run * WIDTH..][..WIDTH];
                for part in 0..WIDTH / lanes {
                    let sign = Pack::load(simd, &signs[part * lanes..]);
                    let old = Pack::load(simd, &local[part * lanes..]);
                    totals[part]
                        .mul_add(sign, old)
                        .store(&mut local[part * lanes..]);
                }
            }
        }
    }
}
