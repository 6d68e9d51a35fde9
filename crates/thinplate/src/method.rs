//! The methods by name.

use std::sync::Arc;

use thinplate_basis::{Basis, BasisPaper};
use thinplate_core::{Approximation, Error, Reducer, Result, Settings, Solution};
use thinplate_nystrom::{Nystrom, NystromPaper};
use thinplate_subsample::Subsample;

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

    /// Whether it is one of the library's least squares methods.
    pub(crate) fn is_least_squares(self) -> bool {
        matches!(self.family(), Family::Reduced | Family::Free)
    }

    /// The function that fits the pairs in a reducer.
    pub(crate) fn finisher(self) -> Result<fn(&Reducer, &Settings) -> Result<Solution>> {
        match self {
            Self::Basis => Ok(|pairs, settings| thinplate_basis::solve(&pairs.finish()?, settings)),
            Self::Nystrom => {
                Ok(|pairs, settings| thinplate_nystrom::solve(&pairs.finish()?, settings))
            }
            Self::BasisPaper => {
                Ok(|pairs, settings| thinplate_basis::solve_paper(&pairs.finish_free()?, settings))
            }
            Self::NystromPaper => Ok(|pairs, settings| {
                thinplate_nystrom::solve_paper(&pairs.finish_free()?, settings)
            }),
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
#[derive(Clone, Debug)]
pub(crate) enum Fitter {
    Named(Method),
    Custom(Arc<dyn Approximation>),
}

impl Default for Fitter {
    fn default() -> Self {
        Self::Named(Method::Exact)
    }
}

impl Fitter {
    pub fn method(&self) -> Method {
        match self {
            Self::Named(method) => *method,
            Self::Custom(_) => Method::Custom,
        }
    }

    /// There is none for `exact`, which takes no sample.
    pub fn approximation(&self) -> Option<&dyn Approximation> {
        match self {
            Self::Named(Method::Subsample) => Some(&Subsample),
            Self::Named(Method::Basis) => Some(&Basis),
            Self::Named(Method::BasisPaper) => Some(&BasisPaper),
            Self::Named(Method::Nystrom) => Some(&Nystrom),
            Self::Named(Method::NystromPaper) => Some(&NystromPaper),
            Self::Named(Method::Exact | Method::Custom) => None,
            Self::Custom(approximation) => Some(&**approximation),
        }
    }

    pub fn name(&self) -> &str {
        self.approximation()
            .map_or(self.method().name(), Approximation::name)
    }

    /// Refuses settings that the method cannot use, before any work is done.
    pub fn check(&self, settings: &Settings) -> Result<()> {
        let name = self.name();
        if self.method() == Method::Custom {
            if self.approximation().is_none() {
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
        match self.approximation() {
            Some(approximation) => approximation.check(settings)?,
            None => settings.refuse_rank(name)?,
        }
        settings.check()
    }
}
