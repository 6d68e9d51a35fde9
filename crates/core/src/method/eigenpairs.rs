//! The leading eigenvectors of a matrix over the source points, with affine functions removed.

use thinplate_numerics::krylov::{self, Eigenpairs, Operator, Product};

use crate::{Problem, Result};

/// The first `count` eigenpairs of ΠMΠ, where `times` multiplies by M and Π removes affine functions.
pub(crate) fn leading_eigenpairs(
    problem: &Problem,
    count: usize,
    times: Product,
) -> Result<Eigenpairs> {
    problem.require_affine("principal warps")?;
    let sites = &problem.sites;
    let operator = Operator {
        size: sites.row_count(),
        rank: sites.row_count() - problem.terms(),
        project: &|values| drop(sites.affine.remove(&sites.points, values)),
        times,
        progress: &|found| problem.reporter.step("finding eigenvectors", found, count),
    };
    Ok(krylov::leading_eigenpairs(&operator, count)?)
}
