//! Results as tables, JSON and text.

mod contents;
mod fit;
mod fit_json;
mod fit_summary;

pub use fit::FitReport;

/// The Euclidean length of a vector, without overflow in the squares.
fn norm(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |length, x| length.hypot(*x))
}
