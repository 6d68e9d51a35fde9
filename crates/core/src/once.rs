//! Values that are built at their first use, by work that may run on rayon or be cancelled.

use std::sync::OnceLock;

use crate::Result;

/// The value in `cell`, built first if there is none. Cancelled work leaves the cell empty.
///
/// It is built outside the cell's lock: while its builder waits for a rayon task it may take on
/// another that asks for the same cell, and would then wait for itself.
pub(crate) fn get_or_build<T>(cell: &OnceLock<T>, build: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = build();
    thinplate_cancel::check()?;
    let value = value?;
    Ok(cell.get_or_init(|| value))
}
