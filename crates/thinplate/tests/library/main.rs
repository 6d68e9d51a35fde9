//! The library as its users see it.

mod accuracy;
mod bad_input;
mod cancel;
mod centers;
mod compare;
mod copies;
mod custom;
mod explain;
mod far_rows;
mod gradients;
mod iteration;
mod kernels;
mod large;
mod large_warps;
mod one_pipeline;
mod options;
mod oracle;
mod prepared;
mod properties;
mod questions;
mod search;
mod smoothing;
mod solvers;
mod support;
mod warps;
mod weights;
