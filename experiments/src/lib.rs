//! The experiments of Donato and Belongie, *Approximate Thin Plate Spline Mappings* (2002).

pub mod paper;
pub mod synthetic;
