//! Decompressing one strip or tile.

use std::io::{Read, Seek};

use hayro_ccitt::{DecodeSettings, EncodingMode};
use libjpeg_turbo_rs::{ColorSpace, PixelFormat};
use tiff::tags::Tag;
use weezl::{BitOrder, LzwStatus};

use super::tags::{Tags, Y_CB_CR, unsupported};
use crate::codec::jpeg;
use crate::{Error, Result};

pub enum Compression {
    None,
    PackBits,
    Lzw,
    Deflate,
    Zstd,
    Fax {
        encoding: EncodingMode,
        has_line_ends: bool,
    },
    Jpeg {
        tables: Vec<u8>,
        is_y_cb_cr: bool,
    },
}

impl Compression {
    pub(super) fn new(tags: &mut Tags<impl Read + Seek>, photometric: u64) -> Result<Self> {
        const T4_OPTIONS: Tag = Tag::Unknown(292);
        let fax = |encoding, has_line_ends| Self::Fax {
            encoding,
            has_line_ends,
        };
        Ok(match tags.number(Tag::Compression, 1)? {
            1 => Self::None,
            2 => fax(EncodingMode::Group3_1D, false),
            3 if tags.number(T4_OPTIONS, 0)? & 1 == 1 => fax(EncodingMode::Group3_2D, true),
            3 => fax(EncodingMode::Group3_1D, true),
            4 => fax(EncodingMode::Group4, false),
            5 => Self::Lzw,
            7 => Self::Jpeg {
                tables: tags.0.get_tag_u8_vec(Tag::JPEGTables).unwrap_or_default(),
                is_y_cb_cr: photometric == Y_CB_CR,
            },
            8 | 32946 => Self::Deflate,
            32773 => Self::PackBits,
            50000 => Self::Zstd,
            6 => return Err(unsupported("old-style JPEG compression")),
            34712 => return Err(unsupported("JPEG 2000 compression")),
            34887 => return Err(unsupported("LERC compression")),
            34925 => return Err(unsupported("LZMA compression")),
            50001 => return Err(unsupported("WebP compression")),
            50002 | 52546 => return Err(unsupported("JPEG XL compression")),
            other => return Err(unsupported(format!("type {other} compression"))),
        })
    }

    pub fn has_predictor(&self) -> bool {
        matches!(self, Self::Lzw | Self::Deflate | Self::Zstd)
    }

    /// Decompresses the first `rows` of a chunk, `stride` bytes each. Data past those is ignored.
    pub fn unpack(
        &self,
        stored: Vec<u8>,
        [width, rows]: [usize; 2],
        stride: usize,
    ) -> Result<Vec<u8>> {
        let length = rows * stride;
        let read = |mut reader: Box<dyn Read + '_>| {
            let mut bytes = vec![0; length];
            reader.read_exact(&mut bytes).map_err(Error::damaged)?;
            Ok(bytes)
        };
        match self {
            Self::None => Ok(stored),
            Self::PackBits => Ok(unpack_bits(&stored, length)),
            Self::Lzw => lzw(&stored, length),
            Self::Deflate => read(Box::new(flate2::read::ZlibDecoder::new(&stored[..]))),
            Self::Zstd => read(Box::new(
                ruzstd::decoding::StreamingDecoder::new(&stored[..]).map_err(Error::damaged)?,
            )),
            &Self::Fax {
                encoding,
                has_line_ends,
            } => {
                let settings = DecodeSettings {
                    columns: width as u32,
                    rows: rows as u32,
                    end_of_block: false,
                    end_of_line: has_line_ends,
                    rows_are_byte_aligned: encoding == EncodingMode::Group3_1D && !has_line_ends,
                    encoding,
                    strict: true,
                    cancel: None,
                };
                let mut bitmap = Bitmap {
                    width,
                    stride,
                    bytes: Vec::new(),
                };
                hayro_ccitt::decode(&stored, &mut bitmap, &settings).map_err(Error::damaged)?;
                Ok(bitmap.bytes)
            }
            Self::Jpeg { tables, is_y_cb_cr } => {
                // `JPEGTables` is an abbreviated stream. Join it to the chunk, without its EOI
                // marker and the chunk's SOI.
                let stream = match tables.len() {
                    ..4 => stored,
                    length => [&tables[..length - 2], stored.get(2..).unwrap_or_default()].concat(),
                };
                let mut decoder = jpeg::open(&stream)?;
                jpeg::check_end(&stream)?;
                let (header, space) = (decoder.header(), decoder.jpeg_color_space());
                if usize::from(header.width) != width || width * header.components.len() != stride {
                    return Err(Error::damaged(
                        "a strip or tile holds a JPEG of another size",
                    ));
                }
                // `PhotometricInterpretation` gives the color space, and the JPEG stream must agree.
                match (header.components.len(), is_y_cb_cr, space) {
                    (1, ..) => decoder.set_output_format(PixelFormat::Grayscale),
                    (3, true, ColorSpace::YCbCr) | (3, false, ColorSpace::Rgb) => {
                        decoder.set_output_format(PixelFormat::Rgb)
                    }
                    (4, false, ColorSpace::Cmyk) => decoder.set_output_format(PixelFormat::Cmyk),
                    _ => return Err(unsupported("JPEG compression of these bands")),
                }
                Ok(jpeg::pixels(&decoder)?.data)
            }
        }
    }
}

fn unpack_bits(mut stored: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let [code, rest @ ..] = stored
        && bytes.len() < length
    {
        let (taken, times) = match *code {
            0..128 => (usize::from(*code) + 1, 1),
            128 => (0, 0),
            _ => (1, 257 - usize::from(*code)),
        };
        let run;
        (run, stored) = rest.split_at(taken.min(rest.len()));
        (0..times).for_each(|_| bytes.extend_from_slice(run));
    }
    bytes
}

fn lzw(mut stored: &[u8], length: usize) -> Result<Vec<u8>> {
    let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8);
    let mut bytes = vec![0; length];
    let mut filled = 0;
    while filled < length {
        let step = decoder.decode_bytes(stored, &mut bytes[filled..]);
        (stored, filled) = (&stored[step.consumed_in..], filled + step.consumed_out);
        // What follows the last pixel does not matter.
        if filled < length
            && (matches!(step.status.map_err(Error::damaged)?, LzwStatus::Done)
                || step.consumed_in + step.consumed_out == 0)
        {
            return Err(Error::damaged("a strip or tile has too few pixels"));
        }
    }
    Ok(bytes)
}

/// The rows that the CCITT decoder gives, packed with 1 for black.
struct Bitmap {
    width: usize,
    stride: usize,
    bytes: Vec<u8>,
}

impl hayro_ccitt::Decoder for Bitmap {
    fn push_row(&mut self, changes: &[u32]) {
        let start = self.bytes.len();
        self.bytes.resize(start + self.stride, 0);
        for run in changes.chunks(2) {
            let end = run
                .get(1)
                .map_or(self.width, |&end| self.width.min(end as usize));
            (run[0] as usize..end).for_each(|x| self.bytes[start + x / 8] |= 0x80 >> (x % 8));
        }
    }
}
