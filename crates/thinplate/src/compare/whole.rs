//! A comparison from start to end.

use thinplate_core::wording::{Locate, Message};
use thinplate_core::{Error, Points, Result, Smoothing};

use super::options::CompareOptions;
use super::plan::Plan;
use super::results::Comparison;
use super::run::Run;
use super::search;
use crate::explain::Diagnosis;
use crate::fit::inputs::Inputs;
use crate::kernel_choice::KernelChoice;
use crate::method::{Fitter, Method};
use crate::notice::Notice;
use crate::pipeline;
use crate::spec::Spec;
use crate::tune::score::timed;

impl CompareOptions {
    /// Runs the comparison. A fit that fails in a trial is listed in [`Comparison::failures`].
    ///
    /// # Errors
    /// If the points determine no spline, an option does not suit them, or every fit fails.
    pub fn compare(&self, source: &Points, target: &Points) -> Result<Comparison> {
        let inputs = Inputs::new(&self.shared, source)?;
        let (shared, notice) = self.settle(source, target)?;
        let pairs = [source, target];
        let (source, target) = (inputs.source(source), inputs.target(target)?);
        let (whole, preparation) =
            timed(|| inputs.problem(&source, &target, shared.fixed_kernel()));
        let whole = whole.map_err(|error| inputs.error(error))?;
        let mut plan = Plan::new(self, shared, &inputs, &whole)?;
        plan.notices.extend(notice);
        let mut run = Run {
            plan: &plan,
            pairs,
            inputs: &inputs,
            whole: &whole,
            preparation,
            reporter: &self.reporter,
            trials: Vec::new(),
            failures: Vec::new(),
            fits_done: 0,
        };
        match plan.searches {
            true => search::run(&mut run)?,
            false => run.score(&plan.table())?,
        }
        match run.failures.first() {
            Some(failure) if run.trials.is_empty() => Err(failure.error.clone()),
            _ => Ok(Comparison::new(&plan, &whole, run.trials, run.failures)),
        }
    }

    /// As [`Options::explain`](crate::Options::explain), for the `error` of a whole comparison.
    pub fn explain(
        &self,
        error: &Error,
        source: &Points,
        target: &Points,
        input: &dyn Locate,
    ) -> Message {
        let mut spec = self.shared.clone();
        if let Error::Stalled { .. } = error {
            // It comes from least squares, on the centers that the comparison chose.
            spec.fitter = Fitter::Named(Method::Basis);
            spec.select = Some(self.selection());
        }
        let diagnosis = Diagnosis::new(error, &spec, source, target);
        match error {
            // No comparison is smaller by much, but a single fit can be.
            Error::NotEnoughMemory { .. } => diagnosis.of_single_fit(),
            _ => diagnosis.without(Self::NOT_TAKEN),
        }
        .message(error, input)
    }

    /// The shared settings, with an automatic kernel and a smoothing by blocks replaced by what the
    /// exact spline makes of them. A search finds its own smoothing.
    fn settle(&self, source: &Points, target: &Points) -> Result<(Spec, Option<Notice>)> {
        let mut shared = self.shared.clone();
        if self.is_search() {
            shared
                .smoothing
                .take_if(|given| *given == Smoothing::Blocks);
        }
        let chooses_kernel = shared.kernel == Some(KernelChoice::Auto);
        let chooses_smoothing = shared.smoothing == Some(Smoothing::Blocks);
        let mut notice = None;
        if chooses_kernel || chooses_smoothing {
            let exact = shared.with_smoothing(match shared.smoothing {
                None if self.is_search() && self.holds_out_blocks() => Smoothing::Blocks,
                None if self.is_search() => Smoothing::Auto,
                given => given.unwrap_or_default(),
            });
            let report = pipeline::fit(&exact, &self.reporter, source, target)?.report;
            if chooses_smoothing {
                shared.smoothing = Some(report.smoothing.into());
            }
            if chooses_kernel {
                shared.kernel = Some(report.kernel.into());
                let scores = report
                    .validations
                    .iter()
                    .map(|scored| (scored.kernel(), scored.score()));
                let mut scores = Vec::from_iter(scores);
                scores.sort_by(|a, b| a.1.total_cmp(&b.1));
                notice = Some(Notice::KernelChosen { scores });
            }
        }
        Ok((shared, notice))
    }
}
