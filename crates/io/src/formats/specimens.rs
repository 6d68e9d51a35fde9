//! From the entries of a tpsDig file to points: choosing specimens, their scale, their missing landmarks.

use std::path::{Path, PathBuf};

use super::tps::Entry;
use crate::sheet::Sheet;
use crate::wording::{count, list, named_list, quote};
use crate::{Error, Format, Missing, Provenance, ReadOptions, Result, Specimen};

pub struct Specimens {
    path: PathBuf,
    entries: Vec<Entry>,
    /// How many of them have a `SCALE`.
    scaled: usize,
}

impl Specimens {
    pub fn new(path: &Path, entries: Vec<Entry>) -> Self {
        let scaled = entries.iter().filter(|entry| entry.scale.is_some()).count();
        Self {
            path: path.to_owned(),
            entries,
            scaled,
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// As in geomorph, `SCALE` counts only if every specimen has one, so that units never mix.
    pub fn is_scaled(&self) -> bool {
        self.scaled == self.len()
    }

    fn name(&self, index: usize) -> String {
        let entry = &self.entries[index];
        let name = entry
            .id
            .as_ref()
            .or(entry.title.as_ref())
            .or(entry.image.as_ref());
        name.cloned().unwrap_or_else(|| (index + 1).to_string())
    }

    /// The specimen that `asked` names, or the only one. `flag` is the option that asks.
    pub fn one(&self, asked: Option<&str>, flag: &str, options: &ReadOptions) -> Result<Sheet> {
        let read = || {
            let (index, remark) = self.find(asked, flag)?;
            let mut sheet = self.sheet(index, options)?;
            remark
                .iter()
                .for_each(|remark| sheet.provenance.note(remark));
            self.note_scale_and_curves(&mut sheet.provenance, options);
            let missing = self.missing(index, &mut sheet, options.missing);
            if !missing.is_empty() {
                let lines = sheet.provenance.name_lines(&missing);
                sheet.provenance.note(format!(
                    "left out {} of specimen {}, marked as missing ({lines}); --missing says what marks one",
                    named_list("landmark", &missing.iter().map(|record| record + 1).collect::<Vec<_>>()),
                    index + 1
                ));
            }
            missing
                .iter()
                .for_each(|&record| sheet.source.leave_out(record));
            Ok(sheet)
        };
        read().map_err(|error: Error| error.in_file(&self.path))
    }

    /// All specimens, without the landmarks that any of them lacks.
    pub fn all(&self, options: &ReadOptions) -> Result<Vec<Specimen>> {
        let mut sheets = (0..self.len())
            .map(|index| self.sheet(index, options))
            .collect::<Result<Vec<_>>>()?;
        let size = |sheet: &Sheet| (sheet.len(), sheet.source.dim);
        let mut sizes: Vec<_> = sheets.iter().map(size).collect();
        sizes.sort_unstable();
        let usual = sizes[sizes.len() / 2];
        if let Some(odd) = sheets.iter().position(|sheet| size(sheet) != usual) {
            let describe = |(points, dim)| format!("{} in {dim}-D", count(points, "landmark"));
            return Err(Error::invalid(format!(
                "specimen {} ({}) has {} where others have {}; correct it, or choose one specimen with --specimen",
                odd + 1,
                quote(&self.name(odd)),
                describe(size(&sheets[odd])),
                describe(usual)
            ))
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
            first.note(format!(
                "left out {} of every specimen, as missing in {}; --missing says what marks one",
                named_list(
                    "landmark",
                    &missing.iter().map(|record| record + 1).collect::<Vec<_>>()
                ),
                named_list("specimen", &incomplete)
            ));
        }
        let finish = |(index, mut sheet): (usize, Sheet)| {
            missing
                .iter()
                .for_each(|&record| sheet.source.leave_out(record));
            Ok(Specimen {
                name: self.name(index),
                shape: sheet.into_shape()?,
            })
        };
        sheets.into_iter().enumerate().map(finish).collect()
    }

    /// The index of a specimen, and a remark if the choice could have meant another.
    fn find(&self, asked: Option<&str>, flag: &str) -> Result<(usize, Option<String>)> {
        let choices = format!("a number from 1 to {}, or an ID", self.len());
        let Some(asked) = asked.map(str::trim) else {
            return match self.len() {
                1 => Ok((0, None)),
                all => Err(Error::ambiguous(format!(
                    "holds {all} specimens; choose one with {flag} ({choices})"
                ))),
            };
        };
        let by_id = asked.strip_prefix("id=").or(asked.strip_prefix("ID="));
        let is_named = |entry: &Entry| match by_id {
            Some(id) => entry.id.as_deref() == Some(id),
            None => [&entry.id, &entry.title, &entry.image]
                .iter()
                .any(|name| name.as_deref() == Some(asked)),
        };
        let named: Vec<_> = (0..self.len())
            .filter(|&index| is_named(&self.entries[index]))
            .collect();
        match (asked.parse::<usize>(), &named[..]) {
            (Ok(number), _) if (1..=self.len()).contains(&number) => {
                let remark = named.iter().any(|&index| index + 1 != number).then(|| {
                    format!("{flag} {number} counts from 1; for the specimen with ID={number}, use {flag} id={number}")
                });
                Ok((number - 1, remark))
            }
            (_, &[index]) => Ok((index, None)),
            (_, []) => Err(Error::invalid(format!(
                "has no specimen {}; {flag} takes {choices} ({})",
                quote(asked),
                list((0..self.len()).map(|index| quote(&self.name(index))))
            ))),
            _ => Err(Error::ambiguous(format!(
                "{} share the name {}; give {flag} one of those numbers",
                named_list(
                    "specimen",
                    &named.iter().map(|index| index + 1).collect::<Vec<_>>()
                ),
                quote(asked)
            ))),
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
            let cure = if entry.lines.is_empty() {
                ""
            } else {
                "; --curves reads its curve points"
            };
            return Err(
                Error::invalid(format!("specimen {} has no landmarks{cure}", index + 1))
                    .at(entry.line),
            );
        }
        super::check_needed_dim(entry.points.dim, options)?;
        let scale = entry
            .scale
            .filter(|_| self.is_scaled() && !options.unscaled)
            .unwrap_or(1.0);
        let mut sheet = Sheet::new(
            Provenance::new(&self.path, Format::Tps),
            entry.points.dim,
            0,
        );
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

    /// The records of a specimen that are marked as missing. Marks are as written, before any scale.
    fn missing(&self, index: usize, sheet: &mut Sheet, missing: Missing) -> Vec<usize> {
        let points = &self.entries[index].points;
        let records = || 0..sheet.provenance.records();
        let tps_dig = Missing::Value(-1.0);
        let is_negative = |record| {
            Missing::Negative.marks(points.row(record)) && !tps_dig.marks(points.row(record))
        };
        let has_negatives = records().any(is_negative);
        let mark = if missing == Missing::Auto && !has_negatives {
            tps_dig
        } else {
            missing
        };
        let found = records()
            .filter(|&record| points.lacks(record) || mark.marks(points.row(record)))
            .collect();
        if mark == Missing::Auto && records().any(|record| tps_dig.marks(points.row(record))) {
            sheet.provenance.note("-1 -1 is read as a point where a specimen has other negative coordinates; if it marks a missing one, use --missing -1");
        }
        found
    }

    fn note_scale_and_curves(&self, provenance: &mut Provenance, options: &ReadOptions) {
        if self.is_scaled() && !options.unscaled {
            provenance.note("coordinates are multiplied by SCALE; --no-scale keeps them in pixels");
        } else if self.scaled > 0 && !options.unscaled {
            provenance.note(format!(
                "only {} of {} specimens have a SCALE, so none is applied",
                self.scaled,
                self.len()
            ));
        }
        if !options.curves
            && self
                .entries
                .iter()
                .any(|entry| entry.lines.len() > entry.landmarks)
        {
            provenance.note("curve points are left out; --curves appends them to the landmarks");
        }
    }
}
