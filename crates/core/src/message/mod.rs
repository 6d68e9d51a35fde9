//! What the library tells its caller: errors, progress, and their wording.

pub(crate) mod advice;
pub(crate) mod error;
mod explain;
mod names;
pub(crate) mod progress;
pub mod wording;
