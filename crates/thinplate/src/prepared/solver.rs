//! Exact fits of many targets at one set of source points.

use std::borrow::Cow;
use std::time::Instant;

use thinplate_core::exact::Prepared;
use thinplate_core::{Points, Result};

use crate::fit::inputs::Inputs;
use crate::{Fit, KernelChoice, Options};

/// The factorization or the preconditioner of some source points, from [`Options::prepare`]. It
/// fits any number of targets, also from many threads at once.
///
/// ```
/// use thinplate::{Method, Options, Points};
///
/// let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[20, 20])?;
/// let solver = Options::new(Method::Exact).prepare(&source)?;
/// for frequency in [1.0, 2.0, 3.0] {
///     let heights = Points::new(1, source.rows().map(|p| (frequency * p[0] * p[1]).sin()).collect())?;
///     assert!(solver.fit(&heights)?.report().max_error() < 1e-12);
/// }
/// # Ok::<(), thinplate::Error>(())
/// ```
pub struct ExactSolver {
    pub(crate) options: Options,
    source: Points,
    inputs: Inputs,
    /// The source as the inputs give it, if that is another.
    fitted: Option<Points>,
    prepared: Prepared,
}

impl ExactSolver {
    pub(crate) fn new(options: Options, source: &Points) -> Result<Self> {
        let (inputs, kernel) = (
            Inputs::new(&options.reading, source)?,
            options.kernel.and_then(KernelChoice::fixed),
        );
        let fitted = inputs.source(source);
        let prepared = Prepared::new(
            &fitted,
            kernel,
            inputs.weights.as_deref(),
            &options.settings,
            &options.reporter,
        )
        .map_err(|error| inputs.error(error))?;
        Ok(Self {
            fitted: matches!(fitted, Cow::Owned(_)).then(|| fitted.into_owned()),
            inputs,
            options,
            source: source.clone(),
            prepared,
        })
    }

    /// The source points.
    pub fn source(&self) -> &Points {
        &self.source
    }

    /// The fit that [`Options::fit`] gives for this target, which may have any number of columns.
    ///
    /// # Errors
    /// If the target has another length, gives one point two values without smoothing, or the
    /// tolerance is not met.
    pub fn fit(&self, target: &Points) -> Result<Fit> {
        let (start, options) = (Instant::now(), &self.options);
        let kept = self.inputs.target(target)?;
        let fit = self
            .prepared
            .problem(self.fitted.as_ref().unwrap_or(&self.source), &kept)
            .and_then(|problem| {
                let problem = problem.with_reporter(options.reporter.clone());
                let solution = self.prepared.solve(&problem, &options.settings)?;
                options.complete(&problem, options.measure(&problem, solution)?, start)
            });
        self.inputs.restore(
            fit.map_err(|error| self.inputs.error(error))?,
            &self.source,
            target,
        )
    }
}

impl std::fmt::Debug for ExactSolver {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("ExactSolver");
        fields
            .field("options", &self.options)
            .field("points", &self.source.len())
            .finish_non_exhaustive()
    }
}
