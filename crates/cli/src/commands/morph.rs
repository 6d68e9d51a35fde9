//! `thinplate morph`

use std::path::PathBuf;

use anyhow::Result;
use thinplate_image::{Landmarks, Morph, MorphJob, landmark_options};

use crate::input::PairsArgs;
use crate::messages::{tell, usage};
use crate::output;
use crate::progress::Bar;
use crate::warping::{DrawingArgs, ModelArgs, PlacingArgs, explain};

/// Turn one image into another: warp both to a shape in between, and cross-dissolve
///
/// The source points of PAIRS lie in IMAGE_A, and the targets in IMAGE_B.
#[derive(clap::Args)]
#[command(after_help = "Example:
  thinplate morph a.png b.png pairs.csv --fraction 0.5 -o halfway.png
  thinplate morph a.png b.png pairs.csv --frames 25 -o morph.gif
  thinplate morph a.png b.png pairs.csv --frames 25 -o frames")]
pub struct Args {
    /// The image at fraction 0: PNG, JPEG or TIFF
    image_a: PathBuf,
    /// The image at fraction 1
    image_b: PathBuf,
    /// With --fraction, an image; with --frames, a .gif or a folder for frame-0001.png and so on
    #[arg(short, long, value_name = "FILE|DIR")]
    output: PathBuf,
    /// Draw the one frame this far from A (0) to B (1)
    #[arg(long, value_name = "F", value_parser = fraction, allow_negative_numbers = true)]
    #[arg(required_unless_present = "frames", conflicts_with = "frames")]
    fraction: Option<f64>,
    /// Draw this number of frames, the first being A and the last B
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..=9999))]
    frames: Option<u16>,
    /// Frames per second of a .gif [default: 10]
    #[arg(long, value_name = "RATE")]
    fps: Option<f64>,
    #[command(flatten)]
    pairs: PairsArgs,
    #[command(flatten)]
    placing: PlacingArgs,
    #[command(flatten)]
    drawing: DrawingArgs,
    #[command(flatten)]
    model: ModelArgs,
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    match text.parse() {
        Ok(fraction @ 0.0..=1.0) => Ok(fraction),
        _ => Err("expected a number from 0 to 1"),
    }
}

pub fn run(args: &Args) -> Result<()> {
    args.model.check()?;
    if thinplate_io::is_model(&args.pairs.pairs) {
        return Err(usage(
            "morph fits a model for each frame, so it needs the pairs, not a saved model",
        ));
    }
    let pairs = args.pairs.read_with(landmark_options)?;
    let landmarks = Landmarks::Pairs(&pairs);
    let options = args.drawing.apply(args.model.job(Some(&pairs))?);
    let (options, _) = args.placing.apply(options, landmarks)?;
    let pictures = [
        options
            .read_source(&args.image_a, landmarks)
            .map_err(explain)?,
        options
            .read_target(&args.image_b, landmarks)
            .map_err(explain)?,
    ];
    let job = MorphJob::new(&options, &pairs, pictures).map_err(explain)?;
    tell(job.notices());

    let fractions = match args.frames {
        Some(frames) => Morph::fractions(frames.into()),
        None => Vec::from_iter(args.fraction),
    };
    let inputs = [args.pairs.paths(), args.model.fit.paths()].concat();
    let bar = Bar::new();
    let written = job.write(&args.output, &fractions, args.fps, &inputs, bar.callback());
    drop(bar);
    let (summary, notices) = written.map_err(explain)?;
    tell(notices);
    output::print(summary)
}
