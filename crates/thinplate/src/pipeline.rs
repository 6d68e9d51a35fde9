//! Choosing the kernel and the smoothing of a fit, and saying what the choice means.

use std::str::FromStr;
use std::time::Instant;

use thinplate_core::internal::Layout;
use thinplate_core::{Error, Kernel, Points, Problem, Result, Smoothing, Validation, exact};

use crate::fit::inputs::Inputs;
use crate::tune::blocks::Folds;
use crate::{Fit, Method, Notice, Options};

/// Blocks are suggested from this many points on: when this share of the places among them lies deep
/// in gaps, or when the residuals of neighbors have this correlation beyond four standard errors.
const ENOUGH_POINTS: usize = 100;
const DEEP_SHARE: f64 = 0.1;
const CORRELATION: f64 = 0.1;

/// A kernel, or leaving the choice to the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KernelChoice {
    /// This kernel.
    Fixed(Kernel),
    /// The kernel with the better score, by the criterion of the smoothing. With a given λ that is blocks.
    Auto,
}

impl KernelChoice {
    /// The kernel, if it is given and not to be chosen.
    pub fn fixed(self) -> Option<Kernel> {
        match self {
            Self::Fixed(kernel) => Some(kernel),
            Self::Auto => None,
        }
    }
}

impl From<Kernel> for KernelChoice {
    fn from(kernel: Kernel) -> Self {
        Self::Fixed(kernel)
    }
}

impl FromStr for KernelChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        text.parse()
            .map(Self::Fixed)
            .map_err(|_| Error::option("kernel", "must be r2logr, linear or auto"))
    }
}

impl Options {
    /// Whether blocks are held out, to choose the smoothing or the kernel.
    pub(crate) fn holds_out_blocks(&self) -> bool {
        let smoothing = self.settings.smoothing;
        smoothing == Smoothing::Blocks
            || (self.kernel == Some(KernelChoice::Auto) && smoothing.fixed().is_some())
    }

    /// Fits the `source` and `target` that the `inputs` gave, with the best kernel and smoothing where those are open.
    pub(crate) fn tune(
        &self,
        inputs: &Inputs,
        source: &Points,
        target: &Points,
        start: Instant,
    ) -> Result<Fit> {
        let mut kernels = vec![self.kernel.and_then(KernelChoice::fixed)];
        if self.kernel == Some(KernelChoice::Auto) {
            // The thin plate comes first, and so wins a tie.
            kernels = Kernel::ALL.iter().copied().map(Some).collect();
            kernels.sort_by_key(|&kernel| kernel != Some(Kernel::thin_plate(source.dim())));
        }
        let problem = |&kernel: &Option<Kernel>| {
            Ok(inputs
                .problem(source, target, kernel)?
                .with_reporter(self.reporter.clone()))
        };
        let problems: Vec<Problem> = kernels.iter().map(problem).collect::<Result<_>>()?;
        let (best, mut fit) = if self.holds_out_blocks() {
            self.by_blocks(&problems)?
        } else {
            self.by_own_scores(&problems)?
        };
        let (problem, report) = (&problems[best], &fit.report);
        let end = report
            .validation()
            .and_then(Validation::end)
            .map(|end| Notice::SmoothingAtEnd {
                end,
                has_all_centers: report.centers == problem.site_count(),
            });
        let hint = (self.settings.smoothing == Smoothing::Auto)
            .then(|| suggest_blocks(problem, &fit))
            .flatten();
        fit.report.notices.extend(end.into_iter().chain(hint));
        self.complete(problem, fit, start)
    }

    /// The index of the problem whose fit scores best by the method's own cross-validation, and that fit.
    fn by_own_scores(&self, problems: &[Problem]) -> Result<(usize, Fit)> {
        let mut fits: Vec<Fit> = problems
            .iter()
            .map(|problem| self.fit_problem(problem))
            .collect::<Result<_>>()?;
        let validations: Vec<Validation> = fits
            .iter()
            .flat_map(|fit| fit.report.validations.clone())
            .collect();
        if fits.len() > 1 && validations.len() < fits.len() {
            return Err(Error::option(
                "kernel",
                "cannot be auto for a method that gives no score of its smoothing",
            ));
        }
        let best = best(&validations);
        let mut fit = fits.swap_remove(best);
        fit.report.validations = validations;
        Ok((best, fit))
    }

    /// The same by the scores of held-out blocks.
    fn by_blocks(&self, problems: &[Problem]) -> Result<(usize, Fit)> {
        let (folds, mut plain) = (Folds::new(&problems[0], self.gap)?, self.clone());
        plain.settings.smoothing = self.settings.smoothing.fixed().unwrap_or(0.0).into();
        let validate = |problem| {
            folds.validate(
                problem,
                &self.fitter,
                plain.center_rows(problem)?.as_deref(),
                &self.settings,
            )
        };
        let validations: Vec<Validation> = problems.iter().map(validate).collect::<Result<_>>()?;
        let best = best(&validations);
        let smoothing = validations[best].smoothing();
        let mut fit = plain.smoothing(smoothing).fit_problem(&problems[best])?;
        if self.fitter.method == Method::Exact && self.settings.smoothing.fixed().is_none() {
            let freedom = exact::degrees_of_freedom(&problems[best], smoothing)?;
            fit.report.degrees_of_freedom = Some(freedom.degrees);
            fit.report
                .notices
                .extend(freedom.is_estimate.then_some(Notice::EstimatedFreedom));
        }
        fit.report.notices.push(folds.notice);
        (fit.report.validations, fit.report.gap) = (validations, Some(folds.gap));
        Ok((best, fit))
    }
}

/// The index of the first with the least score.
fn best(validations: &[Validation]) -> usize {
    (0..validations.len())
        .min_by(|&a, &b| validations[a].score().total_cmp(&validations[b].score()))
        .unwrap_or(0)
}

/// The notice that generalized cross-validation does not suit these data, if they show it.
fn suggest_blocks(problem: &Problem, fit: &Fit) -> Option<Notice> {
    if problem.site_count() < ENOUGH_POINTS {
        return None;
    }
    let layout = Layout::new(problem);
    let share = layout.gaps().deep_share;
    if share > DEEP_SHARE {
        return Some(Notice::Gaps { share });
    }
    // An approximation with too few centers leaves correlated residuals whatever the noise is like.
    let has_room = fit.report.degrees_of_freedom.is_some_and(|degrees| {
        fit.report.method == Method::Exact || degrees < 0.8 * fit.report.centers as f64
    });
    let (correlation, count) = layout.correlation(fit.residuals());
    let is_real = fit.report.rmse() > 1e-6 * problem.target().extent();
    (has_room && is_real && correlation > CORRELATION + 4.0 / (count as f64).sqrt())
        .then_some(Notice::CorrelatedResiduals { correlation })
}
