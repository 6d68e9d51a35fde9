//! Finding the few points that lie far from all others, such as a row of zeros in a survey.

use super::position::{Position, position, squared_distance};
use crate::vectors::median;

/// A point is far if it is this many times as far from the middle as all nearer points are.
const GAP: f64 = 8.0;

/// It is far too at this many times the radius that holds all but a few points.
const REACH: f64 = 30.0;

/// The most points from which the middle is found.
const SAMPLES: usize = 501;

/// The rows, ascending, of the few `points` that lie far from all others. *Few* is a tenth of up to
/// 200 points, and a hundredth of many. Copies of one point count once.
pub fn far_rows(dim: usize, points: &[f64]) -> Vec<usize> {
    let count = points.len() / dim;
    if count < 10 {
        return Vec::new();
    }
    let all = || points.chunks_exact(dim).map(position);
    // An odd step does not fall into pace with the rows of most grids.
    let sample = || all().step_by(count.div_ceil(SAMPLES) | 1);
    let middle: Position = std::array::from_fn(|axis| match axis < dim {
        true => median(sample().map(|point| point[axis]).collect()),
        false => 0.0,
    });
    let square = |point| squared_distance(point, middle);
    let usual = median(sample().map(square).collect());
    if all().all(|point| square(point) <= GAP * GAP * usual) {
        return Vec::new();
    }
    let mut outer = Vec::from_iter(all().filter(|&point| square(point) >= usual));
    outer.sort_unstable_by(|&a, &b| {
        let by_position = || a.map(f64::to_bits).cmp(&b.map(f64::to_bits));
        square(b).total_cmp(&square(a)).then_with(by_position)
    });
    outer.dedup();
    let distinct = count.min(2 * outer.len());
    let few = (distinct / 10).min(20).max(distinct / 100);
    let squares = Vec::from_iter(outer.iter().take(few + 1).map(|&point| square(point)));
    let inner = squares[squares.len() - 1];
    let is_jump = |pair: &&[f64]| pair[0] > (GAP * GAP * pair[1]).min(REACH * REACH * inner);
    match squares.windows(2).rev().find(is_jump) {
        Some(pair) if inner > 0.0 => {
            let rows = all().enumerate();
            let far = rows.filter(|&(_, point)| square(point) >= pair[0]);
            far.map(|(row, _)| row).collect()
        }
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::uniform;

    fn with_rows(count: usize, rows: &[[f64; 2]]) -> Vec<usize> {
        let points = [rows.as_flattened(), &uniform(2 * count, 1)].concat();
        far_rows(2, &points)
    }

    #[test]
    fn finds_rows_beyond_a_gap_or_a_long_reach() {
        for count in [12, 300, 20_000] {
            assert_eq!(with_rows(count, &[]), [0; 0]);
            assert_eq!(with_rows(count, &[[3.0, 3.0]]), [0; 0]);
            assert_eq!(with_rows(count, &[[0.5, 0.5], [-9.0, 0.0]]), [1]);
        }
        let at_three_scales = [[20.0, 0.0], [0.0, 500.0], [1e7, 1e7]];
        assert_eq!(with_rows(300, &at_three_scales), [0, 1, 2]);
        let chain = [[4.0, 0.0], [25.0, 0.0], [150.0, 0.0]];
        assert_eq!(with_rows(300, &chain), [1, 2]);
    }

    #[test]
    fn copies_count_once_but_a_second_survey_is_not_a_few_rows() {
        assert_eq!(with_rows(300, &[[-1e4, 0.0]; 100]), Vec::from_iter(0..100));
        let survey = Vec::from_iter((0..100).map(|row| [1e4 + f64::from(row) / 100.0, 0.0]));
        assert_eq!(with_rows(300, &survey), [0; 0]);
        let mostly_one = [&[1.0; 200][..], &uniform(10, 1)].concat();
        assert_eq!(far_rows(2, &mostly_one), [0; 0]);
    }
}
