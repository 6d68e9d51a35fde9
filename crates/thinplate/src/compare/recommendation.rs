//! One fit that a comparison recommends.

use thinplate_core::wording::{Message, Remedy};

use super::trial::Summary;
use crate::method::Method;
use crate::options::Options;

/// What a recommended fit is best at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// It has the least error.
    Accuracy,
    /// It has the fewest centers, among the fits that are nearly as good.
    Size,
    /// It takes the least time, among those.
    Time,
}

thinplate_core::named!(Goal as "goal" { Accuracy => "accuracy", Size => "size", Time => "time" });

/// One fit that a comparison recommends.
#[derive(Clone, Debug)]
pub struct Recommendation {
    summary: Summary,
    message: Message,
    settings: Vec<Remedy>,
    goals: Vec<Goal>,
}

impl Recommendation {
    pub(super) fn new(summary: &Summary, message: Message, goals: Vec<Goal>) -> Self {
        Self {
            summary: summary.clone(),
            message,
            settings: summary.candidate.spec.list(),
            goals,
        }
    }

    /// What it is best at.
    pub fn goals(&self) -> &[Goal] {
        &self.goals
    }

    /// How this fit did in the comparison.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// What to use and what it gives, in a sentence or two.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The fit that was scored, with the comparison's weights. Where trials drew other centers, it
    /// has those of the first.
    pub fn options(&self) -> Options {
        Options {
            spec: self.summary.candidate.spec.clone(),
            ..Options::default()
        }
    }

    /// The same options, by name and value, for a front end to spell as a command.
    pub fn settings(&self) -> &[Remedy] {
        &self.settings
    }
}

/// Among equally good methods, those that stay sound away from the points come first.
pub(super) fn preference(method: Method) -> usize {
    match method {
        Method::Basis => 0,
        Method::Nystrom => 1,
        Method::Subsample => 2,
        Method::Exact => 3,
        Method::Custom => 4,
        Method::BasisPaper => 5,
        Method::NystromPaper => 6,
    }
}
