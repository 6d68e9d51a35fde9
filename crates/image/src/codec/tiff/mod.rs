//! TIFF 6.0, with GDAL's masks and no-data values. The `tiff` crate reads the tags. Its own decoder
//! misreads or refuses too many valid files, so the pixels are unpacked here.

mod chunks;
mod compression;
mod encode;
mod metadata;
mod tags;

use std::io::{Read, Seek};

use chunks::Page;
pub(super) use encode::encode;
use image::metadata::Orientation;
use tags::{PALETTE, Tags, WHITE_IS_ZERO, Y_CB_CR, decoding_error, unsupported};
use tiff::decoder::Decoder;
use tiff::tags::Tag;

use super::orientation::Stored;
use crate::raster::{Sample, pixel_count};
use crate::{Channels, Error, Image, NumberType, Numbers, Result, Samples};

/// The bits of `NewSubfileType` that mark an overview (a reduced copy) and a mask.
const OVERVIEW: u64 = 1;
const MASK: u64 = 4;

/// More pages than any image has overviews and masks.
const MAX_PAGES: usize = 100;

pub(super) fn decode(reader: impl Read + Seek) -> Result<Stored> {
    let mut tags = Tags(Decoder::new(reader).map_err(decoding_error)?);
    if tags.imagej("images").is_some_and(|count| count != "1") {
        return Err(stack_error());
    }
    let (page, extra) = (Page::new(&mut tags)?, tags.numbers(Tag::ExtraSamples)?);
    let (channels, is_inverted) = colors(&mut tags, &page, &extra)?;
    let mut image = Image::new(page.size, channels, blank(&page, channels)?)?;
    page.read(tags.0.inner(), image.samples.bytes_mut())?;
    match &mut image.samples {
        Samples::U8(samples) => normalize(samples, channels, page.bits, is_inverted, &extra),
        Samples::U16(samples) => normalize(samples, channels, page.bits, is_inverted, &extra),
        Samples::Numbers(_) => {}
    }
    image.profile = tags.0.get_tag_u8_vec(Tag::IccProfile).ok();
    image.metadata = metadata::read(&mut tags);
    if let Some(sentinel) = page.no_data.filter(|_| page.bits > 1 && !is_inverted) {
        image = image.with_no_data(sentinel);
    }
    let orientation = u8::try_from(tags.number(Tag::Orientation, 1)?)
        .ok()
        .and_then(Orientation::from_exif);
    if let Some(mask) = read_mask(&mut tags, page.size)? {
        image = image.masked(&mask)?;
    }
    Ok((image, orientation))
}

fn stack_error() -> Error {
    unsupported("a stack of several pages")
}

/// The channels, and whether 0 is white.
fn colors(
    tags: &mut Tags<impl Read + Seek>,
    page: &Page,
    extra: &[u64],
) -> Result<(Channels, bool)> {
    let has_alpha = matches!(extra, [1 | 2]);
    let colors = page.samples.saturating_sub(extra.len());
    let is_inverted = match page.photometric {
        // ImageJ's color map is only a lookup table for display. A bilevel image's is black and white.
        PALETTE if tags.imagej("ImageJ").is_some() => false,
        PALETTE => match tags.numbers(Tag::ColorMap)?[..] {
            [0, white, 0, green, 0, blue] if white > 0 && [green, blue] == [white; 2] => false,
            [white, 0, green, 0, blue, 0] if white > 0 && [green, blue] == [white; 2] => true,
            _ => return Err(unsupported("a palette")),
        },
        Y_CB_CR if !page.is_jpeg() => {
            return Err(unsupported("YCbCr colors outside JPEG compression"));
        }
        5 => return Err(unsupported("CMYK colors")),
        photometric @ (0..=2 | Y_CB_CR) => photometric == WHITE_IS_ZERO,
        _ => return Err(unsupported("colors that are neither gray nor RGB")),
    };
    let channels = match (colors, page.samples) {
        (1, 1) => Channels::Gray,
        (1, 2) if has_alpha => Channels::GrayAlpha,
        (_, 3) if !has_alpha => Channels::Rgb,
        (3, 4) if has_alpha => Channels::Rgba,
        (4, 4) if page.photometric == 2 => Channels::Rgba,
        _ => return Err(unsupported("bands beyond color and alpha")),
    };
    Ok((channels, is_inverted))
}

fn blank(page: &Page, channels: Channels) -> Result<Samples> {
    let kind = match (page.format, page.bits) {
        (1 | 4, 1..=16) => return Samples::zeros(page.size, channels, page.bits > 8),
        (1 | 4, 32) => NumberType::U32,
        (2, 8) => NumberType::I8,
        (2, 16) => NumberType::I16,
        (2, 32) => NumberType::I32,
        (3, 32) => NumberType::F32,
        (3, 64) => NumberType::F64,
        (5.., _) => return Err(unsupported("complex samples")),
        (format, bits) => {
            let what = if format == 3 { "floats" } else { "integers" };
            return Err(unsupported(format!("{what} of {bits} bits")));
        }
    };
    if channels.has_alpha() {
        return Err(unsupported(
            "an alpha channel beside signed, floating-point or 32-bit samples",
        ));
    }
    Numbers::zeros(kind, pixel_count(page.size)? * channels.count()).map(Samples::Numbers)
}

/// Makes 0 black, scales 1-bit samples to the full range, and undoes premultiplied (associated) alpha.
fn normalize<T: Sample>(
    samples: &mut [T],
    channels: Channels,
    bits: usize,
    is_inverted: bool,
    extra: &[u64],
) {
    let max_value = ((1_u32 << bits) - 1) as f32;
    let gain = if bits == 1 { T::MAX.into() } else { 1.0 };
    if is_inverted || bits == 1 {
        for (index, sample) in samples.iter_mut().enumerate() {
            let is_negated = is_inverted && index.is_multiple_of(channels.count());
            let value: f32 = (*sample).into();
            *sample = T::nearest(gain * if is_negated { max_value - value } else { value });
        }
    }
    if extra == [1] {
        divide_by_alpha(samples, channels);
    }
}

fn divide_by_alpha<T: Sample>(samples: &mut [T], channels: Channels) {
    for pixel in samples.chunks_exact_mut(channels.count()) {
        if let [colors @ .., alpha] = pixel {
            let gain = T::MAX.into() / (*alpha).into().max(1.0);
            for color in colors {
                *color = T::nearest((*color).into() * gain);
            }
        }
    }
}

/// Reads the transparency mask from the later pages, and skips overviews. Any other page of the
/// image's size makes the file a stack, which is refused.
fn read_mask(tags: &mut Tags<impl Read + Seek>, size: [u32; 2]) -> Result<Option<Vec<u8>>> {
    let mut mask = None;
    for _ in 0..MAX_PAGES {
        if !tags.0.more_images() || tags.0.next_image().is_err() {
            break;
        }
        match tags.number(Tag::NewSubfileType, 0)? & (OVERVIEW | MASK) {
            _ if tags.0.dimensions().ok() != Some(size.into()) => {}
            0 => return Err(stack_error()),
            MASK => {
                let page = Page::new(tags)?;
                if page.samples != 1 || page.bits > 8 {
                    return Err(unsupported("a mask for each band"));
                }
                let mut samples = Samples::zeros(size, Channels::Gray, false)?;
                page.read(tags.0.inner(), samples.bytes_mut())?;
                mask = Some(samples.bytes().to_vec());
            }
            _ => {}
        }
    }
    Ok(mask)
}
