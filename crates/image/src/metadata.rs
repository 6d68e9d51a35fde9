//! What a file says of where its pixels lie.

use thinplate_io::Unit;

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
    /// The six numbers of a world file.
    pub map: Option<[f64; 6]>,
    /// Whether the file asks for its pixels to be turned or mirrored.
    pub has_orientation: bool,
}

impl PartialEq for Metadata {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Metadata {}
