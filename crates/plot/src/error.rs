//! Why a figure cannot be drawn.

use thinplate::wording::{Locate, Message};

/// The result of drawing or rendering a figure.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a figure cannot be drawn.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file name ends in neither `.png` nor `.svg`.
    #[error("a figure is PNG or SVG; end its name in .png or .svg")]
    UnknownFormat,
    /// There are no points.
    #[error("there is nothing to draw")]
    NothingToDraw,
    /// A number is NaN or infinite, or too large to lay out.
    #[error("a number in the figure is NaN, infinite or too large to draw")]
    NotFinite,
    /// The figure does not exist for these data or options.
    #[error("{reason}")]
    Unsupported {
        /// What is wrong, and what would work.
        reason: String,
    },
    /// The data have no view of the style that was asked for.
    #[error("{message}")]
    Style {
        /// What is wrong, and which styles would work.
        message: Message,
    },
    /// The figure's file could not be written.
    #[error(transparent)]
    File(thinplate_io::Error),
    /// The drawing backend or the PNG encoder failed.
    #[error("cannot render the figure: {reason}")]
    Render {
        /// The backend's or encoder's own message.
        reason: String,
    },
    /// A spline could not be evaluated, or the work was cancelled.
    #[error(transparent)]
    Spline(#[from] thinplate::Error),
}

impl From<thinplate_cancel::Cancelled> for Error {
    fn from(cancelled: thinplate_cancel::Cancelled) -> Self {
        Self::Spline(cancelled.into())
    }
}

impl Error {
    /// The cause and what to do about it, with rows named by `input`.
    pub fn message(&self, input: &dyn Locate) -> Message {
        match self {
            Self::Style { message } => message.clone(),
            Self::Spline(error) => error.message(input),
            Self::UnknownFormat
            | Self::NothingToDraw
            | Self::NotFinite
            | Self::Unsupported { .. }
            | Self::File(_)
            | Self::Render { .. } => self.to_string().into(),
        }
    }

    pub(crate) fn unsupported(reason: impl Into<String>) -> Self {
        Self::Unsupported {
            reason: reason.into(),
        }
    }

    pub(crate) fn render(cause: impl ToString) -> Self {
        Self::Render {
            reason: cause.to_string(),
        }
    }
}
