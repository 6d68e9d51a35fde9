//! Points of the plane or of space, in one type.

/// A point of either dimension; in 2-D the last coordinate is 0.
pub type Position = [f64; 3];

#[inline]
pub fn position(coordinates: &[f64]) -> Position {
    [
        coordinates[0],
        coordinates[1],
        coordinates.get(2).copied().unwrap_or(0.0),
    ]
}

#[inline]
pub fn difference(a: Position, b: Position) -> Position {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
pub fn dot(a: Position, b: Position) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub fn squared_distance(a: Position, b: Position) -> f64 {
    dot(difference(a, b), difference(a, b))
}
