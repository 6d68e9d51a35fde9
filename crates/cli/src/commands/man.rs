//! `thinplate man`

use std::path::PathBuf;

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;
use thinplate_io::Outputs;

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
    let Some(folder) = &args.output else {
        return Ok(thinplate_io::write_bytes("-", &roff(&Man::new(main))?)?);
    };
    let commands = [&main].into_iter().chain(main.get_subcommands());
    let pages = Vec::from_iter(commands.map(|command| {
        Man::new(command.clone()).source(concat!("thinplate ", env!("CARGO_PKG_VERSION")))
    }));
    let mut outputs = Outputs::default();
    outputs.claim_folder(folder, pages.iter().map(Man::get_filename))?;
    for page in pages {
        outputs.write_bytes(folder.join(page.get_filename()), &roff(&page)?)?;
    }
    Ok(outputs.commit()?)
}

fn roff(page: &Man) -> Result<Vec<u8>> {
    let mut roff = Vec::new();
    page.render(&mut roff)?;
    Ok(roff)
}
