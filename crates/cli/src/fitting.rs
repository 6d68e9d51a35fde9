//! The options of a fit, and running one with its progress, notices and warnings.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use thinplate::{
    Centers, Error, Fit, Folds, Method, Notice, Options, Select, Smoothing, Solver, Spline,
};
use thinplate_io::{Pairs, Provenance};

use crate::messages::{self, count, explain, number};
use crate::progress::Bar;
use crate::values;

const HEADING: &str = "Fitting";
/// How many merged pairs a notice spells out.
const MERGED_SHOWN: usize = 3;

#[derive(clap::Args)]
#[group(skip)]
pub struct FitArgs {
    /// The exact spline, or an approximation on fewer centers [default: exact]
    #[arg(long, value_name = "M", value_parser = values::method(), help_heading = HEADING)]
    pub method: Option<Method>,

    /// Centers of an approximation: a count, or a percentage of the points
    #[arg(long, value_name = "N|P%", allow_negative_numbers = true, help_heading = HEADING)]
    pub centers: Option<Centers>,

    /// How the centers are chosen [default: farthest]
    #[arg(long, value_name = "HOW", value_parser = values::select(), help_heading = HEADING)]
    pub select: Option<Select>,

    /// File of the data rows to use as centers, one to a line, counting from 1
    #[arg(long, value_name = "FILE", conflicts_with_all = ["centers", "select"], help_heading = HEADING)]
    pub center_rows: Option<PathBuf>,

    /// Smoothing, as in SciPy, or auto to choose it by cross-validation [default: 0]
    #[arg(long, value_name = "L|auto", allow_hyphen_values = true, help_heading = HEADING)]
    pub smoothing: Option<Smoothing>,

    /// Keep only this many principal warps of a nystrom fit
    #[arg(long, value_name = "R", help_heading = HEADING)]
    pub rank: Option<usize>,

    /// Largest error allowed, in the targets' units. An approximation adds centers until it is met
    #[arg(long, value_name = "T", value_parser = values::positive, allow_hyphen_values = true, help_heading = HEADING)]
    pub tolerance: Option<f64>,

    /// Solver of an exact or subsample fit; only dense gives leave-one-out errors [default: by size]
    #[arg(long, value_name = "HOW", value_parser = values::solver(), help_heading = HEADING)]
    pub solver: Option<Solver>,

    /// Seed of the random choices
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = HEADING)]
    pub seed: u64,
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
                centers: None,
                select: None,
                center_rows: None,
                smoothing: None,
                rank: None,
                tolerance: None,
                solver: None,
                seed: 0
            }
        )
    }

    pub fn options(&self, provenance: &Provenance) -> Result<Options> {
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
        let mut options = Options::new(method).seed(self.seed);
        if let Some(centers) = &self.centers {
            options = options.centers(centers.clone());
        }
        if let Some(path) = &self.center_rows {
            options = options.centers(read_center_rows(path, provenance)?);
        }
        if let Some(select) = self.select {
            options = options.select(select);
        }
        if let Some(smoothing) = self.smoothing {
            options = options.smoothing(smoothing);
        }
        if let Some(rank) = self.rank {
            options = options.rank(rank);
        }
        if let Some(tolerance) = self.tolerance {
            options = options.tolerance(tolerance);
        }
        if let Some(solver) = self.solver {
            options = options.solver(solver);
        }
        Ok(options)
    }

    /// Fits with a progress bar, and prints the fit's notices.
    pub fn fit(&self, pairs: &Pairs) -> Result<Fit> {
        let options = self.options(&pairs.provenance)?;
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
        tell(fit.report().notices(), &pairs.provenance);
        Ok(fit)
    }
}

/// The file counts data rows, including any that the reader left out.
fn read_center_rows(path: &Path, provenance: &Provenance) -> Result<Vec<usize>> {
    let row = |record: usize| {
        provenance.row(record).ok_or_else(|| {
            let reason = match provenance.records() {
                records if record >= records => format!("has only {}", count(records, "data row")),
                _ => "has it disabled or missing".to_owned(),
            };
            anyhow!(
                "{}: --center-rows lists row {}, but {} {reason}",
                path.display(),
                record + 1,
                provenance.locate(&[])
            )
        })
    };
    thinplate_io::read_row_numbers(path)?
        .into_iter()
        .map(row)
        .collect()
}

/// Like [`explain`], but a fit that is refused for its memory is told what would fit.
pub fn explain_fit(error: Error, pairs: &Pairs) -> anyhow::Error {
    /// A low-rank fit holds a few square matrices of its centers; this leaves room to spare.
    const BYTES_PER_CENTER_SQUARED: f64 = 128.0;
    /// More centers than this take long, whatever the memory.
    const AMPLE_CENTERS: usize = 2000;
    let Error::NotEnoughMemory { available, .. } = error else {
        return explain(error, &pairs.provenance);
    };
    let affordable = (available as f64 / BYTES_PER_CENTER_SQUARED).sqrt() as usize;
    let centers = affordable.min(AMPLE_CENTERS).min(pairs.source.len());
    anyhow!(
        "{error}; --method basis --centers {centers} would fit, and --method exact needs memory only in proportion to the points"
    )
}

/// Prints the notices of a fit or a comparison.
pub fn tell(notices: &[Notice], provenance: &Provenance) {
    for notice in notices {
        match notice {
            Notice::Merged { rows } => {
                let shown: Vec<_> = rows
                    .iter()
                    .take(MERGED_SHOWN)
                    .map(|rows| provenance.locate_in_file(rows))
                    .collect();
                messages::notice(format_args!(
                    "{}: merged {} with the same target: {}{}",
                    provenance.locate(&[]),
                    count(rows.len(), "repeated source point"),
                    shown.join("; "),
                    if rows.len() > MERGED_SHOWN {
                        "; ..."
                    } else {
                        ""
                    }
                ));
            }
            Notice::BlownUp { rmse, stable_rmse } => messages::warning(format_args!(
                "nystrom-paper has blown up on these centers: its rmse is {}, where --method nystrom or basis gives {}",
                number(*rmse),
                number(*stable_rmse)
            )),
            Notice::SmoothingFromSpectrum { centers } => messages::notice(format_args!(
                "with so many points, the smoothing was chosen from the Nyström spectrum on {centers} centers"
            )),
            Notice::FewerCenters { asked, used } => {
                messages::notice(format_args!(
                    "used {used} centers, not {asked}: there are no more distinct points"
                ));
            }
            other => messages::notice(format_args!("{other:?}")),
        }
    }
}

/// Warns if the mapping folds among its source points. A surface has no folds.
pub fn warn_of_folds(spline: &Spline, pairs: &Pairs) -> Result<Option<Folds>> {
    if spline.dim() != spline.columns() {
        return Ok(None);
    }
    let folds = spline
        .folds(&pairs.source)
        .map_err(|error| explain(error, &pairs.provenance))?;
    if let Some(folds) = &folds
        && let Some(worst) = folds.positions().rows().next()
    {
        let distance = |point: &[f64]| {
            point
                .iter()
                .zip(worst)
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>()
        };
        let nearest = pairs
            .source
            .rows()
            .map(distance)
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let share = match folds.share() * 100.0 {
            ..0.1 => "under 0.1%".to_owned(),
            percent => format!("{percent:.1}%"),
        };
        messages::warning(format_args!(
            "the mapping folds over itself at {share} of the positions checked, and has no single inverse there\n  \
worst at {}, near {}\n  check the pairs around it, or use --smoothing",
            messages::position(worst, pairs.source.extent()),
            pairs
                .provenance
                .locate(nearest.map(|(row, _)| row).as_slice())
        ));
    }
    Ok(folds)
}
