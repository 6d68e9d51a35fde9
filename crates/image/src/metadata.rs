//! What an image file says about its pixels' size, position and orientation.

use thinplate_io::Unit;

/// ImageJ's spatial calibration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Calibration {
    /// The width and the height of a pixel.
    pub pixel: [f64; 2],
    /// The pixel at which coordinates are 0.
    pub origin: [f64; 2],
    pub unit: Unit,
}

/// Images with the same pixels are equal, whatever their metadata.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Metadata {
    pub calibration: Option<Calibration>,
    /// The affine map from pixel centers to map coordinates, as the six numbers of a world file.
    pub geotransform: Option<[f64; 6]>,
    /// Whether the file has an EXIF orientation that rotates or mirrors its pixels.
    pub has_orientation: bool,
}

impl PartialEq for Metadata {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Metadata {}
