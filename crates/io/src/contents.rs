//! What reading gives.

use thinplate::Points;

use crate::Provenance;

/// Source points, and for each a target point or values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pairs {
    /// The 2-D or 3-D points that a spline maps from.
    pub source: Points,
    /// What it maps them to, row by row.
    pub target: Points,
    /// Where each row came from.
    pub provenance: Provenance,
}

/// One set of points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shape {
    /// The 2-D or 3-D points.
    pub points: Points,
    /// Where each row came from.
    pub provenance: Provenance,
}

/// One specimen of a tpsDig file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Specimen {
    /// Its ID, else its name or image, else its number. Names may repeat.
    pub name: String,
    /// Its landmarks.
    pub shape: Shape,
}

/// Whatever a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Contents {
    /// Points without targets.
    Points(Shape),
    /// Points with targets or values.
    Pairs(Pairs),
    /// The specimens of a tpsDig file, when there are several and none was chosen.
    Specimens(Vec<Specimen>),
}
