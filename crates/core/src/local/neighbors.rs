//! Choosing the coarser points on which each column of a local basis is built.

use thinplate_kernel::Space;
use thinplate_numerics::geometry::{Ranks, Search, Tree};

/// Coarse neighbors are among the points whose ranks are this many times lower.
const COARSER: u32 = 8;

/// The earlier points on which a column of G is built.
#[derive(Clone, Copy)]
pub(crate) struct Neighbors {
    pub count: usize,
    /// How many of them are the nearest among much coarser points. Those stand for the far field,
    /// as in Stein, Chi and Welty, "Approximating likelihoods for large spatial data sets" (2004).
    pub coarse: usize,
}

impl Neighbors {
    /// Enough to condition a least squares problem, and cheap to apply.
    pub const FEW: Self = Self {
        count: 14,
        coarse: 0,
    };

    /// The numbers that bring GᵀKG nearest to the identity for their cost.
    pub fn best(space: Space) -> Self {
        let [count, coarse] = space.best_neighbors();
        Self { count, coarse }
    }
}

/// Finds the neighbors of one point after another. It is fastest if they lie close together.
pub(crate) struct Finder<'a> {
    tree: &'a Tree,
    ranks: &'a Ranks,
    neighbors: Neighbors,
    search: Search<'a>,
    /// The squared radii of the last searches for coarse and for close neighbors.
    reaches: [f64; 2],
    found: Vec<(f64, u32)>,
}

impl<'a> Finder<'a> {
    pub fn new(tree: &'a Tree, ranks: &'a Ranks, neighbors: Neighbors) -> Self {
        Self {
            tree,
            ranks,
            neighbors,
            search: tree.ranked_search(ranks),
            reaches: [f64::INFINITY; 2],
            found: Vec::new(),
        }
    }

    /// The squared distances and indices of the neighbors of an index, in no order.
    pub fn find(&mut self, owner: u32) -> &[(f64, u32)] {
        let (Neighbors { count, coarse }, rank) =
            (self.neighbors, self.ranks.of_entries[owner as usize]);
        if coarse == 0 {
            self.search(owner, count, rank, 1);
            return self.search.found();
        }
        let below = (rank / COARSER).max(2 * count as u32).min(rank);
        self.search(owner, coarse, below, 0);
        self.found.clear();
        self.found.extend(self.search.found());
        self.search(owner, count, rank, 1);
        let first = self.found.len();
        for &near in self.search.found() {
            if self.found[..first].iter().all(|known| known.1 != near.1) {
                self.found.push(near);
            }
        }
        if self.found.len() > count {
            self.found[first..].select_nth_unstable_by_key(count - first, |near| near.0.to_bits());
            self.found.truncate(count);
        }
        &self.found
    }

    fn search(&mut self, owner: u32, count: usize, below: u32, reach: usize) {
        let point = self.tree.entries[owner as usize].position;
        let (search, bound) = (&mut self.search, 1.4 * self.reaches[reach]);
        if search.nearest_within(point, count, below, bound).len() < count {
            search.nearest(point, count, below);
        }
        let distances = search.found().iter().map(|found| found.0);
        self.reaches[reach] = distances.fold(0.0, f64::max);
    }
}
