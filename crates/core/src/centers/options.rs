//! The options that say which source points are the centers of an approximation.

use std::str::FromStr;

use crate::{Error, Problem, Result};

/// How many centers an approximation has, or which.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Centers {
    /// This number of centers, chosen by [`Select`].
    Count(usize),
    /// This percentage of the points, rounded to the nearest count.
    Percent(f64),
    /// The source points in these rows, counting from 0.
    Rows(Vec<usize>),
}

impl Centers {
    /// The number of centers that this asks for, when there are `points` source points.
    pub fn count(&self, points: usize) -> usize {
        match self {
            Self::Count(count) => *count,
            Self::Percent(percent) => (percent * points as f64 / 100.0).round() as usize,
            Self::Rows(rows) => rows.len(),
        }
    }

    /// The number of centers that this asks of a problem.
    ///
    /// # Errors
    /// [`Error::TooFewCenters`] or [`Error::TooManyCenters`].
    pub fn checked_count(&self, problem: &Problem) -> Result<usize> {
        let (points, needed) = (problem.source.len(), problem.terms());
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
    /// Each center as far as possible from those before it. Seed 0 starts from the outermost point, and any
    /// other seed from a random one.
    #[default]
    Farthest,
    /// In batches, where the fit so far is worst.
    Greedy,
}

crate::named!(Select as "select" { Random => "random", Farthest => "farthest", Greedy => "greedy" });
