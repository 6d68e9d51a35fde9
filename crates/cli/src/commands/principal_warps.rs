//! `thinplate principal-warps`

use std::path::PathBuf;

use anyhow::Result;
use thinplate::{Centers, Kernel, Select, WarpAnalysisOptions};
use thinplate_io::{
    Notice, Outputs, ReadOptions, WarpSubject, warp_summary, warp_table_names, warp_tables,
};
use thinplate_plot::{Format, WarpFigure, WarpStyle};

use crate::builder::Builder;
use crate::input::{self, ShapeArgs};
use crate::messages::{explain, explain_figure, notice, tell, usage, warning, worded};
use crate::progress::Bar;
use crate::{output, values};

/// Find the principal warps of a shape, draw them, and score targets on them
///
/// Writes eigenvalues.csv, vectors.csv and warps.png. With --target or --scores, also
/// scores.csv and affine.csv. A .tps file of several specimens is aligned (aligned.csv), the
/// warps are those of its Procrustes mean (mean.csv), and every specimen is scored. Approximate
/// warps are compared with the exact ones in agreement.csv.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate principal-warps data/fish.csv --scores -o warps
  thinplate principal-warps data/fish.csv --centers 15 --style grid -o approximate")]
pub struct Args {
    #[command(flatten)]
    input: ShapeArgs,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Points to score on the warps, paired with the shape row by row
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// Score the targets in SHAPE, which is a file of pairs
    #[arg(long, conflicts_with = "target")]
    scores: bool,
    /// The specimen of a .tps file to score
    #[arg(long, value_name = "ID|N")]
    target_specimen: Option<String>,
    /// r2logr is smooth; linear (-r) does not overshoot in gaps [default: r2logr in 2-D, linear in 3-D]
    #[arg(long, value_name = "K", value_parser = values::kernel())]
    kernel: Option<Kernel>,
    /// Approximate the warps from this number of centers [default: the exact warps]
    #[arg(long, value_name = "N|P%")]
    centers: Option<Centers>,
    /// Find the exact warps, as is the default
    #[arg(long, conflicts_with_all = ["centers", "select", "paper_form"])]
    exact: bool,
    /// How to choose the centers [default: farthest]
    #[arg(long, value_parser = values::select())]
    select: Option<Select>,
    /// The seed for random centers [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Approximate by the paper's formula, which can give negative eigenvalues
    #[arg(long, requires = "centers")]
    paper_form: bool,
    /// How many warps to write and draw [default: up to 1000 points write all and draw 9; else 9]
    #[arg(long, value_name = "N", value_parser = values::count)]
    count: Option<usize>,
    /// How to draw a warp
    #[arg(long, value_parser = values::described::<WarpStyle>(STYLES), default_value_t)]
    style: WarpStyle,
    /// Write warps.svg instead of warps.png
    #[arg(long)]
    svg: bool,
    /// Let y grow downward, as in an image
    #[arg(long)]
    y_down: bool,
}

const STYLES: values::Choices = &[
    (
        "surface",
        "A shaded surface over the shape; in 3-D, the points colored by the warp",
    ),
    ("grid", "A deformed grid"),
];

pub fn run(args: &Args) -> Result<()> {
    let (figure_name, format) = if args.svg {
        ("warps.svg", Format::Svg)
    } else {
        ("warps.png", Format::Png)
    };
    let WarpSubject {
        shape,
        provenance,
        targets,
        specimens,
        ..
    } = args.subject()?;
    let plan = args
        .options()
        .plan(shape, targets)
        .map_err(|refusal| usage(worded(&refusal)))?;
    let figure = WarpFigure::new(args.style).y_down(args.y_down);
    let in_figure = |error| explain_figure(error, &provenance);
    let remarks = figure.check(&plan, &provenance).map_err(in_figure)?;
    let mut names = warp_table_names(&plan, &specimens);
    names.push(figure_name);
    let mut outputs = Outputs::new(args.target.iter().chain([&args.input.shape]));
    outputs.claim_folder(&args.output, &names)?;
    plan.notices().iter().cloned().for_each(notice);
    tell(Notice::of_far_rows(plan.shape(), &provenance));

    let bar = Bar::new();
    let analysis = plan.progress(bar.callback()).run();
    drop(bar);
    let analysis = analysis.map_err(|error| explain(error, &provenance))?;
    analysis.warnings().into_iter().for_each(warning);
    remarks.into_iter().for_each(notice);
    let figure = figure.draw(&analysis).map_err(in_figure)?.render(format)?;

    for (name, table) in warp_tables(&analysis, &specimens) {
        outputs.write_table(args.output.join(name), &table)?;
    }
    outputs.write_bytes(args.output.join(figure_name), &figure)?;
    outputs.commit()?;
    output::print(warp_summary(&analysis))?;
    notice(format!(
        "wrote {} in {}",
        names.join(", "),
        args.output.display()
    ));
    Ok(())
}

impl Args {
    /// Reads the shape and any targets, and prints the reader's notices.
    fn subject(&self) -> Result<WarpSubject> {
        let (path, specimen) = (&self.input.shape, self.target_specimen.as_deref());
        let options = self.input.read.options();
        let options = options.given(specimen, ReadOptions::target_specimen);
        if self.scores || self.target.is_some() || self.target_specimen.is_some() {
            let pairs = input::read_pairs(&options, path, self.target.as_deref())?;
            tell(pairs.provenance.notices());
            return Ok(WarpSubject::scored(pairs));
        }
        let subject = WarpSubject::new(options.read_shapes(path)?)?;
        subject.notice().into_iter().for_each(notice);
        tell(subject.provenance.notices());
        Ok(subject)
    }

    fn options(&self) -> WarpAnalysisOptions {
        WarpAnalysisOptions::new()
            .exact(self.exact)
            .paper_form(self.paper_form)
            .given(self.centers.clone(), WarpAnalysisOptions::centers)
            .given(self.kernel, WarpAnalysisOptions::kernel)
            .given(self.select, WarpAnalysisOptions::select)
            .given(self.seed, WarpAnalysisOptions::seed)
            .given(self.count, WarpAnalysisOptions::count)
    }
}
