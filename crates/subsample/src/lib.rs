//! Method 1 of Donato and Belongie, "Simple subsampling" (section III-A): the exact spline of the
//! centers alone.
//!
//! It puts A, the kernel among the m centers, in place of K in equation (1). With P̃ the rows
//! (1, x, y) of the centers and ṽ their values,
//!
//! ```text
//! (A + λI) w + P̃ a = ṽ        P̃ᵀ w = 0
//! ```
//!
//! It costs what the exact spline of m points does. The other points are never looked at, so it is
//! the fastest method and, for the same centers, the least accurate. A center that was measured
//! several times has the mean of its readings, and counts as often as it was given.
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

use thinplate_core::{Approximation, Result, Sample, Settings, Solution, exact};

/// The method `subsample`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Subsample;

impl Approximation for Subsample {
    fn name(&self) -> &str {
        "subsample"
    }

    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        fit(sample, settings)
    }
}

/// Fits `subsample`. A sample of every distinct point gives the exact spline of all rows.
///
/// # Errors
/// As [`exact::fit`].
pub fn fit(sample: &Sample, settings: &Settings) -> Result<Solution> {
    let (problem, rows) = (sample.problem(), sample.rows());
    if rows.len() == problem.site_count() {
        // With m = p the partition (2) has A = K.
        return exact::fit(problem, settings);
    }
    // Equation (1), with A in place of K.
    exact::fit_rows(problem, rows, settings)
}
