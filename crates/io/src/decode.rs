//! Telling a NumPy array from text by its first bytes, and decoding the text.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{Error, Input, Result};

const SNIFFED_BYTES: u64 = 512;
const BUFFER_BYTES: usize = 1 << 16;

/// Files that people mistake for tables, by their first bytes.
const FOREIGN: [(&[u8], &str); 8] = [
    (
        b"PK\x03\x04",
        "a ZIP archive, such as .xlsx or .npz; save the table as CSV or .npy",
    ),
    (
        b"\xD0\xCF\x11\xE0",
        "an Office document; save the table as CSV",
    ),
    (b"\x1F\x8B", "compressed with gzip; unpack it first"),
    (b"\x89PNG", "a PNG image, not a file of points"),
    (b"\xFF\xD8\xFF", "a JPEG image, not a file of points"),
    (b"MATLAB ", "a MATLAB file; save the table as CSV or .npy"),
    (b"\xFF\xFE\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32 text; save it as UTF-8"),
];

/// The content of an input, ready to be parsed.
pub enum Stream {
    Npy(Box<dyn BufRead>),
    /// UTF-8 or a code page, without a byte-order mark.
    Text(Box<dyn BufRead>),
}

pub fn open(input: &Input) -> Result<Stream> {
    let mut reader = input.open()?;
    let mut start = Vec::new();
    reader
        .by_ref()
        .take(SNIFFED_BYTES)
        .read_to_end(&mut start)
        .map_err(Error::reading)?;
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(Error::invalid(format!("is {what}")));
    }
    let (is_npy, utf16) = (start.starts_with(b"\x93NUMPY"), utf16(&start));
    if start.starts_with(b"\xEF\xBB\xBF") {
        start.drain(..3);
    }
    let whole = Cursor::new(start).chain(reader);
    Ok(if is_npy {
        Stream::Npy(buffered(whole))
    } else if utf16.is_some() {
        let mut decoder = DecodeReaderBytesBuilder::new();
        Stream::Text(buffered(
            decoder.encoding(utf16).strip_bom(true).build(whole),
        ))
    } else {
        Stream::Text(buffered(whole))
    })
}

fn buffered(reader: impl Read + 'static) -> Box<dyn BufRead> {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, reader))
}

/// The byte order, if the text is UTF-16. Without a byte-order mark, the zero byte of each ASCII
/// character gives it away.
fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, 2)) = Encoding::for_bom(start) {
        return Some(encoding);
    }
    let mostly_zero = |side: usize| {
        let units = start.chunks_exact(2);
        units
            .filter(|unit| unit[side] == 0 && unit[1 - side] != 0)
            .count()
            * 4
            > start.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(side, encoding)| mostly_zero(side).then_some(encoding))
}
