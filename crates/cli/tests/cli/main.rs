//! Tests of the real binary.

mod apply;
mod bad_input;
mod compare;
mod convert;
mod corpus;
mod edit;
mod editing;
mod fit;
mod grids;
mod images;
mod kernels;
mod manual;
mod meaning;
mod morph;
mod noisy;
mod outputs;
mod placing;
mod plot;
mod principal_warps;
mod process;
mod random;
mod samples;
mod saved;
mod sidecars;
mod util;
mod warp;
