//! Choosing the centers of an approximation among the source points.

use std::sync::OnceLock;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate_numerics::geometry::{Coverage, Tree, position, squared_distance};
use thinplate_numerics::vectors::norm;

use super::grading::gap_fillers;
use crate::{Centers, Error, Problem, Result, Select};

/// A greedy batch adds at most one center for each `GROWTH` that are present. Each batch costs a
/// fit, so all of them together cost about three times the last.
pub const GROWTH: usize = 4;

/// From this number of centers on, the first batches double them.
const MANY: usize = 2000;

/// The fit whose residuals drive a greedy choice.
pub struct Guide<'a> {
    /// Gives its residuals at all rows, for the centers in the given rows.
    pub residuals: &'a mut dyn FnMut(&[usize]) -> Result<Vec<f64>>,
    /// Whether it is a least squares fit, whose centers must be graded, so that their spacing changes slowly.
    pub is_least_squares: bool,
}

/// Chooses rows of one problem whose points are distinct and do not lie on a line (in 3-D, in a
/// plane). It gives fewer rows than were asked for only if there are fewer distinct points.
pub struct Chooser<'a> {
    problem: &'a Problem<'a>,
    tree: OnceLock<Tree>,
}

impl<'a> Chooser<'a> {
    /// Builds nothing until a choice needs it.
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            tree: OnceLock::new(),
        }
    }

    fn tree(&self) -> &Tree {
        self.tree.get_or_init(|| self.problem.sites.tree())
    }

    /// The rows of the centers. Only a greedy choice needs a `guide`.
    pub fn choose(
        &self,
        centers: &Centers,
        select: Select,
        seed: u64,
        guide: Option<Guide>,
    ) -> Result<Vec<usize>> {
        let count = match centers {
            Centers::Rows(rows) => return Ok(rows.clone()),
            Centers::Count(_) | Centers::Percent(_) => centers.checked_count(self.problem)?,
        };
        match (select, guide) {
            (Select::Random, _) => Ok(self.random(count, seed)),
            (Select::Farthest, _) => self.farthest(count, seed),
            (Select::Greedy, Some(guide)) => self.greedy(count, seed, guide),
            (Select::Greedy, None) => Err(Error::option(
                "select",
                "must be farthest or random for principal warps, which have no target to fit",
            )),
        }
    }

    /// Adds batches of centers where the fit so far is worst, after Schaback and Wendland,
    /// "Adaptive greedy techniques for approximate solution of large RBF systems" (2000).
    fn greedy(&self, count: usize, seed: u64, guide: Guide) -> Result<Vec<usize>> {
        if count >= self.problem.site_count() {
            return self.farthest(count, seed);
        }
        let mut rows = self.farthest(self.problem.terms(), seed)?;
        while rows.len() < count {
            self.problem
                .reporter
                .step("choosing centers", rows.len(), count);
            let residuals = (guide.residuals)(&rows)?;
            // The last batches leave room for the centers that grading adds.
            let rest = count - rows.len();
            let room = if guide.is_least_squares {
                rest.div_ceil(2).max(count / 50).min(rest)
            } else {
                rest
            };
            // Of many centers, the first few matter little, and are not worth a pass over the points
            // for each batch.
            let is_early = count >= MANY && 8 * rows.len() < count;
            let growth = if is_early { 1 } else { GROWTH };
            let batch = rows.len().div_ceil(growth).min(room);
            self.add_worst(&mut rows, &residuals, [batch, batch], 0.0);
            if guide.is_least_squares {
                self.even_out(&mut rows, count);
            }
        }
        Ok(rows)
    }

    /// A random sample. With one seed, a larger sample holds a smaller one.
    fn random(&self, count: usize, seed: u64) -> Vec<usize> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut sites: Vec<usize> = self.problem.sites.rows().collect();
        let count = count.min(sites.len());
        // Where nearly all points are on one line, drawing again could take forever.
        for _ in 0..100 {
            for place in 0..count {
                let pick = rng.random_range(place..sites.len());
                sites.swap(place, pick);
            }
            if !self.problem.sites.is_flat(&sites[..count]) {
                break;
            }
        }
        self.unflatten(sites[..count].to_vec())
    }

    /// A farthest-point sample. With one seed, a larger sample holds a smaller one.
    pub fn farthest(&self, count: usize, seed: u64) -> Result<Vec<usize>> {
        let entries = &self.tree().entries;
        let mut index = if seed == 0 {
            let mean = [0, 1, 2].map(|axis| {
                entries.iter().map(|e| e.position[axis]).sum::<f64>() / entries.len() as f64
            });
            let reach = |index: &usize| squared_distance(entries[*index].position, mean).to_bits();
            (0..entries.len()).max_by_key(reach).unwrap_or(0)
        } else {
            ChaCha8Rng::seed_from_u64(seed).random_range(0..entries.len())
        };
        let mut coverage = Coverage::new(self.tree());
        let mut rows = Vec::new();
        while rows.len() < count.min(entries.len()) {
            thinplate_cancel::check()?;
            rows.push(entries[index].row);
            coverage.add(entries[index].position);
            index = coverage.farthest();
        }
        Ok(self.unflatten(rows))
    }

    /// Adds up to `most` rows with the largest `residuals`; past `least`, only those above
    /// `threshold`. A point is passed over when another new center is nearer than any old one,
    /// since that center will reduce the same residual.
    pub fn add_worst(
        &self,
        rows: &mut Vec<usize>,
        residuals: &[f64],
        [least, most]: [usize; 2],
        threshold: f64,
    ) {
        let (problem, entries) = (self.problem, &self.tree().entries);
        let mut coverage = self.coverage(rows);
        let before = coverage.distances.clone();
        let error = |index: usize| {
            norm(&residuals[entries[index].row * problem.columns()..][..problem.columns()])
        };
        let mut candidates: Vec<(f64, usize)> = (0..entries.len())
            .filter(|&i| before[i] > 0.0)
            .map(|i| (error(i), i))
            .collect();
        // Errors that agree to six digits tie, so that rounding does not decide between mirror images.
        let errors = candidates.iter().map(|candidate| candidate.0);
        let unit = 1e-6 * errors.fold(f64::MIN_POSITIVE, f64::max);
        candidates
            .sort_by_cached_key(|&(error, _)| std::cmp::Reverse((error / unit).round() as u32));
        let mut added = 0;
        for (error, index) in candidates {
            if added >= most || (added >= least && error <= threshold) {
                break;
            }
            if coverage.distances[index] == before[index] {
                rows.push(entries[index].row);
                coverage.add(entries[index].position);
                added += 1;
            }
        }
    }

    /// Adds rows, up to a `limit` on all, until no gap between the centers lies beside a crowd of them.
    pub fn even_out(&self, rows: &mut Vec<usize>, limit: usize) {
        let (problem, entries) = (self.problem, &self.tree().entries);
        let mut coverage = self.coverage(rows);
        while rows.len() < limit && !thinplate_cancel::is_cancelled() {
            let (before, count) = (coverage.distances.clone(), rows.len());
            let centers = Tree::new(problem.dim(), &problem.sites.points, rows.iter().copied());
            for index in gap_fillers(problem.dim(), self.tree(), &centers) {
                if rows.len() < limit && coverage.distances[index] == before[index] {
                    rows.push(entries[index].row);
                    coverage.add(entries[index].position);
                }
            }
            if rows.len() == count {
                break;
            }
        }
    }

    fn coverage(&self, rows: &[usize]) -> Coverage<'_> {
        let mut coverage = Coverage::new(self.tree());
        for center in self.problem.sites.gather(rows).chunks(self.problem.dim()) {
            coverage.add(position(center));
        }
        coverage
    }

    /// If the rows are collinear (in 3-D, coplanar), replaces the last ones by the corners of a large simplex.
    fn unflatten(&self, mut rows: Vec<usize>) -> Vec<usize> {
        if self.problem.sites.is_flat(&rows) {
            let (count, sites) = (rows.len(), &self.problem.sites);
            let corners = sites.affine.anchors.iter();
            let anchors: Vec<_> = corners.map(|&row| sites.first_row(row)).collect();
            rows.retain(|row| !anchors.contains(row));
            rows.truncate(count.saturating_sub(anchors.len()));
            rows.extend(anchors);
        }
        rows
    }
}
