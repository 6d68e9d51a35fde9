//! Which points to draw when there are too many to see.

use std::collections::HashSet;

use crate::canvas::Point;
use crate::text;

/// The most points that are drawn without thinning.
pub(crate) const FEW: usize = 600;

/// The `items` to draw, in their order: all if they are few, else the first in each square of
/// side `spacing`.
pub(crate) fn thin<T: Copy>(mut items: Vec<T>, spacing: f64, pixel: impl Fn(T) -> Point) -> Vec<T> {
    if items.len() > FEW {
        space_out(&mut items, spacing, pixel);
    }
    items
}

/// Keeps the first of the `items` in each square of side `spacing`.
pub(crate) fn space_out<T: Copy>(items: &mut Vec<T>, spacing: f64, pixel: impl Fn(T) -> Point) {
    let mut taken = HashSet::new();
    items.retain(|&item| taken.insert(pixel(item).map(|x| (x / spacing).floor() as i64)));
}

/// The radius of a dot in a panel that has this number of `points`.
pub(crate) fn radius(points: usize) -> f64 {
    (22.0 / (points as f64).sqrt()).clamp(1.0, 3.0)
}

/// Says how many points are drawn.
pub(crate) fn shown(drawn: usize, points: usize) -> String {
    let all = text::count(points);
    if drawn < points {
        format!("{} of {all} points drawn", text::count(drawn))
    } else {
        format!("{all} points")
    }
}

/// The part of the plane that lies near the points. Far from a dense cloud a spline only
/// extrapolates, and would take over the figure; a few landmarks stand for the whole plane.
pub(crate) struct Coverage {
    corner: Point,
    cell: f64,
    near: Option<HashSet<[i64; 2]>>,
}

impl Coverage {
    pub fn new(points: &thinplate::Points) -> Self {
        let (min, max) = points.bounds();
        // About four points to a cell, so that scattered points leave no holes by chance.
        let cells = ((points.len() as f64).sqrt() / 2.0).clamp(1.0, 60.0);
        let mut coverage = Self {
            corner: [min[0], min[1]],
            cell: points.extent() / cells,
            near: None,
        };
        if points.len() > FEW {
            let taken: HashSet<_> = points
                .rows()
                .map(|row| coverage.cell_of([row[0], row[1]]))
                .collect();
            let around = |[x, y]: [i64; 2]| (0..9).map(move |i| [x + i % 3 - 1, y + i / 3 - 1]);
            let near: HashSet<_> = taken.into_iter().flat_map(around).collect();
            // A box that is mostly covered is shown whole, without notches.
            let [right, top] = coverage.cell_of([max[0], max[1]]);
            let inside = near
                .iter()
                .filter(|&&[x, y]| (0..=right).contains(&x) && (0..=top).contains(&y));
            if 5 * inside.count() as i64 <= 4 * (right + 1) * (top + 1) {
                coverage.near = Some(near);
            }
        }
        coverage
    }

    fn cell_of(&self, point: Point) -> [i64; 2] {
        [0, 1].map(|axis| ((point[axis] - self.corner[axis]) / self.cell).floor() as i64)
    }

    pub fn contains(&self, point: Point) -> bool {
        self.near
            .as_ref()
            .is_none_or(|near| near.contains(&self.cell_of(point)))
    }
}
