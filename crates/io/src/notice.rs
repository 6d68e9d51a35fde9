//! Remarks on work that succeeded.

use std::fmt;

use crate::wording::Message;

/// Something that was left out or inferred, or an option that had no effect. A reader's notice
/// starts with the name of the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    message: Message,
    unused_option: Option<&'static str>,
    is_warning: bool,
}

impl Notice {
    pub(crate) fn new(message: impl Into<Message>) -> Self {
        Self {
            message: message.into(),
            unused_option: None,
            is_warning: false,
        }
    }

    pub(crate) fn warning(message: Message) -> Self {
        Self {
            is_warning: true,
            ..Self::new(message)
        }
    }

    /// Whether the result may well be wrong.
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }

    pub(crate) fn unused(option: &'static str, message: Message) -> Self {
        Self {
            unused_option: Some(option),
            ..Self::new(message)
        }
    }

    /// The text, with the options that it names as data. `Display` gives them the library's names.
    pub fn message(&self) -> Message {
        self.message.clone()
    }

    /// The name of the option, if the notice says that one had no effect. A front end that set the
    /// option itself need not pass the notice on.
    pub fn unused_option(&self) -> Option<&'static str> {
        self.unused_option
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}
