//! `thinplate apply`

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use thinplate::{Error, Points, Spline};
use thinplate_io::{Model, Provenance, Table, source_names, target_names};

use crate::input::{self, ReadArgs};
use crate::messages::{self, count, number, usage};
use crate::progress::Bar;
use crate::values::{self, Grid};
use crate::{labels, output};

/// Map points through a saved model, forward or backward
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate apply model.json points.csv -o mapped.csv
  thinplate apply model.json mapped.csv --inverse
  thinplate apply model.json --grid 200x100 --displacements --jacobian -o field.npy")]
pub struct Args {
    /// Model file from `thinplate fit`
    model: PathBuf,

    /// Points: a table, a .npy array or a landmark file (of pairs, the source points); - for standard input
    #[arg(required_unless_present = "grid")]
    points: Option<PathBuf>,

    #[command(flatten)]
    output: output::TableArgs,

    /// Find the points that map to the given ones. One that has none keeps an empty row, and the exit status is 1
    #[arg(long)]
    inverse: bool,

    /// How far the image of an inverse may miss its point, in the targets' units [default: near rounding]
    #[arg(long, value_name = "T", requires = "inverse", value_parser = values::positive, allow_hyphen_values = true)]
    tolerance: Option<f64>,

    /// Append the spline's partial derivatives and, for a mapping, their determinant
    #[arg(long)]
    jacobian: bool,

    /// Write how far each point moves, not where it lands
    #[arg(long)]
    displacements: bool,

    /// Sum over every center for every point, never by the multipole method
    #[arg(long)]
    direct: bool,

    /// Evaluate on a regular grid of so many nodes, over --bounds, else POINTS, else the fitted points
    #[arg(long, value_name = "WxH[xD]", value_parser = values::grid)]
    grid: Option<Grid>,

    /// First and last node of the grid
    #[arg(long, value_name = "X0,Y0,X1,Y1", requires = "grid", conflicts_with = "points", value_delimiter = ',', value_parser = values::finite, allow_hyphen_values = true)]
    bounds: Vec<f64>,

    #[command(flatten)]
    read: ReadArgs,
}

/// The points to map, and their file unless they are a grid.
struct Queries {
    points: Points,
    provenance: Option<Provenance>,
}

/// What was computed for the queries.
struct Answers {
    /// The queries that have an answer, if not all do.
    rows: Option<Vec<usize>>,
    /// The names of columns, and their values for those queries.
    blocks: Vec<(Vec<String>, Vec<f64>)>,
    tolerance: Option<f64>,
}

pub fn run(args: &Args) -> Result<()> {
    let inputs: Vec<_> = [args.model.as_path()]
        .into_iter()
        .chain(args.points.as_deref())
        .collect();
    output::check(&args.output.path, &inputs)?;
    if inputs
        .iter()
        .filter(|path| output::is_standard(path))
        .count()
        > 1
    {
        return Err(usage(
            "standard input can be the model or the points, but not both",
        ));
    }
    let model = thinplate_io::read_model(&args.model)?;
    check_model(args, &model.spline)?;
    let queries = match (&args.grid, &args.points) {
        (None, Some(path)) => read_queries(args, path, &model)?,
        (grid, _) => Queries {
            points: make_grid(args, grid.as_ref().map_or(&[], |grid| &grid.0), &model)?,
            provenance: None,
        },
    };

    let bar = Bar::new();
    bar.step(
        if args.inverse {
            "inverting"
        } else {
            "evaluating"
        },
        0,
        1,
    );
    let answers = answer(args, &model.spline, &queries.points);
    drop(bar);
    let mut answers = answers.map_err(|error| match (&queries.provenance, error) {
        (Some(provenance), error) => messages::explain(error, provenance),
        (None, Error::OutOfRange { .. }) => {
            anyhow!("the grid's coordinates are too large to compute with")
        }
        (None, error) => error.into(),
    })?;
    write(args, &queries, &mut answers)?;
    check_all_inverted(&queries, &answers)
}

fn check_model(args: &Args, spline: &Spline) -> Result<()> {
    let (dim, columns, model) = (spline.dim(), spline.columns(), args.model.display());
    if args.read.dim.is_some_and(|given| usize::from(given) != dim) {
        return Err(usage(format_args!(
            "{model} is a {dim}-D model, which --dim cannot change"
        )));
    }
    if dim != columns && (args.inverse || args.displacements) {
        let flag = if args.inverse {
            "--inverse"
        } else {
            "--displacements"
        };
        bail!(
            "{flag} needs a mapping, but {model} gives {} at each {dim}-D point",
            count(columns, "value")
        );
    }
    Ok(())
}

fn read_queries(args: &Args, path: &Path, model: &Model) -> Result<Queries> {
    let shape = input::read_points(&args.read.options().dim(model.spline.dim()), path)?;
    Ok(Queries {
        points: shape.points,
        provenance: Some(shape.provenance),
    })
}

fn make_grid(args: &Args, counts: &[usize], model: &Model) -> Result<Points> {
    let dim = model.spline.dim();
    if counts.len() != dim {
        return Err(usage(format_args!(
            "--grid needs {dim} sizes for a {dim}-D model, such as {}",
            ["20"; 3][..dim].join("x")
        )));
    }
    let (first, last) = match &args.points {
        Some(path) => read_queries(args, path, model)?.points.bounds(),
        None if !args.read.is_default() => {
            return Err(usage("the options for reading files need POINTS"));
        }
        None if args.bounds.len() == 2 * dim => {
            (args.bounds[..dim].to_vec(), args.bounds[dim..].to_vec())
        }
        None if !args.bounds.is_empty() => {
            return Err(usage(format_args!(
                "--bounds needs {} numbers: the first node, then the last",
                2 * dim
            )));
        }
        // The inverse starts from where the fitted points land.
        None if args.inverse => {
            const NODES: [usize; 3] = [17; 3];
            let region = Points::grid(model.bounds.row(0), model.bounds.row(1), &NODES[..dim])?;
            model.spline.evaluate(&region)?.bounds()
        }
        None => model.bounds.bounds(),
    };
    Points::grid(&first, &last, counts).map_err(|error| match error {
        Error::NotEnoughMemory { .. } => anyhow!("the grid is too large: {error}"),
        _ => usage("the grid's bounds are too far apart to compute with"),
    })
}

fn answer(args: &Args, spline: &Spline, queries: &Points) -> thinplate::Result<Answers> {
    let (sources, targets) = (
        source_names(spline.dim()),
        target_names(spline.dim(), spline.columns()),
    );
    let differentiate = |points: &Points| match (args.jacobian, args.direct) {
        (false, _) => Ok(None),
        (true, false) => spline.jacobian(points).map(Some),
        (true, true) => spline.jacobian_direct(points).map(Some),
    };
    let (mut rows, mut tolerance) = (None, None);
    let (values, jacobian) = if args.inverse {
        let inverse = if args.direct {
            spline.invert_direct(queries, args.tolerance)?
        } else {
            spline.invert(queries, args.tolerance)?
        };
        let found = Points::new(
            spline.dim(),
            inverse.rows().flatten().flatten().copied().collect(),
        )?;
        rows = (found.len() < queries.len()).then(|| {
            (0..queries.len())
                .filter(|&row| inverse.row(row).is_some())
                .collect::<Vec<_>>()
        });
        tolerance = Some(inverse.tolerance());
        let jacobian = differentiate(&found)?;
        (found, jacobian)
    } else {
        match differentiate(queries)? {
            Some(jacobian) => (jacobian.values().clone(), Some(jacobian)),
            None if args.direct => (spline.evaluate_direct(queries)?, None),
            None => (spline.evaluate(queries)?, None),
        }
    };

    let mut values = values.into_vec();
    let mut names = if args.inverse {
        sources.clone()
    } else {
        targets.clone()
    };
    if args.displacements {
        for (index, point) in values.chunks_exact_mut(spline.dim()).enumerate() {
            let start = queries.row(rows.as_ref().map_or(index, |rows| rows[index]));
            point
                .iter_mut()
                .zip(start)
                .for_each(|(end, start)| *end -= start);
        }
        names = sources.iter().map(|axis| format!("d{axis}")).collect();
    }
    let mut blocks = vec![(names, values)];
    if let Some(jacobian) = jacobian {
        let names = targets
            .iter()
            .flat_map(|target| sources.iter().map(move |axis| format!("d{target}_d{axis}")));
        blocks.push((names.collect(), jacobian.derivatives().as_slice().to_vec()));
        blocks.extend(
            jacobian
                .determinants()
                .map(|determinants| (vec!["determinant".to_owned()], determinants)),
        );
    }
    Ok(Answers {
        rows,
        blocks,
        tolerance,
    })
}

/// Writes a row for each record of the input, empty where it was left out or has no answer.
fn write(args: &Args, queries: &Queries, answers: &mut Answers) -> Result<()> {
    let (dim, provenance) = (queries.points.dim(), queries.provenance.as_ref());
    let records = provenance.map_or(queries.points.len(), Provenance::records);
    let mut table = match provenance {
        Some(provenance) => labels::table(provenance, 0..records, &args.output.path),
        None if args.inverse => {
            Table::new().numbers(target_names(dim, dim), queries.points.as_slice())
        }
        None => Table::points(&queries.points),
    };
    for (names, mut values) in answers.blocks.drain(..) {
        let width = names.len();
        if values.len() < records * width {
            let mut spread = vec![f64::NAN; records * width];
            for (index, answer) in values.chunks_exact(width).enumerate() {
                let row = answers.rows.as_ref().map_or(index, |rows| rows[index]);
                let record = provenance.map_or(row, |provenance| provenance.record(row));
                spread[record * width..][..width].copy_from_slice(answer);
            }
            values = spread;
        }
        table = table.numbers(names, values);
    }
    Ok(table.write(&args.output.path)?)
}

fn check_all_inverted(queries: &Queries, answers: &Answers) -> Result<()> {
    let (Some(found), Some(tolerance)) = (&answers.rows, answers.tolerance) else {
        return Ok(());
    };
    let all = queries.points.len();
    let failed: Vec<_> = (0..all)
        .filter(|row| found.binary_search(row).is_err())
        .collect();
    let place = queries
        .provenance
        .as_ref()
        .map_or(String::new(), |provenance| {
            format!(" ({})", provenance.locate(&failed))
        });
    bail!(
        "{} of {} could not be inverted to within {}{place}; their rows are left empty. \
         The mapping may fold or not reach there, or --tolerance may be too small",
        failed.len(),
        count(all, "point"),
        number(tolerance)
    )
}
