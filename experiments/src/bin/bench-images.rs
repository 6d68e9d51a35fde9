//! Times a fit and a warp of an image that is already in memory, for `benchmark/images.py`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use clap::Parser;
use thinplate::{Method, Options};
use thinplate_image::{Canvas, Coordinates, Direction, Image, Warp, WarpOptions};

/// Prints the `seconds` of the fastest run, in a JSON object.
#[derive(Parser)]
struct Args {
    image: PathBuf,
    pairs: PathBuf,
    /// Fit from the targets to the sources
    #[arg(long)]
    backward: bool,
    /// How often to fit and warp
    #[arg(long, default_value_t = 5)]
    runs: usize,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let (image, pairs) = (
        Image::read(&args.image)?,
        thinplate_io::read_pairs(&args.pairs)?,
    );
    let (direction, from, to) = match args.backward {
        true => (Direction::Backward, &pairs.target, &pairs.source),
        false => (Direction::Forward, &pairs.source, &pairs.target),
    };
    let canvas = Canvas::new(image.size(), Coordinates::Pixels)?;
    let mut seconds = f64::INFINITY;
    for _ in 0..args.runs {
        let start = Instant::now();
        let fit = Options::new(Method::Exact).fit(from, to)?;
        let warp = Warp::new(fit.spline(), direction, canvas);
        std::hint::black_box(warp.render(&image, &canvas, &WarpOptions::new())?);
        seconds = seconds.min(start.elapsed().as_secs_f64());
    }
    println!("{}", serde_json::json!({ "seconds": seconds }));
    Ok(())
}
