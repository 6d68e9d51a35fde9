//! Why a file could not be read or written.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use crate::wording::file_name;

/// The result of reading or writing a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system refused to read or write.
    Io(io::ErrorKind),
    /// The content is damaged, or is not what was asked for.
    Invalid,
    /// The content has several readings; the message names the option that picks one.
    Ambiguous,
    /// The file is past one of the [`limits`](crate::limits).
    Limit,
    /// An option has a value that it cannot take, or does not apply to this file.
    InvalidOption,
    /// The model was written in a newer version of the format.
    NewerVersion,
}

/// A failure, with the file and line where it has one. Messages spell an option as the command
/// line does: `--columns` is [`ReadOptions::columns`](crate::ReadOptions::columns).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    path: Option<PathBuf>,
    line: Option<usize>,
    reason: String,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file at fault.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line at fault, counting from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(crate) fn new(kind: ErrorKind, reason: impl Into<String>) -> Self {
        Self {
            kind,
            path: None,
            line: None,
            reason: reason.into(),
        }
    }

    pub(crate) fn invalid(reason: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, reason)
    }

    pub(crate) fn ambiguous(reason: impl Into<String>) -> Self {
        Self::new(ErrorKind::Ambiguous, reason)
    }

    pub(crate) fn option(reason: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidOption, reason)
    }

    pub(crate) fn reading(error: io::Error) -> Self {
        Self::new(
            ErrorKind::Io(error.kind()),
            format!("cannot be read: {error}"),
        )
    }

    pub(crate) fn writing(error: io::Error) -> Self {
        Self::new(
            ErrorKind::Io(error.kind()),
            format!("cannot be written: {error}"),
        )
    }

    /// Names the line, unless one is named already.
    pub(crate) fn at(mut self, line: usize) -> Self {
        self.line.get_or_insert(line);
        self
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Puts `subject`, such as a column, before the reason.
    pub(crate) fn about(mut self, subject: impl fmt::Display) -> Self {
        self.reason = format!("{subject}: {}", self.reason);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.line) {
            (Some(path), Some(line)) => write!(f, "{}, line {line}: ", file_name(path))?,
            (Some(path), None) => write!(f, "{}: ", file_name(path))?,
            (None, _) => {}
        }
        f.write_str(&self.reason)
    }
}

impl std::error::Error for Error {}

impl From<thinplate::Error> for Error {
    fn from(error: thinplate::Error) -> Self {
        Self::invalid(error.to_string())
    }
}
