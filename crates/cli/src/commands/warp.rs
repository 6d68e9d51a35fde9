//! `thinplate warp`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use thinplate_image::{Canvas, Coordinates, Direction, Image, Model, Warp};
use thinplate_io::Pairs;

use crate::input::PairsArgs;
use crate::messages::{number, usage};
use crate::progress::Bar;
use crate::warping::{self, DrawingArgs, ModelArgs, PlacingArgs, explain, warn_of_units};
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
    let format = warping::format(&args.output)?;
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
    let coordinates = args
        .placing
        .coordinates(pairs.as_ref().map(|pairs| pairs.provenance.format()));
    let on_map = matches!(coordinates, Coordinates::Qgis | Coordinates::Gdal);
    let world_file = args.output.with_extension(format.world_file_extension());
    if on_map && args.model.is_radial() {
        return Err(usage(
            "radial basis functions keep the source's units, so they cannot georeference; use --model tps or idw",
        ));
    } else if on_map {
        args.check_output(&world_file)?;
    } else if args.resolution.is_some() {
        return Err(usage(
            "--resolution applies only to georeferencing; use --size",
        ));
    }

    let (size, image) = (args.placing.size()?, Image::read(&args.image)?);
    let options = args.drawing.options(image.is_deep())?;
    let source = Canvas::new(image.size(), coordinates)?;
    let mut canvas = Canvas::new(size.unwrap_or(image.size()), coordinates)?;
    let placed = !(on_map || args.whole);
    let model = args.model(pairs.as_ref(), &source, placed.then_some(&canvas))?;
    let warp = Warp::new(&*model, args.model.direction(), source);
    let in_pairs = |error| match explain(error) {
        error if error.is::<thinplate_image::Error>() => {
            error.context(args.pairs.pairs.display().to_string())
        }
        error => error,
    };
    if on_map {
        canvas = warp.north_up(args.resolution).map_err(in_pairs)?;
        canvas = size.map_or(Ok(canvas), |size| canvas.resampled(size))?;
    } else if args.whole {
        canvas = warp.whole(&canvas).map_err(in_pairs)?;
    }
    let alpha = image.channels().has_alpha() || args.drawing.adds_alpha();
    format
        .check(canvas.size(), alpha, image.is_deep())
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
    warping::warn_of_flaws(&report, "the image");
    let mut summary = format!("{}: {width} × {height} pixels", args.output.display());
    if on_map {
        let crs = pairs.as_ref().and_then(|pairs| pairs.provenance.crs());
        summary += &georeference(&canvas, &world_file, &args.output, crs)?;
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

    /// Fits `pairs`, or reads the saved model if there are none. The landmarks are checked against
    /// the source canvas, and against the `output` one if it does not follow from them.
    fn model(
        &self,
        pairs: Option<&Pairs>,
        source: &Canvas,
        output: Option<&Canvas>,
    ) -> Result<Box<dyn Model>> {
        let check_sources = |points| warn_of_units(points, "source", source, &self.image);
        let check_targets =
            |points| output.map(|canvas| warn_of_units(points, "target", canvas, &self.output));
        let forward = self.model.direction() == Direction::Forward;
        if let Some(pairs) = pairs {
            check_sources(&pairs.source);
            check_targets(&pairs.target);
            return match forward {
                true => self.model.fit(pairs, [&pairs.source, &pairs.target], true),
                false => self
                    .model
                    .fit(pairs, [&pairs.target, &pairs.source], true)
                    .context("with --backward, the targets are the fit's sources"),
            };
        }
        let file = self.pairs.pairs.display();
        if !self.model.is_default() || !self.pairs.is_default() {
            return Err(usage(format!(
                "{file} is a saved model, so the options for reading and fitting pairs do not apply"
            )));
        }
        let spline = thinplate_io::read_model(&self.pairs.pairs)?.spline;
        let (from, to) = (spline.dim(), spline.columns());
        if (from, to) != (2, 2) {
            bail!(
                "{file}: an image needs a model of 2-D points, but this maps {from} coordinates to {to}"
            );
        } else if forward {
            check_sources(spline.centers());
        } else {
            check_targets(spline.centers());
        }
        Ok(Box::new(spline))
    }
}

/// Writes the files that place `image` on the map, and describes them.
fn georeference(
    canvas: &Canvas,
    world_file: &Path,
    image: &Path,
    crs: Option<&str>,
) -> Result<String> {
    thinplate_io::write_bytes(world_file, canvas.world_file().as_bytes())?;
    let (side, name) = (number(canvas.step()[0]), world_file.display());
    let mut summary = format!(", each {side} map units wide; world file {name}");
    if let Some(crs) = crs {
        // A world file has no room for the coordinate system. GDAL and QGIS look for it here.
        let path = image.with_added_extension("aux.xml");
        let crs = crs
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;");
        let xml = format!("<PAMDataset>\n  <SRS>{crs}</SRS>\n</PAMDataset>\n");
        thinplate_io::write_bytes(&path, xml.as_bytes())?;
        summary += &format!("; coordinate system in {}", path.display());
    }
    Ok(summary)
}
