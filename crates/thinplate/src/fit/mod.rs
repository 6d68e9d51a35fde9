//! The stages of a fit: inputs → centers → solve → measure → notices.

pub mod centers;
pub mod inputs;
pub mod notices;
pub mod report;
pub mod result;
pub mod solve;
mod unlike_axes;
