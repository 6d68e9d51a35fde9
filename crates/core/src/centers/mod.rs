//! Choosing the centers of an approximation.

pub(crate) mod chooser;
mod grading;
pub(crate) mod options;
mod spread;
