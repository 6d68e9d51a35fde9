//! JPEG. The decoder is called directly, since `image` would paint the missing part of a
//! damaged file gray and report success.

use std::io::{BufRead, Seek, Write};

use image::codecs::jpeg::JpegEncoder;
use image::metadata::Orientation;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::Stored;
use crate::{Channels, Error, Image, Result};

/// The longest side that libjpeg, and so most programs, will open.
pub(super) const MAX_SIDE: u32 = 65_500;
const QUALITY: u8 = 95;

pub(super) fn decode(mut reader: impl BufRead + Seek) -> Result<Stored> {
    // Cameras leave harmless padding between headers, so only the pixels are read strictly.
    let options = DecoderOptions::default()
        .set_strict_mode(false)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX);
    check_end(&mut reader, options)?;
    let mut decoder = JpegDecoder::new_with_options(reader, options);
    decoder.decode_headers().map_err(Error::damaged)?;
    let info = decoder.info().ok_or_else(|| Error::damaged("no header"))?;
    let (channels, space) = match info.components {
        1 => (Channels::Gray, ColorSpace::Luma),
        _ => (Channels::Rgb, ColorSpace::RGB),
    };
    let mut image = Image::blank([info.width, info.height].map(u32::from), channels, false)?;
    // A CMYK profile does not describe the RGB that comes out.
    image.profile = decoder.icc_profile().filter(|_| info.components < 4);
    let orientation = decoder
        .exif()
        .and_then(|exif| Orientation::from_exif_chunk(exif))
        .unwrap_or(Orientation::NoTransforms);
    decoder.set_options(options.set_strict_mode(true).jpeg_set_out_colorspace(space));
    decoder
        .decode_into(image.samples.bytes_mut())
        .map_err(Error::damaged)?;
    Ok(Stored { image, orientation })
}

/// Even the strict decoder makes up the last row of blocks, so look for the marker that ends it.
fn check_end(mut reader: impl BufRead + Seek, options: DecoderOptions) -> Result<()> {
    const END_OF_IMAGE: u8 = 0xd9;
    // The headers may hold a thumbnail, with a marker of its own.
    JpegDecoder::new_with_options(&mut reader, options)
        .decode_headers()
        .map_err(Error::damaged)?;
    while reader.skip_until(0xff)? > 0 {
        if reader.fill_buf()?.first() == Some(&END_OF_IMAGE) {
            return Ok(reader.rewind()?);
        }
    }
    Err(Error::damaged("its end is missing"))
}

pub(super) fn encoder<W: Write>(writer: W) -> JpegEncoder<W> {
    JpegEncoder::new_with_quality(writer, QUALITY)
}
