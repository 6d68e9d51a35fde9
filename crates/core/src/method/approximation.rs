//! What a method on a sample of centers must provide.

use crate::{Error, Result, Sample, Settings, Solution};

/// A way to fit a spline from a [`Sample`] of centers. The paper's methods implement it, and so can
/// one of your own, which `thinplate::Options::custom` fits and `thinplate::CompareOptions::with`
/// compares with them.
pub trait Approximation: Send + Sync {
    /// The name in reports, arrays and figures.
    fn name(&self) -> &str;

    /// Fits a spline to the source and target of [`Sample::problem`]. The caller measures its
    /// errors, and holds them to the tolerance.
    ///
    /// # Errors
    /// If no spline can be fitted on this sample.
    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution>;

    /// Refuses settings that the method cannot use, before any centers are chosen. The default
    /// refuses a rank.
    ///
    /// # Errors
    /// [`Error::InvalidOption`], which names the setting.
    fn check(&self, settings: &Settings) -> Result<()> {
        settings.refuse_rank(self.name())
    }
}

impl Settings {
    /// Refuses a rank, for a `method` that has none.
    ///
    /// # Errors
    /// If a rank is set.
    pub fn refuse_rank(&self, method: &str) -> Result<()> {
        match self.rank {
            Some(_) => Err(Error::option(
                "rank",
                format!("is for the method nystrom, not {method}"),
            )),
            None => Ok(()),
        }
    }
}

impl std::fmt::Debug for dyn Approximation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.name())
    }
}
