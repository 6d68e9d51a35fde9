//! Where the rows came from: file, format, lines, labels, and what the reader has to say.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use thinplate::wording::Locate;

use crate::contents::template::Template;
use crate::wording::{Message, file_name, named_list};
use crate::{Meaning, Notice};

/// The kinds of file that are recognized.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Delimited text, which includes ArcGIS link tables and GDAL lists.
    #[default]
    Table,
    /// A NumPy array.
    Npy,
    /// tpsDig landmarks.
    Tps,
    /// QGIS Georeferencer control points.
    Qgis,
    /// BigWarp landmarks.
    BigWarp,
    /// An ImageJ results table.
    ImageJ,
    /// ibug landmarks.
    Ibug,
    /// An elastix point set.
    Elastix,
    /// An OpenPIV vector field.
    OpenPiv,
    /// A DICe solution.
    Dice,
    /// 3D Slicer's markups: `.fcsv`, `.mrk.json`, or their export as a table.
    Slicer,
    /// A napari layer of points.
    Napari,
    /// An NTSYS matrix of specimens.
    Nts,
    /// A Morphologika file.
    Morphologika,
    /// A table with a specimen in each row, as MorphoJ and geomorph write.
    SpecimenRows,
}

impl Format {
    /// Whether the format is a table or an array, whose columns can be chosen.
    pub(crate) fn has_columns(self) -> bool {
        match self {
            Self::Table
            | Self::Npy
            | Self::Qgis
            | Self::BigWarp
            | Self::ImageJ
            | Self::OpenPiv
            | Self::Napari
            | Self::SpecimenRows
            | Self::Dice => true,
            Self::Tps
            | Self::Ibug
            | Self::Elastix
            | Self::Slicer
            | Self::Nts
            | Self::Morphologika => false,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Table => "table",
            Self::Npy => "NumPy array",
            Self::Tps => "tpsDig file",
            Self::Qgis => "QGIS points file",
            Self::BigWarp => "BigWarp landmark file",
            Self::ImageJ => "ImageJ table",
            Self::Ibug => "ibug points file",
            Self::Elastix => "elastix points file",
            Self::OpenPiv => "OpenPIV vector field",
            Self::Dice => "DICe solution",
            Self::Slicer => "3D Slicer markups file",
            Self::Napari => "napari points file",
            Self::Nts => "NTSYS file",
            Self::Morphologika => "Morphologika file",
            Self::SpecimenRows => "table of specimens",
        })
    }
}

/// An id or label column, with one text for each record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Labels {
    name: String,
    /// All labels end to end: a `String` for each would take more memory than the coordinates.
    text: String,
    ends: Vec<usize>,
}

impl Labels {
    pub(crate) fn new(name: String) -> Self {
        Self {
            name,
            text: String::new(),
            ends: Vec::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn push(&mut self, label: &str) {
        self.text.push_str(label);
        self.ends.push(self.text.len());
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text of one [record](Provenance::record).
    ///
    /// # Panics
    /// If there is no such record.
    pub fn get(&self, record: usize) -> &str {
        let start = record.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[record]]
    }
}

/// Where the rows of points came from.
///
/// A *record* is a data row or landmark of the file. A *row* is one that was kept: disabled and
/// missing records have none. Both count from 0.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
    pub(crate) crs: Option<String>,
    /// What the source's coordinates mean, and the target's.
    pub(crate) meanings: [Meaning; 2],
    /// Whether any record matched the user's missing-value marker.
    pub(crate) has_marks: bool,
    /// The text of a landmark file, if it is to be written back.
    pub(crate) template: Option<Arc<Template>>,
    /// The line of each record.
    pub(crate) lines: Vec<u32>,
    /// The record of each row, or `None` if every record was kept.
    pub(crate) kept: Option<Vec<u32>>,
    /// The disabled records that `keep_disabled` kept, in ascending order.
    pub(crate) disabled: Vec<usize>,
    pub(crate) labels: Vec<Labels>,
    pub(crate) notices: Vec<Notice>,
    /// The file or specimen that gave the other half of each pair.
    pub(crate) partner: Option<Box<Provenance>>,
}

impl Provenance {
    pub(crate) fn new(path: &Path, format: Format) -> Self {
        Self {
            path: path.to_owned(),
            format,
            ..Self::default()
        }
    }

    /// The path of the file, or the name given to its bytes. If two files were paired, the source's.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What the file was recognized as.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The map's coordinate reference system, from the `#CRS:` line of a QGIS file.
    pub fn crs(&self) -> Option<&str> {
        self.crs.as_deref()
    }

    /// What the coordinates mean. For pairs, this describes the source points.
    pub fn source_meaning(&self) -> &Meaning {
        &self.meanings[0]
    }

    /// What the targets of pairs mean.
    pub fn target_meaning(&self) -> &Meaning {
        &self.meanings[1]
    }

    /// The id and label columns.
    pub fn labels(&self) -> &[Labels] {
        &self.labels
    }

    /// What the reader left out or inferred, and which options had no effect.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The number of records, kept or not.
    pub fn records(&self) -> usize {
        self.lines.len()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.kept.as_ref().map_or(self.records(), Vec::len)
    }

    /// The record that a row came from.
    ///
    /// # Panics
    /// May panic if there is no such row.
    pub fn record(&self, row: usize) -> usize {
        self.kept.as_ref().map_or(row, |kept| kept[row] as usize)
    }

    /// Whether the file marks a row as disabled. Only [`keep_disabled`](crate::ReadOptions::keep_disabled) keeps such rows.
    ///
    /// # Panics
    /// May panic if there is no such row.
    pub fn is_disabled(&self, row: usize) -> bool {
        self.disabled.binary_search(&self.record(row)).is_ok()
    }

    /// The row that a record became, if it exists and was kept.
    pub fn row(&self, record: usize) -> Option<usize> {
        match &self.kept {
            Some(kept) => kept.binary_search(&u32::try_from(record).ok()?).ok(),
            None => (record < self.records()).then_some(record),
        }
    }

    /// The line of a row, counting from 1. An array has no lines, so this is its row in the array.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn line(&self, row: usize) -> usize {
        self.lines[self.record(row)] as usize
    }

    /// The place of these rows in words, such as "pairs.csv, lines 3 and 7".
    /// With no rows, the name of the file.
    ///
    /// # Panics
    /// If one of the rows does not exist.
    pub fn locate(&self, rows: &[usize]) -> String {
        match rows {
            [] => file_name(&self.path),
            _ if self.is_of_arrays() => self.locate_in_file(rows),
            _ => format!("{}, {}", file_name(&self.path), self.locate_in_file(rows)),
        }
    }

    /// Like [`locate`](Self::locate) without the file's name: "lines 3 and 7". If the other
    /// half of each pair stands elsewhere, its place follows.
    ///
    /// # Panics
    /// If one of the rows does not exist.
    pub fn locate_in_file(&self, rows: &[usize]) -> String {
        let records: Vec<_> = rows.iter().map(|&row| self.record(row)).collect();
        let ours = self.name_lines(&records);
        match &self.partner {
            Some(partner) if partner.path == self.path => {
                format!("{ours} (paired with {})", partner.name_lines(&records))
            }
            Some(partner) => format!(
                "{ours} (paired with {}, {})",
                file_name(&partner.path),
                partner.name_lines(&records)
            ),
            None => ours,
        }
    }

    /// Whether the points came from arrays in memory, whose rows count from 0.
    pub(crate) fn is_of_arrays(&self) -> bool {
        self.path.as_os_str().is_empty() && self.format == Format::Npy
    }

    /// "lines 3 and 7", for these records.
    pub(crate) fn name_lines(&self, records: &[usize]) -> String {
        let lines: Vec<_> = records.iter().map(|&record| self.lines[record]).collect();
        match self.format {
            Format::Npy => named_list("row", &lines),
            _ => named_list("line", &lines),
        }
    }

    /// Adds a notice that starts with the file's name.
    pub(crate) fn note(&mut self, text: impl Into<Message>) {
        self.adopt([Notice::note(self.about(&[], text.into()))]);
    }

    /// Adds a warning that starts with the file's name.
    pub(crate) fn warn(&mut self, text: impl Into<Message>) {
        self.adopt([Notice::warning(self.about(&[], text.into()))]);
    }

    /// Adds a notice that `option` had no effect.
    pub(crate) fn note_unused(&mut self, option: &'static str, text: Message) {
        self.adopt([Notice::unused(option, self.about(&[], text))]);
    }

    /// Adds notices, skipping repeats: two specimens of one file give some of the same ones.
    pub(crate) fn adopt(&mut self, notices: impl IntoIterator<Item = Notice>) {
        for notice in notices {
            if !self.notices.contains(&notice) {
                self.notices.push(notice);
            }
        }
    }
}

impl Locate for Provenance {
    fn name(&self) -> Option<String> {
        (!self.is_of_arrays()).then(|| file_name(&self.path))
    }

    fn rows(&self, rows: &[usize]) -> String {
        if rows.iter().all(|&row| row < self.rows()) {
            self.locate_in_file(rows)
        } else {
            // An error can be about points that were computed from the file, such as a grid.
            "a point computed from it".to_owned()
        }
    }

    fn number(&self, row: usize) -> usize {
        self.record(row) + usize::from(!self.is_of_arrays())
    }
}
