//! An approximate inverse M of K + Λ on the weights with Pᵀw = 0.

use super::aggregates::Aggregates;
use super::system::System;
use crate::Result;
use crate::local::constraints::Constraints;
use crate::local::inverse::SparseInverse;

pub(super) struct Preconditioner {
    local: Local,
    constraints: Constraints,
}

/// The approximate inverse on all weights that add up to 0.
enum Local {
    Points(SparseInverse),
    /// For smoothing that reaches beyond a point's neighbors.
    Aggregated(Aggregates),
}

impl Preconditioner {
    /// Also gives the order of the system's points in which it works, and the system in that order.
    pub fn new(system: &System) -> Result<(Vec<usize>, System, Self)> {
        let (order, local) = Local::new(system)?;
        let sorted = system.reordered(&order);
        let times = |array: &[f64], columns| local.times(array, columns);
        let constraints = Constraints::new(&sorted.polynomials, &sorted.points, times)?;
        Ok((order, sorted, Self { local, constraints }))
    }

    /// M times an array of `columns`, for the `sorted` system.
    pub fn apply(&self, sorted: &System, residuals: &[f64], columns: usize) -> Vec<f64> {
        let mut product = self.local.times(residuals, columns);
        self.constraints.impose(&sorted.points, &mut product);
        product
    }

    /// The trace of M times a diagonal matrix, which by default is the identity.
    pub fn trace(&self, diagonal: Option<&[f64]>) -> f64 {
        let entry = |index: usize| diagonal.map_or(1.0, |diagonal| diagonal[index]);
        let of_local = match &self.local {
            Local::Points(inverse) => inverse.trace(entry),
            Local::Aggregated(aggregates) => aggregates.trace(entry),
        };
        of_local - self.constraints.trace(entry)
    }
}

impl Local {
    fn new(system: &System) -> Result<(Vec<usize>, Self)> {
        if let Some((order, aggregates)) = Aggregates::new(system)? {
            return Ok((order, Self::Aggregated(aggregates)));
        }
        let (order, inverse) = SparseInverse::new(system.space, &system.points, &system.smoothing)?;
        Ok((order, Self::Points(inverse)))
    }

    fn times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        match self {
            Self::Points(inverse) => inverse.times(array, columns),
            Self::Aggregated(aggregates) => aggregates.apply(array, columns),
        }
    }
}
