//! Reading the tags of a TIFF.

use std::io::{Read, Seek};

use tiff::TiffError;
use tiff::decoder::Decoder;
use tiff::tags::Tag;

use crate::{Error, Result};

// Values of `PhotometricInterpretation`.
pub const WHITE_IS_ZERO: u64 = 0;
pub const PALETTE: u64 = 3;
pub const Y_CB_CR: u64 = 6;

pub fn decoding_error(error: TiffError) -> Error {
    match error {
        TiffError::UnsupportedError(feature) => unsupported(feature),
        other => Error::damaged(other),
    }
}

pub fn unsupported(what: impl std::fmt::Display) -> Error {
    Error::Unsupported {
        feature: format!("a TIFF with {what}"),
    }
}

/// The tags of the current page.
pub struct Tags<R: Read + Seek>(pub Decoder<R>);

impl<R: Read + Seek> Tags<R> {
    pub fn numbers(&mut self, tag: Tag) -> Result<Vec<u64>> {
        let found = self.0.find_tag_unsigned_vec(tag);
        Ok(found.map_err(decoding_error)?.unwrap_or_default())
    }

    pub fn number(&mut self, tag: Tag, default: u64) -> Result<u64> {
        Ok(self.numbers(tag)?.first().copied().unwrap_or(default))
    }

    pub fn text(&mut self, tag: Tag) -> String {
        self.0.get_tag_ascii_string(tag).unwrap_or_default()
    }

    /// The value of a line such as `unit=micron` in ImageJ's description.
    pub fn imagej(&mut self, key: &str) -> Option<String> {
        let description =
            Some(self.text(Tag::ImageDescription)).filter(|text| text.starts_with("ImageJ="))?;
        description
            .lines()
            .find_map(|line| Some(line.strip_prefix(key)?.strip_prefix('=')?.to_owned()))
    }
}
