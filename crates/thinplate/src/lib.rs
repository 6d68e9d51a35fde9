//! Thin plate splines on large point sets: exact through a million points, or approximated by the
//! methods of Donato and Belongie, *Approximate Thin Plate Spline Mappings* (ECCV 2002).
//!
//! ```
//! use thinplate::{Method, Options, Points};
//!
//! let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[40, 40])?;
//! let bent = source.rows().flat_map(|p| [p[0] + 0.1 * p[1].sin(), p[1] + 0.1 * p[0] * p[0]]);
//! let target = Points::new(2, bent.collect())?;
//!
//! let fit = Options::new(Method::Basis).centers(100).fit(&source, &target)?;
//! assert!(fit.report().max_error() < 1e-3);
//! let mapped = fit.spline().evaluate(&Points::from_rows(&[[0.5, 0.0]])?)?;
//! assert!((mapped.row(0)[1] - 0.025).abs() < 1e-3);
//! # Ok::<(), thinplate::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | fit a spline | [`Options`] |
//! | evaluate, invert or differentiate it | [`Spline`] |
//! | compare methods on your points | [`CompareOptions`] |
//! | find principal warps and their scores | [`PrincipalWarpOptions`], [`Procrustes`] |
//! | draw random splines | [`RandomSplines`] |
//! | ask one spline many times, or fit many targets | [`Evaluator`], [`ExactSolver`] |
//! | fit pairs that arrive in batches, or lie on many machines | [`Reducer`] |
//! | differentiate a loss by the pairs | [`ExactSolver::gradients`] |
//! | write a method of your own | [`approximation`] |
//! | stop long work from another thread | [`Cancel`] |
//! | word errors and notices for your users | [`Options::explain`], [`wording`] |
//!
//! Rows count from 0. Threads come from rayon's current pool. Files, figures and images are in the
//! crates `thinplate-io`, `thinplate-plot` and `thinplate-image`.

pub mod approximation;
mod compare;
mod explain;
mod fit;
mod kernel_choice;
mod method;
mod notice;
mod options;
mod pipeline;
mod prepared;
mod scale_axes;
mod setting;
mod spec;
mod tune;
mod warp_analysis;

pub use compare::{
    Advice, CompareOptions, Comparison, Failure, Goal, Recommendation, Statistics, Summary, Trial,
};
pub use explain::explain_fit;
pub use fit::report::Report;
pub use fit::result::Fit;
pub use kernel_choice::KernelChoice;
pub use method::Method;
pub use notice::Notice;
pub use options::Options;
pub use prepared::gradients::Gradients;
pub use prepared::solver::ExactSolver;
pub use scale_axes::ScaleAxes;
pub use thinplate_core::{
    Cancel, Centers, Criterion, End, Error, Evaluator, Folds, Inverse, Jacobian, Kernel, Points,
    Progress, Reducer, Result, Select, Smoothing, Solver, Spline, Validation, wording,
};
pub use thinplate_principal_warps::{PrincipalWarpOptions, PrincipalWarps, Procrustes, Scores};
pub use thinplate_random_tps::RandomSplines;
pub use warp_analysis::{Agreement, WarpAnalysis, WarpAnalysisOptions, WarpPlan};
