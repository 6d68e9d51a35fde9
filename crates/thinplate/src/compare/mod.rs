//! Comparing methods on the user's points.

mod plan;
mod results;
mod statistics;

pub use results::{Comparison, Failure, Summary, Trial};
pub use statistics::Statistics;

use std::time::Instant;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate_core::internal::Reporter;
use thinplate_core::{
    Centers, Error, Points, Problem, Progress, Result, Sample, Select, Settings, Smoothing, exact,
};

use crate::fit::{merged, residuals};
use crate::report::Errors;
use crate::selection::Selector;
use crate::{Fit, Method};
use plan::Plan;

/// How to compare methods: each of them, at each number of centers, in each trial.
///
/// All methods get the same centers in a trial. They share the work they have in common, but each
/// is charged its whole time.
#[derive(Clone, Debug)]
#[must_use]
pub struct CompareOptions {
    methods: Vec<Method>,
    centers: Vec<Centers>,
    select: Select,
    trials: Option<usize>,
    holdout: Option<f64>,
    seed: u64,
    settings: Settings,
    reporter: Reporter,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self {
            methods: Vec::new(),
            centers: Vec::new(),
            select: Select::Random,
            trials: None,
            holdout: None,
            seed: 0,
            settings: Settings::default(),
            reporter: Reporter::default(),
        }
    }
}

impl CompareOptions {
    /// Every approximation on random centers, with sizes and trials that take seconds.
    pub fn new() -> Self {
        Self::default()
    }

    /// The methods. `Exact` may be among them; it is fitted once for each set of points.
    pub fn methods(self, methods: &[Method]) -> Self {
        Self {
            methods: methods.to_vec(),
            ..self
        }
    }

    /// The numbers of centers. A percentage is of the points that are not held out.
    pub fn centers(self, centers: &[Centers]) -> Self {
        Self {
            centers: centers.to_vec(),
            ..self
        }
    }

    /// How centers are chosen. A greedy choice follows the residuals of `basis`.
    pub fn select(self, select: Select) -> Self {
        Self { select, ..self }
    }

    /// The number of trials.
    pub fn trials(self, trials: usize) -> Self {
        Self {
            trials: Some(trials),
            ..self
        }
    }

    /// Keeps this share of the points, drawn anew in each trial, out of the fit to test it.
    pub fn holdout(self, share: f64) -> Self {
        Self {
            holdout: Some(share),
            ..self
        }
    }

    /// The smoothing of every fit.
    pub fn smoothing(mut self, smoothing: impl Into<Smoothing>) -> Self {
        self.settings.smoothing = smoothing.into();
        self
    }

    /// The seed of all trials. The first trial takes the centers that a fit with this seed takes.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls back after each fit.
    pub fn progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            reporter: Reporter::new(callback),
            ..self
        }
    }

    /// Runs the comparison. A fit that fails in a trial is listed in [`Comparison::failures`].
    ///
    /// # Errors
    /// If the points determine no spline, an option does not suit them, or every fit fails.
    pub fn compare(&self, source: &Points, target: &Points) -> Result<Comparison> {
        let start = Instant::now();
        let whole = Problem::new(source, target)?;
        let preparation = start.elapsed().as_secs_f64();
        let plan = Plan::new(self, &whole)?;
        let mut run = Run {
            options: self,
            plan: &plan,
            trials: Vec::new(),
            failures: Vec::new(),
        };
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        for trial in 0..plan.trials {
            let seed = if trial == 0 { self.seed } else { rng.random() };
            if plan.held_out == 0 {
                run.trial(&Round {
                    trial,
                    seed,
                    problem: &whole,
                    preparation,
                    rows: None,
                    held_out: None,
                });
                continue;
            }
            let mut rows: Vec<usize> = (0..source.len()).collect();
            rows.shuffle(&mut rng);
            let (held_out, rows) = rows.split_at_mut(plan.held_out);
            rows.sort_unstable();
            let [kept, held_out] =
                [&*rows, held_out].map(|rows| [source.select(rows), target.select(rows)]);
            match Problem::new(&kept[0], &kept[1]) {
                Ok(problem) => run.trial(&Round {
                    trial,
                    seed,
                    problem: &problem,
                    preparation,
                    rows: Some(rows),
                    held_out: Some(&held_out),
                }),
                Err(error) => run.fail_all(trial, &error.among_rows(rows)),
            }
        }
        match run.failures.first() {
            Some(failure) if run.trials.is_empty() => Err(failure.error.clone()),
            _ => Ok(Comparison::new(
                &plan.methods,
                run.trials,
                run.failures,
                merged(&whole),
            )),
        }
    }
}

/// The points of one trial.
struct Round<'a> {
    trial: usize,
    seed: u64,
    problem: &'a Problem<'a>,
    /// The seconds that checking the points takes.
    preparation: f64,
    /// The user's rows in the problem, and the source and target of the others.
    rows: Option<&'a [usize]>,
    held_out: Option<&'a [Points; 2]>,
}

struct Run<'a> {
    options: &'a CompareOptions,
    plan: &'a Plan,
    trials: Vec<Trial>,
    failures: Vec<Failure>,
}

impl Run<'_> {
    fn trial(&mut self, round: &Round) {
        let (options, plan, problem) = (self.options, self.plan, round.problem);
        let mut done = round.trial * plan.fits_per_trial();
        let mut step = || {
            done += 1;
            options
                .reporter
                .step("comparing", done, plan.trials * plan.fits_per_trial());
        };
        for centers in &plan.centers {
            let start = Instant::now();
            let sample = Selector::new(problem).sample(
                centers,
                options.select,
                round.seed,
                Method::Basis,
                options.settings.smoothing,
            );
            let selection = start.elapsed().as_secs_f64();
            for method in plan.approximations() {
                let start = Instant::now();
                let solve = |sample: &Sample| {
                    Fit::measure(
                        problem,
                        method,
                        method.solve(sample, &options.settings)?,
                        None,
                    )
                };
                let fit = sample.as_ref().map_err(Error::clone).and_then(solve);
                let shared = selection + sample.as_ref().map_or(0.0, Sample::take_reused_seconds);
                self.record(
                    round,
                    method,
                    centers.count(plan.points),
                    fit,
                    shared + start.elapsed().as_secs_f64(),
                );
                step();
            }
        }
        if plan.methods.contains(&Method::Exact) && (round.trial == 0 || plan.held_out > 0) {
            let start = Instant::now();
            let fit = exact::fit(problem, &options.settings)
                .and_then(|solution| Fit::measure(problem, Method::Exact, solution, None));
            self.record(
                round,
                Method::Exact,
                plan.points,
                fit,
                start.elapsed().as_secs_f64(),
            );
        }
        step();
    }

    fn record(
        &mut self,
        round: &Round,
        method: Method,
        centers: usize,
        fit: Result<Fit>,
        seconds: f64,
    ) {
        let trial = round.trial;
        let fit = fit.map_err(|error| {
            if let Some(rows) = round.rows {
                error.among_rows(rows)
            } else {
                error
            }
        });
        let outcome = fit.and_then(|fit| {
            let test = round
                .held_out
                .map(|[source, target]| residuals(fit.spline(), source, target, None))
                .transpose()?;
            let report = fit.report();
            Ok(Trial {
                method,
                centers,
                trial,
                mse: report.mse(),
                max_error: report.max_error(),
                bending_energy: report.bending_energy(),
                seconds: round.preparation + seconds,
                holdout_mse: test.map(|residuals| Errors::of(&residuals).mse),
            })
        });
        match outcome {
            Ok(outcome) => self.trials.push(outcome),
            Err(error) => self.failures.push(Failure {
                method,
                centers,
                trial,
                error,
            }),
        }
    }

    fn fail_all(&mut self, trial: usize, error: &Error) {
        let plan = self.plan;
        let sized = plan.centers.iter().flat_map(|centers| {
            plan.approximations()
                .map(|method| (method, centers.count(plan.points)))
        });
        let exact = plan
            .methods
            .contains(&Method::Exact)
            .then_some((Method::Exact, plan.points));
        self.failures
            .extend(sized.chain(exact).map(|(method, centers)| Failure {
                method,
                centers,
                trial,
                error: error.clone(),
            }));
    }
}
