//! Writing a TIFF, uncompressed.

use std::io::{Seek, Write};

use tiff::TiffResult;
use tiff::encoder::{Rational, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard};
use tiff::tags::{CompressionMethod, ExtraSamples, PhotometricInterpretation, ResolutionUnit, Tag};

use crate::{Image, NumberType, Samples};

/// Offsets in a classic TIFF have 32 bits; this leaves room for the tags.
const CLASSIC_BYTES: usize = 4_000_000_000;
/// About the size of a strip that is written.
const STRIP_BYTES: usize = 1 << 20;

pub fn encode<W: Write + Seek>(image: &Image, writer: W) -> TiffResult<()> {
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
    let bits = vec![8 * image.samples.width() as u16; image.channels.count()];
    if let Samples::Numbers(numbers) = &image.samples {
        let format: u16 = match numbers.kind() {
            NumberType::U32 => 1,
            NumberType::I8 | NumberType::I16 | NumberType::I32 => 2,
            NumberType::F32 | NumberType::F64 => 3,
        };
        page.write_tag(Tag::SampleFormat, &vec![format; bits.len()][..])?;
    }
    if let Some(sentinel) = image.no_data() {
        let text = if sentinel.abs() < 1e15 {
            sentinel.to_string()
        } else {
            format!("{sentinel:e}").to_lowercase()
        };
        page.write_tag(Tag::GdalNodata, &text[..])?;
    }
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
