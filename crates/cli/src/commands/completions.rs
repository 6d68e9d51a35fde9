//! `thinplate completions`

use anyhow::Result;
use clap::CommandFactory;

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:
  thinplate completions bash > ~/.local/share/bash-completion/completions/thinplate")]
pub struct Args {
    /// The shell to complete for
    shell: clap_complete::Shell,
}

pub fn run(args: &Args) -> Result<()> {
    // The generator panics if its writer fails, as a closed pipe would.
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut crate::Cli::command(),
        "thinplate",
        &mut script,
    );
    Ok(thinplate_io::write_bytes("-", &script)?)
}
