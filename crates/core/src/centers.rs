//! Choosing the centers of an approximation among the source points.

use std::str::FromStr;
use std::sync::OnceLock;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::geometry::{Coverage, Tree, position, squared_distance};
use crate::table::distance;
use crate::{Error, Problem, Result};

/// How many centers an approximation has, or which.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Centers {
    /// So many.
    Count(usize),
    /// This percentage of the points, rounded to the nearest count.
    Percent(f64),
    /// The source points in these rows, counting from 0.
    Rows(Vec<usize>),
}

impl Centers {
    /// How many that is, among so many points.
    pub fn count(&self, points: usize) -> usize {
        match self {
            Self::Count(count) => *count,
            Self::Percent(percent) => (percent * points as f64 / 100.0).round() as usize,
            Self::Rows(rows) => rows.len(),
        }
    }

    /// The count, if a spline for this problem can have so many centers.
    #[doc(hidden)]
    pub fn checked_count(&self, problem: &Problem) -> Result<usize> {
        let (points, needed) = (problem.source.len(), problem.dim() + 1);
        match self.count(points) {
            centers if centers > points => Err(Error::TooManyCenters { centers, points }),
            centers if centers < needed => Err(Error::TooFewCenters { centers, needed }),
            centers => Ok(centers),
        }
    }
}

impl From<usize> for Centers {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

impl From<Vec<usize>> for Centers {
    fn from(rows: Vec<usize>) -> Self {
        Self::Rows(rows)
    }
}

impl FromStr for Centers {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let centers = match text.trim().strip_suffix('%') {
            Some(number) => number
                .trim()
                .parse()
                .ok()
                .filter(|p| *p > 0.0 && *p <= 100.0)
                .map(Self::Percent),
            None => text.trim().parse().ok().map(Self::Count),
        };
        centers.ok_or_else(|| {
            Error::option(
                "centers",
                "must be a count such as 200, or a percentage up to 100%",
            )
        })
    }
}

/// How centers are chosen among the distinct source points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Select {
    /// At random, as in the paper.
    Random,
    /// Each as far as possible from those before. Seed 0 starts from the outermost point, and any
    /// other seed from a random one.
    #[default]
    Farthest,
    /// In batches, where the fit so far is worst.
    Greedy,
}

crate::named!(Select as "select" { Random => "random", Farthest => "farthest", Greedy => "greedy" });

/// Chooses rows of one problem that are distinct and not flat. Counts are capped at the sites.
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
        self.tree.get_or_init(|| {
            Tree::new(
                self.problem.dim(),
                &self.problem.points,
                self.problem.sites(),
            )
        })
    }

    /// A random sample. With one seed, a larger sample holds a smaller one.
    pub fn random(&self, count: usize, seed: u64) -> Vec<usize> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut sites: Vec<usize> = self.problem.sites().collect();
        let count = count.min(sites.len());
        // Where nearly all points are on one line, drawing again could take forever.
        for _ in 0..100 {
            for place in 0..count {
                let pick = rng.random_range(place..sites.len());
                sites.swap(place, pick);
            }
            if !self.problem.is_flat(&sites[..count]) {
                break;
            }
        }
        self.unflatten(sites[..count].to_vec())
    }

    /// A farthest-point sample.
    pub fn farthest(&self, count: usize, seed: u64) -> Vec<usize> {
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
            rows.push(entries[index].row);
            coverage.add(entries[index].position);
            index = coverage.farthest();
        }
        self.unflatten(rows)
    }

    /// Adds up to `most` rows with the largest `residuals`; past `least`, only those above
    /// `threshold`. A point is passed over when another new center is nearer than any old one,
    /// since that center will mend the same fault.
    pub fn add_worst(
        &self,
        rows: &mut Vec<usize>,
        residuals: &[f64],
        [least, most]: [usize; 2],
        threshold: f64,
    ) {
        let (problem, entries) = (self.problem, &self.tree().entries);
        let mut coverage = Coverage::new(self.tree());
        problem
            .gather(rows)
            .chunks(problem.dim())
            .for_each(|center| coverage.add(position(center)));
        let before = coverage.distances.clone();
        let error = |index: usize| {
            distance(&residuals[entries[index].row * problem.columns()..][..problem.columns()])
        };
        let mut candidates: Vec<(f64, usize)> = (0..entries.len())
            .filter(|&i| before[i] > 0.0)
            .map(|i| (error(i), i))
            .collect();
        // Errors that agree to six digits tie, so that rounding does not decide between mirror images.
        let unit = 1e-6
            * candidates
                .iter()
                .map(|candidate| candidate.0)
                .fold(f64::MIN_POSITIVE, f64::max);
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

    /// Puts the problem's anchors in place of the last rows, if the rows are flat.
    fn unflatten(&self, mut rows: Vec<usize>) -> Vec<usize> {
        if self.problem.is_flat(&rows) {
            let site = |&row: &usize| {
                self.problem
                    .repeats
                    .iter()
                    .find(|pair| pair[1] == row)
                    .map_or(row, |pair| pair[0])
            };
            let (count, anchors) = (
                rows.len(),
                self.problem
                    .affine
                    .anchors
                    .iter()
                    .map(site)
                    .collect::<Vec<_>>(),
            );
            rows.retain(|row| !anchors.contains(row));
            rows.truncate(count.saturating_sub(anchors.len()));
            rows.extend(anchors);
        }
        rows
    }
}
