//! `thinplate compare`

use std::path::PathBuf;

use anyhow::Result;
use thinplate::{
    Centers, CompareOptions, Comparison, Kernel, Method, Recommendation, Select, Smoothing,
};
use thinplate_io::Table;

use crate::input::PairsArgs;
use crate::progress::Bar;
use crate::{fitting, messages, output, values};

const HEADING: &str = "Comparing";
const FILES: [&str; 3] = ["trials.csv", "summary.csv", "mse.png"];

/// Find out which fit suits your pairs: the most accurate, the smallest and the quickest
///
/// It tests the exact spline and approximations of many sizes on held-out points, with smoothing
/// where that helps. With --paper, --methods, --centers or --select it makes the paper's
/// comparison instead: each of the methods at each size.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate compare pairs.csv -o comparison
  thinplate compare pairs.csv --paper -o comparison
  thinplate compare pairs.csv --methods basis,subsample --centers 5%,10%,200 --holdout 0.2 -o comparison")]
pub struct Args {
    #[command(flatten)]
    input: PairsArgs,

    /// Folder for trials.csv, summary.csv and mse.png
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,

    /// Print the results and the advice as JSON
    #[arg(long)]
    json: bool,

    /// Compare all approximations on random centers, by their error on the fitted points
    #[arg(long, help_heading = HEADING)]
    paper: bool,

    /// Methods to compare [with --paper: all but exact]
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', value_parser = values::method(), help_heading = HEADING)]
    methods: Vec<Method>,

    /// Numbers of centers, as counts or percentages of the points [with --paper: a range that takes seconds]
    #[arg(long, value_name = "N|P%,..", value_delimiter = ',', allow_negative_numbers = true, help_heading = HEADING)]
    centers: Vec<Centers>,

    /// How the centers are chosen [with --paper, --methods or --centers: random]
    #[arg(long, value_name = "HOW", value_parser = values::select(), help_heading = HEADING)]
    select: Option<Select>,

    /// Times to make each fit, on other centers or points [default: as many as take seconds]
    #[arg(long, value_name = "N", value_parser = values::count, help_heading = HEADING)]
    trials: Option<usize>,

    /// Share of the points, between 0 and 1, to keep out of each fit and measure it on [default: about 0.1; with --paper, none]
    #[arg(long, value_name = "F", value_parser = values::finite, allow_negative_numbers = true, help_heading = HEADING)]
    holdout: Option<f64>,

    /// r2logr is smooth; linear (-r) does not overshoot in gaps [default: r2logr in 2-D, linear in 3-D]
    #[arg(long, value_name = "K", value_parser = values::kernel(), help_heading = HEADING)]
    kernel: Option<Kernel>,

    /// Smoothing, as in SciPy, or auto to choose it by cross-validation [default: the best; with --paper, 0]
    #[arg(long, value_name = "L|auto", allow_hyphen_values = true, help_heading = HEADING)]
    smoothing: Option<Smoothing>,

    /// Seed of the random choices [default: 0]
    #[arg(long, value_name = "S", help_heading = HEADING)]
    seed: Option<u64>,
}

impl Args {
    fn options(&self) -> CompareOptions {
        let options = if self.paper {
            CompareOptions::new()
        } else {
            CompareOptions::search()
        };
        let mut options = options.methods(&self.methods).centers(&self.centers);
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
        options = self
            .kernel
            .into_iter()
            .fold(options, CompareOptions::kernel);
        self.seed.into_iter().fold(options, CompareOptions::seed)
    }
}

pub fn run(args: &Args) -> Result<()> {
    if let Some(folder) = &args.output {
        output::check_directory(folder, &FILES, &args.input.paths())?;
    }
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

    if let Some(folder) = &args.output {
        let figure =
            thinplate_plot::error_plot(&comparison)?.render(thinplate_plot::Format::Png)?;
        let [trials, summary, plot] = FILES.map(|name| folder.join(name));
        output::create_directory(folder)?;
        Table::trials(&comparison).write(trials)?;
        Table::summaries(&comparison).write(summary)?;
        thinplate_io::write_bytes(plot, &figure)?;
    }
    output::print(if args.json {
        thinplate_io::comparison_json(
            &comparison,
            &pairs.provenance,
            messages::worded,
            |recommendation| command(recommendation, args),
        )
    } else {
        describe(&comparison, args)
    })
}

/// The table, then each recommendation with its command.
fn describe(comparison: &Comparison, args: &Args) -> String {
    let (mut lines, advice) = (vec![comparison.to_string()], comparison.advice());
    for recommendation in advice.recommendations() {
        lines.push(messages::worded(recommendation.message()));
        lines.push(format!("\n{}\n", command(recommendation, args)));
    }
    lines.extend(advice.remarks().iter().map(messages::worded));
    lines.extend(
        args.output
            .iter()
            .map(|folder| format!("Wrote {} to {}", FILES.join(", "), folder.display())),
    );
    lines.join("\n").trim_end().to_owned()
}

/// The line that makes a recommended fit, as a shell takes it.
fn command(recommendation: &Recommendation, args: &Args) -> String {
    let input = args.input.words().into_iter().map(|word| quoted(&word));
    let flags = recommendation
        .settings()
        .iter()
        .map(|setting| messages::worded(&setting.clone().into()));
    // A model must not take the place of an input.
    let is_input = args
        .input
        .paths()
        .iter()
        .any(|path| output::is_same_file(path, "model.json".as_ref()));
    let model = if is_input {
        "fitted-model.json"
    } else {
        "model.json"
    };
    format!(
        "thinplate fit {} -o {model}",
        Vec::from_iter(input.chain(flags)).join(" ")
    )
}

fn quoted(word: &str) -> String {
    if !word.is_empty()
        && word
            .chars()
            .all(|c| c.is_alphanumeric() || "._-/,=:+".contains(c))
    {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
