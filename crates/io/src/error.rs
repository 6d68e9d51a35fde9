//! Why a file could not be read or written.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use thinplate::wording::{Locate, RowNumbers};
use thinplate_cancel::Cancelled;

use crate::wording::{Message, file_name};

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
    /// The work was stopped through a [`Cancel`](thinplate::Cancel) token.
    Cancelled,
}

/// A failure, with the file and line where it has one.
///
/// The options that would fix it are data in its [`message`](Self::message), for a front end to
/// spell in its own way. `Display` uses the library's names: `columns` is
/// [`ReadOptions::columns`](crate::ReadOptions::columns).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    path: Option<PathBuf>,
    line: Option<usize>,
    reason: Message,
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

    /// The file, the line, the cause and the remedy.
    ///
    /// A remedy names a method of [`ReadOptions`](crate::ReadOptions) or of the other options in
    /// use, or an argument such as `target`. The remedy `fit` names the operation that makes a model.
    pub fn message(&self) -> Message {
        let place = match (&self.path, self.line) {
            (Some(path), Some(line)) => format!("{}, line {line}: ", file_name(path)),
            (Some(path), None) => format!("{}: ", file_name(path)),
            (None, _) => String::new(),
        };
        Message::from(place) + self.reason.clone()
    }

    pub(crate) fn new(kind: ErrorKind, reason: impl Into<Message>) -> Self {
        Self {
            kind,
            path: None,
            line: None,
            reason: reason.into(),
        }
    }

    pub(crate) fn invalid(reason: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Invalid, reason)
    }

    pub(crate) fn ambiguous(reason: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Ambiguous, reason)
    }

    pub(crate) fn option(reason: impl Into<Message>) -> Self {
        Self::new(ErrorKind::InvalidOption, reason)
    }

    /// For a file whose points have `found` coordinates.
    pub(crate) fn wrong_dim(found: usize, needed: usize) -> Self {
        Self::invalid(format!(
            "holds {found}-D points, but {needed}-D ones are needed"
        ))
    }

    pub(crate) fn reading(error: io::Error) -> Self {
        Self::system(&error, "read")
    }

    pub(crate) fn writing(error: io::Error) -> Self {
        Self::system(&error, "written")
    }

    fn system(error: &io::Error, verb: &str) -> Self {
        // A cancelled stream fails with an I/O error, which a decoder or encoder may have rewrapped.
        if thinplate_cancel::is_cancelled() {
            return Cancelled.into();
        }
        Self::new(
            ErrorKind::Io(error.kind()),
            format!("cannot be {verb}: {error}"),
        )
    }

    /// A failure of the numerical library, with its rows named by `input`.
    pub(crate) fn computing(error: &thinplate::Error, input: &dyn Locate) -> Self {
        let kind = match error {
            thinplate::Error::Cancelled => ErrorKind::Cancelled,
            thinplate::Error::InvalidOption { .. } => ErrorKind::InvalidOption,
            thinplate::Error::NotEnoughMemory { .. } => ErrorKind::Io(io::ErrorKind::OutOfMemory),
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error.message(input))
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
        self.reason = Message::from(format!("{subject}: ")) + self.reason;
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<thinplate::Error> for Error {
    fn from(error: thinplate::Error) -> Self {
        Self::computing(&error, &RowNumbers)
    }
}

impl From<Cancelled> for Error {
    fn from(cancelled: Cancelled) -> Self {
        Self::new(ErrorKind::Cancelled, cancelled.to_string())
    }
}
