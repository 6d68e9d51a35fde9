//! From the contents of a file to the shape whose principal warps are wanted.

use thinplate::wording::{Locate, Message, Remedy};
use thinplate::{Points, Procrustes};

use crate::wording::{named_list, quote};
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

    /// A notice if the shape is the mean of the specimens, and so is not itself in the file.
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
        let mut provenance = first.shape.provenance.clone();
        let first_number = usize::from(!provenance.is_of_arrays());
        if let Some(index) = specimens
            .iter()
            .position(|specimen| specimen.shape.points.extent() == 0.0)
        {
            let Specimen { name, shape } = &specimens[index];
            let cause = format!(
                "all landmarks of specimen {} ({}) are the same point; correct or remove it",
                first_number + index,
                quote(name)
            );
            return Err(Error::invalid(shape.provenance.about(&[0], cause.into())));
        }
        let (specimens, shapes): (Vec<_>, Vec<_>) = specimens
            .into_iter()
            .map(|specimen| (specimen.name, specimen.shape.points))
            .unzip();
        let procrustes = Procrustes::new(&shapes)
            .map_err(|error| Error::invalid(error.message(&provenance).to_string()))?;
        let mirrored = Vec::from_iter(mirrored(&shapes).iter().map(|index| index + first_number));
        if !mirrored.is_empty() {
            let which = named_list("specimen", &mirrored);
            provenance.warn(format!("{which} fit the others far better as mirror images, which spoils the mean shape; negate one of their coordinates"));
        }
        Ok(Self {
            shape: procrustes.mean().clone(),
            provenance,
            targets: procrustes.aligned().to_vec(),
            specimens,
        })
    }
}

/// The indices of the shapes that are mirror images of the majority.
fn mirrored(shapes: &[Points]) -> Vec<usize> {
    /// A shape counts as mirrored if reflecting it leaves less than this fraction of its squared
    /// Procrustes distance from the first shape.
    const GAIN: f64 = 0.25;
    let distance = |shape: Points| {
        let pair = Procrustes::new(&[shapes[0].clone(), shape]).ok()?;
        let [first, second] = [0, 1].map(|side| pair.aligned()[side].as_slice());
        Some(
            first
                .iter()
                .zip(second)
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>(),
        )
    };
    let is_mirrored = |&index: &usize| {
        let reflected = shapes[index].map(|_, axis, x| if axis == 0 { -x } else { x });
        // A shape that already matches the first is not mirrored, even if it is symmetric.
        (distance(shapes[index].clone()).zip(distance(reflected)))
            .is_some_and(|(plain, reflected)| reflected < GAIN * plain && plain > 1e-6)
    };
    let (unlike_first, like_first): (Vec<_>, Vec<_>) = (0..shapes.len()).partition(is_mirrored);
    std::cmp::min_by_key(unlike_first, like_first, Vec::len)
}
