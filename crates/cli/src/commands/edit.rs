//! `thinplate edit`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use thinplate_editor::{Picture, Project, Server};
use thinplate_image::{Image, Layout, Placement, Side, check_landmarks};
use thinplate_io::{Pairs, ReadOptions};

use crate::input::ReadArgs;
use crate::messages::{notice, quoted, say, usage, warning};
use crate::warping::{PlacingArgs, explain_in, warn};
use crate::{interrupt, output};

/// Place landmarks in a browser, and watch the warp
///
/// With one image, drag a point and the picture follows. With --like, click a feature in each of
/// the two. Every edit is saved at once, as pairs for `warp`. Ctrl-C ends it.
#[derive(clap::Args)]
#[command(after_help = "Example:
  thinplate edit data/picture.png data/picture-pairs.csv -o pairs.csv
  thinplate edit moving.jpg --like fixed.jpg -o pairs.csv")]
#[command(mut_arg("like", |like| like.value_name("FIXED").help("The image to match, which is shown beside the other")))]
pub struct Args {
    /// The image to move: PNG, JPEG or TIFF
    image: PathBuf,
    /// Pairs or points to start from, in any format [default: the output, if it exists]
    #[arg(value_name = "PAIRS")]
    pairs: Option<PathBuf>,
    /// Where the pairs are saved
    #[arg(short, long, value_name = "PAIRS")]
    output: PathBuf,
    /// Port on 127.0.0.1; 0 takes any that is free
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    placing: PlacingArgs,
    /// File of the target points, paired by label or by row with those of PAIRS
    #[arg(
        long,
        value_name = "FILE",
        requires = "pairs",
        help_heading = "Reading files"
    )]
    target: Option<PathBuf>,
    /// Specimen that holds the targets
    #[arg(
        long,
        value_name = "ID|N",
        requires = "pairs",
        help_heading = "Reading files"
    )]
    target_specimen: Option<String>,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    if output::is_standard(&args.output) || (args.output.exists() && !args.output.is_file()) {
        return Err(usage(
            "the pairs are saved after each edit, so the output must be a file",
        ));
    }
    let inputs = [
        Some(&*args.image),
        args.placing.like(),
        args.target.as_deref(),
    ];
    output::check(&args.output, &Vec::from_iter(inputs.into_iter().flatten()))?;
    let server = Server::new(args.project()?, args.port)?;
    let (close, name) = (server.closer(), args.output.display().to_string());
    interrupt::before_exit(move || {
        if let Some(pairs) = close() {
            warning(format!(
                "the last edits could not be saved in {name}, so the pairs follow on standard output"
            ));
            let _ = io::stdout().write_all(&pairs);
        }
    });
    let address = server.address();
    output::print(&address)?;
    say(format_args!(
        "Each edit is saved in {}. Press Ctrl-C to end.",
        args.output.display()
    ));
    if !args.no_open && open::that_detached(&address).is_err() {
        notice("no browser could be started; open that address in one");
    }
    match server.run().context("cannot start the server")? {}
}

fn picture(path: &Path, image: Image) -> Picture {
    Picture {
        name: path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
        image: image.into(),
    }
}

impl Args {
    fn landmarks(&self, path: Option<&Path>) -> Result<Pairs> {
        if self.pairs.is_none() && (!self.read.is_default() || self.placing.coordinates().is_some())
        {
            return Err(usage(
                "the options for reading pairs need a file of PAIRS after the image",
            ));
        }
        let options = self
            .target_specimen
            .as_deref()
            .into_iter()
            .fold(self.read.options(), ReadOptions::target_specimen);
        let pairs = thinplate_editor::read_landmarks(options, path, self.target.as_deref())?;
        output::tell(
            pairs
                .provenance
                .notices()
                .iter()
                .filter(|notice| self.read.no_scale || notice.unused_option() != Some("scale")),
        );
        check_landmarks(&pairs).map_err(|error| explain_in(error, &pairs.provenance))?;
        Ok(pairs)
    }

    fn project(&self) -> Result<Project> {
        let path = self
            .pairs
            .as_deref()
            .or(self.output.exists().then_some(&self.output));
        let landmarks = self.landmarks(path)?;
        let input = &landmarks.provenance;
        let meanings = [input.source_meaning(), input.target_meaning()];
        let points = [Some(&landmarks.source), Some(&landmarks.target)];
        let (image, like) = (
            self.placing.read_image(&self.image, meanings)?,
            self.placing.read_like(meanings)?,
        );
        let sides = [(0, &image), (1, like.as_ref().unwrap_or(&image))]
            .map(|(side, image)| Side::new(meanings[side], points[side], image));
        let placements @ (source, target) = self.placing.place(sides, input)?;
        let given_size = self.placing.size(like.as_ref());
        if target.is_none() && given_size.is_some() {
            return Err(usage(
                "the targets are on a map, so --like and --size do not apply",
            ));
        }
        let size = given_size.unwrap_or(image.size());
        warn(&Layout::placed(source, target).size(size).unit_warnings(
            &image,
            points,
            [&self.image.to_string_lossy(), "the result"],
        )?);
        let is_in_pixels = placements == (Placement::default(), Some(Placement::default()));
        if target.is_some() && !is_in_pixels {
            notice("the pairs will be saved in pixels, from 0 at the top left");
        }

        let word = |path: &Path| quoted(&path.to_string_lossy());
        let mut command = format!(
            "thinplate warp {} {}",
            word(&self.image),
            word(&self.output)
        );
        match (self.placing.like(), given_size) {
            (Some(like), _) => command += &format!(" --like {}", word(like)),
            (None, Some([width, height])) => command += &format!(" --size {width}x{height}"),
            (None, None) => {}
        }
        let is_stored = self.placing.is_stored(meanings);
        if is_stored != target.is_none()
            && [Some(&image), like.as_ref()]
                .into_iter()
                .flatten()
                .any(Image::has_orientation)
        {
            let flag = format!(
                "--orientation {}",
                if is_stored { "stored" } else { "upright" }
            );
            warning(format!(
                "the saved pairs will need {flag} in `warp` and `edit`"
            ));
            command += &format!(" {flag}");
        }
        let is_as_saved =
            self.target.is_none() && self.read.is_default() && self.placing.coordinates().is_none();
        Ok(Project {
            moving: picture(&self.image, image),
            fixed: self
                .placing
                .like()
                .zip(like)
                .map(|(path, image)| picture(path, image)),
            is_in_place: is_as_saved
                && path.is_some_and(|path| output::is_same_file(path, &self.output)),
            output: self.output.clone(),
            size,
            landmarks,
            placements,
            command,
        })
    }
}
