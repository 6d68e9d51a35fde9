//! What the methods with a few centers share: the sample, and one pass over the points.

mod reduction;
mod sample;
mod spectrum;
mod stream;

pub use reduction::Reduction;
pub use sample::Sample;
pub use spectrum::Spectrum;
