//! Writing tables and other files, whole or not at all.

mod extension;
pub mod geotiff;
mod npy;
mod pending;
mod table;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::cancellable::Cancellable;
use crate::{Error, Result};
pub use extension::{check_extension, check_folder_name, extension};
pub use npy::write_npy_f32;
pub use pending::{ClosedFile, PendingFile, discard_pending_files};
pub use table::{Table, source_names, target_names};

/// Writes `bytes` to a file, whole or not at all, through a [`PendingFile`].
///
/// # Errors
/// If the file cannot be written. An earlier file of that name is then unchanged.
pub fn write_bytes(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
    write_with(path.as_ref(), |writer| writer.write_all(bytes))
}

/// Whether `path` is `-`, or another name of standard output.
pub fn is_standard_output(path: impl AsRef<Path>) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"]
        .iter()
        .any(|name| path.as_ref() == Path::new(name))
}

/// Lets `write` fill a pending file, or standard output for the path `-`.
pub fn write_with(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if is_standard_output(path) {
        let mut stdout = BufWriter::new(io::stdout().lock());
        return write(&mut Cancellable(&mut stdout))
            .and_then(|()| stdout.flush())
            .map_err(|error| Error::writing(error).about("standard output"));
    }
    let mut file = PendingFile::create(path)?;
    write(&mut Cancellable(&mut file)).map_err(|error| Error::writing(error).in_file(path))?;
    thinplate_cancel::check()?;
    file.commit()
}

/// Lets `write` fill a vector: the counterpart of [`write_with`] for output in memory.
pub fn collect(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Vec<u8>> {
    let mut bytes = Cancellable(Vec::new());
    write(&mut bytes).map_err(Error::writing)?;
    Ok(bytes.0)
}
