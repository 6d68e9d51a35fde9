//! The `thinplate` command: arguments, messages and progress. The mathematics is in the libraries.

mod builder;
mod commands;
mod fit_flags;
mod fitting;
mod input;
mod interrupt;
#[cfg(target_os = "linux")]
mod memory_limit;
mod messages;
mod output;
mod progress;
mod values;
mod warping;

use std::ffi::OsString;
use std::io;

use anyhow::Context;
use clap::Parser;
use thinplate::wording::Remedy;
use thinplate_io::ErrorKind;

/// Fit, apply, compare and draw thin plate splines, exact or approximate, on up to millions of points
#[derive(Parser)]
#[command(
    name = "thinplate",
    version,
    max_term_width = 100,
    after_help = "Examples:
  thinplate compare pairs.csv -o comparison
  thinplate fit pairs.csv -o model.json
  thinplate apply model.json points.csv -o mapped.csv

Exit status: 0 on success, 1 for bad data or a failed fit, 2 for bad usage."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,

    /// Number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 900)]
    threads: Option<u16>,
}

/// Runs the command with these arguments, of which the first is its name, and gives its exit status.
/// It takes over the process's signals, so call it once, in place of a `main`.
/// Under a limit on memory, it runs the program again as a child process.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = Vec::from_iter(arguments);
    let cli = Cli::parse_from(&arguments);
    #[cfg(target_os = "linux")]
    if let Some(status) = memory_limit::supervise(&arguments) {
        return status;
    }
    match run(&cli) {
        Ok(()) => 0,
        Err(error) if is_closed_pipe(&error) => 0,
        Err(error) => {
            interrupt::wait_if_ending();
            messages::say(format_args!("error: {}", describe(&error)));
            if is_bad_usage(&error) { 2 } else { 1 }
        }
    }
}

fn run(cli: &Cli) -> anyhow::Result<()> {
    interrupt::clean_up_when_interrupted().context("cannot prepare for interrupts")?;
    // Left to start by themselves, threads that the system refuses would be a panic.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from));
    // The editor's main thread waits for requests, and so would be an idle member of the pool.
    #[cfg(target_os = "linux")]
    let pool = match cli.command {
        commands::Command::Edit(_) => pool,
        _ => memory_limit::economize(pool, cli.threads.is_some()),
    };
    let started = pool.build_global();
    // An error without a cause says only that the caller has started them already.
    if let Err(error) = started
        && (cli.threads.is_some() || std::error::Error::source(&error).is_some())
    {
        anyhow::bail!(
            "cannot start the threads: {error}; use fewer --threads, or raise the limit on memory or processes"
        );
    }
    cli.command.run()
}

/// The error and its causes, with the remedies of `thinplate-io` spelled as flags and commands.
fn describe(error: &anyhow::Error) -> String {
    let spell = |remedy: &Remedy| match remedy.option() {
        "fit" => "`thinplate fit`".to_owned(),
        _ => messages::worded(&remedy.clone().into()),
    };
    let causes = error
        .chain()
        .map(|cause| match cause.downcast_ref::<thinplate_io::Error>() {
            Some(error) => error.message().worded(spell),
            None => cause.to_string(),
        });
    Vec::from_iter(causes).join(": ")
}

fn file_error_kind(error: &anyhow::Error) -> Option<ErrorKind> {
    let system = error
        .downcast_ref()
        .map(|error: &io::Error| ErrorKind::Io(error.kind()));
    error
        .downcast_ref()
        .map(thinplate_io::Error::kind)
        .or(system)
}

/// Whether the program that reads our output, such as `head`, closed the pipe. That is no failure.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    file_error_kind(error) == Some(ErrorKind::Io(io::ErrorKind::BrokenPipe))
}

fn is_bad_usage(error: &anyhow::Error) -> bool {
    error.is::<messages::Usage>() || file_error_kind(error) == Some(ErrorKind::InvalidOption)
}
