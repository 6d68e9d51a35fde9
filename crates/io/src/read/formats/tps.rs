//! Parsing tpsDig files: for each specimen `LM=n` (3-D: `LM3=n`) and its landmarks, then in any
//! order `CURVES=` or `OUTLINES=` with their `POINTS=`, `IMAGE=`, `ID=`, `SCALE=` and `COMMENT=`.
//!
//! The format is that of F. J. Rohlf's tps series of morphometrics programs.

use super::specimens::Entry;
use super::{check_dim, coordinates, declared_count, numbers_for};
use crate::read::text::{Line, Lines, Numbers, is_blank, is_number};
use crate::wording::{count, quote};
use crate::{Error, Missing, ReadOptions, Result, limits};

fn keyword(line: &str) -> Option<(String, &str)> {
    let (key, value) = line.split_once('=')?;
    Some((key.trim().to_ascii_uppercase(), value.trim()))
}

/// The line where the first specimen starts, if no row of numbers stands before it.
pub fn recognize(sample: &[Line]) -> Option<usize> {
    sample
        .iter()
        .take_while(|line| !coordinates(&line.text).into_iter().all(is_number))
        .find(|line| keyword(&line.text).is_some_and(|(key, _)| key == "LM" || key == "LM3"))
        .map(|line| line.number)
}

pub fn parse(mut lines: Lines, first_line: usize, options: &ReadOptions) -> Result<Vec<Entry>> {
    let mut parser = Parser {
        numbers: numbers_for(lines.sample(), options),
        allows_blanks: options.missing != Missing::None,
        entries: Vec::new(),
        block: None,
        curves: None,
        in_other_data: false,
        total: 0,
    };
    let mut line = Line::default();
    while lines.advance_to_content(&mut line)? {
        if line.number >= first_line {
            parser
                .read_line(&line)
                .map_err(|error| error.at(line.number))?;
            if let Some(entry) = parser.entries.last_mut().filter(|_| options.keeps_text) {
                entry.text.push(line.clone());
            }
        }
    }
    parser.close_block()?;
    parser.close_curves()?;
    Ok(parser.entries)
}

/// A number of points or curves that the file declared, and how many have been read since.
#[derive(Clone, Copy)]
struct DeclaredCount {
    line: usize,
    declared: usize,
    found: usize,
}

impl DeclaredCount {
    fn new(line: usize, declared: &str) -> Result<Option<Self>> {
        Ok(Some(Self {
            line,
            declared: declared_count(declared)?,
            found: 0,
        }))
    }

    fn check(self, noun: &str) -> Result<()> {
        if self.found == self.declared {
            return Ok(());
        }
        let (declared, found) = (count(self.declared, noun), self.found);
        let cause = format!("declares {declared}, but is followed by {found}");
        Err(Error::invalid(cause).at(self.line))
    }
}

struct Parser {
    numbers: Numbers,
    allows_blanks: bool,
    entries: Vec<Entry>,
    /// The count of points declared by the last `LM=` or `POINTS=`.
    block: Option<DeclaredCount>,
    curves: Option<DeclaredCount>,
    /// Whether the lines belong to a keyword that holds no coordinates, such as `RADII=`.
    in_other_data: bool,
    total: usize,
}

impl Parser {
    fn close_block(&mut self) -> Result<()> {
        self.block.take().map_or(Ok(()), |n| n.check("point"))
    }

    fn close_curves(&mut self) -> Result<()> {
        self.curves.take().map_or(Ok(()), |n| n.check("curve"))
    }

    fn read_line(&mut self, line: &Line) -> Result<()> {
        let Some((key, value)) = keyword(&line.text) else {
            return self.read_point(line);
        };
        self.close_block()?;
        self.in_other_data = false;
        let text = || Some(value.to_owned()).filter(|text| !text.is_empty());
        if key == "LM" || key == "LM3" {
            self.close_curves()?;
            let (declared, title) = value.split_once(char::is_whitespace).unwrap_or((value, ""));
            self.block = DeclaredCount::new(line.number, declared)?;
            let dim = if key == "LM3" { 3 } else { 0 };
            let mut entry = Entry::new(line.number, declared_count(declared)?, dim, None);
            entry.title = Some(title.trim().to_owned()).filter(|title| !title.is_empty());
            self.entries.push(entry);
            return limits::check_size(self.entries.len(), 1);
        }
        if key == "CURVES" || key == "OUTLINES" {
            self.close_curves()?;
            self.curves = DeclaredCount::new(line.number, value)?;
            return Ok(());
        }
        let Some(entry) = self.entries.last_mut() else {
            return Ok(());
        };
        match key.as_str() {
            "POINTS" | "RADII" | "RADIIXY" | "CHAIN" => {
                self.curves.iter_mut().for_each(|curves| curves.found += 1);
                self.in_other_data = key != "POINTS";
                if key == "POINTS" {
                    self.block = DeclaredCount::new(line.number, value)?;
                }
            }
            "ID" => entry.id = text(),
            "IMAGE" => entry.image = text(),
            "SCALE" if is_blank(value) => entry.empty_scale = Some(line.number),
            "SCALE" => match Numbers::new(None, true).parse(value)? {
                scale if scale > 0.0 => entry.scale = Some(scale),
                _ => return Err(Error::invalid("SCALE must be positive")),
            },
            "COMMENT" | "VARIABLES" => {}
            _ => {
                return Err(Error::invalid(format!(
                    "{} is not a keyword of tpsDig files",
                    quote(&key)
                )));
            }
        }
        Ok(())
    }

    fn read_point(&mut self, line: &Line) -> Result<()> {
        let (Some(block), Some(entry)) = (&mut self.block, self.entries.last_mut()) else {
            return match self.in_other_data {
                true => Ok(()),
                false => Err(Error::invalid(format!(
                    "{} stands outside any LM= or POINTS= block",
                    quote(&line.text)
                ))),
            };
        };
        let cells = coordinates(&line.text);
        for cell in &cells {
            let number = self.numbers.parse_or_blank(cell, self.allows_blanks)?;
            entry.points.data.push(number);
        }
        check_dim(cells.len(), entry.points.dim)?;
        entry.points.dim = cells.len();
        entry.lines.push(line.number as u32);
        block.found += 1;
        self.total += 1;
        limits::check_size(self.total, cells.len())
    }
}
