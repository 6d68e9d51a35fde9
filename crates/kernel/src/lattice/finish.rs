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
use crate::wide::{WIDE, WideTotals};

/// The most kernel terms between two checks of the cancellation token.
const STEP: usize = 1 << 22;

pub(super) fn run<const D: usize>(sources: &Sources<D>, mut field: Field<D>) {
    let (columns, results) = (sources.budget.columns, std::mem::take(&mut field.results));
    let each = results.len() / (field.queries.len() * columns);
    let narrow = |first: usize, results: &mut [f64]| {
        let run = with_kernel!(sources.budget.kernel, K => match columns - first {
            1 => in_parts::<D, K, 1>,
            2 => in_parts::<D, K, 2>,
            _ => in_parts::<D, K, 3>,
        });
        run(sources, &field, first, results);
    };
    if columns < WIDE {
        narrow(0, results);
    } else if each == 1 {
        with_kernel!(sources.budget.kernel, K => wide::<D, K>(sources, &field, results));
    } else {
        for first in (0..columns).step_by(3) {
            let width = each * (columns - first).min(3);
            let mut part = vec![0.0; field.queries.len() * width];
            narrow(first, &mut part);
            for (row, part) in results
                .chunks_exact_mut(columns * each)
                .zip(part.chunks_exact(width))
            {
                row[first * each..][..width].copy_from_slice(part);
            }
        }
    }
}

/// The values of many columns, as matrix products.
fn wide<const D: usize, K: StaticKernel>(
    sources: &Sources<D>,
    field: &Field<D>,
    results: &mut [f64],
) {
    /// The points that share one pass over the weights.
    const ROWS: usize = 128;
    let (columns, size) = (sources.budget.columns, count(D, field.degree));
    // From the small terms of the series to the large.
    let factorials = Monomials::of(D).factorials[..size].iter().enumerate().rev();
    let mut coefficients = Vec::with_capacity(size * columns);
    for (at, factorial) in factorials {
        let inverse = factorial.recip();
        coefficients.extend(
            field
                .local
                .chunks_exact(size)
                .map(|local| local[at] * inverse),
        );
    }
    let parts = field
        .queries
        .par_chunks(ROWS)
        .zip(results.par_chunks_mut(ROWS * columns));
    parts.with_min_len(4).for_each(|(queries, results)| {
        if !thinplate_cancel::is_cancelled() {
            let (coefficients, kernel) = (&coefficients, PhantomData::<K>);
            sources.arch.dispatch(FinishWide {
                sources,
                field,
                coefficients,
                queries,
                results,
                kernel,
            });
        }
    });
}

struct FinishWide<'a, const D: usize, K: StaticKernel> {
    sources: &'a Sources<D>,
    field: &'a Field<'a, D>,
    /// A row for each monomial, by descending degree.
    coefficients: &'a [f64],
    queries: &'a [Query<D>],
    results: &'a mut [f64],
    kernel: PhantomData<K>,
}

impl<const D: usize, K: StaticKernel> WithSimd for FinishWide<'_, D, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (
            sources,
            Field {
                cube,
                degree,
                direct,
                ..
            },
        ) = (self.sources, self.field);
        let mut totals = WideTotals::zero(simd, self.queries, sources.budget.columns);
        for terms in direct {
            totals.add_terms::<K>(&sources.centers[terms.clone()], sources.weights(terms));
        }
        let mut values = vec![Pack::splat(simd, 0.0); count(D, *degree)];
        for tile in 0..totals.tiles.len() {
            powers(&cube.normalize(totals.tiles[tile]), *degree, &mut values);
            values.reverse();
            totals.add(tile, &values, self.coefficients);
        }
        totals.write(self.results);
    }
}

/// The values and any derivatives of `C` columns from `first` on.
fn in_parts<const D: usize, K: StaticKernel, const C: usize>(
    sources: &Sources<D>,
    field: &Field<D>,
    first: usize,
    results: &mut [f64],
) {
    let mut terms = Vec::with_capacity(field.direct.iter().map(|terms| terms.len()).sum());
    for range in &field.direct {
        let rows = sources.weights(range).chunks_exact(sources.budget.columns);
        let pairs = sources.centers[range.clone()].iter().zip(rows);
        terms.extend(pairs.map(|(&center, row)| Term::<D, C> {
            center,
            weights: std::array::from_fn(|c| row[first + c]),
        }));
    }
    // For each column: the coefficients of the series, and then those of any derivatives.
    let monomials = Monomials::of(D);
    let size = count(D, field.degree);
    let width = results.len() / field.queries.len();
    let mut coefficients = Vec::with_capacity(width * size);
    for local in field.local.chunks_exact(size).skip(first).take(C) {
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
        part((field.queries, results));
    } else {
        field
            .queries
            .par_chunks(rows)
            .zip(results.par_chunks_mut(rows * width))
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
