//! From the entries of a file of specimens to points: choosing specimens, their scale, their missing landmarks.

use std::path::{Path, PathBuf};

use crate::contents::template::Template;
use crate::read::sheet::{Block, Sheet};
use crate::read::text::Line;
use crate::wording::{Message, Remedy, count, list, named_list, quote};
use crate::{
    Axes, Error, Format, Meaning, Missing, Notice, Provenance, ReadOptions, Result, Specimen, Unit,
};

/// One specimen, as written.
#[derive(Debug, Default)]
pub struct Entry {
    /// The number of its first line.
    pub line: usize,
    pub landmarks: usize,
    /// The landmarks, then the curve points. NaN where the file says `NA`.
    pub points: Block,
    pub lines: Vec<u32>,
    pub id: Option<String>,
    /// What follows the count on the `LM=` line.
    pub title: Option<String>,
    pub image: Option<String>,
    pub scale: Option<f64>,
    /// The line of a `SCALE=` without a number.
    pub empty_scale: Option<usize>,
    /// The specimen's lines of text, if the file is to be written back.
    pub text: Vec<Line>,
}

impl Entry {
    /// An empty specimen that will hold this number of `landmarks`.
    pub fn new(line: usize, landmarks: usize, dim: usize, id: Option<String>) -> Self {
        Self {
            line,
            landmarks,
            points: Block::new(dim),
            id,
            ..Self::default()
        }
    }

    /// What the file calls it, the best name first.
    fn names(&self) -> impl Iterator<Item = &String> {
        [&self.id, &self.title, &self.image].into_iter().flatten()
    }

    /// Adds one coordinate.
    pub fn push(&mut self, line: usize, number: f64) {
        if self.points.data.len().is_multiple_of(self.points.dim) {
            self.lines.push(line as u32);
        }
        self.points.data.push(number);
    }
}

pub struct Specimens {
    pub format: Format,
    /// Notices that concern the whole file.
    pub notices: Vec<Notice>,
    path: PathBuf,
    entries: Vec<Entry>,
    /// How many entries have a `SCALE`.
    scaled: usize,
}

impl Specimens {
    pub fn new(path: &Path, format: Format, entries: Vec<Entry>) -> Self {
        let scaled = entries.iter().filter(|entry| entry.scale.is_some()).count();
        Self {
            format,
            notices: Vec::new(),
            path: path.to_owned(),
            entries,
            scaled,
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The number of coordinates of the first specimen's points.
    pub fn dim(&self) -> usize {
        self.entries.first().map_or(0, |entry| entry.points.dim)
    }

    /// Whether any specimen has curve or outline points after its landmarks.
    pub fn has_curves(&self) -> bool {
        self.entries
            .iter()
            .any(|entry| entry.lines.len() > entry.landmarks)
    }

    /// Whether every specimen has a `SCALE`. Only then is it applied, so that units never mix.
    pub fn is_scaled(&self) -> bool {
        self.scaled > 0 && self.scaled == self.len()
    }

    fn applied_scale(&self, entry: &Entry, options: &ReadOptions) -> Option<f64> {
        (entry.scale).filter(|_| self.is_scaled() && !options.unscaled)
    }

    fn name(&self, index: usize) -> String {
        let entry = &self.entries[index];
        let name = entry.names().next();
        name.cloned().unwrap_or_else(|| (index + 1).to_string())
    }

    /// The specimen that `asked` names, or the only one. `option` is where that name came from.
    pub fn choose(
        &self,
        asked: Option<&str>,
        option: &'static str,
        options: &ReadOptions,
    ) -> Result<Sheet> {
        let read = || {
            let (index, remark) = self.find(asked, option)?;
            let mut sheet = self.sheet(index, options)?;
            remark
                .into_iter()
                .for_each(|remark| sheet.provenance.note(remark));
            self.note_scale_and_curves(&mut sheet.provenance, options);
            let missing = self.missing(index, &mut sheet, options.missing);
            if !missing.is_empty() {
                let lines = sheet.provenance.name_lines(&missing);
                sheet.provenance.note(
                    Message::from(format!(
                        "left out {} of specimen {}, marked as missing ({lines}); ",
                        name_landmarks(&missing),
                        index + 1
                    )) + Remedy::new("missing")
                        + " says what marks one",
                );
            }
            sheet.source.leave_out(&missing);
            Ok(sheet)
        };
        read().map_err(|error: Error| error.in_file(&self.path))
    }

    /// The points of the specimen that is `asked` for, or of all, with the text to write them back into.
    pub fn for_rewriting(&self, asked: Option<&str>, options: &ReadOptions) -> Result<Sheet> {
        let indices = match asked {
            Some(_) => self
                .find(asked, "specimen")
                .map(|(index, _)| index..index + 1),
            None => Ok(0..self.len()),
        };
        let options = ReadOptions {
            curves: true,
            ..options.clone()
        };
        let (mut joined, mut template) = (None::<Sheet>, Template::new("tps", " "));
        for index in indices.map_err(|error| error.in_file(&self.path))? {
            let entry = &self.entries[index];
            let mut sheet = self.choose(Some(&(index + 1).to_string()), "specimen", &options)?;
            // The user did not choose this specimen by number, so notices about that choice are dropped.
            sheet.provenance.notices.retain(|notice| {
                notice
                    .message()
                    .remedies()
                    .all(|remedy| remedy.option() != "specimen")
            });
            let factor = self.applied_scale(entry, &options).unwrap_or(1.0);
            for line in &entry.text {
                let is_point = entry.lines.binary_search(&(line.number as u32)).is_ok();
                template.push_line(&line.text, is_point.then_some((0..line.text.len(), factor)));
            }
            match &mut joined {
                None => joined = Some(sheet),
                Some(joined) => {
                    joined.source.data.append(&mut sheet.source.data);
                    joined.provenance.lines.append(&mut sheet.provenance.lines);
                    joined.provenance.has_marks |= sheet.provenance.has_marks;
                    joined.provenance.adopt(sheet.provenance.notices);
                }
            }
        }
        let mut joined =
            joined.ok_or_else(|| Error::invalid("has no specimens").in_file(&self.path))?;
        joined.provenance.template = (self.format == Format::Tps).then(|| template.into());
        Ok(joined)
    }

    /// All specimens, without the landmarks that any of them lacks.
    pub fn all(&self, options: &ReadOptions) -> Result<Vec<Specimen>> {
        let mut sheets = (0..self.len())
            .map(|index| self.sheet(index, options))
            .collect::<Result<Vec<_>>>()?;
        if sheets.is_empty() {
            return Err(Error::invalid("has no specimens"));
        }
        let size = |sheet: &Sheet| (sheet.len(), sheet.source.dim);
        let mut sizes: Vec<_> = sheets.iter().map(size).collect();
        sizes.sort_unstable();
        let usual = sizes[sizes.len() / 2];
        if let Some(odd) = sheets.iter().position(|sheet| size(sheet) != usual) {
            let describe = |(points, dim)| format!("{} in {dim}-D", count(points, "landmark"));
            return Err(Error::invalid(Message::from(format!(
                "specimen {} ({}) has {} where others have {}; correct it, or choose one specimen with ",
                odd + 1,
                quote(&self.name(odd)),
                describe(size(&sheets[odd])),
                describe(usual)
            )) + Remedy::new("specimen"))
            .at(self.entries[odd].line));
        }
        let (mut missing, mut incomplete, mut notices) = (Vec::new(), Vec::new(), Vec::new());
        for (index, sheet) in sheets.iter_mut().enumerate() {
            let lacking = self.missing(index, sheet, options.missing);
            incomplete.extend((!lacking.is_empty()).then_some(index + 1));
            missing.extend(lacking);
            notices.append(&mut sheet.provenance.notices);
        }
        missing.sort_unstable();
        missing.dedup();
        let first = &mut sheets[0].provenance;
        first.adopt(notices);
        self.note_scale_and_curves(first, options);
        if !missing.is_empty() {
            first.note(
                Message::from(format!(
                    "left out {} of every specimen, as missing in {}; ",
                    name_landmarks(&missing),
                    named_list("specimen", &incomplete)
                )) + Remedy::new("missing")
                    + " says what marks one",
            );
        }
        let finish = |(index, mut sheet): (usize, Sheet)| {
            sheet.source.leave_out(&missing);
            Ok(Specimen {
                name: self.name(index),
                shape: sheet.into_shape()?,
            })
        };
        sheets.into_iter().enumerate().map(finish).collect()
    }

    /// The index of a specimen, and a remark if the choice could have meant another.
    fn find(&self, asked: Option<&str>, option: &'static str) -> Result<(usize, Option<Message>)> {
        let choices = format!("a number from 1 to {}, or an ID", self.len());
        let Some(asked) = asked.map(str::trim) else {
            return match self.len() {
                1 => Ok((0, None)),
                all => Err(Error::ambiguous(
                    Message::from(format!("holds {all} specimens; choose one with "))
                        + Remedy::new(option)
                        + format!(" ({choices})"),
                )),
            };
        };
        let by_id = asked.strip_prefix("id=").or(asked.strip_prefix("ID="));
        let is_named = |entry: &Entry| match by_id {
            Some(id) => entry.id.as_deref() == Some(id),
            None => entry.names().any(|name| name == asked),
        };
        let named: Vec<_> = (0..self.len())
            .filter(|&index| is_named(&self.entries[index]))
            .collect();
        match (asked.parse::<usize>(), &named[..]) {
            (Ok(number), _) if (1..=self.len()).contains(&number) => {
                let remark = named.iter().any(|&index| index + 1 != number).then(|| {
                    Remedy::set(option, number)
                        + format!(" counts from 1; for the specimen with ID={number}, use ")
                        + Remedy::set(option, format!("id={number}"))
                });
                Ok((number - 1, remark))
            }
            (_, &[index]) => Ok((index, None)),
            (_, []) => {
                let names = list((0..self.len()).map(|index| quote(&self.name(index))));
                Err(Error::invalid(
                    Message::from(format!("has no specimen {}; ", quote(asked)))
                        + Remedy::new(option)
                        + format!(" takes {choices} ({names})"),
                ))
            }
            _ => {
                let numbers: Vec<_> = named.iter().map(|index| index + 1).collect();
                let sharing = named_list("specimen", &numbers);
                Err(Error::ambiguous(
                    Message::from(format!("{sharing} share the name {}; give ", quote(asked)))
                        + Remedy::new(option)
                        + " one of those numbers",
                ))
            }
        }
    }

    fn sheet(&self, index: usize, options: &ReadOptions) -> Result<Sheet> {
        let entry = &self.entries[index];
        let points = if options.curves {
            entry.lines.len()
        } else {
            entry.landmarks
        };
        if points == 0 {
            let mut reason = Message::from(format!("specimen {} has no landmarks", index + 1));
            if !entry.lines.is_empty() {
                reason = reason + "; " + Remedy::set("curves", true) + " reads its curve points";
            }
            return Err(Error::invalid(reason).at(entry.line));
        }
        super::check_needed_dim(entry.points.dim, options)?;
        let pixel_size = self.applied_scale(entry, options);
        let scale = pixel_size.unwrap_or(1.0);
        let provenance = Provenance::new(&self.path, self.format);
        let mut sheet = Sheet::new(provenance, entry.points.dim, 0);
        if self.format == Format::Tps && entry.points.dim == 2 {
            // Without a SCALE the numbers may be pixels, or anything that a program has made of them.
            let unit = match pixel_size {
                Some(_) => Some(Unit::Physical),
                None => entry.scale.map(|_| Unit::Pixel),
            };
            sheet.provenance.meanings[0] = Meaning {
                pixel_size,
                ..Meaning::new(Axes::YUp, unit)
            };
        }
        for (record, &line) in entry.lines[..points].iter().enumerate() {
            let point: Vec<_> = entry.points.row(record).iter().map(|x| x * scale).collect();
            if point.iter().any(|x| x.is_infinite()) {
                return Err(
                    Error::invalid("the point is infinite once multiplied by SCALE")
                        .at(line as usize),
                );
            }
            sheet.push(line as usize, &point)?;
        }
        Ok(sheet)
    }

    /// The records of a specimen that are marked as missing. The mark is compared with the
    /// coordinates as written, before `SCALE` is applied.
    fn missing(&self, index: usize, sheet: &mut Sheet, missing: Missing) -> Vec<usize> {
        let points = &self.entries[index].points;
        let records = || 0..sheet.provenance.records();
        let tps_dig = Missing::Value(-1.0);
        let is_negative = |record| {
            Missing::Negative.marks(points.row(record)) && !tps_dig.marks(points.row(record))
        };
        let has_negatives = records().any(is_negative);
        let mark = if missing == Missing::Auto && !has_negatives && self.format == Format::Tps {
            tps_dig
        } else {
            missing
        };
        let has_marks = records().any(|record| missing.marks(points.row(record)));
        let found = records()
            .filter(|&record| points.lacks(record) || mark.marks(points.row(record)))
            .collect();
        if mark == Missing::Auto
            && self.format == Format::Tps
            && records().any(|record| tps_dig.marks(points.row(record)))
        {
            sheet.provenance.note(
                Message::from("-1 -1 is read as a point where a specimen has other negative coordinates; if it marks a missing one, use ")
                    + Remedy::set("missing", -1),
            );
        }
        sheet.provenance.has_marks |= has_marks;
        found
    }

    fn note_scale_and_curves(&self, provenance: &mut Provenance, options: &ReadOptions) {
        provenance.adopt(self.notices.clone());
        let empty: Vec<usize> = self
            .entries
            .iter()
            .filter_map(|entry| entry.empty_scale)
            .collect();
        if !empty.is_empty() && !options.unscaled {
            provenance.note(format!(
                "SCALE has no number on {}, so the coordinates stay in pixels",
                named_list("line", &empty)
            ));
        }
        if self.is_scaled() && !options.unscaled {
            provenance.note(
                Message::from("coordinates are multiplied by SCALE; ")
                    + Remedy::set("scale", false)
                    + " keeps them in pixels",
            );
        } else if self.scaled > 0 && !options.unscaled {
            provenance.note(format!(
                "only {} of {} specimens have a SCALE, so none is applied",
                self.scaled,
                self.len()
            ));
        }
        if !options.curves && self.has_curves() {
            provenance.note(
                Message::from("curve points are left out; ")
                    + Remedy::set("curves", true)
                    + " appends them to the landmarks",
            );
        }
    }
}

/// "landmarks 3 and 7", for these records of a specimen.
fn name_landmarks(records: &[usize]) -> String {
    let numbers = records.iter().map(|record| record + 1);
    named_list("landmark", &Vec::from_iter(numbers))
}
