//! The options of a fit, and running one with its progress, notices and warnings.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use thinplate::{
    Centers, Error, Fit, Folds, KernelChoice, Method, Options, ScaleAxes, Select, Smoothing, Solver,
};
use thinplate_io::{Notice, Pairs};

use crate::messages::{self, explain};
use crate::progress::Bar;
use crate::values;

const HEADING: &str = "Fitting";

#[derive(clap::Args)]
#[group(skip)]
pub struct FitArgs {
    /// The exact spline, or an approximation on fewer centers [default: exact]
    #[arg(long, value_name = "M", value_parser = values::method(), help_heading = HEADING)]
    pub method: Option<Method>,

    /// r2logr is smooth; linear (-r) does not overshoot in gaps; auto takes the one that predicts better
    /// [default: r2logr in 2-D, linear in 3-D]
    #[arg(long, value_name = "K", value_parser = values::kernel_choice(), help_heading = HEADING)]
    pub kernel: Option<KernelChoice>,

    /// Centers of an approximation: a count, or a percentage of the points
    #[arg(long, value_name = "N|P%", allow_negative_numbers = true, help_heading = HEADING)]
    pub centers: Option<Centers>,

    /// How the centers are chosen [default: farthest; with --tolerance and no --centers, greedy]
    #[arg(long, value_name = "HOW", value_parser = values::select(), help_heading = HEADING)]
    pub select: Option<Select>,

    /// File of the data rows to use as centers, one to a line, counting from 1
    #[arg(long, value_name = "FILE", conflicts_with_all = ["centers", "select"], help_heading = HEADING)]
    pub center_rows: Option<PathBuf>,

    /// Smoothing, as in SciPy; auto chooses it by cross-validation, and blocks by holding out whole
    /// blocks, for data with gaps or along tracks [default: 0]
    #[arg(long, value_name = "L|auto|blocks", allow_hyphen_values = true, help_heading = HEADING)]
    pub smoothing: Option<Smoothing>,

    /// How far from the data you will predict, which sets the size of held-out blocks [default: from the gaps in the data]
    #[arg(long, value_name = "D", value_parser = values::positive, allow_hyphen_values = true, help_heading = HEADING)]
    pub gap: Option<f64>,

    /// Multiply the source's axes by these, if they are in unlike units; auto gives each a range of 1
    #[arg(long, value_name = "auto|SX,SY[,SZ]", allow_hyphen_values = true, help_heading = HEADING)]
    pub scale_axes: Option<ScaleAxes>,

    /// Keep only this many principal warps of a nystrom fit
    #[arg(long, value_name = "R", help_heading = HEADING)]
    pub rank: Option<usize>,

    /// Largest error allowed, in the targets' units. An approximation adds centers until it is met
    #[arg(long, value_name = "T", value_parser = values::positive, allow_hyphen_values = true, help_heading = HEADING)]
    pub tolerance: Option<f64>,

    /// dense (exact and subsample; gives leave-one-out errors), gram or qr (least squares methods),
    /// or iterative (all but nystrom-paper) [default: the cheapest]
    #[arg(long, value_name = "HOW", value_parser = values::solver(), help_heading = HEADING)]
    pub solver: Option<Solver>,

    /// Seed of the random choices [default: 0]
    #[arg(long, value_name = "S", help_heading = HEADING)]
    pub seed: Option<u64>,
}

impl FitArgs {
    pub fn paths(&self) -> Vec<&Path> {
        self.center_rows.as_deref().into_iter().collect()
    }

    /// Whether no flag of the fit was given.
    pub fn is_default(&self) -> bool {
        matches!(
            self,
            Self {
                method: None,
                kernel: None,
                centers: None,
                select: None,
                center_rows: None,
                smoothing: None,
                gap: None,
                scale_axes: None,
                rank: None,
                tolerance: None,
                solver: None,
                seed: None
            }
        )
    }

    pub fn options(&self, pairs: &Pairs) -> Result<Options> {
        let method = self.method.unwrap_or(Method::Exact);
        let given = [
            ("centers", self.centers.is_some()),
            ("center-rows", self.center_rows.is_some()),
            ("select", self.select.is_some()),
        ];
        if let Some((flag, _)) = given
            .iter()
            .find(|(_, is_given)| *is_given && method == Method::Exact)
        {
            return Err(messages::usage(format_args!(
                "--{flag} applies to an approximation, and the exact method uses every point; add --method basis"
            )));
        }
        let mut options = self
            .centers
            .clone()
            .into_iter()
            .fold(Options::new(method), Options::centers);
        if let Some(path) = &self.center_rows {
            options = options.centers(thinplate_io::read_center_rows(path, &pairs.provenance)?);
        }
        options = self.kernel.into_iter().fold(options, Options::kernel);
        options = self.select.into_iter().fold(options, Options::select);
        options = self.smoothing.into_iter().fold(options, Options::smoothing);
        options = self.gap.into_iter().fold(options, Options::gap);
        options = self
            .scale_axes
            .clone()
            .into_iter()
            .fold(options, Options::scale_axes);
        options = pairs
            .weights
            .as_deref()
            .into_iter()
            .fold(options, Options::weights);
        options = self.rank.into_iter().fold(options, Options::rank);
        options = self.tolerance.into_iter().fold(options, Options::tolerance);
        options = self.solver.into_iter().fold(options, Options::solver);
        Ok(self.seed.into_iter().fold(options, Options::seed))
    }

    /// Fits with a progress bar, and prints the fit's notices.
    pub fn fit(&self, pairs: &Pairs) -> Result<Fit> {
        let options = self.options(pairs)?;
        let bar = Bar::new();
        bar.step("fitting", 0, 1);
        let fit = options
            .progress(bar.callback())
            .fit(&pairs.source, &pairs.target);
        drop(bar);
        let fit = fit.map_err(|error| match (error, &self.center_rows) {
            (Error::CollinearCenters, Some(path)) => anyhow!(
                "{}: the centers that --center-rows lists are collinear: they lie on a line (in 3-D, in a plane); add one off it",
                path.display()
            ),
            (error, _) => explain_fit(error, pairs),
        })?;
        messages::tell(Notice::of_fit(&fit, &pairs.provenance));
        Ok(fit)
    }
}

/// Like [`explain`], for the error of a fit or a comparison.
pub fn explain_fit(error: Error, pairs: &Pairs) -> anyhow::Error {
    messages::failure(
        &error,
        &thinplate::explain_fit(&error, pairs.source.len(), &pairs.provenance),
    )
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
