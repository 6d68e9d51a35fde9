//! A column's name and kind of content, from which the plan decides how to read it.

use std::fmt;

use super::names;
use crate::wording::{Message, Remedy, list, quote};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Text,
    /// Text that may be meant as numbers, like `4px`.
    Garbled,
    Empty,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub index: usize,
    pub name: Option<String>,
    pub kind: Kind,
    /// Whether it runs 0, 1, 2, … or 1, 2, 3, …, as row numbers do.
    pub is_row_number: bool,
    /// Whether all its cells in the sample are equal.
    pub is_constant: bool,
}

impl Column {
    pub fn is_counting(mut values: impl Iterator<Item = f64>) -> bool {
        let Some(first @ (0.0 | 1.0)) = values.next() else {
            return false;
        };
        values
            .try_fold(first, |last, value| (value == last + 1.0).then_some(value))
            .is_some_and(|last| last >= first + 2.0)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.kind, Kind::Text | Kind::Garbled)
    }

    /// Whether it has a name that passes the `test`.
    pub fn name_is(&self, test: impl FnOnce(&str) -> bool) -> bool {
        self.name.as_deref().is_some_and(test)
    }

    /// Whether its [simplified](names::simplify) name is `simple`.
    pub fn is_named(&self, simple: &str) -> bool {
        self.name_is(|name| names::simplify(name) == simple)
    }

    pub fn is_id(&self) -> bool {
        self.name_is(|name| {
            names::is_id(name)
                || (self.is_row_number && names::may_be_id(name))
                || (name.is_empty() && self.index == 0)
        })
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name.as_deref() {
            None | Some("") => write!(f, "{}", self.index + 1),
            Some(name) => f.write_str(&quote(name)),
        }
    }
}

/// The column that an `option` names, or numbers from 1.
pub fn find_column(columns: &[Column], asked: &str, option: &'static str) -> Result<usize> {
    if let Ok(number) = asked.trim().parse::<usize>() {
        let all = columns.len();
        return match (1..=all).contains(&number) {
            true => Ok(number - 1),
            false => Err(Error::invalid(format!(
                "has no column {number}; its columns are 1 to {all}"
            ))),
        };
    }
    let exact = |name: &str| name == asked;
    let any_case = |name: &str| names::same(name, asked);
    let roughly = |name: &str| names::simplify(name) == names::simplify(asked);
    for test in [&exact as &dyn Fn(&str) -> bool, &any_case, &roughly] {
        let mut found = columns.iter().filter(|column| column.name_is(test));
        match (found.next(), found.next()) {
            (Some(column), None) => return Ok(column.index),
            (Some(_), Some(_)) => {
                return Err(Error::ambiguous(
                    Message::from(format!("several columns are named {}; give ", quote(asked)))
                        + Remedy::new(option)
                        + " numbers instead",
                ));
            }
            (None, _) => {}
        }
    }
    Err(Error::invalid(format!(
        "has no column named {}; its columns are {}",
        quote(asked),
        list(columns)
    )))
}
