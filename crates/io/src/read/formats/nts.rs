//! NTSYS matrices with a specimen in each row, `.nts`, as F. J. Rohlf's programs write them.
//!
//! After comments, which start with a quote, a header gives the kind of matrix (1), the numbers of
//! rows and of columns, a flag for missing values with their mark, and `DIM=`. A count that ends
//! in `L` has labels before the data; a count of rows that ends in `B` or `E` has them before or after each row.

use std::path::Path;

use super::declared_count;
use super::specimens::Entry;
use crate::extension::extension;
use crate::read::text::{Line, Lines, Numbers};
use crate::wording::{Message, Remedy, count, quote};
use crate::{Error, ReadOptions, Result, limits};

fn is_comment(line: &Line) -> bool {
    line.text.trim_start().starts_with(['"', '\'', '#'])
}

/// The line number of the header, if this is an NTSYS file. A header of numbers alone could be a row
/// of a table, so it counts only if the file has an NTSYS extension.
pub fn recognize(sample: &[Line], path: &Path) -> Option<usize> {
    let line = sample.iter().find(|line| !is_comment(line))?;
    let words: Vec<String> = line
        .text
        .split_whitespace()
        .take(8)
        .map(str::to_ascii_uppercase)
        .collect();
    let is_count = |word: &String| {
        word.trim_end_matches(['L', 'B', 'E'])
            .parse::<u64>()
            .is_ok()
    };
    let is_marked = words
        .iter()
        .any(|word| word.starts_with("DIM") || (is_count(word) && word.ends_with('L')));
    let is_named = matches!(extension(path).as_deref(), Some("nts" | "dta"));
    (words.len() >= 4
        && words[0] == "1"
        && words[1..3].iter().all(is_count)
        && (is_marked || is_named))
        .then_some(line.number)
}

struct Header {
    rows: usize,
    columns: usize,
    /// The letters after the two counts.
    labels: [Option<char>; 2],
    missing: Option<f64>,
    dim: usize,
}

impl Header {
    fn new(line: &str, options: &ReadOptions) -> Result<Self> {
        let line = line.to_ascii_uppercase();
        let (counts, dim) = line.split_once("DIM").unwrap_or((&line, ""));
        let dim = dim.trim_start_matches([' ', '=']).split_whitespace().next();
        let words: Vec<&str> = counts.split_whitespace().take(5).collect();
        let word = |place: usize| words.get(place).copied().unwrap_or_default();
        let size = |place: usize| declared_count(word(place).trim_end_matches(['L', 'B', 'E']));
        let (rows, columns) = (size(1)?, size(2)?);
        limits::check_size(rows.saturating_mul(columns / 2), 2)?;
        let dim = dim.map(declared_count).transpose()?.or(options.dim);
        let dim = match (dim, columns % 2, columns % 3) {
            (Some(dim), ..) => dim,
            (None, 0, 1..) => 2,
            (None, 1, 0) => 3,
            (None, ..) => {
                return Err(Error::ambiguous(
                    Message::from("the header has no DIM=; give ") + Remedy::new("dim"),
                ));
            }
        };
        if !(2..=3).contains(&dim) || columns % dim != 0 || columns == 0 || rows == 0 {
            return Err(Error::invalid(format!(
                "{} of {} are no specimens of {dim}-D landmarks",
                count(rows, "row"),
                count(columns, "number")
            )));
        }
        let missing = (word(3) != "0")
            .then(|| Numbers::new(None, true).parse(word(4)))
            .transpose()?;
        Ok(Self {
            rows,
            columns,
            labels: [1, 2]
                .map(|place| word(place).chars().last().filter(char::is_ascii_alphabetic)),
            missing,
            dim,
        })
    }
}

pub fn parse(mut lines: Lines, header_line: usize, options: &ReadOptions) -> Result<Vec<Entry>> {
    let (mut line, mut numbers) = (Line::default(), Numbers::new(options.decimal, true));
    while lines.advance(&mut line)? && line.number < header_line {}
    let header = Header::new(&line.text, options).map_err(|error| error.at(header_line))?;
    let (rows, columns, labels, dim) = (header.rows, header.columns, header.labels, header.dim);
    let [row_labels, column_labels] = [(labels[0], rows), (labels[1], columns)]
        .map(|(letter, count)| if letter == Some('L') { count } else { 0 });
    // The number of words in a row, and the index of the row's label among them.
    let (width, label_place) = match labels[0] {
        Some('B') => (columns + 1, Some(0)),
        Some('E') => (columns + 1, Some(columns)),
        _ => (columns, None),
    };
    let (mut names, mut entries, mut read) = (Vec::new(), Vec::<Entry>::new(), 0);
    while lines.advance(&mut line)? {
        if line.text.starts_with('"') {
            continue;
        }
        for word in line.text.split_whitespace() {
            read += 1;
            let Some(place) = (read - 1_usize).checked_sub(row_labels + column_labels) else {
                names.extend((read <= row_labels).then(|| word.to_owned()));
                continue;
            };
            if place / width >= rows {
                return Err(Error::invalid(format!(
                    "{} follows the {} that the header declares",
                    quote(word),
                    count(rows, "specimen")
                ))
                .at(line.number));
            }
            if place % width == 0 {
                let name = names.get(entries.len()).cloned();
                entries.push(Entry::new(line.number, columns / dim, dim, name));
            }
            let entry = &mut entries[place / width];
            if label_place == Some(place % width) {
                entry.id = Some(word.to_owned());
                continue;
            }
            let number =
                (numbers.parse_or_blank(word, true)).map_err(|error| error.at(line.number))?;
            let is_missing = Some(number) == header.missing;
            entry.push(line.number, if is_missing { f64::NAN } else { number });
        }
    }
    if read != row_labels + column_labels + rows * width {
        return Err(Error::invalid(format!(
            "declares {} of {}, but ends before that",
            count(rows, "specimen"),
            count(columns, "number")
        ))
        .at(header_line));
    }
    Ok(entries)
}
