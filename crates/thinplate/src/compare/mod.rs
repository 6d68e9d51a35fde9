//! Comparing methods on the user's points.

mod advice;
mod plan;
mod ranking;
mod results;
mod rounds;
mod run;
mod search;
mod settle;
mod statistics;
mod text;

pub use advice::{Advice, Goal, Recommendation};
pub use results::{Comparison, Failure, Summary, Trial};
pub use statistics::Statistics;

use thinplate_core::internal::Reporter;
use thinplate_core::{Approximation, Centers, Points, Progress, Result, Select, Smoothing};

use crate::fit::inputs::Reading;
use crate::method::Fitter;
use crate::{KernelChoice, Method, ScaleAxes};

/// How to compare methods: each of them, at each number of centers, in each trial.
///
/// All methods get the same centers in a trial. They share the work they have in common, but each
/// is charged its whole time.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CompareOptions {
    searches: bool,
    kernel: Option<KernelChoice>,
    reading: Reading,
    blocks: bool,
    gap: Option<f64>,
    methods: Vec<Method>,
    custom: Vec<Fitter>,
    centers: Vec<Centers>,
    select: Option<Select>,
    trials: Option<usize>,
    holdout: Option<f64>,
    seed: Option<u64>,
    smoothing: Option<Smoothing>,
    reporter: Reporter,
}

impl CompareOptions {
    /// The paper's comparison: every approximation on random centers, with sizes and trials that
    /// take seconds.
    pub fn new() -> Self {
        Self::default()
    }

    /// A search for the fit that is best on held-out points. It tries `exact`, then `basis`,
    /// `subsample` and methods of your own on farthest centers, with smoothing if that helps.
    ///
    /// Naming methods, centers or how to choose them ends the search: those are then compared as by
    /// [`CompareOptions::new`].
    pub fn search() -> Self {
        Self {
            searches: true,
            ..Self::default()
        }
    }

    /// The methods. `Exact` may be among them; it is fitted once for each set of points.
    pub fn methods(self, methods: &[Method]) -> Self {
        Self {
            methods: methods.to_vec(),
            ..self
        }
    }

    /// Adds a method of your own to the others. See [`crate::approximation`].
    pub fn with(mut self, approximation: impl Approximation + 'static) -> Self {
        self.custom.push(Fitter::custom(approximation));
        self
    }

    /// The numbers of centers. A percentage is of the points that are not held out.
    pub fn centers(self, centers: &[Centers]) -> Self {
        Self {
            centers: centers.to_vec(),
            ..self
        }
    }

    /// How centers are chosen. A greedy choice follows the residuals of `basis`.
    pub fn select(self, select: Select) -> Self {
        Self {
            select: Some(select),
            ..self
        }
    }

    /// The kernel, in place of the [thin plate's](crate::Kernel::thin_plate). An automatic one is
    /// chosen first, for the exact spline.
    pub fn kernel(mut self, kernel: impl Into<KernelChoice>) -> Self {
        self.kernel = Some(kernel.into());
        self
    }

    /// As [`Options::weights`](crate::Options::weights). Errors count by the weights too.
    pub fn weights(mut self, weights: &[f64]) -> Self {
        self.reading.weights = Some(weights.into());
        self
    }

    /// As [`Options::scale_axes`](crate::Options::scale_axes).
    pub fn scale_axes(mut self, scale_axes: impl Into<ScaleAxes>) -> Self {
        self.reading.scale_axes = Some(scale_axes.into());
        self
    }

    /// Holds out whole blocks in place of single points: about a fifth of the points in each of five
    /// trials. [`Smoothing::Blocks`] and a gap imply it.
    pub fn hold_out_blocks(mut self) -> Self {
        self.blocks = true;
        self
    }

    /// As [`Options::gap`](crate::Options::gap).
    pub fn gap(mut self, gap: f64) -> Self {
        self.gap = Some(gap);
        self.hold_out_blocks()
    }

    /// The number of trials. Those of a search hold out different points, until all have had their turn.
    pub fn trials(self, trials: usize) -> Self {
        Self {
            trials: Some(trials),
            ..self
        }
    }

    /// Keeps this share of the points, drawn anew in each trial, out of the fit to test it. A
    /// search keeps out a tenth unless this is given.
    pub fn holdout(self, share: f64) -> Self {
        Self {
            holdout: Some(share),
            ..self
        }
    }

    /// The smoothing of every fit.
    pub fn smoothing(mut self, smoothing: impl Into<Smoothing>) -> Self {
        self.smoothing = Some(smoothing.into());
        self
    }

    /// The seed of all trials. The first trial takes the centers that a fit with this seed takes.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    /// Calls back after each fit.
    pub fn progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            reporter: Reporter::new(callback),
            ..self
        }
    }

    fn is_search(&self) -> bool {
        self.searches && self.methods.is_empty() && self.centers.is_empty() && self.select.is_none()
    }

    /// Runs the comparison. A fit that fails in a trial is listed in [`Comparison::failures`].
    ///
    /// # Errors
    /// If the points determine no spline, an option does not suit them, or every fit fails.
    pub fn compare(&self, source: &Points, target: &Points) -> Result<Comparison> {
        settle::compare(self, source, target)
    }
}
