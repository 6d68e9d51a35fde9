//! Mappings of the plane that an image can follow.

mod inverse_distance;
pub(crate) mod landmarks;
mod lanes;
mod radial;

pub use inverse_distance::InverseDistance;
pub use landmarks::MAX_LANDMARKS;
pub use radial::{RadialBasis, RadialFunction};
use thinplate::{Points, Spline};
use thinplate_core::internal::{Evaluator, Mapping};

use crate::Result;

/// Maps a batch of points, the first argument, to as many values and Jacobians
/// (∂f₁/∂x, ∂f₁/∂y, ∂f₂/∂x, ∂f₂/∂y). It is called from many threads at once.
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

    /// Prepares to map about so many `points`, in batches.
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
        landmarks::check_planar(self.dim(), self.columns())?;
        let evaluator = Evaluator::new(self, points, None);
        // The first call builds the multipole tree, which each thread would otherwise do.
        evaluator.map(self.origin(), &mut [0.0; 2], Some(&mut [0.0; 4]));
        Ok(Box::new(move |points, values, jacobians| {
            let jacobians = Some(jacobians.as_flattened_mut());
            evaluator.map(points.as_flattened(), values.as_flattened_mut(), jacobians);
        }))
    }
}
