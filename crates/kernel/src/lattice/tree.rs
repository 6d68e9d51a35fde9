//! The boxes that hold centers, and their moments.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::budget::Budget;
use super::cube::{Cube, PARALLEL_POINTS};
use super::monomials::{Lanes, MAX_DEGREE, Monomials, count, powers};
use crate::arch::Arch;
use crate::simd::Pack;
use crate::term::{Term, transpose};

/// Deeper boxes are summed directly. Only centers that repeat, or crowd in a geometric progression, get here.
const MAX_DEPTH: usize = 60;

/// The errors of about this many neighboring centers are taken to add linearly.
pub(super) const FEW: usize = 6;

/// The most columns that share one pass.
pub(super) const COLUMNS: usize = 3;

type Source<const D: usize> = Term<D, COLUMNS>;

/// The terms of a sum in the order of their tree, and how they are to be summed.
pub(super) struct Sources<const D: usize> {
    pub arch: Arch,
    pub budget: Budget<D>,
    pub terms: Vec<Source<D>>,
}

#[derive(Clone)]
pub(super) struct Node {
    /// Which child of its parent it is.
    pub place: usize,
    pub terms: Range<usize>,
    /// The effective weight for error bounds: that of a single center with about the same worst error.
    /// Errors of distant centers add in quadrature, and those of close ones linearly.
    pub strength: f64,
    /// Σw of each column.
    totals: [f64; COLUMNS],
    /// For one column after another, Σ w·(−y)^β/β! up to some degree, for y in the box's half-widths.
    pub moments: Vec<f64>,
    pub degree: usize,
    pub children: Vec<Node>,
}

impl Node {
    /// Reorders the `terms`, which start at `start`, and builds their tree without its moments.
    pub fn new<const D: usize>(
        cube: Cube<D>,
        terms: &mut [Source<D>],
        start: usize,
        leaf_size: usize,
        depth: usize,
    ) -> Self {
        let mut node = Self {
            place: 0,
            terms: start..start + terms.len(),
            strength: 0.0,
            totals: [0.0; COLUMNS],
            moments: Vec::new(),
            degree: 0,
            children: Vec::new(),
        };
        if terms.len() <= leaf_size.min(2 * FEW)
            || depth >= MAX_DEPTH
            || !cube.is_divisible()
            || thinplate_cancel::is_cancelled()
        {
            for column in 0..COLUMNS {
                node.totals[column] = terms.iter().map(|term| term.weights[column]).sum();
                node.strength = node
                    .strength
                    .max(terms.iter().map(|term| term.weights[column].abs()).sum());
            }
            return node;
        }
        let (sizes, mut rest, mut end, mut parts) = (cube.split(terms), terms, start, Vec::new());
        for (place, size) in sizes.into_iter().enumerate().filter(|(_, size)| *size > 0) {
            parts.push((place, end, rest.split_off_mut(..size).unwrap_or_default()));
            end += size;
        }
        let child = |(place, start, terms)| Self {
            place,
            ..Self::new(cube.child(place), terms, start, leaf_size, depth + 1)
        };
        node.children = if node.terms.len() >= PARALLEL_POINTS {
            parts.into_par_iter().map(child).collect()
        } else {
            parts.into_iter().map(child).collect()
        };
        node.totals = std::array::from_fn(|column| {
            node.children.iter().map(|child| child.totals[column]).sum()
        });
        let apart = node
            .children
            .iter()
            .map(|child| child.strength.powi(2))
            .sum::<f64>()
            .sqrt();
        node.strength = node
            .totals
            .iter()
            .fold(apart, |most, total| most.max(total.abs()));
        // Below a leaf, boxes served only to find its strength.
        if node.terms.len() <= leaf_size {
            node.children = Vec::new();
        }
        node
    }

    /// The same centers in a box `scale` times as wide with the same middle, and without children.
    pub fn widened<const D: usize>(&self, scale: f64, columns: usize) -> Self {
        let (old, new) = (count(D, self.degree), count(D, MAX_DEGREE));
        let mut moments = vec![0.0; columns * new];
        for (to, from) in moments.chunks_mut(new).zip(self.moments.chunks(old)) {
            for ((to, from), &degree) in to.iter_mut().zip(from).zip(&Monomials::of(D).degrees) {
                *to = from * scale.powi(-(degree as i32));
            }
        }
        Self {
            moments,
            degree: MAX_DEGREE,
            children: Vec::new(),
            terms: self.terms.clone(),
            ..*self
        }
    }
}

/// The upward pass.
pub(super) struct UpwardPass<'a, const D: usize> {
    pub sources: &'a Sources<D>,
    /// Boxes above this depth are far from no point, and need no moments.
    pub first_depth: usize,
}

impl<const D: usize> UpwardPass<'_, D> {
    /// Gives a node and those below it their moments. Returns its plain moments Σ w·y^β, for one
    /// column after another, with their degree, which is at least the one that its parent `needs`.
    pub fn run(
        &self,
        node: &mut Node,
        cube: Cube<D>,
        depth: usize,
        needs: usize,
    ) -> (Vec<f64>, usize) {
        if depth >= self.first_depth {
            // The root's moments also serve the wider boxes around it.
            let spare = if depth == 0 { 2 } else { 0 };
            node.degree = (self
                .sources
                .budget
                .degree(Budget::NEAREST, node.strength, cube.half)
                + spare)
                .min(MAX_DEGREE);
        }
        let (degree, columns) = (needs.max(node.degree), self.sources.budget.columns);
        let child = |child: &mut Node| {
            (
                child.place,
                self.run(child, cube.child(child.place), depth + 1, degree),
            )
        };
        let children: Vec<_> = if node.terms.len() >= PARALLEL_POINTS / 8 {
            node.children.par_iter_mut().map(child).collect()
        } else {
            node.children.iter_mut().map(child).collect()
        };
        let terms = if thinplate_cancel::is_cancelled() {
            &[]
        } else {
            &self.sources.terms[node.terms.clone()]
        };
        let plain = self.sources.arch.dispatch(Gather {
            cube,
            degree,
            columns,
            terms,
            children: &children,
        });
        let monomials = Monomials::of(D);
        node.moments = Vec::with_capacity(columns * count(D, node.degree));
        for plain in plain.chunks(count(D, degree)) {
            let factors = monomials.degrees.iter().zip(&monomials.factorials);
            let scaled = plain[..count(D, node.degree)].iter().zip(factors);
            node.moments.extend(scaled.map(|(moment, (degree, factorial))| if degree % 2 == 0 { *moment } else { -moment } / factorial));
        }
        (plain, degree)
    }
}

/// Finds a box's plain moments from its children's (M2M), or from its terms if it is a leaf (P2M).
struct Gather<'a, const D: usize> {
    cube: Cube<D>,
    degree: usize,
    columns: usize,
    terms: &'a [Source<D>],
    children: &'a [(usize, (Vec<f64>, usize))],
}

impl<const D: usize> WithSimd for Gather<'_, D> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let size = count(D, self.degree);
        let mut moments = Vec::with_capacity(self.columns * size);
        if !self.children.is_empty() {
            for column in 0..self.columns {
                let mut lanes: Vec<Lanes> = vec![[0.0; 8]; size];
                for (place, (plain, degree)) in self.children {
                    for (lanes, &moment) in
                        lanes.iter_mut().zip(&plain[column * count(D, *degree)..])
                    {
                        lanes[*place] = moment;
                    }
                }
                Monomials::of(D).raise_moments(self.degree, &mut lanes);
                moments.extend(lanes.iter().map(|lanes| lanes.iter().sum::<f64>()));
            }
            return moments;
        }
        let zero = Pack::<S>::splat(simd, 0.0);
        let (mut values, mut totals) = (vec![zero; size], vec![zero; self.columns * size]);
        for terms in self.terms.chunks(S::F64_LANES) {
            powers(
                &self.cube.normalize(transpose(simd, terms)),
                self.degree,
                &mut values,
            );
            for (column, totals) in totals.chunks_exact_mut(size).enumerate() {
                let mut weights = zero;
                for (weight, term) in weights.lanes_mut().iter_mut().zip(terms) {
                    *weight = term.weights[column];
                }
                for (total, value) in totals.iter_mut().zip(&values) {
                    *total = value.mul_add(weights, *total);
                }
            }
        }
        moments.extend(totals.iter().map(|total| total.lanes().iter().sum::<f64>()));
        moments
    }
}
