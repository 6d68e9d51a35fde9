//! Whole jobs, from placing the landmarks to the picture, its notices and its files. The command,
//! Python and the editor all run these.

mod files;
mod inputs;
mod morph;
mod options;
mod placing;
mod warp;

pub use inputs::{Landmarks, Orientation, Picture};
pub use morph::MorphJob;
pub use options::JobOptions;
pub use warp::WarpJob;
