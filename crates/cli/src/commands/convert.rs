//! `thinplate convert`

use std::path::PathBuf;

use anyhow::Result;
use thinplate_io::{Contents, Outputs, Table};

use crate::input::PairsArgs;
use crate::{messages, output};

/// Write the points or pairs of any readable file as a plain table, exactly as fit would use them
#[derive(clap::Args)]
#[command(
    mut_arg("pairs", |arg| arg.value_name("FILE").help("A table, a .npy array or a landmark file; - for standard input")),
    after_help = "Examples:
  thinplate convert map.tif.points
  thinplate convert wings.tps --specimen 1 --target-specimen 2 -o pairs.csv
  thinplate convert pairs.csv -o pairs.npy"
)]
pub struct Args {
    #[command(flatten)]
    input: PairsArgs,

    /// Table to write, CSV or .npy [default: CSV on standard output]
    #[arg(
        short,
        long,
        value_name = "FILE",
        default_value = "-",
        hide_default_value = true
    )]
    output: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    let input = &args.input;
    let mut outputs = Outputs::new(input.paths());
    outputs.claim(&args.output)?;
    Table::check_name(&args.output)?;
    let contents = match &input.target {
        Some(target) => Contents::Pairs(input.options().read_paired(&input.pairs, target)?),
        None => input.options().read(&input.pairs)?,
    };
    if let Some(provenance) = contents.provenance() {
        messages::tell(provenance.notices());
    }
    messages::say(messages::worded(&contents.description()));
    output::write_table(&mut outputs, &args.output, &contents.table())?;
    Ok(outputs.commit()?)
}
