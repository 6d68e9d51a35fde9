//! Method 1 of Donato and Belongie: the exact spline of the centers alone.
//!
//! With A the kernel among the m centers, P̃ their rows (1, x, y) and ṽ their values,
//!
//! ```text
//! (A + λI) w + P̃ a = ṽ        P̃ᵀ w = 0
//! ```
//!
//! It costs what the exact spline of m points does. The other points are never looked at, so it is
//! the fastest method and, for the same centers, the least accurate.
//!
//! ```
//! use thinplate_core::{Points, Problem, Sample, Settings};
//!
//! let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[10, 10])?;
//! let heights = Points::new(1, source.rows().map(|p| p[0] * p[1]).collect())?;
//! let problem = Problem::new(&source, &heights)?;
//! let sample = Sample::new(&problem, vec![0, 4, 9, 40, 44, 49, 90, 94, 99])?;
//! let solution = thinplate_subsample::fit(&sample, &Settings::default())?;
//! let height = solution.spline.evaluate(&Points::from_rows(&[[0.3, 0.6]])?)?;
//! assert!((height.row(0)[0] - 0.18).abs() < 0.01);
//! # Ok::<(), thinplate_core::Error>(())
//! ```

use thinplate_core::{Error, Problem, Result, Sample, Settings, Solution, exact};

/// Fits `subsample`. A sample of every distinct point gives the exact spline of all rows.
///
/// # Errors
/// As [`exact::fit`].
pub fn fit(sample: &Sample, settings: &Settings) -> Result<Solution> {
    let (whole, rows) = (sample.problem(), sample.rows());
    if rows.len() == whole.site_count() {
        return exact::fit(whole, settings);
    }
    let (source, target) = (whole.source().select(rows), whole.target().select(rows));
    let problem = Problem::new(&source, &target).map_err(|error| match error {
        Error::Collinear | Error::Coplanar => Error::CollinearCenters,
        other => other.among_rows(rows),
    })?;
    let problem = problem.with_reporter(whole.reporter().clone());
    let mut solution = exact::fit(&problem, settings).map_err(|error| error.among_rows(rows))?;
    solution
        .center_rows
        .iter_mut()
        .for_each(|row| *row = rows[*row]);
    Ok(solution)
}
