//! Method 2 of Donato and Belongie: least squares over all points, with a subset of the basis.
//!
//! With C the kernel between the p points and the m centers, A the kernel among the centers, and
//! P and P̃ the rows (1, x, y) of the points and of the centers, [`fit`] minimizes
//!
//! ```text
//! ‖v − C w − P a‖² + λ wᵀA w        with P̃ᵀ w = 0
//! ```
//!
//! [`fit_paper`] leaves w free, as the paper does. Both take p·m² operations in one pass over the
//! points, and memory for a few m×m matrices.
//!
//! ```
//! use thinplate_core::{Points, Problem, Sample, Settings};
//!
//! let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[10, 10])?;
//! let heights = Points::new(1, source.rows().map(|p| p[0] * p[1]).collect())?;
//! let problem = Problem::new(&source, &heights)?;
//! let sample = Sample::new(&problem, vec![0, 4, 9, 40, 44, 49, 90, 94, 99])?;
//! let solution = thinplate_basis::fit(&sample, &Settings::default())?;
//! let height = solution.spline.evaluate(&Points::from_rows(&[[0.3, 0.6]])?)?;
//! assert!((height.row(0)[0] - 0.18).abs() < 0.01);
//! # Ok::<(), thinplate_core::Error>(())
//! ```

mod paper;

pub use paper::fit_paper;

use thinplate_core::{Result, Sample, Settings, Smoothing, Solution};
use thinplate_linalg::{self as linalg, Matrix, View};

/// Fits `basis`.
///
/// # Errors
/// If a setting is invalid, memory is short, or centers nearly coincide.
pub fn fit(sample: &Sample, settings: &Settings) -> Result<Solution> {
    settings.check()?;
    let reduction = sample.reduction(settings.solver)?;
    let (smoothing, degrees_of_freedom) = match settings.smoothing {
        Smoothing::Fixed(smoothing) => (smoothing, None),
        _ => {
            let spectrum = reduction.spectrum()?;
            let smoothing = spectrum.cross_validate(spectrum.len());
            (
                smoothing,
                Some(spectrum.degrees_of_freedom(smoothing, spectrum.len())),
            )
        }
    };
    let (upper, right) = reduction.bending();
    let coefficients = if smoothing == 0.0 {
        linalg::solve_triangle(upper, right)?
    } else {
        let root = sample.problem().normalize_smoothing(smoothing).sqrt();
        solve_penalized(upper, right, root, &sample.energy_factor()?)?
    };
    let affine = reduction.best_affine(coefficients.as_ref());
    let mut solution = reduction.solution(affine.as_ref(), coefficients.as_ref(), smoothing)?;
    solution.degrees_of_freedom = degrees_of_freedom;
    Ok(solution)
}

/// Minimizes ‖Rz − c‖² + ‖root·Lᵀz‖², as one taller least-squares problem.
fn solve_penalized(upper: View, right: View, root: f64, energy_factor: &Matrix) -> Result<Matrix> {
    let size = upper.ncols();
    let mut stack = Matrix::from_fn(2 * size, size + right.ncols(), |i, j| {
        match (i < size, j < size) {
            (true, true) => root * energy_factor[(j, i)],
            (true, false) => 0.0,
            (false, true) => upper[(i - size, j)],
            (false, false) => right[(i - size, j - size)],
        }
    });
    linalg::triangularize(stack.as_mut());
    Ok(linalg::solve_triangle(
        stack.get(..size, ..size),
        stack.get(..size, size..),
    )?)
}
