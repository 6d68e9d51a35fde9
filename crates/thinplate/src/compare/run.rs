//! The fits of a comparison, trial by trial.

use std::time::Instant;

use thinplate_core::{
    Centers, Error, Points, Problem, Result, Sample, Select, Settings, Smoothing, Solver, exact,
};

use super::plan::Plan;
use super::rounds::{Round, each_round};
use super::{CompareOptions, Comparison, Failure, Trial, search};
use crate::fit::centers::Selector;
use crate::fit::inputs::Inputs;
use crate::fit::report::Errors;
use crate::fit::result::residuals;
use crate::method::{Family, Fitter};
use crate::{Fit, KernelChoice, Method};

pub(super) fn compare(
    options: &CompareOptions,
    inputs: &Inputs,
    source: &Points,
    target: &Points,
) -> Result<Comparison> {
    let (whole, preparation) =
        timed(|| inputs.problem(source, target, options.kernel.and_then(KernelChoice::fixed)));
    let whole = whole?;
    let plan = Plan::new(options, &whole)?;
    let mut run = Run {
        options,
        plan: &plan,
        whole: &whole,
        preparation,
        trials: Vec::new(),
        failures: Vec::new(),
        fits_done: 0,
    };
    if plan.searches {
        search::run(&mut run)?;
    } else {
        let smoothing = plan.smoothing.unwrap_or_default();
        each_round(&plan, &whole, |round| {
            for centers in &plan.centers {
                run.approximate(
                    round,
                    plan.approximations(),
                    centers,
                    plan.select,
                    smoothing,
                )?;
            }
            run.exact(round, smoothing)
        })?;
    }
    match run.failures.first() {
        Some(failure) if run.trials.is_empty() => Err(failure.error.clone()),
        _ => Ok(Comparison::new(&plan, &whole, run.trials, run.failures)),
    }
}

/// The result of some work, and the seconds that it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// A comparison under way. Its functions fail only if the work is cancelled.
pub(super) struct Run<'a> {
    options: &'a CompareOptions,
    pub plan: &'a Plan,
    pub whole: &'a Problem<'a>,
    /// The seconds that checking the points takes.
    preparation: f64,
    pub trials: Vec<Trial>,
    pub failures: Vec<Failure>,
    fits_done: usize,
}

impl Run<'_> {
    /// Fits the exact spline, if it is among the methods and these points are new to it.
    pub fn exact(&mut self, round: &Round, smoothing: Smoothing) -> Result<()> {
        let Some(fitter) = self
            .plan
            .exact()
            .filter(|_| round.trial == 0 || round.holdout.is_some())
        else {
            return Ok(());
        };
        let (fit, seconds) = timed(|| {
            let problem = round.problem.clone()?;
            Fit::measure(
                problem,
                fitter,
                exact::fit(problem, &Plan::settings(smoothing))?,
                None,
            )
        });
        self.record(
            round,
            fitter,
            (self.plan.points, None, smoothing),
            fit,
            seconds,
        )
    }

    /// Fits some approximations on one sample. Each is charged for the choice of the centers and
    /// for the reduction that it uses, although that work is done once.
    pub fn approximate<'f>(
        &mut self,
        round: &Round,
        fitters: impl Iterator<Item = &'f Fitter>,
        centers: &Centers,
        select: Select,
        smoothing: Smoothing,
    ) -> Result<()> {
        let (plan, settings) = (self.plan, &Plan::settings(smoothing));
        let (sample, choosing) = timed(|| {
            // The sample serves every method, so it is chosen as for one of which nothing is known.
            Selector::new(round.problem.clone()?).sample(
                centers,
                select,
                round.seed,
                Method::Custom,
                settings,
            )
        });
        let sample = sample.as_ref().map_err(Error::clone);
        let iterates = sample
            .as_ref()
            .is_ok_and(|sample| sample.iterates(settings));
        // The seconds of the shared pass, and of the second one that free weights may need.
        let (mut pass, mut second_pass) = (None, None);
        for fitter in fitters {
            let mut first = || {
                *pass.get_or_insert_with(|| {
                    timed(|| sample.clone()?.reduction(&Settings::default())).1
                })
            };
            let shared = match fitter.method.family() {
                Family::Interpolating | Family::Custom => None,
                Family::Reduced | Family::Free if iterates => None,
                Family::Reduced => Some(first()),
                Family::Free => Some(
                    first()
                        + *second_pass.get_or_insert_with(|| {
                            timed(|| sample.clone()?.free_reduction(&Settings::default())).1
                        }),
                ),
            };
            let (fit, seconds) = timed(|| {
                let sample = sample.clone()?;
                match shared {
                    Some(_) => fitter.fit(sample, settings),
                    // It gets a sample on which nothing is done yet.
                    None => fitter.fit(
                        &Sample::new(sample.problem(), sample.rows().to_vec())?,
                        settings,
                    ),
                }
            });
            let shared = shared.filter(|_| {
                fit.as_ref()
                    .is_ok_and(|fit| fit.report().solver() != Solver::Iterative)
            });
            let seconds = choosing + shared.unwrap_or(0.0) + seconds;
            self.record(
                round,
                fitter,
                (centers.count(plan.points), Some(select), smoothing),
                fit,
                seconds,
            )?;
        }
        Ok(())
    }

    fn record(
        &mut self,
        round: &Round,
        fitter: &Fitter,
        (centers, select, smoothing): (usize, Option<Select>, Smoothing),
        fit: Result<Fit>,
        seconds: f64,
    ) -> Result<()> {
        let (trial, holdout) = (round.trial, round.holdout.as_ref());
        let fit = fit.map_err(|error| match holdout {
            Some(holdout) => error.among_rows(holdout.fitted),
            None => error,
        });
        let outcome = fit.and_then(|fit| {
            let test = holdout
                .map(|holdout| residuals(fit.spline(), &holdout.source, &holdout.target, None))
                .transpose()?;
            let misses = holdout
                .zip(test.as_ref())
                .filter(|_| self.plan.searches)
                .map(|(holdout, test)| {
                    let weight = |place: usize| {
                        holdout
                            .weights
                            .as_ref()
                            .map_or(1.0, |weights| weights[place])
                    };
                    let squares = test
                        .rows()
                        .enumerate()
                        .map(|(place, row)| weight(place) * row.iter().map(|x| x * x).sum::<f64>());
                    holdout.rows.iter().copied().zip(squares).collect()
                });
            let report = fit.report();
            Ok(Trial {
                name: fitter.name().into(),
                method: fitter.method,
                centers,
                select,
                smoothing,
                trial,
                mse: report.mse(),
                max_error: report.max_error(),
                bending_energy: report.bending_energy(),
                seconds: self.preparation + seconds,
                holdout_mse: holdout
                    .zip(test)
                    .map(|(holdout, test)| Errors::of(&test, holdout.weights.as_deref()).mse),
                misses: misses.unwrap_or_default(),
            })
        });
        thinplate_cancel::check()?;
        match outcome {
            Ok(outcome) => self.trials.push(outcome),
            Err(error) => self.failures.push(Failure {
                name: fitter.name().into(),
                method: fitter.method,
                centers,
                trial,
                error,
            }),
        }
        self.fits_done += 1;
        self.options.reporter.step(
            "comparing",
            self.fits_done,
            self.plan.fits().max(self.fits_done),
        );
        Ok(())
    }
}
