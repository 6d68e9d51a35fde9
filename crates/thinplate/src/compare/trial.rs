//! The candidates of a comparison, and how they did.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use thinplate_core::wording::{Locate, Message};
use thinplate_core::{Error, Select, Smoothing};

use super::statistics::Statistics;
use crate::explain::Diagnosis;
use crate::method::Method;
use crate::spec::Spec;

/// A fit that is tried. Its trials, its summary and its recommendation all point to this one value.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    /// In the user's rows, as [`crate::Options::fit`] takes it.
    pub spec: Spec,
    /// The number of centers asked for.
    pub count: usize,
    /// Its place in the results: by method, then size, and smoothed fits last.
    pub order: (Option<usize>, Option<usize>, bool),
}

// A method of the user's own makes no such promise, but results only ask it for its name.
impl UnwindSafe for Candidate {}
impl RefUnwindSafe for Candidate {}

/// The accessors of a type that has a `candidate`.
macro_rules! of_candidate {
    ($($type:ident),+) => {$(
        impl $type {
            /// The method.
            pub fn method(&self) -> Method {
                self.candidate.spec.method()
            }

            /// The method's name, which for [`Method::Custom`] is that of the approximation.
            pub fn method_name(&self) -> &str {
                self.candidate.spec.fitter.name()
            }

            /// The number of centers asked for.
            pub fn centers(&self) -> usize {
                self.candidate.count
            }

            /// How the centers were chosen, unless the fit is exact or their rows were given.
            pub fn select(&self) -> Option<Select> {
                self.candidate.spec.select()
            }

            /// The smoothing asked for.
            pub fn smoothing(&self) -> Smoothing {
                self.candidate.spec.smoothing()
            }
        }
    )+};
}

of_candidate!(Trial, Failure, Summary);

/// One fit of a comparison.
#[derive(Clone, Debug)]
pub struct Trial {
    pub(super) candidate: Arc<Candidate>,
    pub(super) trial: usize,
    pub(super) mse: f64,
    pub(super) max_error: f64,
    pub(super) bending_energy: f64,
    pub(super) seconds: f64,
    pub(super) holdout_mse: Option<f64>,
    /// In a search, the first row of each held-out point, with the squared error of all its rows.
    pub(super) squared_errors: Arc<[(usize, f64)]>,
}

impl Trial {
    /// The trial, counting from 0.
    pub fn trial(&self) -> usize {
        self.trial
    }

    /// The mean squared error on the points that were fitted, but for any far from all others.
    pub fn mse(&self) -> f64 {
        self.mse
    }

    /// The largest error on those points.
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
    pub(super) candidate: Arc<Candidate>,
    pub(super) trial: usize,
    pub(super) error: Error,
    pub(super) diagnosis: Diagnosis,
}

impl Failure {
    /// The trial, counting from 0.
    pub fn trial(&self) -> usize {
        self.trial
    }

    /// Why it failed.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// The same in words, as [`Options::explain`](crate::Options::explain) gives it.
    pub fn message(&self, input: &dyn Locate) -> Message {
        self.diagnosis.message(&self.error, input)
    }
}

/// One method at one number of centers and one smoothing, over all trials.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(super) candidate: Arc<Candidate>,
    trials: usize,
    mse: Statistics,
    max_error: Statistics,
    bending_energy: Statistics,
    seconds: Statistics,
    holdout_mse: Option<Statistics>,
}

impl Summary {
    /// The word for an approximation's centers.
    pub(super) fn selection_name(&self) -> &'static str {
        self.select().map_or("given", Select::name)
    }

    /// The fit in words: "basis with 50 farthest centers and smoothing 0.1".
    pub(super) fn label(&self) -> String {
        let how = self.selection_name();
        let centers =
            (self.method() != Method::Exact).then(|| format!("{} {how} centers", self.centers()));
        let smoothing = self
            .candidate
            .spec
            .smoothing
            .map(|smoothing| format!("smoothing {smoothing}"));
        match Vec::from_iter(centers.into_iter().chain(smoothing))
            .join(" and ")
            .as_str()
        {
            "" => self.method_name().to_owned(),
            options => format!("{} with {options}", self.method_name()),
        }
    }

    /// The root mean squared error over all trials: on the held-out points if there are any, and
    /// otherwise on the fitted ones. A search ranks by it.
    pub fn rmse(&self) -> f64 {
        self.holdout_mse.unwrap_or(self.mse).mean().sqrt()
    }

    /// The same of the median trial. A table is judged by it.
    pub(super) fn median_rmse(&self) -> f64 {
        self.holdout_mse.unwrap_or(self.mse).median().sqrt()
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

/// The summary of one candidate's trials, if it has any.
pub(super) fn summarize(trials: &[Trial]) -> Option<Summary> {
    let of = |figure: fn(&Trial) -> Option<f64>| {
        Statistics::of(&trials.iter().filter_map(figure).collect::<Vec<_>>())
    };
    Some(Summary {
        candidate: Arc::clone(&trials.first()?.candidate),
        trials: trials.len(),
        mse: of(|trial| Some(trial.mse))?,
        max_error: of(|trial| Some(trial.max_error))?,
        bending_energy: of(|trial| Some(trial.bending_energy))?,
        seconds: of(|trial| Some(trial.seconds))?,
        holdout_mse: of(|trial| trial.holdout_mse),
    })
}
