//! A TIFF's spatial calibration and georeference.

use std::io::{Read, Seek};

use thinplate_io::Unit;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::tags::Tags;
use crate::metadata::{Calibration, Metadata};

pub(super) fn read(tags: &mut Tags<impl Read + Seek>) -> Metadata {
    Metadata {
        calibration: calibration(tags),
        geotransform: geotransform(tags),
        ..Metadata::default()
    }
}

/// The calibration as ImageJ reads it: from its `ImageDescription`, or else from a resolution other
/// than 72 dpi.
fn calibration(tags: &mut Tags<impl Read + Seek>) -> Option<Calibration> {
    let [across, down] =
        [Tag::XResolution, Tag::YResolution].map(|tag| match tags.0.get_tag(tag) {
            Ok(Value::Rational(pixels, length)) => {
                Some(f64::from(length) / f64::from(pixels)).filter(|size| size.is_normal())
            }
            _ => None,
        });
    let pixel = [across?, down.or(across)?];
    let resolution_unit = tags.number(Tag::ResolutionUnit, 1).ok()?;
    let unit = match (tags.imagej("unit"), resolution_unit) {
        (Some(name), _) => Unit::of_word(&name).unwrap_or(Unit::Physical),
        (None, 2) if pixel[0] != 1.0 / 72.0 => Unit::Inch,
        (None, 3) => Unit::Centimeter,
        (None, _) => return None,
    };
    let origin = ["xorigin", "yorigin"].map(|key| {
        tags.imagej(key)
            .and_then(|text| text.parse().ok())
            .filter(|at: &f64| at.is_finite())
            .unwrap_or(0.0)
    });
    (unit != Unit::Pixel && (pixel, origin) != ([1.0; 2], [0.0; 2])).then_some(Calibration {
        pixel,
        origin,
        unit,
    })
}

/// The six numbers of a world file, from GeoTIFF's tags.
fn geotransform(tags: &mut Tags<impl Read + Seek>) -> Option<[f64; 6]> {
    const PIXEL_IS_POINT: [u64; 4] = [1025, 0, 1, 2];
    let keys = tags.numbers(Tag::GeoKeyDirectoryTag).ok()?;
    let is_point = keys.chunks(4).any(|key| key == PIXEL_IS_POINT);
    let [scale, tie, matrix] = [
        Tag::ModelPixelScaleTag,
        Tag::ModelTiepointTag,
        Tag::ModelTransformationTag,
    ]
    .map(|tag| tags.0.get_tag_f64_vec(tag).unwrap_or_default());
    let [a, d, b, e, x, y] = match (&scale[..], &tie[..], &matrix[..]) {
        (&[across, down, ..], &[column, row, _, x, y, _], _) => {
            [across, 0.0, 0.0, -down, x - column * across, y + row * down]
        }
        (_, _, &[a, b, _, x, d, e, _, y, ..]) => [a, d, b, e, x, y],
        _ => return None,
    };
    let half = if is_point { 0.0 } else { 0.5 };
    Some([a, d, b, e, x + half * (a + b), y + half * (d + e)])
}
