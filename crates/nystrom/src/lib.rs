//! Method 3 of Donato and Belongie, "Matrix approximation" (section III-C): the exact system with
//! the Nyström approximation K̂ in place of K.
//!
//! With C the kernel between the p points and the m centers (the paper's K̃), and A the kernel among
//! the centers,
//!
//! ```text
//! K̂ = C A⁻¹ Cᵀ                    (4)
//! K̂ = V Σ Vᵀ,  VᵀV = I            (5), orthonormalized
//! ŵ = V (Σ + λI)⁻¹ Vᵀ v           and its affine terms
//! ```
//!
//! [`NystromPaper`] takes this as printed. A is indefinite, so that form can come near a singular
//! system. [`Nystrom`] restricts A to the weights with P̃ᵀw̃ = 0, where it is positive definite, and
//! removes affine functions from K̃ and v first. The columns of V are then approximate principal
//! warps, and a rank keeps the smoothest. At full rank the spline is that of `basis`. Both reduce
//! the points to a few m×m matrices, in p·m² operations. With many centers [`Nystrom`] iterates
//! instead, at a cost that is about linear in p.
//!
//! ```
//! use thinplate_core::{Points, Problem, Sample, Settings};
//!
//! let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[10, 10])?;
//! let heights = Points::new(1, source.rows().map(|p| p[0] * p[1]).collect())?;
//! let problem = Problem::new(&source, &heights)?;
//! let sample = Sample::new(&problem, vec![0, 4, 9, 40, 44, 49, 90, 94, 99])?;
//! let solution = thinplate_nystrom::fit(&sample, &Settings::default())?;
//! let height = solution.spline.evaluate(&Points::from_rows(&[[0.3, 0.6]])?)?;
//! assert!((height.row(0)[0] - 0.18).abs() < 0.01);
//! # Ok::<(), thinplate_core::Error>(())
//! ```

mod paper;

pub use paper::{NystromPaper, fit_paper, paper_warps, solve_paper};

use thinplate_core::{Approximation, Error, Reduction, Result, Sample, Settings, Solution};

/// The method `nystrom`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Nystrom;

impl Approximation for Nystrom {
    fn name(&self) -> &str {
        "nystrom"
    }

    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        fit(sample, settings)
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        settings.check()
    }
}

/// Fits `nystrom`.
///
/// # Errors
/// If a setting is invalid, memory is short, or centers nearly coincide.
pub fn fit(sample: &Sample, settings: &Settings) -> Result<Solution> {
    let (mut settings, problem) = (*settings, sample.problem());
    let terms = problem.trend().terms(problem.source().dim());
    settings.rank = Some(checked_rank(&settings, sample.rows().len() - terms)?);
    match sample.iterate(&settings)? {
        Some(solution) => Ok(solution),
        None => solve(&sample.reduction(&settings)?, &settings),
    }
}

/// Fits `nystrom` to points that have been reduced.
///
/// # Errors
/// As [`fit`].
pub fn solve(reduction: &Reduction, settings: &Settings) -> Result<Solution> {
    settings.check()?;
    // Equations (4) and (5): K̂ = VΣVᵀ.
    let spectrum = reduction.spectrum()?;
    let rank = checked_rank(settings, spectrum.rank())?;
    let lambda = spectrum.smoothing(settings.smoothing, rank)?;
    // With ŵ = V(Σ + λI)⁻¹Vᵀv, the fit K̂ŵ keeps the share σ/(σ + λ) of v along each column of V.
    let share = |sigma: &f64| {
        if lambda == 0.0 {
            1.0
        } else {
            sigma / (sigma + lambda)
        }
    };
    let shares: Vec<f64> = spectrum.squares()[..rank].iter().map(share).collect();
    // As a spline, K̂ŵ has the weights w̃ = A⁻¹K̃ᵀŵ on the centers. Least squares then gives â.
    let mut solution = reduction.solution(&spectrum.coefficients(&shares), lambda)?;
    solution.rank = Some(rank);
    solution.degrees_of_freedom = Some(spectrum.degrees_of_freedom(lambda, rank));
    solution.validation = spectrum.validation(settings.smoothing, rank)?;
    Ok(solution)
}

/// The rank to use, when the centers have `full` principal warps.
fn checked_rank(settings: &Settings, full: usize) -> Result<usize> {
    match settings.rank.unwrap_or(full) {
        rank if rank > full => Err(Error::option(
            "rank",
            format!("can be at most {full} with these centers, but is {rank}"),
        )),
        rank => Ok(rank),
    }
}
