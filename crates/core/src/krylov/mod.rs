//! Iterations that know a symmetric matrix only by its products with tables.

mod conjugate;
mod inverse_root;
mod lanczos;

pub(crate) use conjugate::Conjugate;
pub(crate) use inverse_root::inverse_root;
pub use lanczos::Eigenpairs;
pub(crate) use lanczos::{Operator, leading_eigenpairs};
