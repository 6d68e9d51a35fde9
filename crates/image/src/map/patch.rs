//! Cubic interpolation within a square, from values and Jacobians at its corners.

use super::node::Node;
use crate::plane::{Matrix, Point};

/// The rectangular element of Adini and Clough (1961): cubic Hermite curves along the edges,
/// blended linearly. It reproduces every cubic
/// polynomial, so its error falls with the fourth power of the square's size.
pub(super) struct Patch {
    /// `coefficients[j][i]` multiplies uⁱvʲ, where u and v run from 0 to 1 across the square.
    coefficients: [[Point; 4]; 4],
    size: f64,
}

impl Patch {
    /// The corners are top left, top right, bottom left and bottom right.
    #[allow(
        clippy::needless_range_loop,
        reason = "the axis is the innermost index"
    )]
    pub fn new(corners: [&Node; 4], size: f64) -> Self {
        let mut c = [[[0.0; 2]; 4]; 4];
        for axis in 0..2 {
            let value = corners.map(|corner| corner.source[axis]);
            // By how much an edge departs from a straight line: the terms in t, t² and t³.
            let hermite_terms = |start: usize, end: usize, along: usize| {
                let chord = value[end] - value[start];
                let excess = |at: usize| corners[at].jacobian[2 * axis + along] * size - chord;
                let (first, last) = (excess(start), excess(end));
                [first, -2.0 * first - last, first + last]
            };
            c[0][0][axis] = value[0];
            c[0][1][axis] = value[1] - value[0];
            c[1][0][axis] = value[2] - value[0];
            c[1][1][axis] = (value[3] - value[2]) - (value[1] - value[0]);
            let (top, bottom) = (hermite_terms(0, 1, 0), hermite_terms(2, 3, 0));
            let (left, right) = (hermite_terms(0, 2, 1), hermite_terms(1, 3, 1));
            for k in 0..3 {
                c[0][k + 1][axis] += top[k];
                c[1][k + 1][axis] += bottom[k] - top[k];
                c[k + 1][0][axis] += left[k];
                c[k + 1][1][axis] += right[k] - left[k];
            }
        }
        Self {
            coefficients: c,
            size,
        }
    }

    /// The cubic in u at height v.
    #[inline(always)]
    fn row(&self, v: f64) -> [Point; 4] {
        let c = &self.coefficients;
        [0, 1, 2, 3].map(|i| cubic([c[0][i], c[1][i], c[2][i], c[3][i]], v))
    }

    /// The value and Jacobian at `offset` pixels from the top left corner.
    pub fn at(&self, offset: Point) -> (Point, Matrix) {
        let [u, v] = offset.map(|offset| offset / self.size);
        let (row, column) = (self.row(v), self.coefficients.map(|row| cubic(row, u)));
        let (across, down) = (derivative(row, u), derivative(column, v));
        let jacobian = [across[0], down[0], across[1], down[1]];
        (cubic(row, u), jacobian.map(|entry| entry / self.size))
    }

    /// Writes the values at whole pixels into `rows`, each of which starts at the left edge.
    pub fn fill<'a>(&self, rows: impl Iterator<Item = &'a mut [Point]>) {
        let step = self.size.recip();
        for (y, values) in rows.enumerate() {
            let (row, mut u) = (self.row(y as f64 * step), 0.0);
            for value in values {
                *value = cubic(row, u);
                u += step;
            }
        }
    }
}

#[inline(always)]
fn cubic(c: [Point; 4], t: f64) -> Point {
    [0, 1].map(|i| c[0][i] + t * (c[1][i] + t * (c[2][i] + t * c[3][i])))
}

fn derivative(c: [Point; 4], t: f64) -> Point {
    [0, 1].map(|i| c[1][i] + t * (2.0 * c[2][i] + 3.0 * t * c[3][i]))
}
