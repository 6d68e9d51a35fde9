//! The report of a fit as text, as JSON and as a table of residuals.

mod json;
mod report;
mod summary;

pub use report::FitReport;

/// The Euclidean length of a vector, without overflow in the squares.
fn norm(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |length, x| length.hypot(*x))
}
