//! `thinplate morph`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use thinplate_image::{Animation, Direction, Format, Image, Model, Morph, Placement, Side};
use thinplate_io::{ClosedFile, PendingFile};

use crate::input::PairsArgs;
use crate::messages::{notice, usage, warning};
use crate::output;
use crate::progress::Bar;
use crate::warping::{self, DrawingArgs, ModelArgs, PlacingArgs, explain, warn};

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
    let fraction = text
        .parse()
        .ok()
        .filter(|fraction| (0.0..=1.0).contains(fraction));
    fraction.ok_or("expected a number from 0 to 1")
}

/// Where the frames go.
enum Destination {
    Image(Format),
    Gif,
    Folder,
}

fn frame_name(number: usize) -> String {
    format!("frame-{number:04}.png")
}

pub fn run(args: &Args) -> Result<()> {
    args.model.check()?;
    let destination = args.destination()?;
    if thinplate_io::is_model(&args.pairs.pairs) {
        return Err(usage(
            "morph fits a model for each frame, so it needs the pairs, not a saved model",
        ));
    }
    let mut pairs = PlacingArgs::read_pairs(&args.pairs)?;
    let meanings = [
        pairs.provenance.source_meaning(),
        pairs.provenance.target_meaning(),
    ];
    let (a, b) = (
        args.placing.read_image(&args.image_a, meanings)?,
        args.placing.read_image(&args.image_b, [meanings[1]; 2])?,
    );
    let like = args.placing.read_like(meanings)?;
    let sides = [
        Side::new(meanings[0], Some(&pairs.source), &a),
        Side::new(meanings[1], Some(&pairs.target), &b),
    ];
    let (source, target) = args.placing.place(sides, &pairs.provenance)?;
    let coordinates;
    (coordinates, [pairs.source, pairs.target]) = Placement::shared(
        [source, target.unwrap_or(source)],
        [&pairs.source, &pairs.target],
        [&a, &b],
    )?;
    let mut morph = Morph::new([&a, &b], [&pairs.source, &pairs.target])?
        .coordinates(coordinates)
        .direction(args.model.direction())
        .options(args.drawing.options(&[&a, &b])?);
    warn(&morph.unit_warnings([
        &args.image_a.to_string_lossy(),
        &args.image_b.to_string_lossy(),
    ]));
    if let Some(size) = args.placing.size(like.as_ref()) {
        morph = morph.size(size);
    }
    let size = morph.film_size();
    let mut fractions = Vec::from_iter(args.fraction);
    if let Some(frames) = args.frames {
        morph = morph.size(size);
        fractions = Morph::fractions(frames.into());
    }

    let (bar, mut first_fit, mut warned) = (Bar::new(), true, false);
    let frames = fractions.iter().enumerate().map(|(frame, &fraction)| {
        bar.step("frames", frame, fractions.len());
        let fit = |from: &_, to: &_| -> Result<Box<dyn Model>> {
            // Every fit would give the same notices.
            let notices = std::mem::take(&mut first_fit);
            Ok(Box::new(args.model.fit(&pairs, [from, to], notices)?))
        };
        let (image, report) = morph.frame(fraction, fit).map_err(|error| {
            let error = error.downcast().map_or_else(|other| other, explain);
            error.context(format!("at fraction {fraction:.3}"))
        })?;
        warned = warned || warn(&report.warnings(&format!("an image at fraction {fraction:.3}")));
        Ok(image)
    });
    let [width, height] = args.write(destination, frames, size)?;
    drop(bar);
    if first_fit && !(args.model.is_default() && args.model.direction() == Direction::Forward) {
        notice(
            "--model, --backward and the options of the fit have no effect: no landmark moves in these frames, so nothing was fitted",
        );
    }
    let frames = args
        .frames
        .map_or(String::new(), |count| format!("{count} frames of "));
    output::print(format!(
        "{}: {frames}{width} × {height} pixels",
        args.output.display()
    ))
}

impl Args {
    fn destination(&self) -> Result<Destination> {
        let mut inputs = [self.pairs.paths(), self.model.fit.paths()].concat();
        inputs.extend(
            [&*self.image_a, &self.image_b]
                .into_iter()
                .chain(self.placing.like()),
        );
        let gif = self
            .output
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("gif"));
        if self.fps.is_some() && !gif {
            return Err(usage("--fps applies only to a .gif"));
        }
        let destination = match self.frames {
            None if gif => return Err(usage("a .gif takes --frames, not --fraction")),
            None => Destination::Image(Format::for_output(&self.output).map_err(explain)?),
            Some(_) if gif => Destination::Gif,
            Some(_) if Format::from_path(&self.output).is_some() => {
                return Err(usage(
                    "--frames writes a .gif or a folder; for one image, use --fraction",
                ));
            }
            Some(count) => {
                let names: Vec<String> = (1..=count.into()).map(frame_name).collect();
                let names: Vec<&str> = names.iter().map(String::as_str).collect();
                output::check_directory(&self.output, &names, &inputs)?;
                return Ok(Destination::Folder);
            }
        };
        output::check(&self.output, &inputs)?;
        Ok(destination)
    }

    /// Writes all frames or none, and returns their size, which for a film is `size`.
    fn write(
        &self,
        destination: Destination,
        frames: impl Iterator<Item = Result<Image>>,
        mut size: [u32; 2],
    ) -> Result<[u32; 2]> {
        match destination {
            Destination::Image(format) => {
                for frame in frames {
                    let frame = frame?;
                    warping::encode(&frame, &self.output, format)?.commit()?;
                    warping::remove_stale(&self.output, None, &[&self.image_a, &self.image_b])?;
                    size = frame.size();
                }
            }
            Destination::Gif => {
                let (file, fps) = (
                    PendingFile::create(&self.output)?,
                    self.fps
                        .unwrap_or(Animation::<PendingFile>::DEFAULT_FRAMES_PER_SECOND),
                );
                let mut animation = Animation::new(file, size, fps).map_err(explain)?;
                for frame in frames {
                    animation
                        .push(&frame?)
                        .with_context(|| self.output.display().to_string())?;
                }
                animation.finish()?.commit()?;
            }
            Destination::Folder => write_folder(&self.output, frames)?,
        }
        Ok(size)
    }
}

fn write_folder(folder: &Path, frames: impl Iterator<Item = Result<Image>>) -> Result<()> {
    output::create_directory(folder)?;
    let mut files = Vec::new();
    for (number, frame) in (1..).zip(frames) {
        files.push(
            warping::encode(&frame?, &folder.join(frame_name(number)), Format::Png)?.close()?,
        );
    }
    let stale = folder.join(frame_name(files.len() + 1));
    files.into_iter().try_for_each(ClosedFile::commit)?;
    if stale.exists() {
        warning(format!(
            "{} and any later frames are left from another run",
            stale.display()
        ));
    }
    Ok(())
}
