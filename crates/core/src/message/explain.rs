//! An error in the user's terms: its rows as places, and its remedies as data.

use crate::Error;
use crate::wording::{Locate, Message, Remedy, number};

impl Error {
    /// The cause and what to do about it, with rows named by `input`.
    ///
    /// Why a fit fell short, and what would help, depends on its options and its points. This knows
    /// neither; `thinplate::Options::explain` does.
    pub fn message(&self, input: &dyn Locate) -> Message {
        let (finding, smoothing) = (self.finding(input), Remedy::new("smoothing"));
        match self {
            Self::ConflictingDuplicates { .. } => {
                finding + ", or fit between them with " + smoothing
            }
            Self::NotConverged { closest, .. } => {
                finding
                    + format!("\n  closest points: {}\n  more ", input.place(closest))
                    + smoothing
                    + " lowers the residual"
            }
            Self::ToleranceNotMet { .. } => {
                finding
                    + "\n  use a larger "
                    + Remedy::new("tolerance")
                    + ", or "
                    + Remedy::set("method", "exact")
            }
            Self::Stalled { .. } => finding + "\n  try other or fewer " + Remedy::new("centers"),
            Self::NotEnoughMemory { .. } => {
                finding + "; free some memory, raise the limit on it, or use fewer points"
            }
            _ => finding,
        }
    }

    /// The part of [`Error::message`] that holds whatever the options of the fit were.
    #[doc(hidden)]
    pub fn finding(&self, input: &dyn Locate) -> Message {
        match self {
            Self::InvalidOption { name, reason } => Remedy::new(name) + format!(" {reason}"),
            Self::ConflictingDuplicates { rows } => {
                input.about(rows, "the same source point has different targets; correct or remove one".into())
            }
            Self::RepeatedPoints { rows } => {
                input.about(rows, "these are the same point, or nearly; remove one".into())
            }
            Self::RepeatedCenters { rows: [one, other] } if one == other => {
                Remedy::new("center_rows")
                    + format!(" lists row {} twice ({})", input.number(*one), input.place(&[*one]))
            }
            Self::RepeatedCenters { rows } => {
                Remedy::new("center_rows")
                    + format!(
                        " lists rows {} and {}, which repeat the same point ({}); remove one",
                        input.number(rows[0]),
                        input.number(rows[1]),
                        input.place(rows)
                    )
            }
            Self::CollinearCenters => input.about(
                &[],
                "the centers are collinear: they lie on a line (in 3-D, in a plane); add one off it".into(),
            ),
            Self::Collinear => input.about(
                &[],
                "the source points lie on a line (they are collinear); add a point off that line".into(),
            ),
            Self::Coplanar => input.about(
                &[],
                "the source points lie in a plane (they are coplanar); add a point off that plane, or fit in 2-D".into(),
            ),
            Self::TooFar { rows } => input.about(
                &rows[..rows.len().min(5)],
                format!("too far from the other points to compute with: over 1e8 times their extent, as a NoData mark is; correct or remove every such row ({} in all)", rows.len()).into(),
            ),
            Self::NotFinite { row, .. } | Self::OutOfRange { row } => input.about(
                &[*row],
                "the numbers are too large or too small to compute with; rescale them".into(),
            ),
            Self::NotConverged { tolerance, reached, rows, .. } => format!(
                "the fit reached a residual of {}, where {} is allowed\n  worst at: {}",
                number(*reached),
                number(*tolerance),
                input.place(rows)
            )
            .into(),
            Self::ToleranceNotMet { tolerance, reached, centers, rows } => format!(
                "with {centers} centers the largest error reached is {}, above the tolerance {}\n  worst at: {}",
                number(*reached),
                number(*tolerance),
                input.place(rows)
            )
            .into(),
            Self::InvalidWeight { row, weight } => input.about(
                &[*row],
                format!("the weight is {}; it must be from 1e-50 to 1e50, or 0 to leave the row out", number(*weight)).into(),
            ),
            Self::Cancelled | Self::Stalled { .. } => self.to_string().into(),
            Self::IncompleteRow { .. }
            | Self::UnsupportedDimension { .. }
            | Self::DimensionMismatch { .. }
            | Self::LengthMismatch { .. }
            | Self::TooFewPoints { .. }
            | Self::TooManyCenters { .. }
            | Self::TooFewCenters { .. }
            | Self::CenterOutOfRange { .. }
            | Self::TooManyWarps { .. }
            | Self::NotEnoughMemory { .. }
            | Self::Singular
            | Self::InvalidSpline { .. }
            | Self::InvalidReducer { .. }
            | Self::NotAMapping { .. } => input.about(&[], self.to_string().into()),
        }
    }
}
