//! The tables that particular tools write, and the rows that those tools switch off.

use super::layout::Layout;
use super::names::simplify;
use super::plan::Traits;
use crate::text::{Cells, Line};
use crate::wording::quote;
use crate::{Error, Format, Result};

pub struct Dialect {
    pub format: Format,
    /// The column that says whether a row is in use.
    switch: Option<usize>,
    /// OpenPIV's column of vectors that failed validation.
    flags: Option<usize>,
}

impl Dialect {
    /// Recognizes the tool, and names the columns for one that writes no header.
    pub fn recognize(layout: &mut Layout) -> Self {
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
            .is_some_and(|first| first.name.as_deref() == Some(""));
        let (format, switch) = if has(&["mapx", "mapy"])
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
            && (names.len() == 3 || any(&["area", "mean", "slice"]))
        {
            (Format::ImageJ, None)
        } else if name_bigwarp_columns(layout) {
            (Format::BigWarp, Some(1))
        } else {
            (Format::Table, None)
        };
        Self {
            format,
            switch,
            flags: find("flags").filter(|_| format == Format::OpenPiv),
        }
    }

    pub fn traits(&self) -> Traits {
        Traits {
            format: self.format,
            reserved: self.switch,
        }
    }

    /// Whether the tool itself writes rows without all their numbers.
    pub fn has_gaps(&self) -> bool {
        matches!(self.format, Format::OpenPiv | Format::BigWarp)
    }

    /// BigWarp writes `Infinity` for a point that has not been placed.
    pub fn is_gap(&self, cell: &str) -> bool {
        self.format == Format::BigWarp && cell.eq_ignore_ascii_case("infinity")
    }

    /// Whether the tool marked this row as not in use.
    pub fn switches_off(&self, line: &str, cells: &Cells) -> Result<bool> {
        let Some(column) = self.switch else {
            return Ok(false);
        };
        let cell = cells.get(line, column);
        let value = truth(&cell).ok_or_else(|| {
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
            Format::Qgis | Format::BigWarp => value == 0.0,
            // These have no column that switches rows off.
            Format::Table
            | Format::Npy
            | Format::Tps
            | Format::ImageJ
            | Format::Ibug
            | Format::Elastix => false,
        })
    }

    /// The tool's word for a row that is switched off.
    pub fn switched_off_row(&self) -> &'static str {
        match self.format {
            Format::Dice => "failed subset",
            Format::OpenPiv => "masked vector",
            Format::BigWarp => "inactive row",
            Format::Qgis
            | Format::Table
            | Format::Npy
            | Format::Tps
            | Format::ImageJ
            | Format::Ibug
            | Format::Elastix => "disabled row",
        }
    }

    /// Whether OpenPIV flagged this row's vector as invalid or replaced.
    pub fn flags(&self, line: &str, cells: &Cells) -> bool {
        self.flags
            .is_some_and(|column| truth(&cells.get(line, column)) != Some(0.0))
    }
}

/// A number, with `true` as 1 and `false` as 0.
fn truth(cell: &str) -> Option<f64> {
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
    let is_switch = |cell: &String| {
        ["true", "false"]
            .iter()
            .any(|word| cell.eq_ignore_ascii_case(word))
    };
    let switches = layout
        .rows
        .iter()
        .filter(|row| row.get(1).is_some_and(is_switch))
        .count();
    if 2 * switches <= layout.rows.len() {
        return false;
    }
    if layout.has_header {
        return layout.columns[1]
            .name
            .as_deref()
            .is_some_and(|name| simplify(name) == "active");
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
