//! The least squares affine map of some landmarks, or a similarity or translation if they determine
//! no more.

use thinplate::Points;

use crate::plane::{
    Matrix, Point, determinant, inverse, least_squares, minus, plus, squared_norm, times,
};
use crate::{Canvas, FittedModel, ModelOptions, Result};

/// Points are on a line if their spread across it is below this fraction of that along it.
const COLLINEAR_RATIO: f64 = 1e-6;

/// The kinds of linear map, by increasing degrees of freedom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinearKind {
    /// No movement.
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
    pub kind: LinearKind,
    pub matrix: Matrix,
    /// Whether the targets lie on a line, and the sources do not.
    pub is_flattening: bool,
    from: Point,
    to: Point,
}

fn mean(points: &[Point]) -> Point {
    [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64)
}

/// Σ a·bᵀ over the centered points: their cross-covariance, times their number.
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
fn has_full_rank(matrix: Matrix, share: f64) -> bool {
    determinant(matrix).abs() > share * squared_norm(matrix)
}

impl Linear {
    pub fn new(source: &[Point], target: &[Point], [input, output]: [Canvas; 2]) -> Self {
        let [across, down] = [0, 1].map(|i| output.step[i] / input.step[i]);
        let identity = [across, 0.0, 0.0, down];
        if source.is_empty() {
            return Self {
                kind: LinearKind::Identity,
                matrix: identity,
                is_flattening: false,
                from: input.origin,
                to: output.origin,
            };
        }
        let (covariance, cross_covariance) = (moments(source, source), moments(target, source));
        let [cosine, sine] = [
            cross_covariance[0] + cross_covariance[3],
            cross_covariance[2] - cross_covariance[1],
        ]
        .map(|sum| sum / (covariance[0] + covariance[3]));
        let spans_plane = has_full_rank(covariance, COLLINEAR_RATIO * COLLINEAR_RATIO);
        let affine = least_squares(covariance, cross_covariance);
        let similarity = [cosine, -sine, sine, cosine];
        let (kind, matrix) = if spans_plane && has_full_rank(affine, COLLINEAR_RATIO) {
            (LinearKind::Affine, affine)
        } else if has_full_rank(similarity, COLLINEAR_RATIO) {
            (LinearKind::Similarity, similarity)
        } else {
            (LinearKind::Shift, identity)
        };
        let is_flattening = spans_plane
            && !has_full_rank(moments(target, target), COLLINEAR_RATIO * COLLINEAR_RATIO);
        Self {
            kind,
            matrix,
            is_flattening,
            from: mean(source),
            to: mean(target),
        }
    }

    pub fn invert(&self, point: Point) -> Point {
        let offset = times(inverse(self.matrix), minus(point, self.to));
        plus(self.from, offset)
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
