//! A basis of splines of unit bending energy, for any number of points: G·(GᵀKG)^(−½).

use thinplate_numerics::krylov::inverse_root;
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{column_products, scatter};

use crate::kernel_sum::kernel_sum;
use crate::local::interpolator::Interpolator;
use crate::{Problem, Result};

/// The spline that has these `coefficients` in that basis, a row for each but `dim + 1` of the
/// distinct points of a `problem`. Gives its values there, and the bending energy of each column.
pub fn unit_energy_spline(
    problem: &Problem,
    coefficients: &[f64],
    columns: usize,
) -> Result<(Vec<f64>, Vec<f64>)> {
    problem.require_affine("random splines")?;
    let (sites, space) = (&problem.sites, problem.space());
    memory::check_floats(sites.row_count() as f64 * (80 + 8 * columns) as f64)?;
    let centers = Interpolator::new(space, &sites.points, &sites.affine)?;
    let (basis, accuracy) = (
        centers.basis.patches(),
        vec![1e-7 / centers.roughness; columns],
    );
    let weights = |table: &[f64]| basis.transposed_times(centers.len(), table, columns);
    let weights = weights(&inverse_root(coefficients, columns, |table| {
        let values = kernel_sum(space, &centers.points, &weights(table), &accuracy);
        thinplate_cancel::check()?;
        Ok(basis.times(&values, columns))
    })?);
    // An error of the sum would be rough, and so add energy of its own.
    let mut values = kernel_sum(
        space,
        &centers.points,
        &weights,
        &vec![1e-8 / centers.roughness; columns],
    );
    thinplate_cancel::check()?;
    centers.affine.remove(&centers.points, &mut values);
    let energies = column_products(&weights, &values, columns)
        .iter()
        .map(|energy| energy / problem.kernel_unit())
        .collect();
    Ok((scatter(&values, columns, &centers.order()), energies))
}
