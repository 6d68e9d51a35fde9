//! `thinplate warp`

use std::path::PathBuf;

use anyhow::Result;
use thinplate_image::{Landmarks, WarpJob, landmark_options};

use crate::input::PairsArgs;
use crate::messages::{tell, usage};
use crate::progress::Bar;
use crate::warping::{DrawingArgs, ModelArgs, PlacingArgs, explain};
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
    let path = &args.pairs.pairs;
    let (pairs, saved);
    let (landmarks, options) = if !thinplate_io::is_model(path) {
        pairs = args.pairs.read_with(landmark_options)?;
        (Landmarks::Pairs(&pairs), args.model.job(Some(&pairs))?)
    } else if args.model.is_default() && args.pairs.is_default() {
        saved = thinplate_io::read_model(path)?;
        (Landmarks::Saved(&saved, Some(path)), args.model.job(None)?)
    } else {
        return Err(usage(format!(
            "{} is a saved model, so the options for reading and fitting pairs do not apply",
            path.display()
        )));
    };
    let options = options.whole(args.whole).resolution(args.resolution);
    let options = args.drawing.apply(options);
    let (options, _) = args.placing.apply(options, landmarks)?;
    let picture = options
        .read_source(&args.image, landmarks)
        .map_err(explain)?;
    let job = WarpJob::new(&options, landmarks, picture).map_err(explain)?;
    tell(job.notices());

    let inputs = [args.pairs.paths(), args.model.fit.paths()].concat();
    let bar = Bar::new();
    let map = args.save_map.as_deref();
    let written = job.write(&args.output, map, &inputs, bar.callback());
    drop(bar);
    let (summary, notices) = written.map_err(explain)?;
    tell(notices);
    output::print(summary)
}
