//! Mappings of the plane that an image can follow.

mod choice;
mod evaluate;
mod inverse_distance;
pub(crate) mod landmarks;
mod lanes;
mod radial;

pub(crate) use choice::check_spline;
pub use choice::{FittedModel, ModelKind, ModelOptions};
pub(crate) use evaluate::Identity;
pub use evaluate::{Evaluate, Model};
pub use inverse_distance::InverseDistance;
pub use landmarks::MAX_LANDMARKS;
pub use radial::{RadialBasis, RadialFunction};
