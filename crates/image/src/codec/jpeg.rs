//! JPEG, through a port of libjpeg-turbo, which decodes to the same pixels as GDAL and Pillow.

use std::io::{Read, Write};

use image::codecs::jpeg::JpegEncoder;
use image::metadata::Orientation;
use libjpeg_turbo_rs::{DecodeLimits, Decoder, JpegError, PixelFormat};

use super::orientation::Stored;
use crate::raster::pixel_count;
use crate::{Channels, Error, Image, MAX_PIXELS, Result, Samples};

/// The longest side that libjpeg, and so most programs, will open.
pub(super) const MAX_SIDE: u32 = 65_500;
const QUALITY: u8 = 95;

fn decoding_error(error: JpegError) -> Error {
    match error {
        JpegError::Unsupported(what) => Error::Unsupported {
            feature: format!("this kind of JPEG ({what})"),
        },
        other => Error::damaged(other),
    }
}

/// Reads the header, and checks the precision, the limits on size and the memory.
pub(super) fn open(bytes: &[u8]) -> Result<Decoder<'_>> {
    let limits = DecodeLimits {
        max_width: 1 << 16,
        max_height: 1 << 16,
        max_pixels: 8 * MAX_PIXELS,
        ..DecodeLimits::default()
    };
    let decoder = Decoder::new_with_limits(bytes, limits).map_err(decoding_error)?;
    let header = decoder.header();
    if header.precision != 8 {
        return Err(Error::Unsupported {
            feature: format!("a JPEG of {} bits", header.precision),
        });
    }
    // Decoding holds the component planes, the DCT coefficients of a progressive file, and the pixels.
    let samples =
        pixel_count([header.width, header.height].map(u32::from))? * header.components.len();
    thinplate_core::internal::check_bytes(4.0 * samples as f64)?;
    Ok(decoder)
}

/// Decodes the image. A warning of the decoder means corrupt data, and so is an error.
pub(super) fn pixels(decoder: &Decoder) -> Result<libjpeg_turbo_rs::Image> {
    let image = decoder.decode_image().map_err(decoding_error)?;
    match image.warnings.first() {
        Some(warning) => Err(Error::damaged(format!("{warning:?}"))),
        None => Ok(image),
    }
}

pub(super) fn decode(mut reader: impl Read) -> Result<Stored> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes)?;
    let mut decoder = open(&bytes)?;
    check_end(&bytes)?;
    let (channels, format) = match decoder.header().components.len() {
        1 => (Channels::Gray, PixelFormat::Grayscale),
        4 => (Channels::Rgb, PixelFormat::Cmyk),
        _ => (Channels::Rgb, PixelFormat::Rgb),
    };
    decoder.set_output_format(format);
    let mut decoded = pixels(&decoder)?;
    let orientation = decoded.exif_orientation().and_then(Orientation::from_exif);
    if format == PixelFormat::Cmyk {
        // CMYK samples are stored inverted. Their ICC profile does not describe the RGB that comes out.
        let rgb = |&[cyan, magenta, yellow, black]: &[u8; 4]| {
            [cyan, magenta, yellow].map(|ink| (u32::from(ink) * u32::from(black) / 255) as u8)
        };
        decoded.data = decoded.data.as_chunks().0.iter().flat_map(rgb).collect();
        decoded.icc_profile = None;
    }
    let size = [decoded.width as u32, decoded.height as u32];
    let mut image = Image::new(size, channels, Samples::U8(decoded.data))?;
    image.profile = decoded.icc_profile;
    Ok((image, orientation))
}

/// Checks for the end-of-image marker, since the decoder pads a truncated file without an error.
pub(super) fn check_end(bytes: &[u8]) -> Result<()> {
    const END_OF_IMAGE: u8 = 0xd9;
    let mut at = 2;
    while let Some(pair) = bytes.get(at..at + 2) {
        at += match *pair {
            [0xff, END_OF_IMAGE] => return Ok(()),
            // A segment is passed over whole: it may hold a thumbnail, with a marker of its own.
            [0xff, 0xc0..=0xcf | 0xda..=0xfe] => {
                2 + bytes.get(at + 2..at + 4).map_or(0, |length| {
                    usize::from(length[0]) << 8 | usize::from(length[1])
                })
            }
            _ => 1,
        };
    }
    Err(Error::damaged("its end is missing"))
}

pub(super) fn encoder<W: Write>(writer: W) -> JpegEncoder<W> {
    JpegEncoder::new_with_quality(writer, QUALITY)
}
