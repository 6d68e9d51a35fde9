//! The flags that place landmarks on images, and give the output its size.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;
use thinplate_image::{Canvas, Coordinates, Image, check_landmarks, landmark_options};
use thinplate_io::{Format, Pairs};

use super::{explain, explain_in};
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
    pub fn coordinates(&self, format: Option<Format>) -> Result<Coordinates> {
        Ok(match (self.coordinates, format) {
            _ if self.normalized => Coordinates::Normalized,
            (Some(CoordinatesName::Pixels), _) => Coordinates::Pixels,
            (Some(CoordinatesName::OneBased), _) => Coordinates::OneBased,
            (Some(CoordinatesName::YUp), _) => Coordinates::YUp,
            (Some(CoordinatesName::Gdal), _) => Coordinates::Gdal,
            (Some(CoordinatesName::Qgis), _) => Coordinates::Qgis,
            (None, None) => Coordinates::default(),
            (None, Some(format)) => {
                let (coordinates, remark) = Coordinates::of_format(format).map_err(explain)?;
                remark.iter().map(worded).for_each(notice);
                coordinates
            }
        })
    }

    /// Reads pairs as the landmarks of an image.
    pub fn read_pairs(args: &PairsArgs) -> Result<Pairs> {
        let pairs = args.read_with(landmark_options)?;
        check_landmarks(&pairs).map_err(|error| explain_in(error, &pairs.provenance))?;
        Ok(pairs)
    }
}
