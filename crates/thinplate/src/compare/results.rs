//! What a comparison finds.

use std::sync::Arc;

use thinplate_core::{Error, Kernel, Problem, Select, Smoothing};

use super::plan::Plan;
use super::{Advice, Statistics};
use crate::scale_axes::unlike_axes;
use crate::{Method, Notice};

/// The results of a comparison, by method, then number of centers, then trial. It displays as a table.
#[derive(Clone, Debug)]
pub struct Comparison {
    trials: Vec<Trial>,
    summaries: Vec<Summary>,
    pub(super) failures: Vec<Failure>,
    pub(super) notices: Vec<Notice>,
    advice: Advice,
    points: usize,
    held_out: usize,
    kernel: Kernel,
    pub(super) select: Select,
    is_search: bool,
    gap: Option<f64>,
}

impl Comparison {
    pub(super) fn new(
        plan: &Plan,
        problem: &Problem,
        mut trials: Vec<Trial>,
        failures: Vec<Failure>,
    ) -> Self {
        trials.sort_by_key(|trial| {
            (
                plan.methods
                    .iter()
                    .position(|fitter| fitter.name() == &*trial.name),
                trial.centers,
                trial.smoothing != Smoothing::default(),
            )
        });
        let groups = trials.chunk_by(Trial::is_same_fit);
        let summaries: Vec<Summary> = groups.filter_map(summarize).collect();
        Self {
            advice: Advice::new(plan, problem, &trials, &summaries),
            summaries,
            trials,
            failures,
            notices: Notice::merged(problem)
                .into_iter()
                .chain(plan.notices.clone())
                .chain(plan.folds.as_ref().map(|folds| folds.notice.clone()))
                .chain(
                    plan.scale_axes
                        .is_none()
                        .then(|| unlike_axes(problem.source(), problem.target()))
                        .flatten()
                        .map(|ratio| Notice::UnlikeAxes { ratio }),
                )
                .collect(),
            points: problem.source().len(),
            held_out: plan.held_out,
            kernel: problem.kernel(),
            select: plan.select,
            is_search: plan.searches,
            gap: plan.folds.as_ref().map(|folds| folds.gap),
        }
    }

    /// Whether it was a [search](super::CompareOptions::search), and not a table of named fits.
    pub fn is_search(&self) -> bool {
        self.is_search
    }

    /// The kernel of the fits.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The number of rows given, less those of weight 0.
    pub fn points(&self) -> usize {
        self.points
    }

    /// If whole blocks were held out, the distance from the data that they stand for.
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }

    /// The number of rows that each trial held out. With blocks, the most that one did.
    pub fn held_out(&self) -> usize {
        self.held_out
    }

    /// Which fit to use, and why.
    pub fn advice(&self) -> &Advice {
        &self.advice
    }

    /// Every fit that succeeded.
    pub fn trials(&self) -> &[Trial] {
        &self.trials
    }

    /// Statistics over the trials, for each method and number of centers.
    pub fn summaries(&self) -> &[Summary] {
        &self.summaries
    }

    /// Every fit that failed.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// What else the user should hear of.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }
}

/// One fit of a comparison.
#[derive(Clone, Debug)]
pub struct Trial {
    pub(super) method: Method,
    pub(super) name: Arc<str>,
    pub(super) centers: usize,
    pub(super) trial: usize,
    pub(super) mse: f64,
    pub(super) max_error: f64,
    pub(super) bending_energy: f64,
    pub(super) seconds: f64,
    pub(super) holdout_mse: Option<f64>,
    pub(super) select: Option<Select>,
    pub(super) smoothing: Smoothing,
    /// In a search, each held-out row with its squared miss.
    pub(super) misses: Arc<[(usize, f64)]>,
}

impl Trial {
    /// Whether the two differ only in their trial.
    pub(super) fn is_same_fit(&self, other: &Self) -> bool {
        (&self.name, self.centers, self.smoothing) == (&other.name, other.centers, other.smoothing)
    }

    /// How the centers were chosen, unless the fit is exact.
    pub fn select(&self) -> Option<Select> {
        self.select
    }

    /// The smoothing asked for.
    pub fn smoothing(&self) -> Smoothing {
        self.smoothing
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The method's name, which for [`Method::Custom`] is that of the approximation.
    pub fn method_name(&self) -> &str {
        &self.name
    }

    /// The number of centers asked for.
    pub fn centers(&self) -> usize {
        self.centers
    }

    /// The trial, counting from 0.
    pub fn trial(&self) -> usize {
        self.trial
    }

    /// The mean squared error on the points that were fitted.
    pub fn mse(&self) -> f64 {
        self.mse
    }

    /// The largest error on the points that were fitted.
    pub fn max_error(&self) -> f64 {
        self.max_error
    }

    /// The spline's bending energy.
    pub fn bending_energy(&self) -> f64 {
        self.bending_energy
    }

    /// The time that this fit would take alone.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The mean squared error on the points held out, if any were.
    pub fn holdout_mse(&self) -> Option<f64> {
        self.holdout_mse
    }
}

/// A fit of a comparison that failed.
#[derive(Clone, Debug)]
pub struct Failure {
    pub(super) method: Method,
    pub(super) name: Arc<str>,
    pub(super) centers: usize,
    pub(super) trial: usize,
    pub(super) error: Error,
}

impl Failure {
    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The method's name, which for [`Method::Custom`] is that of the approximation.
    pub fn method_name(&self) -> &str {
        &self.name
    }

    /// The number of centers asked for.
    pub fn centers(&self) -> usize {
        self.centers
    }

    /// The trial, counting from 0.
    pub fn trial(&self) -> usize {
        self.trial
    }

    /// Why it failed.
    pub fn error(&self) -> &Error {
        &self.error
    }
}

/// One method at one number of centers and one smoothing, over all trials.
#[derive(Clone, Debug)]
pub struct Summary {
    method: Method,
    name: Arc<str>,
    centers: usize,
    trials: usize,
    mse: Statistics,
    max_error: Statistics,
    bending_energy: Statistics,
    seconds: Statistics,
    holdout_mse: Option<Statistics>,
    select: Option<Select>,
    smoothing: Smoothing,
}

impl Summary {
    pub(super) fn covers(&self, trial: &Trial) -> bool {
        (&self.name, self.centers, self.smoothing) == (&trial.name, trial.centers, trial.smoothing)
    }

    /// The fit in words: "basis with 50 farthest centers and smoothing 0.1".
    pub(super) fn label(&self) -> String {
        let centers = self
            .select
            .map(|select| format!("{} {select} centers", self.centers));
        let smoothing = (self.smoothing != Smoothing::default())
            .then(|| format!("smoothing {}", self.smoothing));
        match Vec::from_iter(centers.into_iter().chain(smoothing))
            .join(" and ")
            .as_str()
        {
            "" => self.name.to_string(),
            options => format!("{} with {options}", self.name),
        }
    }

    /// How the centers were chosen, unless the fit is exact.
    pub fn select(&self) -> Option<Select> {
        self.select
    }

    /// The smoothing asked for.
    pub fn smoothing(&self) -> Smoothing {
        self.smoothing
    }

    /// The root mean squared error over all trials: on the held-out points if there are any, and
    /// otherwise on the fitted ones. A search ranks by it.
    pub fn rmse(&self) -> f64 {
        self.holdout_mse.unwrap_or(self.mse).mean().sqrt()
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The method's name, which for [`Method::Custom`] is that of the approximation.
    pub fn method_name(&self) -> &str {
        &self.name
    }

    /// The number of centers asked for.
    pub fn centers(&self) -> usize {
        self.centers
    }

    /// The number of trials that succeeded.
    pub fn trials(&self) -> usize {
        self.trials
    }

    /// The statistics of [`Trial::mse`].
    pub fn mse(&self) -> Statistics {
        self.mse
    }

    /// The statistics of [`Trial::max_error`].
    pub fn max_error(&self) -> Statistics {
        self.max_error
    }

    /// The statistics of [`Trial::bending_energy`].
    pub fn bending_energy(&self) -> Statistics {
        self.bending_energy
    }

    /// The statistics of [`Trial::seconds`].
    pub fn seconds(&self) -> Statistics {
        self.seconds
    }

    /// The statistics of [`Trial::holdout_mse`].
    pub fn holdout_mse(&self) -> Option<Statistics> {
        self.holdout_mse
    }
}

fn summarize(trials: &[Trial]) -> Option<Summary> {
    let of = |figure: fn(&Trial) -> Option<f64>| {
        Statistics::of(&trials.iter().filter_map(figure).collect::<Vec<_>>())
    };
    Some(Summary {
        method: trials[0].method,
        name: Arc::clone(&trials[0].name),
        centers: trials[0].centers,
        select: trials[0].select,
        smoothing: trials[0].smoothing,
        trials: trials.len(),
        mse: of(|trial| Some(trial.mse))?,
        max_error: of(|trial| Some(trial.max_error))?,
        bending_energy: of(|trial| Some(trial.bending_energy))?,
        seconds: of(|trial| Some(trial.seconds))?,
        holdout_mse: of(|trial| trial.holdout_mse),
    })
}
