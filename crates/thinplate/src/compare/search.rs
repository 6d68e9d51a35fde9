//! The search for the best fit: first the smoothing of the exact spline, then the sizes of the
//! approximations, each as far as it can change the advice.

use std::sync::Arc;

use thinplate_core::{Error, Result, Select, Smoothing};
use thinplate_numerics::minimize::{Score, minimize};

use super::plan::FEW_POINTS;
use super::ranking::{NEARLY, rounding};
use super::run::Run;
use super::trial::Trial;
use crate::fit::report::Errors;
use crate::fit::solve::solve;
use crate::method::{Fitter, Method};

/// Squared errors within this share of each other are the same, for ending a search.
const SAME: f64 = 0.02;

/// The sizes start from this share of the points, and go down only while they are nearly as good.
const FIRST_SHARE: usize = 500;

pub(super) fn run(run: &mut Run) -> Result<()> {
    let plan = run.plan;
    let smoothing = match plan.shared.smoothing {
        Some(smoothing) => try_exact(run, smoothing).map(|_| smoothing)?,
        None => choose_smoothing(run)?.into(),
    };
    confirm_interpolation(run)?;

    let try_size = |run: &mut Run, size: usize| {
        let first = run.trials.len();
        run.score(&plan.at_size(size, smoothing))?;
        // The least error of this size, and of all fits before it.
        Ok::<_, Error>([least(&run.trials[first..]), least(&run.trials[..first])])
    };
    let first = plan
        .centers
        .partition_point(|centers| centers.count(0) * FIRST_SHARE < plan.points);
    let mut errors = Vec::new();
    for size in first..plan.centers.len() {
        let [error, least] = try_size(run, size)?;
        let has_settled = errors
            .last()
            .is_some_and(|last| error >= (1.0 - SAME) * last)
            && error <= (1.0 + SAME) * least;
        errors.push(error);
        if has_settled && 10 * plan.centers[size].count(0) > plan.points {
            break;
        }
    }
    let best = least(&run.trials);
    let mut error = errors.first().copied().unwrap_or(f64::INFINITY);
    for size in (0..first).rev() {
        if error.sqrt() > NEARLY * best.sqrt() + rounding(run.whole) {
            break;
        }
        error = try_size(run, size)?[0];
    }
    try_free_weights(run, smoothing)
}

/// Few points are mostly near the edge of their shape, where free weights can follow a smooth
/// deformation better than the exact spline does.
fn try_free_weights(run: &mut Run, smoothing: Smoothing) -> Result<()> {
    let plan = run.plan;
    let is_few = plan.held_out > 0 && plan.points <= FEW_POINTS;
    if !is_few || smoothing != Smoothing::default() || plan.centers.is_empty() {
        return Ok(());
    }
    let largest = Some((plan.centers.len() - 1, Select::Greedy));
    run.score(&[plan.candidate(&Fitter::Named(Method::BasisPaper), largest, smoothing)])
}

/// The least error of the fits that some trials belong to.
fn least(trials: &[Trial]) -> f64 {
    let of_fit = |fit: &Trial| {
        pooled(
            trials
                .iter()
                .filter(|trial| Arc::ptr_eq(&trial.candidate, &fit.candidate)),
        )
    };
    trials
        .iter()
        .filter(|trial| trial.trial == 0)
        .map(of_fit)
        .fold(f64::INFINITY, f64::min)
}

/// The mean squared error of some trials: on held-out points, if there are any.
fn pooled<'a>(trials: impl Iterator<Item = &'a Trial>) -> f64 {
    let errors: Vec<f64> = trials
        .map(|trial| trial.holdout_mse.unwrap_or(trial.mse))
        .collect();
    if errors.is_empty() {
        f64::INFINITY
    } else {
        errors.iter().sum::<f64>() / errors.len() as f64
    }
}

/// Makes all trials of the exact spline with this smoothing, and gives their error.
fn try_exact(run: &mut Run, smoothing: Smoothing) -> Result<f64> {
    let is_this = |trial: &&Trial| trial.smoothing() == smoothing;
    if !run.trials.iter().any(|trial| is_this(&trial)) {
        run.score(&[run.plan.candidate(&Fitter::default(), None, smoothing)])?;
    }
    Ok(pooled(run.trials.iter().filter(is_this)))
}

/// The λ with the least held-out error. Of the exact fits, it keeps those with that λ and with none.
fn choose_smoothing(run: &mut Run) -> Result<f64> {
    let whole = run.whole;
    let interpolated = try_exact(run, Smoothing::default())?;
    let must_smooth = !(run.failures.is_empty() && whole.merged_and_conflicting().1.is_empty());
    if run.plan.held_out == 0 || (!must_smooth && interpolated.sqrt() <= rounding(whole)) {
        return Ok(0.0);
    }
    let affine = Errors::affine_mse(whole, &whole.bulk().far_rows)?;
    let (failures, mut best) = (run.failures.len(), (f64::INFINITY, 0.0));
    let mut score = |smoothing: f64| -> Result<Score> {
        // Two digits are all that the errors can tell, and all that a user should have to type.
        let smoothing: f64 = format!("{smoothing:.1e}").parse().unwrap_or(smoothing);
        let value = try_exact(run, smoothing.into())?;
        if value < best.0 {
            best = (value, smoothing);
        }
        let of_fit = run
            .trials
            .iter()
            .filter(|trial| trial.smoothing() == smoothing.into());
        let fitted = of_fit.map(|trial| trial.mse).fold(0.0, f64::max);
        let is_interpolant = (value / interpolated - 1.0).abs() < SAME && fitted < SAME * value;
        Ok(Score::local(
            value,
            [
                is_interpolant || fitted < 1e-4 * value,
                fitted > (1.0 - SAME) * affine,
            ],
        ))
    };
    // The fit starts to leave the points where λ is a tenth of the kernel at their spacing.
    let sites = whole.bulk_sites().count() as f64;
    let spacing = whole.bulk().extent() / sites.powf(1.0 / whole.dim() as f64);
    let weight = whole.mean_weight();
    let found = minimize(
        0.1 * weight * whole.kernel().unit(spacing),
        10.0,
        &mut score,
    )?;
    score(found.smoothing)?;
    let chosen = if must_smooth || best.0 < (1.0 - SAME) * interpolated {
        best.1
    } else {
        0.0
    };
    run.trials.retain(|trial| {
        [0.0, chosen]
            .map(Smoothing::from)
            .contains(&trial.smoothing())
    });
    run.failures.truncate(failures);
    Ok(chosen)
}

/// Points that were held out, or that failed only some trials, can be what keeps a spline from
/// passing through all of them. An interpolating fit stays in the results only if it can be made.
fn confirm_interpolation(run: &mut Run) -> Result<()> {
    let interpolates = |trial: &Trial| trial.smoothing() == Smoothing::default();
    if run.plan.held_out == 0 || !run.trials.iter().any(interpolates) {
        return Ok(());
    }
    let mut candidate = run
        .plan
        .candidate(&Fitter::default(), None, Smoothing::default());
    if let Err(error) = solve(&candidate.spec, run.whole, None) {
        thinplate_cancel::check()?;
        run.trials.retain(|trial| !interpolates(trial));
        Arc::make_mut(&mut candidate).count = run.whole.site_count();
        run.failures = vec![run.failure(candidate, 0, error)];
    }
    Ok(())
}
