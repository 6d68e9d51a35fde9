//! 3D Slicer's markups, `.mrk.json`, as in its markups schema 1.0.3.

use std::io::BufRead;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::contents::template::Template;
use crate::read::sheet::Sheet;
use crate::wording::{json_reason, quote};
use crate::{Error, Format, Labels, Meaning, Provenance, ReadOptions, Result, Unit, limits};

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    markups: Vec<Markup<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Markup<'a> {
    coordinate_system: Option<String>,
    /// The unit's name, or an array of its code, coding scheme and meaning.
    coordinate_units: Option<Value>,
    #[serde(borrow, default)]
    control_points: Vec<ControlPoint<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ControlPoint<'a> {
    label: Option<String>,
    #[serde(borrow)]
    position: Option<&'a RawValue>,
    position_status: Option<String>,
}

/// Whether the start of some JSON is that of markups.
pub fn is_markups(start: &[u8]) -> bool {
    memchr::memmem::find(start, b"\"markups\"").is_some()
        && memchr::memmem::find(start, b"\"thinplate-model\"").is_none()
}

pub fn read(path: &Path, reader: Box<dyn BufRead>, options: &ReadOptions) -> Result<Sheet> {
    let bytes = limits::read_document(reader)?;
    let text = String::from_utf8_lossy(&bytes);
    if !is_markups(&bytes) {
        return Err(super::foreign::json(&text));
    }
    super::check_needed_dim(3, options)?;
    let file: File = serde_json::from_str(&text).map_err(|error| {
        let reason = json_reason(&error);
        Error::invalid(format!("the markups are damaged: {reason}")).at(error.line())
    })?;
    let mut sheet = Sheet::new(Provenance::new(path, Format::Slicer), 3, 0);
    let mut labels = Labels::new("label".into());
    let (mut template, mut unplaced, mut known) = (Template::new("json", ", "), Vec::new(), None);
    let (mut line, mut counted) = (1, 0);
    for markup in file
        .markups
        .iter()
        .filter(|markup| !markup.control_points.is_empty())
    {
        let meaning = markup.meaning()?;
        if *known.get_or_insert_with(|| meaning.clone()) != meaning {
            return Err(Error::invalid(
                "its markups differ in coordinate system or unit; save each in a file of its own",
            ));
        }
        for point in &markup.control_points {
            let raw = point
                .position
                .map_or(&text[counted..counted], RawValue::get);
            let start = raw.as_ptr() as usize - text.as_ptr() as usize;
            line += text[counted..start].matches('\n').count();
            counted = start;
            let mut position = [f64::NAN; 3];
            let is_placed = match point.position_status.as_deref() {
                None | Some("defined") => point.position.is_some(),
                Some("undefined" | "preview" | "missing") => false,
                Some(other) => {
                    return Err(Error::invalid(format!(
                        "the positionStatus {} is not known",
                        quote(other)
                    ))
                    .at(line));
                }
            };
            if is_placed {
                position = serde_json::from_str(raw)
                    .map_err(|_| Error::invalid("a position must be three numbers").at(line))?;
            } else {
                unplaced.push(sheet.len());
            }
            sheet.push(line, &position)?;
            labels.push(point.label.as_deref().unwrap_or_default());
            template
                .slots
                .push((start + 1..start + raw.len().saturating_sub(1), 1.0));
        }
    }
    sheet.provenance.meanings[0] = known.unwrap_or_default();
    sheet.provenance.labels.push(labels);
    if options.keeps_text {
        template.text = text.to_string();
        sheet.provenance.template = Some(template.into());
    }
    sheet.leave_out(&unplaced, "unplaced point");
    sheet.leave_out_marked(options.missing);
    Ok(sheet)
}

impl Markup<'_> {
    /// The schema's defaults are LPS and millimeters.
    fn meaning(&self) -> Result<Meaning> {
        let name = self
            .coordinate_units
            .as_ref()
            .and_then(|units| units.as_str().or(units[0].as_str()))
            .unwrap_or("mm");
        let unit = Unit::of_word(name)
            .ok_or_else(|| Error::invalid(format!("the unit {} is not known", quote(name))))?;
        Ok(Meaning::new(
            super::fcsv::axes(self.coordinate_system.as_deref().unwrap_or("LPS"))?,
            unit,
        ))
    }
}
