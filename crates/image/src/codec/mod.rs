//! Image files: recognized by content when read, chosen by name when written.

mod format;
mod gif;
mod jpeg;
mod orientation;
mod png;
mod tiff;

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, Write};
use std::path::Path;

pub use format::Format;
pub use gif::Animation;
use image::metadata::Orientation;
use image::{ExtendedColorType, ImageEncoder};
use thinplate_io::PendingFile;

use crate::metadata::Metadata;
use crate::{Channels, Error, Image, Result};

impl Image {
    /// Reads a PNG, JPEG or TIFF file, and turns it upright as its EXIF orientation says.
    ///
    /// # Errors
    /// If the file is damaged, of another kind, or past the limits on size.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_as(path, true)
    }

    /// As [`Image::read`]. Unless it is to be `upright`, the pixels stay as they are stored, as in
    /// GDAL and ImageJ.
    ///
    /// # Errors
    /// As [`Image::read`].
    pub fn read_as(path: impl AsRef<Path>, upright: bool) -> Result<Self> {
        let path = path.as_ref();
        let image = File::open(path)
            .map_err(Error::from)
            .and_then(|file| Self::decode_as(file, upright));
        let mut image = image.map_err(|cause| Error::Read {
            path: path.to_owned(),
            cause: Box::new(cause),
        })?;
        if image.metadata.geotransform.is_none() {
            image.metadata.geotransform = crate::sidecars::read_world_file(path);
        }
        Ok(image)
    }

    /// As [`Image::read`], from the start of `reader`.
    ///
    /// # Errors
    /// If the data are damaged, of another kind, or past the limits on size.
    pub fn decode(reader: impl Read + Seek) -> Result<Self> {
        Self::decode_as(reader, true)
    }

    fn decode_as(mut reader: impl Read + Seek, upright: bool) -> Result<Self> {
        let mut start = Vec::new();
        reader.rewind()?;
        reader.by_ref().take(4).read_to_end(&mut start)?;
        reader.rewind()?;
        let reader = BufReader::new(reader);
        let (mut image, orientation) = match start[..] {
            [0x89, b'P', b'N', b'G'] => png::decode(reader),
            [0xff, 0xd8, 0xff, _] => jpeg::decode(reader),
            [b'I', b'I', 42 | 43, 0] | [b'M', b'M', 0, 42 | 43] => tiff::decode(reader),
            _ => Err(Error::UnknownFormat),
        }?;
        let metadata = Metadata {
            has_orientation: orientation.is_some_and(|turn| turn != Orientation::NoTransforms),
            ..image.metadata
        };
        if upright && let Some(orientation) = orientation {
            image = orientation::upright(image, orientation)?;
        }
        Ok(Self { metadata, ..image })
    }

    /// Writes the image with its channels, depth and color profile.
    ///
    /// # Errors
    /// If the format cannot hold it (see [`Format::check`]), or writing fails.
    pub fn encode(&self, writer: impl Write + Seek, format: Format) -> Result<()> {
        format.check_samples(self)?;
        format.check(self.size, self.channels.has_alpha(), self.is_deep())?;
        match format {
            Format::Png => self.encode_with(png::encoder(writer)),
            Format::Jpeg => self.encode_with(jpeg::encoder(writer)),
            Format::Tiff => tiff::encode(self, writer).map_err(Error::encoding),
        }
    }

    /// As [`Image::read`], from the bytes of a file.
    ///
    /// # Errors
    /// As [`Image::decode`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::decode(Cursor::new(bytes))
    }

    /// The bytes of a file of this `format`.
    ///
    /// # Errors
    /// If the format cannot hold the image.
    pub fn to_bytes(&self, format: Format) -> Result<Vec<u8>> {
        let mut bytes = Cursor::new(Vec::new());
        self.encode(&mut bytes, format)?;
        Ok(bytes.into_inner())
    }

    /// Writes the image, whole or not at all, in the format that the extension of `path` names.
    ///
    /// # Errors
    /// As [`Format::for_output`] and [`Image::encode`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = Format::for_output(path.as_ref())?;
        let mut file = PendingFile::create(path)?;
        self.encode(&mut file, format)?;
        Ok(file.commit()?)
    }

    fn encode_with(&self, mut encoder: impl ImageEncoder) -> Result<()> {
        let (shallow, deep) = match self.channels {
            Channels::Gray => (ExtendedColorType::L8, ExtendedColorType::L16),
            Channels::GrayAlpha => (ExtendedColorType::La8, ExtendedColorType::La16),
            Channels::Rgb => (ExtendedColorType::Rgb8, ExtendedColorType::Rgb16),
            Channels::Rgba => (ExtendedColorType::Rgba8, ExtendedColorType::Rgba16),
        };
        if let Some(profile) = self.profile.clone() {
            encoder.set_icc_profile(profile).map_err(Error::encoding)?;
        }
        let color = if self.is_deep() { deep } else { shallow };
        encoder
            .write_image(self.samples.bytes(), self.size[0], self.size[1], color)
            .map_err(Error::encoding)
    }
}
