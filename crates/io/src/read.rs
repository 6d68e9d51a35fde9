//! The ways to read a file: recognize its format, then take what the caller needs from it.

use crate::decode::{self, Stream};
use crate::formats::specimens::Specimens;
use crate::formats::{npy, pts, tps};
use crate::sheet::Sheet;
use crate::table::{self, want::Want};
use crate::text::Lines;
use crate::unused::{FileFacts, Purpose};
use crate::wording::{Message, Remedy, quote};
use crate::{Contents, Error, Input, Pairs, ReadOptions, Result, Shape, Specimen};

/// Reads pairs with the default [`ReadOptions`].
///
/// # Errors
/// If the file cannot be read, is damaged or ambiguous, or holds no pairs.
pub fn read_pairs(input: impl Into<Input>) -> Result<Pairs> {
    ReadOptions::new().read_pairs(input)
}

/// Reads points with the default [`ReadOptions`].
///
/// # Errors
/// If the file cannot be read, or is damaged or ambiguous.
pub fn read_points(input: impl Into<Input>) -> Result<Shape> {
    ReadOptions::new().read_points(input)
}

/// A parsed file, before a specimen is chosen or any record is left out.
enum Loaded {
    Sheet(Box<Sheet>),
    Specimens(Specimens),
}

impl Loaded {
    fn facts(&self) -> FileFacts {
        match self {
            Self::Sheet(sheet) => FileFacts {
                format: sheet.provenance.format,
                dim: sheet.source.dim,
                has_target_columns: sheet.target.dim > 0,
                has_curves: false,
                is_scaled: false,
            },
            Self::Specimens(specimens) => FileFacts {
                format: crate::Format::Tps,
                dim: specimens.dim(),
                has_target_columns: false,
                has_curves: specimens.has_curves(),
                is_scaled: specimens.is_scaled(),
            },
        }
    }
}

impl ReadOptions {
    /// Reads whatever the file holds.
    ///
    /// # Errors
    /// If the file cannot be read, or is damaged or ambiguous.
    pub fn read(&self, input: impl Into<Input>) -> Result<Contents> {
        let input = input.into();
        let path = input.name();
        let loaded = self.load(&input, Want::Any)?;
        if let Loaded::Specimens(specimens) = &loaded
            && specimens.len() > 1
            && (self.specimen.is_none() && self.target_specimen.is_none() && !self.swap)
        {
            return self
                .all_specimens(specimens, loaded.facts())
                .map(Contents::Specimens)
                .map_err(|error| error.in_file(path));
        }
        let sheet = self.whole(loaded, Purpose::Whole)?;
        match sheet.target.dim {
            0 => sheet.into_shape().map(Contents::Points),
            _ => sheet.into_pairs().map(Contents::Pairs),
        }
    }

    /// Reads the pairs of one file.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged or ambiguous, or holds no pairs.
    pub fn read_pairs(&self, input: impl Into<Input>) -> Result<Pairs> {
        let input = input.into();
        let path = input.name();
        let loaded = self.load(&input, Want::Any)?;
        if let Loaded::Specimens(specimens) = &loaded
            && specimens.len() > 1
            && self.target_specimen.is_none()
        {
            let all = specimens.len();
            return Err(Error::ambiguous(
                Message::from(format!("holds {all} specimens; choose two with "))
                    + Remedy::new("specimen")
                    + " and "
                    + Remedy::new("target_specimen"),
            )
            .in_file(path));
        }
        let sheet = self.whole(loaded, Purpose::Whole)?;
        if sheet.target.dim == 0 {
            return Err(Error::invalid(
                Message::from("holds points, not pairs; name the file of their targets with ")
                    + Remedy::new("target"),
            )
            .in_file(path));
        }
        sheet.into_pairs()
    }

    /// Reads the points of one file. If it holds pairs, these are the source points.
    ///
    /// # Errors
    /// If the file cannot be read, or is damaged or ambiguous.
    pub fn read_points(&self, input: impl Into<Input>) -> Result<Shape> {
        self.whole(self.load(&input.into(), Want::Points)?, Purpose::Points)?
            .into_shape()
    }

    /// Pairs the points of two files, row by row. A point missing from either is left out of both.
    ///
    /// # Errors
    /// If a file cannot be read, is damaged or ambiguous, or if their lengths differ.
    pub fn read_paired(&self, source: impl Into<Input>, target: impl Into<Input>) -> Result<Pairs> {
        let (source, target) = (source.into(), target.into());
        if source.is_standard() && target.is_standard() {
            return Err(Error::option(
                "standard input can be only one of the two files",
            ));
        }
        let files = [
            self.load(&source, Want::Sources)?,
            self.load(&target, Want::Targets)?,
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
        let facts = files.each_ref().map(Loaded::facts);
        let [source, target] = files;
        let mut source = options.one(source, self.specimen.as_deref(), "specimen")?;
        let target = options.one(target, self.target_specimen.as_deref(), "target_specimen")?;
        if mixes_units {
            source
                .provenance
                .note("only one of the two files has a SCALE throughout, so none is applied");
        }
        let mut sheet = source.pair_with(target)?;
        self.check_weights(&sheet)?;
        self.note_unused(&facts, Purpose::TwoFiles, &mut sheet.provenance);
        if self.read_as == Some(crate::ReadAs::Displacements) {
            sheet.add_source_to_target()?;
        }
        if self.swap {
            sheet.swap()?;
        }
        self.override_meanings(&mut sheet);
        sheet.into_pairs()
    }

    /// Reads all specimens of a tpsDig file. A landmark missing from any is left out of all.
    /// The notices about the whole file are in the provenance of the first specimen.
    ///
    /// # Errors
    /// If the file cannot be read, is no tpsDig file, or its specimens differ in their landmarks.
    pub fn read_specimens(&self, input: impl Into<Input>) -> Result<Vec<Specimen>> {
        let input = input.into();
        let path = input.name();
        let loaded = self.load(&input, Want::Points)?;
        match &loaded {
            Loaded::Specimens(specimens) => self.all_specimens(specimens, loaded.facts()),
            Loaded::Sheet(_) => Err(Error::invalid(
                "is not a tpsDig file, so it has no specimens",
            )),
        }
        .map_err(|error| error.in_file(path))
    }

    fn all_specimens(&self, specimens: &Specimens, facts: FileFacts) -> Result<Vec<Specimen>> {
        let mut all = specimens.all(self)?;
        self.note_unused(
            &[facts],
            Purpose::AllSpecimens,
            &mut all[0].shape.provenance,
        );
        Ok(all)
    }

    /// Recognizes the format and parses the file.
    fn load(&self, input: &Input, want: Want) -> Result<Loaded> {
        let path = input.name();
        if let Some(dim) = self.dim.filter(|dim| !(2..=3).contains(dim)) {
            return Err(Error::option(
                Remedy::new("dim") + format!(" must be 2 or 3, not {dim}"),
            ));
        }
        let read = || {
            let mut lines = match decode::open(input)? {
                Stream::Npy(reader) => {
                    return Ok(Loaded::Sheet(npy::read(path, reader, self, want)?.into()));
                }
                Stream::Text(reader) => Lines::new(reader)?,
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
                    Remedy::new("columns") + " applies to tables, but this is a landmark file",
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

    fn override_meanings(&self, sheet: &mut Sheet) {
        let crs = &mut sheet.provenance.meanings[0].crs;
        *crs = self.crs.clone().or(crs.take());
    }

    fn check_weights(&self, sheet: &Sheet) -> Result<()> {
        match &self.weights {
            Some(column) if sheet.weights.dim == 0 => {
                let cause = Message::from(format!("has no column {} for the ", quote(column)))
                    + Remedy::new("weights");
                Err(Error::invalid(cause).in_file(&sheet.provenance.path))
            }
            _ => Ok(()),
        }
    }

    /// The sheet of a table, or of the specimen that `asked` names. `option` is where that name came from.
    fn one(&self, loaded: Loaded, asked: Option<&str>, option: &'static str) -> Result<Sheet> {
        match loaded {
            Loaded::Specimens(specimens) => specimens.one(asked, option, self),
            Loaded::Sheet(sheet) if asked.is_none() => Ok(*sheet),
            Loaded::Sheet(sheet) => Err(no_specimens(&sheet, option)),
        }
    }

    /// The sheet of a file that is read alone. With a target specimen, it pairs two specimens.
    fn whole(&self, loaded: Loaded, purpose: Purpose) -> Result<Sheet> {
        let facts = loaded.facts();
        let target = match (&loaded, self.target_specimen.as_deref()) {
            (_, None) => None,
            (Loaded::Specimens(specimens), asked) => {
                Some(specimens.one(asked, "target_specimen", self)?)
            }
            (Loaded::Sheet(sheet), _) => return Err(no_specimens(sheet, "target_specimen")),
        };
        let mut sheet = self.one(loaded, self.specimen.as_deref(), "specimen")?;
        if let Some(target) = target {
            sheet = sheet.pair_with(target)?;
        }
        self.check_weights(&sheet)?;
        if self.swap {
            sheet.swap()?;
        }
        self.override_meanings(&mut sheet);
        if (facts.format, facts.dim, purpose) == (crate::Format::BigWarp, 3, Purpose::Whole) {
            sheet.provenance.note(
                Message::from("BigWarp's own spline is reproduced by ")
                    + Remedy::set("kernel", "r2logr")
                    + ", which is not the default in 3-D, with "
                    + Remedy::set("swap", true)
                    + ", since it maps fixed to moving points",
            );
        }
        self.note_unused(&[facts], purpose, &mut sheet.provenance);
        Ok(sheet)
    }
}

fn no_specimens(sheet: &Sheet, option: &'static str) -> Error {
    Error::option(Remedy::new(option) + " applies to tpsDig files, but this one has no specimens")
        .in_file(&sheet.provenance.path)
}
