//! The richest linear map that some landmarks determine, by least squares.

use thinplate::Points;

use crate::plane::{Matrix, Point, determinant, inverse, minus, plus, square, times};
use crate::{Canvas, FittedModel, ModelOptions, Result};

/// Points are on a line if their spread across it is below this share of that along it.
const THIN: f64 = 1e-6;

/// The kinds of linear map, the poorest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simpler {
    /// Each pixel stays.
    Identity,
    /// A translation.
    Shift,
    /// A translation, a rotation and one scale.
    Similarity,
    /// Any linear map and a translation.
    Affine,
}

/// x ↦ `to` + `matrix`·(x − `from`), which can always be inverted.
pub(super) struct Linear {
    pub kind: Simpler,
    pub matrix: Matrix,
    /// Whether the targets lie on a line, and the sources do not.
    pub is_flattening: bool,
    from: Point,
    to: Point,
}

fn mean(points: &[Point]) -> Point {
    [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64)
}

/// Σ a·bᵀ, of the points less their means.
fn moments(first: &[Point], second: &[Point]) -> Matrix {
    let means = [mean(first), mean(second)];
    let pairs = || {
        first
            .iter()
            .zip(second)
            .map(|(&a, &b)| (minus(a, means[0]), minus(b, means[1])))
    };
    [0, 1, 2, 3].map(|entry| pairs().map(|(a, b)| a[entry / 2] * b[entry % 2]).sum())
}

/// Whether the smaller singular value of a matrix is at least about this `share` of the larger.
fn is_full(matrix: Matrix, share: f64) -> bool {
    determinant(matrix).abs() > share * square(matrix)
}

impl Linear {
    pub fn new(source: &[Point], target: &[Point], [input, output]: [Canvas; 2]) -> Self {
        let unmoved = [
            output.step[0] / input.step[0],
            0.0,
            0.0,
            output.step[1] / input.step[1],
        ];
        if source.is_empty() {
            return Self {
                kind: Simpler::Identity,
                matrix: unmoved,
                is_flattening: false,
                from: input.origin,
                to: output.origin,
            };
        }
        let (own, cross) = (moments(source, source), moments(target, source));
        let [[a, b], [c, d]] = [0, 2].map(|row| times(inverse(own), [cross[row], cross[row + 1]]));
        let [cosine, sine] =
            [cross[0] + cross[3], cross[2] - cross[1]].map(|sum| sum / (own[0] + own[3]));
        let (is_spread, affine, similarity) = (
            is_full(own, THIN * THIN),
            [a, b, c, d],
            [cosine, -sine, sine, cosine],
        );
        let (kind, matrix) = if is_spread && is_full(affine, THIN) {
            (Simpler::Affine, affine)
        } else if is_full(similarity, THIN) {
            (Simpler::Similarity, similarity)
        } else {
            (Simpler::Shift, unmoved)
        };
        let is_flattening = is_spread && !is_full(moments(target, target), THIN * THIN);
        Self {
            kind,
            matrix,
            is_flattening,
            from: mean(source),
            to: mean(target),
        }
    }

    pub fn invert(&self, point: Point) -> Point {
        plus(
            self.from,
            times(inverse(self.matrix), minus(point, self.to)),
        )
    }

    /// The spline through three corners of the `source`, which is this map.
    pub fn model(&self, source: &Canvas) -> Result<FittedModel> {
        let [low, high] = source.corners();
        let corners = [low, [high[0], low[1]], high].map(|corner| source.position(corner));
        let moved = corners
            .map(|corner| times(self.matrix, minus(corner, self.from)))
            .map(|offset| plus(self.to, offset));
        ModelOptions::default().fit(&Points::from_rows(&corners)?, &Points::from_rows(&moved)?)
    }
}
