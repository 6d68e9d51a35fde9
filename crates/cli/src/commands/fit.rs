//! `thinplate fit`

use std::path::{Path, PathBuf};

use anyhow::Result;
use thinplate_io::{FitReport, Model, Outputs, Table};

use crate::fitting::{self, FitArgs};
use crate::input::PairsArgs;
use crate::progress::Bar;
use crate::{messages, output};

/// Fit a spline to point pairs and save it as a model
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate fit pairs.csv -o model.json
  thinplate fit pairs.csv --method basis --centers 500 --smoothing auto -o model.json
  thinplate fit soundings.csv --kernel auto --smoothing blocks --crs EPSG:4326 -o model.json
  thinplate fit before.csv --target after.csv --residuals residuals.csv -o model.json")]
pub struct Args {
    #[command(flatten)]
    input: PairsArgs,

    /// Model file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,

    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,

    /// Table of each pair's residual and, for a dense exact fit, its leave-one-out error
    #[arg(long, value_name = "FILE")]
    residuals: Option<PathBuf>,

    #[command(flatten)]
    fit: FitArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let mut outputs = claim_outputs(args)?;
    let pairs = args.input.read()?;
    let fit = args.fit.fit(&pairs)?;
    let folded = fitting::warn_of_folds(&fit, &pairs)?.is_some();
    let mut report = FitReport::new(&fit, &pairs)?;
    if let Some(path) = &args.residuals {
        report = Bar::during("leaving out each pair", |_| report.leave_one_out())?;
        messages::tell(report.notices());
        output::write_table(&mut outputs, path, &report.residuals())?;
    }
    outputs.write_model(&args.output, &Model::from_pairs(&fit, &pairs)?)?;
    outputs.commit()?;

    let report = if args.json {
        report.json(folded)
    } else {
        report.summary()
    };
    if args.outputs().any(output::is_standard) {
        messages::say(report);
        return Ok(());
    }
    output::print(report)
}

impl Args {
    fn outputs(&self) -> impl Iterator<Item = &Path> {
        [self.output.as_path()]
            .into_iter()
            .chain(self.residuals.as_deref())
    }
}

fn claim_outputs(args: &Args) -> Result<Outputs> {
    let mut outputs = Outputs::new([args.input.paths(), args.fit.paths()].concat());
    args.outputs().try_for_each(|path| outputs.claim(path))?;
    if args.json && args.outputs().any(output::is_standard) {
        return Err(messages::usage(
            "--json takes standard output, so the model and the residuals need files",
        ));
    }
    Model::check_name(&args.output)?;
    args.residuals.iter().try_for_each(Table::check_name)?;
    Ok(outputs)
}
