//! The flags that `warp`, `morph` and `edit` share.

mod drawing;
mod model;
mod placing;

pub use drawing::DrawingArgs;
pub use model::ModelArgs;
pub use placing::PlacingArgs;
use thinplate::wording::RowNumbers;
use thinplate_image::Error;

use crate::messages::{usage, worded};

/// Words the error of a job, with its remedies as flags.
pub fn explain(error: Error) -> anyhow::Error {
    let text = worded(&error.message(&RowNumbers));
    match error {
        Error::File(error) => error.into(),
        _ if error.is_usage() => usage(text),
        _ => anyhow::anyhow!(text),
    }
}
