//! Many small cardinal splines at once, one in each vector lane.
//!
//! A cardinal spline is 1 at one node and 0 at the others. Its system is reduced to a positive
//! definite one as in Sibson and Stone, "Computation of thin-plate splines" (1991).

use pulp::{Simd, WithSimd};

use crate::arch::Arch;
use crate::simd::Pack;
use crate::term::Radial;

/// A pivot below this share of its diagonal entry is rounding error: the node repeats others.
const LEAST_PIVOT: f64 = 1e-13;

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

/// For each run of `size` nodes, writes the weights of the spline of unit energy that is 0 at all
/// of them but the last. Runs on the calling thread.
pub fn cardinal_weights(dim: usize, size: usize, nodes: &[Node], weights: &mut [f64]) {
    cardinal_weights_on(Arch::chosen(), dim, size, nodes, weights);
}

pub(crate) fn cardinal_weights_on(
    arch: Arch,
    dim: usize,
    size: usize,
    nodes: &[Node],
    weights: &mut [f64],
) {
    match dim {
        2 => arch.dispatch(Task::<2, 3> {
            size,
            nodes,
            weights,
        }),
        _ => arch.dispatch(Task::<3, 4> {
            size,
            nodes,
            weights,
        }),
    }
}

/// Splines in `D` dimensions, which have `A` anchors.
struct Task<'a, const D: usize, const A: usize> {
    size: usize,
    nodes: &'a [Node],
    weights: &'a mut [f64],
}

#[derive(Clone, Copy)]
struct Nodes<S: Simd, const D: usize, const A: usize> {
    position: [Pack<S>; D],
    barycentric: [Pack<S>; A],
    smoothing: Pack<S>,
    /// The kernel to each anchor, less half its affine interpolant. See `project`.
    to_anchors: [Pack<S>; A],
    weight: Pack<S>,
}

impl<const D: usize, const A: usize> WithSimd for Task<'_, D, A> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (size, zero) = (self.size, Pack::<S>::splat(simd, 0.0));
        let empty = Nodes {
            position: [zero; D],
            barycentric: [zero; A],
            smoothing: zero,
            to_anchors: [zero; A],
            weight: zero,
        };
        let mut packed = vec![empty; size];
        let mut matrix = vec![zero; (size - A) * (size - A)];
        let batch = size * S::F64_LANES;
        for (nodes, weights) in self.nodes.chunks(batch).zip(self.weights.chunks_mut(batch)) {
            for (lane, nodes) in nodes.chunks(size).enumerate() {
                for (packed, node) in packed.iter_mut().zip(nodes) {
                    for (pack, x) in packed.position.iter_mut().zip(node.position) {
                        pack.lanes_mut()[lane] = x;
                    }
                    for (pack, x) in packed.barycentric.iter_mut().zip(node.barycentric) {
                        pack.lanes_mut()[lane] = x;
                    }
                    packed.smoothing.lanes_mut()[lane] = node.smoothing;
                }
            }
            let (anchors, free) = packed.split_at_mut(A);
            project(anchors, free, &mut matrix);
            factor(free.len(), &mut matrix);
            solve(anchors, free, &matrix);
            for (lane, weights) in weights.chunks_mut(size).enumerate() {
                for (weight, node) in weights.iter_mut().zip(&packed) {
                    *weight = node.weight.lanes()[lane];
                }
            }
        }
    }
}

#[inline(always)]
fn between<S: Simd, const D: usize, const A: usize>(
    first: &Nodes<S, D, A>,
    second: &Nodes<S, D, A>,
) -> Pack<S> {
    let mut offset = first.position;
    for (along, &other) in offset.iter_mut().zip(&second.position) {
        *along = *along - other;
    }
    Radial::new(&offset, &[0.0; D]).finish().0
}

/// Writes the lower triangle of Nᵀ(K + λ)N by rows, where column i of N has weight 1 on free node
/// i and minus its barycentric coordinates βᵢ on the anchors. With yᵢ = Kₐᵢ − ½Kₐₐβᵢ, its entries
/// are Kᵢⱼ − βᵢ·yⱼ − yᵢ·βⱼ.
#[inline(always)]
fn project<S: Simd, const D: usize, const A: usize>(
    anchors: &[Nodes<S, D, A>],
    free: &mut [Nodes<S, D, A>],
    matrix: &mut [Pack<S>],
) {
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
        for (a, row) in among.iter().enumerate() {
            let mut total = between(node, &anchors[a]);
            for (entry, &share) in row.iter().zip(&node.barycentric) {
                total = entry.negated_mul_add(share, total);
            }
            node.to_anchors[a] = total;
        }
    }
    for (i, (node, row)) in free.iter().zip(matrix.chunks_mut(free.len())).enumerate() {
        for (other, entry) in free[..i].iter().zip(row.iter_mut()) {
            *entry = between(node, other);
        }
        row[i] = node.smoothing;
        for (other, entry) in free[..=i].iter().zip(row) {
            for a in 0..A {
                *entry = node.barycentric[a].negated_mul_add(other.to_anchors[a], *entry);
                *entry = node.to_anchors[a].negated_mul_add(other.barycentric[a], *entry);
            }
        }
    }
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

/// The weights N·L⁻ᵀ·e, where e is 1 at the last node.
#[inline(always)]
fn solve<S: Simd, const D: usize, const A: usize>(
    anchors: &mut [Nodes<S, D, A>],
    free: &mut [Nodes<S, D, A>],
    factor: &[Pack<S>],
) {
    let size = free.len();
    for node in anchors.iter_mut().chain(free.iter_mut()) {
        node.weight = node.weight.with(0.0);
    }
    free[size - 1].weight = factor[0].with(1.0);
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
