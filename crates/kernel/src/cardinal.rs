//! Many small cardinal splines at once, one in each vector lane.
//!
//! A cardinal spline is 1 at one node and 0 at the others. Its system is reduced to a positive
//! definite one as in Sibson and Stone, "Computation of thin-plate splines" (1991).

use std::marker::PhantomData;

use pulp::{Simd, WithSimd};

use crate::arch::Arch;
use crate::simd::Pack;
use crate::space::{Kernel, Space, StaticKernel, in_space};
use crate::term::Radial;

/// A pivot below this fraction of its diagonal entry is rounding error: the node nearly coincides with another.
pub(crate) const LEAST_PIVOT: f64 = 1e-13;

/// A point of a small spline. The spline's first `dim + 1` nodes are its anchors.
#[derive(Clone, Copy, Default)]
pub struct Node {
    pub(crate) position: [f64; 3],
    pub(crate) barycentric: [f64; 4],
    smoothing: f64,
}

impl Node {
    /// The `barycentric` coordinates are those of `position` among the anchors.
    #[inline]
    pub fn new(position: [f64; 3], barycentric: [f64; 4], smoothing: f64) -> Self {
        Self {
            position,
            barycentric,
            smoothing,
        }
    }
}

impl Space {
    /// The numbers of neighbors with which cardinal splines best precondition the kernel matrix: all
    /// of them, and those that stand for the far field. More cost more to set up than they save in steps.
    #[doc(hidden)]
    pub fn best_neighbors(self) -> [usize; 2] {
        match (self.dim, self.kernel) {
            (2, Kernel::R2LogR) => [30, 0],
            (2, Kernel::Linear) => [22, 0],
            (_, Kernel::R2LogR) => [64, 16],
            (_, Kernel::Linear) => [48, 12],
        }
    }
}

/// For each run of `size` nodes, writes the weights of the spline of unit energy that is 0 at all
/// of them but the last. Runs on the calling thread.
pub fn cardinal_weights(space: Space, size: usize, nodes: &[Node], weights: &mut [f64]) {
    dispatch(Arch::chosen(), space, size, nodes, None, weights);
}

/// For each run of `size` nodes, writes the values of its `size` cardinal splines at some points: a
/// row for each point. `counts` says how many of the `points` belong to each run, and their
/// barycentric coordinates are among its anchors. Runs on the calling thread.
pub fn cardinal_values(
    space: Space,
    size: usize,
    nodes: &[Node],
    counts: &[usize],
    points: &[Node],
    values: &mut [f64],
) {
    dispatch(
        Arch::chosen(),
        space,
        size,
        nodes,
        Some((counts, points)),
        values,
    );
}

pub(crate) fn dispatch(
    arch: Arch,
    space: Space,
    size: usize,
    nodes: &[Node],
    at: Option<(&[usize], &[Node])>,
    output: &mut [f64],
) {
    in_space!(space, D, K => arch.dispatch(Task::<D, { D + 1 }, K> { size, nodes, at, output, kernel: PhantomData }));
}

/// Splines in `D` dimensions, which have `A` anchors.
struct Task<'a, const D: usize, const A: usize, K: StaticKernel> {
    size: usize,
    nodes: &'a [Node],
    /// The counts and the points at which values are wanted. Without them, weights are.
    at: Option<(&'a [usize], &'a [Node])>,
    output: &'a mut [f64],
    kernel: PhantomData<K>,
}

#[derive(Clone, Copy)]
struct Nodes<S: Simd, const D: usize, const A: usize, K: StaticKernel> {
    position: [Pack<S>; D],
    barycentric: [Pack<S>; A],
    smoothing: Pack<S>,
    /// The kernel to each anchor, less half its affine interpolant. See `project`.
    to_anchors: [Pack<S>; A],
    weight: Pack<S>,
    kernel: PhantomData<K>,
}

impl<S: Simd, const D: usize, const A: usize, K: StaticKernel> Nodes<S, D, A, K> {
    #[inline(always)]
    fn set(&mut self, lane: usize, node: &Node) {
        for (pack, x) in self.position.iter_mut().zip(node.position) {
            pack.lanes_mut()[lane] = x;
        }
        for (pack, x) in self.barycentric.iter_mut().zip(node.barycentric) {
            pack.lanes_mut()[lane] = x;
        }
        self.smoothing.lanes_mut()[lane] = node.smoothing;
    }

    /// Sets `to_anchors`, given half the kernel `among` the anchors.
    #[inline(always)]
    fn relate(&mut self, anchors: &[Self], among: &[[Pack<S>; A]; A]) {
        for (a, row) in among.iter().enumerate() {
            let mut total = between(self, &anchors[a]);
            for (entry, &share) in row.iter().zip(&self.barycentric) {
                total = entry.negated_mul_add(share, total);
            }
            self.to_anchors[a] = total;
        }
    }

    /// Turns the `kernel` between two nodes into their entry of NᵀKN. See `project`.
    #[inline(always)]
    fn projected(&self, other: &Self, mut kernel: Pack<S>) -> Pack<S> {
        for a in 0..A {
            kernel = self.barycentric[a].negated_mul_add(other.to_anchors[a], kernel);
            kernel = self.to_anchors[a].negated_mul_add(other.barycentric[a], kernel);
        }
        kernel
    }
}

impl<const D: usize, const A: usize, K: StaticKernel> WithSimd for Task<'_, D, A, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (size, zero) = (self.size, Pack::<S>::splat(simd, 0.0));
        let empty = Nodes::<S, D, A, K> {
            position: [zero; D],
            barycentric: [zero; A],
            smoothing: zero,
            to_anchors: [zero; A],
            weight: zero,
            kernel: PhantomData,
        };
        let mut packed = vec![empty; size];
        let mut matrix = vec![zero; (size - A) * (size - A)];
        // Each run's first row of output, and its number of rows.
        let mut runs: Vec<(usize, usize, &[Node])> = Vec::new();
        for (run, nodes) in self.nodes.chunks(size).enumerate() {
            let first = runs.last().map_or(0, |last| last.0 + last.1);
            runs.push((first, self.at.map_or(1, |at| at.0[run]), nodes));
        }
        // Runs that share a vector should have about as many rows as each other.
        runs.retain(|run| run.1 > 0);
        runs.sort_by_key(|run| std::cmp::Reverse(run.1));
        for runs in runs.chunks(S::F64_LANES) {
            for (lane, run) in runs.iter().enumerate() {
                for (packed, node) in packed.iter_mut().zip(run.2) {
                    packed.set(lane, node);
                }
            }
            let (anchors, free) = packed.split_at_mut(A);
            let among = project(anchors, free, &mut matrix);
            factor(free.len(), &mut matrix);
            for row in 0..runs[0].1 {
                let lanes = runs.iter().take_while(|run| row < run.1).enumerate();
                let (anchors, free) = packed.split_at_mut(A);
                if let Some((_, points)) = self.at {
                    let mut point = empty;
                    for (lane, run) in lanes.clone() {
                        point.set(lane, &points[run.0 + row]);
                    }
                    point.relate(anchors, &among);
                    solve_forward(&point, anchors, free, &matrix);
                } else {
                    for node in anchors.iter_mut().chain(free.iter_mut()) {
                        node.weight = zero;
                    }
                    free[size - A - 1].weight = zero.with(1.0);
                }
                solve_backward(anchors, free, &matrix);
                for (lane, run) in lanes {
                    let output = &mut self.output[(run.0 + row) * size..];
                    for (number, node) in output.iter_mut().zip(&packed) {
                        *number = node.weight.lanes()[lane];
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn between<S: Simd, const D: usize, const A: usize, K: StaticKernel>(
    first: &Nodes<S, D, A, K>,
    second: &Nodes<S, D, A, K>,
) -> Pack<S> {
    let mut offset = first.position;
    for (along, &other) in offset.iter_mut().zip(&second.position) {
        *along = *along - other;
    }
    Radial::<S, 1, K>::new(&offset, &[0.0; D]).finish().0
}

/// Writes the lower triangle of Nᵀ(K + λ)N by rows, where column i of N has weight 1 on free node
/// i and minus its barycentric coordinates βᵢ on the anchors. With yᵢ = Kₐᵢ − ½Kₐₐβᵢ, its entries
/// are Kᵢⱼ − βᵢ·yⱼ − yᵢ·βⱼ. Returns ½Kₐₐ.
#[inline(always)]
fn project<S: Simd, const D: usize, const A: usize, K: StaticKernel>(
    anchors: &[Nodes<S, D, A, K>],
    free: &mut [Nodes<S, D, A, K>],
    matrix: &mut [Pack<S>],
) -> [[Pack<S>; A]; A] {
    let half = anchors[0].smoothing.with(0.5);
    let mut among = [[half; A]; A];
    for (a, row) in among.iter_mut().enumerate() {
        for (b, entry) in row.iter_mut().enumerate() {
            *entry = half
                * if a == b {
                    anchors[a].smoothing
                } else {
                    between(&anchors[a], &anchors[b])
                };
        }
    }
    for node in free.iter_mut() {
        node.relate(anchors, &among);
    }
    for (i, (node, row)) in free.iter().zip(matrix.chunks_mut(free.len())).enumerate() {
        for (other, entry) in free[..i].iter().zip(row.iter_mut()) {
            *entry = between(node, other);
        }
        row[i] = node.smoothing;
        for (other, entry) in free[..=i].iter().zip(row) {
            *entry = node.projected(other, *entry);
        }
    }
    among
}

/// Cholesky's factorization in place, leaving the reciprocals of the pivots on the diagonal.
/// A node whose pivot is lost in rounding gets 0 there, which leaves it out.
#[inline(always)]
fn factor<S: Simd>(size: usize, matrix: &mut [Pack<S>]) {
    for j in 0..size {
        let (row, below) = matrix[j * size..].split_at_mut(size);
        let mut pivot = row[j];
        for &entry in &row[..j] {
            pivot = entry.negated_mul_add(entry, pivot);
        }
        let mut kept = pivot.with(1.0);
        for lane in 0..S::F64_LANES {
            let least = (LEAST_PIVOT * row[j].lanes()[lane].abs()).max(f64::MIN_POSITIVE);
            if pivot.lanes()[lane] < least {
                pivot.lanes_mut()[lane] = least;
                kept.lanes_mut()[lane] = f64::from(u8::from(j + 1 == size));
            }
        }
        row[j] = kept / pivot.sqrt();
        for other in below.chunks_exact_mut(size) {
            let mut total = other[j];
            for (&a, &b) in other[..j].iter().zip(&row[..j]) {
                total = a.negated_mul_add(b, total);
            }
            other[j] = total * row[j];
        }
    }
}

/// Gives the anchors the barycentric coordinates of a `point` as weights, and the free nodes L⁻¹
/// times their entries of NᵀKN with it.
#[inline(always)]
fn solve_forward<S: Simd, const D: usize, const A: usize, K: StaticKernel>(
    point: &Nodes<S, D, A, K>,
    anchors: &mut [Nodes<S, D, A, K>],
    free: &mut [Nodes<S, D, A, K>],
    factor: &[Pack<S>],
) {
    for (anchor, share) in anchors.iter_mut().zip(point.barycentric) {
        anchor.weight = share;
    }
    for node in free.iter_mut() {
        node.weight = point.projected(node, between(point, node));
    }
    for (i, row) in factor.chunks(free.len()).enumerate() {
        let mut total = free[i].weight;
        for (node, entry) in free[..i].iter().zip(row) {
            total = entry.negated_mul_add(node.weight, total);
        }
        free[i].weight = total * row[i];
    }
}

/// Replaces the weights e of the free nodes by N·L⁻ᵀ·e, which adds to those of the anchors.
#[inline(always)]
fn solve_backward<S: Simd, const D: usize, const A: usize, K: StaticKernel>(
    anchors: &mut [Nodes<S, D, A, K>],
    free: &mut [Nodes<S, D, A, K>],
    factor: &[Pack<S>],
) {
    let size = free.len();
    for (i, row) in factor.chunks(size).enumerate().rev() {
        let weight = free[i].weight * row[i];
        free[i].weight = weight;
        for (node, entry) in free[..i].iter_mut().zip(row) {
            node.weight = entry.negated_mul_add(weight, node.weight);
        }
        for (anchor, share) in anchors.iter_mut().zip(free[i].barycentric) {
            anchor.weight = share.negated_mul_add(weight, anchor.weight);
        }
    }
}
