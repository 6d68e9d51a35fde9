//! The boxes that hold centers, and their moments.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::budget::Budget;
use super::cube::{Cube, PARALLEL_POINTS};
use super::monomials::{Lanes, MAX_DEGREE, Monomials, count, powers};
use crate::arch::Arch;
use crate::simd::Pack;
use crate::term::{Source, transpose};

/// Deeper boxes are summed directly. Only centers that repeat, or crowd in a geometric progression, get here.
const MAX_DEPTH: usize = 60;

/// The errors of about this many neighboring centers are taken to add linearly.
pub(super) const FEW: usize = 6;

/// The terms of a sum in the order of their tree, and how they are to be summed.
pub(super) struct Sources<const D: usize> {
    pub arch: Arch,
    pub budget: Budget<D>,
    pub centers: Vec<[f64; D]>,
    pub weights: Vec<f64>,
}

impl<const D: usize> Sources<D> {
    /// The rows of weights of some terms.
    #[inline(always)]
    pub fn weights(&self, terms: &Range<usize>) -> &[f64] {
        &self.weights[terms.start * self.budget.columns..terms.end * self.budget.columns]
    }
}

#[derive(Clone)]
pub(super) struct Node {
    /// Which child of its parent it is.
    pub place: usize,
    pub terms: Range<usize>,
    /// The effective weight for error bounds: that of a single center with about the same worst error.
    /// Errors of distant centers add in quadrature, and those of close ones linearly.
    pub strength: f64,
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
            moments: Vec::new(),
            degree: 0,
            children: Vec::new(),
        };
        if terms.len() <= leaf_size.min(2 * FEW)
            || depth >= MAX_DEPTH
            || !cube.is_divisible()
            || thinplate_cancel::is_cancelled()
        {
            node.strength = terms.iter().map(|term| term.size).sum();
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
        node.strength = node.apart();
        // Below a leaf, boxes served only to find its strength. On a surface a box has fewer children, and
        // fewer far boxes for each near one, so a smaller box repays its split.
        if node.terms.len() << D <= leaf_size * node.children.len().max(1 << (D - 1)) {
            node.children = Vec::new();
        }
        node
    }

    /// The strength of its children together, if their errors are independent.
    fn apart(&self) -> f64 {
        let squares = self.children.iter().map(|child| child.strength.powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// Raises the strengths where weights of one sign add up. Returns Σw of each column.
    pub fn add_up<const D: usize>(&mut self, sources: &Sources<D>) -> Vec<f64> {
        let columns = sources.budget.columns;
        let mut totals = vec![0.0; columns];
        if self.children.is_empty() {
            // The terms of any smaller box are a run, whose sum is a difference of two running sums.
            for (column, total) in totals.iter_mut().enumerate() {
                let (mut low, mut high) = (0.0, 0.0);
                for row in sources.weights(&self.terms).chunks_exact(columns) {
                    *total += row[column];
                    low = if *total < low { *total } else { low };
                    high = if *total > high { *total } else { high };
                }
                self.strength = self.strength.max(high - low);
            }
            return totals;
        }
        let least = if self.terms.len() >= PARALLEL_POINTS {
            1
        } else {
            8
        };
        let children = self.children.par_iter_mut().with_min_len(least);
        for more in children
            .map(|child| child.add_up(sources))
            .collect::<Vec<_>>()
        {
            totals
                .iter_mut()
                .zip(more)
                .for_each(|(total, more)| *total += more);
        }
        self.strength = totals
            .iter()
            .fold(self.apart(), |most, total| most.max(total.abs()));
        totals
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
            0..0
        } else {
            node.terms.clone()
        };
        let plain = self.sources.arch.dispatch(Gather {
            cube,
            degree,
            columns,
            weights: self.sources.weights(&terms),
            centers: &self.sources.centers[terms],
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
    centers: &'a [[f64; D]],
    weights: &'a [f64],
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
        // The monomials of a few vectors of terms at a time, so that their sums stay in registers.
        const VECTORS: usize = 4;
        let (zero, lanes) = (Pack::<S>::splat(simd, 0.0), S::F64_LANES);
        let (mut values, mut totals) =
            (vec![zero; VECTORS * size], vec![zero; self.columns * size]);
        let rows = self.weights.chunks(VECTORS * lanes * self.columns);
        for (centers, rows) in self.centers.chunks(VECTORS * lanes).zip(rows) {
            for (centers, values) in centers.chunks(lanes).zip(values.chunks_exact_mut(size)) {
                powers(
                    &self.cube.normalize(transpose(simd, centers)),
                    self.degree,
                    values,
                );
            }
            let values: [_; VECTORS] = std::array::from_fn(|k| &values[k * size..][..size]);
            for (column, totals) in totals.chunks_exact_mut(size).enumerate() {
                let mut weights = [zero; VECTORS];
                for (term, row) in rows.chunks_exact(self.columns).enumerate() {
                    weights[term / lanes].lanes_mut()[term % lanes] = row[column];
                }
                for (at, total) in totals.iter_mut().enumerate() {
                    for k in 0..VECTORS {
                        *total = values[k][at].mul_add(weights[k], *total);
                    }
                }
            }
        }
        moments.resize(totals.len(), 0.0);
        for (moment, total) in moments.iter_mut().zip(&totals) {
            *moment = total.add_up();
        }
        moments
    }
}
