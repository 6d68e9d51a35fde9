//! The choices that settle how a file is read.

use std::fmt;
use std::str::FromStr;

use crate::{Axes, Crs, Error, Result, Unit};

/// The missing-value marker. Such a point is left out, with a notice.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Missing {
    /// The format's own mark, if it has one: in a tpsDig file, `NA`, or `-1 -1` in a specimen
    /// with no other negative coordinate.
    #[default]
    Auto,
    /// No mark: no point is left out as missing.
    None,
    /// An empty cell, `NA` or `NaN`.
    Blank,
    /// Any negative coordinate.
    Negative,
    /// All coordinates of a point, or any one value, equal to this number in single or double precision.
    Value(f64),
}

impl Missing {
    /// Whether the values of these coordinates mark the point as missing. Blank cells and a
    /// format's own mark are found by the readers.
    pub(crate) fn marks(self, point: &[f64]) -> bool {
        match self {
            Self::Negative => point.iter().any(|&x| x < 0.0),
            Self::Value(mark) => {
                !point.is_empty()
                    // Past 2e7 float32 cannot hold every integer, and its largest value is often
                    // written with only 7 digits, so large markers match to a relative 1e-6.
                    && point.iter().all(|&x| {
                        x == mark
                            || (mark.abs() > 2e7 && (x / mark - 1.0).abs() < 1e-6)
                            || x == f64::from(mark as f32)
                    })
            }
            Self::Auto | Self::None | Self::Blank => false,
        }
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Auto => "auto",
            Self::None => "none",
            Self::Blank => "blank",
            Self::Negative => "negative",
            Self::Value(mark) => return write!(formatter, "{mark:?}"),
        })
    }
}

impl FromStr for Missing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "none" => Ok(Self::None),
            "blank" | "na" | "nan" => Ok(Self::Blank),
            "negative" => Ok(Self::Negative),
            number => match number.parse() {
                Ok(mark) if f64::is_finite(mark) => Ok(Self::Value(mark)),
                _ => Err(Error::option(
                    "expected auto, none, blank, negative or a number",
                )),
            },
        }
    }
}

/// The decimal separator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Point => "point",
            Self::Comma => "comma",
        })
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(Error::option("expected point or comma")),
        }
    }
}

/// The meaning of the columns that follow the source coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadAs {
    /// The targets themselves.
    Targets,
    /// Target minus source.
    Displacements,
}

impl fmt::Display for ReadAs {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Targets => "targets",
            Self::Displacements => "displacements",
        })
    }
}

impl FromStr for ReadAs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "targets" => Ok(Self::Targets),
            "displacements" => Ok(Self::Displacements),
            _ => Err(Error::option("expected targets or displacements")),
        }
    }
}

/// How to read a file. Most files need none of these options. One that has no effect on a file
/// gets a [`Notice`](crate::Notice) that says why.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) dim: Option<usize>,
    pub(crate) columns: Vec<String>,
    pub(crate) weights: Option<String>,
    pub(crate) crs: Option<Crs>,
    pub(crate) read_as: Option<ReadAs>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) specimen: Option<String>,
    pub(crate) target_specimen: Option<String>,
    pub(crate) missing: Missing,
    pub(crate) sheet: Option<String>,
    pub(crate) axes: Option<Axes>,
    pub(crate) unit: Option<Unit>,
    pub(crate) as_written: bool,
    pub(crate) by_row: bool,
    pub(crate) keeps_disabled: bool,
    /// The column names of the model or of the paired file. If the table has them all, those columns are read.
    pub(crate) expected: Vec<String>,
    /// Whether columns named x, y and z are one point, and not a value over the plane.
    pub(crate) wants_shape: bool,
    /// Whether a landmark file's text is kept, so that it can be written back.
    pub(crate) keeps_text: bool,
    pub(crate) swap: bool,
    pub(crate) curves: bool,
    pub(crate) unscaled: bool,
}

impl ReadOptions {
    /// The default options, which take everything from the file itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of source coordinates: 2 or 3. By default the format or the header decides, else it is 2.
    pub fn dim(mut self, dim: usize) -> Self {
        self.dim = Some(dim);
        self
    }

    /// The columns to read, source first: names in any letter case, or numbers from 1.
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        self.columns = columns
            .into_iter()
            .map(|column| column.to_string())
            .collect();
        self
    }

    /// The column that holds each pair's weight, by name or by number from 1. Rows of weight 0 are
    /// left out. If two files are paired, a name may be in either, and a number refers to the first.
    pub fn weights(mut self, column: impl ToString) -> Self {
        self.weights = Some(column.to_string());
        self
    }

    /// The sheet of an Excel workbook: its name, or its number from 1.
    pub fn sheet(mut self, sheet: &str) -> Self {
        self.sheet = Some(sheet.to_owned());
        self
    }

    /// Overrides the origin and directions that the file gives. For pairs this applies to the source,
    /// and also to the target if the file gives both the same axes and unit.
    pub fn axes(mut self, axes: Axes) -> Self {
        self.axes = Some(axes);
        self
    }

    /// Overrides the unit that the file gives, on the same sides as [`axes`](Self::axes).
    pub fn unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// Takes the numbers as they are written: nothing is converted to suit another file or a model.
    pub fn as_written(mut self, as_written: bool) -> Self {
        self.as_written = as_written;
        self
    }

    /// Keeps the rows that the file marks as disabled, as an editor must.
    /// [`Provenance::is_disabled`](crate::Provenance::is_disabled) says which they are.
    pub fn keep_disabled(mut self, keep: bool) -> Self {
        self.keeps_disabled = keep;
        self
    }

    /// Pairs two files row by row, whatever their labels.
    pub fn pair_by_row(mut self, by_row: bool) -> Self {
        self.by_row = by_row;
        self
    }

    /// The coordinate reference system of the points. For pairs it is the source's, unless only the targets are on a map.
    pub fn crs(mut self, crs: Crs) -> Self {
        self.crs = Some(crs);
        self
    }

    /// Whether a table gives targets or displacements. Without it, the columns' names decide.
    pub fn read_as(mut self, read_as: ReadAs) -> Self {
        self.read_as = Some(read_as);
        self
    }

    /// The decimal mark, for files whose numbers all look like `1,234`.
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.decimal = Some(decimal);
        self
    }

    /// The specimen of a tpsDig file: its number from 1, or its ID, name or image.
    /// `id=7` picks an ID that is itself a number.
    pub fn specimen(mut self, specimen: &str) -> Self {
        self.specimen = Some(specimen.to_owned());
        self
    }

    /// The specimen that holds the targets, chosen like [`specimen`](Self::specimen).
    pub fn target_specimen(mut self, specimen: &str) -> Self {
        self.target_specimen = Some(specimen.to_owned());
        self
    }

    /// What marks a missing point.
    pub fn missing(mut self, missing: Missing) -> Self {
        self.missing = missing;
        self
    }

    /// Exchanges source and target.
    pub fn swap(mut self, swap: bool) -> Self {
        self.swap = swap;
        self
    }

    /// Appends the curve and outline points of a tpsDig specimen to its landmarks.
    pub fn curves(mut self, curves: bool) -> Self {
        self.curves = curves;
        self
    }

    /// Whether tpsDig's `SCALE` is applied when every specimen has one. By default it is.
    pub fn scale(mut self, scale: bool) -> Self {
        self.unscaled = !scale;
        self
    }
}
