//! What a comparison finds.

use std::sync::Arc;

use thinplate_core::{Kernel, Problem};

use super::advice::Advice;
use super::plan::Plan;
use super::trial::{Failure, Summary, Trial, summarize};
use crate::notice::Notice;

/// The results of a comparison, by method, then number of centers, then trial. It displays as a table.
#[derive(Clone, Debug)]
pub struct Comparison {
    trials: Vec<Trial>,
    summaries: Vec<Summary>,
    failures: Vec<Failure>,
    notices: Vec<Notice>,
    advice: Advice,
    points: usize,
    held_out: usize,
    kernel: Kernel,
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
        trials.sort_by_key(|trial| trial.candidate.order);
        let groups = trials.chunk_by(|one, other| Arc::ptr_eq(&one.candidate, &other.candidate));
        let summaries: Vec<Summary> = groups.filter_map(summarize).collect();
        let held_out = plan.rounds(problem).map(|(_, split)| split.held_out.len());
        Self {
            advice: Advice::new(plan, problem, &trials, &summaries),
            summaries,
            trials,
            failures,
            notices: plan.notices.clone(),
            points: problem.source().len(),
            held_out: held_out.max().unwrap_or(0),
            kernel: problem.kernel(),
            is_search: plan.searches,
            gap: plan.blocks.as_ref().map(|blocks| blocks.gap),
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

    /// The number of rows that each trial held out. With blocks or repeated points, the most that one did.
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
