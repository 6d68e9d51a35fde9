//! Why a figure cannot be drawn.

/// The result of drawing or rendering a figure.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a figure cannot be drawn.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file name ends in neither `.png` nor `.svg`.
    #[error("a figure is PNG or SVG; end its name in .png or .svg")]
    UnknownFormat,
    /// There is not one point.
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
    /// The drawing backend or the PNG encoder failed.
    #[error("cannot render the figure: {reason}")]
    Render {
        /// Its message.
        reason: String,
    },
    /// A spline could not be evaluated.
    #[error(transparent)]
    Spline(#[from] thinplate::Error),
}

impl Error {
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
