//! Splitting the rows of a problem into those that are fitted and those that are held out.
//!
//! The rows of one source point stay together, since one would give away the others. Far rows are
//! always fitted, as they are in the final fit, and never held out.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use thinplate_core::{Error, Problem, Result};

use super::spatial::{FOLDS, Layout};
use crate::notice::Notice;

/// Of up to this many points, those outside some blocks may well determine no spline.
const FEW_POINTS: usize = 100;

/// One division of the rows. With none held out it stands for all rows, and lists none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Split {
    /// In rising order.
    pub fitted: Vec<usize>,
    pub held_out: Vec<usize>,
}

impl Split {
    /// The number of distinct points that it holds out.
    pub fn held_out_sites(&self, problem: &Problem) -> usize {
        let is_first = |row: &&usize| problem.first_row(**row) == **row;
        self.held_out.iter().filter(is_first).count()
    }
}

/// Holds out distinct points at random, each with all its rows, and none again until too few are left.
#[derive(Default)]
pub(crate) struct Shuffle {
    /// The first rows of the points, in a random order.
    order: Vec<usize>,
    /// How many of them have been held out.
    used: usize,
}

impl Shuffle {
    /// Holds out `count` of the points of a `problem`.
    pub fn next(&mut self, problem: &Problem, count: usize, rng: &mut ChaCha8Rng) -> Split {
        if count == 0 {
            return Split::default();
        }
        if self.used + count > self.order.len() {
            (self.order, self.used) = (problem.bulk_sites().collect(), 0);
            self.order.shuffle(rng);
        }
        let mut is_held_out = vec![false; problem.source().len()];
        for &site in &self.order[self.used..][..count] {
            is_held_out[site] = true;
        }
        self.used += count;
        let (held_out, fitted) =
            (0..is_held_out.len()).partition(|&row| is_held_out[problem.first_row(row)]);
        Split { fitted, held_out }
    }
}

/// Splits that each hold out a set of whole blocks.
pub(crate) struct Blocks {
    /// Those that leave enough points to fit.
    pub splits: Vec<Split>,
    /// How far from the data the predictions are meant to be.
    pub gap: f64,
    /// The usual distance between neighbors.
    pub spacing: f64,
    pub notices: Vec<Notice>,
}

impl Blocks {
    /// The `gap` is by default that of the points.
    pub fn new(problem: &Problem, gap: Option<f64>) -> Result<Self> {
        if let Some(gap) = gap.filter(|gap| !(gap.is_finite() && *gap > 0.0)) {
            return Err(Error::option(
                "gap",
                format!("must be finite and positive, but is {gap}"),
            ));
        }
        let (layout, is_given) = (Layout::new(problem), gap.is_some());
        let gap = gap.unwrap_or_else(|| layout.gaps().typical);
        let blocks = layout.blocks(gap)?;
        let split = |fold: u8| {
            let (fitted, held_out) =
                (0..blocks.folds.len()).partition(|&row| blocks.folds[row] != Some(fold));
            Split { fitted, held_out }
        };
        let leaves_enough = |split: &Split| {
            split.fitted.len() > FEW_POINTS || {
                let source = problem.source().select(&split.fitted);
                Problem::new(&source, &source).is_ok()
            }
        };
        let splits = (0..FOLDS as u8)
            .map(split)
            .filter(|split| !split.held_out.is_empty());
        let (splits, dropped): (Vec<_>, Vec<_>) = splits.partition(leaves_enough);
        thinplate_cancel::check()?;
        if splits.is_empty() {
            return Err(Error::TooFewPoints {
                found: problem.site_count(),
                needed: problem.site_count() + 1,
            });
        }
        let mut notices = vec![Notice::Blocks {
            gap,
            is_given,
            side: blocks.side,
            distance: blocks.distance,
        }];
        notices.extend(not_held_out(&dropped, false));
        Ok(Self {
            splits,
            gap,
            spacing: layout.spacing(),
            notices,
        })
    }
}

/// The warning that some splits of blocks were `dropped`, if any were.
pub(super) fn not_held_out<'a>(
    dropped: impl IntoIterator<Item = &'a Split>,
    lacks_centers: bool,
) -> Option<Notice> {
    let share = |split: &Split| {
        split.held_out.len() as f64 / (split.held_out.len() + split.fitted.len()) as f64
    };
    let share = dropped.into_iter().map(share).sum();
    (share > 0.0).then_some(Notice::BlocksNotHeldOut {
        share,
        lacks_centers,
    })
}
