//! The local series (L2P) and the direct terms (P2P), at each point of a box.

use std::marker::PhantomData;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::cube::Cube;
use super::field::{Field, Query};
use super::monomials::{Monomials, count, powers};
use super::tree::Sources;
use crate::simd::Pack;
use crate::single;
use crate::space::{StaticKernel, with_kernel};
use crate::term::{Scratch, Term, Totals, transpose};

/// The most kernel terms between two checks of the cancellation token.
const STEP: usize = 1 << 22;

pub(super) fn run<const D: usize>(sources: &Sources<D>, field: Field<D>) {
    let run = with_kernel!(sources.budget.kernel, K => match sources.budget.columns {
        1 => in_parts::<D, K, 1>,
        2 => in_parts::<D, K, 2>,
        _ => in_parts::<D, K, 3>,
    });
    run(sources, field);
}

fn in_parts<const D: usize, K: StaticKernel, const C: usize>(
    sources: &Sources<D>,
    field: Field<D>,
) {
    let mut terms = Vec::with_capacity(field.direct.iter().map(|terms| terms.len()).sum());
    for range in &field.direct {
        let sources = sources.terms[range.clone()].iter();
        terms.extend(sources.map(|term| Term::<D, C> {
            center: term.center,
            weights: std::array::from_fn(|c| term.weights[c]),
        }));
    }
    // For each column: the coefficients of the series, and then those of any derivatives.
    let monomials = Monomials::of(D);
    let size = count(D, field.degree);
    let width = field.results.len() / field.queries.len();
    let mut coefficients = Vec::with_capacity(width * size);
    for local in field.local.chunks_exact(size) {
        coefficients.extend(
            local
                .iter()
                .zip(&monomials.factorials)
                .map(|(derivative, factorial)| derivative / factorial),
        );
        for axis in 0..width / C - 1 {
            let raised = |at: usize| local.get(monomials.raised(at, axis)).unwrap_or(&0.0);
            coefficients.extend(
                (0..size).map(|at| raised(at) / (monomials.factorials[at] * field.cube.half)),
            );
        }
    }
    let (cube, degree, terms, coefficients) = (field.cube, field.degree, &terms, &coefficients);
    let part = |(queries, results): (&[_], &mut [f64])| {
        if thinplate_cancel::is_cancelled() {
            return;
        }
        let near_field = (width == C)
            .then(|| single::sums::<D, C, K>(sources.arch, cube.center, terms, queries))
            .flatten();
        let terms = if near_field.is_some() {
            &[]
        } else {
            terms.as_slice()
        };
        sources.arch.dispatch(Finish::<D, K, C> {
            cube,
            degree,
            coefficients,
            terms,
            queries,
            results,
            kernel: PhantomData,
        });
        for (result, near) in results
            .iter_mut()
            .zip(near_field.unwrap_or_default().as_flattened())
        {
            *result += near;
        }
    };
    let rows = (STEP / (terms.len() + size)).max(1).next_multiple_of(8);
    if field.queries.len() <= rows {
        part((field.queries, field.results));
    } else {
        field
            .queries
            .par_chunks(rows)
            .zip(field.results.par_chunks_mut(rows * width))
            .for_each(part);
    }
}

struct Finish<'a, const D: usize, K: StaticKernel, const C: usize> {
    cube: Cube<D>,
    degree: usize,
    coefficients: &'a [f64],
    terms: &'a [Term<D, C>],
    queries: &'a [Query<D>],
    results: &'a mut [f64],
    kernel: PhantomData<K>,
}

impl<const D: usize, K: StaticKernel, const C: usize> WithSimd for Finish<'_, D, K, C> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.results.len() > C * self.queries.len() {
            self.run::<S, true>(simd)
        } else {
            self.run::<S, false>(simd)
        }
    }
}

impl<const D: usize, K: StaticKernel, const C: usize> Finish<'_, D, K, C> {
    #[inline(always)]
    fn run<S: Simd, const GRADIENTS: bool>(self, simd: S) {
        let zero = Pack::<S>::splat(simd, 0.0);
        let size = count(D, self.degree);
        let each = if GRADIENTS { 1 + D } else { 1 };
        let (mut values, mut scratch) = (vec![zero; size], Scratch::new(simd));
        for (queries, results) in self
            .queries
            .chunks(S::F64_LANES)
            .zip(self.results.chunks_mut(S::F64_LANES * C * each))
        {
            let (points, mut totals) = (transpose(simd, queries), Totals::<S, D, C>::zero(simd));
            totals.add::<GRADIENTS, K>(simd, &points, self.terms, &mut scratch);
            powers(&self.cube.normalize(points), self.degree, &mut values);
            for (at, coefficients) in self.coefficients.chunks_exact(size).enumerate() {
                let direct = if at % each == 0 {
                    totals.values[at / each]
                } else {
                    totals.gradients[at / each][at % each - 1]
                };
                let total = direct + dot(&values, coefficients);
                for (results, &number) in results.chunks_exact_mut(C * each).zip(total.lanes()) {
                    results[at] = number;
                }
            }
        }
    }
}

/// A dot product in four independent accumulators, from the small terms to the large.
#[inline(always)]
fn dot<S: Simd>(values: &[Pack<S>], coefficients: &[f64]) -> Pack<S> {
    let zero = values[0].with(0.0);
    let (first, fours) = values.as_rchunks::<4>();
    let (first_factors, factors) = coefficients.as_rchunks::<4>();
    let mut sums = [zero; 4];
    for (values, factors) in fours.iter().zip(factors).rev() {
        for k in 0..4 {
            sums[k] = values[k].mul_add(zero.with(factors[k]), sums[k]);
        }
    }
    for (value, &factor) in first.iter().zip(first_factors) {
        sums[0] = value.mul_add(zero.with(factor), sums[0]);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
