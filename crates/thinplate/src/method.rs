//! The methods by name.

use thinplate_core::{Result, Sample, Settings, Solution, exact};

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
}

thinplate_core::named!(Method as "method" {
    Exact => "exact",
    Subsample => "subsample",
    Basis => "basis",
    BasisPaper => "basis-paper",
    Nystrom => "nystrom",
    NystromPaper => "nystrom-paper",
});

impl Method {
    pub(crate) fn solve(self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        match self {
            Self::Exact => exact::fit(sample.problem(), settings),
            Self::Subsample => thinplate_subsample::fit(sample, settings),
            Self::Basis => thinplate_basis::fit(sample, settings),
            Self::BasisPaper => thinplate_basis::fit_paper(sample, settings),
            Self::Nystrom => thinplate_nystrom::fit(sample, settings),
            Self::NystromPaper => thinplate_nystrom::fit_paper(sample, settings),
        }
    }

    /// Whether it fits by least squares over all points.
    pub(crate) fn is_low_rank(self) -> bool {
        !matches!(self, Self::Exact | Self::Subsample)
    }

    /// Refuses settings that this method cannot use, before any work is done.
    pub(crate) fn check(self, settings: &Settings) -> Result<()> {
        if settings.rank.is_some() && self != Self::Nystrom {
            return Err(thinplate_core::Error::option(
                "rank",
                format!("is for the method nystrom, not {self}"),
            ));
        }
        match self {
            Self::BasisPaper | Self::NystromPaper => settings.fixed_smoothing().map(drop),
            _ => settings.check(),
        }
    }
}
