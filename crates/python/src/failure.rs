//! The libraries' errors as exceptions, and their remedies as keyword arguments.

use std::io;

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;
use thinplate::Error;
use thinplate::wording::{Message, Remedy, RowNumbers};
use thinplate_io::ErrorKind;

pyo3::import_exception!(thinplate._messages, GeometryError);

pub struct Failure(pub PyErr);

pub type Result<T> = std::result::Result<T, Failure>;

pub fn worded(message: &Message) -> String {
    message
        .worded(keyword)
        .replace("`thinplate fit`", "`thinplate.fit`")
}

/// `read_as = targets` is `read_as="targets"`.
pub fn keyword(remedy: &Remedy) -> String {
    let name = match remedy.option() {
        "center_rows" => "centers",
        "fit" => "thinplate.fit",
        "normalized" => return "coordinates=\"normalized\"".into(),
        other => other,
    };
    match remedy.value() {
        None => format!("`{name}`"),
        Some("true") => format!("{name}=True"),
        Some("false") => format!("{name}=False"),
        Some(number) if number.parse().is_ok_and(f64::is_finite) => format!("{name}={number}"),
        Some(list) if list.starts_with('[') => format!("{name}={list}"),
        Some(text) => format!("{name}={text:?}"),
    }
}

impl Failure {
    pub fn value(text: impl Into<String>) -> Self {
        Self(PyValueError::new_err(text.into()))
    }

    /// An `error` in the words of `message`.
    pub fn of(error: &Error, message: &Message) -> Self {
        let text = worded(message);
        Self(match error {
            Error::NotEnoughMemory { .. } => PyMemoryError::new_err(text),
            Error::Collinear
            | Error::Coplanar
            | Error::CollinearCenters
            | Error::Singular
            | Error::ConflictingDuplicates { .. }
            | Error::RepeatedPoints { .. } => GeometryError::new_err(text),
            _ => PyValueError::new_err(text),
        })
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<thinplate_cancel::Cancelled> for Failure {
    fn from(_: thinplate_cancel::Cancelled) -> Self {
        Self(PyKeyboardInterrupt::new_err(()))
    }
}

impl From<Message> for Failure {
    fn from(message: Message) -> Self {
        Self::value(worded(&message))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::of(&error, &error.message(&RowNumbers))
    }
}

impl From<thinplate_io::Error> for Failure {
    fn from(error: thinplate_io::Error) -> Self {
        match error.kind() {
            // Python has a class for each kind, such as `FileNotFoundError` and `MemoryError`.
            ErrorKind::Io(kind) => Self(io::Error::new(kind, worded(&error.message())).into()),
            _ => error.message().into(),
        }
    }
}

impl From<thinplate_plot::Error> for Failure {
    fn from(error: thinplate_plot::Error) -> Self {
        match error {
            thinplate_plot::Error::File(error) => error.into(),
            thinplate_plot::Error::Spline(error) => error.into(),
            other => other.message(&RowNumbers).into(),
        }
    }
}

impl From<thinplate_image::Error> for Failure {
    fn from(error: thinplate_image::Error) -> Self {
        let message = error.message(&RowNumbers);
        match error.root_cause() {
            thinplate_image::Error::Model(cause) => Self::of(cause, &message),
            _ => message.into(),
        }
    }
}
