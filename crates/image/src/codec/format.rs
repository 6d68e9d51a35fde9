//! The formats of image files, and what each can hold.

use std::path::Path;

use super::jpeg;
use crate::raster::NUMBERS;
use crate::{Canvas, Error, Image, Result, Samples, WarpOptions};

/// A format of image files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// PNG, which is lossless.
    Png,
    /// JPEG, written at quality 95. It has 8 bits and no alpha.
    Jpeg,
    /// TIFF, written uncompressed.
    Tiff,
}

impl Format {
    /// The format that a file's extension names, in any letter case.
    pub fn from_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "png" => Some(Self::Png),
            "jpg" | "jpeg" => Some(Self::Jpeg),
            "tif" | "tiff" => Some(Self::Tiff),
            _ => None,
        }
    }

    /// The format in which to write the file `path`.
    ///
    /// # Errors
    /// If its extension names none.
    pub fn for_output(path: &Path) -> Result<Self> {
        Self::from_path(path).ok_or_else(|| {
            let name = path.display();
            Error::usage(format!("{name}: the name must end in .png, .jpg or .tif"))
        })
    }

    /// The extension of the world file that goes with such an image.
    pub fn world_file_extension(self) -> &'static str {
        match self {
            Self::Png => "pgw",
            Self::Jpeg => "jgw",
            Self::Tiff => "tfw",
        }
    }

    /// Checks that the format holds such an image whole, so that a refusal can precede the work.
    ///
    /// # Errors
    /// If the size, the alpha channel or 16 bits (`deep`) would be lost.
    pub fn check(self, size: [u32; 2], alpha: bool, deep: bool) -> Result<()> {
        let what = match self {
            Self::Jpeg if alpha => "transparency",
            Self::Jpeg if deep => "16 bits",
            Self::Jpeg if size[0].max(size[1]) > jpeg::MAX_SIDE => "more than 65,500 pixels a side",
            Self::Jpeg | Self::Png | Self::Tiff => return Ok(()),
        };
        let format = "JPEG";
        Err(Error::Lossy { format, what })
    }

    /// [`Format::check`] for the result of warping `image` onto `output` with these `options`.
    ///
    /// # Errors
    /// If the size, the alpha channel or 16 bits would be lost.
    pub fn check_warp(self, image: &Image, output: &Canvas, options: &WarpOptions) -> Result<()> {
        self.check_samples(image)?;
        let alpha = image.channels.has_alpha() || options.border_for(image.channels).adds_alpha();
        self.check(output.size, alpha, image.is_deep())
    }

    pub(super) fn check_samples(self, image: &Image) -> Result<()> {
        let what = match image.samples {
            _ if self == Self::Tiff || !image.is_measured() => return Ok(()),
            Samples::Numbers(_) => NUMBERS,
            _ => "a no-data value",
        };
        Err(Error::Lossy {
            format: if self == Self::Png { "PNG" } else { "JPEG" },
            what,
        })
    }
}
