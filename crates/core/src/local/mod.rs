//! Small splines on neighboring points, from which the iterative solvers build their preconditioners.

pub(crate) mod basis;
pub(crate) mod constraints;
pub(crate) mod interpolator;
pub(crate) mod inverse;
mod levels;
pub(crate) mod neighbors;
mod order;
pub(crate) mod stencil;
