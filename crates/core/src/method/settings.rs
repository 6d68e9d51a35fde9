//! The settings that every method takes.

use std::str::FromStr;

use crate::{Error, Result};

/// The weight λ of the bending energy against the squared error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Smoothing {
    /// This λ, in the units of K + λI. It equals SciPy's `smoothing`; 0 interpolates.
    Fixed(f64),
    /// The λ that minimizes generalized cross-validation.
    Auto,
    /// The λ that best predicts whole blocks of points that are held out. It suits data with gaps
    /// or along tracks. `thinplate::Options` makes that choice, and gives the method a fixed λ.
    Blocks,
}

impl Smoothing {
    /// λ, if it is given and not to be chosen.
    pub fn fixed(self) -> Option<f64> {
        match self {
            Self::Fixed(smoothing) => Some(smoothing),
            Self::Auto | Self::Blocks => None,
        }
    }
}

impl std::fmt::Display for Smoothing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Fixed(smoothing) => write!(formatter, "{smoothing:?}"),
            Self::Auto => formatter.write_str("auto"),
            Self::Blocks => formatter.write_str("blocks"),
        }
    }
}

impl Default for Smoothing {
    fn default() -> Self {
        Self::Fixed(0.0)
    }
}

impl From<f64> for Smoothing {
    fn from(smoothing: f64) -> Self {
        Self::Fixed(smoothing)
    }
}

impl FromStr for Smoothing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_ascii_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "blocks" => Ok(Self::Blocks),
            number => number
                .parse()
                .map(Self::Fixed)
                .map_err(|_| Error::option("smoothing", "must be a number, or auto or blocks")),
        }
    }
}

/// How a method's linear system is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// Cholesky's factorization of the whole kernel matrix (`exact` and `subsample`).
    Dense,
    /// Preconditioned conjugate gradients on fast sums (all methods but `nystrom-paper`).
    Iterative,
    /// Least squares through the Gram matrix, in a well-conditioned basis (low-rank methods).
    Gram,
    /// Least squares by blockwise QR factorization (low-rank methods).
    Qr,
}

crate::named!(Solver as "solver" { Dense => "dense", Iterative => "iterative", Gram => "gram", Qr => "qr" });

/// The choices that a method takes. Start from the default, and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The weight of the bending energy.
    pub smoothing: Smoothing,
    /// The number of principal warps that `nystrom` keeps, if not all.
    pub rank: Option<usize>,
    /// The largest residual that `exact` and `subsample` may leave in their system.
    pub tolerance: Option<f64>,
    /// The solver, if it is not to be chosen by size.
    pub solver: Option<Solver>,
    /// Whether an iterative exact fit without a tolerance aims at 1e-11 of the values in place of 1e-7,
    /// to stand in for a dense solve. It fails no sooner.
    pub is_precise: bool,
}

impl Settings {
    /// The defaults, but for the `smoothing`.
    pub(crate) fn of_smoothing(smoothing: Smoothing) -> Self {
        Self {
            smoothing,
            ..Self::default()
        }
    }

    /// Refuses numbers that no method could use.
    ///
    /// # Errors
    /// If the smoothing is negative or by blocks, the tolerance is not positive, or either is not finite.
    pub fn check(&self) -> Result<()> {
        if self.smoothing == Smoothing::Blocks {
            return Err(Error::option(
                "smoothing",
                "can be blocks only in a whole fit, which has the points to hold out",
            ));
        }
        if let Smoothing::Fixed(smoothing) = self.smoothing
            && !(smoothing.is_finite() && smoothing >= 0.0)
        {
            return Err(Error::option(
                "smoothing",
                format!("must be finite and not negative, but is {smoothing}"),
            ));
        }
        self.tolerance
            .map_or(Ok(()), crate::method::tolerance::check)
    }

    /// The given λ, for a method that cannot choose one itself.
    ///
    /// # Errors
    /// If the smoothing is automatic, or as [`Settings::check`].
    pub fn fixed_smoothing(&self) -> Result<f64> {
        self.check()?;
        match self.smoothing {
            Smoothing::Fixed(smoothing) => Ok(smoothing),
            Smoothing::Auto | Smoothing::Blocks => Err(Error::option(
                "smoothing",
                "cannot be auto for the -paper methods, or any other that cannot choose it; give a number or blocks, or use basis or nystrom",
            )),
        }
    }
}
