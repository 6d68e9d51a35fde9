//! 3D Slicer's fiducial lists, `.fcsv`, as in the developer guide of its Markups module.

use std::path::Path;

use crate::contents::template::Template;
use crate::read::sheet::Sheet;
use crate::read::text::{Cells, Line, Lines, Numbers, Separator};
use crate::wording::{Message, Remedy, quote};
use crate::{Axes, Error, Format, Labels, Meaning, Provenance, ReadOptions, Result, Unit};

/// The value of a line such as `# CoordinateSystem = LPS`.
fn setting<'a>(sample: &'a [Line], key: &str) -> Option<(usize, &'a str)> {
    sample.iter().find_map(|line| {
        let (name, value) = line.text.trim().strip_prefix('#')?.split_once('=')?;
        name.trim()
            .eq_ignore_ascii_case(key)
            .then(|| (line.number, value.trim().trim_end_matches(',')))
    })
}

pub fn recognize(sample: &[Line]) -> bool {
    sample.iter().take(3).any(|line| {
        ["# Markups fiducial file", "# Fiducial List file"]
            .iter()
            .any(|start| line.text.starts_with(start))
    }) || (setting(sample, "CoordinateSystem").is_some() && setting(sample, "columns").is_some())
}

/// The axes of a Slicer coordinate system, which older files give by number.
pub fn axes(name: &str) -> Result<Axes> {
    match name.to_ascii_uppercase().as_str() {
        "RAS" | "0" => Ok(Axes::Ras),
        "LPS" | "1" => Ok(Axes::Lps),
        _ => Err(Error::invalid(format!(
            "the coordinate system {} is neither RAS nor LPS",
            quote(name)
        ))),
    }
}

pub fn read(path: &Path, mut lines: Lines, options: &ReadOptions) -> Result<Sheet> {
    super::check_needed_dim(3, options)?;
    let sample = lines.sample();
    let mut sheet = Sheet::new(Provenance::new(path, Format::Slicer), 3, 0);
    let system = setting(sample, "CoordinateSystem")
        .map(|(line, name)| axes(name).map_err(|error| error.at(line)))
        .transpose()?;
    if system.is_none() && options.axes.is_none() {
        sheet.provenance.note(
            Message::from("names no coordinate system, so it is taken as RAS, as Slicer does; ")
                + Remedy::set("axes", Axes::Lps)
                + " says otherwise",
        );
    }
    sheet.provenance.meanings[0] = Meaning::new(system.unwrap_or(Axes::Ras), Unit::Millimeter);
    // Slicer reads the columns by position: in its first layout the label comes first, and later it is the twelfth.
    let is_old = match setting(sample, "columns") {
        Some((_, names)) => names.starts_with("label"),
        None => sample
            .iter()
            .any(|line| line.text.starts_with("# Fiducial List")),
    };
    let (mut labels, mut template) = (Labels::new("label".into()), Template::new("fcsv", ","));
    let (mut line, mut cells) = (Line::default(), Cells::default());
    let mut numbers = Numbers::new(Some(crate::Decimal::Point), false);
    while lines.advance(&mut line)? {
        let (text, at) = (line.text.as_str(), |error: Error| error.at(line.number));
        let mut slot = None;
        if !text.trim_start().starts_with('#') {
            if !cells.split(text, Separator::Byte(b',')).map_err(at)? || cells.len() < 4 {
                return Err(at(Error::invalid(
                    "a point needs a name and three coordinates, separated by commas",
                )));
            }
            let point: Result<Vec<f64>> = (1..4)
                .map(|column| numbers.parse(&cells.get(text, column)))
                .collect();
            sheet.push(line.number, &point.map_err(at)?)?;
            labels.push(&cells.get(text, if is_old || cells.len() < 12 { 0 } else { 11 }));
            slot = Some((cells.span(1).start..cells.span(3).end, 1.0));
        }
        if options.keeps_text {
            template.push_line(text, slot);
        }
    }
    sheet.provenance.labels.push(labels);
    sheet.provenance.template = options.keeps_text.then(|| template.into());
    sheet.leave_out_marked(options.missing);
    Ok(sheet)
}
