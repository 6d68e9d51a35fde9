//! Exact fits of many targets at one set of source points.

use std::borrow::Cow;
use std::time::Instant;

use thinplate_core::internal::Prepared;
use thinplate_core::{Error, Points, Reporter, Result};

use crate::fit::inputs::Inputs;
use crate::fit::result::Fit;
use crate::kernel_choice::KernelChoice;
use crate::method::Method;
use crate::pipeline;
use crate::spec::Spec;

/// The factorization or the preconditioner of some source points, from [`Options::prepare`](crate::Options::prepare). It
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
    pub(super) spec: Spec,
    reporter: Reporter,
    source: Points,
    pub(super) inputs: Inputs,
    /// The source as the inputs give it, if that is another.
    fitted: Option<Points>,
    prepared: Prepared,
}

impl ExactSolver {
    pub(crate) fn new(spec: &Spec, reporter: &Reporter, source: &Points) -> Result<Self> {
        spec.check()?;
        if spec.method() != Method::Exact {
            let name = spec.fitter.name();
            return Err(Error::option(
                "method",
                format!("must be exact for a prepared solver, not {name}"),
            ));
        }
        if spec.kernel == Some(KernelChoice::Auto) {
            return Err(Error::option(
                "kernel",
                "must be given for a solver that is prepared before its values are known",
            ));
        }
        let inputs = Inputs::new(spec, source)?;
        let fitted = inputs.source(source);
        let prepared = Prepared::new(
            &fitted,
            spec.fixed_kernel(),
            inputs.weights.as_deref(),
            &spec.settings(),
            reporter,
        )
        .map_err(|error| inputs.error(error))?;
        Ok(Self {
            fitted: matches!(fitted, Cow::Owned(_)).then(|| fitted.into_owned()),
            inputs,
            spec: spec.clone(),
            reporter: reporter.clone(),
            source: source.clone(),
            prepared,
        })
    }

    /// The source points.
    pub fn source(&self) -> &Points {
        &self.source
    }

    /// The fit that [`Options::fit`](crate::Options::fit) gives for this target, which may have any number of columns.
    ///
    /// # Errors
    /// If the target has another length, gives one point two values without smoothing, or the
    /// tolerance is not met.
    pub fn fit(&self, target: &Points) -> Result<Fit> {
        let (start, spec) = (Instant::now(), &self.spec);
        let kept = self.inputs.target(target)?;
        let fit = self
            .prepared
            .problem(self.fitted.as_ref().unwrap_or(&self.source), &kept)
            .and_then(|problem| {
                let problem = problem.with_reporter(self.reporter.clone());
                let solution = self.prepared.solve(&problem, &spec.settings())?;
                pipeline::complete(
                    spec,
                    &problem,
                    Fit::measure(spec, &problem, solution)?,
                    start,
                )
            });
        fit.map_err(|error| self.inputs.error(error))?
            .restore(&self.inputs, &self.source, target)
    }
}

impl std::fmt::Debug for ExactSolver {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("ExactSolver");
        fields
            .field("options", &self.spec)
            .field("points", &self.source.len())
            .finish_non_exhaustive()
    }
}
