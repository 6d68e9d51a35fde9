//! Tables of results, as CSV or `.npy`.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use thinplate::Points;

use crate::cancellable::collect;
use crate::extension::{check_extension, extension};
use crate::{Error, Labels, Notice, Outputs, Provenance, Result};

const AXES: [&str; 3] = ["x", "y", "z"];

/// The names of the columns of source points: `x`, `y` and in 3-D `z`.
pub fn source_names(dim: usize) -> Vec<String> {
    AXES.iter().take(dim).map(|&axis| axis.to_owned()).collect()
}

/// The names of the `columns` target columns of points with `dim` coordinates: `x2`, `y2`, … for a
/// mapping, else `value`, or `value1`, `value2`, ….
pub fn target_names(dim: usize, columns: usize) -> Vec<String> {
    match columns {
        _ if columns == dim => source_names(dim)
            .into_iter()
            .map(|axis| axis + "2")
            .collect(),
        1 => vec!["value".to_owned()],
        _ => (1..=columns)
            .map(|number| format!("value{number}"))
            .collect(),
    }
}

#[derive(Clone, Debug)]
enum Block<'a> {
    Numbers {
        width: usize,
        values: Cow<'a, [f64]>,
    },
    Text(Labels),
}

/// Named columns to be written, in the order they were added.
///
/// Numbers read back exactly. NaN stands for no value: an empty cell in CSV. Text is written so
/// that a spreadsheet does not run it, and is left out of `.npy`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Table<'a> {
    names: Vec<String>,
    blocks: Vec<Block<'a>>,
}

impl<'a> Table<'a> {
    /// A table without columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// The columns `x,y`, or `x,y,z`.
    pub fn points(points: &'a Points) -> Self {
        Self::new().numbers(source_names(points.dim()), points.as_slice())
    }

    /// The columns `x,y,x2,y2`. For 3-D points or values, see [`source_names`] and [`target_names`].
    pub fn pairs(source: &'a Points, target: &'a Points) -> Self {
        Self::points(source).numbers(target_names(source.dim(), target.dim()), target.as_slice())
    }

    /// The id and label columns of an input, with a row for each of these
    /// [records](Provenance::record). A record that the input lacks gets empty cells.
    pub fn labels(provenance: &Provenance, records: impl Iterator<Item = usize> + Clone) -> Self {
        Self::new().with_labels(provenance, records)
    }

    /// Adds the columns of [`labels`](Self::labels).
    pub(crate) fn with_labels(
        mut self,
        provenance: &Provenance,
        records: impl Iterator<Item = usize> + Clone,
    ) -> Self {
        for labels in provenance.labels() {
            let label = |record| match record < provenance.records() {
                true => labels.get(record),
                false => "",
            };
            self = self.text(labels.name(), records.clone().map(label));
        }
        self
    }

    /// Adds one column for each name, with `values` given row after row.
    pub fn numbers(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
        values: impl Into<Cow<'a, [f64]>>,
    ) -> Self {
        let before = self.names.len();
        self.names.extend(names.into_iter().map(Into::into));
        let width = self.names.len() - before;
        if width > 0 {
            self.blocks.push(Block::Numbers {
                width,
                values: values.into(),
            });
        }
        self
    }

    /// Adds a column of whole numbers.
    pub fn integers(self, name: &str, values: impl IntoIterator<Item = usize>) -> Self {
        let values = values.into_iter().map(|value| value as f64);
        self.numbers([name], Vec::from_iter(values))
    }

    /// Adds a column of text.
    pub fn text(mut self, name: &str, values: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut cells = Labels::new(String::new());
        for value in values {
            cells.push(value.as_ref());
        }
        self.names.push(name.to_owned());
        self.blocks.push(Block::Text(cells));
        self
    }

    /// Whether a table written to `path` is a `.npy` array, which holds no text.
    pub fn is_npy(path: impl AsRef<Path>) -> bool {
        extension(path.as_ref()).as_deref() == Some("npy")
    }

    /// Refuses a file name whose extension is that of another format, as [`write`](Self::write) does.
    ///
    /// # Errors
    /// If it is.
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        check_extension(path.as_ref(), "a table", &["csv", "tsv", "npy"])
    }

    /// What is lost by writing the table under this name: a `.npy` array drops the text columns.
    pub fn notice(&self, name: impl AsRef<Path>) -> Option<Notice> {
        let name = name.as_ref();
        let has_text = self.blocks.iter().any(|one| matches!(one, Block::Text(_)));
        (has_text && Self::is_npy(name)).then(|| {
            Notice::note(format!(
                "{} holds only numbers, so id and label columns are left out",
                name.display()
            ))
        })
    }

    /// Writes the table, whole or not at all: `.npy` and `.tsv` by their extensions, else CSV.
    ///
    /// # Errors
    /// If the name is that of another format, the file cannot be written, or the columns differ in length.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Outputs::single(|outputs| outputs.write_table(path, self))
    }

    /// The bytes that [`write`](Self::write) puts in a file called `name`.
    ///
    /// # Errors
    /// If the columns differ in length.
    pub fn to_bytes(&self, name: impl AsRef<Path>) -> Result<Vec<u8>> {
        Self::check_name(&name)?;
        let rows = self.checked_rows()?;
        collect(|writer| self.encode(writer, name.as_ref(), rows))
    }

    fn encode(&self, writer: &mut dyn Write, name: &Path, rows: usize) -> io::Result<()> {
        if Self::is_npy(name) {
            return self.write_npy(writer, rows);
        }
        let separator = match extension(name).as_deref() {
            Some("tsv") => b'\t',
            _ => b',',
        };
        self.write_csv(writer, rows, separator).map_err(into_io)
    }

    /// The number of rows, which all columns must have.
    fn checked_rows(&self) -> Result<usize> {
        let mut counts = self.blocks.iter().map(|block| match block {
            Block::Numbers { width, values } => values
                .len()
                .is_multiple_of(*width)
                .then(|| values.len() / width),
            Block::Text(cells) => Some(cells.len()),
        });
        let first = counts.next().unwrap_or(Some(0));
        first
            .filter(|_| counts.all(|count| count == first))
            .ok_or_else(|| Error::invalid("the table's columns differ in length"))
    }

    fn write_npy(&self, writer: &mut dyn Write, rows: usize) -> io::Result<()> {
        let blocks = || {
            self.blocks.iter().filter_map(|block| match block {
                Block::Numbers { width, values } => Some((*width, values)),
                Block::Text(_) => None,
            })
        };
        let values = (0..rows).flat_map(|row| {
            blocks().flat_map(move |(width, values)| &values[row * width..][..width])
        });
        let columns = blocks().map(|(width, _)| width).sum();
        super::npy::write_array(writer, &[rows, columns], values.copied())
    }

    fn write_csv(&self, writer: &mut dyn Write, rows: usize, separator: u8) -> csv::Result<()> {
        // Naming the comment mark gets a label like `#1` quoted, so that it reads back.
        let mut csv = csv::WriterBuilder::new()
            .delimiter(separator)
            .comment(Some(b'#'))
            .from_writer(writer);
        csv.write_record(self.names.iter().map(|name| inert(name).into_owned()))?;
        let (mut record, mut digits) = (csv::ByteRecord::new(), ryu::Buffer::new());
        for row in 0..rows {
            record.clear();
            for block in &self.blocks {
                match block {
                    Block::Text(cells) => record.push_field(inert(cells.get(row)).as_bytes()),
                    Block::Numbers { width, values } => {
                        for &value in &values[row * width..][..*width] {
                            let text = if value.is_nan() {
                                ""
                            } else {
                                digits.format(value)
                            };
                            record.push_field(text.strip_suffix(".0").unwrap_or(text).as_bytes());
                        }
                    }
                }
            }
            csv.write_byte_record(&record)?;
        }
        Ok(csv.flush()?)
    }
}

impl Outputs {
    /// As [`Table::write`], as one of these outputs.
    ///
    /// # Errors
    /// As [`Table::write`].
    pub fn write_table(&mut self, path: impl AsRef<Path>, table: &Table) -> Result<()> {
        Table::check_name(&path)?;
        let (path, rows) = (path.as_ref(), table.checked_rows()?);
        self.write_with(path, |writer| table.encode(writer, path, rows))
    }
}

/// Unwraps the I/O error inside a CSV error, so that callers can recognize a closed pipe by its kind.
fn into_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// The text, with an apostrophe in front if a spreadsheet would run it as a formula. The characters
/// that start one are those listed in OWASP's "CSV Injection".
fn inert(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
