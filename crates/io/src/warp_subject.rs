//! From the contents of a file to the shape whose principal warps are wanted.

use thinplate::wording::{Message, Remedy};
use thinplate::{Points, Procrustes};

use crate::{Contents, Error, Pairs, Provenance, Result, Specimen};

/// A shape whose principal warps are wanted, and the targets to score on them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WarpSubject {
    /// The points of the shape.
    pub shape: Points,
    /// Where each row came from.
    pub provenance: Provenance,
    /// The points to score, each paired with the shape row by row.
    pub targets: Vec<Points>,
    /// The name of each target, if the targets are specimens and the shape is their mean.
    pub specimens: Vec<String>,
}

impl WarpSubject {
    /// The points of a file, or the source points of its pairs, with nothing to score. Several
    /// specimens are aligned and become the targets, and the shape is their Procrustes mean.
    ///
    /// # Errors
    /// If the specimens cannot be aligned.
    pub fn new(contents: Contents) -> Result<Self> {
        match contents {
            Contents::Points(shape) => Ok(Self::alone(shape.points, shape.provenance)),
            Contents::Pairs(pairs) => Ok(Self::alone(pairs.source, pairs.provenance)),
            Contents::Specimens(specimens) => Self::mean_of(specimens),
        }
    }

    /// The source points of `pairs`, with their targets to score.
    pub fn scored(pairs: Pairs) -> Self {
        Self {
            targets: vec![pairs.target],
            ..Self::alone(pairs.source, pairs.provenance)
        }
    }

    /// Says so if the shape is a mean, which the file does not hold.
    pub fn notice(&self) -> Option<Message> {
        let count = self.specimens.len();
        (count > 0).then(|| {
            Message::from(format!(
                "the shape is the Procrustes mean of {count} specimens; "
            )) + Remedy::new("specimen")
                + " picks one instead"
        })
    }

    fn alone(shape: Points, provenance: Provenance) -> Self {
        Self {
            shape,
            provenance,
            targets: Vec::new(),
            specimens: Vec::new(),
        }
    }

    fn mean_of(specimens: Vec<Specimen>) -> Result<Self> {
        let Some(first) = specimens.first() else {
            return Err(Error::invalid("there are no specimens"));
        };
        let provenance = first.shape.provenance.clone();
        let (specimens, shapes): (Vec<_>, Vec<_>) = specimens
            .into_iter()
            .map(|specimen| (specimen.name, specimen.shape.points))
            .unzip();
        let procrustes = Procrustes::new(&shapes)
            .map_err(|error| Error::invalid(error.message(&provenance).to_string()))?;
        Ok(Self {
            shape: procrustes.mean().clone(),
            provenance,
            targets: procrustes.aligned().to_vec(),
            specimens,
        })
    }
}
