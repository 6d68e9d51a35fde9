//! Files that list rows by number, such as the centers of a fit.

use crate::read::decode::{self, Stream};
use crate::read::formats::npy;
use crate::read::text::{Line, Lines};
use crate::wording::{Remedy, count, quote};
use crate::{Error, Input, Provenance, Result, limits};

/// Reads a list of row numbers that count from 1, one to a line or as a `.npy` vector.
/// They are returned counting from 0.
///
/// # Errors
/// If the file cannot be read, is empty, or holds anything else below its header.
pub fn read_row_numbers(input: impl Into<Input>) -> Result<Vec<usize>> {
    let input = input.into();
    let index = |number: f64| match number {
        _ if number.fract() == 0.0 && (1.0..=limits::ROWS as f64).contains(&number) => {
            Ok(number as usize - 1)
        }
        _ => Err(Error::invalid(format!(
            "{number} is not a row number; rows count from 1"
        ))),
    };
    let read = || {
        let mut rows = Vec::new();
        match decode::open(&input)? {
            Stream::Npy(reader) => {
                let array = npy::read_array(reader)?;
                if array.columns != 1 {
                    return Err(Error::invalid("the array must be a vector of row numbers"));
                }
                rows = (0..array.rows)
                    .map(|row| index(array.get(row, 0)))
                    .collect::<Result<_>>()?;
            }
            Stream::Zip(_) | Stream::Json(_) => {
                return Err(Error::invalid(
                    "is not a list of row numbers; give one to a line, or a .npy vector",
                ));
            }
            Stream::Text(reader) => {
                let (mut lines, mut line, mut may_be_header) =
                    (Lines::new(reader)?, Line::default(), true);
                while lines.advance_to_content(&mut line)? {
                    let text = line
                        .text
                        .trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | ',' | ';'));
                    match text.parse() {
                        Ok(number) => {
                            rows.push(index(number).map_err(|error| error.at(line.number))?)
                        }
                        Err(_)
                            if text.is_empty()
                                || may_be_header
                                    && !text.contains(|c: char| c.is_ascii_digit()) => {}
                        Err(_) => {
                            return Err(Error::invalid(format!(
                                "{} is not a row number; give one to a line",
                                quote(text)
                            ))
                            .at(line.number));
                        }
                    }
                    limits::check_size(rows.len(), 1)?;
                    may_be_header = false;
                }
            }
        }
        if rows.is_empty() {
            Err(Error::invalid("lists no rows"))
        } else {
            Ok(rows)
        }
    };
    read().map_err(|error| error.in_file(input.name()))
}

/// Reads a list of centers, as rows of the points that came from `provenance`, counting from 0.
///
/// The list counts the data rows of the points' file from 1, including those that the reader left
/// out as disabled or missing.
///
/// # Errors
/// As [`read_row_numbers`], or if a listed row does not exist or was left out.
pub fn read_center_rows(input: impl Into<Input>, provenance: &Provenance) -> Result<Vec<usize>> {
    let input = input.into();
    let row = |record: usize| {
        provenance.row(record).ok_or_else(|| {
            let reason = match provenance.records() {
                records if record >= records => format!("has only {}", count(records, "data row")),
                _ => "has it disabled or missing".to_owned(),
            };
            let (number, file) = (record + 1, provenance.locate(&[]));
            Error::invalid(
                Remedy::new("center_rows") + format!(" lists row {number}, but {file} {reason}"),
            )
            .in_file(input.name())
        })
    };
    read_row_numbers(input.clone())?
        .into_iter()
        .map(row)
        .collect()
}
