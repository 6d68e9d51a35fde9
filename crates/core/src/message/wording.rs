//! Text for users, which each front end finishes in its own terms.
//!
//! A [`Message`] holds the options that it recommends as data, so that a command line can spell
//! them as flags and a binding as keyword arguments. A [`Locate`] says where rows came from.
//!
//! ```
//! use thinplate_core::wording::{Message, Remedy};
//!
//! let message = Message::from("the fit is too large; use ") + Remedy::set("method", "basis");
//! assert_eq!(message.to_string(), "the fit is too large; use `method = basis`");
//! let as_flag = |remedy: &Remedy| format!("--{} {}", remedy.option(), remedy.value().unwrap_or("?"));
//! assert_eq!(message.worded(as_flag), "the fit is too large; use --method basis");
//! ```

use std::fmt::{self, Display};
use std::ops::Add;

/// How many items of a list a message spells out.
const LISTED: usize = 8;

/// An option that a message tells the user to set or change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remedy {
    option: &'static str,
    value: Option<String>,
}

impl Remedy {
    /// An option whose value the user must choose.
    pub fn new(option: &'static str) -> Self {
        Self {
            option,
            value: None,
        }
    }

    /// An option with the value to give it. A switch has the value `true` or `false`.
    pub fn set(option: &'static str, value: impl Display) -> Self {
        Self {
            option,
            value: Some(value.to_string()),
        }
    }

    /// The option's name in the library, such as `read_as`.
    pub fn option(&self) -> &'static str {
        self.option
    }

    /// The value to give it, if the message recommends one.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }
}

impl Display for Remedy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.value {
            Some(value) => write!(formatter, "`{} = {value}`", self.option),
            None => write!(formatter, "`{}`", self.option),
        }
    }
}

/// Text with [`Remedy`]s in it. Join the pieces with `+`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    text: String,
    /// Each remedy with the byte of `text` before which it stands.
    remedies: Vec<(usize, Remedy)>,
}

impl Message {
    /// The options that it names, in order.
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.remedies.iter().map(|(_, remedy)| remedy)
    }

    /// The whole text, with each remedy as `spell` writes it.
    pub fn worded(&self, spell: impl Fn(&Remedy) -> String) -> String {
        let (mut worded, mut start) = (String::new(), 0);
        for (end, remedy) in &self.remedies {
            worded.push_str(&self.text[start..*end]);
            worded.push_str(&spell(remedy));
            start = *end;
        }
        worded + &self.text[start..]
    }
}

impl Display for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.worded(Remedy::to_string))
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self {
            text,
            remedies: Vec::new(),
        }
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Remedy> for Message {
    fn from(remedy: Remedy) -> Self {
        Self {
            text: String::new(),
            remedies: vec![(0, remedy)],
        }
    }
}

impl<T: Into<Message>> Add<T> for Message {
    type Output = Self;

    fn add(mut self, more: T) -> Self {
        let (more, start) = (more.into(), self.text.len());
        self.text.push_str(&more.text);
        self.remedies.extend(
            more.remedies
                .into_iter()
                .map(|(at, remedy)| (start + at, remedy)),
        );
        self
    }
}

impl<T: Into<Message>> Add<T> for Remedy {
    type Output = Message;

    fn add(self, more: T) -> Message {
        Message::from(self) + more
    }
}

/// Names rows, which count from 0, by the place where the user finds them.
pub trait Locate {
    /// The name of the whole input, such as a file's, if it has one.
    fn name(&self) -> Option<String> {
        None
    }

    /// The place of these rows within the input, such as "lines 3 and 7".
    fn rows(&self, rows: &[usize]) -> String;

    /// The number that the user writes to list this row as a center.
    fn number(&self, row: usize) -> usize {
        row
    }

    /// The input's name and the place of the rows in it: "pairs.csv, lines 3 and 7".
    fn place(&self, rows: &[usize]) -> String {
        let rows = (!rows.is_empty()).then(|| self.rows(rows));
        Vec::from_iter(self.name().into_iter().chain(rows)).join(", ")
    }

    /// A message that starts with the place of the rows that it is about, or with no rows, of the input.
    fn about(&self, rows: &[usize], message: Message) -> Message {
        match self.place(rows) {
            place if place.is_empty() => message,
            place => Message::from(place) + ": " + message,
        }
    }
}

/// The [`Locate`] of arrays: "rows 2 and 6", counting from 0.
#[derive(Clone, Copy, Debug)]
pub struct RowNumbers;

impl Locate for RowNumbers {
    fn rows(&self, rows: &[usize]) -> String {
        named_list("row", rows)
    }
}

/// "3", "3 and 7", "3, 7 and 9", or the first few "and 20 more".
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<_> = items
        .by_ref()
        .take(LISTED)
        .map(|item| item.to_string())
        .collect();
    let last = match items.count() {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() {
        last
    } else {
        format!("{} and {last}", shown.join(", "))
    }
}

/// "line 3", or "lines 3 and 7".
pub fn named_list(noun: &str, items: &[impl Display]) -> String {
    format!("{noun}{} {}", plural(items.len()), list(items))
}

/// "1 row", or "2 rows".
pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", plural(count))
}

fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

/// A number to four significant digits.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if (1e-3..1e5).contains(&size) => {
            let decimals = (3.0 - size.log10().floor()).max(0.0) as usize;
            format!("{value:.decimals$}")
        }
        _ => format!("{value:.3e}"),
    }
}

/// A rough time: "40 seconds", "3 minutes" or "2 hours".
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..90.0 => count(seconds.round() as usize, "second"),
        ..5400.0 => count((seconds / 60.0).round() as usize, "minute"),
        _ => count((seconds / 3600.0).round() as usize, "hour"),
    }
}

/// A position, with enough digits to find it among points that span `extent`.
pub fn position(point: &[f64], extent: f64) -> String {
    let decimals = (3.0 - extent.log10().floor()).clamp(0.0, 17.0) as usize;
    let coordinates: Vec<_> = point.iter().map(|x| format!("{x:.decimals$}")).collect();
    format!("({})", coordinates.join(", "))
}
