//! Checked pairs of landmarks, for the models that interpolate them.

use rayon::prelude::*;
use thinplate::Points;

use crate::plane::{Point, minus, squared_norm};
use crate::{Error, Result};

/// The most landmarks for [`InverseDistance`](crate::InverseDistance) and
/// [`RadialBasis`](crate::RadialBasis), which visit every landmark for every point.
pub const MAX_LANDMARKS: usize = 5_000;

pub(crate) fn check_planar(dim: usize, columns: usize) -> Result<()> {
    let error = match (dim, columns) {
        (2, 2) => return Ok(()),
        (2, _) => thinplate::Error::NotAMapping { dim, columns },
        (found, _) => thinplate::Error::DimensionMismatch { expected: 2, found },
    };
    Err(error.into())
}

/// Checks that the sources and the targets are 2-D, and equal in number.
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
        let is_huge = |row: &usize| {
            !(squared_norm(planar(source)[*row]) * squared_norm(planar(target)[*row]).max(1.0))
                .is_finite()
        };
        if let Some(row) = (0..source.len()).find(is_huge) {
            return Err(thinplate::Error::OutOfRange { row }.into());
        }
        let kept = thinplate_core::internal::distinct_rows(source, target)?;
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
    pub fn squared_distances(&self, places: &[Point], rank: usize) -> Result<Vec<f64>> {
        let to_nearest = |squares: &mut Vec<f64>, &place| {
            thinplate_cancel::check()?;
            squares.clear();
            squares.extend(
                self.pairs()
                    .map(|(source, _)| squared_norm(minus(source, place))),
            );
            Ok(*squares.select_nth_unstable_by(rank, f64::total_cmp).1)
        };
        places.par_iter().map_init(Vec::new, to_nearest).collect()
    }
}

/// The rows of 2-D points.
pub(crate) fn planar(points: &Points) -> &[Point] {
    points.as_slice().as_chunks().0
}
