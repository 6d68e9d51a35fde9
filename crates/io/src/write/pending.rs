//! A file that takes its name only once it is complete.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

const BUFFER_BYTES: usize = 1 << 16;

/// The temporary files of this process, or None once they have been discarded.
static PENDING: Mutex<Option<BTreeSet<PathBuf>>> = Mutex::new(Some(BTreeSet::new()));

fn pending() -> MutexGuard<'static, Option<BTreeSet<PathBuf>>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every uncommitted [`PendingFile`] and refuses new ones. For a program to call when it
/// is interrupted, since no destructor runs then.
pub fn discard_pending_files() {
    let mut pending = pending();
    for path in pending.take().unwrap_or_default() {
        // The process is ending, so a failure to remove the file cannot be handled.
        let _ = fs::remove_file(path);
    }
}

/// A file that is written beside its destination and renamed by [`commit`](Self::commit).
/// If it is dropped before that, the temporary file is removed and an earlier file is unchanged.
#[derive(Debug)]
pub struct PendingFile {
    file: BufWriter<File>,
    names: ClosedFile,
}

/// A [`PendingFile`] that is fully written and holds no handle, so that thousands can wait together.
#[derive(Debug)]
pub struct ClosedFile {
    path: PathBuf,
    /// The temporary file and its destination. A device or a pipe is written directly.
    rename: Option<(tempfile::TempPath, PathBuf)>,
}

impl PendingFile {
    /// Starts a file that will become `path`.
    ///
    /// # Errors
    /// If no file can be created there.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::open(path).map_err(|error| Error::writing(error).in_file(path))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let new = |file, rename| Self {
            file: BufWriter::with_capacity(BUFFER_BYTES, file),
            names: ClosedFile {
                path: path.to_owned(),
                rename,
            },
        };
        let earlier = fs::metadata(path).ok();
        // A stream that the shell has redirected to a file must not have that file replaced under it.
        let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"]
            .iter()
            .any(|stream| path.starts_with(stream));
        if is_stream || earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
            return Ok(new(File::options().append(true).open(path)?, None));
        }
        if earlier
            .as_ref()
            .is_some_and(|earlier| earlier.permissions().readonly())
        {
            return Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "it is read-only",
            ));
        }
        // A symbolic link stays, and the file it points to is replaced.
        let destination = fs::canonicalize(path).or_else(|_| end_of_links(path))?;
        let folder = destination.parent().unwrap_or(&destination);
        let mut pending = pending();
        let pending = pending.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        // Opened here, not by `tempfile`, to get the permissions of an ordinary new file.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".thinplate-")
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        if let Some(earlier) = earlier {
            file.set_permissions(earlier.permissions())?;
        }
        pending.insert(temporary.to_path_buf());
        Ok(new(file, Some((temporary, destination))))
    }

    /// Ends the writing, but leaves the renaming for later.
    ///
    /// # Errors
    /// If the last bytes cannot be written.
    pub fn close(mut self) -> Result<ClosedFile> {
        self.file
            .flush()
            .map_err(|error| Error::writing(error).in_file(&self.names.path))?;
        Ok(self.names)
    }

    /// Gives the finished file its name.
    ///
    /// # Errors
    /// If the last bytes cannot be written, or the file cannot be renamed.
    pub fn commit(self) -> Result<()> {
        self.close()?.commit()
    }
}

/// Where a path that leads to no file yet would put one.
fn end_of_links(path: &Path) -> io::Result<PathBuf> {
    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(next) => path = path.parent().unwrap_or(&path).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

impl ClosedFile {
    /// Gives the file its name.
    ///
    /// # Errors
    /// If it cannot be renamed.
    pub fn commit(mut self) -> Result<()> {
        self.release(|temporary, destination| {
            temporary
                .persist(destination)
                .map_err(|failure| failure.error)
        })
        .map_err(|error| Error::writing(error).in_file(&self.path))
    }

    /// Takes the temporary file off the pending list and renames or removes it. The list stays locked
    /// meanwhile, so that [`discard_pending_files`] cannot run between the two steps.
    fn release(
        &mut self,
        dispose: impl FnOnce(tempfile::TempPath, PathBuf) -> io::Result<()>,
    ) -> io::Result<()> {
        let Some((temporary, destination)) = self.rename.take() else {
            return Ok(());
        };
        let mut pending = pending();
        if let Some(paths) = pending.as_mut() {
            paths.remove(&*temporary);
        }
        dispose(temporary, destination)
    }
}

impl Drop for ClosedFile {
    fn drop(&mut self) {
        // A destructor cannot report a failure to remove the file.
        let _ = self.release(|temporary, _| temporary.close());
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for PendingFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}
