//! What `warp` and `morph` share.

mod drawing;
mod model;
mod placing;

use std::path::Path;

use anyhow::{Context, Result};
pub use drawing::DrawingArgs;
pub use model::ModelArgs;
pub use placing::{PlacingArgs, warn_of_units};
use thinplate_image::{Error, Format, Image, Report};
use thinplate_io::PendingFile;

use crate::messages::{usage, warning};

/// The format that an output's name asks for.
pub fn format(output: &Path) -> Result<Format> {
    let name = output.display();
    Format::from_path(output)
        .ok_or_else(|| usage(format!("{name}: the name must end in .png, .jpg or .tif")))
}

/// Writes an image that appears under its name once it is committed.
pub fn encode(image: &Image, output: &Path, format: Format) -> Result<PendingFile> {
    let mut file = PendingFile::create(output)?;
    image
        .encode(&mut file, format)
        .with_context(|| output.display().to_string())?;
    Ok(file)
}

/// Names a refused option by its flag.
pub fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::Model(thinplate::Error::InvalidOption { name, reason }) => {
            usage(format!("--{name} {reason}"))
        }
        other => other.into(),
    }
}

/// Warns of folds and tears in `what`, and says whether there were any.
pub fn warn_of_flaws(report: &Report, what: &str) -> bool {
    if let Some([x, y]) = report.fold() {
        let [x, y] = [x, y].map(|at| at.round().abs());
        warning(format!(
            "the mapping folds {what} over itself near pixel ({x}, {y}); check the pairs there, or use --smoothing"
        ));
    }
    if let pixels @ 1.. = report.unsolved() {
        warning(format!(
            "the mapping tears or creases {what}: nothing was found to land on {pixels} pixels, which show the border"
        ));
    }
    report.fold().is_some() || report.unsolved() > 0
}
