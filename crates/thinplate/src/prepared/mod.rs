//! Exact fits that share their source points, and the gradients through them.

pub mod gradients;
pub mod solver;
