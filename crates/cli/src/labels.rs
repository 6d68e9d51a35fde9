//! Carrying the id and label columns of an input through to an output.

use std::path::Path;

use thinplate_io::{Provenance, Table};

use crate::messages;

/// A table that starts with the labels of these `records`, to be written to `output`.
pub fn table<'a>(
    provenance: &Provenance,
    records: impl Iterator<Item = usize> + Clone,
    output: &Path,
) -> Table<'a> {
    if Table::is_npy(output) && !provenance.labels().is_empty() {
        messages::notice(format_args!(
            "{} holds only numbers, so id and label columns are left out",
            output.display()
        ));
        return Table::new();
    }
    provenance
        .labels()
        .iter()
        .fold(Table::new(), |table, labels| {
            table.text(
                labels.name(),
                records.clone().map(|record| labels.get(record)),
            )
        })
}
