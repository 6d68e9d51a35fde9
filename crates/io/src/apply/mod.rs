//! Mapping the points of a file, or the nodes of a grid, through a model.

mod answers;
mod grid;
mod options;
mod queries;

pub use answers::Answers;
pub use grid::Region;
pub use options::ApplyOptions;
pub use queries::Queries;
