//! Method 2 of Donato and Belongie, "Basis function subset" (section III-B): least squares over all
//! points, with the basis functions of the centers alone.
//!
//! With C the kernel between the p points and the m centers (the paper's K̃), A the kernel among the
//! centers, and P and P̃ the rows (1, x, y) of the points and of the centers, the method minimizes
//!
//! ```text
//! R[w, a] = ½ ‖v − C w − P a‖² + ½ λ wᵀA w
//! ```
//!
//! [`Basis`] does so under P̃ᵀw̃ = 0, which makes w̃ᵀAw̃ a bending energy. [`BasisPaper`] leaves w̃
//! free, as equation (3) does. With few centers, both reduce the points to a few m×m matrices, in
//! p·m² operations. With many they iterate, at a cost that is about linear in p.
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

pub use paper::{BasisPaper, fit_paper, solve_paper};

use thinplate_core::{Approximation, Matrix, Reduction, Result, Sample, Settings, Solution};

/// The method `basis`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Basis;

impl Approximation for Basis {
    fn name(&self) -> &str {
        "basis"
    }

    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        fit(sample, settings)
    }
}

/// Fits `basis`.
///
/// # Errors
/// If a setting is invalid, memory is short, or centers nearly coincide.
pub fn fit(sample: &Sample, settings: &Settings) -> Result<Solution> {
    let mut settings = *settings;
    settings.rank = None;
    match sample.iterate(&settings)? {
        Some(solution) => Ok(solution),
        None => solve(&sample.reduction(&settings)?, &settings),
    }
}

/// Fits `basis` to points that have been reduced.
///
/// # Errors
/// As [`fit`].
pub fn solve(reduction: &Reduction, settings: &Settings) -> Result<Solution> {
    settings.check()?;
    let (lambda, degrees_of_freedom, validation) = match settings.smoothing.fixed() {
        Some(lambda) => (lambda, None, None),
        None => {
            let spectrum = reduction.spectrum()?;
            let lambda = spectrum.smoothing(settings.smoothing, spectrum.rank())?;
            (
                lambda,
                Some(spectrum.degrees_of_freedom(lambda, spectrum.rank())),
                spectrum.validation(settings.smoothing, spectrum.rank())?,
            )
        }
    };
    // K̃ and v, for weights with P̃ᵀw̃ = 0, and with the best a already taken out.
    let (c, v) = (reduction.kernel(), reduction.values());
    // Equation (3) is the normal equations of these least squares problems. Solving them as they
    // stand keeps the condition number from being squared.
    let w = if lambda == 0.0 {
        c.least_squares(&v)?
    } else {
        // With ‖Sw̃‖² = λ·w̃ᵀAw̃, the cost R is ½‖(0, v) − (S, K̃)·w̃‖².
        let s = reduction.penalty(lambda)?;
        s.above(&c)
            .least_squares(&Matrix::zeros(s.rows(), v.columns()).above(&v))?
    };
    let mut solution = reduction.solution(&w, lambda)?;
    (solution.degrees_of_freedom, solution.validation) = (degrees_of_freedom, validation);
    Ok(solution)
}
