//! What `warp` and `morph` share.

mod drawing;
mod model;
mod placing;

use std::path::Path;

use anyhow::{Context, Result};
pub use drawing::DrawingArgs;
pub use model::ModelArgs;
pub use placing::PlacingArgs;
use thinplate::wording::{Locate, Message, RowNumbers};
use thinplate_image::{Error, Format, Image, Sidecars};
use thinplate_io::PendingFile;

use crate::messages::{notice, usage, warning, worded};

/// Writes an image that appears under its name once it is committed.
pub fn encode(image: &Image, output: &Path, format: Format) -> Result<PendingFile> {
    let mut file = PendingFile::create(output)?;
    image
        .encode(&mut file, format)
        .with_context(|| output.display().to_string())?;
    Ok(file)
}

/// Removes the sidecars that an earlier image of this name left, with a note.
pub fn remove_stale(output: &Path, current: Option<&Sidecars>, inputs: &[&Path]) -> Result<()> {
    for path in Sidecars::remove_stale(output, current, inputs)
        .context("cannot remove an earlier image's world file or .aux.xml")?
    {
        notice(format!(
            "removed {}, which belonged to an earlier {}",
            path.display(),
            output.display()
        ));
    }
    Ok(())
}

/// Words an error that is about no file in particular.
pub fn explain(error: Error) -> anyhow::Error {
    explain_in(error, &RowNumbers)
}

/// Words an error about the landmarks that came from `input`, with its remedies as flags.
pub fn explain_in(error: Error, input: &dyn Locate) -> anyhow::Error {
    let text = worded(&error.message(input));
    match error.is_usage() {
        true => usage(text),
        false => anyhow::anyhow!(text),
    }
}

/// Prints the `warnings`, and returns whether there were any.
pub fn warn(warnings: &[Message]) -> bool {
    warnings.iter().map(worded).for_each(warning);
    !warnings.is_empty()
}

/// The [`Locate`] of a saved model, which has a name but no lines.
pub struct ModelFile<'a>(pub &'a Path);

impl Locate for ModelFile<'_> {
    fn name(&self) -> Option<String> {
        Some(self.0.display().to_string())
    }

    fn rows(&self, rows: &[usize]) -> String {
        RowNumbers.rows(rows)
    }
}
