//! An approximate inverse M of K + Λ on the weights with Pᵀw = 0.

use thinplate_linalg::{self as linalg, Matrix, ViewMut};
use thinplate_numerics::geometry::Tree;
use thinplate_numerics::vectors::{column_products, gather};

use super::aggregates::Aggregates;
use super::system::System;
use crate::local::basis::LocalBasis;
use crate::local::neighbors::Neighbors;
use crate::problem::sites::flat_error;
use crate::problem::trend::PolynomialBasis;
use crate::{Result, Trend};

pub(super) struct Preconditioner {
    local: Local,
    /// Z, if the trend is not affine. M is the local part plus ZZᵀ.
    dipoles: Option<Matrix>,
}

/// The part of M for the weights that are orthogonal to all affine functions.
enum Local {
    Points(LocalBasis),
    /// For smoothing that reaches beyond a point's neighbors.
    Aggregated(Aggregates),
}

impl Preconditioner {
    /// Also gives the order of the system's points in which it works, and the system in that order.
    pub fn new(system: &System) -> Result<(Vec<usize>, System, Self)> {
        let (order, local) = Local::new(system)?;
        let sorted = system.reordered(&order);
        let dipoles = match system.polynomials.trend() {
            Trend::Affine => None,
            Trend::Constant => Some(dipoles(&sorted)?),
        };
        Ok((order, sorted, Self { local, dipoles }))
    }

    /// M times an array of `columns`.
    pub fn apply(&self, residuals: &[f64], columns: usize) -> Vec<f64> {
        let mut product = match &self.local {
            Local::Points(basis) => basis.precondition(residuals, columns),
            Local::Aggregated(aggregates) => aggregates.apply(residuals, columns),
        };
        if let Some(dipoles) = &self.dipoles {
            let along = linalg::product(dipoles.transpose(), linalg::view_rows(residuals, columns));
            let total = ViewMut::from_row_major_slice_mut(&mut product, dipoles.nrows(), columns);
            linalg::add_product(total, 1.0, dipoles.as_ref(), along.as_ref());
        }
        product
    }

    /// The trace of M times a diagonal matrix, which by default is the identity.
    pub fn trace(&self, diagonal: Option<&[f64]>) -> f64 {
        let entry = |index: usize| diagonal.map_or(1.0, |diagonal| diagonal[index]);
        let of_local = match &self.local {
            Local::Points(basis) => basis.trace(entry),
            Local::Aggregated(aggregates) => aggregates.trace(entry),
        };
        let rows = self.dipoles.iter().flat_map(|z| z.row_iter().enumerate());
        let of_dipoles = rows.map(|(index, row)| entry(index) * row.squared_norm_l2());
        of_dipoles.sum::<f64>() + of_local
    }
}

impl Local {
    fn new(system: &System) -> Result<(Vec<usize>, Self)> {
        if let Some((order, aggregates)) = Aggregates::new(system)? {
            return Ok((order, Self::Aggregated(aggregates)));
        }
        let tree = Tree::new(system.dim, &system.points, 0..system.len());
        let order = tree.order();
        thinplate_cancel::check()?;
        let (space, anchors) = (system.space, &system.polynomials.anchors);
        let smoothing = gather(&system.smoothing, 1, &order);
        let basis = LocalBasis::new(space, &tree, anchors, Neighbors::best(space), &smoothing)?;
        Ok((order, Self::Points(basis)))
    }
}

/// A constant trend admits `dim` more directions of weights than an affine one: those that sum to 0
/// but have first moments. This gives smooth ones as the columns of Z, with Zᵀ(K + Λ)Z = I.
fn dipoles(system: &System) -> Result<Matrix> {
    let dim = system.dim;
    // With the constant, the first `dim` of these functions span all affine ones, however thin the set is.
    let affine = PolynomialBasis::new(dim, &system.points, 0.0).ok_or_else(|| flat_error(dim))?;
    let mut dipoles = affine.matrix(&system.points).get(.., ..dim).to_owned();
    // A weight on a point with a large λ would cost much energy, so that point gets less.
    let share = |smoothing: &f64| (1.0 + smoothing).recip();
    let shares: Vec<f64> = system.smoothing.iter().map(share).collect();
    let total: f64 = shares.iter().sum();
    for axis in 0..dim {
        let column = dipoles.col_as_slice_mut(axis);
        // The second round removes the rounding error of the first, which a heavy point magnifies.
        for _ in 0..2 {
            let mean = column_products(column, &shares, 1)[0] / total;
            column.iter_mut().for_each(|x| *x -= mean);
        }
        for (x, share) in column.iter_mut().zip(&shares) {
            *x *= share;
        }
    }
    // A preconditioner needs few digits of their energies.
    let accuracy = Vec::from_iter(dipoles.col_iter().map(|column| 1e-6 * column.norm_l2()));
    let image = system.times(&linalg::to_rows(dipoles.as_ref()), &accuracy);
    let mut factor = linalg::product(dipoles.transpose(), linalg::view_rows(&image, dim));
    linalg::cholesky(factor.as_mut()).map_err(|_| linalg::Singular)?;
    linalg::solve_lower(factor.as_ref(), dipoles.as_mut().transpose_mut());
    Ok(dipoles)
}
