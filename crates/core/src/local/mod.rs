//! Small splines on neighboring points, from which the iterative solvers build their preconditioners.

pub(crate) mod basis;
pub(crate) mod interpolator;
mod levels;
pub(crate) mod neighbors;
mod order;
pub(crate) mod stencil;
