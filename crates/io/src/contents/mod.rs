//! What a file holds once it is read: points, and where each came from.

mod provenance;
mod shapes;
pub mod template;

pub use provenance::{Format, Labels, Provenance};
pub use shapes::{Contents, Pairs, Shape, Specimen};
