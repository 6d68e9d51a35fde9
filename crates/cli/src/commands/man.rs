//! `thinplate man`

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;

use crate::output;

/// Print the man page, or write one for every command
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate man | man -l -
  thinplate man -o ~/.local/share/man/man1")]
pub struct Args {
    /// Folder for thinplate.1, thinplate-fit.1 and so on [default: thinplate.1 on standard output]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let mut main = crate::Cli::command().disable_help_subcommand(true);
    main.build();
    let Some(directory) = &args.output else {
        return write(&Man::new(main), Path::new("-"));
    };
    output::check_directory(directory, &[], &[])?;
    output::create_directory(directory)?;
    for command in [&main].into_iter().chain(main.get_subcommands()) {
        let page =
            Man::new(command.clone()).source(concat!("thinplate ", env!("CARGO_PKG_VERSION")));
        write(&page, &directory.join(page.get_filename()))?;
    }
    Ok(())
}

fn write(page: &Man, path: &Path) -> Result<()> {
    let mut roff = Vec::new();
    page.render(&mut roff)?;
    Ok(thinplate_io::write_bytes(path, &roff)?)
}
