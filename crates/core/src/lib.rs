//! Points, splines and the exact solvers of thinplate. Most users want the `thinplate` crate,
//! which re-exports the types they need and fits by method name.
//!
//! Given p source points xᵢ with values vᵢ, the exact spline is
//! f(x) = a₀ + aᵀx + Σ wᵢ U(|x − xᵢ|), where
//!
//! ```text
//! (K + λI) w + P a = v        Kᵢⱼ = U(|xᵢ − xⱼ|)
//!             Pᵀ w = 0        row i of P is (1, xᵢ)
//! ```
//!
//! It minimizes the squared error plus λ times the bending energy wᵀKw (Duchon 1977, Wahba 1990).
//! It exists when the points do not lie on a line (in 3-D, in a plane) and, for λ = 0, are distinct.
//! The dense solver takes p³/3 operations and p² numbers; the iterative one is about linear in both.
//!
//! ```
//! use thinplate_core::{Points, Problem, Settings, exact};
//!
//! let source = Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])?;
//! let heights = Points::from_rows(&[[0.0], [0.0], [0.0], [1.0]])?;
//! let solution = exact::fit(&Problem::new(&source, &heights)?, &Settings::default())?;
//! let middle = solution.spline.evaluate(&Points::from_rows(&[[0.5, 0.5]])?)?;
//! assert!((middle.row(0)[0] - 0.25).abs() < 1e-14);
//! # Ok::<(), thinplate_core::Error>(())
//! ```
//!
//! A method on a few centers implements [`Approximation`]. It gets a [`Sample`], and can build on
//! [`exact::fit_rows`], on [`Sample::iterate`], or on the sample's [`Reduction`], [`FreeReduction`] and
//! [`Spectrum`].

mod centers;
pub mod exact;
mod gcv;
mod kernel;
mod kernel_sum;
mod local;
mod low_rank;
mod message;
mod method;
mod once;
mod problem;
mod spline;

pub use centers::options::{Centers, Select};
pub use gcv::validation::{Criterion, End, Validation};
pub use kernel::Kernel;
pub use low_rank::{FreeReduction, Reducer, Reduction, Sample, Spectrum};
pub use message::error::{Error, Result};
pub use message::progress::{Progress, Reporter};
pub use message::wording;
pub use method::approximation::Approximation;
pub use method::matrix::Matrix;
pub use method::settings::{Settings, Smoothing, Solver};
pub use method::solution::Solution;
pub use problem::Problem;
pub use problem::points::Points;
pub use problem::trend::Trend;
pub use spline::{Evaluator, Folds, Inverse, Jacobian, Spline};
pub use thinplate_cancel::Cancel;

/// What the other crates of the workspace share, and what cannot be public because it works in
/// normalized coordinates, has types of the private crates, or does not check its arguments. It may
/// change in any release. The crates of the methods use none of it.
#[doc(hidden)]
pub mod internal {
    pub use crate::centers::chooser::{Chooser, GROWTH, Guide};
    pub use crate::exact::{
        prepared::Prepared, unit_energy::UnitEnergyBasis, warps::leading_warps,
    };
    pub use crate::message::advice::InUse;
    pub use crate::method::tolerance::{Bounded, judge};
    pub use crate::problem::bulk::Bulk;
    pub use crate::problem::repeats::{SAME_VALUE, distinct_rows};
    pub use crate::problem::weights::check_weights;

    /// Checks that so many more bytes fit in memory.
    pub fn check_bytes(bytes: f64) -> crate::Result<()> {
        Ok(thinplate_numerics::memory::check_bytes(bytes)?)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    /// Seeded points in the unit square or cube.
    pub fn uniform(count: usize, dim: usize, seed: u64) -> crate::Points {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        crate::Points::new(dim, (0..count * dim).map(|_| rng.random()).collect()).unwrap()
    }
}
