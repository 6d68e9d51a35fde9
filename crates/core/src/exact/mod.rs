//! The exact spline, with a center at every distinct source point: equation (1) of Donato and Belongie.

mod aggregates;
mod dense;
mod equations;
mod iterative;
mod preconditioner;
pub(crate) mod prepared;
mod products;
mod smoothing;
mod system;
#[cfg(test)]
mod tests;
pub(crate) mod unit_energy;
pub(crate) mod warps;

use crate::{Error, Problem, Result, Settings, Solution};
use prepared::{Prepared, check_repeats};

pub use smoothing::{Freedom, degrees_of_freedom};

/// Fits the exact spline.
///
/// # Errors
/// [`Error::ConflictingDuplicates`] without smoothing, if one point has two targets.
/// [`Error::NotConverged`] if the residual stays above the tolerance, which defaults to 1e-7 of
/// the values' range. [`Error::InvalidOption`] for automatic smoothing with a constant trend.
pub fn fit(problem: &Problem, settings: &Settings) -> Result<Solution> {
    settings.check()?;
    if let Some(smoothing) = settings.smoothing.fixed() {
        check_repeats(problem, smoothing)?;
    }
    fit_means(problem, settings)
}

/// Fits the exact spline of the distinct points in the given `rows` alone. A point that other rows
/// repeat has the mean of all its values, and counts as often as it was given. Rows in the result
/// and in errors count in the whole problem.
///
/// # Errors
/// [`Error::CollinearCenters`] if the points lie on a line; else as [`fit`].
///
/// # Panics
/// If one of the rows does not exist.
pub fn fit_rows(problem: &Problem, rows: &[usize], settings: &Settings) -> Result<Solution> {
    settings.check()?;
    let repeats = problem.repeats_of(rows);
    // A repeat takes the very coordinates of its center, and its own value.
    let [places, readings] = [0, 1].map(|side| {
        let repeated = repeats.iter().map(|pair| pair[side]);
        Vec::from_iter(rows.iter().copied().chain(repeated))
    });
    let source = problem.source.select(&places);
    let target = problem.target.select(&readings);
    let part = problem
        .part(&source, &target, &readings)
        .map(|part| part.with_reporter(problem.reporter.clone()));
    let fitted = part.and_then(|part| fit_means(&part, settings));
    let mut solution = fitted.map_err(|error| match error {
        Error::Collinear | Error::Coplanar => Error::CollinearCenters,
        _ => error.among_rows(&readings),
    })?;
    solution.measured = None;
    for row in &mut solution.center_rows {
        *row = readings[*row];
    }
    Ok(solution)
}

/// The exact spline of the mean value at each distinct point.
fn fit_means(problem: &Problem, settings: &Settings) -> Result<Solution> {
    let solver = prepared::is_dense(settings.solver)?;
    let prepare = |smoothing| Prepared::of(problem, smoothing, solver);
    if let Some(smoothing) = settings.smoothing.fixed() {
        return prepare(smoothing)?.solve_means(problem, settings);
    }
    let (validation, freedom) = smoothing::choose(problem)?;
    let prepared = prepare(validation.smoothing)?;
    let mut solution = prepared.solve_means(problem, settings)?;
    let freedom = Freedom::refined(Some(freedom), &prepared, problem, validation.smoothing)?
        .unwrap_or(freedom);
    (solution.degrees_of_freedom, solution.is_freedom_estimated) =
        (Some(freedom.degrees), freedom.is_estimate);
    solution.validation = Some(validation);
    Ok(solution)
}
