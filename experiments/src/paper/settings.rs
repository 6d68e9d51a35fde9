//! What the experiments read, and where they write.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use thinplate_io::Pairs;
use thinplate_plot::{Figure, Format};

/// Figure 8 takes a tenth of the points as centers, and a spline that bends needs four.
const FEWEST_POINTS: usize = 40;
/// The exact warps are a dense eigenproblem, and hundreds of fits follow.
const MOST_POINTS: usize = 2000;

/// The inputs and the output folder. The default is the committed run.
#[derive(Clone, Debug, Default, Parser)]
pub struct Settings {
    /// Pairs to use as the fish of Figures 3, 6, 7 and 8 [default: data/fish.csv]
    #[arg(value_name = "FISH")]
    pub fish: Option<PathBuf>,
    /// Pairs to use as the digits of Figure 3 [default: data/digits.csv]
    #[arg(long, value_name = "FILE")]
    pub digits: Option<PathBuf>,
    /// The side of the fish that its tail is on
    #[arg(long, value_enum, default_value_t)]
    pub tail: Side,
    /// The seed of every random draw
    #[arg(long, default_value_t)]
    pub seed: u64,
    /// Write the figures as SVG instead of PNG
    #[arg(long)]
    pub svg: bool,
    /// The folder to write into [default: results, or results/NAME for a file NAME.csv]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
}

/// A side of a shape, with y upward.
#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum Side {
    Left,
    #[default]
    Right,
    Bottom,
    Top,
}

impl Settings {
    /// The folder that the results go to.
    pub fn folder(&self) -> PathBuf {
        let name = self
            .fish
            .as_ref()
            .or(self.digits.as_ref())
            .and_then(|path| path.file_stem());
        self.output
            .clone()
            .unwrap_or_else(|| Path::new("results").iter().chain(name).collect())
    }

    pub(super) fn fish(&self) -> Result<Pairs> {
        read(self.fish.as_deref(), "fish.csv")
    }

    pub(super) fn digits(&self) -> Result<Pairs> {
        read(self.digits.as_deref(), "digits.csv")
    }

    pub(super) fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let folder = self.folder();
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(thinplate_io::write_bytes(folder.join(name), bytes)?)
    }

    pub(super) fn save(&self, stem: &str, figure: &Figure) -> Result<()> {
        let (extension, format) = if self.svg {
            ("svg", Format::Svg)
        } else {
            ("png", Format::Png)
        };
        self.write(&format!("{stem}.{extension}"), &figure.render(format)?)
    }
}

fn read(given: Option<&Path>, sample: &str) -> Result<Pairs> {
    let sample = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../data")
        .join(sample);
    let path = given.unwrap_or(&sample);
    let pairs = thinplate_io::read_pairs(path)?;
    let (path, points) = (path.display(), pairs.source.len());
    ensure!(
        (pairs.source.dim(), pairs.target.dim()) == (2, 2),
        "{path}: the experiments need 2-D pairs, x,y,x2,y2"
    );
    ensure!(
        (FEWEST_POINTS..=MOST_POINTS).contains(&points),
        "{path} has {points} pairs, and the experiments take {FEWEST_POINTS} to {MOST_POINTS}; `thinplate compare` takes any number"
    );
    Ok(pairs)
}
