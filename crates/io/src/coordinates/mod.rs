//! What coordinates mean, and conversion from one meaning to another.

pub mod conversion;
mod crs;
mod meaning;

pub use crs::Crs;
pub use meaning::{Axes, Meaning, Unit};
