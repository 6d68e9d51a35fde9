//! `thinplate apply`

use std::path::{Path, PathBuf};

use anyhow::Result;
use thinplate_io::{ApplyOptions, Model, Queries, Region, Shape};

use crate::input::ReadArgs;
use crate::messages::{self, usage};
use crate::output;
use crate::progress::Bar;
use crate::values::{self, Grid};

/// Map points through a saved model, forward or backward
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate apply model.json points.csv -o mapped.csv
  thinplate apply model.json mapped.csv --inverse
  thinplate apply model.json --grid 200x100 --displacements --jacobian -o field.npy")]
pub struct Args {
    /// Model file from `thinplate fit`
    model: PathBuf,

    /// Points: a table, a .npy array or a landmark file (of pairs, the source points); - for standard input
    #[arg(required_unless_present = "grid")]
    points: Option<PathBuf>,

    #[command(flatten)]
    output: output::TableArgs,

    /// Find the points that map to the given ones. One that has none keeps an empty row, and the exit status is 1
    #[arg(long)]
    inverse: bool,

    /// How far the image of an inverse may miss its point, in the targets' units [default: near rounding]
    #[arg(long, value_name = "T", requires = "inverse", value_parser = values::positive, allow_hyphen_values = true)]
    tolerance: Option<f64>,

    /// Append the spline's partial derivatives and, for a mapping, their determinant
    #[arg(long)]
    jacobian: bool,

    /// Write how far each point moves, not where it lands
    #[arg(long)]
    displacements: bool,

    /// Sum over every center for every point, never by the multipole method
    #[arg(long)]
    direct: bool,

    /// Evaluate on a regular grid with this number of nodes along each axis, over --bounds, else POINTS, else the fitted points
    #[arg(long, value_name = "WxH[xD]", value_parser = values::grid)]
    grid: Option<Grid>,

    /// First and last node of the grid
    #[arg(long, value_name = "X0,Y0,X1,Y1", requires = "grid", conflicts_with = "points", value_delimiter = ',', value_parser = values::finite, allow_hyphen_values = true)]
    bounds: Vec<f64>,

    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let inputs: Vec<_> = [args.model.as_path()]
        .into_iter()
        .chain(args.points.as_deref())
        .collect();
    output::check(&args.output.path, &inputs)?;
    if inputs
        .iter()
        .filter(|path| output::is_standard(path))
        .count()
        > 1
    {
        return Err(usage(
            "standard input can be the model or the points, but not both",
        ));
    }
    let model = thinplate_io::read_model(&args.model)?;
    let options = args.options();
    options.check(&model)?;
    let queries = args.queries(&options, &model)?;

    let bar = Bar::new();
    bar.step(
        if args.inverse {
            "inverting"
        } else {
            "evaluating"
        },
        0,
        1,
    );
    let answers = options.apply(&model, queries)?;
    drop(bar);
    output::write_table(&answers.table(), &args.output.path)?;
    Ok(answers.check()?)
}

impl Args {
    fn options(&self) -> ApplyOptions {
        let options = ApplyOptions::new()
            .inverse(self.inverse)
            .jacobian(self.jacobian)
            .displacements(self.displacements)
            .direct(self.direct);
        match self.tolerance {
            Some(tolerance) => options.tolerance(tolerance),
            None => options,
        }
    }

    fn queries(&self, options: &ApplyOptions, model: &Model) -> Result<Queries> {
        let region = match &self.points {
            Some(path) if self.grid.is_none() => return Ok(self.read(path, model)?.into()),
            Some(path) => Region::Around(self.read(path, model)?.points),
            None if !self.read.is_default() => {
                return Err(usage("the options for reading files need POINTS"));
            }
            None if self.bounds.is_empty() => Region::Fitted,
            None => Region::Bounds(self.bounds.clone()),
        };
        let counts = self.grid.as_ref().map_or(&[][..], |grid| &grid.0);
        Ok(options.grid(model, counts, &region)?)
    }

    fn read(&self, path: &Path, model: &Model) -> Result<Shape> {
        let shape = self.read.options().read_queries(path, model)?;
        messages::notices(&shape.provenance);
        Ok(shape)
    }
}
