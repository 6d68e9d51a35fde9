//! How a warp is drawn.

use std::sync::Arc;

use thinplate::Progress;

use crate::{Border, Channels, Error, Result, Sampling};

pub(crate) type Callback = Arc<dyn Fn(Progress) + Send + Sync>;

/// The sampling, the border and the accuracy of a warp.
#[derive(Clone)]
#[must_use]
pub struct WarpOptions {
    pub(crate) sampling: Sampling,
    pub(crate) border: Option<Border>,
    map_tolerance: f64,
    pub(crate) progress: Option<Callback>,
}

impl WarpOptions {
    /// The default of [`WarpOptions::map_tolerance`].
    pub const DEFAULT_MAP_TOLERANCE: f64 = 0.05;

    /// Bilinear sampling, and the default border and tolerance.
    pub fn new() -> Self {
        Self {
            sampling: Sampling::default(),
            border: None,
            map_tolerance: Self::DEFAULT_MAP_TOLERANCE,
            progress: None,
        }
    }

    /// Sets how the image is read between pixel centers.
    pub fn sampling(mut self, sampling: Sampling) -> Self {
        self.sampling = sampling;
        self
    }

    /// Sets what lies outside the image. In a warp the default is transparent if the image has
    /// alpha, and else black. In a morph it is [`Border::Replicate`].
    pub fn border(mut self, border: Border) -> Self {
        self.border = Some(border);
        self
    }

    /// Sets how far, in pixels of the source image, a sample may be from its exact place.
    /// At 0 the map is computed at every pixel.
    pub fn map_tolerance(mut self, pixels: f64) -> Self {
        self.map_tolerance = pixels;
        self
    }

    /// Reports each finished tile.
    pub fn progress(mut self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(callback));
        self
    }

    pub(crate) fn checked_tolerance(&self) -> Result<f64> {
        match self.map_tolerance {
            tolerance @ 0.0..=f64::MAX => Ok(tolerance.abs()),
            _ => Err(Error::option(
                "map-tolerance",
                "must be 0 or a positive number",
            )),
        }
    }

    pub(crate) fn border_for(&self, channels: Channels) -> Border {
        self.border.unwrap_or(match channels.has_alpha() {
            true => Border::Transparent,
            false => Border::Constant([0.0; 3]),
        })
    }
}

impl Default for WarpOptions {
    fn default() -> Self {
        Self::new()
    }
}
