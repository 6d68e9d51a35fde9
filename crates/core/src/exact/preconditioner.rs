//! An approximate inverse of K + Λ on the weights with Pᵀw = 0.

use thinplate_linalg as linalg;

use super::system::System;
use crate::Result;
use crate::geometry::Tree;
use crate::local_basis::LocalBasis;
use crate::neighbors::Neighbors;
use crate::sums::kernel_sum;
use crate::table::column_products;

/// Smoothing is heavy when K's eigenvalues add up to less than this multiple of λ. Only some tens of
/// them then stand above it, and conjugate gradients needs about a step for each.
const HEAVY: f64 = 2000.0;

pub(super) enum Preconditioner {
    Local(LocalBasis),
    /// 1/λ, for heavy smoothing, whose reach is far beyond any neighborhood.
    Scalar {
        smoothing: f64,
        sites: usize,
    },
}

impl Preconditioner {
    /// The `system` is in the order of the `tree`'s entries. The `anchors` are rows of those entries.
    pub fn new(system: &System, tree: &Tree, anchors: &[usize]) -> Result<Self> {
        let sites = system.len();
        let smoothing = system.smoothing.iter().sum::<f64>() / sites as f64;
        if smoothing > 0.0 && projected_trace(system, smoothing) < HEAVY * smoothing {
            return Ok(Self::Scalar { smoothing, sites });
        }
        LocalBasis::new(
            system.space,
            tree,
            anchors,
            Neighbors::best(system.space),
            &system.smoothing,
        )
        .map(Self::Local)
    }

    /// Applies the approximate inverse to residuals that have no affine part.
    pub fn apply(&self, residuals: &[f64], columns: usize) -> Vec<f64> {
        match self {
            Self::Local(basis) => basis.precondition(residuals, columns),
            Self::Scalar { smoothing, .. } => residuals.iter().map(|x| x / smoothing).collect(),
        }
    }

    /// Independent errors of size e at the points have a bending energy of about (e·roughness)².
    pub fn roughness(&self) -> f64 {
        match self {
            Self::Local(basis) => basis.norm(),
            Self::Scalar { smoothing, sites } => (*sites as f64 / smoothing).sqrt(),
        }
    }
}

/// The trace of ΠKΠ, to within about `error`. K's own diagonal is 0, so it is that of −QᵀKQ.
fn projected_trace(system: &System, error: f64) -> f64 {
    let (affine, size) = (
        linalg::to_rows(system.affine.matrix(&system.points).as_ref()),
        system.dim + 1,
    );
    let sums = kernel_sum(
        system.space,
        &system.points,
        &affine,
        &vec![error / (system.len() as f64).sqrt(); size],
    );
    -column_products(&affine, &sums, size).iter().sum::<f64>()
}
