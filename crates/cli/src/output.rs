//! Printing results, writing tables, and the checks on an output path that come before any work.

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use thinplate_io::{Notice, Table};

use crate::messages::{self, usage};

#[derive(clap::Args)]
#[group(skip)]
pub struct TableArgs {
    /// Table to write, CSV or .npy [default: CSV on standard output]
    #[arg(
        id = "output",
        short,
        long,
        value_name = "FILE",
        default_value = "-",
        hide_default_value = true
    )]
    pub path: PathBuf,
}

impl TableArgs {
    /// As [`check`], and refuses the name of another format.
    pub fn check(&self, inputs: &[&Path]) -> Result<()> {
        check(&self.path, inputs)?;
        Ok(Table::check_name(&self.path)?)
    }
}

/// Whether the path is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    thinplate_io::is_standard_output(path)
}

/// Prints a line. Unlike `println!`, it does not panic on a closed pipe.
pub fn print(text: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{text}").context("cannot write to standard output")
}

/// Prints notices of `thinplate-io` on standard error.
pub fn tell<'a>(notices: impl IntoIterator<Item = &'a Notice>) {
    for notice in notices {
        let say = if notice.is_warning() {
            messages::warning
        } else {
            messages::notice
        };
        say(messages::worded(&notice.message()));
    }
}

/// Writes a table, with a note if the file's format drops some of its columns.
pub fn write_table(table: &Table, path: &Path) -> Result<()> {
    tell(&table.notice(path));
    Ok(table.write(path)?)
}

/// Refuses an output that would replace an input, or that could not be written.
pub fn check(output: &Path, inputs: &[&Path]) -> Result<()> {
    if is_standard(output) {
        return Ok(());
    }
    refuse_replacing(output, inputs)?;
    if output
        .as_os_str()
        .to_string_lossy()
        .ends_with(std::path::is_separator)
    {
        return Err(usage(format_args!(
            "{} names a folder; the output is a file",
            output.display()
        )));
    }
    match output
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
    {
        Some(folder) if !folder.is_dir() => bail!(
            "cannot write {}: there is no folder {}",
            output.display(),
            folder.display()
        ),
        _ => Ok(()),
    }
}

/// Like [`check`], for the files called `names` in a folder that need not exist yet.
pub fn check_directory(directory: &Path, names: &[&str], inputs: &[&Path]) -> Result<()> {
    if is_standard(directory) {
        return Err(usage(
            "the output is a folder of files, so it cannot go to standard output",
        ));
    }
    if let Some(file) = directory
        .ancestors()
        .find(|path| path.exists() && !path.is_dir())
    {
        return Err(usage(format_args!(
            "{} is a file; the output is a folder",
            file.display()
        )));
    }
    thinplate_io::check_folder_name(directory)?;
    names
        .iter()
        .try_for_each(|name| refuse_replacing(&directory.join(name), inputs))
}

pub fn create_directory(directory: &Path) -> Result<()> {
    fs::create_dir_all(directory)
        .with_context(|| format!("cannot create the folder {}", directory.display()))
}

/// Whether two paths lead to one file, which need not exist yet.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let resolve = |path: &Path| {
        fs::canonicalize(path).ok().or_else(|| {
            let path = std::path::absolute(path).ok()?;
            Some(
                fs::canonicalize(path.parent()?)
                    .ok()?
                    .join(path.file_name()?),
            )
        })
    };
    resolve(one).is_some_and(|one| Some(one) == resolve(other))
}

fn refuse_replacing(output: &Path, inputs: &[&Path]) -> Result<()> {
    if output.is_dir() {
        return Err(usage(format_args!(
            "{} is a folder; the output is a file",
            output.display()
        )));
    }
    // On Unix, /dev/stdin resolves to the file that standard input was redirected from.
    let is_output = |input: &Path| {
        is_same_file(
            output,
            if is_standard(input) {
                Path::new("/dev/stdin")
            } else {
                input
            },
        )
    };
    if output.is_file() && inputs.iter().any(|input| is_output(input)) {
        return Err(usage(format_args!(
            "the output {} would replace an input; choose another name",
            output.display()
        )));
    }
    Ok(())
}
