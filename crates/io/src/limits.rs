//! The sizes past which a file is refused. No reader allocates for a count that a file only declares.

use std::io::Read;

use crate::{Error, ErrorKind, Result};

/// Numbers in a GeoTIFF that is written, which makes 32 GB.
pub const RASTER_NUMBERS: u64 = 4_000_000_000;
/// Numbers in one row of a GeoTIFF.
pub const RASTER_ROW: usize = 2_000_000;
/// Bytes in one line of text.
pub const LINE_BYTES: usize = 1 << 20;
/// Lines in a text file, blank ones and comments included.
pub const LINES: usize = 1_000_000_000;
/// Lines that one quoted cell may span.
pub const CELL_LINES: usize = 32;
/// Columns of a table, an array or a model.
pub const COLUMNS: usize = 10_000;
/// Points in a file, and any count of points that a file declares.
pub const ROWS: usize = 100_000_000;
/// Numbers read from one file.
pub const NUMBERS: usize = 1_000_000_000;
/// Bytes in the header of a `.npy` file.
pub const NPY_HEADER_BYTES: usize = 10_000;
/// Bytes in a `.mrk.json` file, and in an Excel workbook, packed or unpacked.
pub const DOCUMENT_BYTES: usize = 512 << 20;
/// Bytes in a model file.
pub const MODEL_BYTES: u64 = 4 << 30;

/// The error for passing `limit`, which counts `what`.
pub(crate) fn exceeded(limit: impl std::fmt::Display, what: &str) -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("over the limit of {limit} {what}"),
    )
}

/// Checks the size of a table, whether declared or reached.
pub(crate) fn check_size(rows: usize, columns: usize) -> Result<()> {
    if rows > ROWS {
        Err(exceeded(ROWS, "points"))
    } else if columns > COLUMNS {
        Err(exceeded(COLUMNS, "columns"))
    } else if rows.saturating_mul(columns) > NUMBERS {
        Err(exceeded(NUMBERS, "numbers"))
    } else {
        Ok(())
    }
}

/// Makes room for `more` items in a vector that is being read, if the memory allows.
#[inline]
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    thinplate_numerics::memory::reserve(vector, more)
        .map_err(|error| thinplate::Error::from(error).into())
}

/// All bytes of a file that must be parsed whole.
pub(crate) fn read_document(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader
        .take(DOCUMENT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(Error::reading)?;
    if bytes.len() > DOCUMENT_BYTES {
        return Err(exceeded(DOCUMENT_BYTES, "bytes in a workbook or in JSON"));
    }
    Ok(bytes)
}
