//! Fitting by method name.

use std::collections::HashSet;
use std::time::Instant;

use thinplate_core::internal::Reporter;
use thinplate_core::{
    Approximation, Centers, Error, Points, Problem, Progress, Reducer, Result, Sample, Select,
    Settings, Smoothing, Solution, Solver, exact,
};

use crate::fit::centers::Selector;
use crate::fit::inputs::{Inputs, Reading};
use crate::method::Fitter;
use crate::scale_axes::unlike_axes;
use crate::{ExactSolver, Fit, KernelChoice, Method, Notice, ScaleAxes};

/// `nystrom-paper` usually has 1 to 1.5 times the squared error of `basis`. From this many times
/// on it has blown up.
const BLOWN_UP: f64 = 5.0;

/// How to fit a spline. An option that has no effect on a fit gives a [`Notice::Unused`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) fitter: Fitter,
    pub(crate) kernel: Option<KernelChoice>,
    pub(crate) reading: Reading,
    pub(crate) gap: Option<f64>,
    centers: Option<Centers>,
    select: Option<Select>,
    seed: Option<u64>,
    pub(crate) settings: Settings,
    pub(crate) reporter: Reporter,
}

impl Options {
    /// This method, without smoothing.
    pub fn new(method: Method) -> Self {
        Self::of(Fitter::new(method))
    }

    /// A method of your own, without smoothing. See [`crate::approximation`].
    pub fn custom(approximation: impl Approximation + 'static) -> Self {
        Self::of(Fitter::custom(approximation))
    }

    pub(crate) fn of(fitter: Fitter) -> Self {
        Self {
            fitter,
            ..Self::default()
        }
    }

    /// The kernel, in place of the [thin plate's](crate::Kernel::thin_plate).
    pub fn kernel(mut self, kernel: impl Into<KernelChoice>) -> Self {
        self.kernel = Some(kernel.into());
        self
    }

    /// How much each row counts: the fit minimizes Σ ω·|v − f(x)|² + λ·wᵀKw. For `exact` that is
    /// SciPy's `smoothing` of λ/ω. A weight of 2 equals a repeated row, and one of 0 leaves the row out.
    pub fn weights(mut self, weights: &[f64]) -> Self {
        self.reading.weights = Some(weights.into());
        self
    }

    /// Multiplies the source's coordinates, for axes in unlike units. The spline keeps the factors,
    /// and takes points as they are. λ and the gap are those of the scaled coordinates.
    pub fn scale_axes(mut self, scale_axes: impl Into<ScaleAxes>) -> Self {
        self.reading.scale_axes = Some(scale_axes.into());
        self
    }

    /// For holding out blocks: how far from the data the spline is to predict. The default is the
    /// median distance from places in the data's gaps.
    pub fn gap(mut self, gap: f64) -> Self {
        self.gap = Some(gap);
        self
    }

    /// The centers of an approximation. The default is a tenth of the points, but at least 20
    /// and at most 500.
    pub fn centers(self, centers: impl Into<Centers>) -> Self {
        Self {
            centers: Some(centers.into()),
            ..self
        }
    }

    /// How the centers are chosen. The default is farthest, or greedy when they grow toward a tolerance.
    pub fn select(self, select: Select) -> Self {
        Self {
            select: Some(select),
            ..self
        }
    }

    /// The seed of that choice; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    /// λ, [`Smoothing::Blocks`], or [`Smoothing::Auto`], which the `-paper` methods lack.
    pub fn smoothing(mut self, smoothing: impl Into<Smoothing>) -> Self {
        self.settings.smoothing = smoothing.into();
        self
    }

    /// For `nystrom`: keeps only the first `rank` principal warps.
    pub fn rank(mut self, rank: usize) -> Self {
        self.settings.rank = Some(rank);
        self
    }

    /// A bound in the values' units, which is met or else the fit fails.
    ///
    /// - For an approximation without [`Options::centers`], centers are added until no
    ///   error is above it.
    /// - For `exact`, and `subsample` with centers, it bounds the residual of the linear system.
    /// - For the other methods with centers, it bounds the largest error.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.settings.tolerance = Some(tolerance);
        self
    }

    /// Lets an exact fit without a tolerance aim at 1e-11 in place of 1e-7. It fails no sooner.
    #[doc(hidden)]
    pub fn precise(mut self, is_precise: bool) -> Self {
        self.settings.is_precise = is_precise;
        self
    }

    /// The solver, in place of the choice by cost. `Gram` still gives way to `Qr` where it would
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
        self.check()?;
        let inputs = Inputs::new(&self.reading, source)?;
        let options = Self {
            centers: self
                .centers
                .as_ref()
                .map(|centers| inputs.centers(centers))
                .transpose()?,
            ..self.clone()
        };
        let fit = options.tune(
            &inputs,
            &inputs.source(source),
            &*inputs.target(target)?,
            start,
        );
        inputs.restore(fit.map_err(|error| inputs.error(error))?, source, target)
    }

    /// Fits with the problem's kernel, and with a smoothing that the method can take.
    pub(crate) fn fit_problem(&self, problem: &Problem) -> Result<Fit> {
        match self.settings.tolerance.filter(|_| self.centers.is_none()) {
            _ if self.fitter.method == Method::Exact => {
                self.measure(problem, exact::fit(problem, &self.settings)?)
            }
            Some(tolerance) => {
                let (select, seed) = (
                    self.select.unwrap_or(Select::Greedy),
                    self.seed.unwrap_or(0),
                );
                Selector::new(problem).grow(&self.fitter, &self.settings, tolerance, select, seed)
            }
            None => self.approximate(problem),
        }
    }

    fn centers_of(&self, problem: &Problem) -> Centers {
        let usual = || {
            (problem.source().len() / 10)
                .clamp(20, 500)
                .min(problem.site_count())
                .into()
        };
        self.centers.clone().unwrap_or_else(usual)
    }

    fn sample<'a>(&self, problem: &'a Problem<'a>) -> Result<Sample<'a>> {
        let (select, seed) = (self.select.unwrap_or_default(), self.seed.unwrap_or(0));
        Selector::new(problem).sample(
            &self.centers_of(problem),
            select,
            seed,
            self.fitter.method,
            &self.settings,
        )
    }

    /// The rows of the centers, unless the method is `exact`.
    pub(crate) fn center_rows(&self, problem: &Problem) -> Result<Option<Vec<usize>>> {
        match self.fitter.method {
            Method::Exact => Ok(None),
            _ if self.centers.is_none() && self.settings.tolerance.is_some() => Err(Error::option(
                "centers",
                "must be given to hold out blocks; centers that grow toward a tolerance would follow the held-out points",
            )),
            _ => Ok(Some(self.sample(problem)?.rows().to_vec())),
        }
    }

    /// Does the part of an `exact` fit that depends only on the `source` points, once for any
    /// number of targets.
    ///
    /// # Errors
    /// If the method is another, the smoothing or the kernel is to be chosen, the points determine no spline, or
    /// memory is short.
    pub fn prepare(&self, source: &Points) -> Result<ExactSolver> {
        self.check()?;
        if self.fitter.method != Method::Exact {
            return Err(Error::option(
                "method",
                format!(
                    "must be exact for a prepared solver, not {}",
                    self.fitter.name()
                ),
            ));
        }
        if self.kernel == Some(KernelChoice::Auto) {
            return Err(Error::option(
                "kernel",
                "must be given for a solver that is prepared before its values are known",
            ));
        }
        ExactSolver::new(self.clone(), source)
    }

    /// Fits the pairs that a `reducer` holds, by `basis`, `nystrom` or one of their `-paper` forms,
    /// with this smoothing and rank. The pairs are gone, so the errors are not measured.
    ///
    /// # Errors
    /// If the method is another, an option is set that the reducer has settled, or as [`Reducer::finish`].
    pub fn finish(&self, reducer: &Reducer) -> Result<Solution> {
        self.check()?;
        let settled = [
            ("kernel", self.kernel.is_some()),
            ("weights", self.reading.weights.is_some()),
            ("scale_axes", self.reading.scale_axes.is_some()),
            ("gap", self.gap.is_some()),
            ("centers", self.centers.is_some()),
            ("select", self.select.is_some()),
            ("seed", self.seed.is_some()),
            ("solver", self.settings.solver.is_some()),
            ("tolerance", self.settings.tolerance.is_some()),
        ];
        match settled.into_iter().find(|(_, is_given)| *is_given) {
            Some((name, _)) => Err(Error::option(
                name,
                "cannot be set for a reducer, which has its kernel, centers and solver, and keeps no pairs",
            )),
            None => self.fitter.method.finish(reducer, &self.settings),
        }
    }

    fn check(&self) -> Result<()> {
        let mut settings = self.settings;
        if settings.smoothing == Smoothing::Blocks {
            // The method will be given a positive λ.
            settings.smoothing = Smoothing::Fixed(1.0);
        }
        self.fitter.check(&settings)?;
        if self.fitter.method == Method::Exact && self.centers.is_some() {
            return Err(Error::option(
                "centers",
                "is for the approximate methods; exact uses every point, so choose another, such as basis",
            ));
        }
        Ok(())
    }

    pub(crate) fn measure(&self, problem: &Problem, solution: Solution) -> Result<Fit> {
        Fit::measure(problem, &self.fitter, solution, self.settings.tolerance)
    }

    /// Holds a fit to the tolerance, and adds its notices and its time since `start`.
    pub(crate) fn complete(&self, problem: &Problem, mut fit: Fit, start: Instant) -> Result<Fit> {
        if let Some(tolerance) = self.settings.tolerance {
            fit.judge(problem, tolerance)?;
        }
        let notices = [self.averaged(problem, &fit), self.unused(&fit)].concat();
        fit.report.notices.splice(..0, Notice::merged(problem));
        fit.report.notices.extend(notices);
        if self.reading.scale_axes.is_none() {
            let ratio = unlike_axes(problem.source(), problem.target());
            fit.report
                .notices
                .extend(ratio.map(|ratio| Notice::UnlikeAxes { ratio }));
        }
        thinplate_cancel::check()?;
        fit.report.seconds = start.elapsed().as_secs_f64();
        Ok(fit)
    }

    fn approximate(&self, problem: &Problem) -> Result<Fit> {
        let (sample, centers) = (self.sample(problem)?, self.centers_of(problem));
        let mut fit = self.fitter.fit(&sample, &self.settings)?;
        let (asked, used) = (centers.count(problem.source().len()), sample.rows().len());
        fit.report
            .notices
            .extend((used < asked).then_some(Notice::FewerCenters { asked, used }));
        if self.fitter.method == Method::NystromPaper {
            fit.report
                .notices
                .extend(self.blown_up(&sample, fit.report.rmse()));
        }
        thinplate_cancel::check()?;
        Ok(fit)
    }

    fn blown_up(&self, sample: &Sample, rmse: f64) -> Option<Notice> {
        let stable_rmse = Fitter::new(Method::Basis)
            .fit(sample, &self.settings)
            .ok()?
            .report()
            .rmse();
        // With nearly all points as centers, both errors are rounding.
        let matters = rmse > 1e-7 * sample.problem().target().extent();
        (matters && rmse > BLOWN_UP.sqrt() * stable_rmse)
            .then_some(Notice::BlownUp { rmse, stable_rmse })
    }

    /// The notice of the centers at which `subsample` took the mean of different readings.
    fn averaged(&self, problem: &Problem, fit: &Fit) -> Vec<Notice> {
        if self.fitter.method != Method::Subsample {
            return Vec::new();
        }
        let readings: HashSet<usize> = problem
            .repeats_of(fit.report.center_rows())
            .into_iter()
            .flatten()
            .collect();
        let mut rows = problem.merged_and_conflicting().1;
        rows.retain(|pair| readings.contains(&pair[1]));
        Vec::from_iter((!rows.is_empty()).then_some(Notice::Averaged { rows }))
    }

    /// The options that were given and left no trace in the fit.
    fn unused(&self, fit: &Fit) -> Vec<Notice> {
        let (settings, report) = (&self.settings, &fit.report);
        let of_choice = [
            ("select", self.select.is_some()),
            ("seed", self.seed.is_some()),
        ];
        let mut notices = match &self.centers {
            _ if report.method == Method::Exact => {
                Notice::unused(&of_choice, "the exact method uses every point")
            }
            Some(Centers::Rows(_)) => Notice::unused(&of_choice, "the centers are given"),
            Some(_) | None => Vec::new(),
        };
        notices.extend(Notice::unused(
            &[("gap", self.gap.is_some() && !self.holds_out_blocks())],
            "no blocks are held out",
        ));
        let interpolates =
            report.method == Method::Exact && report.smoothing == 0.0 && !self.holds_out_blocks();
        let is_weighted = self
            .reading
            .weights
            .as_ref()
            .is_some_and(|weights| weights.iter().any(|weight| ![0.0, 1.0].contains(weight)));
        notices.extend(Notice::unused(
            &[("weights", is_weighted && interpolates)],
            "without smoothing the spline meets every point",
        ));
        let other_solver = settings
            .solver
            .is_some_and(|solver| solver != report.solver);
        if report.method == Method::Custom {
            let other_smoothing = settings
                .smoothing
                .fixed()
                .map_or(report.smoothing == 0.0, |given| given != report.smoothing);
            let other_rank = settings.rank.is_some() && settings.rank != report.rank;
            let ignored = [
                ("solver", other_solver),
                ("smoothing", other_smoothing),
                ("rank", other_rank),
                (
                    "kernel",
                    self.kernel
                        .and_then(KernelChoice::fixed)
                        .is_some_and(|kernel| kernel != report.kernel),
                ),
            ];
            notices.extend(Notice::unused(
                &ignored,
                "the method reports that it did not use it",
            ));
        } else {
            notices.extend(Notice::unused(
                &[("solver", other_solver)],
                "gram would lose accuracy on these centers, so qr was used",
            ));
        }
        notices
    }
}
