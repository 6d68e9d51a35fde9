//! Regular grids of points to apply a model to.

use thinplate::Points;

use super::job::Job;
use super::queries::Origin;
use crate::wording::Remedy;
use crate::{ApplyOptions, Error, Model, Queries, Result};

/// The nodes along each axis of the sample that finds where the fitted region lands.
const SAMPLE_NODES: usize = 17;

/// The box that a grid spans.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Region {
    /// The model's [bounds](Model::bounds). For an inverse, the box around the image of those bounds.
    Fitted,
    /// The bounding box of these points.
    Around(Points),
    /// The coordinates of the first node, then those of the last.
    Bounds(Vec<f64>),
}

/// How many nodes a grid has.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Spacing {
    /// This number of nodes along each axis.
    Counts(Vec<usize>),
    /// As many as cover the region when they are this far apart. The last may lie beyond it.
    Resolution(f64),
}

/// Evenly spaced nodes, from [`ApplyOptions::nodes`].
#[derive(Clone, Debug, PartialEq)]
pub struct Nodes {
    pub(super) first: Vec<f64>,
    pub(super) last: Vec<f64>,
    pub(super) counts: Vec<usize>,
}

impl Nodes {
    /// The number of nodes along each axis.
    pub fn counts(&self) -> &[usize] {
        &self.counts
    }

    /// All nodes. The first axis varies fastest.
    ///
    /// # Errors
    /// If they are too many for the memory.
    pub fn queries(&self) -> Result<Queries> {
        let points =
            Points::grid(&self.first, &self.last, &self.counts).map_err(|error| match error {
                thinplate::Error::NotEnoughMemory { .. } => {
                    Error::from(error).about("the grid is too large")
                }
                thinplate::Error::NotFinite { .. } => too_wide(),
                other => other.into(),
            })?;
        Ok(Queries {
            points,
            origin: Origin::Grid,
        })
    }
}

fn too_wide() -> Error {
    Error::option("the grid's bounds are too far apart to compute with")
}

impl ApplyOptions {
    /// A grid over `region`, with `counts` nodes along each axis. The first axis varies fastest.
    ///
    /// # Errors
    /// If `counts` or `region` does not have the model's dimension, or the grid is too large.
    #[deprecated = "use `ApplyOptions::nodes`, then `Nodes::queries`"]
    pub fn grid(&self, model: &Model, counts: &[usize], region: &Region) -> Result<Queries> {
        self.nodes(model, &Spacing::Counts(counts.to_vec()), region)?
            .queries()
    }

    /// The nodes of a grid over `region`, which take no memory yet.
    ///
    /// # Errors
    /// If `spacing` or `region` does not suit the model's dimension.
    pub fn nodes(&self, model: &Model, spacing: &Spacing, region: &Region) -> Result<Nodes> {
        self.check(model)?;
        let dim = model.spline.dim();
        match spacing {
            Spacing::Counts(counts) if counts.len() != dim || counts.contains(&0) => {
                let example = vec!["20"; dim].join("x");
                return Err(Error::option(
                    Remedy::new("grid")
                        + format!(" needs {dim} sizes for a {dim}-D model, such as {example}"),
                ));
            }
            Spacing::Resolution(step) if !(step.is_finite() && *step > 0.0) => {
                return Err(Error::option(
                    Remedy::new("resolution") + " must be finite and positive",
                ));
            }
            Spacing::Counts(_) | Spacing::Resolution(_) => {}
        }
        let (first, mut last) = match region {
            Region::Fitted if self.inverse => self.image_of_bounds(model)?.bounds(),
            Region::Fitted => model.bounds.bounds(),
            Region::Around(points) if points.dim() == dim && !points.is_empty() => points.bounds(),
            Region::Around(_) => {
                return Err(Error::option(
                    Remedy::new("grid") + format!(" needs {dim}-D points to span"),
                ));
            }
            Region::Bounds(bounds) if bounds.len() == 2 * dim => {
                (bounds[..dim].to_vec(), bounds[dim..].to_vec())
            }
            Region::Bounds(_) => {
                let needs = format!(" needs {} numbers: the first node, then the last", 2 * dim);
                return Err(Error::option(Remedy::new("bounds") + needs));
            }
        };
        if (0..first.len()).any(|axis| !(last[axis] - first[axis]).is_finite()) {
            return Err(too_wide());
        }
        let counts = match spacing {
            Spacing::Counts(counts) => counts.clone(),
            Spacing::Resolution(step) => {
                let cover = |(first, last): (&f64, &mut f64)| {
                    // The 1e-6 of a step keeps rounding error from adding a node to a range that is a whole number of steps.
                    let steps = ((*last - first).abs() / step - 1e-6)
                        .ceil()
                        .clamp(0.0, 1e15);
                    *last = first + (steps * step).copysign(*last - first);
                    steps as usize + 1
                };
                first.iter().zip(&mut last).map(cover).collect()
            }
        };
        Ok(Nodes {
            first,
            last,
            counts,
        })
    }

    /// The image of a coarse grid over the model's bounds. The corners alone would miss an edge that bulges.
    fn image_of_bounds(&self, model: &Model) -> thinplate::Result<Points> {
        let (min, max) = model.bounds.bounds();
        let sample = Points::grid(&min, &max, &vec![SAMPLE_NODES; min.len()])?;
        Job::new(self, model, sample.len())?
            .evaluator
            .evaluate(&sample)
    }
}
