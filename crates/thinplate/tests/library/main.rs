//! The library as its users see it.

mod bad_input;
mod centers;
mod compare;
mod large;
mod oracle;
mod properties;
mod questions;
mod smoothing;
mod support;
mod warps;
