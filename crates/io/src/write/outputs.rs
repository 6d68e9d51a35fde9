//! The files that one job writes: checked before the work, and committed together.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::paths::{FileId, is_standard_output, resolve};
use super::pending::{self, ClosedFile, PendingFile, Uncommitted};
use crate::cancellable::Cancellable;
use crate::extension::check_folder_name;
use crate::{Error, ErrorKind, Result};

/// The files that one job writes. None of them replaces an input or another of them, and either
/// all appear or none does.
///
/// [`claim`](Self::claim) each name before the work, write the files, then [`commit`](Self::commit).
/// Until then they have temporary names: a failure, a drop or
/// [`discard_pending_files`](crate::discard_pending_files) leaves the earlier files as they were.
/// Standard output (`-`), devices and pipes are written at once, and cannot be taken back.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let [input, copy, log] = ["pairs.csv", "copy.csv", "log.txt"].map(|name| folder.path().join(name));
/// # std::fs::write(&input, "x,y,x2,y2\n0,0,1,1\n")?;
/// let mut outputs = thinplate_io::Outputs::new([&input]);
/// assert!(outputs.claim(&input).is_err());
/// outputs.claim(&copy)?;
/// outputs.claim(&log)?;
///
/// let pairs = thinplate_io::read_pairs(&input)?;
/// outputs.write_table(&copy, &thinplate_io::Table::pairs(&pairs.source, &pairs.target))?;
/// outputs.write_bytes(&log, b"copied")?;
/// assert!(!copy.exists());
/// outputs.commit()?;
/// assert!(copy.exists() && log.exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
#[must_use = "the files appear only after `commit`"]
pub struct Outputs {
    /// The files that must not be replaced, each with what a message calls it.
    protected: Vec<(FileId, String)>,
    /// The resolved path of each claimed output, and its path as it was given.
    claimed: BTreeMap<PathBuf, PathBuf>,
    /// Claimed folders, which are created with the first file.
    missing_folders: Vec<PathBuf>,
    files: Vec<ClosedFile>,
    stale: Vec<PathBuf>,
    /// The folders that were created, the deepest first. They follow `files`, so that they are empty when dropped.
    new_folders: Vec<Uncommitted>,
    /// The error from a pipe that its reader closed. It waits until the files are committed.
    closed_pipe: Option<Error>,
}

impl Outputs {
    /// The outputs of a job that reads these `inputs`, of which `-` is standard input.
    pub fn new(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let protect = |input: &Path| {
            // On Unix, /dev/stdin resolves to the file that standard input was redirected from.
            let input = match input == Path::new("-") {
                true => Path::new("/dev/stdin"),
                false => input,
            };
            (input.is_file()).then(|| (FileId::of(input), "an input".to_owned()))
        };
        let inputs = inputs.into_iter();
        Self {
            protected: inputs.filter_map(|input| protect(input.as_ref())).collect(),
            ..Self::default()
        }
    }

    /// Protects a `sidecar` of an `input`, such as its world file, whether or not it exists.
    pub fn protect_sidecar(&mut self, sidecar: impl AsRef<Path>, input: impl AsRef<Path>) {
        let role = format!("a sidecar of the input {}", input.as_ref().display());
        self.protected.push((FileId::of(sidecar.as_ref()), role));
    }

    /// Whether `path` leads to an input or to a protected sidecar.
    pub fn is_protected(&self, path: impl AsRef<Path>) -> bool {
        self.refuse_protected(path.as_ref()).is_err()
    }

    /// Checks that the job may write a file at `path`, and reserves that name.
    ///
    /// # Errors
    /// If `path` leads to an input, a protected sidecar, a claimed file, a folder or a read-only
    /// file, or if its folder does not exist.
    pub fn claim(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.reserve(path)?;
        let name = path.display();
        if path.to_string_lossy().ends_with(std::path::is_separator) {
            let cause = format!("{name} names a folder; the output is a file");
            return Err(Error::option(cause));
        }
        match path.parent() {
            Some(folder) if !(folder.as_os_str().is_empty() || folder.is_dir()) => Err(Error::new(
                ErrorKind::Io(io::ErrorKind::NotFound),
                format!(
                    "cannot write {name}: there is no folder {}",
                    folder.display()
                ),
            )),
            _ => Ok(()),
        }
    }

    /// Claims the files called `names` in a `folder`. If that is missing, it is created with the
    /// first file, and removed again unless the job is committed.
    ///
    /// # Errors
    /// If `folder` is a file, is named like one or is standard output. As [`claim`](Self::claim) for each name.
    pub fn claim_folder(
        &mut self,
        folder: impl AsRef<Path>,
        names: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<()> {
        let folder = folder.as_ref();
        if is_standard_output(folder) {
            return Err(Error::option(
                "the output is a folder of files, so it cannot go to standard output",
            ));
        }
        if let Some(file) = (folder.ancestors()).find(|path| path.exists() && !path.is_dir()) {
            let cause = format!("{} is a file; the output is a folder", file.display());
            return Err(Error::option(cause));
        }
        check_folder_name(folder)?;
        for name in names {
            self.reserve(&folder.join(name))?;
        }
        let missing = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
        (self.missing_folders).extend(folder.ancestors().take_while(missing).map(Path::to_owned));
        Ok(())
    }

    fn reserve(&mut self, path: &Path) -> Result<()> {
        let name = path.display();
        let resolved = if is_standard_output(path) {
            let stdout = Path::new("/dev/stdout");
            // The shell may have redirected it to a file that is another output.
            match stdout.is_file() {
                true => resolve(stdout),
                false => stdout.to_owned(),
            }
        } else if path.is_dir() {
            let cause = format!("{name} is a folder; the output is a file");
            return Err(Error::option(cause));
        } else {
            self.refuse_protected(path)?;
            if !pending::is_stream(path) {
                pending::inherited_permissions(path)
                    .map_err(|error| Error::writing(error).in_file(path))?;
            }
            resolve(path)
        };
        match self.claimed.insert(resolved, path.to_owned()) {
            Some(other) => Err(Error::option(format!(
                "the outputs {} and {name} are the same file; choose another name",
                other.display()
            ))),
            None => Ok(()),
        }
    }

    fn refuse_protected(&self, path: &Path) -> Result<()> {
        if self.protected.is_empty() {
            return Ok(());
        }
        let id = FileId::of(path);
        match self.protected.iter().find(|(other, _)| *other == id) {
            Some((_, role)) => Err(Error::option(format!(
                "the output {} would replace {role}; choose another name",
                path.display()
            ))),
            None => Ok(()),
        }
    }

    /// Starts a file, for an encoder that seeks or owns its writer. Hand it to [`add`](Self::add) when it is complete.
    ///
    /// # Errors
    /// If `path` is [protected](Self::is_protected), or the file or a claimed folder cannot be created.
    pub fn create(&mut self, path: impl AsRef<Path>) -> Result<PendingFile> {
        while let Some(folder) = self.missing_folders.pop() {
            match Uncommitted::folder(&folder) {
                Ok(created) => self.new_folders.insert(0, created),
                Err(_) if folder.is_dir() => {}
                Err(error) => return Err(Error::writing(error).in_file(&folder)),
            }
        }
        self.refuse_protected(path.as_ref())?;
        PendingFile::create(path)
    }

    /// Syncs and closes a complete `file`, which then waits for the commit.
    ///
    /// # Errors
    /// If its last bytes cannot be written.
    pub fn add(&mut self, file: PendingFile) -> Result<()> {
        self.files.push(file.close()?);
        Ok(())
    }

    /// Writes a file of these `bytes`.
    ///
    /// # Errors
    /// As [`create`](Self::create) and [`add`](Self::add).
    pub fn write_bytes(&mut self, path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
        self.write_with(path.as_ref(), |writer| writer.write_all(bytes))
    }

    /// Lets `write` fill a file, or standard output.
    pub(crate) fn write_with(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let written = if is_standard_output(path) {
            let mut stdout = BufWriter::new(io::stdout().lock());
            write(&mut Cancellable(&mut stdout))
                .and_then(|()| stdout.flush())
                .map_err(|error| Error::writing(error).about("standard output"))
        } else {
            let mut file = self.create(path)?;
            write(&mut Cancellable(&mut file))
                .map_err(|error| Error::writing(error).in_file(path))
                .and_then(|()| self.add(file))
        };
        match written {
            Err(error) if error.kind() == ErrorKind::Io(io::ErrorKind::BrokenPipe) => {
                self.closed_pipe = Some(error);
                Ok(())
            }
            written => written,
        }
    }

    /// Has the commit delete the file at `path`, such as the sidecar of an earlier output. Returns
    /// false, and does nothing, if there is no such file or it is read-only, protected or claimed.
    pub fn remove_stale(&mut self, path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        let is_stale = path.is_file()
            && pending::inherited_permissions(path).is_ok()
            && !self.is_protected(path)
            && !self.claimed.contains_key(&resolve(path));
        let stale = std::path::absolute(path).ok().filter(|_| is_stale);
        stale.map(|path| self.stale.push(path)).is_some()
    }

    /// Gives all files their names.
    ///
    /// # Errors
    /// If the work was cancelled or a file cannot be renamed; the earlier files are then back in
    /// place. Also if the reader of a pipe closed it early, but then the files are committed.
    pub fn commit(self) -> Result<()> {
        thinplate_cancel::check()?;
        pending::commit(&self.files, &self.stale, &self.new_folders)?;
        self.closed_pipe.map_or(Ok(()), Err)
    }

    /// Commits the one file that `write` writes, for a caller that has no inputs to protect.
    pub(crate) fn single(write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut outputs = Self::default();
        write(&mut outputs)?;
        outputs.commit()
    }
}

/// Writes `bytes` to a file, whole or not at all, through a [`PendingFile`].
///
/// # Errors
/// If the file cannot be written. An earlier file of that name is then unchanged.
pub fn write_bytes(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
    Outputs::single(|outputs| outputs.write_bytes(path, bytes))
}
