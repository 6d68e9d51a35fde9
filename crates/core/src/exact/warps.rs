//! The exact principal warps: the leading eigenvectors of ΠKΠ.

use thinplate_numerics::krylov::Eigenpairs;

use super::dense::projected_eigen;
use crate::kernel_sum::kernel_sum;
use crate::method::cost::Cost;
use crate::method::eigenpairs::leading_eigenpairs;
use crate::{Error, Problem, Result};

/// Up to this many points the dense eigensolver takes a fraction of a second, and solves to rounding.
const DENSE_POINTS: usize = 500;

/// The first `count` eigenpairs, for distinct points: by iteration on the fast sum,
/// or from the whole matrix where that costs less.
pub fn leading_warps(problem: &Problem, count: usize) -> Result<Eigenpairs> {
    let points = problem.site_count();
    let dense = Cost::eigen(points);
    let iteration = Cost::lanczos(points, count, Cost::sum(problem.space(), points, points, 2));
    let pairs = if points > DENSE_POINTS && iteration < dense {
        leading_eigenpairs(problem, count, &|weights, columns, accuracy| {
            let (space, points) = (problem.space(), &problem.sites.points);
            Ok(kernel_sum(space, points, weights, &vec![accuracy; columns]))
        })
        .map_err(|error| match error {
            Error::Singular => Error::option(
                "count",
                "is more warps than rounding leaves to be found; remove any rows far from the others, or ask for fewer",
            ),
            other => other,
        })?
    } else {
        let (mut values, vectors) = projected_eigen(problem)?;
        values.truncate(count);
        Eigenpairs {
            values,
            vectors: vectors.get(.., ..count).to_owned(),
            residual: None,
            steps: 0,
        }
    };
    if pairs.ends_in_rounding() {
        return Err(Error::RepeatedPoints {
            rows: problem.closest_pair(),
        });
    }
    Ok(pairs.scaled(problem.kernel_unit()))
}
