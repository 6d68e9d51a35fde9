//! The way down through the points, which are split for as long as that saves work.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::cell::Cell;
use super::series::Expansion;
use super::split::{Disc, MAX_DEPTH, PARALLEL_POINTS, parts};
use super::truncation::Truncation;
use crate::simd::Pack;
use crate::term::{Located, Term, Totals, transpose};

/// Splitting a group of points costs about as much as this many kernel terms for each of the
/// cells near it. It saves about three quarters of the direct terms.
const SPLIT_COST_PER_CELL: usize = 2500;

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

pub(super) struct Descent<'a> {
    pub arch: Arch,
    pub terms: &'a [Term<2, 2>],
    pub truncation: Truncation,
}

/// What a group of points knows: a series for the far cells, and a list of the others.
struct Field<'a> {
    disc: Disc,
    far: Expansion,
    near: Vec<&'a Cell>,
}

impl Descent<'_> {
    /// Reorders and evaluates the queries. `slopes` is empty, or receives their gradients.
    pub fn run(&self, root: &Cell, queries: &mut [Query], slopes: &mut [Slopes]) {
        let field = Field {
            disc: Disc::around(&queries[..0]),
            far: Expansion::zero(),
            near: vec![root],
        };
        self.descend(&field, queries, slopes, 0);
    }

    fn descend(&self, parent: &Field, queries: &mut [Query], slopes: &mut [Slopes], depth: usize) {
        let count = queries.len();
        if count == 0 {
            return;
        }
        let mut field = Field {
            disc: Disc::around(queries),
            far: Expansion::zero(),
            near: Vec::with_capacity(32),
        };
        self.arch.dispatch(Inherit {
            truncation: self.truncation,
            parent,
            field: &mut field,
            count,
        });
        let near_terms: usize = field.near.iter().map(|cell| cell.terms.len()).sum();
        let direct_cost = count.next_multiple_of(8) * near_terms;
        let worth_splitting = count >= 8 * PARALLEL_POINTS
            || direct_cost > SPLIT_COST_PER_CELL * (field.near.len() + 2);
        if worth_splitting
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
            self.arch.dispatch(Finish {
                terms: self.terms,
                field: &field,
                queries,
                slopes,
            });
        }
    }
}

/// Takes over a parent's series, and adds those of its near cells that are far from this part.
struct Inherit<'a, 'tree> {
    truncation: Truncation,
    parent: &'a Field<'tree>,
    field: &'a mut Field<'tree>,
    count: usize,
}

impl WithSimd for Inherit<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Field { disc, far, near } = self.field;
        let mut scratch = Expansion::zero();
        far.set_shifted(simd, disc, &self.parent.disc, &self.parent.far);
        far.trim(disc, self.truncation);
        let mut cells = Vec::with_capacity(64);
        cells.extend(self.parent.near.iter().rev());
        while let Some::<&Cell>(cell) = cells.pop() {
            if let Some(len) = self.truncation.transfer(cell.mass, &cell.disc, disc) {
                // A series of this length costs about as much as so many kernel terms.
                if self.count.next_multiple_of(8) * cell.terms.len() < 64 + len * len / 4 {
                    near.push(cell);
                } else {
                    far.add_far(simd, disc, len, &cell.disc, &cell.moments, &mut scratch);
                }
            } else if cell.children.is_empty() || cell.disc.radius <= 1.4 * disc.radius {
                near.push(cell);
            } else {
                cells.extend(cell.children.iter().rev());
            }
        }
    }
}

/// Evaluates the series and the near terms at each point.
struct Finish<'a> {
    terms: &'a [Term<2, 2>],
    field: &'a Field<'a>,
    queries: &'a mut [Query],
    slopes: &'a mut [Slopes],
}

impl WithSimd for Finish<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut runs: Vec<Range<usize>> = Vec::with_capacity(self.field.near.len());
        for cell in &self.field.near {
            match runs.last_mut() {
                Some(run) if run.end == cell.terms.start => run.end = cell.terms.end,
                _ => runs.push(cell.terms.clone()),
            }
        }
        let mut start = 0;
        while start < self.queries.len() {
            let registers = (self.queries.len() - start).div_ceil(S::F64_LANES);
            start += match (self.slopes.is_empty(), registers) {
                (true, 1) => self.pack::<S, 1, false>(simd, start, &runs),
                (true, 2) => self.pack::<S, 2, false>(simd, start, &runs),
                (true, 3 | 5) => self.pack::<S, 3, false>(simd, start, &runs),
                (true, _) => self.pack::<S, 4, false>(simd, start, &runs),
                (false, 1) => self.pack::<S, 1, true>(simd, start, &runs),
                (false, _) => self.pack::<S, 2, true>(simd, start, &runs),
            };
        }
    }
}

impl Finish<'_> {
    /// Evaluates one vector of points from `start` on, and returns their number.
    #[inline(always)]
    fn pack<S: Simd, const N: usize, const GRADIENTS: bool>(
        &mut self,
        simd: S,
        start: usize,
        runs: &[Range<usize>],
    ) -> usize {
        let count = Pack::<S, N>::LANES.min(self.queries.len() - start);
        let queries = &mut self.queries[start..start + count];
        let points = transpose(simd, queries);
        let mut totals: Totals<S, N, 2, 2> =
            self.field
                .far
                .evaluate::<S, N, GRADIENTS>(simd, &self.field.disc, points);
        for run in runs {
            totals.add::<GRADIENTS>(simd, &points, &self.terms[run.clone()]);
        }
        for (lane, query) in queries.iter_mut().enumerate() {
            for c in 0..2 {
                query.numbers[c] = totals.values[c].lanes()[lane];
                for axis in 0..if GRADIENTS { 2 } else { 0 } {
                    self.slopes[start + lane][c][axis] = totals.gradients[c][axis].lanes()[lane];
                }
            }
        }
        count
    }
}
