//! What can go wrong in a numerical crate.

/// The result of a fit, an evaluation or a check.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a computation was refused or failed. Rows and columns count from 0, also in the messages.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Error {
    /// The number at `row` and `column` is NaN or infinite.
    #[error("row {row}, column {column} is NaN or infinite")]
    NotFinite { row: usize, column: usize },
    /// The count of `numbers` is no multiple of the row length `dim`.
    #[error("{numbers} numbers do not divide into rows of {dim}")]
    IncompleteRow { numbers: usize, dim: usize },
    /// The source points have `dim` coordinates, which is neither 2 nor 3.
    #[error("source points have 2 or 3 coordinates, not {dim}")]
    UnsupportedDimension { dim: usize },
    /// Points have `found` coordinates where `expected` are needed.
    #[error("the points have {found} coordinates, but {expected} are needed")]
    DimensionMismatch { expected: usize, found: usize },
    /// The numbers of `sources` and `targets` differ.
    #[error("there are {sources} source points but {targets} target points")]
    LengthMismatch { sources: usize, targets: usize },
    /// Only `found` distinct points were given.
    #[error("at least {needed} distinct points are needed, but there are {found}")]
    TooFewPoints { found: usize, needed: usize },
    /// All 2-D source points lie on a line.
    #[error("the source points lie on a line; add a point off that line")]
    Collinear,
    /// All 3-D source points lie in a plane.
    #[error("the source points lie in a plane; add a point off that plane, or fit in 2-D")]
    Coplanar,
    /// Two `rows` send one source point to different targets, and both must be interpolated.
    #[error("rows {} and {} have the same source point but different targets; correct one, or use smoothing", rows[0], rows[1])]
    ConflictingDuplicates { rows: [usize; 2] },
    /// Two `rows` of a shape coincide, or are too close to tell apart.
    #[error("rows {} and {} are the same point, or nearly; remove one", rows[0], rows[1])]
    RepeatedPoints { rows: [usize; 2] },
    /// The option called `name` cannot be used as given. The `reason` reads on from the name.
    #[error("{name} {reason}")]
    InvalidOption { name: &'static str, reason: String },
    /// More `centers` were asked for than there are `points`.
    #[error("{centers} centers were asked for, but there are only {points} points")]
    TooManyCenters { centers: usize, points: usize },
    /// Fewer `centers` were asked for than are `needed`.
    #[error("at least {needed} centers are needed, not {centers}")]
    TooFewCenters { centers: usize, needed: usize },
    /// A given center `row` is not among the `points`.
    #[error("center row {row} does not exist: there are {points} points")]
    CenterOutOfRange { row: usize, points: usize },
    /// Two given center `rows` are the same row or the same point.
    #[error("center rows {} and {} are the same point; remove one", rows[0], rows[1])]
    RepeatedCenters { rows: [usize; 2] },
    /// The given centers lie on a line (in 3-D, in a plane).
    #[error("the centers lie on a line (in 3-D, in a plane); add one off it")]
    CollinearCenters,
    /// More `warps` were asked for than are `available`.
    #[error("{warps} principal warps were asked for, but there are only {available}")]
    TooManyWarps { warps: usize, available: usize },
    /// The job would take `needed` bytes of the `available` ones.
    #[error("this needs {} of memory and {} is available", size(*needed), size(*available))]
    NotEnoughMemory { needed: u64, available: u64 },
    /// An interpolating or smoothing solver `reached` only this residual. The worst `rows` come
    /// first; `closest` are the two rows nearest each other, which may be the cause.
    #[error(
        "the residual is {reached:.3e}, above the tolerance {tolerance:.3e}; it is worst at rows {rows:?}, and the closest points are rows {closest:?}"
    )]
    NotConverged {
        tolerance: f64,
        reached: f64,
        rows: Vec<usize>,
        closest: [usize; 2],
    },
    /// An approximation with this number of `centers` `reached` only this largest error.
    /// The worst `rows` come first.
    #[error(
        "with {centers} centers the largest error is {reached:.3e}, above the tolerance {tolerance:.3e}; it is worst at rows {rows:?}; use a larger tolerance or the exact method"
    )]
    ToleranceNotMet {
        tolerance: f64,
        reached: f64,
        centers: usize,
        rows: Vec<usize>,
    },
    /// The method's linear system has no usable solution on these centers.
    #[error("the system is singular on these centers; choose others, or another method")]
    Singular,
    /// The numbers at `row` are too large, or too small, to compute with.
    #[error(
        "the numbers at row {row} are out of the range that can be computed with; rescale them"
    )]
    OutOfRange { row: usize },
    /// These `rows` are over 10⁸ times as far from the others as those are from each other.
    #[error("rows {:?} are too far from the others to compute with; correct or remove them", &rows[..rows.len().min(5)])]
    TooFar { rows: Vec<usize> },
    /// The parts given for a spline do not fit together.
    #[error("not a valid spline: {reason}")]
    InvalidSpline { reason: String },
    /// Only a spline with as many value `columns` as its `dim` has an inverse or folds.
    #[error(
        "the spline maps {dim} coordinates to {columns} values, so it is not a mapping of space to itself"
    )]
    NotAMapping { dim: usize, columns: usize },
    /// Bytes hold no reducer, or two reducers cannot be merged.
    #[error("the reducer cannot be used: {reason}")]
    InvalidReducer { reason: &'static str },
    /// The work ran under a [`Cancel`](crate::Cancel) token, which was cancelled.
    #[error("the computation was cancelled")]
    Cancelled,
    /// After these `steps` the iteration of a least squares method was still as far from the true
    /// least squares fit as `reached` says, where `tolerance` is allowed. Both are shares of the rmse.
    #[error(
        "after {steps} steps the iteration is {reached:.1e} of the rmse from the least squares fit, where {tolerance:.0e} is allowed"
    )]
    #[non_exhaustive]
    Stalled {
        reached: f64,
        tolerance: f64,
        steps: usize,
    },
    /// The `weight` of a `row` is negative, not a number, or too extreme to compute with.
    #[error("the weight of row {row} is {weight:e}; it must be 0, or from 1e-50 to 1e50")]
    #[non_exhaustive]
    InvalidWeight { row: usize, weight: f64 },
}

/// An amount of memory in words.
fn size(bytes: u64) -> String {
    match bytes as f64 {
        bytes @ ..1e9 => format!("{:.0} MB", bytes / 1e6),
        bytes => format!("{:.1} GB", bytes / 1e9),
    }
}

impl From<thinplate_cancel::Cancelled> for Error {
    fn from(_: thinplate_cancel::Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<thinplate_numerics::Error> for Error {
    fn from(error: thinplate_numerics::Error) -> Self {
        match error {
            thinplate_numerics::Error::Cancelled => Self::Cancelled,
            thinplate_numerics::Error::Singular => Self::Singular,
            thinplate_numerics::Error::NotEnoughMemory { needed, available } => {
                Self::NotEnoughMemory { needed, available }
            }
        }
    }
}

impl From<thinplate_linalg::Singular> for Error {
    fn from(singular: thinplate_linalg::Singular) -> Self {
        thinplate_numerics::Error::from(singular).into()
    }
}

impl Error {
    /// An [`Error::InvalidOption`]. The `reason` reads on from the option's `name`.
    pub fn option(name: &'static str, reason: impl Into<String>) -> Self {
        Self::InvalidOption {
            name,
            reason: reason.into(),
        }
    }

    /// Renumbers the rows of an error about a `subset` of a table's rows, to count in the whole table.
    ///
    /// # Panics
    /// If it names a row beyond the subset.
    pub fn among_rows(mut self, subset: &[usize]) -> Self {
        let renumber = |rows: &mut [usize]| rows.iter_mut().for_each(|row| *row = subset[*row]);
        match &mut self {
            Self::NotFinite { row, .. }
            | Self::OutOfRange { row }
            | Self::InvalidWeight { row, .. } => *row = subset[*row],
            Self::ConflictingDuplicates { rows }
            | Self::RepeatedPoints { rows }
            | Self::RepeatedCenters { rows } => renumber(rows),
            Self::NotConverged { rows, closest, .. } => {
                renumber(rows);
                renumber(closest);
            }
            Self::ToleranceNotMet { rows, .. } | Self::TooFar { rows } => renumber(rows),
            Self::IncompleteRow { .. }
            | Self::UnsupportedDimension { .. }
            | Self::DimensionMismatch { .. }
            | Self::LengthMismatch { .. }
            | Self::TooFewPoints { .. }
            | Self::Collinear
            | Self::Coplanar
            | Self::InvalidOption { .. }
            | Self::TooManyCenters { .. }
            | Self::TooFewCenters { .. }
            | Self::CenterOutOfRange { .. }
            | Self::CollinearCenters
            | Self::TooManyWarps { .. }
            | Self::NotEnoughMemory { .. }
            | Self::Singular
            | Self::InvalidSpline { .. }
            | Self::InvalidReducer { .. }
            | Self::NotAMapping { .. }
            | Self::Cancelled
            | Self::Stalled { .. } => {}
        }
        self
    }
}
