//! `thinplate convert`

use anyhow::{Result, bail};
use thinplate_io::{Contents, Provenance, Specimen, Table};

use crate::input::PairsArgs;
use crate::messages::{self, count};
use crate::output;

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
    output::check(&args.output.path, &input.paths())?;
    let contents = match &input.target {
        Some(target) => Contents::Pairs(input.options().read_paired(&input.pairs, target)?),
        None => input.options().read(&input.pairs)?,
    };
    let table = match &contents {
        Contents::Points(shape) => {
            describe(
                &shape.provenance,
                &format!(
                    "{} in {}-D",
                    count(shape.points.len(), "point"),
                    shape.points.dim()
                ),
            );
            Table::points(&shape.points)
        }
        Contents::Pairs(pairs) => {
            let (rows, dim) = (pairs.source.len(), pairs.source.dim());
            let what = match pairs.target.dim() {
                columns if columns == dim => format!("{} in {dim}-D", count(rows, "pair")),
                columns => format!(
                    "{} in {dim}-D with {} each",
                    count(rows, "point"),
                    count(columns, "value")
                ),
            };
            describe(&pairs.provenance, &what);
            Table::pairs(&pairs.source, &pairs.target)
        }
        Contents::Specimens(specimens) => all_specimens(specimens),
        _ => bail!(
            "{}: its contents cannot be written as a table",
            input.pairs.display()
        ),
    };
    Ok(table.write(&args.output.path)?)
}

fn describe(provenance: &Provenance, what: &str) {
    messages::notices(provenance);
    messages::say(format_args!(
        "{}: {}, {what}",
        provenance.locate(&[]),
        provenance.format()
    ));
}

/// The landmarks of all specimens, each with its specimen's number.
fn all_specimens(specimens: &[Specimen]) -> Table<'_> {
    let first = &specimens[0].shape;
    let (landmarks, dim) = (first.points.len(), first.points.dim());
    let what = format!(
        "{} specimens of {} in {dim}-D; --specimen chooses one",
        specimens.len(),
        count(landmarks, "landmark")
    );
    describe(&first.provenance, &what);
    let coordinates: Vec<_> = specimens
        .iter()
        .flat_map(|specimen| specimen.shape.points.as_slice())
        .copied()
        .collect();
    Table::new()
        .numbers(thinplate_io::source_names(dim), coordinates)
        .integers(
            "specimen",
            (1..=specimens.len()).flat_map(|number| std::iter::repeat_n(number, landmarks)),
        )
}
