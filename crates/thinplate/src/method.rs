//! The methods by name.

use std::sync::Arc;

use thinplate_basis::{Basis, BasisPaper};
use thinplate_core::{Approximation, Error, Reducer, Result, Sample, Settings, Solution, exact};
use thinplate_nystrom::{Nystrom, NystromPaper};
use thinplate_subsample::Subsample;

use crate::Fit;

/// A way to fit a spline to p points. The approximations have m centers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Method {
    /// The thin plate spline itself, with a center at every point.
    #[default]
    Exact,
    /// The paper's Method 1: the exact spline of the centers alone.
    Subsample,
    /// Method 2 with the side condition Pᵀw = 0: least squares over all points.
    Basis,
    /// Method 2 as printed. It depends on the unit of length, and extrapolates badly.
    BasisPaper,
    /// Method 3 in a stable form: the same spline as `Basis`, or its truncation to a rank.
    Nystrom,
    /// Method 3 as printed. It depends on the unit of length, and sometimes blows up.
    NystromPaper,
    /// An [`Approximation`] of your own. Reports and comparisons give its name as `method_name`.
    Custom,
}

thinplate_core::named!(Method as "method" {
    Exact => "exact",
    Subsample => "subsample",
    Basis => "basis",
    BasisPaper => "basis-paper",
    Nystrom => "nystrom",
    NystromPaper => "nystrom-paper",
} unlisted Custom => "custom");

/// What a method is held to, and which work it shares with others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// It solves the exact system of its centers, and a tolerance bounds that system's residual.
    Interpolating,
    /// It fits by least squares on a sample's reduction.
    Reduced,
    /// It fits by least squares on a sample's free reduction.
    Free,
    /// Nothing is known of it.
    Custom,
}

impl Method {
    pub(crate) fn family(self) -> Family {
        match self {
            Self::Exact | Self::Subsample => Family::Interpolating,
            Self::Basis | Self::Nystrom => Family::Reduced,
            Self::BasisPaper | Self::NystromPaper => Family::Free,
            Self::Custom => Family::Custom,
        }
    }

    /// Fits the pairs in a `reducer`.
    pub(crate) fn finish(self, reducer: &Reducer, settings: &Settings) -> Result<Solution> {
        match self {
            Self::Basis => thinplate_basis::solve(&reducer.finish()?, settings),
            Self::Nystrom => thinplate_nystrom::solve(&reducer.finish()?, settings),
            Self::BasisPaper => thinplate_basis::solve_paper(&reducer.finish_free()?, settings),
            Self::NystromPaper => thinplate_nystrom::solve_paper(&reducer.finish_free()?, settings),
            Self::Exact | Self::Subsample | Self::Custom => Err(Error::option(
                "method",
                format!(
                    "must be basis, nystrom or one of their -paper forms to finish a reducer, not {self}"
                ),
            )),
        }
    }
}

/// A method with the code that fits it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fitter {
    pub method: Method,
    /// There is none for `exact`, which takes no sample.
    pub approximation: Option<Arc<dyn Approximation>>,
}

impl Fitter {
    pub fn new(method: Method) -> Self {
        let approximation: Option<Arc<dyn Approximation>> = match method {
            Method::Subsample => Some(Arc::new(Subsample)),
            Method::Basis => Some(Arc::new(Basis)),
            Method::BasisPaper => Some(Arc::new(BasisPaper)),
            Method::Nystrom => Some(Arc::new(Nystrom)),
            Method::NystromPaper => Some(Arc::new(NystromPaper)),
            Method::Exact | Method::Custom => None,
        };
        Self {
            method,
            approximation,
        }
    }

    pub fn custom(approximation: impl Approximation + 'static) -> Self {
        Self {
            method: Method::Custom,
            approximation: Some(Arc::new(approximation)),
        }
    }

    pub fn name(&self) -> &str {
        self.approximation
            .as_ref()
            .map_or(self.method.name(), |approximation| approximation.name())
    }

    /// Fits on a sample, whose centers `exact` does not look at, and measures the errors.
    pub fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Fit> {
        let solution = match &self.approximation {
            Some(approximation) => approximation.fit(sample, settings)?,
            None => exact::fit(sample.problem(), settings)?,
        };
        Fit::measure(sample.problem(), self, solution, settings.tolerance)
    }

    /// Refuses settings that the method cannot use, before any work is done.
    pub fn check(&self, settings: &Settings) -> Result<()> {
        let name = self.name();
        if self.method == Method::Custom {
            if self.approximation.is_none() {
                return Err(Error::option(
                    "method",
                    "cannot be custom without an approximation; pass yours to `Options::custom`",
                ));
            }
            if name.trim().is_empty()
                || name.contains(char::is_control)
                || name.parse::<Method>().is_ok()
            {
                return Err(Error::option(
                    "method",
                    format!("needs a printable name of its own, not {name:?}"),
                ));
            }
        }
        match &self.approximation {
            Some(approximation) => approximation.check(settings)?,
            None => settings.refuse_rank(name)?,
        }
        settings.check()
    }
}
