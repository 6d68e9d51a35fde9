//! `thinplate compare`

use std::path::PathBuf;

use anyhow::Result;
use thinplate::{Centers, CompareOptions, Comparison, Method, Select, Smoothing};
use thinplate_io::Table;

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

    /// How the centers are chosen [default: random]
    #[arg(long, value_name = "HOW", value_parser = values::select(), help_heading = HEADING)]
    select: Option<Select>,

    /// Samples to draw for each number of centers [default: as many as take seconds]
    #[arg(long, value_name = "N", value_parser = values::count, help_heading = HEADING)]
    trials: Option<usize>,

    /// Share of the points, between 0 and 1, to keep out of each fit and measure it on
    #[arg(long, value_name = "F", value_parser = values::finite, allow_negative_numbers = true, help_heading = HEADING)]
    holdout: Option<f64>,

    /// Smoothing, as in SciPy, or auto to choose it by cross-validation [default: 0]
    #[arg(long, value_name = "L|auto", allow_hyphen_values = true, help_heading = HEADING)]
    smoothing: Option<Smoothing>,

    /// Seed of the random choices [default: 0]
    #[arg(long, value_name = "S", help_heading = HEADING)]
    seed: Option<u64>,
}

impl Args {
    fn options(&self) -> CompareOptions {
        let mut options = CompareOptions::new()
            .methods(&self.methods)
            .centers(&self.centers);
        options = self
            .select
            .into_iter()
            .fold(options, CompareOptions::select);
        options = self
            .trials
            .into_iter()
            .fold(options, CompareOptions::trials);
        options = self
            .holdout
            .into_iter()
            .fold(options, CompareOptions::holdout);
        options = self
            .smoothing
            .into_iter()
            .fold(options, CompareOptions::smoothing);
        self.seed.into_iter().fold(options, CompareOptions::seed)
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
    for warning in comparison.warnings(&pairs.provenance) {
        messages::warning(messages::worded(&warning));
    }

    let figure = thinplate_plot::error_plot(&comparison)?.render(thinplate_plot::Format::Png)?;
    let [trials, summary, plot] = FILES.map(|name| args.output.join(name));
    output::create_directory(&args.output)?;
    Table::trials(&comparison).write(trials)?;
    Table::summaries(&comparison).write(summary)?;
    thinplate_io::write_bytes(plot, &figure)?;
    output::print(describe(&comparison, args))
}

/// The table, then each recommendation as a command.
fn describe(comparison: &Comparison, args: &Args) -> String {
    let (mut lines, advice) = (vec![comparison.to_string()], comparison.advice());
    for recommendation in advice.recommendations() {
        let flags: Vec<_> = recommendation
            .settings()
            .iter()
            .map(|setting| messages::worded(&setting.clone().into()))
            .collect();
        lines.push(messages::worded(recommendation.message()));
        lines.push(format!(
            "\n  thinplate fit {} {} -o model.json\n",
            input(args),
            flags.join(" ")
        ));
    }
    lines.extend(advice.remarks().iter().map(messages::worded));
    lines.push(format!(
        "Wrote {} to {}",
        FILES.join(", "),
        args.output.display()
    ));
    lines.join("\n")
}

/// The file as a shell takes it, or a placeholder if flags said how to read it.
fn input(args: &Args) -> String {
    let path = args.input.pairs.display().to_string();
    let is_plain = path
        .chars()
        .all(|c| c.is_alphanumeric() || "._-/".contains(c));
    match (args.input.is_default(), is_plain) {
        (true, true) => path,
        (true, false) => format!("'{}'", path.replace('\'', r"'\''")),
        (false, _) => "PAIRS [its reading flags]".to_owned(),
    }
}
