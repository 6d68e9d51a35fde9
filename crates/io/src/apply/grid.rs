//! Regular grids of points to apply a model to.

use thinplate::Points;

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

impl ApplyOptions {
    /// A grid over `region`, with `counts` nodes along each axis. The first axis varies fastest.
    ///
    /// # Errors
    /// If `counts` or `region` does not have the model's dimension, or the grid is too large.
    pub fn grid(&self, model: &Model, counts: &[usize], region: &Region) -> Result<Queries> {
        self.check(model)?;
        let dim = model.spline.dim();
        if counts.len() != dim || counts.contains(&0) {
            let example = vec!["20"; dim].join("x");
            return Err(Error::option(
                Remedy::new("grid")
                    + format!(" needs {dim} sizes for a {dim}-D model, such as {example}"),
            ));
        }
        let (first, last) = match region {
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
        let points = Points::grid(&first, &last, counts).map_err(|error| match error {
            thinplate::Error::NotEnoughMemory { .. } => {
                Error::from(error).about("the grid is too large")
            }
            thinplate::Error::NotFinite { .. } => {
                Error::option("the grid's bounds are too far apart to compute with")
            }
            other => other.into(),
        })?;
        Ok(Queries {
            points,
            origin: Origin::Grid,
        })
    }

    /// Where a coarse grid over the model's bounds lands. Its corners alone would miss a bulge.
    fn image_of_bounds(&self, model: &Model) -> thinplate::Result<Points> {
        let (min, max) = model.bounds.bounds();
        let sample = Points::grid(&min, &max, &vec![SAMPLE_NODES; min.len()])?;
        self.evaluate(&model.spline, &sample)
    }
}
