//! The experiments of Donato and Belongie, *Approximate Thin Plate Spline Mappings* (2002).

pub mod paper;
pub mod synthetic;

/// The README's example runs as a test.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
