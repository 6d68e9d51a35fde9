//! Iterations that know a symmetric matrix only by its products with arrays.

mod conjugate;
mod inverse_root;
mod lanczos;

pub use conjugate::{ConjugateGradients, ErrorEstimate, Outcome};
pub use inverse_root::inverse_root;
pub use lanczos::{Eigenpairs, Operator, Product, leading_eigenpairs};
