//! A k-d tree, searched as in Friedman, Bentley and Finkel, "An algorithm for finding best matches
//! in logarithmic expected time" (1977).
//!
//! Unlike those of other libraries, it lets a search prune by a number kept at each node: the least
//! rank below the node, or the greatest distance from a growing set.

use rayon::prelude::*;

use super::position::{Position, position, squared_distance};
use crate::vectors::median;

const LEAF_SIZE: usize = 24;

#[derive(Clone, Copy)]
pub struct Entry {
    pub position: Position,
    pub row: usize,
}

/// A box around consecutive entries. Its left child follows it.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    low: Position,
    high: Position,
    pub start: usize,
    pub end: usize,
    /// How many nodes later the right child comes; 0 in a leaf.
    pub right: usize,
}

impl Node {
    #[inline(always)]
    pub fn squared_distance(&self, point: Position) -> f64 {
        let positive = |x: f64| if x > 0.0 { x } else { 0.0 };
        let gap = |axis: usize| {
            positive(self.low[axis] - point[axis]) + positive(point[axis] - self.high[axis])
        };
        gap(0) * gap(0) + gap(1) * gap(1) + gap(2) * gap(2)
    }
}

/// Points in an order that keeps neighbors close in memory. An *index* counts in that order.
pub struct Tree {
    pub entries: Vec<Entry>,
    pub(super) nodes: Vec<Node>,
}

impl Tree {
    /// The tree of the given rows of `points`.
    pub fn new(dim: usize, points: &[f64], rows: impl Iterator<Item = usize>) -> Self {
        let mut entries: Vec<_> = rows
            .map(|row| Entry {
                position: position(&points[row * dim..][..dim]),
                row,
            })
            .collect();
        let leaves = entries.len().div_ceil(LEAF_SIZE).next_power_of_two();
        let mut nodes = vec![Node::default(); 2 * leaves - 1];
        build(&mut entries, 0, &mut nodes);
        Self { entries, nodes }
    }

    /// The row of each index.
    pub fn order(&self) -> Vec<usize> {
        self.entries.iter().map(|entry| entry.row).collect()
    }

    /// The indices, ascending, of a few `rows`.
    pub fn indices_of(&self, rows: &[usize]) -> Vec<u32> {
        let indices = 0..self.entries.len() as u32;
        indices
            .filter(|&index| rows.contains(&self.entries[index as usize].row))
            .collect()
    }

    /// The index of the point nearest to `point`.
    #[inline]
    pub fn nearest(&self, point: Position) -> u32 {
        let mut best = (f64::INFINITY, 0);
        self.visit_nearest(0, point, &mut best);
        best.1 as u32
    }

    fn visit_nearest(&self, at: usize, point: Position, best: &mut (f64, usize)) {
        let node = &self.nodes[at];
        if node.right == 0 {
            for (index, entry) in (node.start..).zip(&self.entries[node.start..node.end]) {
                let distance = squared_distance(entry.position, point);
                *best = if distance < best.0 {
                    (distance, index)
                } else {
                    *best
                };
            }
            return;
        }
        for (distance, child) in self.children(at, point) {
            if distance < best.0 {
                self.visit_nearest(child, point, best);
            }
        }
    }

    /// The children of a node with their squared distances from `point`, the nearer first.
    #[inline(always)]
    fn children(&self, at: usize, point: Position) -> [(f64, usize); 2] {
        let (left, right) = (at + 1, at + self.nodes[at].right);
        let left = (self.nodes[left].squared_distance(point), left);
        let right = (self.nodes[right].squared_distance(point), right);
        if left.0 <= right.0 {
            [left, right]
        } else {
            [right, left]
        }
    }

    /// A search among all points.
    #[inline]
    pub fn search(&self) -> Search<'_> {
        Search {
            tree: self,
            ranks: None,
            found: Vec::new(),
            bound: 0.0,
        }
    }

    /// The ranks of the indices, with the least one below each node, for [`Self::ranked_search`].
    pub fn rank(&self, of_entries: Vec<u32>) -> Ranks {
        let mut of_nodes = vec![u32::MAX; self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate().rev() {
            of_nodes[at] = match node.right {
                0 => of_entries[node.start..node.end]
                    .iter()
                    .copied()
                    .fold(u32::MAX, u32::min),
                right => of_nodes[at + 1].min(of_nodes[at + right]),
            };
        }
        let ranked = |(index, entry): (usize, &Entry)| Ranked {
            position: entry.position,
            rank: of_entries[index],
            index: index as u32,
        };
        let mut sorted: Vec<Ranked> = self.entries.iter().enumerate().map(ranked).collect();
        let mut rest = sorted.as_mut_slice();
        let leaves = self.nodes.iter().filter(|node| node.right == 0);
        let leaves: Vec<_> = leaves
            .filter_map(|leaf| rest.split_off_mut(..leaf.end - leaf.start))
            .collect();
        leaves
            .into_par_iter()
            .with_min_len(256)
            .for_each(|leaf| leaf.sort_unstable_by_key(|entry| entry.rank));
        Ranks {
            of_entries,
            of_nodes,
            sorted,
        }
    }

    /// A search that can be limited to points below a rank.
    #[inline]
    pub fn ranked_search<'a>(&'a self, ranks: &'a Ranks) -> Search<'a> {
        Search {
            ranks: Some(ranks),
            ..self.search()
        }
    }

    /// A few thousand entries from all over the tree, with their indices.
    pub fn sample(&self) -> impl Iterator<Item = (usize, &Entry)> {
        const SAMPLES: usize = 4000;
        self.entries
            .iter()
            .enumerate()
            .step_by(self.entries.len().div_ceil(SAMPLES))
    }

    /// The median distance within which a point has two neighbors for each axis.
    pub fn spacing(&self, dim: usize) -> f64 {
        let mut search = self.search();
        let radius = |(_, entry): (usize, &Entry)| {
            let found = search.nearest(entry.position, 2 * dim + 1, u32::MAX);
            found.iter().map(|near| near.0).fold(0.0, f64::max)
        };
        median(self.sample().map(radius).collect()).sqrt()
    }

    /// The rows of the two points nearest each other, in order.
    pub fn closest_pair(&self) -> [usize; 2] {
        let mut search = self.search();
        let (mut least, mut pair) = (f64::INFINITY, [0, 0]);
        for entry in &self.entries {
            if thinplate_cancel::is_cancelled() {
                break;
            }
            for &(distance, index) in search.nearest(entry.position, 2, u32::MAX) {
                let other = self.entries[index as usize].row;
                if other != entry.row && distance < least {
                    (least, pair) = (distance, [entry.row.min(other), entry.row.max(other)]);
                }
            }
        }
        pair
    }
}

fn build(entries: &mut [Entry], start: usize, nodes: &mut [Node]) {
    let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
    for entry in entries.iter() {
        for (axis, x) in entry.position.into_iter().enumerate() {
            low[axis] = if x < low[axis] { x } else { low[axis] };
            high[axis] = if x > high[axis] { x } else { high[axis] };
        }
    }
    let (count, below) = (entries.len(), nodes.len() / 2);
    nodes[0] = Node {
        low,
        high,
        start,
        end: start + count,
        right: if below > 0 { below + 1 } else { 0 },
    };
    if below == 0 {
        return;
    }
    let side = |axis: usize| high[axis] - low[axis];
    let long = (1..3).fold(
        0,
        |long, axis| if side(axis) > side(long) { axis } else { long },
    );
    entries.select_nth_unstable_by(count / 2, |a, b| {
        a.position[long].total_cmp(&b.position[long])
    });
    let (first, second) = entries.split_at_mut(count / 2);
    let (left, right) = nodes[1..].split_at_mut(below);
    if count > 4096 {
        rayon::join(
            || build(first, start, left),
            || build(second, start + count / 2, right),
        );
    } else {
        build(first, start, left);
        build(second, start + count / 2, right);
    }
}

pub struct Ranks {
    pub of_entries: Vec<u32>,
    of_nodes: Vec<u32>,
    /// The entries, with those of each leaf by rank.
    sorted: Vec<Ranked>,
}

struct Ranked {
    position: Position,
    rank: u32,
    index: u32,
}

/// A nearest-neighbor search, which keeps its memory from one point to the next.
pub struct Search<'a> {
    tree: &'a Tree,
    ranks: Option<&'a Ranks>,
    found: Vec<(f64, u32)>,
    /// The squared search radius, which shrinks as neighbors are found.
    bound: f64,
}

impl Search<'_> {
    /// The squared distances and indices of up to `count` points nearest to `point`, among those
    /// ranked below `below`, in no order.
    #[inline]
    pub fn nearest(&mut self, point: Position, count: usize, below: u32) -> &[(f64, u32)] {
        self.nearest_within(point, count, below, f64::INFINITY)
    }

    /// The same, among points whose squared distance is below `bound`.
    #[inline]
    pub fn nearest_within(
        &mut self,
        point: Position,
        count: usize,
        below: u32,
        bound: f64,
    ) -> &[(f64, u32)] {
        self.found.clear();
        self.bound = bound;
        self.visit(0, point, count, below);
        self.prune(count);
        &self.found
    }

    /// What the last search found.
    #[inline]
    pub fn found(&self) -> &[(f64, u32)] {
        &self.found
    }

    fn visit(&mut self, at: usize, point: Position, count: usize, below: u32) {
        let (tree, ranks) = (self.tree, self.ranks);
        let node = &tree.nodes[at];
        if ranks.is_some_and(|ranks| ranks.of_nodes[at] >= below) {
            return;
        }
        if node.right > 0 {
            for (distance, child) in tree.children(at, point) {
                if distance < self.bound {
                    self.visit(child, point, count, below);
                }
            }
            return;
        }
        // Every entry is written, and only a wanted one is kept: a branch would be mispredicted.
        let mut kept = self.found.len();
        self.found.resize(kept + node.end - node.start, (0.0, 0));
        let mut consider = |position, index| {
            let distance = squared_distance(position, point);
            self.found[kept] = (distance, index);
            kept += usize::from(distance < self.bound);
        };
        match ranks {
            Some(ranks) => (ranks.sorted[node.start..node.end].iter())
                .take_while(|entry| entry.rank < below)
                .for_each(|entry| consider(entry.position, entry.index)),
            None => (node.start..node.end)
                .for_each(|index| consider(tree.entries[index].position, index as u32)),
        }
        self.found.truncate(kept);
        let slack = if self.bound.is_finite() { 3 } else { 1 };
        if kept >= slack * count {
            self.prune(count);
        }
    }

    fn prune(&mut self, count: usize) {
        if self.found.len() >= count {
            // Positive floats sort as their bit patterns do.
            let key = |found: &(f64, u32)| found.0.to_bits();
            let (_, last, _) = self.found.select_nth_unstable_by_key(count - 1, key);
            self.bound = last.0;
            self.found.truncate(count);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::uniform;

    #[test]
    fn finds_the_same_neighbors_as_a_scan() {
        for dim in [2, 3] {
            let points = uniform(700 * dim, 1);
            let tree = Tree::new(dim, &points, 0..700);
            let ranks = tree.rank(tree.entries.iter().map(|entry| entry.row as u32).collect());
            let mut search = tree.ranked_search(&ranks);
            for row in 0..700 {
                let point = position(&points[row * dim..][..dim]);
                let mut found: Vec<f64> = search
                    .nearest(point, 9, row as u32)
                    .iter()
                    .map(|found| found.0)
                    .collect();
                let mut all: Vec<f64> = (0..row)
                    .map(|other| squared_distance(position(&points[other * dim..][..dim]), point))
                    .collect();
                found.sort_by(f64::total_cmp);
                all.sort_by(f64::total_cmp);
                assert_eq!(found, all[..row.min(9)]);
                let beside = point.map(|x| 0.9 * x);
                assert_eq!(
                    tree.nearest(beside),
                    tree.search().nearest(beside, 1, u32::MAX)[0].1
                );
            }
        }
    }
}
