//! thinplate's side of the benchmark in `experiments/benchmark`: one job in memory, repeated.
//! It prints a JSON object with the median `seconds`. Where a formula gives the work of a run, the
//! object also has its `flops` and kernel `terms`.

mod limits;
mod scaling;
mod timing;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Parser;
use serde_json::{Value, json};
use thinplate::{
    CompareOptions, Evaluator, KernelChoice, Method, Options, Points, PrincipalWarpOptions, Select,
    Smoothing, Solver,
};
use thinplate_io::{ReadOptions, Table, read_model, read_pairs, write_model};
use timing::time;

#[derive(Parser)]
#[command(about = "Times one job for experiments/benchmark/run.py")]
enum Job {
    /// Fits a spline.
    Fit(FitJob),
    /// Evaluates or inverts a saved spline.
    Apply(ApplyJob),
    /// Finds the first principal warps of the source points.
    Warps {
        pairs: PathBuf,
        count: usize,
        #[arg(long)]
        centers: Option<usize>,
    },
    /// Searches for the best fit, as a bare `thinplate compare` does.
    Compare { pairs: PathBuf },
    /// Reads a file of pairs.
    Read { pairs: PathBuf },
    /// Measures the machine's rates of matrix multiplication and of kernel terms.
    Limits,
    /// Draws the table of time against points.
    Plot { table: PathBuf, figure: PathBuf },
}

#[derive(clap::Args)]
struct FitJob {
    pairs: PathBuf,
    #[arg(long, default_value = "exact")]
    method: Method,
    #[arg(long)]
    centers: Option<usize>,
    #[arg(long)]
    kernel: Option<KernelChoice>,
    /// The number of source coordinates.
    #[arg(long)]
    dim: Option<usize>,
    /// The columns to read, source first.
    #[arg(long, value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// The column of weights.
    #[arg(long)]
    weights: Option<String>,
    #[arg(long)]
    select: Option<Select>,
    #[arg(long)]
    smoothing: Option<Smoothing>,
    #[arg(long)]
    rank: Option<usize>,
    #[arg(long)]
    solver: Option<Solver>,
    #[arg(long)]
    tolerance: Option<f64>,
    /// Runs once, and saves the model here.
    #[arg(long)]
    output: Option<PathBuf>,
}

#[derive(clap::Args)]
struct ApplyJob {
    model: PathBuf,
    points: PathBuf,
    #[arg(long)]
    direct: bool,
    #[arg(long)]
    inverse: bool,
    #[arg(long)]
    accuracy: Option<f64>,
    /// Runs once, and saves the result here.
    #[arg(long)]
    output: Option<PathBuf>,
}

fn main() -> Result<()> {
    let figures = match Job::parse() {
        Job::Fit(job) => fit(&job)?,
        Job::Apply(job) => apply(&job)?,
        Job::Warps {
            pairs,
            count,
            centers,
        } => warps(&pairs, count, centers)?,
        Job::Compare { pairs } => {
            let pairs = read_pairs(&pairs)?;
            time(false, || {
                Ok(CompareOptions::search().compare(&pairs.source, &pairs.target)?)
            })?
            .0
        }
        Job::Read { pairs } => time(false, || Ok(read_pairs(&pairs)?))?.0,
        Job::Limits => limits::measure()?,
        Job::Plot { table, figure } => return scaling::plot(&table, &figure),
    };
    println!("{figures}");
    Ok(())
}

fn fit(job: &FitJob) -> Result<Value> {
    let mut reading = ReadOptions::new();
    reading = job.dim.into_iter().fold(reading, ReadOptions::dim);
    reading = job.columns.iter().fold(reading, ReadOptions::columns);
    reading = job.weights.iter().fold(reading, ReadOptions::weights);
    let pairs = reading.read_pairs(&job.pairs)?;
    let mut options = Options::new(job.method);
    if let Some(weights) = &pairs.weights {
        options = options.weights(weights);
    }
    options = job.centers.into_iter().fold(options, Options::centers);
    options = job.kernel.into_iter().fold(options, Options::kernel);
    options = job.select.into_iter().fold(options, Options::select);
    options = job.smoothing.into_iter().fold(options, Options::smoothing);
    options = job.rank.into_iter().fold(options, Options::rank);
    options = job.solver.into_iter().fold(options, Options::solver);
    options = job.tolerance.into_iter().fold(options, Options::tolerance);
    let (mut figures, fit) = time(job.output.is_some(), || {
        Ok(options.fit(&pairs.source, &pairs.target)?)
    })?;
    let (points, centers) = (fit.report().points() as f64, fit.report().centers() as f64);
    figures["centers"] = json!(centers);
    figures["smoothing"] = json!(fit.report().smoothing());
    figures["degrees_of_freedom"] = json!(fit.report().degrees_of_freedom());
    figures["rmse"] = json!(fit.report().rmse());
    match fit.report().solver() {
        Solver::Iterative => figures["iterations"] = json!(fit.report().iterations()),
        Solver::Dense => {
            figures["terms"] = json!(centers * centers / 2.0);
            figures["flops"] = json!(centers.powi(3) / 3.0);
        }
        Solver::Gram => {
            figures["terms"] = json!(points * centers);
            figures["flops"] = json!(points * centers * centers);
        }
        // The work of the other solvers has no simple formula.
        _ => {}
    }
    if let Some(path) = &job.output {
        write_model(path, &fit, &pairs.source)?;
    }
    Ok(figures)
}

fn warps(pairs: &Path, count: usize, centers: Option<usize>) -> Result<Value> {
    let shape = read_pairs(pairs)?.source;
    let options = centers.into_iter().fold(
        PrincipalWarpOptions::new().count(count),
        PrincipalWarpOptions::centers,
    );
    let (mut figures, warps) = time(false, || Ok(options.compute(&shape)?))?;
    figures["eigenvalues"] = json!(warps.eigenvalues());
    figures["residual"] = json!(warps.residual());
    Ok(figures)
}

fn apply(job: &ApplyJob) -> Result<Value> {
    let spline = read_model(&job.model)?.spline;
    let points = ReadOptions::new()
        .dim(spline.dim())
        .read_points(&job.points)?
        .points;
    let once = job.output.is_some();
    let evaluator = || {
        let usual = Evaluator::for_points(&spline, points.len());
        job.accuracy
            .into_iter()
            .try_fold(usual, Evaluator::with_accuracy)
    };
    let (figures, values) = if job.inverse {
        let (figures, inverse) = time(once, || Ok(evaluator()?.invert(&points, None)?))?;
        ensure!(inverse.failed().is_empty(), "some points have no inverse");
        (
            figures,
            Points::new(
                spline.dim(),
                inverse.rows().flatten().flatten().copied().collect(),
            )?,
        )
    } else if job.direct {
        let (mut figures, values) = time(once, || Ok(spline.evaluate_direct(&points)?))?;
        figures["terms"] = json!(points.len() * spline.centers().len());
        (figures, values)
    } else {
        time(once, || Ok(evaluator()?.evaluate(&points)?))?
    };
    if let Some(path) = &job.output {
        Table::points(&values).write(path)?;
    }
    Ok(figures)
}
