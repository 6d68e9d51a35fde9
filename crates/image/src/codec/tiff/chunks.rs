//! The strips or tiles of a page, and the samples in them.

use std::io::{Read, Seek, SeekFrom};

use tiff::tags::{ByteOrder, Tag};

use super::compression::Compression;
use super::tags::{Tags, decoding_error, unsupported};
use crate::raster::pixel_count;
use crate::{Error, Result};

/// The layout of one image file directory (IFD).
pub struct Page {
    pub size: [u32; 2],
    pub samples: usize,
    pub bits: usize,
    pub format: u64,
    pub photometric: u64,
    pub no_data: Option<f64>,
    compression: Compression,
    predictor: u64,
    /// The number of planes, each of which has its own chunks.
    planes: usize,
    /// The width and the height of a chunk. The last strip may be shorter.
    chunk: [usize; 2],
    offsets: Vec<u64>,
    lengths: Vec<u64>,
    is_big_endian: bool,
    /// Whether `FillOrder` puts the least significant bit of each byte first.
    is_reversed: bool,
    /// The sample that fills an empty chunk of a sparse file, in native byte order.
    absent: Vec<u8>,
}

impl Page {
    pub(super) fn new(tags: &mut Tags<impl Read + Seek>) -> Result<Self> {
        let size: [u32; 2] = tags.0.dimensions().map_err(decoding_error)?.into();
        pixel_count(size)?;
        let samples = tags.number(Tag::SamplesPerPixel, 1)? as usize;
        let bits = tags.number(Tag::BitsPerSample, 1)? as usize;
        let photometric = tags.number(Tag::PhotometricInterpretation, 1)?;
        let format = tags.number(Tag::SampleFormat, 1)?;
        let (chunk, [offsets, lengths]) = match tags.number(Tag::TileWidth, 0)? {
            0 => {
                let rows = tags.number(Tag::RowsPerStrip, u64::MAX)?;
                let strip = [size[0].into(), rows.clamp(1, size[1].into())];
                (strip, [Tag::StripOffsets, Tag::StripByteCounts])
            }
            width => (
                [width, tags.number(Tag::TileLength, 0)?],
                [Tag::TileOffsets, Tag::TileByteCounts],
            ),
        };
        pixel_count(chunk.map(|side| u32::try_from(side).unwrap_or(u32::MAX)))?;
        let compression = Compression::new(tags, photometric)?;
        let no_data: Option<f64> = tags.text(Tag::GdalNodata).trim().parse().ok();
        let absent = no_data.unwrap_or(0.0);
        Ok(Self {
            size,
            samples,
            bits,
            format,
            photometric,
            no_data,
            predictor: match compression.has_predictor() {
                true => tags.number(Tag::Predictor, 1)?,
                false => 1,
            },
            compression,
            planes: match tags.number(Tag::PlanarConfiguration, 1)? {
                2 => samples,
                _ => 1,
            },
            chunk: chunk.map(|side| side as usize),
            offsets: tags.numbers(offsets)?,
            lengths: tags.numbers(lengths)?,
            is_big_endian: tags.0.byte_order() == ByteOrder::BigEndian,
            is_reversed: tags.number(Tag::FillOrder, 1)? == 2,
            absent: match (format, bits) {
                (3, 32) => (absent as f32).to_ne_bytes().into(),
                (3, _) => absent.to_ne_bytes().into(),
                (_, ..=8) => (absent as i64 as u8).to_ne_bytes().into(),
                (_, ..=16) => (absent as i64 as u16).to_ne_bytes().into(),
                _ => (absent as i64 as u32).to_ne_bytes().into(),
            },
        })
    }

    pub fn is_jpeg(&self) -> bool {
        matches!(self.compression, Compression::Jpeg { .. })
    }

    /// Decodes the page into `image`, with each sample in whole bytes and native byte order.
    pub fn read(&self, reader: &mut (impl Read + Seek), image: &mut [u8]) -> Result<()> {
        let ([width, height], [chunk_width, chunk_height]) =
            (self.size.map(|side| side as usize), self.chunk);
        let across = width.div_ceil(chunk_width);
        let down = height.div_ceil(chunk_height);
        let end = reader.seek(SeekFrom::End(0))?;
        let (bytes, count) = (self.bits.div_ceil(8), self.samples / self.planes);
        let pixel = self.samples * bytes;
        let part = count * bytes;
        let stride = (chunk_width * count * self.bits).div_ceil(8);
        if self.predictor > 1 && !self.bits.is_multiple_of(8) {
            return Err(unsupported(
                "a predictor on samples that are not whole bytes",
            ));
        }
        thinplate_core::internal::check_bytes(2.0 * (stride * chunk_height) as f64)?;
        let mut row = vec![0; chunk_width * part];
        for index in 0..self.planes * down * across {
            thinplate_cancel::check()?;
            let plane = index / (down * across);
            let top = index / across % down * chunk_height;
            let left = index % across * chunk_width;
            let Some((&offset, &length)) = self.offsets.get(index).zip(self.lengths.get(index))
            else {
                return Err(Error::damaged("a strip or tile is not listed"));
            };
            let rows = chunk_height.min(height - top);
            let mut chunk = Vec::new();
            if length > 0 {
                let mut stored = Vec::new();
                reader.seek(SeekFrom::Start(offset.min(end)))?;
                reader.take(length).read_to_end(&mut stored)?;
                if self.is_reversed && !self.is_jpeg() {
                    stored
                        .iter_mut()
                        .for_each(|byte| *byte = byte.reverse_bits());
                }
                chunk = self
                    .compression
                    .unpack(stored, [chunk_width, rows], stride)?;
            }
            let lines = image.chunks_exact_mut(width * pixel).skip(top).take(rows);
            for (y, line) in lines.enumerate() {
                match chunk.get_mut(y * stride..(y + 1) * stride) {
                    Some(stored) => self.expand(stored, count, &mut row),
                    None if length == 0 => row
                        .iter_mut()
                        .zip(self.absent.iter().cycle())
                        .for_each(|(byte, absent)| *byte = *absent),
                    None => return Err(Error::damaged("a strip or tile has too few pixels")),
                }
                let line = &mut line[left * pixel..width.min(left + chunk_width) * pixel];
                if self.planes == 1 {
                    line.copy_from_slice(&row[..line.len()]);
                } else {
                    for (pixel, sample) in line.chunks_exact_mut(pixel).zip(row.chunks_exact(part))
                    {
                        pixel[plane * part..][..part].copy_from_slice(sample);
                    }
                }
            }
        }
        Ok(())
    }

    /// Unpacks the bits of a `stored` row, which has `count` samples a pixel, and undoes its predictor.
    fn expand(&self, stored: &mut [u8], count: usize, row: &mut [u8]) {
        let bytes = self.bits.div_ceil(8);
        if !self.bits.is_multiple_of(8) {
            for (index, sample) in row.chunks_exact_mut(bytes).enumerate() {
                let bits = (index * self.bits..(index + 1) * self.bits)
                    .map(|bit| u16::from(stored[bit / 8] >> (7 - bit % 8) & 1));
                sample.copy_from_slice(
                    &bits.fold(0, |value, bit| value << 1 | bit).to_le_bytes()[..bytes],
                );
            }
        } else if self.predictor == 3 {
            // The floating-point predictor of Adobe's TIFF Technical Note 3: the row is split into byte
            // planes, the most significant first, and then differenced.
            (count..stored.len())
                .for_each(|at| stored[at] = stored[at].wrapping_add(stored[at - count]));
            let samples = row.len() / bytes;
            row.iter_mut().enumerate().for_each(|(at, byte)| {
                *byte = stored[(bytes - 1 - at % bytes) * samples + at / bytes]
            });
        } else {
            row.copy_from_slice(stored);
            if self.is_big_endian {
                row.chunks_exact_mut(bytes).for_each(<[u8]>::reverse);
            }
        }
        // The samples are now little-endian. Predictor 2 is horizontal differencing.
        if self.predictor == 2 {
            let mut carry = 0;
            for at in count * bytes..row.len() {
                let sum = u16::from(row[at])
                    + u16::from(row[at - count * bytes])
                    + if at % bytes == 0 { 0 } else { carry };
                (row[at], carry) = (sum as u8, sum >> 8);
            }
        }
        if cfg!(target_endian = "big") {
            row.chunks_exact_mut(bytes).for_each(<[u8]>::reverse);
        }
    }
}
