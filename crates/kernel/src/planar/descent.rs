//! The downward pass: the points are split into groups for as long as that saves work, and each
//! group collects the distant cells of centers into one local series.

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::cell::Cell;
use super::neighborhood::{Neighborhood, repays_split};
use super::series::{Expansion, Moments};
use super::split::{Disc, MAX_DEPTH, PARALLEL_POINTS, parts};
use super::truncation::Truncation;
use crate::arch::Arch;
use crate::single;
use crate::space::R2LogR;
use crate::term::{Located, Scratch, Term, transpose};

/// A point to evaluate at. Its `numbers` are its position, and afterwards its two values.
#[derive(Clone, Copy)]
pub(super) struct Query {
    pub numbers: [f64; 2],
    pub row: usize,
}

impl Located<2> for Query {
    #[inline(always)]
    fn position(&self) -> [f64; 2] {
        self.numbers
    }
}

/// The gradients of both columns at a point.
type Slopes = [[f64; 2]; 2];

pub(super) struct DownwardPass<'a> {
    pub arch: Arch,
    pub terms: &'a [Term<2, 2>],
    pub truncation: Truncation,
    /// As in [`Cell::root`].
    pub direct_speedup: f64,
}

/// The field at a group of points: a local series for the far cells, and a list of the near ones.
pub(super) struct Field<'a, const N: usize> {
    disc: Disc,
    far: Expansion<N>,
    near: Vec<&'a Cell<Moments<N>>>,
}

impl<'a, const N: usize> Field<'a, N> {
    /// The field in a `disc`, before it has inherited anything.
    #[inline(always)]
    pub fn around(disc: Disc) -> Self {
        Self {
            disc,
            far: Expansion::zero(),
            near: Vec::new(),
        }
    }

    /// The field from which all others descend.
    pub fn of_all(root: &'a Cell<Moments<N>>) -> Self {
        Self {
            near: vec![root],
            ..Self::around(Disc::around(&[[0.0; 2]]))
        }
    }
}

impl DownwardPass<'_> {
    /// Reorders and evaluates the queries. `slopes` is empty, or receives their gradients.
    pub fn run<const N: usize>(
        &self,
        root: &Cell<Moments<N>>,
        queries: &mut [Query],
        slopes: &mut [Slopes],
    ) {
        self.descend(&Field::of_all(root), queries, slopes, 0);
    }

    fn descend<const N: usize>(
        &self,
        parent: &Field<N>,
        queries: &mut [Query],
        slopes: &mut [Slopes],
        depth: usize,
    ) {
        let count = queries.len();
        if count == 0 || thinplate_cancel::is_cancelled() {
            queries
                .iter_mut()
                .for_each(|query| query.numbers = [f64::NAN; 2]);
            slopes.fill([[f64::NAN; 2]; 2]);
            return;
        }
        let mut field = Field::around(Disc::around(queries));
        if self.inherit(parent, &mut field, count)
            && depth < MAX_DEPTH
            && let Some(sizes) = field.disc.split(queries)
        {
            let (queries, slopes) = (parts(queries, sizes), parts(slopes, sizes));
            let child = |(queries, slopes)| self.descend(&field, queries, slopes, depth + 1);
            if count >= PARALLEL_POINTS {
                queries.into_par_iter().zip(slopes).for_each(child);
            } else {
                queries.into_iter().zip(slopes).for_each(child);
            }
        } else {
            self.finish(&field, queries, slopes);
        }
    }

    /// Gives a `field` of `count` points its series and its near cells. Returns whether to split it.
    pub fn inherit<'tree, const N: usize>(
        &self,
        parent: &Field<'tree, N>,
        field: &mut Field<'tree, N>,
        count: usize,
    ) -> bool {
        self.arch.dispatch(Inherit {
            truncation: self.truncation,
            parent,
            field: &mut *field,
            count,
        });
        repays_split(count, &field.near, field.far.len(), self.direct_speedup)
    }

    /// Evaluates the `queries` of a `field`, as [`Self::run`] does.
    pub fn finish<const N: usize>(
        &self,
        field: &Field<N>,
        queries: &mut [Query],
        slopes: &mut [Slopes],
    ) {
        let mut terms = Vec::with_capacity(field.near.iter().map(|cell| cell.terms.len()).sum());
        field
            .near
            .iter()
            .for_each(|cell| terms.extend_from_slice(&self.terms[cell.terms.clone()]));
        let middle = [field.disc.center.re, field.disc.center.im];
        let near_field = slopes
            .is_empty()
            .then(|| single::sums::<2, 2, R2LogR>(self.arch, middle, &terms, queries))
            .flatten();
        self.arch.dispatch(Finish {
            terms: if near_field.is_some() { &[] } else { &terms },
            field,
            queries,
            slopes,
        });
        for (query, near) in queries.iter_mut().zip(near_field.unwrap_or_default()) {
            query.numbers = [0, 1].map(|c| query.numbers[c] + near[c]);
        }
    }
}

/// Shifts the parent's local series to this group (L2L), and adds the parent's near cells that are well
/// separated from it (M2L).
struct Inherit<'a, 'tree, const N: usize> {
    truncation: Truncation,
    parent: &'a Field<'tree, N>,
    field: &'a mut Field<'tree, N>,
    count: usize,
}

impl<const N: usize> WithSimd for Inherit<'_, '_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Field { disc, far, near } = self.field;
        let mut scratch = Expansion::zero();
        far.set_shifted(simd, disc, &self.parent.disc, &self.parent.far);
        far.trim(disc, self.truncation);
        let around = Neighborhood::new(simd, self.truncation, disc, self.count, &self.parent.near);
        for (cell, lengths) in around.far {
            far.add_far(simd, disc, lengths, &cell.disc, &cell.moments, &mut scratch);
        }
        *near = around.near;
    }
}

/// Evaluates the local series (L2P) and the near terms (P2P) at each point.
struct Finish<'a, const N: usize> {
    terms: &'a [Term<2, 2>],
    field: &'a Field<'a, N>,
    queries: &'a mut [Query],
    slopes: &'a mut [Slopes],
}

impl<const N: usize> WithSimd for Finish<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.slopes.is_empty() {
            self.run::<S, false>(simd)
        } else {
            self.run::<S, true>(simd)
        }
    }
}

impl<const N: usize> Finish<'_, N> {
    #[inline(always)]
    fn run<S: Simd, const GRADIENTS: bool>(self, simd: S) {
        let polynomial = self.field.far.polynomial(&self.field.disc);
        let mut scratch = Scratch::new(simd);
        for (index, queries) in self.queries.chunks_mut(S::F64_LANES).enumerate() {
            let points = transpose(simd, queries);
            let mut totals = if GRADIENTS {
                polynomial.with_gradients(simd, points)
            } else {
                polynomial.values(simd, points)
            };
            totals.add::<GRADIENTS, R2LogR>(simd, &points, self.terms, &mut scratch);
            for (lane, query) in queries.iter_mut().enumerate() {
                for c in 0..2 {
                    query.numbers[c] = totals.values[c].lanes()[lane];
                    for axis in 0..if GRADIENTS { 2 } else { 0 } {
                        self.slopes[index * S::F64_LANES + lane][c][axis] =
                            totals.gradients[c][axis].lanes()[lane];
                    }
                }
            }
        }
    }
}
