//! `thinplate plot`

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use thinplate_io::Outputs;
use thinplate_plot::{FitFigure, FitStyle, Format};

use crate::builder::Builder;
use crate::fitting::FitArgs;
use crate::input::PairsArgs;
use crate::messages::{explain_figure, notice, usage};
use crate::values;

/// Fit pairs and draw the result: the deformed grid, the residuals, the area change and folds, or a map
///
/// Large sets are thinned to what can be seen, and displacements too small to see are magnified.
/// The figure says when.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate plot data/fish.csv --method basis --centers 15 -o fish.png
  thinplate plot data/field.csv --smoothing auto --style jacobian -o areas.svg
  thinplate plot data/field.csv --smoothing auto --style map,cross-validation -o map.png")]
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

#[derive(Clone, Copy, ValueEnum)]
enum Style {
    /// A square grid over the source points, and where the spline takes it
    Grid,
    /// Each mapped point joined to its target, with the centers circled
    Residuals,
    /// The factor by which areas grow, and the folds
    Jacobian,
    /// Each value, or the displacements in x and y, as a shaded surface
    Surface,
    /// The same from above, with a color bar
    Map,
    /// The score against the smoothing, for --smoothing auto or blocks
    #[value(alias = "cv", alias = "gcv")]
    CrossValidation,
}

pub fn run(args: &Args) -> Result<()> {
    let format = Format::from_path(&args.output)
        .map_err(|error| usage(format!("{}: {error}", args.output.display())))?;
    let mut outputs = Outputs::new([args.input.paths(), args.fit.paths()].concat());
    outputs.claim(&args.output)?;
    let pairs = args.input.read()?;
    let (options, source, target) = (args.figure(), &pairs.source, &pairs.target);
    let explain = |error| explain_figure(error, &pairs.provenance);
    let notices = options.check(source, target).map_err(explain)?;
    notices.into_iter().for_each(notice);
    let fit = args.fit.fit(&pairs)?;
    let figure = options.draw(source, target, &fit).map_err(explain)?;
    outputs.write_bytes(&args.output, &figure.render(format)?)?;
    Ok(outputs.commit()?)
}

impl Args {
    fn figure(&self) -> FitFigure {
        let styles = self.style.iter().map(|style| match style {
            Style::Grid => FitStyle::Grid,
            Style::Residuals => FitStyle::Residuals,
            Style::Jacobian => FitStyle::Jacobian,
            Style::Surface => FitStyle::Surface,
            Style::Map => FitStyle::Map,
            Style::CrossValidation => FitStyle::Validation,
        });
        FitFigure::new()
            .styles(styles)
            .y_down(self.y_down)
            .file(&self.input.pairs)
            .given(self.magnify, FitFigure::magnify)
            .given(self.title.as_deref(), FitFigure::title)
    }
}
