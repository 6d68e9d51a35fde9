//! What a warp needs of a mapping, and how a spline and the identity provide it.

use thinplate::{Evaluator, Points, Spline};
use thinplate_numerics::newton::Mapping;

use super::landmarks::check_planar;
use crate::Result;

/// Maps a batch of points, the first argument. For each it writes a value to the second argument
/// and a Jacobian (∂f₁/∂x, ∂f₁/∂y, ∂f₂/∂x, ∂f₂/∂y) to the third. It is called from many threads at
/// once. After a cancellation it may write NaN.
pub type Evaluate<'a> = Box<dyn Fn(&[[f64; 2]], &mut [[f64; 2]], &mut [[f64; 4]]) + Sync + 'a>;

/// A mapping of the plane to itself.
pub trait Model: Sync {
    /// The 2-D points near which the mapping may vary quickly. Away from them it must be smooth
    /// on the scale of the distance to them, or the map's tolerance may be missed.
    fn landmarks(&self) -> &Points;

    /// The factor by which the map's checks are tightened for a model that has ridges or kinks
    /// between its landmarks, where a spline has none.
    fn roughness(&self) -> f64 {
        1.0
    }

    /// Prepares a function that maps points in batches. `points` estimates their total number, by
    /// which a model can choose its fastest way to evaluate.
    ///
    /// # Errors
    /// If this is not a mapping of the plane to itself.
    fn prepare(&self, points: usize) -> Result<Evaluate<'_>>;
}

impl Model for Spline {
    fn landmarks(&self) -> &Points {
        self.centers()
    }

    fn prepare(&self, points: usize) -> Result<Evaluate<'_>> {
        check_planar(self.dim(), self.columns())?;
        let evaluator = Evaluator::for_points(self, points);
        // The first call builds the multipole tree, which each thread would otherwise do.
        evaluator
            .mapping(true)
            .map(self.origin(), &mut [0.0; 2], Some(&mut [0.0; 4]));
        Ok(Box::new(move |points, values, jacobians| {
            let jacobians = Some(jacobians.as_flattened_mut());
            let (points, values) = (points.as_flattened(), values.as_flattened_mut());
            evaluator.mapping(true).map(points, values, jacobians);
        }))
    }
}

/// The model that moves nothing, with its empty list of landmarks.
pub(crate) struct Identity(Points);

impl Identity {
    pub fn new() -> Result<Self> {
        Ok(Self(Points::new(2, Vec::new())?))
    }
}

impl Model for Identity {
    fn landmarks(&self) -> &Points {
        &self.0
    }

    fn prepare(&self, _points: usize) -> Result<Evaluate<'_>> {
        Ok(Box::new(|points, values, jacobians| {
            values.copy_from_slice(points);
            jacobians.fill(crate::plane::IDENTITY);
        }))
    }
}
