//! Errors, in words that suit the page.

use thinplate::wording::{Message, RowNumbers};

/// What went wrong, as a sentence.
#[derive(Clone, Debug)]
pub struct Failure(pub(crate) String);

pub type Result<T> = std::result::Result<T, Failure>;

/// A library's message, with its remedies as the names of controls.
pub fn worded(message: &Message) -> String {
    message.worded(|remedy| {
        remedy.value().map_or(remedy.option().to_owned(), |value| {
            format!("{} {value}", remedy.option())
        })
    })
}

impl std::fmt::Display for Failure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}

impl From<&str> for Failure {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<thinplate::Error> for Failure {
    fn from(error: thinplate::Error) -> Self {
        Self(worded(&error.message(&RowNumbers)))
    }
}

impl From<thinplate_image::Error> for Failure {
    fn from(error: thinplate_image::Error) -> Self {
        Self(worded(&error.message(&RowNumbers)))
    }
}

impl From<thinplate_io::Error> for Failure {
    fn from(error: thinplate_io::Error) -> Self {
        Self(worded(&error.message()))
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self(format!("the request is not understood: {error}"))
    }
}
