//! The values of a fit's settings as text, which reads back as the same value.

use thinplate_core::{Centers, Error, Result, Select, Smoothing, Solver};

use crate::kernel_choice::KernelChoice;
use crate::scale_axes::ScaleAxes;

pub(crate) trait Setting: Sized {
    /// The value that `text` gives the setting called `name`.
    fn parse(name: &'static str, text: &str) -> Result<Self>;

    fn text(&self) -> String;
}

/// Types whose `FromStr` words its own error.
macro_rules! choices {
    ($($type:ty),+) => {$(
        impl Setting for $type {
            fn parse(_: &'static str, text: &str) -> Result<Self> {
                text.parse()
            }

            fn text(&self) -> String {
                self.to_string()
            }
        }
    )+};
}

choices!(KernelChoice, ScaleAxes, Select, Smoothing, Solver);

/// Plain types, each with what its text must be.
macro_rules! plain {
    ($($type:ty => $what:literal),+) => {$(
        impl Setting for $type {
            fn parse(name: &'static str, text: &str) -> Result<Self> {
                let refusal = |_| Error::option(name, format!("must be {}, not {text:.60}", $what));
                text.trim().to_ascii_lowercase().parse().map_err(refusal)
            }

            fn text(&self) -> String {
                format!("{self:?}")
            }
        }
    )+};
}

plain!(
    f64 => "a number",
    usize => "a whole number that is not negative",
    u64 => "a whole number that is not negative",
    bool => "true or false"
);

/// `200`, `5%`, or rows as `[0, 4, 7]`.
impl Setting for Centers {
    fn parse(name: &'static str, text: &str) -> Result<Self> {
        let Some(rows) = text
            .trim()
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
        else {
            return text.parse();
        };
        let rows = rows
            .split_terminator(',')
            .map(|row| usize::parse(name, row.trim()));
        rows.collect::<Result<_>>().map(Self::Rows)
    }

    fn text(&self) -> String {
        match self {
            Self::Rows(rows) => format!("{rows:?}"),
            Self::Percent(percent) => format!("{percent}%"),
            count => count.count(0).to_string(),
        }
    }
}
