//! What to compare, and how.

use std::sync::Arc;

use thinplate_core::{
    Approximation, Centers, Error, Progress, Reporter, Result, Select, Smoothing,
};

use crate::kernel_choice::KernelChoice;
use crate::method::{Fitter, Method};
use crate::scale_axes::ScaleAxes;
use crate::spec::Spec;

/// How to compare methods: each of them, at each number of centers, in each trial.
///
/// All methods get the same centers in a trial, unless those are [greedy](CompareOptions::select).
/// They share the work they have in common, but each is charged its whole time.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CompareOptions {
    /// The settings that all candidates share.
    pub(super) shared: Spec,
    searches: bool,
    pub(super) methods: Vec<Method>,
    pub(super) custom: Vec<Fitter>,
    pub(super) centers: Vec<Centers>,
    pub(super) trials: Option<usize>,
    pub(super) holdout: Option<f64>,
    blocks: bool,
    pub(super) reporter: Reporter,
}

impl CompareOptions {
    /// The options of a fit that a comparison does not take: it varies the first two itself.
    pub const NOT_SHARED: &[&str] = &["method", "centers", "rank", "tolerance", "solver"];

    /// Those of them that it has nothing like, so that advice on it cannot name them.
    pub(super) const NOT_TAKEN: &[&str] = &["method", "rank", "tolerance", "solver"];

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

    /// As [`Options::set`](crate::Options::set), for an option that all fits share.
    ///
    /// # Errors
    /// As that, or if the option is among [`CompareOptions::NOT_SHARED`].
    pub fn set(mut self, name: &str, text: &str) -> Result<Self> {
        if let Some(name) = Self::NOT_SHARED.iter().find(|other| **other == name) {
            return Err(Error::option(
                name,
                "is not an option that the fits of a comparison share",
            ));
        }
        self.shared.set(name, text)?;
        Ok(self)
    }

    /// The methods. `Exact` may be among them; it is fitted once for each set of points.
    pub fn methods(mut self, methods: &[Method]) -> Self {
        self.methods = methods.to_vec();
        self
    }

    /// Adds a method of your own to the others. See [`crate::approximation`].
    pub fn with(mut self, approximation: impl Approximation + 'static) -> Self {
        self.custom.push(Fitter::Custom(Arc::new(approximation)));
        self
    }

    /// The numbers of centers. A percentage is of the points that are not held out.
    pub fn centers(mut self, centers: &[Centers]) -> Self {
        self.centers = centers.to_vec();
        self
    }

    /// How centers are chosen. As in a fit, a greedy choice follows the residuals of `subsample` for
    /// that method, and of `basis` for all others.
    pub fn select(mut self, select: Select) -> Self {
        self.shared.select = Some(select);
        self
    }

    /// The kernel, in place of the [thin plate's](crate::Kernel::thin_plate). An automatic one is
    /// chosen first, for the exact spline.
    pub fn kernel(mut self, kernel: impl Into<KernelChoice>) -> Self {
        self.shared.kernel = Some(kernel.into());
        self
    }

    /// As [`Options::weights`](crate::Options::weights). Errors count by the weights too.
    pub fn weights(mut self, weights: &[f64]) -> Self {
        self.shared.weights = Some(weights.into());
        self
    }

    /// As [`Options::scale_axes`](crate::Options::scale_axes).
    pub fn scale_axes(mut self, scale_axes: impl Into<ScaleAxes>) -> Self {
        self.shared.scale_axes = Some(scale_axes.into());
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
        self.shared.gap = Some(gap);
        self
    }

    /// The number of trials. Those of a search hold out different points, until all have had their turn.
    pub fn trials(mut self, trials: usize) -> Self {
        self.trials = Some(trials);
        self
    }

    /// Keeps this share of the points, drawn anew in each trial, out of the fit to test it. A
    /// search keeps out a tenth unless this is given. The rows of a repeated point are held out together,
    /// and [far rows](crate::Notice::FarRows) never are.
    pub fn holdout(mut self, share: f64) -> Self {
        self.holdout = Some(share);
        self
    }

    /// The smoothing of every fit.
    pub fn smoothing(mut self, smoothing: impl Into<Smoothing>) -> Self {
        self.shared.smoothing = Some(smoothing.into());
        self
    }

    /// The seed of all trials. The first trial takes the centers that a fit with this seed takes.
    pub fn seed(mut self, seed: u64) -> Self {
        self.shared.seed = Some(seed);
        self
    }

    /// Calls back after each fit.
    pub fn progress(mut self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.reporter = Reporter::new(callback);
        self
    }

    pub(super) fn is_search(&self) -> bool {
        self.searches
            && self.methods.is_empty()
            && self.centers.is_empty()
            && self.shared.select.is_none()
    }

    /// How the centers are chosen.
    pub(super) fn selection(&self) -> Select {
        match self.is_search() {
            true => Select::Farthest,
            false => self.shared.select.unwrap_or(Select::Random),
        }
    }

    pub(super) fn holds_out_blocks(&self) -> bool {
        self.blocks || self.shared.gap.is_some() || self.shared.smoothing == Some(Smoothing::Blocks)
    }
}
