//! TIFF. The `tiff` crate is called directly, since `image` has no gray with alpha, no
//! premultiplied alpha and no JPEG compression in this format.

use std::io::{Read, Seek, Write};

use image::metadata::Orientation;
use tiff::decoder::{ChunkType, Decoder, DecodingResult};
use tiff::encoder::{Rational, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard};
use tiff::tags::{
    CompressionMethod, ExtraSamples, PhotometricInterpretation, ResolutionUnit, SampleFormat, Tag,
};
use tiff::{ColorType, TiffError, TiffResult};

use super::Stored;
use crate::raster::Sample;
use crate::{Channels, Error, Image, Result, Samples};

/// Offsets in a classic TIFF have 32 bits; this leaves room for the tags.
const CLASSIC_BYTES: usize = 4_000_000_000;
/// About the size of a strip that is written.
const STRIP_BYTES: usize = 1 << 20;

fn refusal(error: TiffError) -> Error {
    match error {
        TiffError::UnsupportedError(feature) => unsupported(feature),
        other => Error::damaged(other),
    }
}

fn unsupported(what: impl std::fmt::Display) -> Error {
    let feature = format!("this kind of TIFF ({what})");
    Error::Unsupported { feature }
}

pub(super) fn decode(reader: impl Read + Seek) -> Result<Stored> {
    let mut decoder = Decoder::new(reader).map_err(refusal)?;
    let mut tag = |tag| -> Result<Option<u16>> {
        let values = decoder.find_tag_unsigned_vec(tag).map_err(refusal)?;
        Ok(values.and_then(|values| values.first().copied()))
    };
    let extra = tag(Tag::ExtraSamples)?.and_then(ExtraSamples::from_u16);
    let premultiplied = extra == Some(ExtraSamples::AssociatedAlpha);
    let alpha = premultiplied || extra == Some(ExtraSamples::UnassociatedAlpha);
    let jpeg = tag(Tag::Compression)? == Some(CompressionMethod::ModernJPEG.to_u16());
    let orientation = tag(Tag::Orientation)?
        .and_then(|value| Orientation::from_exif(value.try_into().ok()?))
        .unwrap_or(Orientation::NoTransforms);
    if tag(Tag::SampleFormat)?.is_some_and(|format| format != SampleFormat::Uint.to_u16()) {
        return Err(unsupported("signed or floating-point samples"));
    }
    if tag(Tag::ColorMap)?.is_some() {
        return Err(unsupported("a palette"));
    }
    let color = decoder.colortype().map_err(refusal)?;
    let channels = match color {
        ColorType::Gray(1 | 8 | 16) => Channels::Gray,
        ColorType::Multiband {
            bit_depth: 8 | 16,
            num_samples: 2,
        } if alpha => Channels::GrayAlpha,
        ColorType::RGB(8 | 16) if extra.is_none() => Channels::Rgb,
        ColorType::YCbCr(8) if jpeg => Channels::Rgb,
        ColorType::RGBA(8 | 16) => Channels::Rgba,
        _ if extra.is_some() && !alpha => return Err(unsupported("bands beyond color and alpha")),
        _ => return Err(unsupported(format_args!("{color:?}"))),
    };
    let size = decoder.dimensions().map_err(refusal)?.into();
    let mut image = Image::blank(size, channels, color.bit_depth() == 16)?;
    image.profile = decoder.get_tag_u8_vec(Tag::IccProfile).ok();

    // The default limits would refuse a large image stored as one strip.
    let mut limits = tiff::decoder::Limits::default();
    limits.intermediate_buffer_size += 2 * image.samples.bytes().len();
    limits.decoding_buffer_size += image.samples.bytes().len();
    let mut decoder = decoder.with_limits(limits);
    let planes = decoder.image_buffer_layout().map_err(refusal)?.planes;
    if planes != 1 && planes != channels.count() {
        return Err(unsupported("bands beyond color and alpha"));
    }
    read_samples(&mut decoder, &mut image, color.bit_depth().into(), planes).map_err(refusal)?;
    match &mut image.samples {
        Samples::U8(samples) if color == ColorType::YCbCr(8) => to_rgb(samples),
        Samples::U8(samples) if premultiplied => divide_by_alpha(samples, channels),
        Samples::U16(samples) if premultiplied => divide_by_alpha(samples, channels),
        _ => {}
    }
    refuse_stack(&mut decoder, size)?;
    Ok(Stored { image, orientation })
}

/// Later pages may be previews of the first. Pages of its size are data, which would be lost.
fn refuse_stack(decoder: &mut Decoder<impl Read + Seek>, size: [u32; 2]) -> Result<()> {
    /// The bits of `NewSubfileType` that mark a preview and a mask.
    const AUXILIARY: u32 = 0b101;
    if decoder.more_images()
        && decoder.next_image().is_ok()
        && decoder.dimensions().ok() == Some(size.into())
        && decoder.get_tag_u32(Tag::NewSubfileType).unwrap_or(0) & AUXILIARY == 0
    {
        return Err(unsupported("a stack of pages, which are warped one by one"));
    }
    Ok(())
}

fn read_samples(
    decoder: &mut Decoder<impl Read + Seek>,
    image: &mut Image,
    bits: usize,
    planes: usize,
) -> TiffResult<()> {
    let (channels, bytes) = (image.channels.count(), bits.div_ceil(8));
    let (size, samples) = (
        image.size.map(|side| side as usize),
        image.samples.bytes_mut(),
    );
    if bits > 1 && planes == 1 && decoder.get_chunk_type() == ChunkType::Strip {
        return decoder.read_image_bytes(samples);
    }
    // Asked for a whole image, `tiff` 0.11 fails on some valid LZW tiles and panics on tiled
    // planes. It does neither when it reads one tile at a time, at the tile's full width.
    let chunk_size: [u32; 2] = decoder.chunk_dimensions().into();
    let [width, height] = chunk_size.map(|side| side as usize);
    let (across, down) = (size[0].div_ceil(width), size[1].div_ceil(height));
    let (pixel, part) = (channels * bytes, channels / planes * bytes);
    let stride = (width * channels / planes * bits).div_ceil(8);
    let mut buffer = DecodingResult::U8(Vec::new());
    for chunk in 0..planes * down * across {
        decoder.read_chunk_to_buffer(&mut buffer, chunk as u32, stride)?;
        let (plane, top, left) = (
            chunk / (down * across),
            chunk / across % down * height,
            chunk % across * width,
        );
        let rows = samples.chunks_mut(size[0] * pixel).skip(top).take(height);
        for (row, stored) in rows.zip(buffer.as_buffer(0).as_bytes().chunks(stride)) {
            for (x, place) in row[left * pixel..]
                .chunks_mut(pixel)
                .take(width)
                .enumerate()
            {
                match bits {
                    1 => place[0] = (stored[x / 8] >> (7 - x % 8) & 1) * u8::MAX,
                    _ => place[plane * part..][..part].copy_from_slice(&stored[x * part..][..part]),
                }
            }
        }
    }
    Ok(())
}

/// From full-range YCbCr, with the coefficients of JFIF.
fn to_rgb(samples: &mut [u8]) {
    for pixel in samples.as_chunks_mut::<3>().0 {
        let [luma, blue, red] = pixel.map(f32::from);
        let (blue, red) = (blue - 128.0, red - 128.0);
        let green = luma - 0.344_136 * blue - 0.714_136 * red;
        *pixel = [luma + 1.402 * red, green, luma + 1.772 * blue].map(u8::nearest);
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

pub(super) fn encode<W: Write + Seek>(image: &Image, writer: W) -> TiffResult<()> {
    match image.samples.bytes().len() {
        ..CLASSIC_BYTES => encode_as::<W, TiffKindStandard>(image, writer),
        _ => encode_as::<W, TiffKindBig>(image, writer),
    }
}

/// Tag by tag, since the crate's image encoder adds a `Predictor` that makes libtiff warn.
fn encode_as<W: Write + Seek, K: TiffKind>(image: &Image, writer: W) -> TiffResult<()> {
    let mut file = TiffEncoder::<W, K>::new_generic(writer)?;
    let mut page = file.image_directory()?;
    let ([width, height], samples) = (image.size, image.samples.bytes());
    let row_bytes = samples.len() / height as usize;
    let rows_per_strip = STRIP_BYTES.div_ceil(row_bytes);
    let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
    // The file has this machine's byte order.
    for strip in samples.chunks(rows_per_strip * row_bytes) {
        offsets.push(K::convert_offset(page.write_data(strip)?)?);
        lengths.push(strip.len() as u32);
    }
    page.write_tag(Tag::StripOffsets, K::convert_slice(&offsets))?;
    page.write_tag(Tag::StripByteCounts, &lengths[..])?;
    page.write_tag(Tag::RowsPerStrip, rows_per_strip as u32)?;
    page.write_tag(Tag::ImageWidth, width)?;
    page.write_tag(Tag::ImageLength, height)?;
    page.write_tag(Tag::Compression, CompressionMethod::None.to_u16())?;
    let bits = vec![if image.is_deep() { 16_u16 } else { 8 }; image.channels.count()];
    page.write_tag(Tag::BitsPerSample, &bits[..])?;
    page.write_tag(Tag::SamplesPerPixel, bits.len() as u16)?;
    let colors = match image.channels.has_color() {
        true => PhotometricInterpretation::RGB,
        false => PhotometricInterpretation::BlackIsZero,
    };
    page.write_tag(Tag::PhotometricInterpretation, colors.to_u16())?;
    page.write_tag(Tag::ResolutionUnit, ResolutionUnit::None.to_u16())?;
    for tag in [Tag::XResolution, Tag::YResolution] {
        page.write_tag(tag, Rational { n: 1, d: 1 })?;
    }
    if image.channels.has_alpha() {
        page.write_tag(Tag::ExtraSamples, ExtraSamples::UnassociatedAlpha.to_u16())?;
    }
    if let Some(profile) = &image.profile {
        page.write_tag(Tag::IccProfile, &profile[..])?;
    }
    page.finish()
}
