//! Splitting a line into cells. Quotes are those of RFC 4180: a doubled quote stands for one.
//!
//! The `csv` crate writes our tables but cannot read users': it has no runs of spaces as a
//! separator, no spaces around quotes and no limit on a record's length.

use std::borrow::Cow;
use std::ops::Range;

use crate::{Result, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Byte(u8),
    /// Any run of white space.
    Spaces,
}

/// The byte ranges of the cells of a line. One value is reused for every line of a file.
#[derive(Default)]
pub struct Cells {
    spans: Vec<Range<usize>>,
}

impl Cells {
    /// Splits `line`. False if it ends inside quotes, so that the last cell may go on in the next line.
    pub fn split(&mut self, line: &str, separator: Separator) -> Result<bool> {
        self.spans.clear();
        let line = without_remark(line);
        let is_padding =
            |c: char| c.is_whitespace() && (c != '\t' || separator != Separator::Byte(b'\t'));
        let mut at = 0;
        loop {
            let start = line.len() - line[at..].trim_start_matches(is_padding).len();
            if start == line.len() && separator == Separator::Spaces {
                return Ok(true);
            }
            if self.spans.len() == limits::COLUMNS {
                return Err(limits::exceeded(limits::COLUMNS, "columns"));
            }
            let Some(unquoted) = after_quotes(line, start) else {
                self.spans.push(start..line.len());
                return Ok(false);
            };
            let rest = &line[unquoted..];
            let found = match separator {
                Separator::Byte(byte) => memchr::memchr(byte, rest.as_bytes()),
                Separator::Spaces => rest.find(char::is_whitespace),
            };
            let end = unquoted + found.unwrap_or(rest.len());
            let cell = match separator {
                // MATLAB and many listings end a row with a semicolon or a comma.
                Separator::Spaces => line[start..end].trim_end_matches([',', ';']),
                Separator::Byte(_) => line[start..end].trim_end(),
            };
            self.spans.push(start..start + cell.len());
            if found.is_none() {
                return Ok(true);
            }
            at = end + usize::from(separator != Separator::Spaces);
        }
    }

    /// The number of cells, empty ones included.
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// Where a cell stands in its line.
    pub fn span(&self, column: usize) -> Range<usize> {
        self.spans[column].clone()
    }

    /// The number of cells up to the last that is not empty.
    pub fn width(&self, line: &str) -> usize {
        (0..self.len())
            .rfind(|&column| !self.get(line, column).is_empty())
            .map_or(0, |last| last + 1)
    }

    /// The text of a cell, without quotes and padding. Past the last cell it is empty.
    pub fn get<'a>(&self, line: &'a str, column: usize) -> Cow<'a, str> {
        let cell = self
            .spans
            .get(column)
            .map_or("", |span| &line[span.clone()]);
        match cell
            .strip_prefix('"')
            .and_then(|cell| cell.strip_suffix('"'))
        {
            Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
            Some(inner) => inner.trim().into(),
            None => cell.into(),
        }
    }

    /// All cells up to the last that is not empty.
    pub fn to_vec(&self, line: &str) -> Vec<String> {
        (0..self.width(line))
            .map(|column| self.get(line, column).into_owned())
            .collect()
    }
}

/// Where the quotes that open at `start` close, or `start` if none open. None if they never close.
fn after_quotes(line: &str, start: usize) -> Option<usize> {
    let mut at = start;
    // A doubled quote closes and opens again.
    while line.as_bytes().get(at) == Some(&b'"') {
        at += 2 + line[at + 1..].find('"')?;
    }
    Some(at)
}

/// Cuts a remark such as ` # checked` from after the last number of a line.
fn without_remark(line: &str) -> &str {
    let Some(hash) = memchr::memchr(b'#', line.as_bytes()) else {
        return line;
    };
    let (before, remark) = line.split_at(hash);
    let is_remark = remark.starts_with("# ")
        && before.ends_with(' ')
        && before.trim_end().ends_with(|c: char| c.is_ascii_digit())
        && !before.contains('"');
    if is_remark { before } else { line }
}
