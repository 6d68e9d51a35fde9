//! Fitting by method name.

use std::time::Instant;

use thinplate_core::internal::Reporter;
use thinplate_core::{
    Centers, Error, Points, Problem, Progress, Result, Sample, Select, Settings, Smoothing, Solver,
    exact,
};

use crate::fit::merged;
use crate::selection::{Selector, not_met};
use crate::{Fit, Method, Notice};

/// `nystrom-paper` usually has 1 to 1.5 times the squared error of `basis`. From this many times
/// on it has blown up.
const BLOWN_UP: f64 = 5.0;

/// How to fit a spline.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    method: Method,
    centers: Option<Centers>,
    select: Select,
    seed: u64,
    settings: Settings,
    reporter: Reporter,
}

impl Options {
    /// This method, without smoothing.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            ..Self::default()
        }
    }

    /// The centers of an approximation. The default is a tenth of the points, but at least 20
    /// and at most 500.
    pub fn centers(self, centers: impl Into<Centers>) -> Self {
        Self {
            centers: Some(centers.into()),
            ..self
        }
    }

    /// How a number of centers is chosen; farthest by default.
    pub fn select(self, select: Select) -> Self {
        Self { select, ..self }
    }

    /// The seed of that choice; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// λ, or [`Smoothing::Auto`], which the `-paper` methods lack.
    pub fn smoothing(mut self, smoothing: impl Into<Smoothing>) -> Self {
        self.settings.smoothing = smoothing.into();
        self
    }

    /// For `nystrom`: keeps only the first so many principal warps.
    pub fn rank(mut self, rank: usize) -> Self {
        self.settings.rank = Some(rank);
        self
    }

    /// A bound in the values' units, which is met or else the fit fails.
    ///
    /// - For an approximation without [`Options::centers`], centers are added greedily until no
    ///   error is above it.
    /// - For `exact`, and `subsample` with centers, it bounds the residual of the linear system.
    /// - For the other methods with centers, it bounds the largest error.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.settings.tolerance = Some(tolerance);
        self
    }

    /// The solver, in place of the choice by size. `Gram` still gives way to `Qr` where it would
    /// lose accuracy.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.settings.solver = Some(solver);
        self
    }

    /// Calls back during long work.
    pub fn progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            reporter: Reporter::new(callback),
            ..self
        }
    }

    /// Fits a spline from 2-D or 3-D source points to targets with any number of columns.
    ///
    /// # Errors
    /// If the points determine no spline, an option does not suit them or the method, memory is
    /// short, or the tolerance is not met.
    pub fn fit(&self, source: &Points, target: &Points) -> Result<Fit> {
        let start = Instant::now();
        self.method.check(&self.settings)?;
        let problem = Problem::new(source, target)?.with_reporter(self.reporter.clone());
        let mut fit = match (self.method, &self.centers, self.settings.tolerance) {
            (Method::Exact, Some(_), _) => {
                return Err(Error::option(
                    "centers",
                    "is for the approximate methods; exact uses every point, so choose another, such as basis",
                ));
            }
            (Method::Exact, None, tolerance) => Fit::measure(
                &problem,
                self.method,
                exact::fit(&problem, &self.settings)?,
                tolerance,
            )?,
            (method, None, Some(tolerance)) => {
                Selector::new(&problem).grow(method, &self.settings, tolerance, self.seed)?
            }
            (_, Some(centers), _) => self.approximate(&problem, centers)?,
            (_, None, None) => self.approximate(
                &problem,
                &(source.len() / 10)
                    .clamp(20, 500)
                    .min(problem.site_count())
                    .into(),
            )?,
        };
        if let Some(tolerance) = self.settings.tolerance {
            fit.confirm_interpolation(&problem, tolerance)?;
        }
        fit.report.notices.splice(..0, merged(&problem));
        fit.report.seconds = start.elapsed().as_secs_f64();
        Ok(fit)
    }

    fn approximate(&self, problem: &Problem, centers: &Centers) -> Result<Fit> {
        let (method, tolerance) = (self.method, self.settings.tolerance);
        let guide = if method.is_low_rank() {
            Method::Basis
        } else {
            method
        };
        let sample = Selector::new(problem).sample(
            centers,
            self.select,
            self.seed,
            guide,
            self.settings.smoothing,
        )?;
        let mut fit = Fit::measure(
            problem,
            method,
            method.solve(&sample, &self.settings)?,
            tolerance,
        )?;
        if let Some(tolerance) =
            tolerance.filter(|&given| method.is_low_rank() && fit.report().max_error() > given)
        {
            return Err(not_met(&fit, tolerance));
        }
        let (asked, used) = (centers.count(problem.source().len()), sample.rows().len());
        fit.report
            .notices
            .extend((used < asked).then_some(Notice::FewerCenters { asked, used }));
        if method == Method::NystromPaper {
            fit.report
                .notices
                .extend(self.blown_up(&sample, fit.report.rmse()));
        }
        Ok(fit)
    }

    fn blown_up(&self, sample: &Sample, rmse: f64) -> Option<Notice> {
        let (problem, solution) = (
            sample.problem(),
            Method::Basis.solve(sample, &self.settings).ok()?,
        );
        let stable_rmse = Fit::measure(problem, Method::Basis, solution, None)
            .ok()?
            .report()
            .rmse();
        // With nearly all points as centers, both errors are rounding.
        let matters = rmse > 1e-7 * problem.target().extent();
        (matters && rmse > BLOWN_UP.sqrt() * stable_rmse)
            .then_some(Notice::BlownUp { rmse, stable_rmse })
    }
}
