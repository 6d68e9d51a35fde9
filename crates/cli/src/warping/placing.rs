//! The flags that place landmarks on images, and give the output its size.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;
use thinplate_image::{Canvas, Coordinates, JobOptions, Landmarks, Orientation, Picture};

use super::explain;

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
    /// Pixel corners at integers, from 0 at the bottom left, as in OpenPIV files
    Piv,
}

#[derive(Clone, Copy, ValueEnum)]
enum OrientationName {
    /// Turned as its EXIF orientation says, as viewers show it
    Upright,
    /// As its pixels are stored, as GDAL, QGIS and ImageJ show it
    Stored,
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
    /// Which way a photo lay when the points were placed [default: as in the program whose file they are in, else upright]
    #[arg(long, value_enum)]
    orientation: Option<OrientationName>,
}

impl PlacingArgs {
    pub fn like(&self) -> Option<&Path> {
        self.like.as_deref()
    }

    /// Adds these flags to the `job`. It also gives the picture of `--like`.
    pub fn apply(
        &self,
        job: JobOptions,
        landmarks: Landmarks,
    ) -> Result<(JobOptions, Option<Picture>)> {
        let orientation = self.orientation.map(|name| match name {
            OrientationName::Upright => Orientation::Upright,
            OrientationName::Stored => Orientation::Stored,
        });
        let job = job
            .coordinates(self.coordinates())
            .orientation(orientation)
            .size(self.size);
        let like = self.like().map(|path| job.read_target(path, landmarks));
        let like = like.transpose().map_err(explain).context("--like")?;
        Ok((job.like(like.as_ref()), like))
    }

    /// The coordinates that were asked for, if any.
    pub fn coordinates(&self) -> Option<Coordinates> {
        let named = self.coordinates.map(|name| match name {
            CoordinatesName::Pixels => Coordinates::Pixels,
            CoordinatesName::OneBased => Coordinates::OneBased,
            CoordinatesName::YUp => Coordinates::YUp,
            CoordinatesName::Gdal => Coordinates::Gdal,
            CoordinatesName::Qgis => Coordinates::Qgis,
            CoordinatesName::Piv => Coordinates::Piv,
        });
        named.or(self.normalized.then_some(Coordinates::Normalized))
    }
}
