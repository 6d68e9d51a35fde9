//! `thinplate plot`

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use thinplate_io::Pairs;
use thinplate_plot::{Figure, Format, MappingPlot};

use crate::fitting::FitArgs;
use crate::input::PairsArgs;
use crate::messages::usage;
use crate::{output, values};

/// Fit pairs and draw the result: the deformed grid, the residuals, or the area change and folds
///
/// Large sets are thinned to what can be seen, and displacements too small to see are magnified.
/// The figure says when.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate plot data/fish.csv --method basis --centers 15 -o fish.png
  thinplate plot data/field.csv --smoothing auto --style jacobian -o areas.svg")]
pub struct Args {
    #[command(flatten)]
    input: PairsArgs,
    /// The figure to write, .png or .svg
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The views to draw [default: grid,residuals; for values over the plane, surface,residuals;
    /// in 3-D, residuals]
    #[arg(long, value_enum, value_delimiter = ',')]
    style: Vec<Style>,
    /// Multiply the residuals and the grid's bending by this; 1 draws them true to size
    /// [default: what makes them visible]
    #[arg(long, value_name = "FACTOR", value_parser = values::positive)]
    magnify: Option<f64>,
    /// Let y grow downward, as in an image
    #[arg(long)]
    y_down: bool,
    /// A heading for the figure
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    #[command(flatten)]
    fit: FitArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Style {
    /// A square grid over the source points, and where the spline takes it
    Grid,
    /// Each mapped point joined to its target, with the centers circled
    Residuals,
    /// The factor by which areas grow, and the folds
    Jacobian,
    /// Each value, or the displacements in x and y, as a shaded surface
    Surface,
}

pub fn run(args: &Args) -> Result<()> {
    let format = Format::from_path(&args.output)
        .map_err(|error| usage(format!("{}: {error}", args.output.display())))?;
    output::check(
        &args.output,
        &[args.input.paths(), args.fit.paths()].concat(),
    )?;
    let pairs = args.input.read()?;
    let styles = styles(&args.style, &pairs)?;
    let fit = args.fit.fit(&pairs)?;

    let mut plot = MappingPlot::new(&pairs.source, &pairs.target, &fit)?.y_down(args.y_down);
    if let Some(factor) = args.magnify {
        plot = plot.magnify(factor);
    }
    if styles
        .iter()
        .all(|&style| matches!(style, Style::Residuals | Style::Jacobian))
    {
        plot = plot.size(620.0);
    }
    let mut panels = Vec::new();
    for style in styles {
        match style {
            Style::Grid => panels.extend([plot.pairs()?, plot.grid()?]),
            Style::Residuals => panels.push(plot.residuals()?),
            Style::Jacobian => panels.push(plot.jacobian()?),
            Style::Surface => panels.extend(plot.surfaces()?),
        }
    }
    let report = fit.report();
    let title = args.title.clone().unwrap_or_else(|| {
        let name = args
            .input
            .pairs
            .file_name()
            .filter(|&name| name != "-")
            .map_or("standard input".into(), |name| name.to_string_lossy());
        format!("{name}: {}, {} centers", report.method(), report.centers())
    });
    let figure = Figure::panels(if panels.len() == 4 { 2 } else { 3 }, panels).titled(&title);
    Ok(thinplate_io::write_bytes(
        &args.output,
        &figure.render(format)?,
    )?)
}

/// The views to draw, each once. Those that these pairs do not have are refused before the fit.
fn styles(asked: &[Style], pairs: &Pairs) -> Result<Vec<Style>> {
    let (dim, columns) = (pairs.source.dim(), pairs.target.dim());
    let (possible, names): (&[Style], _) = match (dim, columns) {
        (2, 2) => (
            &[
                Style::Grid,
                Style::Residuals,
                Style::Jacobian,
                Style::Surface,
            ],
            "",
        ),
        (2, _) => (&[Style::Surface, Style::Residuals], "surface or residuals"),
        _ => (&[Style::Residuals], "residuals"),
    };
    anyhow::ensure!(
        asked.iter().all(|style| possible.contains(style)),
        "{} maps {dim}-D points to {columns}-D values, so --style can only be {names}",
        pairs.provenance.path().display()
    );
    if asked.is_empty() {
        return Ok(possible.iter().copied().take(2).collect());
    }
    let first = |&(index, style): &(usize, &Style)| !asked[..index].contains(style);
    Ok(asked
        .iter()
        .enumerate()
        .filter(first)
        .map(|(_, &style)| style)
        .collect())
}
