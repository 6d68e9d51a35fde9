//! What can go wrong with an image.

use std::path::PathBuf;

use thinplate::wording::{Locate, Message, Remedy, RowNumbers};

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
    #[error("{feature} cannot be read; save it without that, as PNG or plain TIFF")]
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
    #[error("{format} cannot hold {what}; {}", if what.contains("samples") || what.contains("no-data") { "warp it to a TIFF" } else { "use PNG or TIFF" })]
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
    /// Rounding keeps a radial basis model from passing through its landmarks.
    #[error("{}", self.message(&RowNumbers))]
    IllConditioned,
    /// The landmarks in these `rows` have one source point and different targets, which only a
    /// spline can smooth over.
    #[error("{}", self.message(&RowNumbers))]
    ConflictingLandmarks { rows: [usize; 2] },
    /// The pairs have `dim` source coordinates and `columns` target coordinates, not 2 of each.
    #[error(
        "an image needs pairs of 2-D points (x,y,x2,y2), but these map {dim} coordinates to {columns}"
    )]
    PairsNotPlanar { dim: usize, columns: usize },
    /// A saved spline maps `dim` coordinates to `columns`, not 2 to 2.
    #[error("an image needs a model of 2-D points, but this maps {dim} coordinates to {columns}")]
    ModelNotPlanar { dim: usize, columns: usize },
    /// The options contradict each other or cannot be understood, as the `message` says.
    #[error("{message}")]
    Usage { message: Message },
    /// A file could not be written.
    #[error(transparent)]
    File(#[from] thinplate_io::Error),
    /// A model, an option or the memory was refused, or the work was cancelled.
    #[error(transparent)]
    Model(#[from] thinplate::Error),
    /// The landmarks cannot lie on their image, as the `message` says.
    #[error("{message}")]
    Misplaced { message: Message },
    /// A job failed because of `cause`. The `message` adds what the job knows: the file, the lines
    /// or the frame.
    #[error("{message}")]
    Explained { message: Message, cause: Box<Error> },
}

impl From<thinplate_cancel::Cancelled> for Error {
    fn from(cancelled: thinplate_cancel::Cancelled) -> Self {
        Self::Model(cancelled.into())
    }
}

impl Error {
    /// The cause and what to do about it. An error that is due to the landmarks starts with their
    /// place in `input`.
    pub fn message(&self, input: &dyn Locate) -> Message {
        match self {
            // The error keeps the hyphen that programs match on; a remedy has the method's name.
            Self::Model(thinplate::Error::InvalidOption {
                name: "map-tolerance",
                reason,
            }) => Remedy::new("map_tolerance") + format!(" {reason}"),
            Self::Model(error) => error.message(input),
            Self::Usage { message } | Self::Explained { message, .. } => message.clone(),
            Self::File(error) => error.message(),
            Self::Misplaced { message } => input.about(&[], message.clone()),
            Self::IllConditioned => input.about(
                &[],
                Message::from(
                    "rounding keeps this model from passing through the landmarks; use a smaller ",
                ) + Remedy::new("radius")
                    + ", or another "
                    + Remedy::new("model"),
            ),
            Self::ConflictingLandmarks { rows } => input.about(
                rows,
                Message::from("the same source point has different targets; correct one, or use ")
                    + Remedy::set("model", "tps")
                    + " with "
                    + Remedy::new("smoothing"),
            ),
            Self::Collapsed
            | Self::Size { .. }
            | Self::TooManyLandmarks { .. }
            | Self::PairsNotPlanar { .. }
            | Self::ModelNotPlanar { .. } => input.about(&[], self.to_string().into()),
            Self::Read { .. }
            | Self::Io(_)
            | Self::UnknownFormat
            | Self::Damaged { .. }
            | Self::Unsupported { .. }
            | Self::SampleCount { .. }
            | Self::Lossy { .. }
            | Self::Encoding { .. } => self.to_string().into(),
        }
    }

    /// Whether the mistake is in the options, rather than in the images or landmarks.
    pub fn is_usage(&self) -> bool {
        match self.root_cause() {
            Self::Usage { .. } | Self::Model(thinplate::Error::InvalidOption { .. }) => true,
            Self::File(error) => error.kind() == thinplate_io::ErrorKind::InvalidOption,
            _ => false,
        }
    }

    /// The error without a job's [explanation](Self::Explained), to match on.
    pub fn root_cause(&self) -> &Self {
        match self {
            Self::Explained { cause, .. } => cause.root_cause(),
            other => other,
        }
    }

    pub(crate) fn explained(self, message: Message) -> Self {
        let cause = Box::new(self);
        Self::Explained { message, cause }
    }

    /// Starts the message with a `context`, such as the name of the file that was being written.
    pub(crate) fn within(self, context: impl Into<Message>) -> Self {
        let message = context.into() + ": " + self.message(&RowNumbers);
        self.explained(message)
    }

    pub(crate) fn usage(message: impl Into<Message>) -> Self {
        let message = message.into();
        Self::Usage { message }
    }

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
