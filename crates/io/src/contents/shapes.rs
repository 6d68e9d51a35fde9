//! The values that the readers return.

use std::path::Path;

use thinplate::Points;

use crate::{Error, Format, Provenance, Result, limits};

/// Source points, and for each a target point or values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pairs {
    /// The 2-D or 3-D points that a spline maps from.
    pub source: Points,
    /// The target point or the values of each source point.
    pub target: Points,
    /// How much each pair counts, if a column of [weights](crate::ReadOptions::weights) was read.
    pub weights: Option<Vec<f64>>,
    /// Where each row came from.
    pub provenance: Provenance,
}

impl Pairs {
    /// Pairs that were never in a file, for a [`FitReport`](crate::FitReport). Messages call them
    /// `name` and count their rows from 1, as those of a `.npy` array.
    ///
    /// # Errors
    /// If `source` and `target` differ in length, or pass the [`limits`].
    #[deprecated = "use `Pairs::of_arrays`"]
    pub fn new(name: &str, source: Points, target: Points) -> Result<Self> {
        let (name, rows) = (Path::new(name), source.len());
        if target.len() != rows {
            let reason = format!(
                "the source has {rows} rows but the target has {}; the counts must agree",
                target.len()
            );
            return Err(Error::invalid(reason).in_file(name));
        }
        limits::check_size(rows, 1).map_err(|error| error.in_file(name))?;
        let mut provenance = Provenance::new(name, Format::Npy);
        provenance.lines = (1..=rows as u32).collect();
        Ok(Self {
            source,
            target,
            weights: None,
            provenance,
        })
    }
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

/// One specimen of a landmark file, such as tpsDig's.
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
    /// The specimens of a landmark file, when there are several and none was chosen.
    Specimens(Vec<Specimen>),
}

impl Contents {
    /// The points, or the source points of pairs. None for several specimens.
    pub fn into_shape(self) -> Option<Shape> {
        match self {
            Self::Points(shape) => Some(shape),
            Self::Pairs(Pairs {
                source, provenance, ..
            }) => Some(Shape {
                points: source,
                provenance,
            }),
            Self::Specimens(_) => None,
        }
    }
}

impl Shape {
    /// Pairs in which each point is its own target.
    pub fn into_unmoved_pairs(mut self) -> Pairs {
        self.provenance.meanings[1] = self.provenance.meanings[0].clone();
        Pairs {
            source: self.points.clone(),
            target: self.points,
            weights: None,
            provenance: self.provenance,
        }
    }
}
