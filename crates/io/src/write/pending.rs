//! Files that take their names only once they are complete and on disk.
//!
//! Each is written under a temporary name in its destination's folder, synced, and renamed. Then
//! the folder is synced, so that the rename also survives a loss of power.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{NamedTempFile, TempPath};

use super::paths::follow_links;
use crate::{Error, Result};

const BUFFER_BYTES: usize = 1 << 16;

/// The uncommitted files and folders of this process, or None once they have been discarded.
static PENDING: Mutex<Option<BTreeSet<PathBuf>>> = Mutex::new(Some(BTreeSet::new()));

fn pending() -> MutexGuard<'static, Option<BTreeSet<PathBuf>>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every uncommitted [`PendingFile`] and refuses new ones. For a program to call when it
/// is interrupted, since no destructor runs then. A commit that has begun is completed first.
pub fn discard_pending_files() {
    let mut pending = pending();
    let paths = pending.take().unwrap_or_default();
    // The process is ending, so a failure cannot be handled. Folders go last, the deepest first.
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
    (paths.iter().rev()).for_each(|path| drop(fs::remove_dir(path)));
}

/// A file or an empty folder that is removed on drop or on an interrupt, unless it is committed.
#[derive(Debug)]
pub struct Uncommitted(PathBuf);

impl Uncommitted {
    /// Lets `create` make it and return its path, with no chance of an interrupt in between.
    fn new<T>(create: impl FnOnce() -> io::Result<(T, PathBuf)>) -> io::Result<(T, Self)> {
        let mut pending = pending();
        let paths = pending.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        let (created, path) = create()?;
        paths.insert(path.clone());
        Ok((created, Self(path)))
    }

    pub fn folder(path: &Path) -> io::Result<Self> {
        let create = || Ok((fs::create_dir(path)?, fs::canonicalize(path)?));
        Ok(Self::new(create)?.1)
    }
}

impl Drop for Uncommitted {
    fn drop(&mut self) {
        let mut pending = pending();
        if pending.as_mut().is_some_and(|paths| paths.remove(&self.0)) {
            // A destructor cannot report a failure.
            let _ = fs::remove_file(&self.0).or_else(|_| fs::remove_dir(&self.0));
        }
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
    rename: Option<(Uncommitted, PathBuf)>,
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
        if is_stream(path) {
            return Ok(new(File::options().append(true).open(path)?, None));
        }
        let permissions = inherited_permissions(path)?;
        // A symbolic link stays, and the file it points to is replaced.
        let destination = fs::canonicalize(path).or_else(|_| follow_links(path))?;
        // Opened here, not by `tempfile`, to get the permissions of an ordinary new file.
        let (file, temporary) = Uncommitted::new(|| {
            Ok(temporary_beside(&destination, |path| File::create_new(path))?.keep()?)
        })?;
        if let Some(permissions) = permissions {
            file.set_permissions(permissions)?;
        }
        Ok(new(file, Some((temporary, destination))))
    }

    /// Ends the writing and syncs the file, but leaves the renaming for later.
    ///
    /// # Errors
    /// If the last bytes cannot be written.
    pub fn close(mut self) -> Result<ClosedFile> {
        self.sync()
            .map_err(|error| Error::writing(error).in_file(&self.names.path))?;
        Ok(self.names)
    }

    fn sync(&mut self) -> io::Result<()> {
        use io::ErrorKind::{InvalidInput, Unsupported};
        self.file.flush()?;
        if self.names.rename.is_none() {
            return Ok(());
        }
        match self.file.get_ref().sync_all() {
            // Some network file systems cannot sync.
            Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
            result => result,
        }
    }

    /// Gives the finished file its name.
    ///
    /// # Errors
    /// If the last bytes cannot be written, or the file cannot be renamed.
    pub fn commit(self) -> Result<()> {
        self.close()?.commit()
    }
}

impl ClosedFile {
    /// Gives the file its name.
    ///
    /// # Errors
    /// If it cannot be renamed.
    pub fn commit(self) -> Result<()> {
        commit(&[self], &[], &[])
    }
}

/// Whether `path` is written in place: a device, a pipe, or a descriptor of this process, whose
/// file must not be replaced if the shell has redirected it to one.
pub fn is_stream(path: &Path) -> bool {
    let descriptors = ["/dev/stdout", "/dev/stderr", "/dev/fd"];
    descriptors.iter().any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|file| !file.is_file())
}

/// The permissions of the file that `path` replaces, if any. A read-only file is an error.
pub fn inherited_permissions(path: &Path) -> io::Result<Option<Permissions>> {
    match fs::metadata(path).map(|file| file.permissions()) {
        Ok(permissions) if permissions.readonly() => Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "it is read-only",
        )),
        permissions => Ok(permissions.ok()),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Lets `create` make a file of a new hidden name in the folder of `path`.
fn temporary_beside<T>(
    path: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new()
        .prefix(".thinplate-")
        .make_in(folder_of(path), create)
}

/// Deletes the files at the absolute paths `stale`, renames the `files` into place and keeps the
/// new `folders`. If a step fails, those before it are rolled back.
pub fn commit(files: &[ClosedFile], stale: &[PathBuf], folders: &[Uncommitted]) -> Result<()> {
    // Each step has a name for messages, a temporary file unless it deletes, and a destination.
    let deletions = stale.iter().map(|path| (path, None, path));
    let renames = files.iter().filter_map(|file| {
        let (temporary, destination) = file.rename.as_ref()?;
        Some((&file.path, Some(temporary), destination))
    });
    let steps = Vec::from_iter(deletions.chain(renames));

    // The lock makes an interrupt wait until all steps are done or undone.
    let (mut pending, mut undo_log) = (pending(), Vec::new());
    for (number, &(name, temporary, destination)) in (1..).zip(&steps) {
        let mut step = || -> io::Result<()> {
            let paths = pending.as_mut().ok_or(io::ErrorKind::Interrupted)?;
            // Nothing can fail after the last step, so that needs no backup.
            if number < steps.len() {
                undo_log.push((destination.as_path(), back_up(destination)?));
            }
            match temporary {
                Some(Uncommitted(temporary)) => {
                    fs::rename(temporary, destination)?;
                    paths.remove(temporary);
                    Ok(())
                }
                None => remove_if_present(destination),
            }
        };
        if let Err(error) = step() {
            let error = io::Error::new(error.kind(), format!("{error}{}", roll_back(undo_log)));
            return Err(Error::writing(error).in_file(name));
        }
    }
    if let Some(paths) = pending.as_mut() {
        paths.retain(|path| folders.iter().all(|folder| folder.0 != *path));
    }
    drop(undo_log);
    drop(pending);

    let entries = (steps.iter().map(|step| step.2)).chain(folders.iter().map(|folder| &folder.0));
    for folder in BTreeSet::from_iter(entries.map(|path| folder_of(path))) {
        // The files are in place, and not every system can open or sync a folder.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
    Ok(())
}

/// Gives the file at `path`, if there is one, a temporary name. With a hard link it keeps its own
/// name too; on a file system without those it is moved.
fn back_up(path: &Path) -> io::Result<Option<TempPath>> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Ok(file) if file.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        file => file?,
    };
    let backup = temporary_beside(path, |backup| match fs::hard_link(path, backup) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => fs::rename(path, backup),
        result => result,
    })?;
    Ok(Some(backup.into_temp_path()))
}

/// Restores each path from its backup, or removes it if it has none. Returns the end of an error
/// message that says what could not be undone.
fn roll_back(undo_log: Vec<(&Path, Option<TempPath>)>) -> String {
    let failures = undo_log.into_iter().rev().filter_map(|(path, backup)| {
        let name = path.display();
        let Some(mut backup) = backup else {
            return remove_if_present(path)
                .err()
                .map(|_| format!("; the new {name} could not be removed"));
        };
        fs::rename(&backup, path).err()?;
        backup.disable_cleanup(true);
        Some(format!("; the earlier {name} is now {}", backup.display()))
    });
    failures.collect()
}

fn remove_if_present(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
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
