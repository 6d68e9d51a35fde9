//! Writing tables and other files, whole or not at all.

mod npy;
mod pending;
mod table;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::{Error, Result};
pub use npy::write_npy_f32;
pub use pending::{ClosedFile, PendingFile, discard_pending_files};
pub use table::{Table, source_names, target_names};

/// Writes `bytes` as a [`PendingFile`] does.
///
/// # Errors
/// If the file cannot be written. An earlier one is then still whole.
pub fn write_bytes(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
    write_with(path.as_ref(), |writer| writer.write_all(bytes))
}

/// Lets `write` fill a pending file, or standard output for the path `-`.
pub fn write_with(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if path == Path::new("-") {
        let mut stdout = BufWriter::new(io::stdout().lock());
        return write(&mut stdout)
            .and_then(|()| stdout.flush())
            .map_err(|error| Error::writing(error).about("standard output"));
    }
    let mut file = PendingFile::create(path)?;
    write(&mut file).map_err(|error| Error::writing(error).in_file(path))?;
    file.commit()
}
