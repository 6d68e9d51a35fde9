//! What can go wrong with an image.

use std::path::PathBuf;

use crate::{MAX_PIXELS, MAX_SIDE};

/// The result of reading, warping or writing an image.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an image was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Error {
    /// The file at `path` could not be read as an image, because of `cause`.
    #[error("{}: {cause}", path.display())]
    Read { path: PathBuf, cause: Box<Error> },
    /// The operating system refused to read or write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The data start like none of the formats.
    #[error("not a PNG, JPEG or TIFF image")]
    UnknownFormat,
    /// The decoder gave up, for this `reason`.
    #[error("the image is damaged or cut short ({reason})")]
    Damaged { reason: String },
    /// The file uses a `feature` of its format that is not read.
    #[error("{feature} cannot be read; save the image as 8- or 16-bit gray or RGB")]
    Unsupported { feature: String },
    /// An image of this `width` and `height` is empty or past the limits.
    #[error(
        "a size of {width} × {height} is outside the limits: 1 to {MAX_SIDE} pixels a side, and {MAX_PIXELS} in all"
    )]
    Size { width: u64, height: u64 },
    /// There are `found` samples where the size and channels call for `expected`.
    #[error("the image needs {expected} samples, but there are {found}")]
    SampleCount { expected: usize, found: usize },
    /// The `format` cannot store `what` the image has.
    #[error("{format} cannot hold {what}; use PNG or TIFF")]
    Lossy {
        format: &'static str,
        what: &'static str,
    },
    /// The encoder failed, for this `reason`.
    #[error("the image could not be written: {reason}")]
    Encoding { reason: String },
    /// The model leaves no area to draw.
    #[error("the mapping flattens the image to a line or a point; check the target points")]
    Collapsed,
    /// A model has `found` landmarks, more than its `limit`.
    #[error(
        "this model takes at most {limit} landmarks, not {found}; the thin plate spline has no limit"
    )]
    TooManyLandmarks { found: usize, limit: usize },
    /// A model, an option or the memory was refused.
    #[error(transparent)]
    Model(#[from] thinplate::Error),
}

impl Error {
    pub(crate) fn option(name: &'static str, reason: impl Into<String>) -> Self {
        thinplate::Error::option(name, reason).into()
    }

    pub(crate) fn damaged(reason: impl ToString) -> Self {
        let reason = reason.to_string().trim().trim_matches('"').to_owned();
        Self::Damaged { reason }
    }

    pub(crate) fn encoding(reason: impl ToString) -> Self {
        let reason = reason.to_string();
        Self::Encoding { reason }
    }
}
