//! The two formats called `.pts`: ibug's (`version:`, `n_points:`, points in braces) and
//! elastix's (`point` or `index`, a count, points).
//!
//! The first is that of the 300-W facial landmark annotations of the iBUG group; the second is the
//! input point file of transformix, described in the elastix manual.

use std::path::Path;

use super::{check_dim, coordinates, declared_count, numbers_for};
use crate::read::sheet::Sheet;
use crate::read::text::{Line, Lines, comment, is_number};
use crate::wording::{count, quote};
use crate::{Axes, Error, Format, Meaning, Missing, Provenance, ReadOptions, Result, Unit};

/// If the first lines are those of a `.pts` file: its format, and the line that declares the number of points.
pub fn recognize(sample: &[Line]) -> Option<(Format, usize)> {
    let content: Vec<_> = sample
        .iter()
        .filter(|line| comment(&line.text).is_none())
        .take(3)
        .collect();
    if let Some(line) = content.iter().find(|line| ibug_count(&line.text).is_some()) {
        return Some((Format::Ibug, line.number));
    }
    let is_kind = |line: &Line| {
        ["point", "index"]
            .iter()
            .any(|kind| line.text.trim().eq_ignore_ascii_case(kind))
    };
    // elastix lets the first line be left out.
    let [declared, point, ..] = content[usize::from(is_kind(content.first()?))..] else {
        return None;
    };
    let is_count = declared
        .text
        .trim()
        .bytes()
        .all(|byte| byte.is_ascii_digit());
    let cells: Vec<_> = point.text.split_whitespace().take(4).collect();
    let is_point = matches!(cells.len(), 2 | 3) && cells.iter().all(|cell| is_number(cell));
    (is_count && (is_point || is_kind(content[0]))).then_some((Format::Elastix, declared.number))
}

fn ibug_count(line: &str) -> Option<&str> {
    let (key, value) = line.split_once(':')?;
    key.trim().eq_ignore_ascii_case("n_points").then_some(value)
}

pub fn read(
    path: &Path,
    mut lines: Lines,
    (format, count_line): (Format, usize),
    options: &ReadOptions,
) -> Result<Sheet> {
    let mut numbers = numbers_for(lines.sample(), options);
    let mut sheet = Sheet::new(Provenance::new(path, format), 0, 0);
    let is_physical = lines
        .sample()
        .iter()
        .any(|line| line.text.trim().eq_ignore_ascii_case("point"));
    sheet.provenance.meanings[0] = match format {
        Format::Ibug => Meaning::new(Axes::OneBased, Unit::Pixel),
        _ if is_physical => Meaning::new(Axes::Image, Unit::Physical),
        _ => Meaning::new(Axes::Image, Unit::Pixel),
    };
    let (mut line, mut declared, mut closed) = (Line::default(), 0, false);
    while lines.advance_to_content(&mut line)? {
        let (text, at) = (line.text.trim(), |error: Error| error.at(line.number));
        if line.number == count_line {
            declared = declared_count(ibug_count(text).unwrap_or(text)).map_err(at)?;
        } else if closed {
            return Err(at(Error::invalid(format!(
                "{} follows the closing brace",
                quote(text)
            ))));
        } else if format == Format::Ibug && text == "}" {
            closed = true;
        } else if line.number > count_line
            && !(sheet.len() == 0 && (text == "{" || text.contains(':')))
        {
            let point: Result<Vec<_>> = coordinates(text)
                .into_iter()
                .map(|cell| numbers.parse_or_blank(cell, options.missing == Missing::Blank))
                .collect();
            let point = point.map_err(at)?;
            check_dim(point.len(), sheet.source.dim).map_err(at)?;
            sheet.source.dim = point.len();
            sheet.push(line.number, &point)?;
        }
    }
    if sheet.len() != declared {
        return Err(Error::invalid(format!(
            "declares {}, but the file has {}",
            count(declared, "point"),
            sheet.len()
        ))
        .at(count_line));
    }
    if format == Format::Ibug && !closed {
        return Err(Error::invalid(
            "the closing brace is missing, so the file may be cut short",
        ));
    }
    if declared > 0 {
        super::check_needed_dim(sheet.source.dim, options)?;
    }
    let blank: Vec<_> = (0..sheet.len())
        .filter(|&record| sheet.source.lacks(record))
        .collect();
    sheet.leave_out(&blank, "incomplete point");
    sheet.leave_out_marked(options.missing);
    Ok(sheet)
}
