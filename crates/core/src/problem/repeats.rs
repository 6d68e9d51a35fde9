//! When two rows are the same point, and when they have the same target.

use thinplate_numerics::geometry::find_repeats;

use super::bulk::Bulk;
use crate::{Error, Points, Result};

/// Source points within this fraction of the extent are one point, and are on a line if they are
/// within this fraction of it. Closer ones would need weights that rounding makes useless.
pub(crate) const SAME_POINT: f64 = 1e-8;

/// Values within this fraction of their range are the same.
pub const SAME_VALUE: f64 = 1e-7;

/// Splits pairs of rows with one source point into those with the same `target`, and the others.
/// Targets also count as the same where they are so in `detrended`, an array of the target's shape.
/// The far rows of the source do not count toward the targets' range.
pub(crate) fn merged_and_conflicting(
    repeats: &[[usize; 2]],
    bulk: &Bulk,
    target: &Points,
    detrended: &[f64],
) -> (Vec<[usize; 2]>, Vec<[usize; 2]>) {
    if repeats.is_empty() {
        return Default::default();
    }
    let (ranges, columns) = (bulk.without_far(target).ranges(), target.dim());
    repeats.iter().partition(|[first, later]| {
        let gap = |array: &[f64], c: usize| {
            (array[first * columns + c] - array[later * columns + c]).abs()
        };
        (0..columns)
            .all(|c| gap(target.as_slice(), c).min(gap(detrended, c)) <= SAME_VALUE * ranges[c])
    })
}

/// The first row of each distinct point of `source`, ascending.
///
/// # Errors
/// [`Error::ConflictingDuplicates`] if one point has two targets.
pub fn distinct_rows(source: &Points, target: &Points) -> Result<Vec<usize>> {
    let bulk = Bulk::of(source);
    let repeats = find_repeats(source.dim(), source.as_slice(), SAME_POINT * bulk.extent());
    let (_, conflicting) = merged_and_conflicting(&repeats, &bulk, target, target.as_slice());
    match conflicting.first() {
        Some(&rows) => Err(Error::ConflictingDuplicates { rows }),
        None => Ok(first_rows(source.len(), &repeats).collect()),
    }
}

/// The rows below `count` that repeat no earlier one. `repeats` are in the order of their later rows.
pub(crate) fn first_rows(count: usize, repeats: &[[usize; 2]]) -> impl Iterator<Item = usize> {
    let mut later = repeats.iter().map(|pair| pair[1]).peekable();
    (0..count).filter(move |row| later.next_if_eq(row).is_none())
}
