//! `thinplate compare`

use std::path::PathBuf;

use anyhow::Result;
use thinplate::{Centers, CompareOptions, Comparison, Method, Recommendation};
use thinplate_io::{Notice, Outputs, Table};

use crate::builder::Builder;
use crate::input::PairsArgs;
use crate::messages::quoted;
use crate::progress::Bar;
use crate::{fit_flags, messages, output, values};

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

    /// Times to make each fit, on other centers or points [default: as many as take seconds]
    #[arg(long, value_name = "N", value_parser = values::count, help_heading = HEADING)]
    trials: Option<usize>,

    /// Share of the points, between 0 and 1, to keep out of each fit and measure it on; or blocks,
    /// for data with gaps or along tracks [default: about 0.1; with --paper, none]
    #[arg(long, value_name = "F|blocks", value_parser = holdout, allow_negative_numbers = true, help_heading = HEADING)]
    holdout: Option<Holdout>,

    #[command(flatten)]
    shared: fit_flags::Given<true>,
}

#[derive(Clone, Copy)]
enum Holdout {
    Share(f64),
    Blocks,
}

fn holdout(text: &str) -> Result<Holdout, &'static str> {
    match text {
        "blocks" => Ok(Holdout::Blocks),
        _ => values::finite(text)
            .map(Holdout::Share)
            .map_err(|_| "expected a number, or blocks"),
    }
}

impl Args {
    fn options(&self, weights: Option<&[f64]>) -> Result<CompareOptions> {
        let options = if self.paper {
            CompareOptions::new()
        } else {
            CompareOptions::search()
        };
        let options = options
            .methods(&self.methods)
            .centers(&self.centers)
            .given(self.trials, CompareOptions::trials)
            .given(weights, CompareOptions::weights);
        let options = match self.holdout {
            Some(Holdout::Share(share)) => options.holdout(share),
            Some(Holdout::Blocks) => options.hold_out_blocks(),
            None => options,
        };
        Ok(self.shared.apply(options, CompareOptions::set)?)
    }
}

pub fn run(args: &Args) -> Result<()> {
    let mut outputs = Outputs::new(args.input.paths());
    if let Some(folder) = &args.output {
        outputs.claim_folder(folder, FILES)?;
    }
    let pairs = args.input.read()?;
    let bar = Bar::new();
    let (options, source, target) = (
        args.options(pairs.weights.as_deref())?,
        &pairs.source,
        &pairs.target,
    );
    let comparison = options
        .clone()
        .progress(bar.callback())
        .compare(source, target);
    drop(bar);
    let comparison = comparison.map_err(|error| {
        messages::failure(
            &error,
            &options.explain(&error, source, target, &pairs.provenance),
        )
    })?;
    messages::tell(Notice::of_comparison(&comparison, &pairs.provenance));

    if let Some(folder) = &args.output {
        let figure =
            thinplate_plot::error_plot(&comparison)?.render(thinplate_plot::Format::Png)?;
        let [trials, summary, plot] = FILES.map(|name| folder.join(name));
        outputs.write_table(trials, &Table::trials(&comparison))?;
        outputs.write_table(summary, &Table::summaries(&comparison))?;
        outputs.write_bytes(plot, &figure)?;
        outputs.commit()?;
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
    if let Some(folder) = &args.output {
        let files = FILES.join(", ");
        lines.push(format!("Wrote {files} to {}", folder.display()));
    }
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
    let model = if Outputs::new(args.input.paths()).is_protected("model.json") {
        "fitted-model.json"
    } else {
        "model.json"
    };
    format!(
        "thinplate fit {} -o {model}",
        Vec::from_iter(input.chain(flags)).join(" ")
    )
}
