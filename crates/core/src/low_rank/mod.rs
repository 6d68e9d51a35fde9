//! What the methods with a few centers share: the sample, and one pass over the points.
//!
//! `design` has the functions that are fitted, and `pass` the pass that reduces their values at
//! all points to a small matrix. A `Sample` makes that pass over a whole problem, and a `Reducer`
//! over batches. Either gives a `Reduction` or a `FreeReduction`, from which the methods follow.
//! With many centers, `iteration` takes the place of that pass.

mod bytes;
mod design;
mod free;
mod iteration;
mod pass;
mod reducer;
mod reduction;
mod sample;
mod spectrum;

pub use free::FreeReduction;
pub use reducer::Reducer;
pub use reduction::Reduction;
pub use sample::Sample;
pub use spectrum::Spectrum;
