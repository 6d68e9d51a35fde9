//! The nodes of a small spline on neighboring points, arranged as its solver needs them.

use thinplate_kernel::Node;
use thinplate_numerics::geometry::{Position, Simplex, Tree};
use thinplate_numerics::vectors::median;

/// A neighborhood thinner than this, for its length, also gets the anchors: the corners of a large
/// simplex in the whole set.
const THIN: f64 = 0.02;

/// Without anchors, one is taken as flat if it is this thin for the usual distance of its points. The slope
/// across it would only magnify their roughness.
const FLAT: f64 = 0.1;

/// A node with this smoothing gets no weight. Such nodes pad short lists of neighbors.
const ABSENT: f64 = 1e200;

/// Arranges one neighborhood after another.
pub(crate) struct Stencil<'a> {
    tree: &'a Tree,
    /// The indices of `dim + 1` points far apart, or none.
    anchors: &'a [u32],
    dim: usize,
    /// λ for each index.
    smoothing: &'a [f64],
    members: Vec<(f64, u32)>,
}

impl<'a> Stencil<'a> {
    pub fn new(tree: &'a Tree, anchors: &'a [u32], smoothing: &'a [f64]) -> Self {
        Self {
            tree,
            anchors,
            dim: anchors.len().saturating_sub(1),
            smoothing,
            members: Vec::new(),
        }
    }

    /// For splines that do not reproduce the coordinate across a thin neighborhood.
    pub fn flattening(tree: &'a Tree, dim: usize, smoothing: &'a [f64]) -> Self {
        Self {
            dim,
            ..Self::new(tree, &[], smoothing)
        }
    }

    fn position(&self, index: u32) -> Position {
        self.tree.entries[index as usize].position
    }

    /// A large simplex among the neighbors, whose first corner is the nearest one. A point very near
    /// that one then has weights that are almost a dipole, whose small energy does not come from a
    /// difference of large numbers.
    fn simplex(&self) -> Simplex {
        let nearest =
            (0..self.members.len()).min_by_key(|&member| self.members[member].0.to_bits());
        let (dim, count) = (self.dim, self.members.len());
        let point = |member: usize| self.position(self.members[member].1);
        Simplex::new(dim, count, nearest.unwrap_or(0), point)
    }

    /// Writes the corners of a simplex, then the other neighbors that were `found` with their
    /// squared distances, any padding, and the `last` node if there is one. Returns the simplex.
    pub fn write(
        &mut self,
        found: &[(f64, u32)],
        last: Option<u32>,
        indices: &mut [u32],
        nodes: &mut [Node],
    ) -> Simplex {
        self.members.clear();
        self.members.extend(found);
        let mut simplex = self.simplex();
        if self.anchors.is_empty() {
            let usual = median(found.iter().map(|near| near.0).collect()).sqrt();
            simplex.flatten(FLAT * usual);
        } else if simplex.height() <= THIN * simplex.length() {
            self.members.sort_unstable_by_key(|member| {
                (!self.anchors.contains(&member.1), member.0.to_bits())
            });
            let is_missing = |anchor: &&u32| found.iter().all(|found| found.1 != **anchor);
            let missing = self.anchors.iter().filter(is_missing);
            let missing: Vec<_> = missing.map(|&anchor| (f64::INFINITY, anchor)).collect();
            self.members.truncate(found.len() - missing.len());
            self.members.extend(missing);
            simplex = self.simplex();
        }
        let corners = simplex.corners();
        let others = (0..self.members.len()).filter(|member| !corners.contains(member));
        // A dropped corner leaves a slot that gets no weight.
        let unused = std::iter::repeat_n(corners[0], self.dim + 1 - corners.len());
        let members = corners.iter().copied().chain(unused).chain(others);
        let present = members.map(|member| self.members[member].1);
        indices.fill(last.unwrap_or(self.members[corners[0]].1));
        for (slot, index) in indices.iter_mut().zip(present) {
            *slot = index;
        }
        let padding = self.members.len() + self.dim + 1 - corners.len()
            ..indices.len() - usize::from(last.is_some());
        for (slot, (node, &index)) in nodes.iter_mut().zip(&*indices).enumerate() {
            let smoothing = if padding.contains(&slot) {
                ABSENT
            } else {
                self.smoothing[index as usize]
            };
            let point = self.position(index);
            *node = Node::new(point, simplex.barycentric(point), smoothing);
        }
        simplex
    }
}
