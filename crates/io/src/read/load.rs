//! Recognizing a file's format by its content, and parsing it.

use crate::read::decode::{self, Stream};
use crate::read::formats::specimens::Specimens;
use crate::read::formats::{
    fcsv, foreign, markups, morphologika, npy, nts, pts, specimen_rows, tps, xlsx,
};
use crate::read::sheet::Sheet;
use crate::read::table::{self, want::Want};
use crate::read::text::Lines;
use crate::read::unused::FileFacts;
use crate::wording::Remedy;
use crate::{Error, Format, Input, ReadOptions, Result};

/// A parsed file, before a specimen is chosen or any record is left out.
pub enum Parsed {
    Sheet(Box<Sheet>),
    Specimens(Specimens),
}

pub struct Loaded {
    pub parsed: Parsed,
    pub facts: FileFacts,
}

impl Loaded {
    fn new(parsed: Parsed, is_workbook: bool) -> Self {
        let facts = match &parsed {
            Parsed::Sheet(sheet) => FileFacts {
                format: sheet.provenance.format,
                dim: sheet.source.dim,
                has_target_columns: sheet.target.dim > 0,
                is_workbook,
                has_curves: false,
                is_scaled: false,
            },
            Parsed::Specimens(specimens) => FileFacts {
                format: specimens.format,
                dim: specimens.dim(),
                has_target_columns: false,
                is_workbook,
                has_curves: specimens.has_curves(),
                is_scaled: specimens.is_scaled(),
            },
        };
        Self { parsed, facts }
    }

    pub fn specimens(&self) -> Option<&Specimens> {
        match &self.parsed {
            Parsed::Specimens(specimens) => Some(specimens),
            Parsed::Sheet(_) => None,
        }
    }
}

impl ReadOptions {
    pub(crate) fn load(&self, input: &Input, want: Want) -> Result<Loaded> {
        if let Some(dim) = self.dim.filter(|dim| !(2..=3).contains(dim)) {
            return Err(Error::option(
                Remedy::new("dim") + format!(" must be 2 or 3, not {dim}"),
            ));
        }
        let path = input.name();
        let read = || {
            let stream = decode::open(input)?;
            let is_workbook = matches!(stream, Stream::Zip(_));
            let parsed = match stream {
                Stream::Npy(reader) => Parsed::Sheet(npy::read(path, reader, self, want)?.into()),
                Stream::Zip(reader) => {
                    self.parse_table(input, Lines::new(xlsx::to_text(reader, self)?)?, want)?
                }
                Stream::Json(reader) => Parsed::Sheet(markups::read(path, reader, self)?.into()),
                Stream::Text(reader) => self.parse_text(input, Lines::new(reader)?, want)?,
            };
            Ok(Loaded::new(parsed, is_workbook))
        };
        read().map_err(|error: Error| error.in_file(path))
    }

    fn parse_text(&self, input: &Input, mut lines: Lines, want: Want) -> Result<Parsed> {
        let (path, sample) = (input.name(), lines.sample());
        let specimens = |format, entries| Parsed::Specimens(Specimens::new(path, format, entries));
        let parsed = if let Some(start) = tps::recognize(sample) {
            specimens(Format::Tps, tps::parse(lines, start, self)?)
        } else if fcsv::recognize(sample) {
            Parsed::Sheet(fcsv::read(path, lines, self)?.into())
        } else if morphologika::recognize(sample) {
            specimens(Format::Morphologika, morphologika::parse(lines, self)?)
        } else if let Some(start) = nts::recognize(sample, path) {
            specimens(Format::Nts, nts::parse(lines, start, self)?)
        } else if let Some(found) = pts::recognize(sample) {
            Parsed::Sheet(pts::read(path, lines, found, self)?.into())
        } else {
            foreign::refuse_text(sample)?;
            return self.parse_table(input, lines, want);
        };
        if !self.columns.is_empty() && matches!(want, Want::Any | Want::Points) {
            return Err(Error::option(
                Remedy::new("columns") + " applies to tables, but this is a landmark file",
            ));
        }
        Ok(parsed)
    }

    fn parse_table(&self, input: &Input, lines: Lines, want: Want) -> Result<Parsed> {
        Ok(match table::read(input.name(), lines, self, want)? {
            (sheet, Some(dim)) => Parsed::Specimens(specimen_rows::split(sheet, dim)),
            (sheet, None) => Parsed::Sheet(sheet.into()),
        })
    }
}
