//! The tables that particular tools write, and the rows that those tools mark as disabled.

use super::layout::Layout;
use super::names::{NUMPY_AXES, simplify};
use super::specimen_columns;
use crate::read::text::{Cells, Line};
use crate::wording::quote;
use crate::{Axes, Crs, Error, Format, Provenance, ReadOptions, Result, Unit};

/// What the format of a table says about its columns and rows.
#[derive(Default)]
pub struct Dialect {
    pub format: Format,
    /// The column that says whether a row is in use.
    pub enable_column: Option<usize>,
    /// OpenPIV's column of vectors that failed validation.
    flags: Option<usize>,
    /// The columns of the points, x first, where the tool fixes them.
    pub points: Option<Vec<usize>>,
    /// The dimension of the landmarks, if each row is a whole specimen.
    pub specimen_dim: Option<usize>,
}

impl Dialect {
    /// A format that fixes none of its columns.
    pub fn plain(format: Format) -> Self {
        Self {
            format,
            ..Self::default()
        }
    }

    /// Recognizes the tool, and names the columns for one that writes no header.
    pub fn recognize(layout: &mut Layout, options: &ReadOptions) -> Result<Self> {
        let names: Vec<_> = layout
            .columns
            .iter()
            .map(|column| simplify(column.name.as_deref().unwrap_or("?")))
            .collect();
        let find = |name: &str| names.iter().position(|other| other == name);
        let has = |all: &[&str]| all.iter().all(|name| find(name).is_some());
        let any = |some: &[&str]| some.iter().any(|name| find(name).is_some());
        let is_numbered = layout
            .columns
            .first()
            .is_some_and(|first| first.name_is(str::is_empty));
        let all = |some: &[&str]| Option::<Vec<_>>::from_iter(some.iter().map(|name| find(name)));
        let (mut points, mut specimen_dim) = (None, None);
        let specimens = if options.columns.is_empty() {
            specimen_columns::recognize(&names, options)?
        } else {
            None
        };
        let (format, enable_column) = if let Some((columns, dim)) = specimens {
            (points, specimen_dim) = (Some(columns), Some(dim));
            (Format::SpecimenRows, None)
        } else if let Some(stem) = NUMPY_AXES
            .into_iter()
            .find(|stem| has(&[&format!("{stem}0"), &format!("{stem}1")]))
        {
            // NumPy's last axis is x.
            let axes = Vec::from_iter((0..).map_while(|axis| find(&format!("{stem}{axis}"))));
            points = Some(axes.into_iter().rev().collect());
            (Format::Napari, None)
        } else if let Some(columns) = all(&["l", "p", "s"])
            .or(all(&["r", "a", "s"]))
            .filter(|_| has(&["label"]))
        {
            points = Some(columns);
            (Format::Slicer, find("defined"))
        } else if has(&["mapx", "mapy"])
            && (has(&["pixelx", "pixely"]) || has(&["sourcex", "sourcey"]))
        {
            (Format::Qgis, find("enable"))
        } else if has(&[
            "coordinatex",
            "coordinatey",
            "displacementx",
            "displacementy",
        ]) {
            (Format::Dice, find("sigma"))
        } else if has(&["x", "y", "u", "v"]) && any(&["flags", "mask"]) {
            (Format::OpenPiv, find("mask"))
        } else if is_numbered
            && has(&["x", "y"])
            && (names.len() == 3 || any(&["area", "mean", "slice", "bx", "xm"]))
        {
            let depth = (options.dim == Some(3)).then(|| if has(&["z"]) { "z" } else { "slice" });
            points = all(&Vec::from_iter(["x", "y"].into_iter().chain(depth))).or(all(&["x", "y"]));
            (Format::ImageJ, None)
        } else if name_bigwarp_columns(layout) {
            (Format::BigWarp, Some(1))
        } else {
            // The editor writes this column.
            (
                Format::Table,
                find("enabled").filter(|_| has(&["x", "y", "x2", "y2"])),
            )
        };
        Ok(Self {
            format,
            points,
            specimen_dim,
            enable_column,
            flags: find("flags").filter(|_| format == Format::OpenPiv),
        })
    }

    /// Adds what the tool's conventions say of the coordinates to what their names say.
    pub fn add_meanings(&self, layout: &Layout, provenance: &mut Provenance) {
        let crs = provenance
            .crs
            .as_deref()
            .and_then(|crs| crs.parse::<Crs>().ok());
        let x_column = self.points.iter().flatten().next();
        let x_name = x_column.map(|&x| layout.columns[x].name.as_ref());
        for meaning in &mut provenance.meanings {
            let first = meaning
                .names
                .first()
                .map(|name| simplify(name))
                .unwrap_or_default();
            let (axes, unit) = match (self.format, first.as_str()) {
                (Format::Qgis, "mapx") => {
                    crs.iter().for_each(|crs| meaning.set_crs(crs.clone()));
                    (Axes::Map, None)
                }
                (Format::Qgis, "pixelx" | "sourcex") => (Axes::Qgis, None),
                (Format::ImageJ, "x") | (Format::BigWarp, "movingx" | "fixedx") => {
                    (Axes::Calibrated, None)
                }
                (Format::Dice, "coordinatex") => (Axes::Image, Some(Unit::Pixel)),
                (Format::Napari, _) if x_name == Some(meaning.names.first()) => (Axes::Image, None),
                (Format::Slicer, "l") => (Axes::Lps, Some(Unit::Millimeter)),
                (Format::Slicer, "r") => (Axes::Ras, Some(Unit::Millimeter)),
                (Format::OpenPiv, "x") if y_decreases(layout) => (Axes::Piv, None),
                (Format::OpenPiv, "x") => (Axes::Image, None),
                _ => continue,
            };
            (meaning.axes, meaning.unit) = (Some(axes), meaning.unit.or(unit));
        }
    }

    /// Whether the tool itself writes rows without all their numbers.
    pub fn has_gaps(&self) -> bool {
        matches!(
            self.format,
            Format::OpenPiv | Format::BigWarp | Format::SpecimenRows
        )
    }

    /// BigWarp writes `Infinity` for a point that has not been placed.
    pub fn is_gap(&self, cell: &str) -> bool {
        self.format == Format::BigWarp && cell.eq_ignore_ascii_case("infinity")
    }

    /// Whether the tool marked this row as not in use.
    pub fn is_disabled(&self, line: &str, cells: &Cells) -> Result<bool> {
        let Some(column) = self.enable_column else {
            return Ok(false);
        };
        let cell = cells.get(line, column);
        let value = flag_value(&cell).ok_or_else(|| {
            Error::invalid(format!(
                "column {}: {} does not say whether the row is in use",
                column + 1,
                quote(&cell)
            ))
        })?;
        Ok(match self.format {
            // DICe reports a failed correlation as SIGMA = -1.
            Format::Dice => value < 0.0,
            Format::OpenPiv => value != 0.0,
            _ => value == 0.0,
        })
    }

    /// What the tool calls a disabled row.
    pub fn disabled_noun(&self) -> &'static str {
        match self.format {
            Format::Dice => "failed subset",
            Format::OpenPiv => "masked vector",
            Format::BigWarp => "inactive row",
            Format::Slicer => "unplaced point",
            _ => "disabled row",
        }
    }

    /// Whether OpenPIV flagged this row's vector as invalid or replaced.
    pub fn flags(&self, line: &str, cells: &Cells) -> bool {
        self.flags
            .is_some_and(|column| flag_value(&cells.get(line, column)) != Some(0.0))
    }
}

/// Whether y decreases from the first row on. OpenPIV lists the top row of windows first, so y then runs up.
fn y_decreases(layout: &Layout) -> bool {
    let column = layout.columns.iter().position(|one| one.is_named("y"));
    let mut heights = layout
        .rows
        .iter()
        .filter_map(|row| flag_value(row.get(column?)?));
    // If the sample holds only one row of windows, assume OpenPIV's default.
    heights.next().is_none_or(|first| {
        heights
            .find(|&height| height != first)
            .is_none_or(|next| next < first)
    })
}

/// A number, with `true` as 1 and `false` as 0.
fn flag_value(cell: &str) -> Option<f64> {
    match cell.to_ascii_lowercase().as_str() {
        "true" => Some(1.0),
        "false" => Some(0.0),
        number => number.replace(',', ".").parse().ok(),
    }
}

/// Whether the table is BigWarp's. If it is and has no header, its columns get names.
///
/// BigWarp's rows are a name, `true` or `false`, the moving point and the fixed point.
fn name_bigwarp_columns(layout: &mut Layout) -> bool {
    let names: &[&str] = match layout.columns.len() {
        6 => &[
            "name", "active", "moving x", "moving y", "fixed x", "fixed y",
        ],
        8 => &[
            "name", "active", "moving x", "moving y", "moving z", "fixed x", "fixed y", "fixed z",
        ],
        _ => return false,
    };
    let is_boolean = |cell: &String| matches!(&*cell.to_ascii_lowercase(), "true" | "false");
    let booleans = layout
        .rows
        .iter()
        .filter(|row| row.get(1).is_some_and(is_boolean))
        .count();
    if 2 * booleans <= layout.rows.len() {
        return false;
    }
    if layout.has_header {
        return layout.columns[1].is_named("active");
    }
    for (column, name) in layout.columns.iter_mut().zip(names) {
        column.name = Some((*name).to_owned());
    }
    true
}

/// The text of QGIS's `#CRS:` line.
pub fn crs(sample: &[Line]) -> Option<String> {
    let crs = sample
        .iter()
        .find_map(|line| line.text.trim().strip_prefix("#CRS:"))?
        .trim();
    (!crs.is_empty()).then(|| crs.to_owned())
}
