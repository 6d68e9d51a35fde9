//! Carrying out a [`Spec`]: the one path from a user's pairs to a fit.

use std::time::Instant;

use thinplate_core::{
    Error, Kernel, Points, Problem, Reporter, Result, Smoothing, Validation, exact,
};

use crate::fit::inputs::Inputs;
use crate::fit::result::Fit;
use crate::fit::solve::solve;
use crate::fit::{centers, notices};
use crate::kernel_choice::KernelChoice;
use crate::method::Method;
use crate::notice::Notice;
use crate::spec::Spec;
use crate::tune::blocks::validate;
use crate::tune::far_rows::with_far_rows_met;
use crate::tune::splits::Blocks;

/// Fits a spline to the user's pairs.
pub(crate) fn fit(
    spec: &Spec,
    reporter: &Reporter,
    source: &Points,
    target: &Points,
) -> Result<Fit> {
    let start = Instant::now();
    spec.check()?;
    let inputs = Inputs::new(spec, source)?;
    let spec = inputs.spec(spec)?;
    let pairs = [inputs.source(source), inputs.target(target)?];
    let fit = || {
        let problem = |kernel| {
            Ok(inputs
                .problem(&pairs[0], &pairs[1], kernel)?
                .with_trend(spec.trend)?
                .with_reporter(reporter.clone()))
        };
        let problems = kernels(&spec, source.dim()).into_iter().map(problem);
        let problems: Vec<Problem> = problems.collect::<Result<_>>()?;
        let (best, fit) = match spec.holds_out_blocks() {
            true => by_blocks(&spec, &problems)?,
            false => by_own_scores(&spec, &problems)?,
        };
        complete(&spec, &problems[best], fit, start)
    };
    fit()
        .map_err(|error| inputs.error(error))?
        .restore(&inputs, source, target)
}

/// The kernels to try. `None` stands for the thin plate's.
fn kernels(spec: &Spec, dim: usize) -> Vec<Option<Kernel>> {
    if spec.kernel != Some(KernelChoice::Auto) {
        return vec![spec.fixed_kernel()];
    }
    let mut kernels = Kernel::ALL.to_vec();
    // The thin plate comes first, and so wins a tie.
    kernels.sort_by_key(|&kernel| kernel != Kernel::thin_plate(dim));
    kernels.into_iter().map(Some).collect()
}

/// Chooses the centers, solves and measures, with a smoothing that the method can take.
fn fit_problem(spec: &Spec, problem: &Problem) -> Result<Fit> {
    if let Some(tolerance) = spec.grows_to() {
        return centers::grow(spec, problem, tolerance);
    }
    let sample = centers::choose(spec, problem)?;
    let mut fit = solve(spec, problem, sample.as_ref())?;
    if let Some(sample) = &sample {
        let found = notices::of_sample(spec, sample, &fit.report);
        fit.report.notices.extend(found);
    }
    Ok(fit)
}

/// As [`fit_problem`], but far rows do not sway the choice of an automatic λ.
fn fit_scoring_bulk(spec: &Spec, problem: &Problem) -> Result<Fit> {
    let fit = fit_problem(spec, problem)?;
    let is_auto = spec.smoothing() == Smoothing::Auto;
    let Some([source, target]) = is_auto.then(|| with_far_rows_met(problem, &fit)).flatten() else {
        return Ok(fit);
    };
    let met = problem.part(&source, &target, &Vec::from_iter(0..source.len()))?;
    let chosen = match fit_problem(spec, &met.with_reporter(problem.reporter().clone())) {
        // Two given centers were far rows that are now one point.
        Err(Error::RepeatedCenters { .. }) => return Ok(fit),
        result => result?.report,
    };
    let mut fit = fit_problem(&spec.with_smoothing(chosen.smoothing), problem)?;
    let report = &mut fit.report;
    if chosen.is_freedom_estimated() && !report.is_freedom_estimated() {
        report.notices.push(Notice::EstimatedFreedom);
    }
    (report.validations, report.degrees_of_freedom) =
        (chosen.validations, chosen.degrees_of_freedom);
    Ok(fit)
}

/// The index of the problem whose fit scores best by the method's own cross-validation, and that fit.
fn by_own_scores(spec: &Spec, problems: &[Problem]) -> Result<(usize, Fit)> {
    let fits = problems
        .iter()
        .map(|problem| fit_scoring_bulk(spec, problem));
    let mut fits: Vec<Fit> = fits.collect::<Result<_>>()?;
    let validations = Vec::from_iter(fits.iter().flat_map(|fit| fit.report.validations.clone()));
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
fn by_blocks(spec: &Spec, problems: &[Problem]) -> Result<(usize, Fit)> {
    let blocks = Blocks::new(&problems[0], spec.gap)?;
    let validated = problems
        .iter()
        .map(|problem| validate(spec, problem, &blocks));
    let (validations, mut left_out): (Vec<_>, Vec<_>) = validated.collect::<Result<_>>()?;
    let best = best(&validations);
    let (problem, smoothing) = (&problems[best], validations[best].smoothing());
    let mut fit = fit_problem(&spec.with_smoothing(smoothing), problem)?;
    let report = &mut fit.report;
    if spec.method() == Method::Exact && spec.smoothing().fixed().is_none() {
        let freedom = exact::degrees_of_freedom(problem, smoothing)?;
        report.degrees_of_freedom = Some(freedom.degrees);
        report
            .notices
            .extend(freedom.is_estimate.then_some(Notice::EstimatedFreedom));
    }
    report
        .notices
        .extend(blocks.notices.into_iter().chain(left_out.swap_remove(best)));
    (report.validations, report.gap) = (validations, Some(blocks.gap));
    Ok((best, fit))
}

/// The index of the first with the least score.
fn best(validations: &[Validation]) -> usize {
    (0..validations.len())
        .min_by(|&a, &b| validations[a].score().total_cmp(&validations[b].score()))
        .unwrap_or(0)
}

/// Holds a fit to the tolerance, and adds its notices and its time since `start`.
pub(crate) fn complete(
    spec: &Spec,
    problem: &Problem,
    mut fit: Fit,
    start: Instant,
) -> Result<Fit> {
    if let Some(tolerance) = spec.tolerance {
        fit.judge(problem, tolerance)?;
    }
    let found = notices::of_fit(spec, problem, &fit);
    fit.report.notices.splice(..0, notices::of_rows(problem));
    fit.report.notices.extend(found);
    fit.smoothing = spec.smoothing;
    thinplate_cancel::check()?;
    fit.report.seconds = start.elapsed().as_secs_f64();
    Ok(fit)
}
