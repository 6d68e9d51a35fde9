//! The kernel of a fit, as given or as left to the data.

use std::fmt;
use std::str::FromStr;

use thinplate_core::{Error, Kernel, Result};

/// A kernel, or leaving the choice to the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KernelChoice {
    /// This kernel.
    Fixed(Kernel),
    /// The kernel with the better score, by the criterion of the smoothing. With a given λ that is blocks.
    Auto,
}

impl KernelChoice {
    /// The kernel, if it is given and not to be chosen.
    pub fn fixed(self) -> Option<Kernel> {
        match self {
            Self::Fixed(kernel) => Some(kernel),
            Self::Auto => None,
        }
    }
}

impl From<Kernel> for KernelChoice {
    fn from(kernel: Kernel) -> Self {
        Self::Fixed(kernel)
    }
}

impl FromStr for KernelChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        text.parse()
            .map(Self::Fixed)
            .map_err(|_| Error::option("kernel", "must be r2logr, linear or auto"))
    }
}

impl fmt::Display for KernelChoice {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.fixed().map_or("auto", Kernel::name))
    }
}
