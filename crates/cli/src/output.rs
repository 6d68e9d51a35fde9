//! Printing results and writing tables.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
pub use thinplate_io::is_same_file;
use thinplate_io::{Outputs, Table};

use crate::messages;

/// Whether the path is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    thinplate_io::is_standard_output(path)
}

/// Prints a line. Unlike `println!`, it does not panic on a closed pipe.
pub fn print(text: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{text}").context("cannot write to standard output")
}

/// Writes a table, with a note if the file's format drops some of its columns.
pub fn write_table(outputs: &mut Outputs, path: &Path, table: &Table) -> Result<()> {
    messages::tell(&table.notice(path));
    Ok(outputs.write_table(path, table)?)
}

/// Refuses an output that would replace an input, or that could not be written.
pub fn check(output: &Path, inputs: &[&Path]) -> Result<()> {
    Ok(Outputs::new(inputs).claim(output)?)
}

/// Like [`check`], for the files called `names` in a folder that need not exist yet.
pub fn check_directory(directory: &Path, names: &[&str], inputs: &[&Path]) -> Result<()> {
    Ok(Outputs::new(inputs).claim_folder(directory, names)?)
}

pub fn create_directory(directory: &Path) -> Result<()> {
    std::fs::create_dir_all(directory)
        .with_context(|| format!("cannot create the folder {}", directory.display()))
}
