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
    let read = || {
        let rows = match decode::open(&input)? {
            Stream::Npy(reader) => of_array(&npy::read_array(reader)?)?,
            Stream::Text(reader) => of_lines(Lines::new(reader)?)?,
            Stream::Zip(_) | Stream::Json(_) => {
                return Err(Error::invalid(
                    "is not a list of row numbers; give one to a line, or a .npy vector",
                ));
            }
        };
        if rows.is_empty() {
            return Err(Error::invalid("lists no rows"));
        }
        Ok(rows)
    };
    read().map_err(|error| error.in_file(input.name()))
}

fn index(number: f64) -> Result<usize> {
    if number.fract() == 0.0 && (1.0..=limits::ROWS as f64).contains(&number) {
        return Ok(number as usize - 1);
    }
    let cause = format!("{number} is not a row number; rows count from 1");
    Err(Error::invalid(cause))
}

fn of_array(array: &npy::Array) -> Result<Vec<usize>> {
    if array.columns != 1 {
        return Err(Error::invalid("the array must be a vector of row numbers"));
    }
    (0..array.rows).map(|at| index(array.get(at, 0))).collect()
}

fn of_lines(mut lines: Lines) -> Result<Vec<usize>> {
    let (mut rows, mut line, mut may_be_header) = (Vec::new(), Line::default(), true);
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '"' | ',' | ';');
    while lines.advance_to_content(&mut line)? {
        let text = line.text.trim_matches(is_padding);
        let is_header = may_be_header && !text.contains(|c: char| c.is_ascii_digit());
        if let Ok(number) = text.parse() {
            rows.push(index(number).map_err(|error| error.at(line.number))?);
        } else if !text.is_empty() && !is_header {
            let cause = format!("{} is not a row number; give one to a line", quote(text));
            return Err(Error::invalid(cause).at(line.number));
        }
        limits::check_size(rows.len(), 1)?;
        may_be_header = false;
    }
    Ok(rows)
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
