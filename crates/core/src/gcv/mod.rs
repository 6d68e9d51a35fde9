//! What the searches for λ by generalized cross-validation share.

pub(crate) mod probes;
pub(crate) mod score;
pub(crate) mod validation;
