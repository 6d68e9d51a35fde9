//! The flags that place landmarks on images, and give the output its size.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use thinplate_image::{Canvas, Coordinates, JobOptions, Landmarks, Orientation, Picture};

use super::explain;
use crate::values::{Choices, described};

const COORDINATES: Choices = &[
    (
        "pixels",
        "Pixel centers at integers, from 0 at the top left",
    ),
    ("one-based", "The same from 1, as in ibug files and MATLAB"),
    ("y-up", "From 0 at the bottom left, as in tpsDig files"),
    (
        "gdal",
        "Pixel corners at integers; the targets are on a map",
    ),
    ("qgis", "The same with negative y, as in QGIS files"),
    (
        "piv",
        "Pixel corners at integers, from 0 at the bottom left, as in OpenPIV files",
    ),
];

const ORIENTATIONS: Choices = &[
    (
        "upright",
        "Turned as its EXIF orientation says, as viewers show it",
    ),
    (
        "stored",
        "As its pixels are stored, as GDAL, QGIS and ImageJ show it",
    ),
];

fn size(text: &str) -> Result<[u32; 2], String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .map(|(w, h)| (w.trim().parse(), h.trim().parse()));
    let Some((Ok(width), Ok(height))) = sides else {
        return Err("expected a width and a height in pixels, as 800x600".into());
    };
    Canvas::new([width, height], Coordinates::Pixels).map_err(|error| error.to_string())?;
    Ok([width, height])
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
    #[arg(long, value_parser = described::<Coordinates>(COORDINATES))]
    coordinates: Option<Coordinates>,
    /// Which way a photo lay when the points were placed [default: as in the program whose file they are in, else upright]
    #[arg(long, value_parser = described::<Orientation>(ORIENTATIONS))]
    orientation: Option<Orientation>,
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
        let job = job
            .coordinates(self.coordinates())
            .orientation(self.orientation)
            .size(self.size);
        let like = self.like().map(|path| job.read_target(path, landmarks));
        let like = like.transpose().map_err(explain).context("--like")?;
        Ok((job.like(like.as_ref()), like))
    }

    /// The coordinates that were asked for, if any.
    pub fn coordinates(&self) -> Option<Coordinates> {
        self.coordinates
            .or(self.normalized.then_some(Coordinates::Normalized))
    }
}
