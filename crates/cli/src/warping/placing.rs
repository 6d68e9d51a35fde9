//! The flags that place landmarks on images, and give the output its size.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;
use thinplate::wording::Locate;
use thinplate_image::{
    Canvas, Coordinates, Image, Placement, Side, check_landmarks, landmark_options,
};
use thinplate_io::{Meaning, Pairs};

use super::explain_in;
use crate::input::PairsArgs;
use crate::messages::{notice, worded};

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

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Orientation {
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
    orientation: Option<Orientation>,
}

impl PlacingArgs {
    pub fn like(&self) -> Option<&Path> {
        self.like.as_deref()
    }

    /// The image of `--like`, read as the landmarks of these `meanings` see it.
    pub fn read_like(&self, meanings: [&Meaning; 2]) -> Result<Option<Image>> {
        self.like
            .as_deref()
            .map(|path| self.read_image(path, meanings).context("--like"))
            .transpose()
    }

    /// The size that was asked for, if any.
    pub fn size(&self, like: Option<&Image>) -> Option<[u32; 2]> {
        like.map(Image::size).or(self.size)
    }

    /// Whether landmarks of these `meanings` count the pixels as they are stored.
    pub fn is_stored(&self, meanings: [&Meaning; 2]) -> bool {
        let is_stored = self.coordinates().is_some_and(Coordinates::is_on_map)
            || Placement::counts_stored_pixels(meanings);
        self.orientation
            .map_or(is_stored, |given| given == Orientation::Stored)
    }

    /// Reads an image as the landmarks of these `meanings` see it.
    pub fn read_image(&self, path: &Path, meanings: [&Meaning; 2]) -> Result<Image> {
        let is_stored = self.is_stored(meanings);
        let image = Image::read_as(path, !is_stored)?;
        if image.has_orientation() && self.orientation.is_none() {
            let (taken, other) = if is_stored {
                (
                    "as it is stored, as the program of these points does",
                    "upright",
                )
            } else {
                ("as its EXIF orientation turns it", "stored")
            };
            notice(format!(
                "{} is taken {taken}; --orientation {other} says otherwise",
                path.display()
            ));
        }
        Ok(image)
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

    /// The placements of the source and of targets that are not on a map. It prints what was assumed.
    pub fn place(
        &self,
        sides: [Side; 2],
        input: &dyn Locate,
    ) -> Result<(Placement, Option<Placement>)> {
        let (source, target, notices) = Placement::given_or_chosen(self.coordinates(), sides)
            .map_err(|error| explain_in(error, input))?;
        notices.iter().map(worded).for_each(notice);
        Ok((source, target))
    }

    /// Reads pairs as the landmarks of an image.
    pub fn read_pairs(args: &PairsArgs) -> Result<Pairs> {
        let pairs = args.read_with(landmark_options)?;
        check_landmarks(&pairs).map_err(|error| explain_in(error, &pairs.provenance))?;
        Ok(pairs)
    }
}
