//! What a comparison finds.

use std::sync::Arc;

use thinplate_core::{Error, Problem, Select};

use super::plan::Plan;
use super::{Advice, Statistics};
use crate::{Method, Notice};

/// The results of a comparison, by method, then number of centers, then trial. It displays as a table.
#[derive(Clone, Debug)]
pub struct Comparison {
    trials: Vec<Trial>,
    summaries: Vec<Summary>,
    failures: Vec<Failure>,
    notices: Vec<Notice>,
    advice: Advice,
    pub(super) points: usize,
    pub(super) select: Select,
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
            )
        });
        let groups = trials.chunk_by(|a, b| (&a.name, a.centers) == (&b.name, b.centers));
        let summaries: Vec<Summary> = groups.filter_map(summarize).collect();
        Self {
            advice: Advice::new(plan, problem, &summaries),
            summaries,
            trials,
            failures,
            notices: Notice::merged(problem)
                .into_iter()
                .chain(plan.notices.clone())
                .collect(),
            points: problem.source().len(),
            select: plan.select,
        }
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
}

impl Trial {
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

/// One method at one number of centers, over all trials.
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
}

impl Summary {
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
        trials: trials.len(),
        mse: of(|trial| Some(trial.mse))?,
        max_error: of(|trial| Some(trial.max_error))?,
        bending_energy: of(|trial| Some(trial.bending_energy))?,
        seconds: of(|trial| Some(trial.seconds))?,
        holdout_mse: of(|trial| trial.holdout_mse),
    })
}
