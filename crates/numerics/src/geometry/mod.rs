//! Searches among points in 2-D or 3-D.

mod coverage;
mod far;
mod kd_tree;
mod position;
mod reach;
mod repeats;
mod simplex;

pub use coverage::Coverage;
pub use far::far_rows;
pub use kd_tree::{Entry, Ranks, Search, Tree};
pub use position::{Position, difference, dot, position, squared_distance};
pub use reach::Reach;
pub use repeats::find_repeats;
pub use simplex::Simplex;
