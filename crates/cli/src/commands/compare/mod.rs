//! `thinplate compare`

mod summary;
mod tables;

use std::path::PathBuf;

use anyhow::{Result, bail};
use thinplate::{Centers, CompareOptions, Comparison, Method, Select, Smoothing};
use thinplate_io::Pairs;

use crate::input::PairsArgs;
use crate::progress::Bar;
use crate::{fitting, messages, output, values};

const HEADING: &str = "Comparing";
const FILES: [&str; 3] = ["trials.csv", "summary.csv", "mse.png"];

/// Find out which approximation to use and with how many centers, at what error and cost
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate compare pairs.csv -o comparison
  thinplate compare pairs.csv --methods basis,subsample --centers 5%,10%,200 --holdout 0.2 -o comparison")]
pub struct Args {
    #[command(flatten)]
    input: PairsArgs,

    /// Folder for trials.csv, summary.csv and mse.png
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,

    /// Methods to compare [default: all but exact]
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', value_parser = values::method(), help_heading = HEADING)]
    methods: Vec<Method>,

    /// Numbers of centers, as counts or percentages of the points [default: a range that takes seconds]
    #[arg(long, value_name = "N|P%,..", value_delimiter = ',', allow_negative_numbers = true, help_heading = HEADING)]
    centers: Vec<Centers>,

    /// How the centers are chosen
    #[arg(long, value_name = "HOW", value_parser = values::select(), default_value = "random", help_heading = HEADING)]
    select: Select,

    /// Samples to draw for each number of centers [default: as many as take seconds]
    #[arg(long, value_name = "N", value_parser = values::count, help_heading = HEADING)]
    trials: Option<usize>,

    /// Share of the points, between 0 and 1, to keep out of each fit and measure it on
    #[arg(long, value_name = "F", value_parser = values::finite, allow_negative_numbers = true, help_heading = HEADING)]
    holdout: Option<f64>,

    /// Smoothing, as in SciPy, or auto to choose it by cross-validation [default: 0]
    #[arg(long, value_name = "L|auto", allow_hyphen_values = true, help_heading = HEADING)]
    smoothing: Option<Smoothing>,

    /// Seed of the random choices
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = HEADING)]
    seed: u64,
}

impl Args {
    fn options(&self) -> CompareOptions {
        let mut options = CompareOptions::new().select(self.select).seed(self.seed);
        if !self.methods.is_empty() {
            options = options.methods(&self.methods);
        }
        if !self.centers.is_empty() {
            options = options.centers(&self.centers);
        }
        if let Some(trials) = self.trials {
            options = options.trials(trials);
        }
        if let Some(holdout) = self.holdout {
            options = options.holdout(holdout);
        }
        if let Some(smoothing) = self.smoothing {
            options = options.smoothing(smoothing);
        }
        options
    }
}

pub fn run(args: &Args) -> Result<()> {
    output::check_directory(&args.output, &FILES, &args.input.paths())?;
    let pairs = args.input.read()?;
    let bar = Bar::new();
    let comparison = args
        .options()
        .progress(bar.callback())
        .compare(&pairs.source, &pairs.target);
    drop(bar);
    let comparison = comparison.map_err(|error| fitting::explain_fit(error, &pairs))?;
    fitting::tell(comparison.notices(), &pairs.provenance);
    warn_of_failures(&comparison, &pairs);
    if comparison.trials().is_empty() {
        bail!("every fit failed, so there is nothing to compare");
    }

    let figure = thinplate_plot::error_plot(&comparison)?.render(thinplate_plot::Format::Png)?;
    let [trials, summary, plot] = FILES.map(|name| args.output.join(name));
    output::create_directory(&args.output)?;
    tables::trials(&comparison).write(trials)?;
    tables::summaries(&comparison).write(summary)?;
    thinplate_io::write_bytes(plot, &figure)?;
    output::print(summary::describe(&comparison, &pairs, args)?)
}

/// One warning for each method, with the cause of its first failure.
fn warn_of_failures(comparison: &Comparison, pairs: &Pairs) {
    for &method in Method::ALL {
        let failures: Vec<_> = comparison
            .failures()
            .iter()
            .filter(|failure| failure.method() == method)
            .collect();
        if let Some(first) = failures.first() {
            messages::warning(format_args!(
                "{} of {method} failed and are not in the results; the first, on {} centers: {}",
                messages::count(failures.len(), "fit"),
                first.centers(),
                fitting::explain_fit(first.error().clone(), pairs)
            ));
        }
    }
}
