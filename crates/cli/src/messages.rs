//! What the user is told on standard error: the libraries' rows become file lines, and their
//! options become flags.

use std::borrow::Borrow;
use std::fmt::{self, Display};
use std::io::{self, Write};

use anyhow::anyhow;
use thinplate::Error;
use thinplate::wording::{Message, Remedy};
use thinplate_io::{Notice, Provenance};

/// A mistake in the command itself, as opposed to its data.
#[derive(Debug)]
pub struct Usage(String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn usage(text: impl Display) -> anyhow::Error {
    Usage(text.to_string()).into()
}

/// Prints a line to standard error. If that is closed, there is nobody left to tell.
pub fn say(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Prints notices, each as a note or a warning.
pub fn tell(notices: impl IntoIterator<Item = impl Borrow<Notice>>) {
    for notice in notices {
        let notice = notice.borrow();
        let kind = if notice.is_warning() {
            "warning"
        } else {
            "note"
        };
        say(format_args!("{kind}: {}", worded(&notice.message())));
    }
}

pub fn notice(message: impl Into<Message>) {
    tell([Notice::note(message)]);
}

pub fn warning(message: impl Into<Message>) {
    tell([Notice::warning(message)]);
}

/// A library's message, with its remedies as flags.
pub fn worded(message: &Message) -> String {
    message.worded(flag)
}

/// `read_as = targets` is `--read-as targets`, and `scale = false` is `--no-scale`.
fn flag(remedy: &Remedy) -> String {
    let name = remedy.option().replace('_', "-");
    match remedy.value() {
        None | Some("true") => format!("--{name}"),
        Some("false") => format!("--no-{name}"),
        Some(value) => format!("--{name} {value}"),
    }
}

/// Puts an error of the library, about rows of the points that came from `provenance`, in the user's terms.
pub fn explain(error: Error, provenance: &Provenance) -> anyhow::Error {
    failure(&error, &error.message(provenance))
}

/// Like [`explain`], for the error of a figure.
pub fn explain_figure(error: thinplate_plot::Error, provenance: &Provenance) -> anyhow::Error {
    anyhow!(worded(&error.message(provenance)))
}

/// The `message` of an `error`. An invalid option is a mistake in the command.
pub fn failure(error: &Error, message: &Message) -> anyhow::Error {
    if matches!(error, Error::InvalidOption { .. }) {
        usage(worded(message))
    } else {
        anyhow!(worded(message))
    }
}

/// A word as a shell needs it.
pub fn quoted(word: &str) -> String {
    if !word.is_empty()
        && word
            .chars()
            .all(|c| c.is_alphanumeric() || "._-/,=:+".contains(c))
    {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
