//! `thinplate convert`

use anyhow::Result;
use thinplate_io::Contents;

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

    #[command(flatten)]
    output: output::TableArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let input = &args.input;
    args.output.check(&input.paths())?;
    let contents = match &input.target {
        Some(target) => Contents::Pairs(input.options().read_paired(&input.pairs, target)?),
        None => input.options().read(&input.pairs)?,
    };
    if let Some(provenance) = contents.provenance() {
        messages::notices(provenance);
    }
    messages::say(messages::worded(&contents.description()));
    output::write_table(&contents.table(), &args.output.path)
}
