//! `thinplate apply`

use std::path::PathBuf;

use anyhow::Result;
use thinplate_io::{ApplyOptions, Model, Outputs, Region, Shape, Spacing};

use crate::builder::Builder;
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
  thinplate apply model.json cloud.npy --accuracy 1e-6 -o mapped.npy
  thinplate apply model.json --grid 200x100 --displacements --jacobian -o field.npy
  thinplate apply model.json --resolution 0.01 --max-distance 0.2 --crs EPSG:4326 -o dem.tif")]
#[command(group = clap::ArgGroup::new("nodes").args(["grid", "resolution"]))]
pub struct Args {
    /// Model file from `thinplate fit`
    model: PathBuf,

    /// Points: a table, a .npy array or a landmark file (of pairs, the source points); - for standard input
    #[arg(required_unless_present = "nodes")]
    points: Option<PathBuf>,

    /// Table to write, CSV or .npy; for a 2-D grid also a GeoTIFF, .tif; for .tps, .fcsv or .mrk.json
    /// points also their own format [default: CSV on standard output]
    #[arg(
        short,
        long,
        value_name = "FILE",
        default_value = "-",
        hide_default_value = true
    )]
    output: PathBuf,

    /// Find the points that map to the given ones. One that has none keeps an empty row, and the exit status is 1
    #[arg(long)]
    inverse: bool,

    /// How far the image of an inverse may miss its point, in the targets' units [default: --accuracy]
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

    /// Largest error allowed in a value, in the targets' units; a larger one is faster [default: 1e-9 of their range]
    #[arg(long, value_name = "E", value_parser = values::positive, allow_hyphen_values = true)]
    accuracy: Option<f64>,

    /// Evaluate on a regular grid with this number of nodes along each axis, over --bounds, else POINTS, else the fitted points
    #[arg(long, value_name = "WxH[xD]", value_parser = values::grid)]
    grid: Option<Grid>,

    /// The same, with nodes this far apart
    #[arg(long, value_name = "D", value_parser = values::positive, allow_hyphen_values = true)]
    resolution: Option<f64>,

    /// Give no value farther than this from the fitted points. For an approximation give them as POINTS, or its centers stand in
    #[arg(long, value_name = "D", value_parser = values::positive, allow_hyphen_values = true)]
    max_distance: Option<f64>,

    /// First and last node of the grid
    #[arg(long, value_name = "X0,Y0,X1,Y1", requires = "nodes", value_delimiter = ',', value_parser = values::finite, allow_hyphen_values = true)]
    bounds: Vec<f64>,

    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let mut outputs = Outputs::new(args.points.iter().chain([&args.model]));
    outputs.claim(&args.output)?;
    if output::is_standard(&args.model) && args.points.as_ref().is_some_and(output::is_standard) {
        return Err(usage(
            "standard input can be the model or the points, but not both",
        ));
    }
    if args.points.is_some() && !args.bounds.is_empty() && args.max_distance.is_none() {
        return Err(usage(
            "POINTS and --bounds both give the grid's region; leave one out",
        ));
    }
    let is_raster = match args.spacing() {
        Some(_) => ApplyOptions::is_raster(&args.output)?,
        None => ApplyOptions::check_name(&args.output).map(|()| false)?,
    };
    let model = thinplate_io::read_model(&args.model)?;
    let mut options = args.options();
    options.check(&model)?;
    let shape = args.read(&model)?;
    let queries = match (args.spacing(), shape) {
        (None, Some(shape)) => shape.into(),
        (spacing, shape) => {
            if let Some(shape) = &shape {
                options = options.data_if_fitted(&model, &shape.points);
            }
            let region = match shape {
                _ if !args.bounds.is_empty() => Region::Bounds(args.bounds.clone()),
                Some(shape) => Region::Around(shape.points),
                None => Region::Fitted,
            };
            let nodes = options.nodes(
                &model,
                &spacing.unwrap_or(Spacing::Counts(Vec::new())),
                &region,
            )?;
            if is_raster {
                messages::tell(options.notices(&model));
                let bar = Bar::new();
                return Ok(options.write_raster(&model, &nodes, &args.output, bar.callback())?);
            }
            nodes.queries()?
        }
    };
    messages::tell(options.notices(&model));

    let stage = if args.inverse {
        "inverting"
    } else {
        "evaluating"
    };
    let answers = Bar::during(stage, |_| options.apply(&model, queries))?;
    match answers.landmarks(&args.output)? {
        Some(text) => outputs.write_bytes(&args.output, text.as_bytes())?,
        None => output::write_table(&mut outputs, &args.output, &answers.table())?,
    }
    outputs.commit()?;
    Ok(answers.check()?)
}

impl Args {
    fn options(&self) -> ApplyOptions {
        ApplyOptions::new()
            .inverse(self.inverse)
            .jacobian(self.jacobian)
            .displacements(self.displacements)
            .direct(self.direct)
            .given(self.accuracy, ApplyOptions::accuracy)
            .given(self.max_distance, ApplyOptions::max_distance)
            .given(self.read.crs.clone(), ApplyOptions::crs)
            .given(self.tolerance, ApplyOptions::tolerance)
    }

    fn spacing(&self) -> Option<Spacing> {
        let counts = self.grid.clone().map(|Grid(sizes)| Spacing::Counts(sizes));
        counts.or(self.resolution.map(Spacing::Resolution))
    }

    fn read(&self, model: &Model) -> Result<Option<Shape>> {
        let Some(path) = &self.points else {
            let for_files = ReadArgs {
                crs: None,
                ..self.read.clone()
            };
            return match for_files.is_default() {
                true => Ok(None),
                false => Err(usage("the options for reading files need POINTS")),
            };
        };
        let shape = self
            .options()
            .read(&self.read.options(), path, model, &self.output)?;
        messages::tell(shape.provenance.notices());
        Ok(Some(shape))
    }
}
