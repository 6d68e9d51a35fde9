//! Printing results and writing tables.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
pub use thinplate_io::is_standard_output as is_standard;
use thinplate_io::{Outputs, Table};

use crate::messages;

/// Prints a line. Unlike `println!`, it does not panic on a closed pipe.
pub fn print(text: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{text}").context("cannot write to standard output")
}

/// Writes a table, with a note if the file's format drops some of its columns.
pub fn write_table(outputs: &mut Outputs, path: &Path, table: &Table) -> Result<()> {
    messages::tell(table.notice(path));
    Ok(outputs.write_table(path, table)?)
}
