//! Mapping the points of a file, or the nodes of a grid, through a model.

mod answers;
mod grid;
mod job;
mod options;
mod queries;
mod raster;
mod reading;

pub use answers::Answers;
pub use grid::{Nodes, Region, Spacing};
pub use options::ApplyOptions;
pub use queries::Queries;
