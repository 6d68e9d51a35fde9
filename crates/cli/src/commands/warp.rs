//! `thinplate warp`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use thinplate::wording::Locate;
use thinplate_image::{Direction, FittedModel, Format, Image, Layout, Model, Side, Sidecars, Warp};
use thinplate_io::{Crs, Pairs};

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
    let landmarks = args.landmarks()?;
    let (model_file, direction) = (ModelFile(&args.pairs.pairs), args.model.direction());
    let (meanings, points, input): (_, _, &dyn Locate) = match &landmarks {
        Landmarks::Pairs(pairs) => {
            let file = &pairs.provenance;
            (
                [file.source_meaning(), file.target_meaning()],
                [Some(&pairs.source), Some(&pairs.target)],
                file,
            )
        }
        Landmarks::Saved(saved, model) => (
            direction.order([saved.source_meaning(), saved.target_meaning()]),
            direction.order([Some(model.landmarks()), None]),
            &model_file,
        ),
    };
    let image = args
        .placing
        .read_image(&args.image, meanings)?
        .for_format(format)?;
    let like = args.placing.read_like(meanings)?;
    let sides = [(0, &image), (1, like.as_ref().unwrap_or(&image))]
        .map(|(side, image)| Side::new(meanings[side], points[side], image));
    let (source, target) = args.placing.place(sides, input)?;
    let layout = args.layout(Layout::placed(source, target), like);
    let notices = layout.check(args.model.kind()).map_err(explain)?;
    notices.iter().map(worded).for_each(notice);
    let crs = match &landmarks {
        Landmarks::Pairs(pairs) => pairs.provenance.crs(),
        Landmarks::Saved(..) => None,
    };
    let crs = meanings[1]
        .crs()
        .or(meanings[0].crs())
        .map(Crs::as_str)
        .or(crs);
    let sidecars = layout
        .is_on_map()
        .then(|| Sidecars::new(&args.output, format, crs));
    if let Some(sidecars) = &sidecars {
        args.check_output(sidecars.world_file())?;
    }

    let options = args.drawing.options(&[&image])?;
    let names = [&args.image, &args.output].map(|path| path.to_string_lossy());
    warn(&layout.unit_warnings(&image, points, [&names[0], &names[1]])?);
    let fitted;
    let model = match &landmarks {
        Landmarks::Pairs(pairs) => {
            fitted = args.fit(pairs)?;
            &fitted
        }
        Landmarks::Saved(_, model) => model,
    };
    let warp = Warp::new(model, direction, layout.source(&image)?);
    let in_pairs = |error| explain_in(error, input);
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
    warping::remove_stale(&args.output, sidecars.as_ref(), &args.inputs())?;
    output::print(summary)
}

enum Landmarks {
    Pairs(Box<Pairs>),
    Saved(Box<thinplate_io::Model>, FittedModel),
}

impl Args {
    fn inputs(&self) -> Vec<&Path> {
        let images = [self.image.as_path()]
            .into_iter()
            .chain(self.placing.like());
        self.pairs
            .paths()
            .into_iter()
            .chain(self.model.fit.paths())
            .chain(images)
            .collect()
    }

    fn check_output(&self, path: &Path) -> Result<()> {
        output::check(path, &self.inputs())
    }

    /// Adds the flags that give the output its size to `layout`.
    fn layout(&self, layout: Layout, like: Option<Image>) -> Layout {
        let layout = self
            .placing
            .size(like.as_ref())
            .into_iter()
            .fold(layout, Layout::size);
        self.resolution
            .into_iter()
            .fold(layout, Layout::resolution)
            .whole(self.whole)
    }

    fn landmarks(&self) -> Result<Landmarks> {
        let path = &self.pairs.pairs;
        if !thinplate_io::is_model(path) {
            return Ok(Landmarks::Pairs(
                PlacingArgs::read_pairs(&self.pairs)?.into(),
            ));
        }
        if !self.model.is_default() || !self.pairs.is_default() {
            return Err(usage(format!(
                "{} is a saved model, so the options for reading and fitting pairs do not apply",
                path.display()
            )));
        }
        let saved = thinplate_io::read_model(path)?;
        let model = FittedModel::try_from(saved.spline.clone())
            .map_err(|error| explain_in(error, &ModelFile(path)))?;
        Ok(Landmarks::Saved(saved.into(), model))
    }

    fn fit(&self, pairs: &Pairs) -> Result<FittedModel> {
        let direction = self.model.direction();
        let model = self
            .model
            .fit(pairs, direction.order([&pairs.source, &pairs.target]), true);
        match direction == Direction::Backward {
            true => model.context("with --backward, the targets are the fit's sources"),
            false => model,
        }
    }
}
