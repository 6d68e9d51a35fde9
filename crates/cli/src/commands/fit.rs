//! `thinplate fit`

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;
use thinplate::{Fit, Method, Report};
use thinplate_io::Pairs;

use crate::fitting::{self, FitArgs};
use crate::input::PairsArgs;
use crate::messages::{self, explain, number};
use crate::progress::Bar;
use crate::{labels, output};

/// How many pairs the summary names.
const WORST: usize = 3;

/// Fit a spline to point pairs and save it as a model
#[derive(clap::Args)]
#[command(after_help = "Examples:
  thinplate fit pairs.csv -o model.json
  thinplate fit pairs.csv --method basis --centers 500 --smoothing auto -o model.json
  thinplate fit before.csv --target after.csv --residuals residuals.csv -o model.json")]
pub struct Args {
    #[command(flatten)]
    input: PairsArgs,

    /// Model file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,

    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,

    /// Table of each pair's residual and, for a dense exact fit, its leave-one-out error
    #[arg(long, value_name = "FILE")]
    residuals: Option<PathBuf>,

    #[command(flatten)]
    fit: FitArgs,
}

pub fn run(args: &Args) -> Result<()> {
    check_outputs(args)?;
    let pairs = args.input.read()?;
    let fit = args.fit.fit(&pairs)?;
    let folded = fitting::warn_of_folds(fit.spline(), &pairs)?.is_some();
    let mut left_out = None;
    if let Some(path) = &args.residuals {
        let bar = Bar::new();
        bar.step("leaving out each pair", 0, 1);
        left_out = fit
            .leave_one_out(&pairs.source, &pairs.target)
            .map_err(|error| explain(error, &pairs.provenance))?;
        drop(bar);
        if left_out.is_none() && fit.report().method() == Method::Exact {
            messages::notice(
                "the iterative solver gives no leave-one-out errors; --solver dense does, in more time and memory",
            );
        }
        write_residuals(path, &fit, &pairs, left_out.as_deref())?;
    }
    thinplate_io::write_model(&args.output, &fit, &pairs.source)?;

    let report = if args.json {
        serde_json::to_string_pretty(&JsonReport::new(fit.report(), &pairs, folded))?
    } else {
        summary(&fit, &pairs, left_out.as_deref())?
    };
    if args.outputs().any(output::is_standard) {
        messages::say(report);
        return Ok(());
    }
    output::print(report)
}

impl Args {
    fn outputs(&self) -> impl Iterator<Item = &Path> {
        [self.output.as_path()]
            .into_iter()
            .chain(self.residuals.as_deref())
    }
}

fn check_outputs(args: &Args) -> Result<()> {
    let inputs = [args.input.paths(), args.fit.paths()].concat();
    args.outputs()
        .try_for_each(|path| output::check(path, &inputs))?;
    if args
        .residuals
        .as_ref()
        .is_some_and(|residuals| output::is_same_file(residuals, &args.output))
    {
        return Err(messages::usage(
            "--residuals and --output name the same file",
        ));
    }
    if args.json && args.outputs().any(output::is_standard) {
        return Err(messages::usage(
            "--json takes standard output, so the model and the residuals need files",
        ));
    }
    Ok(())
}

fn length(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |length, x| length.hypot(*x))
}

fn write_residuals(
    path: &Path,
    fit: &Fit,
    pairs: &Pairs,
    left_out: Option<&[Option<f64>]>,
) -> Result<()> {
    let (provenance, rows) = (&pairs.provenance, 0..pairs.source.len());
    let targets = thinplate_io::target_names(pairs.source.dim(), pairs.target.dim());
    let mut table = labels::table(
        provenance,
        rows.clone().map(|row| provenance.record(row)),
        path,
    )
    .integers("line", rows.map(|row| provenance.line(row)))
    .numbers(
        thinplate_io::source_names(pairs.source.dim()),
        pairs.source.as_slice(),
    )
    .numbers(&targets, pairs.target.as_slice())
    .numbers(
        targets.iter().map(|name| format!("residual_{name}")),
        fit.residuals().as_slice(),
    )
    .numbers(
        ["residual"],
        fit.residuals().rows().map(length).collect::<Vec<_>>(),
    );
    if let Some(errors) = left_out {
        table = table.numbers(
            ["leave_one_out"],
            errors
                .iter()
                .map(|error| error.unwrap_or(f64::NAN))
                .collect::<Vec<_>>(),
        );
    }
    Ok(table.write(path)?)
}

fn summary(fit: &Fit, pairs: &Pairs, left_out: Option<&[Option<f64>]>) -> Result<String> {
    let report = fit.report();
    let (dim, columns) = (pairs.source.dim(), pairs.target.dim());
    let kind = if dim == columns {
        format!("{dim}-D mapping")
    } else {
        format!("{} over {dim}-D", messages::count(columns, "value"))
    };
    let iterations = report.iterations().map_or(String::new(), |n| {
        format!(", {}", messages::count(n, "iteration"))
    });
    let mut lines = vec![
        (
            "method",
            format!(
                "{} ({} solver{iterations})",
                report.method(),
                report.solver()
            ),
        ),
        ("points", format!("{} ({kind})", report.points())),
        ("centers", report.centers().to_string()),
    ];
    lines.extend(report.rank().map(|rank| ("rank", rank.to_string())));
    lines.push(("smoothing", number(report.smoothing())));
    lines.extend(
        report
            .degrees_of_freedom()
            .map(|freedom| ("degrees of freedom", number(freedom))),
    );
    lines.extend([
        ("bending energy", number(report.bending_energy())),
        ("rmse", number(report.rmse())),
        ("max error", number(report.max_error())),
        ("seconds", format!("{:.3}", report.seconds())),
    ]);

    let mut name_worst = |title, worst: Vec<(usize, f64)>| {
        for (index, (row, error)) in worst.into_iter().take(WORST).enumerate() {
            lines.push((
                if index == 0 { title } else { "" },
                format!("{} at {}", number(error), pairs.provenance.locate(&[row])),
            ));
        }
    };
    let interpolates = report.method() == Method::Exact || report.centers() == report.points();
    // The residuals of an interpolating spline are rounding, and say nothing about the pairs.
    if !interpolates || report.smoothing() > 0.0 {
        name_worst(
            "worst residuals",
            report
                .worst_rows()
                .iter()
                .map(|&row| (row, length(fit.residuals().row(row))))
                .collect(),
        );
    }
    if let Some(errors) = left_out {
        let mut errors: Vec<_> = errors
            .iter()
            .enumerate()
            .filter_map(|(row, error)| Some((row, (*error)?)))
            .collect();
        errors.sort_by(|a, b| b.1.total_cmp(&a.1));
        name_worst("worst leave-one-out", errors);
    }

    let width = lines
        .iter()
        .map(|(title, _)| title.len())
        .max()
        .unwrap_or(0);
    let mut text = String::new();
    for (title, value) in lines {
        writeln!(text, "{title:width$}  {value}")?;
    }
    Ok(text.trim_end().to_owned())
}

#[derive(Serialize)]
struct JsonReport<'a> {
    method: &'static str,
    solver: &'static str,
    points: usize,
    dim: usize,
    columns: usize,
    centers: usize,
    smoothing: f64,
    bending_energy: f64,
    bending_energies: &'a [f64],
    mse: f64,
    rmse: f64,
    max_error: f64,
    seconds: f64,
    iterations: Option<usize>,
    rank: Option<usize>,
    degrees_of_freedom: Option<f64>,
    worst_lines: Vec<usize>,
    folded: bool,
}

impl<'a> JsonReport<'a> {
    fn new(report: &'a Report, pairs: &Pairs, folded: bool) -> Self {
        Self {
            method: report.method().name(),
            solver: report.solver().name(),
            points: report.points(),
            dim: pairs.source.dim(),
            columns: pairs.target.dim(),
            centers: report.centers(),
            smoothing: report.smoothing(),
            bending_energy: report.bending_energy(),
            bending_energies: report.bending_energies(),
            mse: report.mse(),
            rmse: report.rmse(),
            max_error: report.max_error(),
            seconds: report.seconds(),
            iterations: report.iterations(),
            rank: report.rank(),
            degrees_of_freedom: report.degrees_of_freedom(),
            worst_lines: report
                .worst_rows()
                .iter()
                .map(|&row| pairs.provenance.line(row))
                .collect(),
            folded,
        }
    }
}
