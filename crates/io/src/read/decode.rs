//! Telling arrays, workbooks, JSON and other text apart by their first bytes, and decoding the text.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{Error, Input, Result};

const SNIFFED_BYTES: u64 = 512;
const BUFFER_BYTES: usize = 1 << 16;

/// The content of an input, ready to be parsed.
pub enum Stream {
    Npy(Box<dyn BufRead>),
    Zip(Box<dyn BufRead>),
    /// Text that starts with a JSON object.
    Json(Box<dyn BufRead>),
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
    crate::read::formats::foreign::refuse_binary(&start)?;
    if start.starts_with(b"PK\x03\x04") {
        return Ok(Stream::Zip(buffered(Cursor::new(start).chain(reader))));
    }
    let (is_npy, utf16) = (start.starts_with(b"\x93NUMPY"), utf16(&start));
    if start.starts_with(b"\xEF\xBB\xBF") {
        start.drain(..3);
    }
    let whole = Cursor::new(start).chain(reader);
    if is_npy {
        return Ok(Stream::Npy(buffered(whole)));
    }
    let mut text = match utf16 {
        Some(_) => buffered(
            DecodeReaderBytesBuilder::new()
                .encoding(utf16)
                .strip_bom(true)
                .build(whole),
        ),
        None => buffered(whole),
    };
    let is_json = text
        .fill_buf()
        .map_err(Error::reading)?
        .trim_ascii_start()
        .starts_with(b"{");
    Ok(if is_json {
        Stream::Json(text)
    } else {
        Stream::Text(text)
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
