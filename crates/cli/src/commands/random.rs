//! `thinplate random`

use std::path::PathBuf;

use anyhow::Result;
use thinplate::Kernel;
use thinplate_io::{Outputs, Table};

use crate::input::ShapeArgs;
use crate::{messages, values};

/// Bend a shape by a random spline of a given bending energy, and write the pairs
#[derive(clap::Args)]
#[command(after_help = "Example:
  thinplate random data/fish.csv --energy 0.3 --seed 7 -o bent.csv")]
pub struct Args {
    #[command(flatten)]
    input: ShapeArgs,
    /// The bending energy of each coordinate; the paper uses 0.3 and 0.8
    #[arg(long, value_name = "E", allow_negative_numbers = true, value_parser = energy)]
    energy: f64,
    /// r2logr is smooth; linear (-r) does not overshoot in gaps [default: r2logr in 2-D, linear in 3-D]
    #[arg(long, value_name = "K", value_parser = values::kernel())]
    kernel: Option<Kernel>,
    /// The same seed gives the same spline [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// The pairs to write, .csv or .npy; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
}

fn energy(text: &str) -> Result<f64, &'static str> {
    let valid = |energy: &f64| energy.is_finite() && *energy >= 0.0;
    text.parse()
        .ok()
        .filter(valid)
        .ok_or("a bending energy is a finite number that is not negative")
}

pub fn run(args: &Args) -> Result<()> {
    let mut outputs = Outputs::new([&args.input.shape]);
    outputs.claim(&args.output)?;
    Table::check_name(&args.output)?;
    let shape = args.input.read()?;
    let (target, notices) = shape.bend(args.energy, args.seed, args.kernel)?;
    messages::tell(&notices);
    outputs.write_table(&args.output, &Table::pairs(&shape.points, &target))?;
    Ok(outputs.commit()?)
}
