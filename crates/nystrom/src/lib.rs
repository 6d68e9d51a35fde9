//! Method 3 of Donato and Belongie: the Nyström approximation of the kernel matrix.
//!
//! With C the kernel between the p points and the m centers, T a basis of their weights in which
//! the bending energy is the squared length, and Π the projection that removes affine functions,
//! [`fit`] computes
//!
//! ```text
//! Π C T = U S Zᵀ        w = T Z diag(s / (s² + λ)) Uᵀ v
//! ```
//!
//! and the affine part by least squares. The columns of U are approximate principal warps, and a
//! rank keeps the smoothest. At full rank the spline is that of `basis`. [`fit_paper`] puts
//! C A⁻¹ Cᵀ in place of K in the exact system, as the paper does. Both take p·m² operations in one
//! pass over the points, and memory for a few m×m matrices.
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

pub use paper::fit_paper;
#[doc(hidden)]
pub use paper::paper_warps;

use thinplate_core::{Error, Result, Sample, Settings, Smoothing, Solution};

/// Fits `nystrom`.
///
/// # Errors
/// If a setting is invalid, memory is short, or centers nearly coincide.
pub fn fit(sample: &Sample, settings: &Settings) -> Result<Solution> {
    settings.check()?;
    let full = sample.bending_size();
    let rank = settings.rank.unwrap_or(full);
    if rank > full {
        let centers = sample.rows().len();
        return Err(Error::option(
            "rank",
            format!("can be at most {full} with {centers} centers, but is {rank}"),
        ));
    }
    let reduction = sample.reduction(settings.solver)?;
    let spectrum = reduction.spectrum()?;
    let smoothing = match settings.smoothing {
        Smoothing::Fixed(smoothing) => smoothing,
        _ => spectrum.cross_validate(rank),
    };
    let coefficients = spectrum.coefficients(smoothing, rank);
    let affine = reduction.best_affine(coefficients.as_ref());
    let mut solution = reduction.solution(affine.as_ref(), coefficients.as_ref(), smoothing)?;
    solution.rank = Some(rank);
    solution.degrees_of_freedom = Some(spectrum.degrees_of_freedom(smoothing, rank));
    Ok(solution)
}
