//! Writing a GeoTIFF of doubles, strip by strip, as in the OGC GeoTIFF Standard 1.1 (2019). The
//! no-data value and the bands' names are in GDAL's own tags.

use std::io::{self, Seek, Write};

use tiff::encoder::{TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard};
use tiff::tags::{CompressionMethod, PhotometricInterpretation, SampleFormat, Tag};
use tiff::{TiffError, TiffResult};

use crate::{Crs, Error, Result};

/// Offsets in a classic TIFF have 32 bits; this leaves room for the tags.
const CLASSIC_BYTES: usize = 4_000_000_000;

/// About the size of a strip in the file.
const STRIP_BYTES: usize = 1 << 18;

const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// Where a north-up grid lies, and what it holds.
pub struct GeoTiff<'a> {
    pub size: [usize; 2],
    /// The center of the top left pixel.
    pub first: [f64; 2],
    /// The width and the height of a pixel.
    pub step: [f64; 2],
    /// The name of each band. They go into XML unescaped.
    pub bands: &'a [String],
    pub crs: Option<&'a Crs>,
}

impl GeoTiff<'_> {
    /// `rows` gives the next rows from the top, pixel after pixel, with NaN for no data. It is asked
    /// for about `batch` pixels at a time.
    pub fn write(
        &self,
        writer: impl Write + Seek,
        batch: usize,
        rows: impl FnMut(std::ops::Range<usize>) -> Result<Vec<f64>>,
    ) -> Result<()> {
        match 8 * self.size[0] * self.size[1] * self.bands.len() {
            ..CLASSIC_BYTES => self.write_as::<_, TiffKindStandard>(writer, batch, rows),
            _ => self.write_as::<_, TiffKindBig>(writer, batch, rows),
        }
    }

    fn write_as<W: Write + Seek, K: TiffKind>(
        &self,
        writer: W,
        batch: usize,
        mut rows: impl FnMut(std::ops::Range<usize>) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let ([width, height], bands) = (self.size, self.bands.len());
        let mut file = TiffEncoder::<W, K>::new_generic(writer).map_err(failure)?;
        let mut page = file.image_directory().map_err(failure)?;
        let rows_per_strip = (STRIP_BYTES / (8 * width * bands)).clamp(1, height);
        let rows_per_batch = (batch / width).max(1).next_multiple_of(rows_per_strip);
        let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
        for top in (0..height).step_by(rows_per_batch) {
            let numbers = rows(top..height.min(top + rows_per_batch))?;
            for strip in numbers.chunks(rows_per_strip * width * bands) {
                let offset = page.write_data(strip).and_then(K::convert_offset);
                offsets.push(offset.map_err(failure)?);
                lengths.push(8 * strip.len() as u32);
            }
        }
        let tags = || -> TiffResult<()> {
            page.write_tag(Tag::StripOffsets, K::convert_slice(&offsets))?;
            page.write_tag(Tag::StripByteCounts, &lengths[..])?;
            page.write_tag(Tag::RowsPerStrip, rows_per_strip as u32)?;
            page.write_tag(Tag::ImageWidth, width as u32)?;
            page.write_tag(Tag::ImageLength, height as u32)?;
            page.write_tag(Tag::Compression, CompressionMethod::None.to_u16())?;
            page.write_tag(
                Tag::PhotometricInterpretation,
                PhotometricInterpretation::BlackIsZero.to_u16(),
            )?;
            page.write_tag(Tag::PlanarConfiguration, 1_u16)?;
            page.write_tag(Tag::SamplesPerPixel, bands as u16)?;
            page.write_tag(Tag::BitsPerSample, &vec![64_u16; bands][..])?;
            page.write_tag(
                Tag::SampleFormat,
                &vec![SampleFormat::IEEEFP.to_u16(); bands][..],
            )?;
            if bands > 1 {
                page.write_tag(Tag::ExtraSamples, &vec![0_u16; bands - 1][..])?;
            }
            let ([x, y], [across, down]) = (self.first, self.step);
            page.write_tag(Tag::ModelPixelScaleTag, &[across, down, 0.0][..])?;
            page.write_tag(
                Tag::ModelTiepointTag,
                &[0.0, 0.0, 0.0, x - across / 2.0, y + down / 2.0, 0.0][..],
            )?;
            if let Some((keys, text)) = self.crs.map(geo_keys) {
                page.write_tag(Tag::GeoKeyDirectoryTag, &keys[..])?;
                text.map_or(Ok(()), |text| {
                    page.write_tag(Tag::GeoAsciiParamsTag, &text[..])
                })?;
            }
            let name = |(band, name)| {
                format!(
                    "<Item name=\"DESCRIPTION\" sample=\"{band}\" role=\"description\">{name}</Item>"
                )
            };
            let names: String = self.bands.iter().enumerate().map(name).collect();
            page.write_tag(
                GDAL_METADATA,
                &format!("<GDALMetadata>{names}</GDALMetadata>")[..],
            )?;
            page.write_tag(Tag::GdalNodata, "nan")?;
            page.finish()
        };
        tags().map_err(failure)
    }
}

fn failure(error: TiffError) -> Error {
    Error::writing(match error {
        TiffError::IoError(error) => error,
        other => io::Error::other(other),
    })
}

/// The contents of the GeoKeyDirectory tag, and of the GeoAsciiParams tag if a key refers to it.
fn geo_keys(crs: &Crs) -> (Vec<u16>, Option<String>) {
    const MODEL_TYPE: u16 = 1024;
    const PIXEL_IS_AREA: [u16; 4] = [1025, 0, 1, 1];
    const USER_DEFINED: u16 = 32767;
    let code = crs
        .epsg()
        .and_then(|code| u16::try_from(code).ok())
        .filter(|&code| code < USER_DEFINED);
    let (model, key, text) = match (code, crs.is_geographic()) {
        (Some(code), true) => (2, [2048, 0, 1, code], None),
        (Some(code), false) => (1, [3072, 0, 1, code], None),
        // The standard has no key for a whole definition. GDAL and ArcGIS read one from this citation.
        (None, _) => {
            let plain = crs
                .as_str()
                .replace(|c: char| !c.is_ascii() || c.is_control() || c == '|', " ");
            let text = format!("ESRI PE String = {plain}|");
            (
                USER_DEFINED,
                [3073, Tag::GeoAsciiParamsTag.to_u16(), text.len() as u16, 0],
                Some(text),
            )
        }
    };
    (
        [[1, 1, 0, 3], [MODEL_TYPE, 0, 1, model], PIXEL_IS_AREA, key].concat(),
        text,
    )
}
