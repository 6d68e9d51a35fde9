//! The report of a fit as JSON. Programs read these fields, so none may be renamed or removed.

use std::collections::BTreeMap;

use serde::Serialize;
use thinplate::{Fit, Validation};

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
    shortfall: Option<[f64; 2]>,
    seconds: f64,
    iterations: Option<usize>,
    rank: Option<usize>,
    degrees_of_freedom: Option<f64>,
    degrees_of_freedom_estimated: bool,
    criterion: Option<&'static str>,
    score: Option<f64>,
    gap: Option<f64>,
    kernel_scores: BTreeMap<&'static str, f64>,
    /// For each kernel that was tried, pairs of λ and its score.
    curves: BTreeMap<&'static str, &'a [[f64; 2]]>,
    axis_scales: &'a [f64],
    worst_lines: Vec<usize>,
    folded: bool,
}

pub fn json(fit: &Fit, pairs: &Pairs, folded: bool) -> String {
    let (report, by_kernel) = (fit.report(), fit.report().validations().iter());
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
        shortfall: report.shortfall(),
        seconds: report.seconds(),
        iterations: report.iterations(),
        rank: report.rank(),
        degrees_of_freedom: report.degrees_of_freedom(),
        degrees_of_freedom_estimated: report.is_freedom_estimated(),
        criterion: report
            .validation()
            .map(|validation| validation.criterion().name()),
        score: report.validation().map(Validation::score),
        gap: report.gap(),
        kernel_scores: by_kernel
            .clone()
            .map(|scores| (scores.kernel().name(), scores.score()))
            .collect(),
        curves: by_kernel
            .map(|scores| (scores.kernel().name(), scores.curve()))
            .collect(),
        axis_scales: fit.spline().axis_scales(),
        worst_lines: report
            .worst_rows()
            .iter()
            .map(|&row| pairs.provenance.line(row))
            .collect(),
        folded,
    };
    serde_json::to_string_pretty(&fields).expect("strings and numbers always serialize")
}
