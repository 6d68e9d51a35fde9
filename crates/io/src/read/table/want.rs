//! What the caller needs from a table, which decides how its columns are read.

/// What a table is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    /// Pairs if the file has them, else points.
    Any,
    /// Points only. If the file has pairs, their source points.
    Points,
    /// The points of the first of two files that are paired.
    Sources,
    /// The second of two files that are paired: points, or any number of values.
    Targets,
}
