//! PNG. Palettes and samples of fewer than 8 bits are expanded.

use std::io::{BufRead, Seek, Write};

use image::codecs::png::{CompressionType, FilterType, PngDecoder, PngEncoder};
use image::{ImageDecoder, Limits};

use super::orientation::Stored;
use crate::{Channels, Error, Image, Result};

pub(super) fn decode(reader: impl BufRead + Seek) -> Result<Stored> {
    // These limits bound the metadata; the pixels are checked when they are allocated.
    let mut decoder = PngDecoder::with_limits(reader, Limits::default()).map_err(Error::damaged)?;
    let color = decoder.color_type();
    let channels = Channels::with(color.has_color(), color.has_alpha());
    let deep = color.bytes_per_pixel() > color.channel_count();
    let mut image = Image::blank(decoder.dimensions().into(), channels, deep)?;
    image.profile = decoder.icc_profile().map_err(Error::damaged)?;
    let orientation = decoder.orientation().map_err(Error::damaged)?;
    decoder
        .read_image(image.samples.bytes_mut())
        .map_err(Error::damaged)?;
    Ok((image, Some(orientation)))
}

pub(super) fn encoder<W: Write>(writer: W) -> PngEncoder<W> {
    // The default deflate level, 6, takes many times as long as the warp.
    PngEncoder::new_with_quality(writer, CompressionType::Level(1), FilterType::Adaptive)
}
