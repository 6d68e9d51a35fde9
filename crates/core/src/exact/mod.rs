//! The exact spline, with a center at every distinct source point.

mod dense;
mod iterative;
mod preconditioner;
mod smoothing;
mod system;

use crate::table::{column_products, distance, worst_rows};
use crate::{Error, Problem, Result, Settings, Smoothing, Solution, Solver};
use dense::Factor;
use system::{Attempt, Goal, System};

#[doc(hidden)]
pub use dense::projected_eigen;

/// The most points for the dense solver, unless it is asked for. It is the slower one from about
/// 500 points on, but up to here it takes a blink and solves to rounding.
const DENSE_POINTS: usize = 2000;

/// Fits the exact spline.
///
/// # Errors
/// [`Error::ConflictingDuplicates`] without smoothing, if one point has two targets.
/// [`Error::NotConverged`] if the residual stays above the tolerance, which defaults to 1e-7 of
/// the values' range.
pub fn fit(problem: &Problem, settings: &Settings) -> Result<Solution> {
    settings.check()?;
    if let Some(solver @ (Solver::Gram | Solver::Qr)) = settings.solver {
        return Err(Error::option(
            "solver",
            format!("must be dense or iterative for this method, not {solver}"),
        ));
    }
    let (smoothing, choice) = match settings.smoothing {
        Smoothing::Fixed(smoothing) => (smoothing, None),
        Smoothing::Auto => {
            smoothing::choose(problem).map(|choice| (choice.smoothing, Some(choice)))?
        }
    };
    if smoothing == 0.0
        && let Some(&rows) = problem.merged_and_conflicting().1.first()
    {
        return Err(Error::ConflictingDuplicates { rows });
    }
    let system = System::new(problem, smoothing)?;
    let goal = Goal::new(problem, settings.tolerance);
    let mut attempt = solve(&system, &goal, settings.solver)?;
    system.confirm(&mut attempt, goal.limit);
    let reached = attempt.largest_residual(system.columns);
    if reached > goal.limit {
        let rows = worst_rows(&attempt.residuals, system.columns)
            .iter()
            .map(|&site| system.rows[site])
            .collect();
        return Err(Error::NotConverged {
            tolerance: goal.limit,
            reached,
            rows,
            closest: problem.closest_pair(),
        });
    }
    // Without smoothing wᵀKw = wᵀv, and the data carry no rounding error for large weights to magnify.
    let against = if smoothing == 0.0 {
        &system.values
    } else {
        &attempt.sums
    };
    let energies = column_products(&attempt.weights, against, system.columns);
    let energies = energies
        .iter()
        .map(|energy| energy.max(0.0) / problem.kernel_unit())
        .collect();
    let spline = problem.spline(&system.rows, attempt.weights, attempt.affine)?;
    let solver = if attempt.iterations.is_some() {
        Solver::Iterative
    } else {
        Solver::Dense
    };
    let mut solution = Solution::new(spline, system.rows, solver, smoothing, energies);
    solution.iterations = attempt.iterations;
    solution.degrees_of_freedom = choice.map(|choice| choice.degrees_of_freedom);
    solution.spectrum_centers = choice
        .map(|choice| choice.centers)
        .filter(|&centers| centers < problem.site_count());
    Ok(solution)
}

fn solve(system: &System, goal: &Goal, solver: Option<Solver>) -> Result<Attempt> {
    if solver == Some(Solver::Dense) {
        return Ok(Factor::new(system)?.solve(system));
    }
    if solver.is_some() || system.len() > DENSE_POINTS {
        return iterative::solve(system, goal);
    }
    // Points that nearly coincide defeat Cholesky's factorization before they defeat the iteration.
    let dense = Factor::new(system).map(|factor| factor.solve(system));
    let residual = |attempt: &Attempt| attempt.largest_residual(system.columns);
    match dense {
        Ok(dense) if residual(&dense) <= distance(&goal.by_column) => Ok(dense),
        Ok(dense) => iterative::solve(system, goal).map(|other| {
            if residual(&other) < residual(&dense) {
                other
            } else {
                dense
            }
        }),
        Err(_) => iterative::solve(system, goal),
    }
}

/// For each row, the distance by which the exact spline of the other rows misses its target.
/// There is none for a row without which the others are flat. `residuals` are those of the fit.
#[doc(hidden)]
pub fn leave_one_out(
    problem: &Problem,
    smoothing: f64,
    residuals: &crate::Points,
) -> Result<Vec<Option<f64>>> {
    let system = System::new(problem, smoothing)?;
    let factor = Factor::new(&system)?;
    let (weights, diagonal) = (factor.solve(&system).weights, factor.inverse_diagonal()?);
    let error = |(row, site): (usize, usize)| match system.counts[site] {
        1 => diagonal[site].map(|diagonal| {
            distance(&weights[site * system.columns..][..system.columns]) / diagonal
        }),
        count => {
            let leverage = 1.0 - system.smoothing[site] * diagonal[site].unwrap_or(0.0);
            Some(distance(residuals.row(row)) / (1.0 - leverage / count as f64))
        }
    };
    Ok(system.sites_of_rows().enumerate().map(error).collect())
}
