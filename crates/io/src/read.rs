//! The ways to read a file: recognize its format, then take what the caller needs from it.

use std::path::Path;

use crate::formats::specimens::Specimens;
use crate::formats::{npy, pts, tps};
use crate::input::{self, Input};
use crate::sheet::Sheet;
use crate::table::{self, plan::Want};
use crate::text::{Line, Lines};
use crate::wording::quote;
use crate::{Contents, Error, Pairs, ReadOptions, Result, Shape, Specimen, limits};

/// Reads pairs with the default [`ReadOptions`].
///
/// # Errors
/// If the file cannot be read, is damaged or ambiguous, or holds no pairs.
pub fn read_pairs(path: impl AsRef<Path>) -> Result<Pairs> {
    ReadOptions::new().read_pairs(path)
}

/// Reads points with the default [`ReadOptions`].
///
/// # Errors
/// If the file cannot be read, or is damaged or ambiguous.
pub fn read_points(path: impl AsRef<Path>) -> Result<Shape> {
    ReadOptions::new().read_points(path)
}

/// Reads a list of row numbers that count from 1, one to a line or as a `.npy` vector.
/// They are returned counting from 0.
///
/// # Errors
/// If the file cannot be read, is empty, or holds anything else below its header.
pub fn read_row_numbers(path: impl AsRef<Path>) -> Result<Vec<usize>> {
    let path = path.as_ref();
    let index = |number: f64| match number {
        _ if number.fract() == 0.0 && (1.0..=limits::ROWS as f64).contains(&number) => {
            Ok(number as usize - 1)
        }
        _ => Err(Error::invalid(format!(
            "{number} is not a row number; rows count from 1"
        ))),
    };
    let read = || {
        let mut rows = Vec::new();
        match input::open(path)? {
            Input::Npy(reader) => {
                let array = npy::read_array(reader)?;
                if array.columns != 1 {
                    return Err(Error::invalid("the array must be a vector of row numbers"));
                }
                rows = (0..array.rows)
                    .map(|row| index(array.get(row, 0)))
                    .collect::<Result<_>>()?;
            }
            Input::Text(reader) => {
                let (mut lines, mut line, mut may_be_header) =
                    (Lines::new(reader)?, Line::default(), true);
                while lines.advance_to_content(&mut line)? {
                    let text = line
                        .text
                        .trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | ',' | ';'));
                    match text.parse() {
                        Ok(number) => {
                            rows.push(index(number).map_err(|error| error.at(line.number))?)
                        }
                        Err(_)
                            if text.is_empty()
                                || may_be_header
                                    && !text.contains(|c: char| c.is_ascii_digit()) => {}
                        Err(_) => {
                            return Err(Error::invalid(format!(
                                "{} is not a row number; give one to a line",
                                quote(text)
                            ))
                            .at(line.number));
                        }
                    }
                    limits::check_size(rows.len(), 1)?;
                    may_be_header = false;
                }
            }
        }
        if rows.is_empty() {
            Err(Error::invalid("lists no rows"))
        } else {
            Ok(rows)
        }
    };
    read().map_err(|error| error.in_file(path))
}

enum Loaded {
    Sheet(Box<Sheet>),
    Specimens(Specimens),
}

impl ReadOptions {
    /// Reads whatever the file holds.
    ///
    /// # Errors
    /// If the file cannot be read, or is damaged or ambiguous.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Contents> {
        let path = path.as_ref();
        let loaded = self.load(path, Want::Any)?;
        if let Loaded::Specimens(specimens) = &loaded
            && specimens.len() > 1
            && (self.specimen.is_none() && self.target_specimen.is_none() && !self.swap)
        {
            return specimens
                .all(self)
                .map(Contents::Specimens)
                .map_err(|error| error.in_file(path));
        }
        let sheet = self.whole(loaded)?;
        match sheet.target.dim {
            0 => sheet.into_shape().map(Contents::Points),
            _ => sheet.into_pairs().map(Contents::Pairs),
        }
    }

    /// Reads the pairs of one file.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged or ambiguous, or holds no pairs.
    pub fn read_pairs(&self, path: impl AsRef<Path>) -> Result<Pairs> {
        let path = path.as_ref();
        let loaded = self.load(path, Want::Any)?;
        if let Loaded::Specimens(specimens) = &loaded
            && specimens.len() > 1
            && self.target_specimen.is_none()
        {
            let all = specimens.len();
            return Err(Error::ambiguous(format!(
                "holds {all} specimens; choose two with --specimen and --target-specimen"
            ))
            .in_file(path));
        }
        let sheet = self.whole(loaded)?;
        if sheet.target.dim == 0 {
            return Err(Error::invalid(
                "holds points, not pairs; name the file of their targets with --target",
            )
            .in_file(path));
        }
        sheet.into_pairs()
    }

    /// Reads the points of one file; of pairs, the source points.
    ///
    /// # Errors
    /// If the file cannot be read, or is damaged or ambiguous.
    pub fn read_points(&self, path: impl AsRef<Path>) -> Result<Shape> {
        self.whole(self.load(path.as_ref(), Want::Points)?)?
            .into_shape()
    }

    /// Pairs the points of two files, row by row. A point missing from either is left out of both.
    ///
    /// # Errors
    /// If a file cannot be read, is damaged or ambiguous, or if their lengths differ.
    pub fn read_paired(&self, source: impl AsRef<Path>, target: impl AsRef<Path>) -> Result<Pairs> {
        let (source, target) = (source.as_ref(), target.as_ref());
        if source == Path::new("-") && target == source {
            return Err(Error::option(
                "standard input can be only one of the two files",
            ));
        }
        let files = [
            self.load(source, Want::Sources)?,
            self.load(target, Want::Targets)?,
        ];
        let scaled = files
            .iter()
            .filter(|file| matches!(file, Loaded::Specimens(all) if all.is_scaled()))
            .count();
        let mixes_units = scaled == 1
            && !self.unscaled
            && files
                .iter()
                .all(|file| matches!(file, Loaded::Specimens(_)));
        let options = Self {
            unscaled: self.unscaled || mixes_units,
            ..self.clone()
        };
        let [source, target] = files;
        let mut source = options.one(source, self.specimen.as_deref(), "--specimen")?;
        let target = options.one(target, self.target_specimen.as_deref(), "--target-specimen")?;
        if mixes_units {
            source
                .provenance
                .note("only one of the two files has a SCALE throughout, so none is applied");
        }
        let mut sheet = source.pair_with(target)?;
        if self.read_as == Some(crate::ReadAs::Displacements) {
            sheet.add_source_to_target()?;
        }
        if self.swap {
            sheet.swap()?;
        }
        sheet.into_pairs()
    }

    /// Reads all specimens of a tpsDig file. A landmark missing from any is left out of all.
    /// The notices are the first specimen's.
    ///
    /// # Errors
    /// If the file cannot be read, is no tpsDig file, or its specimens differ in their landmarks.
    pub fn read_specimens(&self, path: impl AsRef<Path>) -> Result<Vec<Specimen>> {
        let path = path.as_ref();
        match self.load(path, Want::Points)? {
            Loaded::Specimens(specimens) => specimens.all(self),
            Loaded::Sheet(_) => Err(Error::invalid(
                "is not a tpsDig file, so it has no specimens",
            )),
        }
        .map_err(|error| error.in_file(path))
    }

    fn load(&self, path: &Path, want: Want) -> Result<Loaded> {
        if let Some(dim) = self.dim.filter(|dim| !(2..=3).contains(dim)) {
            return Err(Error::option(format!("--dim must be 2 or 3, not {dim}")));
        }
        let read = || {
            let mut lines = match input::open(path)? {
                Input::Npy(reader) => {
                    return Ok(Loaded::Sheet(npy::read(path, reader, self, want)?.into()));
                }
                Input::Text(reader) => Lines::new(reader)?,
            };
            let (tps, pts) = (
                tps::recognize(lines.sample()),
                pts::recognize(lines.sample()),
            );
            if (tps.is_some() || pts.is_some())
                && !self.columns.is_empty()
                && matches!(want, Want::Any | Want::Points)
            {
                return Err(Error::option(
                    "--columns applies to tables, but this is a landmark file",
                ));
            }
            Ok(match (tps, pts) {
                (Some(start), _) => {
                    Loaded::Specimens(Specimens::new(path, tps::parse(lines, start, self)?))
                }
                (_, Some(found)) => Loaded::Sheet(pts::read(path, lines, found, self)?.into()),
                _ => Loaded::Sheet(table::read(path, lines, self, want)?.into()),
            })
        };
        read().map_err(|error| error.in_file(path))
    }

    /// The sheet of a table, or of the specimen that `flag` asks for.
    fn one(&self, loaded: Loaded, asked: Option<&str>, flag: &str) -> Result<Sheet> {
        match loaded {
            Loaded::Specimens(specimens) => specimens.one(asked, flag, self),
            Loaded::Sheet(sheet) if asked.is_none() => Ok(*sheet),
            Loaded::Sheet(sheet) => Err(no_specimens(&sheet, flag)),
        }
    }

    /// All that one file gives: with a target specimen, pairs.
    fn whole(&self, loaded: Loaded) -> Result<Sheet> {
        let target = match (&loaded, self.target_specimen.as_deref()) {
            (_, None) => None,
            (Loaded::Specimens(specimens), asked) => {
                Some(specimens.one(asked, "--target-specimen", self)?)
            }
            (Loaded::Sheet(sheet), _) => return Err(no_specimens(sheet, "--target-specimen")),
        };
        let mut sheet = self.one(loaded, self.specimen.as_deref(), "--specimen")?;
        if let Some(target) = target {
            sheet = sheet.pair_with(target)?;
        }
        if self.swap {
            sheet.swap()?;
        }
        Ok(sheet)
    }
}

fn no_specimens(sheet: &Sheet, flag: &str) -> Error {
    Error::option(format!(
        "{flag} applies to tpsDig files, but this one has no specimens"
    ))
    .in_file(&sheet.provenance.path)
}
