//! The flags that place landmarks on images, and give the output its size.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use thinplate::Points;
use thinplate_image::{Canvas, Coordinates, Image};
use thinplate_io::{Format, Pairs};

use crate::input::PairsArgs;
use crate::messages::{notice, number, warning};

#[derive(Clone, Copy, ValueEnum)]
enum CoordinatesName {
    /// Pixel centers at integers, from 0 at the top left
    Pixels,
    /// The same from 1, as in ibug files and MATLAB
    OneBased,
    /// From 0 at the bottom left, as in tpsDig files
    YUp,
    /// Pixel corners at integers; the targets are on a map
    Gdal,
    /// The same with negative y, as in QGIS files
    Qgis,
}

fn size(text: &str) -> Result<[u32; 2], String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .map(|(w, h)| (w.trim().parse(), h.trim().parse()));
    let Some((Ok(width), Ok(height))) = sides else {
        return Err("expected a width and a height in pixels, as 800x600".into());
    };
    let canvas = Canvas::new([width, height], Coordinates::Pixels);
    canvas
        .map(|canvas| canvas.size())
        .map_err(|error| error.to_string())
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Size and coordinates")]
pub struct PlacingArgs {
    /// The output's width and height in pixels [default: the input's]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,
    /// Take the output's size from this image
    #[arg(long, value_name = "IMAGE", conflicts_with = "size")]
    like: Option<PathBuf>,
    /// The points run from 0 to 1 between each image's outer edges
    #[arg(long, conflicts_with = "coordinates")]
    normalized: bool,
    /// How the points give a place in an image [default: as their file's format does, else pixels]
    #[arg(long, value_enum)]
    coordinates: Option<CoordinatesName>,
}

impl PlacingArgs {
    pub fn like(&self) -> Option<&Path> {
        self.like.as_deref()
    }

    /// The size that was asked for, if any.
    pub fn size(&self) -> Result<Option<[u32; 2]>> {
        match &self.like {
            Some(path) => Ok(Some(Image::read(path).context("--like")?.size())),
            None => Ok(self.size),
        }
    }

    /// The coordinates of points that come from a file of this `format`, or from a model.
    pub fn coordinates(&self, format: Option<Format>) -> Coordinates {
        let implied = |how: &str, coordinates| {
            notice(format!(
                "as in this format, {how}; --coordinates pixels says otherwise"
            ));
            coordinates
        };
        match (self.coordinates, format) {
            _ if self.normalized => Coordinates::Normalized,
            (Some(CoordinatesName::OneBased), _) => Coordinates::OneBased,
            (Some(CoordinatesName::YUp), _) => Coordinates::YUp,
            (Some(CoordinatesName::Gdal), _) => Coordinates::Gdal,
            (Some(CoordinatesName::Qgis), _) | (None, Some(Format::Qgis)) => Coordinates::Qgis,
            (None, Some(Format::Ibug)) => implied("pixels count from 1", Coordinates::OneBased),
            (None, Some(Format::Tps)) => {
                implied("y counts up from the bottom row", Coordinates::YUp)
            }
            (Some(CoordinatesName::Pixels) | None, _) => Coordinates::Pixels,
        }
    }

    /// Reads 2-D pairs in the units of the image, which a `.tps` file's SCALE would leave.
    pub fn read_pairs(args: &PairsArgs) -> Result<Pairs> {
        let pairs = args.read_with(|options| options.scale(false))?;
        let (file, from, to) = (args.pairs.display(), pairs.source.dim(), pairs.target.dim());
        if (from, to) != (2, 2) {
            bail!(
                "{file}: an image needs pairs of 2-D points (x,y,x2,y2), but these map {from} coordinates to {to}"
            );
        }
        Ok(pairs)
    }
}

/// Warns if `points`, the `role` landmarks, do not look as if they were in the canvas's units.
pub fn warn_of_units(points: &Points, role: &str, canvas: &Canvas, image: &Path) {
    let (outside, count, [width, height]) =
        (canvas.count_outside(points), points.len(), canvas.size());
    let (low, high) = points.bounds();
    let span = |i: usize| format!("{} to {}", number(low[i]), number(high[i]));
    let (image, spans) = (
        image.display(),
        format!("x runs from {}, y from {}", span(0), span(1)),
    );
    let in_pixels = canvas.step()[0] == 1.0 && width.max(height) > 4;
    if in_pixels && count > 1 && points.as_slice().iter().all(|at| (-0.5..=1.5).contains(at)) {
        warning(format!(
            "the {role} points cover only a corner pixel of {image} ({spans}); if they are shares of its size, add --normalized"
        ));
    } else if 2 * outside > count {
        warning(format!(
            "{outside} of the {count} {role} points lie outside {image}, which is {width} × {height} pixels ({spans}); check their units"
        ));
    }
}
