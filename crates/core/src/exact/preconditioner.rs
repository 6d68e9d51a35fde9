//! An approximate inverse M of K + Λ on the weights with Pᵀw = 0.

use thinplate_numerics::geometry::Tree;
use thinplate_numerics::vectors::gather;

use super::aggregates::Aggregates;
use super::system::System;
use crate::Result;
use crate::local::basis::LocalBasis;
use crate::local::neighbors::Neighbors;

pub(super) enum Preconditioner {
    Local(LocalBasis),
    /// For smoothing that reaches beyond a point's neighbors.
    Aggregated(Aggregates),
}

impl Preconditioner {
    /// Also gives the order of the system's points in which it works.
    pub fn new(system: &System) -> Result<(Vec<usize>, Self)> {
        if let Some((order, aggregates)) = Aggregates::new(system)? {
            return Ok((order, Self::Aggregated(aggregates)));
        }
        let tree = Tree::new(system.dim, &system.points, 0..system.len());
        let order: Vec<usize> = tree.entries.iter().map(|entry| entry.row).collect();
        thinplate_cancel::check()?;
        let (neighbors, smoothing) = (
            Neighbors::best(system.space),
            gather(&system.smoothing, 1, &order),
        );
        let basis = LocalBasis::new(
            system.space,
            &tree,
            &system.affine.anchors,
            neighbors,
            &smoothing,
        )?;
        Ok((order, Self::Local(basis)))
    }

    /// M times a table of `columns`.
    pub fn apply(&self, residuals: &[f64], columns: usize) -> Vec<f64> {
        match self {
            Self::Local(basis) => basis.precondition(residuals, columns),
            Self::Aggregated(aggregates) => aggregates.apply(residuals, columns),
        }
    }

    /// The trace of M times a diagonal matrix, which by default is the identity.
    pub fn trace(&self, diagonal: Option<&[f64]>) -> f64 {
        let entry = |index: usize| diagonal.map_or(1.0, |diagonal| diagonal[index]);
        match self {
            Self::Local(basis) => basis.trace(entry),
            Self::Aggregated(aggregates) => aggregates.trace(entry),
        }
    }
}
