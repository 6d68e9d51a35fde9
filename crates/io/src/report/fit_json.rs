//! The report of a fit as JSON. Programs read these fields, so none may be renamed or removed.

use serde::Serialize;
use thinplate::Report;

use crate::Pairs;

#[derive(Serialize)]
struct JsonReport<'a> {
    method: &'a str,
    kernel: &'static str,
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

pub fn json(report: &Report, pairs: &Pairs, folded: bool) -> String {
    let fields = JsonReport {
        method: report.method_name(),
        kernel: report.kernel().name(),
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
    };
    serde_json::to_string_pretty(&fields).expect("strings and numbers always serialize")
}
