//! The stages of a fit: inputs → centers → solve → measure → notices.

pub mod centers;
pub mod inputs;
pub mod report;
pub mod result;
