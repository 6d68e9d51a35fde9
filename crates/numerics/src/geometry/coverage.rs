//! How far each point is from a growing set of chosen points. Always adding the farthest one is the
//! traversal of Gonzalez, "Clustering to minimize the maximum intercluster distance" (1985).

use super::kd_tree::Tree;
use super::position::{Position, squared_distance};

pub struct Coverage<'a> {
    tree: &'a Tree,
    /// The squared distance of each index from the nearest chosen point.
    pub distances: Vec<f64>,
    /// The largest squared distance of any point below each node of the tree.
    largest: Vec<f64>,
}

impl<'a> Coverage<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        let far = |count| vec![f64::INFINITY; count];
        Self {
            tree,
            distances: far(tree.entries.len()),
            largest: far(tree.nodes.len()),
        }
    }

    /// Adds a point to the chosen ones.
    #[inline]
    pub fn add(&mut self, point: Position) {
        self.relax(0, point);
    }

    fn relax(&mut self, at: usize, point: Position) {
        let tree = self.tree;
        let node = &tree.nodes[at];
        let mut largest = 0.0;
        if node.right == 0 {
            for (distance, entry) in self.distances[node.start..node.end]
                .iter_mut()
                .zip(&tree.entries[node.start..])
            {
                let new = squared_distance(entry.position, point);
                *distance = if new < *distance { new } else { *distance };
                largest = if *distance > largest {
                    *distance
                } else {
                    largest
                };
            }
        } else {
            for child in [at + 1, at + node.right] {
                if tree.nodes[child].squared_distance(point) < self.largest[child] {
                    self.relax(child, point);
                }
                largest = if self.largest[child] > largest {
                    self.largest[child]
                } else {
                    largest
                };
            }
        }
        self.largest[at] = largest;
    }

    /// The index of the point farthest from the chosen ones.
    pub fn farthest(&self) -> usize {
        let mut at = 0;
        while let right @ 1.. = self.tree.nodes[at].right {
            at += if self.largest[at + 1] >= self.largest[at + right] {
                1
            } else {
                right
            };
        }
        let node = &self.tree.nodes[at];
        (node.start..node.end)
            .find(|&index| self.distances[index] == self.largest[at])
            .unwrap_or(node.start)
    }

    /// Chooses all distinct points from coarse to fine, and tells `visit` of each index. This is
    /// nearly the farthest-point order, but faster: each sweep through the tree takes every point
    /// whose squared distance is still above half the largest. A cancellation ends it early.
    pub fn exhaust(mut self, mut visit: impl FnMut(usize)) {
        let tree = self.tree;
        while self.largest[0] > 0.0 && !thinplate_cancel::is_cancelled() {
            let threshold = self.largest[0] / 2.0;
            let mut at = 0;
            while let Some(node) = tree.nodes.get(at) {
                if self.largest[at] <= threshold || thinplate_cancel::is_cancelled() {
                    at += (2 * node.right).max(2) - 1;
                    continue;
                }
                let is_leaf = node.right == 0;
                let end = if is_leaf { node.end } else { node.start };
                for index in node.start..end {
                    if self.distances[index] > threshold {
                        self.add(tree.entries[index].position);
                        visit(index);
                    }
                }
                at += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::uniform;

    #[test]
    fn the_farthest_point_is_the_one_that_a_scan_finds() {
        let tree = Tree::new(2, &uniform(1000, 1), 0..500);
        let mut coverage = Coverage::new(&tree);
        let mut chosen = vec![tree.entries[7].position];
        for _ in 0..100 {
            coverage.add(chosen[chosen.len() - 1]);
            let gap = |point| {
                chosen
                    .iter()
                    .map(|&other| squared_distance(point, other))
                    .fold(f64::INFINITY, f64::min)
            };
            let widest = tree
                .entries
                .iter()
                .map(|entry| gap(entry.position))
                .fold(0.0, f64::max);
            let farthest = tree.entries[coverage.farthest()].position;
            assert_eq!(gap(farthest), widest);
            chosen.push(farthest);
        }
        let mut rest = 0;
        coverage.exhaust(|_| rest += 1);
        assert_eq!(rest, 400);
    }
}
