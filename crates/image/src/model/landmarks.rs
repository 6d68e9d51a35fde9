//! Checked pairs of landmarks, for the models that interpolate them.

use rayon::prelude::*;
use thinplate::Points;

use crate::plane::{Point, minus, square};
use crate::{Error, Result};

/// The most landmarks for [`InverseDistance`](crate::InverseDistance) and
/// [`RadialBasis`](crate::RadialBasis), which visit every landmark for every point.
pub const MAX_LANDMARKS: usize = 5_000;

/// As for splines: sources this close, as a share of their extent, are one point...
const SAME_SOURCE: f64 = 1e-8;
/// ...and then their targets must be this close, as a share of theirs.
pub(super) const SAME_TARGET: f64 = 1e-7;

pub(crate) fn check_planar(dim: usize, columns: usize) -> Result<()> {
    let error = match (dim, columns) {
        (2, 2) => return Ok(()),
        (2, _) => thinplate::Error::NotAMapping { dim, columns },
        (found, _) => thinplate::Error::DimensionMismatch { expected: 2, found },
    };
    Err(error.into())
}

/// Checks that these are as many 2-D sources as 2-D targets.
pub(crate) fn check_pairs(source: &Points, target: &Points) -> Result<()> {
    check_planar(source.dim(), target.dim())?;
    let (sources, targets) = (source.len(), target.len());
    if sources != targets {
        return Err(thinplate::Error::LengthMismatch { sources, targets }.into());
    }
    Ok(())
}

pub(super) fn check_radius(radius: Option<f64>) -> Result<()> {
    match radius {
        Some(radius) if !(radius > 0.0 && (radius * radius).is_normal()) => {
            Err(Error::option("radius", "must be a positive number"))
        }
        _ => Ok(()),
    }
}

/// Distinct sources, and their targets.
#[derive(Clone, Debug)]
pub(super) struct Landmarks {
    pub source: Points,
    pub target: Points,
}

impl Landmarks {
    /// Merges repeated pairs, and checks that at least `needed` remain.
    pub fn new(source: &Points, target: &Points, needed: usize) -> Result<Self> {
        check_pairs(source, target)?;
        if source.len() > MAX_LANDMARKS {
            let (found, limit) = (source.len(), MAX_LANDMARKS);
            return Err(Error::TooManyLandmarks { found, limit });
        }
        let within = |points: &Points, share: f64| {
            let (rows, limit) = (planar(points).to_vec(), (share * points.extent()).powi(2));
            move |a: usize, b: usize| square(minus(rows[a], rows[b])) <= limit
        };
        let (same_source, same_target) = (within(source, SAME_SOURCE), within(target, SAME_TARGET));
        let mut kept: Vec<usize> = Vec::new();
        for row in 0..source.len() {
            if !(square(planar(source)[row]) * square(planar(target)[row]).max(1.0)).is_finite() {
                return Err(thinplate::Error::OutOfRange { row }.into());
            }
            match kept.iter().find(|&&first| same_source(first, row)) {
                None => kept.push(row),
                Some(&first) if same_target(first, row) => {}
                Some(&first) => {
                    let rows = [first, row];
                    return Err(thinplate::Error::ConflictingDuplicates { rows }.into());
                }
            }
        }
        if kept.len() < needed {
            let found = kept.len();
            return Err(thinplate::Error::TooFewPoints { found, needed }.into());
        }
        Ok(Self {
            source: source.select(&kept),
            target: target.select(&kept),
        })
    }

    /// Each source with its target.
    pub fn pairs(&self) -> impl Iterator<Item = (Point, Point)> {
        let (source, target) = (planar(&self.source), planar(&self.target));
        source.iter().copied().zip(target.iter().copied())
    }

    /// From each place, the squared distance to its `rank`-th nearest source, counting from 0.
    pub fn squared_distances(&self, places: &[Point], rank: usize) -> Vec<f64> {
        let to_nearest = |squares: &mut Vec<f64>, &place| {
            squares.clear();
            squares.extend(self.pairs().map(|(source, _)| square(minus(source, place))));
            *squares.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        places.par_iter().map_init(Vec::new, to_nearest).collect()
    }
}

/// The rows of 2-D points.
pub(crate) fn planar(points: &Points) -> &[Point] {
    points.as_slice().as_chunks().0
}
