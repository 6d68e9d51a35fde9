//! Splitting text into numbered lines at LF, CR or CRLF. The first few hundred can be inspected
//! before they are read, to infer the format.

use std::collections::VecDeque;
use std::io::BufRead;

use encoding_rs::WINDOWS_1252;

use crate::{Error, Result, limits};

/// How many lines, not counting comments, the format and layout are inferred from.
const SAMPLE_LINES: usize = 400;
const SAMPLE_BYTES: usize = 4 << 20;

#[derive(Clone, Debug, Default)]
pub struct Line {
    pub number: usize,
    pub text: String,
}

/// The text of a comment line, after its mark.
pub fn comment(line: &str) -> Option<&str> {
    // What a spreadsheet leaves of a failed formula is a bad cell, not a comment.
    const FAILED: [&str; 7] = [
        "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
    ];
    let line = line.trim_start();
    let marked = line.starts_with(['#', '%']) || line.starts_with("//") || line.starts_with("***");
    (marked && !FAILED.iter().any(|failed| line.starts_with(failed))).then(|| {
        line.trim_start_matches(['#', '%', '/', '*'])
            .trim_start_matches(' ')
    })
}

/// Yields the lines that are not blank.
pub struct Lines {
    reader: Box<dyn BufRead>,
    ahead: VecDeque<Line>,
    bytes: Vec<u8>,
    number: usize,
    after_return: bool,
    /// The first line that was not UTF-8.
    pub first_non_utf8: Option<usize>,
}

impl Lines {
    pub fn new(reader: Box<dyn BufRead>) -> Result<Self> {
        let mut lines = Self {
            reader,
            ahead: VecDeque::new(),
            bytes: Vec::new(),
            number: 0,
            after_return: false,
            first_non_utf8: None,
        };
        let (mut line, mut counted, mut bytes) = (Line::default(), 0, 0);
        while counted < SAMPLE_LINES && bytes < SAMPLE_BYTES && lines.read(&mut line)? {
            if line.text.contains('\0') {
                return Err(
                    Error::invalid("holds binary data, not text or a .npy array").at(line.number),
                );
            }
            counted += usize::from(comment(&line.text).is_none());
            bytes += line.text.len() + size_of::<Line>();
            lines.ahead.push_back(line.clone());
        }
        Ok(lines)
    }

    /// The first lines of the file. Inspecting them does not consume them.
    pub fn sample(&mut self) -> &[Line] {
        self.ahead.make_contiguous()
    }

    /// Overwrites `line` with the next one; false at the end.
    pub fn advance(&mut self, line: &mut Line) -> Result<bool> {
        match self.ahead.pop_front() {
            Some(ahead) => *line = ahead,
            None => return self.read(line),
        }
        Ok(true)
    }

    /// Like [`advance`](Self::advance), but passes over comments.
    pub fn advance_to_content(&mut self, line: &mut Line) -> Result<bool> {
        while self.advance(line)? {
            if comment(&line.text).is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read(&mut self, line: &mut Line) -> Result<bool> {
        while self.read_bytes()? {
            self.number += 1;
            if self.number > limits::LINES {
                return Err(limits::exceeded(limits::LINES, "lines"));
            }
            line.number = self.number;
            line.text.clear();
            // DOS ends a file with Ctrl-Z, and files joined end to end keep their byte-order marks.
            let bytes = self.bytes.strip_suffix(b"\x1A").unwrap_or(&self.bytes);
            let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            match str::from_utf8(bytes) {
                Ok(text) => line.text.push_str(text),
                Err(_) => {
                    self.first_non_utf8.get_or_insert(self.number);
                    line.text
                        .push_str(&WINDOWS_1252.decode_without_bom_handling(bytes).0);
                }
            }
            if !line.text.trim_start().is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads up to the next LF, CR or CRLF.
    fn read_bytes(&mut self) -> Result<bool> {
        self.bytes.clear();
        loop {
            let buffer = self.reader.fill_buf().map_err(Error::reading)?;
            let Some(&first) = buffer.first() else {
                return Ok(!self.bytes.is_empty());
            };
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let taken = end.unwrap_or(buffer.len());
            if self.bytes.len() + taken > limits::LINE_BYTES {
                return Err(
                    limits::exceeded(limits::LINE_BYTES, "bytes in a line").at(self.number + 1)
                );
            }
            self.bytes.extend_from_slice(&buffer[..taken]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.reader.consume(taken + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}
