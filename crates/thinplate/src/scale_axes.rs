//! The factors of axes in unlike units.

use std::str::FromStr;

use thinplate_core::internal::Bulk;
use thinplate_core::{Error, Points, Result};

/// The factors by which the source's coordinates are multiplied before distances are taken.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ScaleAxes {
    /// One over the range of each coordinate, which makes the points fill a unit square or cube.
    /// A few rows far from all others do not count toward the ranges.
    Auto,
    /// A positive factor for each axis.
    Factors(Vec<f64>),
}

impl From<Vec<f64>> for ScaleAxes {
    fn from(factors: Vec<f64>) -> Self {
        Self::Factors(factors)
    }
}

impl FromStr for ScaleAxes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        let factors: Option<Vec<f64>> = text
            .trim()
            .trim_matches(['[', ']'])
            .split(',')
            .map(|factor| factor.trim().parse().ok())
            .collect();
        let factors = factors
            .filter(|factors| (2..=3).contains(&factors.len()) && factors.iter().all(is_factor));
        factors.map(Self::Factors).ok_or_else(|| {
            Error::option(
                "scale_axes",
                "must be auto, or a positive factor for each axis, such as 1,1000",
            )
        })
    }
}

impl std::fmt::Display for ScaleAxes {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Auto => formatter.write_str("auto"),
            Self::Factors(factors) => formatter.write_str(
                &Vec::from_iter(factors.iter().map(|factor| format!("{factor:?}"))).join(","),
            ),
        }
    }
}

fn is_factor(factor: &f64) -> bool {
    factor.is_normal() && *factor > 0.0
}

impl ScaleAxes {
    pub(crate) fn factors(&self, source: &Points) -> Result<Vec<f64>> {
        match self {
            Self::Auto => Ok(unit_ranges(source)),
            Self::Factors(factors)
                if factors.len() == source.dim() && factors.iter().all(is_factor) =>
            {
                Ok(factors.clone())
            }
            Self::Factors(_) => Err(Error::option(
                "scale_axes",
                format!("needs {} positive factors, one for each axis", source.dim()),
            )),
        }
    }
}

/// The factors that give each coordinate a range of 1, without the far rows. A row can be far along a
/// short axis alone, so those are sought with each axis scaled by the range between its outer deciles.
fn unit_ranges(source: &Points) -> Vec<f64> {
    let reciprocals = |ranges: Vec<f64>, fallbacks: Vec<f64>| {
        let factor = |(range, fallback): (f64, f64)| {
            Some(range.recip()).filter(is_factor).unwrap_or(fallback)
        };
        Vec::from_iter(ranges.into_iter().zip(fallbacks).map(factor))
    };
    let of_all = reciprocals(source.ranges(), vec![1.0; source.dim()]);
    let Some(last) = source.len().checked_sub(1) else {
        return of_all;
    };
    let inner_range = |axis: usize| {
        let mut along = Vec::from_iter(source.rows().map(|row| row[axis]));
        let mut at = |rank: usize| *along.select_nth_unstable_by(rank, f64::total_cmp).1;
        at(last - source.len() / 10) - at(source.len() / 10)
    };
    let rough = reciprocals((0..source.dim()).map(inner_range).collect(), of_all.clone());
    let bulk = Bulk::of(&scaled(source, &rough));
    reciprocals(bulk.without_far(source).ranges(), of_all)
}

pub(crate) fn scaled(points: &Points, factors: &[f64]) -> Points {
    points.map(|_, axis, x| x * factors[axis])
}
