//! The formats that are not delimited tables.

pub mod fcsv;
pub mod foreign;
pub mod markups;
pub mod morphologika;
pub mod npy;
pub mod nts;
pub mod pts;
pub mod specimen_rows;
pub mod specimens;
pub mod tps;
pub mod xlsx;

use crate::read::text::{Line, Numbers};
use crate::wording::{count, quote};
use crate::{Error, ReadOptions, Result, limits};

/// The coordinates on a line of a landmark file.
fn coordinates(line: &str) -> Vec<&str> {
    let mut cells: Vec<_> = line
        .split_whitespace()
        .map(|cell| cell.trim_end_matches([',', ';']))
        .take(5)
        .collect();
    if let [only] = cells[..] {
        cells = only
            .split(if only.contains(';') { ';' } else { ',' })
            .take(5)
            .collect();
    }
    cells
}

/// A reader of numbers that knows the decimal mark of these lines' coordinates.
fn numbers_for(sample: &[Line], options: &ReadOptions) -> Numbers {
    // Landmark programs never group digits, so a comma is a decimal one.
    let mut numbers = Numbers::new(options.decimal, true);
    let points = sample
        .iter()
        .filter(|line| !line.text.contains(char::is_alphabetic));
    points
        .flat_map(|line| coordinates(&line.text))
        .for_each(|cell| numbers.observe(cell));
    numbers
}

/// Checks that a point has 2 or 3 coordinates, as many as those before it (`dim`, or 0 if none).
fn check_dim(found: usize, dim: usize) -> Result<()> {
    match (found, dim) {
        (2 | 3, 0) => Ok(()),
        (_, 0) => Err(Error::invalid("a point must have 2 or 3 coordinates")),
        _ if found == dim => Ok(()),
        _ => Err(Error::invalid(format!(
            "the point has {} where {dim} are expected",
            count(found, "coordinate")
        ))),
    }
}

/// A count that a file declares. It is checked against the limit, and never allocated for.
fn declared_count(text: &str) -> Result<usize> {
    let text = text.trim();
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Error::invalid(format!("{} is not a count", quote(text))));
    }
    let declared = text.parse().unwrap_or(usize::MAX);
    limits::check_size(declared, 1)?;
    Ok(declared)
}

/// Refuses a `dim` option that differs from the dimension of a landmark file's points.
fn check_needed_dim(found: usize, options: &ReadOptions) -> Result<()> {
    match options.dim {
        Some(dim) if dim != found => Err(Error::wrong_dim(found, dim)),
        _ => Ok(()),
    }
}
