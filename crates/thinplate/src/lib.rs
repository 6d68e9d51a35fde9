//! Fast exact and approximate thin plate splines on large point sets.

pub use thinplate_core::{Error, Points, Result};
