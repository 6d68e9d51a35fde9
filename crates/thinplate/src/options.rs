//! The public builder of a fit's description.

use std::sync::Arc;

use thinplate_core::wording::{Locate, Message, Remedy};
use thinplate_core::{
    Approximation, Centers, Error, Points, Progress, Reducer, Reporter, Result, Select, Smoothing,
    Solution, Solver, Spline, Trend,
};

use crate::explain::Diagnosis;
use crate::fit::result::Fit;
use crate::kernel_choice::KernelChoice;
use crate::method::{Fitter, Method};
use crate::pipeline;
use crate::prepared::solver::ExactSolver;
use crate::scale_axes::ScaleAxes;
use crate::spec::Spec;

/// How to fit a spline. An option that has no effect on a fit gives a
/// [`Notice::Unused`](crate::Notice::Unused).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) spec: Spec,
    pub(crate) reporter: Reporter,
}

impl Options {
    /// This method, without smoothing.
    pub fn new(method: Method) -> Self {
        Self::of(Fitter::Named(method))
    }

    /// A method of your own, without smoothing. See [`crate::approximation`].
    pub fn custom(approximation: impl Approximation + 'static) -> Self {
        Self::of(Fitter::Custom(Arc::new(approximation)))
    }

    fn of(fitter: Fitter) -> Self {
        let mut options = Self::default();
        options.spec.fitter = fitter;
        options
    }

    /// Sets `method`, or the option of any builder below but `weights` and `progress`, from text.
    /// Rows of centers are written `[0, 4, 7]`.
    ///
    /// ```
    /// let options = thinplate::Options::default().set("method", "basis")?.set("centers", "5%")?;
    /// let listed = options.seed(3).settings();
    /// assert_eq!((listed[1].value(), listed[2].option()), (Some("5%"), "seed"));
    /// # Ok::<(), thinplate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such option, or the text is no value of it.
    pub fn set(mut self, name: &str, text: &str) -> Result<Self> {
        self.spec.set(name, text)?;
        Ok(self)
    }

    /// The method and each option that was given, as [`Options::set`] takes them.
    pub fn settings(&self) -> Vec<Remedy> {
        self.spec.list()
    }

    /// The kernel, in place of the [thin plate's](crate::Kernel::thin_plate).
    pub fn kernel(mut self, kernel: impl Into<KernelChoice>) -> Self {
        self.spec.kernel = Some(kernel.into());
        self
    }

    /// How much each row counts: the fit minimizes Σ ω·|v − f(x)|² + λ·wᵀKw. For `exact` that is
    /// SciPy's `smoothing` of λ/ω. A weight of 2 equals a repeated row, and one of 0 leaves the row out.
    pub fn weights(mut self, weights: &[f64]) -> Self {
        self.spec.weights = Some(weights.into());
        self
    }

    /// Multiplies the source's coordinates, for axes in unlike units. The spline keeps the factors,
    /// and takes points as they are. λ and the gap are those of the scaled coordinates.
    pub fn scale_axes(mut self, scale_axes: impl Into<ScaleAxes>) -> Self {
        self.spec.scale_axes = Some(scale_axes.into());
        self
    }

    /// For holding out blocks: how far from the data the spline is to predict. The default is the
    /// median distance from places in the data's gaps.
    pub fn gap(mut self, gap: f64) -> Self {
        self.spec.gap = Some(gap);
        self
    }

    /// The centers of an approximation. The default is a tenth of the points, but at least 20
    /// and at most 500.
    pub fn centers(mut self, centers: impl Into<Centers>) -> Self {
        self.spec.centers = Some(centers.into());
        self
    }

    /// How the centers are chosen. The default is farthest, or greedy when they grow toward a tolerance.
    pub fn select(mut self, select: Select) -> Self {
        self.spec.select = Some(select);
        self
    }

    /// The seed of that choice; 0 by default.
    pub fn seed(mut self, seed: u64) -> Self {
        self.spec.seed = Some(seed);
        self
    }

    /// λ, [`Smoothing::Blocks`], or [`Smoothing::Auto`], which the `-paper` methods lack.
    pub fn smoothing(mut self, smoothing: impl Into<Smoothing>) -> Self {
        self.spec.smoothing = Some(smoothing.into());
        self
    }

    /// For `nystrom`: keeps only the first `rank` principal warps.
    pub fn rank(mut self, rank: usize) -> Self {
        self.spec.rank = Some(rank);
        self
    }

    /// A bound in the values' units, which is met or else the fit fails.
    ///
    /// - For an approximation without [`Options::centers`], centers are added until no
    ///   error is above it.
    /// - For `exact`, and `subsample` with centers, it bounds the residual of the linear system.
    /// - For the other methods with centers, it bounds the largest error.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.spec.tolerance = Some(tolerance);
        self
    }

    /// Lets an exact fit without a tolerance aim at 1e-11 of the values' range in place of 1e-7, as
    /// gradients and stand-ins for a dense solver need. It fails no sooner.
    pub fn precise(mut self, is_precise: bool) -> Self {
        self.spec.precise = Some(is_precise);
        self
    }

    /// The solver, in place of the choice by cost. `Gram` still gives way to `Qr` where it would
    /// lose accuracy.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.spec.solver = Some(solver);
        self
    }

    /// Calls back during long work.
    pub fn progress(mut self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.reporter = Reporter::new(callback);
        self
    }

    /// Fits a spline from 2-D or 3-D source points to targets with any number of columns.
    ///
    /// # Errors
    /// If the points determine no spline, an option does not suit them or the method, memory is
    /// short, or the tolerance is not met.
    pub fn fit(&self, source: &Points, target: &Points) -> Result<Fit> {
        pipeline::fit(&self.spec, &self.reporter, source, target)
    }

    /// The `error` that these options gave for a `source` and `target`, in words: what happened, its
    /// causes among the points, and the remedies that are not in use already. `input` names the rows.
    ///
    /// ```
    /// use thinplate::{Options, Points, wording::RowNumbers};
    ///
    /// let source = Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0]])?;
    /// let heights = Points::from_rows(&[[0.0], [0.0], [1.0], [2.0]])?;
    /// let options = Options::default().smoothing(0.0);
    /// let error = options.fit(&source, &heights).unwrap_err();
    /// let text = options.explain(&error, &source, &heights, &RowNumbers).to_string();
    /// assert!(text.starts_with("rows 2 and 3") && text.ends_with("a larger `smoothing`"));
    /// # Ok::<(), thinplate::Error>(())
    /// ```
    pub fn explain(
        &self,
        error: &Error,
        source: &Points,
        target: &Points,
        input: &dyn Locate,
    ) -> Message {
        Diagnosis::new(error, &self.spec, source, target).message(error, input)
    }

    /// The exact spline of the kernel −r plus a constant, with no slopes: ordinary kriging with a
    /// linear variogram. Far from the data it levels off.
    ///
    /// # Errors
    /// As [`Options::fit`], or unless the method is exact, the kernel linear and the smoothing a number.
    pub fn fit_level(&self, source: &Points, target: &Points) -> Result<Spline> {
        self.level_fit(source, target).map(Fit::into_spline)
    }

    /// The same with its report. It is hidden because [`Fit::leave_one_out`] would give it slopes.
    #[doc(hidden)]
    pub fn level_fit(&self, source: &Points, target: &Points) -> Result<Fit> {
        if self.spec.method() != Method::Exact || self.spec.smoothing().fixed().is_none() {
            return Err(Error::option(
                "kernel",
                "must be linear for a spline without slopes, in an exact fit with a given smoothing",
            ));
        }
        let spec = Spec {
            trend: Trend::Constant,
            ..self.spec.clone()
        };
        pipeline::fit(&spec, &self.reporter, source, target)
    }

    /// Does the part of an `exact` fit that depends only on the `source` points, once for any
    /// number of targets.
    ///
    /// # Errors
    /// If the method is another, the smoothing or the kernel is to be chosen, the points determine no spline, or
    /// memory is short.
    pub fn prepare(&self, source: &Points) -> Result<ExactSolver> {
        ExactSolver::new(&self.spec, &self.reporter, source)
    }

    /// An empty reducer for targets of this many `columns`, with this kernel and solver, for
    /// [`Options::finish`] to fit. The default solver is `Gram`.
    ///
    /// # Errors
    /// If `finish` would refuse these options, or as [`Reducer::new`].
    pub fn reducer(&self, centers: &Points, columns: usize) -> Result<Reducer> {
        self.check_reducer()?;
        let solver = self.spec.solver.unwrap_or(Solver::Gram);
        Reducer::with_kernel(centers, columns, solver, self.spec.kernel_in(centers.dim()))
    }

    /// Fits the pairs that a `reducer` holds, by `basis`, `nystrom` or one of their `-paper` forms,
    /// with this smoothing and rank. The pairs are gone, so the errors are not measured.
    ///
    /// # Errors
    /// If the method is another, an option needs the pairs or differs from the reducer's, or as [`Reducer::finish`].
    pub fn finish(&self, reducer: &Reducer) -> Result<Solution> {
        self.check_reducer()?;
        let (spec, finish) = (&self.spec, self.spec.method().finisher()?);
        let other_kernel = spec
            .fixed_kernel()
            .is_some_and(|kernel| kernel != reducer.kernel());
        let other_solver = spec.solver.is_some_and(|solver| solver != reducer.solver());
        refuse_for_reducer(&[("kernel", other_kernel), ("solver", other_solver)])?;
        finish(reducer, &spec.settings())
    }

    fn check_reducer(&self) -> Result<()> {
        const TAKEN: [&str; 6] = ["method", "kernel", "smoothing", "rank", "solver", "precise"];
        let spec = &self.spec;
        spec.check()?;
        let given = spec.list().into_iter().map(|given| given.option());
        let mut refused = Vec::from_iter(given.map(|name| (name, !TAKEN.contains(&name))));
        refused.push(("weights", spec.weights.is_some()));
        refuse_for_reducer(&refused)?;
        if spec.kernel == Some(KernelChoice::Auto) {
            return Err(Error::option(
                "kernel",
                "must be r2logr or linear for pairs that are fitted in parts",
            ));
        }
        spec.method().finisher()?;
        spec.settings().check()
    }
}

/// Refuses the first option that is marked.
fn refuse_for_reducer(options: &[(&'static str, bool)]) -> Result<()> {
    match options.iter().find(|(_, is_refused)| *is_refused) {
        Some((name, _)) => Err(Error::option(
            name,
            "cannot be set for a reducer, which has its kernel, centers and solver, and keeps no pairs",
        )),
        None => Ok(()),
    }
}
