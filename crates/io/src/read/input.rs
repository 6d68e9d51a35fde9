//! What a reader reads from: a file, standard input, or bytes in memory.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cancellable::Cancellable;
use crate::{Error, Result};

/// A file, standard input, or bytes in memory. Every reader takes one, and any path converts to
/// one: the path `-` is standard input.
///
/// ```
/// use thinplate_io::{Input, read_points};
///
/// let shape = read_points(Input::bytes("upload.csv", "x,y\n1,2\n3,4\n"))?;
/// assert_eq!(shape.provenance.locate(&[1]), "upload.csv, line 3");
/// # Ok::<(), thinplate_io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Input {
    name: PathBuf,
    bytes: Option<SharedBytes>,
}

#[derive(Clone)]
struct SharedBytes(Arc<Vec<u8>>);

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Debug for SharedBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.0.len())
    }
}

impl Input {
    /// The contents of a file. Messages call it `name`; nothing on disk is opened, and the format is
    /// recognized by content. Clones share the bytes.
    pub fn bytes(name: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.as_ref().to_owned(),
            bytes: Some(SharedBytes(Arc::new(bytes.into()))),
        }
    }

    /// The path, or the name that was given to the bytes.
    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    pub(crate) fn is_standard(&self) -> bool {
        self.bytes.is_none() && self.name == Path::new("-")
    }

    /// The length in bytes. Only an input that can be read twice has one: a pipe does not.
    pub(crate) fn size(&self) -> Option<u64> {
        match &self.bytes {
            Some(bytes) => Some(bytes.0.len() as u64),
            None if self.is_standard() => None,
            None => self
                .name
                .metadata()
                .ok()
                .filter(|file| file.is_file())
                .map(|file| file.len()),
        }
    }

    pub(crate) fn open(&self) -> Result<impl Read + use<>> {
        let reader: Box<dyn Read> = match &self.bytes {
            Some(bytes) => Box::new(Cursor::new(bytes.clone())),
            None if self.is_standard() => Box::new(io::stdin()),
            None => Box::new(File::open(&self.name).map_err(Error::reading)?),
        };
        Ok(Cancellable(reader))
    }
}

impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Self {
        Self {
            name: path.as_ref().to_owned(),
            bytes: None,
        }
    }
}
