//! Where points lie: their frame, their affine functions and their order.

mod affine;
mod frame;
mod grading;
mod order;

pub(crate) use affine::{AffineBasis, add_affine};
pub(crate) use frame::Frame;
pub(crate) use grading::fillers;
pub(crate) use order::coarse_to_fine;
