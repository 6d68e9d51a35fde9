//! The options of a fit, and running one with its progress, notices and warnings.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use thinplate::wording::Remedy;
use thinplate::{Error, Fit, Folds, Method, Options};
use thinplate_io::{Notice, Pairs};

use crate::builder::Builder;
use crate::fit_flags;
use crate::messages::{self, explain};
use crate::progress::Bar;

#[derive(clap::Args)]
#[group(skip)]
pub struct FitArgs {
    #[command(flatten)]
    given: fit_flags::Given<false>,

    /// File of the data rows to use as centers, one to a line, counting from 1
    #[arg(long, value_name = "FILE", conflicts_with_all = ["centers", "select"], help_heading = "Fitting")]
    center_rows: Option<PathBuf>,
}

impl FitArgs {
    pub fn paths(&self) -> Vec<&Path> {
        self.center_rows.as_deref().into_iter().collect()
    }

    /// Whether no flag of the fit was given.
    pub fn is_default(&self) -> bool {
        self.given.is_empty() && self.center_rows.is_none()
    }

    /// The options, with the weights of the `pairs` and any rows of centers among them.
    pub fn options(&self, pairs: &Pairs) -> Result<Options> {
        let mut options = self.given.apply(Options::default(), Options::set)?;
        let settings = options.settings();
        let mut given = settings
            .iter()
            .map(Remedy::option)
            .chain(self.center_rows.as_ref().map(|_| "center_rows"));
        if settings.contains(&Remedy::set("method", Method::Exact))
            && let Some(name) =
                given.find(|name| ["centers", "center_rows", "select"].contains(name))
        {
            let why = " applies to an approximation, and the exact method uses every point; add ";
            let message = Remedy::new(name) + why + Remedy::set("method", Method::Basis);
            return Err(messages::usage(messages::worded(&message)));
        }
        if let Some(path) = &self.center_rows {
            options = options.centers(thinplate_io::read_center_rows(path, &pairs.provenance)?);
        }
        Ok(options.given(pairs.weights.as_deref(), Options::weights))
    }

    /// Fits with a progress bar, and prints the fit's notices.
    pub fn fit(&self, pairs: &Pairs) -> Result<Fit> {
        let options = self.options(pairs)?;
        let fit = Bar::during("fitting", |bar| {
            options
                .clone()
                .progress(bar.callback())
                .fit(&pairs.source, &pairs.target)
        });
        let fit = fit.map_err(|error| match (error, &self.center_rows) {
            (Error::CollinearCenters, Some(path)) => anyhow!(
                "{}: the centers that --center-rows lists are collinear: they lie on a line (in 3-D, in a plane); add one off it",
                path.display()
            ),
            (error, _) => {
                let message = options.explain(&error, &pairs.source, &pairs.target, &pairs.provenance);
                messages::failure(&error, &message)
            }
        })?;
        messages::tell(Notice::of_fit(&fit, &pairs.provenance));
        Ok(fit)
    }
}

/// Warns if the mapping folds among the points that were fitted.
pub fn warn_of_folds(fit: &Fit, pairs: &Pairs) -> Result<Option<Folds>> {
    let folds = fit
        .folds(&pairs.source)
        .map_err(|error| explain(error, &pairs.provenance))?;
    if let Some(folds) = &folds {
        messages::warning(fit.fold_warning(folds, &pairs.source, &pairs.provenance));
    }
    Ok(folds)
}
