//! Splitting a table with a specimen in each row into its specimens.

use super::specimens::{Entry, Specimens};
use crate::Format;
use crate::read::sheet::Sheet;

/// The specimens of a sheet whose source holds all their coordinates.
pub fn split(sheet: Sheet, dim: usize) -> Specimens {
    let entry = |record: usize| {
        let (line, name) = (
            sheet.provenance.lines[record] as usize,
            sheet
                .provenance
                .labels
                .first()
                .map(|labels| labels.get(record).to_owned()),
        );
        let mut entry = Entry::new(
            line,
            sheet.source.dim / dim,
            dim,
            name.filter(|name| !name.is_empty()),
        );
        sheet
            .source
            .row(record)
            .iter()
            .for_each(|&number| entry.push(line, number));
        entry
    };
    let mut specimens = Specimens::new(
        &sheet.provenance.path,
        Format::SpecimenRows,
        (0..sheet.len()).map(entry).collect(),
    );
    specimens.notices = sheet.provenance.notices;
    specimens
}
