//! Small splines of unit energy that share one factorization.
//!
//! Some *known* nodes are followed by some *owners*. Each owner's spline vanishes at all nodes before
//! it, so its weights are a row of the inverse of Cholesky's factor. This is the supernode of Schäfer,
//! Katzfuss and Owhadi, "Sparse Cholesky factorization by Kullback-Leibler minimization" (2021).
//!
//! The weights always add up to 0, by a balancing weight on the first node. Their first moment along an
//! axis vanishes too, if the known nodes show the slope along it. Across a thin set they do not, and that
//! constraint would only magnify their roughness. Each constraint is a row of the matrix, with a negative pivot.

use std::marker::PhantomData;

use pulp::{Simd, WithSimd};

use crate::arch::Arch;
use crate::cardinal::LEAST_PIVOT;
use crate::simd::{Aligned, MAX_LANES, Pack};
use crate::space::{Space, StaticKernel, with_kernel};
use crate::term::Radial;

/// A slope counts as shown if its precision is this fraction of that along the best axis before it.
const SHOWN: f64 = 0.3;

/// Lengths are divided by this many times the nodes' radius. Within so small a region, r² log r is
/// positive definite for all weights that add up to 0.
const ROOM: f64 = 16.0;

/// The columns that are factored together, and the rows to which a column is padded.
const PANEL: usize = 4;
const TILE: usize = 2 * MAX_LANES;

/// The memory for one set of nodes after another.
#[derive(Default)]
pub struct Conditioner {
    /// For each row: the three coordinates, and the kernel to the first node.
    rows: [Vec<f64>; 4],
    matrix: Aligned,
    reciprocals: Vec<f64>,
    multipliers: Vec<[f64; PANEL]>,
    solution: Aligned,
    weights: Vec<f64>,
}

impl Conditioner {
    /// For each owner, a row with the weights of all nodes but the first. Each of the `nodes` is an
    /// offset from the first one, along axes that run from the longest to the thinnest, and its λ.
    /// The first `known` are not owners. Runs on the calling thread.
    pub fn weights(&mut self, space: Space, nodes: &[([f64; 3], f64)], known: usize) -> &[f64] {
        self.weights_on(Arch::chosen(), space, nodes, known)
    }

    pub(crate) fn weights_on(
        &mut self,
        arch: Arch,
        space: Space,
        nodes: &[([f64; 3], f64)],
        known: usize,
    ) -> &[f64] {
        with_kernel!(space.kernel, K => arch.dispatch(Task::<K> {
            memory: self,
            dim: space.dim,
            nodes,
            known: known - 1,
            kernel: PhantomData,
        }));
        &self.weights
    }
}

/// The distance between columns. An even number of cache lines would make them compete for the same ones.
#[inline(always)]
fn stride(size: usize) -> usize {
    size.next_multiple_of(TILE) + MAX_LANES
}

/// The rows of the matrix are the known nodes but the first, the constraints, and the owners.
struct Task<'a, K> {
    memory: &'a mut Conditioner,
    dim: usize,
    nodes: &'a [([f64; 3], f64)],
    /// The number of rows before the constraints.
    known: usize,
    kernel: PhantomData<K>,
}

impl<K: StaticKernel> WithSimd for Task<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let square = |node: &([f64; 3], f64)| node.0.iter().map(|x| x * x).sum::<f64>();
        let length = ROOM * self.nodes.iter().map(square).fold(0.0, f64::max).sqrt();
        self.fill(simd, length);
        self.factor(simd);
        self.invert(simd, K::KERNEL.unit(length).sqrt().recip());
    }
}

impl<K: StaticKernel> Task<'_, K> {
    #[inline(always)]
    fn size(&self) -> usize {
        self.nodes.len() - 1 + self.dim
    }

    /// The row of a node, counting from the second.
    #[inline(always)]
    fn row(&self, node: usize) -> usize {
        node + if node < self.known { 0 } else { self.dim }
    }

    /// Writes the lower triangle, by columns, with lengths in units of `length`.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, length: f64) {
        let (size, unit) = (self.size(), K::KERNEL.unit(length));
        let stride = stride(size);
        let mut rows = std::mem::take(&mut self.memory.rows);
        let mut matrix = std::mem::take(&mut self.memory.matrix);
        matrix.reserve(stride * stride);
        for numbers in &mut rows {
            numbers.clear();
            numbers.resize(stride, 0.0);
        }
        for (node, (offset, _)) in self.nodes[1..].iter().enumerate() {
            for axis in 0..3 {
                rows[axis][self.row(node)] = offset[axis] / length;
            }
        }
        for first in (0..size).step_by(Pack::<S, 2>::LANES) {
            let points: [Pack<S, 2>; 3] = [
                Pack::load(simd, &rows[0][first..]),
                Pack::load(simd, &rows[1][first..]),
                Pack::load(simd, &rows[2][first..]),
            ];
            let to_first = Radial::<S, 2, K>::new(&points, &[0.0; 3]).finish().0;
            to_first.store(&mut rows[3][first..]);
            let shift = to_first.with(self.nodes[0].1 / unit) - to_first;
            for column in 0..size.min(first + Pack::<S, 2>::LANES) {
                let center = [rows[0][column], rows[1][column], rows[2][column]];
                let between = Radial::<S, 2, K>::new(&points, &center).finish().0;
                ((between - shift.with(rows[3][column])) + shift)
                    .store(&mut matrix[column * stride + first..]);
            }
        }
        for (node, (_, smoothing)) in self.nodes[1..].iter().enumerate() {
            matrix[self.row(node) * (stride + 1)] += smoothing / unit;
        }
        for (axis, coordinates) in rows.iter().enumerate().take(self.dim) {
            let constraint = self.known + axis;
            for (other, &coordinate) in coordinates[..size].iter().enumerate() {
                matrix[other.min(constraint) * stride + other.max(constraint)] = coordinate;
            }
        }
        (self.memory.rows, self.memory.matrix) = (rows, matrix);
    }

    /// LDLᵀ in place, with D = ±1, from left to right. A row that is left out gets the reciprocal 0.
    #[inline(always)]
    fn factor<S: Simd>(&mut self, simd: S) {
        let (size, lanes) = (self.size(), Pack::<S, 2>::LANES);
        let stride = stride(size);
        let constraints = self.known..self.known + self.dim;
        let sign = |column: usize| 1.0 - 2.0 * f64::from(constraints.contains(&column));
        let Conditioner {
            matrix,
            reciprocals,
            multipliers,
            ..
        } = &mut *self.memory;
        reciprocals.clear();
        let (zero, mut best) = (Pack::<S, 2>::splat(simd, 0.0), 0.0_f64);
        for first in (0..size).step_by(PANEL) {
            let (done, panel) = matrix.split_at_mut(first * stride);
            let top = first / lanes * lanes;
            let diagonal: [f64; PANEL] = std::array::from_fn(|c| panel[c * stride + first + c]);
            multipliers.clear();
            for (column, entries) in done.chunks_exact(stride).enumerate() {
                let entries = &entries[first..first + PANEL];
                multipliers.push(std::array::from_fn(|c| sign(column) * entries[c]));
            }
            for row in (top..size).step_by(lanes) {
                let mut totals = [zero; PANEL];
                for (entries, factors) in done.chunks_exact(stride).zip(&*multipliers) {
                    let entries = Pack::load(simd, &entries[row..]);
                    for c in 0..PANEL {
                        totals[c] = entries.mul_add(zero.with(factors[c]), totals[c]);
                    }
                }
                for (c, &total) in totals.iter().enumerate() {
                    let entries = &mut panel[c * stride + row..];
                    (Pack::load(simd, entries) - total).store(entries);
                }
            }
            for (c, column) in (first..size.min(first + PANEL)).enumerate() {
                let (own, later) = panel[c * stride..PANEL * stride].split_at_mut(stride);
                let pivot = sign(column) * own[column];
                let least = if constraints.contains(&column) {
                    best = best.max(pivot);
                    SHOWN * best
                } else {
                    LEAST_PIVOT * diagonal[c].abs()
                }
                .max(f64::MIN_POSITIVE);
                let is_kept = pivot >= least;
                let reciprocal = pivot.max(least).sqrt().recip();
                // An owner that is lost in rounding keeps its own spline, and takes no part in later ones.
                let is_owner = column >= constraints.end;
                reciprocals.push(if is_kept || is_owner { reciprocal } else { 0.0 });
                let factor = f64::from(is_kept) * sign(column) * reciprocal;
                for row in (top..size).step_by(lanes) {
                    (Pack::load(simd, &own[row..]) * zero.with(factor)).store(&mut own[row..]);
                }
                // What is above the diagonal is never read, but must not sink to slow, subnormal numbers.
                own[top..=column].fill(0.0);
                for (other, entries) in (column + 1..size).zip(later.chunks_exact_mut(stride)) {
                    let factor = zero.with(sign(column) * own[other]);
                    for row in (top..size).step_by(lanes) {
                        Pack::load(simd, &own[row..])
                            .negated_mul_add(factor, Pack::load(simd, &entries[row..]))
                            .store(&mut entries[row..]);
                    }
                }
            }
        }
    }

    /// Writes the owners' rows of L⁻¹, times a `factor`, with an owner in each lane.
    #[inline(always)]
    fn invert<S: Simd>(&mut self, simd: S, factor: f64) {
        let (size, width, lanes) = (self.size(), self.nodes.len() - 1, Pack::<S, 2>::LANES);
        let (stride, first_owner) = (stride(size), self.known + self.dim);
        let mut solution = std::mem::take(&mut self.memory.solution);
        let mut weights = std::mem::take(&mut self.memory.weights);
        weights.clear();
        weights.resize((size - first_owner) * width, 0.0);
        solution.reserve(size * lanes);
        let zero = Pack::<S, 2>::splat(simd, 0.0);
        for (first, weights) in (first_owner..)
            .step_by(lanes)
            .zip(weights.chunks_mut(lanes * width))
        {
            let end = size.min(first + lanes);
            for row in (0..end).rev() {
                let entries = &self.memory.matrix[row * stride..][row + 1..end];
                let (own, known) = solution[row * lanes..end * lanes].split_at_mut(lanes);
                let (rest, fours) = entries.as_rchunks::<4>();
                let (last, known) = known.split_at(rest.len() * lanes);
                let mut totals = [zero; 4];
                for (entries, known) in fours.iter().zip(known.chunks_exact(4 * lanes)).rev() {
                    for k in 0..4 {
                        let known = Pack::load(simd, &known[k * lanes..]);
                        totals[k] = known.negated_mul_add(zero.with(entries[k]), totals[k]);
                    }
                }
                let mut total = (totals[0] + totals[1]) + (totals[2] + totals[3]);
                for (&entry, known) in rest.iter().zip(last.chunks_exact(lanes)).rev() {
                    total = Pack::load(simd, known).negated_mul_add(zero.with(entry), total);
                }
                let reciprocal = self.memory.reciprocals[row];
                (total * zero.with(reciprocal)).store(own);
                if row >= first {
                    own[row - first] = reciprocal * factor;
                }
            }
            for (lane, weights) in weights.chunks_exact_mut(width).enumerate() {
                for (node, weight) in weights[..end - self.dim].iter_mut().enumerate() {
                    *weight = solution[self.row(node) * lanes + lane];
                }
            }
        }
        (self.memory.solution, self.memory.weights) = (solution, weights);
    }
}
