//! The exact principal warps: the leading eigenvectors of ΠKΠ.

use super::dense::projected_eigen;
use crate::cost::Cost;
use crate::krylov::{Eigenpairs, Operator, leading_eigenpairs};
use crate::sites::Sites;
use crate::sums::kernel_sum;
use crate::{Error, Problem, Result};

/// Up to this many points the dense eigensolver takes a blink, and solves to rounding.
const DENSE_POINTS: usize = 500;

struct Kernel<'a>(&'a Sites);

impl Operator for Kernel<'_> {
    fn sites(&self) -> &Sites {
        self.0
    }

    fn times(&self, table: &[f64], columns: usize, accuracy: f64) -> Result<Vec<f64>> {
        Ok(kernel_sum(
            self.0.frame.space(),
            &self.0.points,
            table,
            &vec![accuracy; columns],
        ))
    }
}

/// The first `count` eigenpairs in the frame, for distinct points: by iteration on the fast sum,
/// or from the whole matrix where that costs less.
pub fn leading_warps(problem: &Problem, count: usize) -> Result<Eigenpairs> {
    let (points, reporter) = (problem.site_count(), &problem.reporter);
    let dense = Cost::eigen(points);
    let iteration = Cost::lanczos(points, count, Cost::sum(problem.space(), points, points, 2));
    let pairs = if points > DENSE_POINTS && iteration < dense {
        leading_eigenpairs(&Kernel(&problem.sites), count, reporter)?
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
    if pairs.is_lost() {
        return Err(Error::RepeatedPoints {
            rows: problem.closest_pair(),
        });
    }
    Ok(pairs)
}
