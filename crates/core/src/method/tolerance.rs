//! The one place where residuals are held to a tolerance.

use thinplate_numerics::vectors::{longest_row, worst_rows};

use crate::{Error, Problem, Result};

/// What a tolerance bounds, which decides the error that a miss gives.
#[derive(Clone, Copy)]
pub enum Bounded<'a> {
    /// The residuals of an interpolating or smoothing system, at these rows of the problem.
    System(&'a [usize]),
    /// The errors at all rows, of an approximation with this number of centers.
    Approximation(usize),
}

/// Fails unless every row of `residuals` is at most `tolerance` long.
pub fn judge(problem: &Problem, tolerance: f64, residuals: &[f64], bounded: Bounded) -> Result<()> {
    thinplate_cancel::check()?;
    let columns = problem.columns();
    let reached = longest_row(residuals, columns);
    if reached <= tolerance {
        return Ok(());
    }
    let worst = worst_rows(residuals, columns);
    Err(match bounded {
        Bounded::System(rows) => Error::NotConverged {
            tolerance,
            reached,
            rows: worst.iter().map(|&index| rows[index]).collect(),
            closest: problem.closest_pair(),
        },
        Bounded::Approximation(centers) => Error::ToleranceNotMet {
            tolerance,
            reached,
            centers,
            rows: worst,
        },
    })
}

/// Refuses a tolerance that nothing could meet.
pub(crate) fn check(tolerance: f64) -> Result<()> {
    if tolerance.is_finite() && tolerance > 0.0 {
        return Ok(());
    }
    Err(Error::option(
        "tolerance",
        format!("must be finite and positive, but is {tolerance}"),
    ))
}
