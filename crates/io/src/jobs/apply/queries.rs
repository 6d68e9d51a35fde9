//! The points that a model is applied to.

use thinplate::Points;

use crate::{Provenance, Shape};

/// The points to map. They come from a [`Shape`], from bare [`Points`], or from
/// [`Nodes::queries`](crate::Nodes::queries).
#[derive(Clone, Debug)]
pub struct Queries {
    pub(super) points: Points,
    pub(super) origin: Origin,
}

/// Where the points came from, which decides how a table and a message identify each.
#[derive(Clone, Debug)]
pub(super) enum Origin {
    /// A file: a point has a line, and may have labels.
    File(Box<Provenance>),
    /// A grid: the table gives the coordinates of each node.
    Grid,
    /// The caller's own array: a point has only its row.
    Array,
}

impl Queries {
    pub(super) fn provenance(&self) -> Option<&Provenance> {
        match &self.origin {
            Origin::File(provenance) => Some(provenance),
            Origin::Grid | Origin::Array => None,
        }
    }

    /// The number of rows of the output: the points, and the records of their file that were left out.
    pub(super) fn records(&self) -> usize {
        self.provenance()
            .map_or(self.points.len(), Provenance::records)
    }

    /// The row of the output that belongs to a point.
    pub(super) fn record(&self, row: usize) -> usize {
        self.provenance()
            .map_or(row, |provenance| provenance.record(row))
    }
}

impl From<Shape> for Queries {
    fn from(shape: Shape) -> Self {
        // If the caller has replaced the points, the file's lines and labels no longer describe them.
        if shape.points.len() != shape.provenance.rows() {
            return shape.points.into();
        }
        Self {
            points: shape.points,
            origin: Origin::File(Box::new(shape.provenance)),
        }
    }
}

impl From<Points> for Queries {
    fn from(points: Points) -> Self {
        Self {
            points,
            origin: Origin::Array,
        }
    }
}
