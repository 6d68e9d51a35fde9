//! The tree over the centers, with the moments of each cell.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::series::{Expansion, Moments};
use super::split::{Disc, MAX_DEPTH, PARALLEL_POINTS, parts};
use super::truncation::{MAX_LEN, Truncation};
use crate::arch::Arch;
use crate::term::{Located, Term};

/// The most terms in a cell without children.
const LEAF_SIZE: f64 = 64.0;

/// Consecutive terms that lie close together.
pub(super) struct Cell<M> {
    pub disc: Disc,
    pub terms: Range<usize>,
    /// Σ|w| in the column where that is largest, which bounds every moment.
    mass: f64,
    /// The largest of the moments that are kept, which bounds the error of a truncated series. Weights of
    /// both signs make it much less than the mass.
    pub strength: f64,
    pub moments: M,
    pub children: Vec<Cell<M>>,
}

/// What a tree needs of the weights of its terms.
pub(super) trait Summarize<T>: Sync {
    type Moments: Send + Sync;

    /// Σ|w| in the column where that is largest.
    fn mass(&self, terms: &[T]) -> f64;

    /// Sets `len` of a cell's `moments`, from its `children` if it has any. Returns the largest.
    fn moments(
        &self,
        disc: &Disc,
        len: usize,
        terms: &[T],
        children: &[Cell<Self::Moments>],
        moments: &mut Self::Moments,
    ) -> f64;
}

impl<M: Default + Send + Sync> Cell<M> {
    /// Reorders the terms, and builds their tree without its moments, for evaluation at about `points`
    /// points. Relative to the series, a direct term is `direct_speedup` times cheaper than usual.
    pub fn root(terms: &mut [impl Located<2>], points: usize, direct_speedup: f64) -> Self {
        // With more points per center, smaller cells pay: the near field costs per point, and the
        // translations do not.
        let centers_per_point = terms.len() as f64 / points.max(1) as f64;
        let leaf_size =
            (LEAF_SIZE * centers_per_point.sqrt()).clamp(2.0, LEAF_SIZE) * direct_speedup.sqrt();
        Self::new(terms, 0, leaf_size as usize, 0)
    }

    fn new<T: Located<2>>(terms: &mut [T], start: usize, leaf_size: usize, depth: usize) -> Self {
        let (disc, count) = (Disc::around(terms), terms.len());
        let mut children = Vec::new();
        if count > leaf_size
            && depth < MAX_DEPTH
            && let Some(sizes) = disc.split(terms)
        {
            let mut end = start;
            let parts = parts(terms, sizes).map(|part| {
                end += part.len();
                (end - part.len(), part)
            });
            let child = |(start, part): (usize, &mut [T])| {
                (!part.is_empty()).then(|| Self::new(part, start, leaf_size, depth + 1))
            };
            children = if count >= PARALLEL_POINTS {
                parts.into_par_iter().filter_map(child).collect()
            } else {
                parts.into_iter().filter_map(child).collect()
            };
        }
        Self {
            disc,
            terms: start..start + count,
            mass: 0.0,
            strength: 0.0,
            moments: M::default(),
            children,
        }
    }

    /// The upward pass: gives this cell and those below it the moments of the `weights` of all `terms`.
    pub fn summarize<T: Sync>(
        &mut self,
        weights: &impl Summarize<T, Moments = M>,
        truncation: Truncation,
        terms: &[T],
    ) {
        let child = |child: &mut Self| child.summarize(weights, truncation, terms);
        if self.terms.len() >= PARALLEL_POINTS {
            self.children.par_iter_mut().for_each(child);
        } else {
            self.children.iter_mut().for_each(child);
        }
        let terms = &terms[self.terms.clone()];
        self.mass = if self.children.is_empty() {
            weights.mass(terms)
        } else {
            self.children.iter().map(|child| child.mass).sum()
        };
        let len = truncation.moments(self.mass, self.disc.radius);
        let largest = weights.moments(&self.disc, len, terms, &self.children, &mut self.moments);
        self.strength = if len < MAX_LEN {
            largest.min(self.mass)
        } else {
            self.mass
        };
    }
}

/// The weights of `N`/2 columns, which the terms themselves hold.
pub(super) struct OwnWeights<const N: usize>(pub Arch);

impl<const N: usize> Summarize<Term<2, 2>> for OwnWeights<N> {
    type Moments = Moments<N>;

    fn mass(&self, terms: &[Term<2, 2>]) -> f64 {
        let total = |c: usize| terms.iter().map(|term| term.weights[c].abs()).sum::<f64>();
        total(0).max(total(1))
    }

    fn moments(
        &self,
        disc: &Disc,
        len: usize,
        terms: &[Term<2, 2>],
        children: &[Cell<Moments<N>>],
        moments: &mut Moments<N>,
    ) -> f64 {
        self.0.dispatch(Gather {
            disc,
            len,
            terms,
            children,
            moments,
        })
    }
}

/// Finds a cell's moments from its children's (M2M), or from its terms if it is a leaf (P2M).
struct Gather<'a, const N: usize> {
    disc: &'a Disc,
    len: usize,
    terms: &'a [Term<2, 2>],
    children: &'a [Cell<Moments<N>>],
    moments: &'a mut Moments<N>,
}

impl<const N: usize> WithSimd for Gather<'_, N> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let mut expansion = Expansion::zero();
        if self.children.is_empty() {
            expansion.set_moments(simd, self.disc, self.len, self.terms);
        }
        for child in self.children {
            expansion.add_moments(simd, self.disc, self.len, &child.disc, &child.moments);
        }
        expansion.write_moments(self.len, self.moments);
        self.moments.largest(self.disc)
    }
}
