//! Streams that fail once the work that uses them has been cancelled.

use std::io::{self, Read, Write};

/// The most bytes that pass between two checks for cancellation.
const STEP_BYTES: usize = 1 << 20;

/// A reader or writer that checks for cancellation as it goes.
pub struct Cancellable<T>(pub T);

fn check() -> io::Result<()> {
    // Not `ErrorKind::Interrupted`, which `read_to_end` and `write_all` would retry forever.
    thinplate_cancel::check().map_err(io::Error::other)
}

impl<T: Read> Read for Cancellable<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        check()?;
        let length = buffer.len().min(STEP_BYTES);
        self.0.read(&mut buffer[..length])
    }
}

impl<T: Write> Write for Cancellable<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        check()?;
        self.0.write(&bytes[..bytes.len().min(STEP_BYTES)])
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        for step in bytes.chunks(STEP_BYTES) {
            check()?;
            self.0.write_all(step)?;
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// The bytes that `write` writes, for output in memory.
pub fn collect(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> crate::Result<Vec<u8>> {
    let mut bytes = Cancellable(Vec::new());
    write(&mut bytes).map_err(crate::Error::writing)?;
    Ok(bytes.0)
}
