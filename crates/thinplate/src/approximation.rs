//! What a method of your own is written with. The paper's methods use nothing else.
//!
//! Implement [`Approximation`], then fit it with [`Options::custom`](crate::Options::custom) or
//! compare it with [`CompareOptions::with`](crate::CompareOptions::with). The library chooses the
//! centers, measures the errors and judges the tolerance.
//!
//! | To | Use |
//! |---|---|
//! | read the points and the centers | [`Sample::problem`], [`Sample::rows`] |
//! | solve an exact system | [`exact::fit`], [`exact::fit_rows`] |
//! | solve a least squares problem over all points | [`Sample::reduction`], [`Sample::free_reduction`], [`Matrix`] |
//! | solve that of `basis` on any number of centers | [`Sample::iterate`], [`Sample::iterate_free`] |
//! | filter the principal warps | [`Reduction::spectrum`] |
//! | return a spline that you computed yourself | [`Spline::from_parts`](crate::Spline::from_parts), [`Solution::new`] |
//!
//! ```
//! use thinplate::approximation::{Approximation, Sample, Settings, Solution};
//! use thinplate::{Options, Points, Result};
//!
//! /// Damps each principal warp by a Gaussian of its rank.
//! struct Tapered;
//!
//! impl Approximation for Tapered {
//!     fn name(&self) -> &str {
//!         "tapered"
//!     }
//!
//!     fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
//!         let reduction = sample.reduction(settings)?;
//!         let spectrum = reduction.spectrum()?;
//!         let rank = spectrum.rank() as f64;
//!         let shares: Vec<f64> = (0..spectrum.rank()).map(|warp| (-(warp as f64 / rank).powi(2)).exp()).collect();
//!         reduction.solution(&spectrum.coefficients(&shares), 0.0)
//!     }
//! }
//!
//! let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[20, 20])?;
//! let heights = Points::new(1, source.rows().map(|p| p[0] * p[1]).collect())?;
//! let fit = Options::custom(Tapered).centers(40).fit(&source, &heights)?;
//! assert!(fit.report().method_name() == "tapered" && fit.report().rmse() < 0.01);
//! # Ok::<(), thinplate::Error>(())
//! ```

pub use thinplate_core::{
    Approximation, FreeReduction, Matrix, Problem, Reduction, Sample, Settings, Solution, Spectrum,
    exact,
};
