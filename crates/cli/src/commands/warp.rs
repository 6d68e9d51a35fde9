//! `thinplate warp`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use thinplate::Points;
use thinplate_image::{Direction, FittedModel, Format, Image, Layout, Model, Sidecars, Warp};
use thinplate_io::{Pairs, Provenance};

use crate::input::PairsArgs;
use crate::messages::{notice, number, usage, worded};
use crate::progress::Bar;
use crate::warping::{
    self, DrawingArgs, ModelArgs, ModelFile, PlacingArgs, explain, explain_in, warn,
};
use crate::{output, values};

/// Move an image so that each source point lands on its target
///
/// Everywhere, the image moves as `apply` moves points. PAIRS may also be a model saved by `fit`.
/// With a QGIS .points file the image is georeferenced: north up, with a world file beside it.
#[derive(clap::Args)]
#[command(after_help = "Example:
  thinplate warp data/picture.png data/picture-pairs.csv -o warped.png
  thinplate warp moving.jpg moving.csv --target fixed.csv --like fixed.jpg -o registered.png
  thinplate warp scan.tif scan.tif.points --border transparent -o map.tif")]
pub struct Args {
    /// The image to move: PNG, JPEG or TIFF
    image: PathBuf,
    /// The result: .png, .jpg or .tif
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also write each output pixel's source (x, y) as .npy, for OpenCV's remap
    #[arg(long, value_name = "FILE")]
    save_map: Option<PathBuf>,
    #[command(flatten)]
    pairs: PairsArgs,
    #[command(flatten)]
    placing: PlacingArgs,
    /// Make the output just large enough to hold the whole result
    #[arg(long, conflicts_with_all = ["size", "like"])]
    whole: bool,
    /// When georeferencing, a pixel's side in map units [default: about the scan's own]
    #[arg(long, value_name = "UNITS", value_parser = values::positive, conflicts_with_all = ["size", "like"])]
    resolution: Option<f64>,
    #[command(flatten)]
    drawing: DrawingArgs,
    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(args: &Args) -> Result<()> {
    args.model.check()?;
    let format = Format::for_output(&args.output).map_err(explain)?;
    args.check_output(&args.output)?;
    if let Some(path) = &args.save_map {
        if !path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("npy"))
        {
            return Err(usage("the name after --save-map must end in .npy"));
        }
        args.check_output(path)?;
    }
    let saved = thinplate_io::is_model(&args.pairs.pairs);
    let pairs = (!saved)
        .then(|| PlacingArgs::read_pairs(&args.pairs))
        .transpose()?;
    let provenance = pairs.as_ref().map(|pairs| &pairs.provenance);
    let coordinates = args
        .placing
        .coordinates(provenance.map(Provenance::format))?;
    let layout = args.layout(Layout::new(coordinates))?;
    let notices = layout.check(args.model.kind()).map_err(explain)?;
    notices.iter().map(worded).for_each(notice);
    let sidecars = coordinates
        .is_on_map()
        .then(|| Sidecars::new(&args.output, format, provenance.and_then(Provenance::crs)));
    if let Some(sidecars) = &sidecars {
        args.check_output(sidecars.world_file())?;
    }

    let image = Image::read(&args.image)?;
    let options = args.drawing.options(&[&image])?;
    let model = args.model(pairs.as_ref(), &layout, &image)?;
    let warp = Warp::new(&model, args.model.direction(), layout.source(&image)?);
    let in_pairs = |error| match provenance {
        Some(provenance) => explain_in(error, provenance),
        None => explain_in(error, &ModelFile(&args.pairs.pairs)),
    };
    let canvas = layout.output(&warp).map_err(in_pairs)?;
    format
        .check_warp(&image, &canvas, &options)
        .with_context(|| args.output.display().to_string())?;

    let bar = Bar::new();
    let options = options.progress(bar.callback());
    let (result, report) = warp.render(&image, &canvas, &options).map_err(in_pairs)?;
    drop(image);
    let file = warping::encode(&result, &args.output, format)?;
    let [width, height] = canvas.size();
    if let Some(path) = &args.save_map {
        let numbers = warp
            .sources(&canvas, &options)?
            .flatten()
            .map(|at| at as f32);
        thinplate_io::write_npy_f32(path, &[height as usize, width as usize, 2], numbers)?;
    }
    drop(bar);
    warn(&report.warnings("the image"));
    let mut summary = format!("{}: {width} × {height} pixels", args.output.display());
    if let Some(sidecars) = &sidecars {
        sidecars.write(&canvas)?;
        let (side, name) = (number(canvas.step()[0]), sidecars.world_file().display());
        summary += &format!(", each {side} map units wide; world file {name}");
        if let Some(path) = sidecars.crs_file() {
            summary += &format!("; coordinate system in {}", path.display());
        }
    } else if args.whole {
        let [x, y] = canvas.origin();
        summary += &format!("; its top left pixel lies at target point ({x}, {y})");
    }
    file.commit()?;
    output::print(summary)
}

impl Args {
    fn check_output(&self, path: &Path) -> Result<()> {
        let mut inputs = [self.pairs.paths(), self.model.fit.paths()].concat();
        inputs.extend(
            [self.image.as_path()]
                .into_iter()
                .chain(self.placing.like()),
        );
        output::check(path, &inputs)
    }

    /// Adds the flags that give the output its size to `layout`.
    fn layout(&self, mut layout: Layout) -> Result<Layout> {
        if let Some(size) = self.placing.size()? {
            layout = layout.size(size);
        }
        if let Some(resolution) = self.resolution {
            layout = layout.resolution(resolution);
        }
        Ok(layout.whole(self.whole))
    }

    /// Fits `pairs`, or reads the saved model if there are none, and warns of doubtful units.
    fn model(&self, pairs: Option<&Pairs>, layout: &Layout, image: &Image) -> Result<FittedModel> {
        let names = [&self.image, &self.output].map(|path| path.to_string_lossy());
        let warn_of_units = |landmarks: [Option<&Points>; 2]| -> Result<bool> {
            Ok(warn(&layout.unit_warnings(
                image,
                landmarks,
                [&names[0], &names[1]],
            )?))
        };
        let direction = self.model.direction();
        if let Some(pairs) = pairs {
            let landmarks = [&pairs.source, &pairs.target];
            warn_of_units(landmarks.map(Some))?;
            let model = self.model.fit(pairs, direction.order(landmarks), true);
            return match direction == Direction::Backward {
                true => model.context("with --backward, the targets are the fit's sources"),
                false => model,
            };
        }
        let path = &self.pairs.pairs;
        if !self.model.is_default() || !self.pairs.is_default() {
            return Err(usage(format!(
                "{} is a saved model, so the options for reading and fitting pairs do not apply",
                path.display()
            )));
        }
        let model = FittedModel::try_from(thinplate_io::read_model(path)?.spline)
            .map_err(|error| explain_in(error, &ModelFile(path)))?;
        warn_of_units(direction.order([Some(model.landmarks()), None]))?;
        Ok(model)
    }
}
