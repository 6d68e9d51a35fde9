//! The tree over the centers, with the moments of each cell.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::series::{Expansion, Moments};
use super::split::{Disc, MAX_DEPTH, PARALLEL_POINTS, parts};
use super::truncation::{MAX_LEN, Truncation};
use crate::arch::Arch;
use crate::term::Term;

/// The most terms in a cell without children.
const LEAF_SIZE: f64 = 64.0;

/// Consecutive terms that lie close together.
pub(super) struct Cell<const N: usize> {
    pub disc: Disc,
    pub terms: Range<usize>,
    /// Σ|w| in the column where that is larger, which bounds every moment.
    mass: f64,
    /// The largest of the moments that are kept, which bounds the error of a truncated series. Weights of
    /// both signs make it much less than the mass.
    pub strength: f64,
    pub moments: Moments<N>,
    pub children: Vec<Cell<N>>,
}

impl<const N: usize> Cell<N> {
    /// Reorders the terms, and builds their tree for evaluation at about `points` points.
    /// Relative to the series, a direct term is `direct_speedup` times cheaper than usual.
    pub fn root(
        arch: Arch,
        terms: &mut [Term<2, 2>],
        truncation: Truncation,
        points: usize,
        direct_speedup: f64,
    ) -> Self {
        // With more points per center, smaller cells pay: the near field costs per point, and the
        // translations do not.
        let centers_per_point = terms.len() as f64 / points.max(1) as f64;
        let leaf_size = ((LEAF_SIZE * centers_per_point.sqrt()).clamp(2.0, LEAF_SIZE)
            * direct_speedup.sqrt()) as usize;
        Builder {
            arch,
            truncation,
            leaf_size,
        }
        .cell(terms, 0, 0)
    }
}

struct Builder {
    arch: Arch,
    truncation: Truncation,
    leaf_size: usize,
}

impl Builder {
    fn cell<const N: usize>(
        &self,
        terms: &mut [Term<2, 2>],
        start: usize,
        depth: usize,
    ) -> Cell<N> {
        let disc = Disc::around(terms);
        let count = terms.len();
        let mut children = Vec::new();
        if count > self.leaf_size
            && depth < MAX_DEPTH
            && let Some(sizes) = disc.split(terms)
        {
            let mut end = start;
            let parts = parts(terms, sizes).map(|part| {
                end += part.len();
                (end - part.len(), part)
            });
            let child = |(start, part): (usize, &mut [Term<2, 2>])| {
                (!part.is_empty()).then(|| self.cell(part, start, depth + 1))
            };
            children = if count >= PARALLEL_POINTS {
                parts.into_par_iter().filter_map(child).collect()
            } else {
                parts.into_iter().filter_map(child).collect()
            };
        }
        let mass = if children.is_empty() {
            let total = |c: usize| terms.iter().map(|term| term.weights[c].abs()).sum::<f64>();
            total(0).max(total(1))
        } else {
            children.iter().map(|child| child.mass).sum()
        };
        let len = self.truncation.moments(mass, disc.radius);
        let moments = self.arch.dispatch(Gather {
            disc: &disc,
            len,
            terms,
            children: &children,
        });
        let strength = if len < MAX_LEN {
            moments.largest(&disc).min(mass)
        } else {
            mass
        };
        Cell {
            disc,
            terms: start..start + count,
            mass,
            strength,
            moments,
            children,
        }
    }
}

/// Finds a cell's moments from its children's (M2M), or from its terms if it is a leaf (P2M).
struct Gather<'a, const N: usize> {
    disc: &'a Disc,
    len: usize,
    terms: &'a [Term<2, 2>],
    children: &'a [Cell<N>],
}

impl<const N: usize> WithSimd for Gather<'_, N> {
    type Output = Moments<N>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Moments<N> {
        let mut expansion = Expansion::zero();
        if self.children.is_empty() {
            expansion.set_moments(simd, self.disc, self.len, self.terms);
        }
        for child in self.children {
            expansion.add_moments(simd, self.disc, self.len, &child.disc, &child.moments);
        }
        expansion.to_moments(self.len)
    }
}
