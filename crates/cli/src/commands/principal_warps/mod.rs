//! `thinplate principal-warps`

mod subject;
mod tables;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use thinplate::{Centers, Points, PrincipalWarpOptions, PrincipalWarps, Select};
use thinplate_plot::{Format, WarpPlot};

use self::subject::Subject;
use self::tables::{Agreement, Analysis};
use crate::input::ShapeArgs;
use crate::messages::{explain, notice, usage, warning};
use crate::progress::Bar;
use crate::{output, values};

/// Up to so many points the exact warps take a second or two.
const EXACT_POINTS: usize = 2000;
const DEFAULT_CENTERS: usize = 500;
/// Up to so many points `vectors.csv` has room for every warp: it takes about 20 MB.
const ALL_WARPS_POINTS: usize = 1000;
/// The paper's figures show so many.
const DEFAULT_COUNT: usize = 9;
const MOST_PANELS: usize = 36;

/// Find the principal warps of a shape, draw them, and score targets on them
///
/// Writes eigenvalues.csv, vectors.csv and warps.png. With --target or --scores, also
/// scores.csv and affine.csv. A .tps file of several specimens is aligned (aligned.csv), the
/// warps are those of its Procrustes mean (mean.csv), and every specimen is scored. Approximate
/// warps of up to 2000 points are compared with the exact ones in agreement.csv.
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
    /// Approximate the warps from so many centers [default: exact up to 2000 points, else 500]
    #[arg(long, value_name = "N|P%")]
    centers: Option<Centers>,
    /// Find the exact warps, however many points there are
    #[arg(long, conflicts_with_all = ["centers", "select", "paper_form"])]
    exact: bool,
    /// How to choose the centers [default: farthest]
    #[arg(long, value_parser = values::select())]
    select: Option<Select>,
    /// The seed for random centers
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Approximate by the paper's formula, which can give negative eigenvalues
    #[arg(long, requires = "centers")]
    paper_form: bool,
    /// How many warps to write and draw [default: up to 1000 points write all and draw 9; else 9]
    #[arg(long, value_name = "N", value_parser = values::count)]
    count: Option<usize>,
    /// How to draw a warp
    #[arg(long, value_enum, default_value = "surface")]
    style: Style,
    /// Write warps.svg instead of warps.png
    #[arg(long)]
    svg: bool,
    /// Let y grow downward, as in an image
    #[arg(long)]
    y_down: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Style {
    /// A shaded surface over the shape; in 3-D, the points colored by the warp
    Surface,
    /// A deformed grid
    Grid,
}

pub fn run(args: &Args) -> Result<()> {
    let (figure_name, format) = if args.svg {
        ("warps.svg", Format::Svg)
    } else {
        ("warps.png", Format::Png)
    };
    let subject = Subject::read(args)?;
    let shape = &subject.shape;
    ensure!(
        args.style != Style::Grid || shape.dim() == 2,
        "--style grid needs a 2-D shape, and {} is {}-D; leave it out",
        args.input.shape.display(),
        shape.dim()
    );
    let centers = centers(args, shape)?;
    let compared = centers.is_some() && shape.len() <= EXACT_POINTS;
    let mut names = tables::names(&subject, compared);
    names.push(figure_name);
    let inputs: Vec<&Path> = args
        .target
        .iter()
        .chain([&args.input.shape])
        .map(PathBuf::as_path)
        .collect();
    output::check_directory(&args.output, &names, &inputs)?;

    let explain = |error| explain(error, &subject.provenance);
    let warps = compute(args, shape, centers).map_err(explain)?;
    let agreement = compared
        .then(|| Agreement::new(shape, &warps))
        .transpose()
        .map_err(explain)?;
    let scores = subject
        .targets
        .iter()
        .map(|target| warps.scores(target))
        .collect::<Result<_, _>>()
        .map_err(explain)?;
    if warps
        .eigenvalues()
        .iter()
        .any(|&eigenvalue| eigenvalue < 0.0)
    {
        warning(
            "the paper's formula gave a negative eigenvalue, which no bending has; leave out --paper-form for the stable form",
        );
    }

    let panels = args.count.unwrap_or(DEFAULT_COUNT);
    if panels > MOST_PANELS {
        notice(format!("the figure shows the first {MOST_PANELS} warps"));
    }
    let plot = WarpPlot::new(shape, &warps)
        .count(panels.min(MOST_PANELS))
        .y_down(args.y_down);
    let figure = if args.style == Style::Grid {
        plot.grids()
    } else {
        plot.surfaces()
    };
    let figure = figure?.render(format)?;

    let analysis = Analysis {
        subject: &subject,
        warps: &warps,
        scores,
        agreement,
    };
    output::create_directory(&args.output)?;
    analysis.write(&args.output)?;
    thinplate_io::write_bytes(args.output.join(figure_name), &figure)?;
    output::print(analysis.summary(panels))?;
    notice(format!(
        "wrote {} in {}",
        names.join(", "),
        args.output.display()
    ));
    Ok(())
}

/// The centers to approximate from; none for the exact warps.
fn centers(args: &Args, shape: &Points) -> Result<Option<Centers>> {
    if args.centers.is_none() && !args.exact && shape.len() > EXACT_POINTS {
        notice(format!(
            "the exact warps of {} points would be slow, so these are approximated from {DEFAULT_CENTERS} centers; choose with --centers or --exact",
            shape.len()
        ));
        return Ok(Some(DEFAULT_CENTERS.into()));
    }
    if args.centers.is_none() && args.select.is_some() {
        return Err(usage(
            "--select chooses centers, and the exact warps have none; add --centers",
        ));
    }
    Ok(args.centers.clone())
}

fn compute(
    args: &Args,
    shape: &Points,
    centers: Option<Centers>,
) -> thinplate::Result<PrincipalWarps> {
    let bar = Bar::new();
    let mut options = PrincipalWarpOptions::new()
        .paper_form(args.paper_form)
        .seed(args.seed)
        .progress(bar.callback());
    let spanning = centers
        .as_ref()
        .map_or(shape.len(), |centers| centers.count(shape.len()));
    if let Some(centers) = centers {
        options = options
            .centers(centers)
            .select(args.select.unwrap_or_default());
    }
    if let Some(count) = args.count {
        options = options.count(count);
    } else if shape.len() > ALL_WARPS_POINTS && spanning > DEFAULT_COUNT + shape.dim() + 1 {
        notice(format!(
            "keeping the first {DEFAULT_COUNT} warps; choose with --count"
        ));
        options = options.count(DEFAULT_COUNT);
    }
    options.compute(shape)
}
