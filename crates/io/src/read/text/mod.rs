//! What all text formats share: lines, cells and numbers.

mod cells;
mod lines;
mod numbers;

pub use cells::{Cells, Separator};
pub use lines::{Line, Lines, comment};
pub use numbers::{Numbers, is_blank, is_number};
