//! Points and linear maps of the plane.

pub(crate) type Point = [f64; 2];
/// Row by row; as a Jacobian, ∂f₁/∂x, ∂f₁/∂y, ∂f₂/∂x, ∂f₂/∂y.
pub(crate) type Matrix = [f64; 4];

pub(crate) const IDENTITY: Matrix = [1.0, 0.0, 0.0, 1.0];

pub(crate) fn plus(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1]]
}

pub(crate) fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

pub(crate) fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// The squared length of a point, or the squared Frobenius norm of a matrix.
pub(crate) fn squared_norm<const N: usize>(entries: [f64; N]) -> f64 {
    entries.iter().map(|entry| entry * entry).sum()
}

pub(crate) fn times(m: Matrix, [x, y]: Point) -> Point {
    [m[0] * x + m[1] * y, m[2] * x + m[3] * y]
}

pub(crate) fn determinant(m: Matrix) -> f64 {
    m[0] * m[3] - m[1] * m[2]
}

/// Not finite if the matrix is singular.
pub(crate) fn inverse(m: Matrix) -> Matrix {
    let scale = determinant(m).recip();
    [m[3], -m[1], -m[2], m[0]].map(|entry| entry * scale)
}

/// The least squares linear map `cross`·`normal`⁻¹, where `normal` is symmetric.
pub(crate) fn least_squares(normal: Matrix, cross: Matrix) -> Matrix {
    let [[a, b], [c, d]] = [0, 2].map(|row| times(inverse(normal), [cross[row], cross[row + 1]]));
    [a, b, c, d]
}

/// The corners of the smallest box that holds the points.
pub(crate) fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let empty = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];
    points.into_iter().fold(empty, |[low, high], point| {
        [
            [0, 1].map(|i| low[i].min(point[i])),
            [0, 1].map(|i| high[i].max(point[i])),
        ]
    })
}

/// The nodes, row by row, of a grid of `cells` × `cells` from corner to corner.
pub(crate) fn grid([low, high]: [Point; 2], cells: usize) -> Vec<Point> {
    let at = |axis: usize, node: usize| {
        low[axis] + (high[axis] - low[axis]) * node as f64 / cells as f64
    };
    (0..=cells)
        .flat_map(|row| (0..=cells).map(move |column| [at(0, column), at(1, row)]))
        .collect()
}
