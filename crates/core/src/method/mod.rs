//! What a fitting method takes and returns, and the tools that methods share.

pub(crate) mod approximation;
pub(crate) mod cost;
pub(crate) mod eigenpairs;
pub(crate) mod matrix;
pub(crate) mod settings;
pub(crate) mod solution;
pub(crate) mod tolerance;
