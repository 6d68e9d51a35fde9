//! Inferring a table's separator, header and first row from its first lines.

use std::collections::HashMap;

use super::column::{Column, Kind};
use super::names;
use crate::read::text::{Cells, Line, Separator, comment, is_blank, is_number};
use crate::wording::{named_list, quote};
use crate::{Error, ReadOptions, Result, limits};

pub struct Layout {
    pub separator: Separator,
    pub columns: Vec<Column>,
    pub has_header: bool,
    /// The line of the first data row.
    pub first_line: usize,
    /// Whether every row starts with a label like `#1`, which is then no comment.
    pub labels_look_like_comments: bool,
    /// The cells of the first data rows.
    pub rows: Vec<Vec<String>>,
    pub notes: Vec<String>,
}

/// A line of the sample, split into cells.
struct Record {
    line: usize,
    cells: Vec<String>,
    /// The number of cells, with the empty ones at the end that `cells` lacks.
    written: usize,
    is_comment: bool,
    /// How many cells hold a number, or a word for a missing one.
    numbers: usize,
    /// How many other cells are not empty.
    words: usize,
}

impl Record {
    fn new(line: usize, text: &str, split: &Cells, is_comment: bool) -> Self {
        let (cells, written) = (split.to_vec(text), split.len());
        let filled = cells.iter().filter(|cell| !cell.is_empty());
        let numbers = filled
            .clone()
            .filter(|cell| is_number(cell) || is_blank(cell))
            .count();
        let words = filled.count() - numbers;
        Self {
            line,
            cells,
            written,
            is_comment,
            numbers,
            words,
        }
    }

    /// `,0,1,2,3`: pandas' header over an index and unnamed columns.
    fn is_pandas_header(&self) -> bool {
        self.counts_from(1) && self.cells[0].is_empty()
    }

    /// Whether the cells from `start` on are 0, 1, 2, …: the names that pandas gives to columns.
    fn counts_from(&self, start: usize) -> bool {
        self.cells.len() >= start + 2
            && self.cells[start..]
                .iter()
                .zip(0..)
                .all(|(cell, n)| *cell == n.to_string())
    }
}

/// Whether a line that starts like a comment would be a row of numbers without its mark.
pub fn is_commented_row(line: &str, separator: Separator, cells: &mut Cells) -> bool {
    let text = comment(line).unwrap_or(line);
    cells.split(text, separator).is_ok() && {
        let record = Record::new(0, text, cells, false);
        record.numbers >= 2 && record.numbers >= record.words
    }
}

impl Layout {
    pub fn infer(sample: &[Line], options: &ReadOptions) -> Result<Self> {
        let mut found = choose_separator(sample, false)?;
        let labels_look_like_comments = found.is_none();
        if labels_look_like_comments {
            found = choose_separator(sample, true)?;
        }
        let (separator, records) = found.ok_or_else(|| no_numbers(sample))?;
        // Lines like `Points,3` above a header may outnumber the rows of a short table.
        let has_numbers = |record: &&Record| !record.is_comment && record.numbers > 0;
        let last_row = records
            .iter()
            .rposition(|record| has_numbers(&record))
            .unwrap_or(0);
        let is_header = |record: &Record| {
            !record.is_comment && record.numbers == 0 && names::is_point_header(&record.cells)
        };
        let body = &records[records[..last_row].iter().position(is_header).unwrap_or(0)..];
        let (numbers, width) = most_frequent(
            body.iter()
                .filter(has_numbers)
                .map(|record| (record.numbers, record.cells.len())),
        );
        let first_complete = records
            .iter()
            .position(|record| {
                !record.is_comment
                    && record.numbers >= numbers
                    && record.cells.len() >= width
                    && !record.is_pandas_header()
            })
            .ok_or_else(|| no_numbers(sample))?;

        // A damaged first row must be refused like any other, not passed over as a title.
        let header = find_header(
            &records[..first_complete],
            [width, records[first_complete].written],
            separator,
            options,
        );
        let may_be_row = |record: &Record| {
            let fills_columns = record.cells.len() == width;
            let is_like_row = match separator {
                // Split at spaces, any title with a year in it has a number among its cells.
                Separator::Spaces => fills_columns && record.numbers + 1 >= numbers,
                Separator::Byte(_) => fills_columns || is_number(&record.cells[0]),
            };
            let is_row = header.is_some() || record.numbers > record.words || is_like_row;
            !record.is_comment && record.numbers > 0 && is_row
        };
        let is_pandas_header = |at: usize| records[at].is_pandas_header();
        let first = (header.map_or(0, |header| header + 1)..first_complete)
            .find(|&at| may_be_row(&records[at]) && !is_pandas_header(at))
            .unwrap_or(first_complete);

        let mut notes = Vec::new();
        let titles: Vec<_> = (0..first)
            .filter(|&at| Some(at) != header && !records[at].is_comment && !is_pandas_header(at))
            .map(|at| records[at].line)
            .collect();
        if !titles.is_empty() {
            notes.push(format!(
                "skipped {} above the data",
                named_list("line", &titles)
            ));
        }
        if header.is_none() && records[first].counts_from(0) && width > 2 {
            notes.push(format!(
                "line {} is read as data; if it only numbers the columns, as pandas does, start it with #",
                records[first].line
            ));
        }

        let mut names = header.map_or(Vec::new(), |header| records[header].cells.clone());
        if header.is_some_and(|header| (names.len()..=records[header].written).contains(&width)) {
            names.resize(width, String::new());
        }
        let (first_line, has_index) = (records[first].line, (0..first).any(is_pandas_header));
        let rows: Vec<_> = records
            .into_iter()
            .skip(first)
            .filter(|record| !record.is_comment)
            .map(|record| record.cells)
            .collect();
        let mut columns: Vec<_> = (0..width.max(names.len()))
            .map(|index| describe(index, &rows))
            .collect();
        // R names no column for its row names, and spaces cannot show ImageJ's empty name.
        let lacks_first_name =
            names.len() + 1 == width && (columns[0].is_row_number || columns[0].is_text());
        if header.is_some() && lacks_first_name && separator != Separator::Byte(b',') || has_index {
            names.insert(0, String::new());
        }
        if header.is_some() {
            // A column of numbers without a name makes the rows ragged, but a column of remarks does not.
            let named = columns
                .iter()
                .rposition(|column| column.index < names.len() || column.is_text());
            columns.truncate(named.map_or(0, |last| last + 1));
        }
        for (column, name) in columns.iter_mut().zip(names) {
            column.name = Some(name);
        }
        Ok(Self {
            separator,
            columns,
            has_header: header.is_some(),
            first_line,
            labels_look_like_comments,
            rows,
            notes,
        })
    }
}

fn no_numbers(sample: &[Line]) -> Error {
    match sample.iter().rfind(|line| comment(&line.text).is_none()) {
        None => Error::invalid("is empty"),

        Some(line) => Error::invalid(format!(
            "holds no rows of numbers; line {} is {}",
            line.number,
            quote(&line.text)
        )),
    }
}

/// The separator under which the sample is rows of numbers, and those rows.
fn choose_separator(
    sample: &[Line],
    labels_look_like_comments: bool,
) -> Result<Option<(Separator, Vec<Record>)>> {
    let [tab, semicolon, bar, comma] = [b'\t', b';', b'|', b','].map(Separator::Byte);
    let mut splits = Vec::new();
    for separator in [tab, semicolon, bar, comma, Separator::Spaces] {
        let records = split(sample, separator, labels_look_like_comments)?;
        splits.push((separator, records));
    }
    let rows_with = |records: &[Record], least: usize| {
        records
            .iter()
            .filter(|record| !record.is_comment && record.numbers >= least)
            .count()
    };
    let most_with = |least| {
        splits
            .iter()
            .map(|(_, records)| rows_with(records, least))
            .max()
            .unwrap_or(0)
    };
    if most_with(1) == 0 {
        return Ok(None);
    }
    // A single column of values is a table too, even if its title holds two numbers.
    let least = if 2 * most_with(2) >= most_with(1) {
        2
    } else {
        1
    };
    let most = most_with(least);
    splits.retain(|(_, records)| 2 * rows_with(records, least) > most);
    // `1,5 2,5 3,5` splits at commas too, but into fewer numbers and more cells that are not numbers.
    let score = |records: &[Record]| {
        let rows = records
            .iter()
            .filter(|record| !record.is_comment && record.numbers > 0);
        rows.fold((0, 0), |(numbers, words), record| {
            (numbers + record.numbers, words - record.words as isize)
        })
    };
    if let [(first, by_commas), (_, by_spaces)] = &splits[..]
        && *first == comma
        && score(by_spaces) > score(by_commas)
    {
        splits.remove(0);
    }
    Ok(splits.into_iter().next())
}

/// The sample's records, without the empty ones.
fn split(
    sample: &[Line],
    separator: Separator,
    labels_look_like_comments: bool,
) -> Result<Vec<Record>> {
    let (mut records, mut cells, mut next) = (Vec::new(), Cells::default(), 0);
    while let Some(line) = sample.get(next) {
        next += 1;
        let is_row = labels_look_like_comments
            && !line.text.starts_with("# ")
            && is_commented_row(&line.text, separator, &mut cells);
        let remark = comment(&line.text).filter(|_| !is_row);
        let mut text = remark.unwrap_or(&line.text).to_owned();
        let mut split = |text: &str| {
            cells
                .split(text, separator)
                .map_err(|error| error.at(line.number))
        };
        if remark.is_some() {
            // A comment past the limit on columns is no error, but cannot be the header.
            if split(&text).is_err() {
                continue;
            }
        } else if !split(&text)? {
            let mut joined = text.clone();
            let following = sample[next..].iter().take(limits::CELL_LINES - 1);
            for (taken, more) in following.enumerate() {
                joined.extend(["\n", &more.text]);
                if split(&joined)? {
                    (text, next) = (joined, next + taken + 1);
                    break;
                }
            }
            split(&text)?;
        }
        if cells.width(&text) > 0 && !text.starts_with("sep=") {
            records.push(Record::new(line.number, &text, &cells, remark.is_some()));
        }
    }
    Ok(records)
}

/// The index of the header among the records above the data: the last record that names
/// coordinates, else the last that is as wide as the data, without or with its empty last cells.
fn find_header(
    above: &[Record],
    [width, written]: [usize; 2],
    separator: Separator,
    options: &ReadOptions,
) -> Option<usize> {
    let is_asked_for = |record: &Record| {
        options.columns.iter().any(|asked| {
            !is_number(asked) && record.cells.iter().any(|name| names::same(name, asked))
        })
    };
    let is_known = |record: &Record| names::is_point_header(&record.cells) || is_asked_for(record);
    let fits = |record: &Record| (width..=written).contains(&record.cells.len());
    let last = |test: &dyn Fn(&Record) -> bool| above.iter().rposition(test);
    last(&|record| !record.is_comment && fits(record) && is_known(record))
        .or_else(|| {
            last(&|record| {
                !record.is_comment
                    && record.numbers == 0
                    && is_known(record)
                    && (separator != Separator::Spaces || record.cells.len() <= width + 2)
            })
        })
        .or_else(|| last(&|record| !record.is_comment && record.numbers == 0 && fits(record)))
        .or_else(|| last(&|record| fits(record) && is_known(record)))
}

/// The most frequent item. A tie goes to the item that came first.
fn most_frequent(items: impl Iterator<Item = (usize, usize)>) -> (usize, usize) {
    let mut tally = HashMap::new();
    for (position, item) in items.enumerate() {
        tally
            .entry(item)
            .or_insert((0, std::cmp::Reverse(position)))
            .0 += 1;
    }
    tally
        .into_iter()
        .max_by_key(|&(_, rank)| rank)
        .map_or((0, 0), |(item, _)| item)
}

fn describe(index: usize, rows: &[Vec<String>]) -> Column {
    let cells = || {
        rows.iter()
            .filter_map(|row| row.get(index))
            .filter(|cell| !cell.is_empty())
    };
    let numbers = cells()
        .filter(|cell| is_number(cell) || is_blank(cell))
        .count();
    let kind = match cells().count() {
        0 => Kind::Empty,
        filled if 2 * numbers >= filled => Kind::Number,
        _ if cells().all(|cell| is_garbled(cell)) => Kind::Garbled,
        _ => Kind::Text,
    };
    let is_row_number = Column::is_counting(cells().map(|cell| cell.parse().unwrap_or(f64::NAN)));
    Column {
        index,
        name: None,
        kind,
        is_row_number,
        is_constant: cells().all(|cell| Some(cell) == cells().next()),
    }
}

/// Whether a cell is a number with something stuck to it, like `4px` or `(4.5)`.
fn is_garbled(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['(', '[', '-']);
    digits.starts_with(|c: char| c.is_ascii_digit())
        && is_number(digits.trim_end_matches(|c: char| !c.is_ascii_digit()))
}
