//! Excel workbooks. A sheet becomes text with a line for each row, which is then read as any table is.

use std::io::{self, BufRead, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, Xlsx};
use zip::ZipArchive;

use super::foreign::refusal;
use crate::wording::{Message, Remedy, list, quote};
use crate::{Error, ReadOptions, Result, limits};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(error: impl ToString) -> Error {
    Error::invalid(format!(
        "is a damaged ZIP archive or .xlsx workbook: {}",
        quote(&error.to_string())
    ))
}

pub fn to_text(reader: Box<dyn BufRead>, options: &ReadOptions) -> Result<Box<dyn BufRead>> {
    let bytes = limits::read_document(reader)?;
    check_archive(&bytes)?;
    let mut workbook: Workbook = Xlsx::new(Cursor::new(&bytes[..])).map_err(damaged)?;
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let name = match &options.sheet {
        Some(asked) => {
            let is_asked = |name: &&String| name.to_lowercase() == asked.to_lowercase();
            let numbered = || names.get(asked.parse::<usize>().ok()?.checked_sub(1)?);
            names
                .iter()
                .find(is_asked)
                .or_else(numbered)
                .ok_or_else(|| {
                    let (asked, all) = (quote(asked), list(names.iter().map(|name| quote(name))));
                    Error::invalid(format!("has no sheet {asked}; its sheets are {all}"))
                })?
        }
        None => {
            let mut filled = Vec::new();
            for name in &names {
                filled.extend(has_numbers(&mut workbook, name)?.then_some(name));
            }
            if filled.len() > 1 {
                let filled = list(filled.iter().map(|name| quote(name)));
                let cause = format!("has numbers in the sheets {filled}; choose one with ");
                return Err(Error::ambiguous(
                    Message::from(cause) + Remedy::new("sheet"),
                ));
            }
            let only = filled.pop().or(names.first());
            only.ok_or_else(|| Error::invalid("has no sheets"))?
        }
    };
    Ok(Box::new(Cursor::new(sheet_text(&mut workbook, name)?)))
}

/// Refuses an archive that is no workbook, or that unpacks to more than the limit, whatever it declares.
fn check_archive(bytes: &[u8]) -> Result<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let has = |part| archive.index_for_name(part).is_some();
    if !has("xl/workbook.xml") {
        let save = "save the table as .xlsx or CSV";
        return Err(if has("content.xml") {
            refusal("an OpenDocument file", save)
        } else if has("xl/workbook.bin") {
            refusal("a binary Excel workbook", save)
        } else {
            refusal(
                "a ZIP archive, such as .npz",
                "unpack it, or save the table as CSV or .npy",
            )
        });
    }
    let mut left = limits::DOCUMENT_BYTES as u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = if part.size() > left {
            part.size()
        } else {
            io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?
        };
        left = left.checked_sub(size).ok_or_else(too_large)?;
        thinplate_cancel::check()?;
    }
    Ok(())
}

fn too_large() -> Error {
    limits::exceeded(limits::DOCUMENT_BYTES, "bytes in an unpacked workbook")
}

fn has_numbers(workbook: &mut Workbook, name: &str) -> Result<bool> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        if crate::read::text::is_number(&cell_text(cell.get_value())) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => ryu::Buffer::new()
            .format(*number)
            .trim_end_matches(".0")
            .to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string(),
        // Excel makes dates of numbers such as 1.5 when they are typed. Its count of days is not the number that was meant.
        DataRef::DateTime(date) => format!("date {}", date.as_f64()),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// Cells between tabs. Empty columns before the table are left off.
fn sheet_text(workbook: &mut Workbook, name: &str) -> Result<String> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut text, mut place, mut indent) = (String::new(), (0, 0), u32::MAX);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        thinplate_cancel::check()?;
        let value = cell_text(cell.get_value()).replace(char::is_control, " ");
        let (row, column) = cell.get_position();
        if value.trim().is_empty() {
            continue;
        }
        if (row, column) < place || ((row, column) == place && indent != u32::MAX) {
            return Err(damaged("its cells are out of order"));
        }
        limits::check_size(row as usize, 1).and(limits::check_size(1, column as usize + 1))?;
        let tabs = if row > place.0 {
            column
        } else {
            column - place.1
        };
        text.extend(
            std::iter::repeat_n('\n', (row - place.0) as usize)
                .chain(std::iter::repeat_n('\t', tabs as usize)),
        );
        if value.contains('"') || value.contains(" # ") {
            text += &format!("\"{}\"", value.replace('"', "\"\""));
        } else {
            text += &value;
        }
        (place, indent) = ((row, column), indent.min(column));
        if text.len() > limits::DOCUMENT_BYTES {
            return Err(too_large());
        }
    }
    Ok(text
        .lines()
        .flat_map(|line| [line.get(indent as usize..).unwrap_or_default(), "\n"])
        .collect())
}
