//! A parallel view of space, from above and to one side.

use crate::canvas::Point;

const AZIMUTH: f64 = 0.45;
const ELEVATION: f64 = 0.82;

/// Where a point appears, with y upward.
pub(crate) fn project([x, y, z]: [f64; 3]) -> Point {
    let (sin, cos) = AZIMUTH.sin_cos();
    [
        x * cos - y * sin,
        depth([x, y]) * ELEVATION.sin() + z * ELEVATION.cos(),
    ]
}

/// How far back a place on the ground lies. Painting by falling depth hides what should be hidden.
pub(crate) fn depth([x, y]: Point) -> f64 {
    let (sin, cos) = AZIMUTH.sin_cos();
    x * sin + y * cos
}
