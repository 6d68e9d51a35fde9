//! Which file a path leads to.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

/// Whether `path` is `-`, or another name of standard output.
pub fn is_standard_output(path: impl AsRef<Path>) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"]
        .iter()
        .any(|name| path.as_ref() == Path::new(name))
}

/// Whether two paths lead to one file, which need not exist yet: by another spelling, a symbolic
/// link or, on Unix, a hard link.
pub fn is_same_file(one: impl AsRef<Path>, other: impl AsRef<Path>) -> bool {
    FileId::of(one.as_ref()) == FileId::of(other.as_ref())
}

/// A key that is equal for all paths to one file.
#[derive(Debug, PartialEq, Eq)]
pub enum FileId {
    /// The device and inode numbers of a file that exists.
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl FileId {
    pub fn of(path: &Path) -> Self {
        let path = resolve(path);
        #[cfg(unix)]
        if let Ok(file) = fs::metadata(&path) {
            use std::os::unix::fs::MetadataExt;
            return Self::Inode(file.dev(), file.ino());
        }
        Self::Path(path)
    }
}

/// The canonical path, or what it will be once the file and its missing folders are created.
pub fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| {
        let path = follow_links(path).unwrap_or_else(|_| path.to_owned());
        path.components().fold(PathBuf::new(), |mut start, part| {
            match part {
                Component::ParentDir => drop(start.pop()),
                part => start.push(part),
            }
            fs::canonicalize(&start).unwrap_or(start)
        })
    })
}

/// The absolute path at the end of a chain of symbolic links, even if no file is there yet.
pub fn follow_links(path: &Path) -> io::Result<PathBuf> {
    /// As many as Linux follows.
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(next) => path = path.parent().unwrap_or(&path).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}
