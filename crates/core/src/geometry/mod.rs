//! Where points lie: their frame, their affine functions, their repeats and their neighbors.

mod affine;
mod coverage;
mod frame;
mod grading;
mod order;
mod repeats;
mod simplex;
mod tree;

pub(crate) use affine::{AffineBasis, add_affine};
pub(crate) use coverage::Coverage;
pub(crate) use frame::Frame;
pub(crate) use grading::fillers;
pub(crate) use order::coarse_to_fine;
pub(crate) use repeats::find_repeats;
pub(crate) use simplex::Simplex;
pub(crate) use tree::{Entry, Ranks, Search, Tree};

/// A point of either dimension; in 2-D the last coordinate is 0.
pub(crate) type Position = [f64; 3];

#[inline]
pub(crate) fn position(coordinates: &[f64]) -> Position {
    [
        coordinates[0],
        coordinates[1],
        coordinates.get(2).copied().unwrap_or(0.0),
    ]
}

#[inline]
fn difference(a: Position, b: Position) -> Position {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
fn dot(a: Position, b: Position) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub(crate) fn squared_distance(a: Position, b: Position) -> f64 {
    dot(difference(a, b), difference(a, b))
}
