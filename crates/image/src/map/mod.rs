//! For each output pixel, the place in the source image that it shows.

pub(crate) mod inverse;
pub(crate) mod mesh;
mod node;
mod patch;
pub(crate) mod pixel_mapping;
mod refine;
mod report;
mod shared;

pub(crate) use refine::Refiner;
pub use report::Report;
pub(crate) use shared::{Map, TILE};
