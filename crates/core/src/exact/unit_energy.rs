//! A basis of the splines on a set of points that is orthonormal in bending energy.
//!
//! With G the local basis, it is GL⁻ᵀ for Cholesky's factor L of GᵀKG. For many points it is
//! G·(GᵀKG)^(−½), which is never formed.

use thinplate_linalg::{self as linalg, Matrix};
use thinplate_numerics::krylov::inverse_root;
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{column_products, scatter};

use crate::local::basis::LocalBasis;
use crate::local::interpolator::Interpolator;
use crate::local::inverse::SparseInverse;
use crate::local::neighbors::Neighbors;
use crate::{Problem, Result, Sample, Spline};

/// Up to this many points the basis is formed, in about a second, and is then quick to apply.
const DENSE_POINTS: usize = 3000;

/// The basis for the source points of a problem, which must be distinct.
#[derive(Clone, Debug)]
pub struct UnitEnergyBasis(Option<Matrix>);

impl UnitEnergyBasis {
    /// Forms the basis, if the points are few.
    pub fn new(problem: &Problem) -> Result<Self> {
        problem.require_affine("random splines")?;
        let count = problem.source.len();
        let form = || Sample::new(problem, (0..count).collect())?.unit_energy_weights();
        (count <= DENSE_POINTS).then(form).transpose().map(Self)
    }

    /// Takes `columns` of coefficients, with a row for each spline of the basis. Gives the values
    /// of their splines at the points, less their affine fits, and their bending energies.
    pub fn combine(
        &self,
        problem: &Problem,
        coefficients: &[f64],
        columns: usize,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let Some(basis) = &self.0 else {
            return by_iteration(problem, coefficients, columns);
        };
        let weights = linalg::product(basis.as_ref(), linalg::view_rows(coefficients, columns));
        let spline = Spline::in_frame(
            &problem.sites.frame,
            problem.source.clone(),
            linalg::to_rows(weights.as_ref()),
            vec![0.0; problem.terms() * columns],
        )?;
        // The multipole sum's error would vary from point to point, and so add energy of its own.
        let mut values = spline.evaluate_direct(problem.source)?.into_vec();
        problem.remove_affine(&mut values);
        Ok((values, spline.bending_energies()))
    }
}

fn by_iteration(
    problem: &Problem,
    coefficients: &[f64],
    columns: usize,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let (sites, space) = (&problem.sites, problem.space());
    memory::check_floats(
        sites.row_count() as f64 * (110 + 8 * columns) as f64
            + SparseInverse::floats(space, sites.row_count()),
    )?;
    let centers = Interpolator::new(space, &sites.points, &sites.affine)?;
    let Interpolator {
        tree,
        anchors,
        ranks,
        ..
    } = &centers;
    let basis = LocalBasis::ranked(space, tree, anchors, ranks, Neighbors::best(space))?;
    let basis = basis.patches();
    let accuracy = vec![1e-7 / centers.roughness; columns];
    let weights = |array: &[f64]| basis.transposed_times(centers.len(), array, columns);
    let weights = weights(&inverse_root(coefficients, columns, |array| {
        let values = centers.sum(&weights(array), &accuracy);
        thinplate_cancel::check()?;
        Ok(basis.times(&values, columns))
    })?);
    // An error of the sum would vary from point to point, and so add energy of its own.
    let mut values = centers.sum(&weights, &vec![1e-8 / centers.roughness; columns]);
    thinplate_cancel::check()?;
    centers.affine.remove(&centers.points, &mut values);
    let energies = column_products(&weights, &values, columns)
        .iter()
        .map(|energy| energy / problem.kernel_unit())
        .collect();
    Ok((scatter(&values, columns, &centers.order()), energies))
}
