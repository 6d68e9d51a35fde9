//! Splitting a table with a specimen in each row into its specimens.

use super::specimens::{Entry, Specimens};
use crate::Format;
use crate::read::sheet::Sheet;

/// The specimens of a sheet whose source holds all their coordinates.
pub fn split(sheet: Sheet, dim: usize) -> Specimens {
    let entry = |record: usize| {
        let line = sheet.provenance.lines[record] as usize;
        let name = sheet.provenance.labels.first().map(|ids| ids.get(record));
        let name = name.filter(|name| !name.is_empty()).map(str::to_owned);
        let mut entry = Entry::new(line, sheet.source.dim / dim, dim, name);
        for &number in sheet.source.row(record) {
            entry.push(line, number);
        }
        entry
    };
    let entries = (0..sheet.len()).map(entry).collect();
    let mut specimens = Specimens::new(&sheet.provenance.path, Format::SpecimenRows, entries);
    specimens.notices = sheet.provenance.notices;
    specimens
}
