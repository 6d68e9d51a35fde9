//! Comparing methods on the user's points.

mod advice;
mod plan;
mod ranking;
mod results;
mod rounds;
mod run;
mod search;
mod statistics;
mod text;

pub use advice::{Advice, Goal, Recommendation};
pub use results::{Comparison, Failure, Summary, Trial};
pub use statistics::Statistics;

use thinplate_core::internal::Reporter;
use thinplate_core::{Approximation, Centers, Kernel, Points, Progress, Result, Select, Smoothing};

use crate::Method;
use crate::method::Fitter;

/// How to compare methods: each of them, at each number of centers, in each trial.
///
/// All methods get the same centers in a trial. They share the work they have in common, but each
/// is charged its whole time.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CompareOptions {
    searches: bool,
    kernel: Option<Kernel>,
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

    /// The kernel, in place of the [thin plate's](Kernel::thin_plate).
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = Some(kernel);
        self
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

    /// Runs the comparison. A fit that fails in a trial is listed in [`Comparison::failures`].
    ///
    /// # Errors
    /// If the points determine no spline, an option does not suit them, or every fit fails.
    pub fn compare(&self, source: &Points, target: &Points) -> Result<Comparison> {
        run::compare(self, source, target)
    }
}
