//! The fits of a comparison, trial by trial.

use std::time::Instant;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate_core::{Centers, Error, Points, Problem, Result, Sample, Settings, exact};

use super::plan::Plan;
use super::{CompareOptions, Comparison, Failure, Trial};
use crate::fit::residuals;
use crate::method::{Family, Fitter};
use crate::report::Errors;
use crate::selection::Selector;
use crate::{Fit, Method};

pub(super) fn compare(
    options: &CompareOptions,
    source: &Points,
    target: &Points,
) -> Result<Comparison> {
    let (whole, preparation) = timed(|| Problem::new(source, target));
    let whole = whole?;
    let plan = Plan::new(options, &whole)?;
    let mut run = Run {
        options,
        plan: &plan,
        trials: Vec::new(),
        failures: Vec::new(),
        fits_done: 0,
    };
    let first_seed = options.seed.unwrap_or(0);
    let mut rng = ChaCha8Rng::seed_from_u64(first_seed);
    for trial in 0..plan.trials {
        let seed = if trial == 0 { first_seed } else { rng.random() };
        let round = Round {
            trial,
            seed,
            problem: Ok(&whole),
            preparation,
            rows: None,
            held_out: None,
        };
        if plan.held_out == 0 {
            run.trial(&round)?;
            continue;
        }
        let mut rows: Vec<usize> = (0..source.len()).collect();
        rows.shuffle(&mut rng);
        let (held_out, rows) = rows.split_at_mut(plan.held_out);
        rows.sort_unstable();
        let [kept, held_out] =
            [&*rows, held_out].map(|rows| [source.select(rows), target.select(rows)]);
        let problem = Problem::new(&kept[0], &kept[1]);
        run.trial(&Round {
            problem: problem.as_ref().map_err(Error::clone),
            rows: Some(rows),
            held_out: Some(&held_out),
            ..round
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

/// The points of one trial.
struct Round<'a> {
    trial: usize,
    seed: u64,
    /// The points that are fitted. Those left by a holdout may determine no spline.
    problem: Result<&'a Problem<'a>>,
    /// The seconds that checking the points takes.
    preparation: f64,
    /// The user's row for each row of the problem, if some are held out.
    rows: Option<&'a [usize]>,
    /// The source and target of the rows that are held out.
    held_out: Option<&'a [Points; 2]>,
}

struct Run<'a> {
    options: &'a CompareOptions,
    plan: &'a Plan,
    trials: Vec<Trial>,
    failures: Vec<Failure>,
    fits_done: usize,
}

impl Run<'_> {
    /// Fails only if the work is cancelled.
    fn trial(&mut self, round: &Round) -> Result<()> {
        let (plan, settings) = (self.plan, &self.options.settings);
        for centers in &plan.centers {
            self.approximate(round, centers)?;
        }
        if let Some(fitter) = plan
            .exact()
            .filter(|_| round.trial == 0 || plan.held_out > 0)
        {
            let (fit, seconds) = timed(|| {
                let problem = round.problem.clone()?;
                Fit::measure(problem, fitter, exact::fit(problem, settings)?, None)
            });
            self.record(round, fitter, plan.points, fit, seconds)?;
        }
        Ok(())
    }

    /// Fits every approximation on one sample. Each is charged for the choice of the centers and
    /// for the reduction that it uses, although that work is done once.
    fn approximate(&mut self, round: &Round, centers: &Centers) -> Result<()> {
        let (plan, settings) = (self.plan, &self.options.settings);
        let (sample, choosing) = timed(|| {
            // The sample serves every method, so it is chosen as for one of which nothing is known.
            Selector::new(round.problem.clone()?).sample(
                centers,
                plan.select,
                round.seed,
                Method::Custom,
                settings,
            )
        });
        let sample = sample.as_ref().map_err(Error::clone);
        // The seconds of the shared pass, and of the second one that free weights may need.
        let (mut pass, mut second_pass) = (None, None);
        for fitter in plan.approximations() {
            let mut first = || {
                *pass.get_or_insert_with(|| {
                    timed(|| sample.clone()?.reduction(&Settings::default())).1
                })
            };
            let shared = match fitter.method.family() {
                Family::Interpolating | Family::Custom => 0.0,
                Family::Reduced => first(),
                Family::Free => {
                    first()
                        + *second_pass.get_or_insert_with(|| {
                            timed(|| sample.clone()?.free_reduction(&Settings::default())).1
                        })
                }
            };
            let (fit, seconds) = timed(|| {
                let sample = sample.clone()?;
                if fitter.method == Method::Custom {
                    // What it would share is unknown, so it gets a sample on which nothing is done yet.
                    return fitter.fit(
                        &Sample::new(sample.problem(), sample.rows().to_vec())?,
                        settings,
                    );
                }
                fitter.fit(sample, settings)
            });
            self.record(
                round,
                fitter,
                centers.count(plan.points),
                fit,
                choosing + shared + seconds,
            )?;
        }
        Ok(())
    }

    fn record(
        &mut self,
        round: &Round,
        fitter: &Fitter,
        centers: usize,
        fit: Result<Fit>,
        seconds: f64,
    ) -> Result<()> {
        let trial = round.trial;
        let fit = fit.map_err(|error| match round.rows {
            Some(rows) => error.among_rows(rows),
            None => error,
        });
        let outcome = fit.and_then(|fit| {
            let test = round
                .held_out
                .map(|[source, target]| residuals(fit.spline(), source, target, None))
                .transpose()?;
            let report = fit.report();
            Ok(Trial {
                name: fitter.name().into(),
                method: fitter.method,
                centers,
                trial,
                mse: report.mse(),
                max_error: report.max_error(),
                bending_energy: report.bending_energy(),
                seconds: round.preparation + seconds,
                holdout_mse: test.map(|residuals| Errors::of(&residuals).mse),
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
        self.options
            .reporter
            .step("comparing", self.fits_done, self.plan.fits());
        Ok(())
    }
}
