//! Points, splines and the exact solvers of thinplate.

mod error;
mod memory;
mod points;

pub use error::{Error, Result};
pub use points::Points;
