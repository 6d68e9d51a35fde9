//! `thinplate edit`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use thinplate_editor::{Project, Server};
use thinplate_image::{JobOptions, Landmarks, Orientation, Picture, Placement, WarpJob};
use thinplate_io::{Notice, Outputs, Pairs, is_same_file};

use crate::input::ReadArgs;
use crate::messages::{notice, quoted, say, tell, usage, warning};
use crate::warping::{PlacingArgs, explain};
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

impl Args {
    fn landmarks(&self, path: Option<&Path>) -> Result<Pairs> {
        if self.pairs.is_none() && (!self.read.is_default() || self.placing.coordinates().is_some())
        {
            return Err(usage(
                "the options for reading pairs need a file of PAIRS after the image; to read the output with them, name it there too",
            ));
        }
        let mut options = self.read.options();
        if let Some(specimen) = self.target_specimen.as_deref() {
            options = options.target_specimen(specimen);
        }
        let pairs = thinplate_editor::read_landmarks(options, path, self.target.as_deref())?;
        let concerns_user =
            |notice: &&Notice| self.read.no_scale || notice.unused_option() != Some("scale");
        tell(pairs.provenance.notices().iter().filter(concerns_user));
        Ok(pairs)
    }

    fn project(&self) -> Result<Project> {
        // The file of PAIRS is no input here, since the editor may save into it.
        let inputs = [
            Some(&*self.image),
            self.placing.like(),
            self.target.as_deref(),
        ];
        Outputs::new(inputs.into_iter().flatten()).claim(&self.output)?;
        let path = self
            .pairs
            .as_deref()
            .or(self.output.exists().then_some(&self.output));
        let pairs = self.landmarks(path)?;
        let landmarks = Landmarks::Pairs(&pairs);
        let (options, fixed) = self.placing.apply(JobOptions::new(), landmarks)?;
        let moving = options
            .read_source(&self.image, landmarks)
            .map_err(explain)?;
        let pictures = Vec::from_iter([moving.clone()].into_iter().chain(fixed.clone()));
        options.outputs(&pictures, &[]).claim(&self.output)?;

        let job = WarpJob::new(&options, landmarks, moving.clone()).map_err(explain)?;
        tell(job.notices());
        let (source, target) = job.placements();
        if target.is_none() && options.given_size().is_some() {
            return Err(usage(
                "the targets are on a map, so --like and --size do not apply",
            ));
        }
        if target.is_some_and(|target| [source, target] != [Placement::default(); 2]) {
            notice("the pairs will be saved in pixels, from 0 at the top left");
        }

        let word = |path: &Path| quoted(&path.to_string_lossy());
        let (image, saved) = (word(&self.image), word(&self.output));
        let mut command = format!("thinplate warp {image} {saved}");
        match (self.placing.like(), options.given_size()) {
            (Some(like), _) => command += &format!(" --like {}", word(like)),
            (None, Some([width, height])) => command += &format!(" --size {width}x{height}"),
            (None, None) => {}
        }
        command += &orientation_flag(&pictures, target.is_none())?;
        let is_as_saved =
            self.target.is_none() && self.read.is_default() && self.placing.coordinates().is_none();
        Ok(Project {
            is_in_place: is_as_saved && path.is_some_and(|path| is_same_file(path, &self.output)),
            output: self.output.clone(),
            opened: path.map(Path::to_owned).unwrap_or_default(),
            options,
            moving,
            fixed,
            pairs,
            command,
        })
    }
}

/// The flag, after a space, with which the saved pairs will see the `pictures` as the editor does.
fn orientation_flag(pictures: &[Picture], is_on_map: bool) -> Result<String> {
    let mut taken = Vec::from_iter(pictures.iter().filter_map(|picture| picture.orientation()));
    taken.dedup();
    match taken[..] {
        [_, _] => Err(usage(
            "one photo is taken upright and the other as stored, which the saved pairs cannot say; choose with --orientation",
        )),
        [taken] if (taken == Orientation::Stored) != is_on_map => {
            let flag = format!(" --orientation {taken}");
            warning(format!(
                "the saved pairs will need{flag} in `warp` and `edit`"
            ));
            Ok(flag)
        }
        _ => Ok(String::new()),
    }
}
