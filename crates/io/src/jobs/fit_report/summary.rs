//! The report of a fit as text for people.

use thinplate::{Criterion, Fit, Method};

use super::norm;
use crate::Pairs;
use crate::wording::{count, number};

/// How many of the worst pairs the summary names.
const WORST: usize = 3;

/// `leave_one_out` holds the leave-one-out error of each row, if they were computed.
pub fn summary(fit: &Fit, pairs: &Pairs, leave_one_out: Option<&[Option<f64>]>) -> String {
    let report = fit.report();
    let (dim, columns) = (pairs.source.dim(), pairs.target.dim());
    let kind = if dim == columns {
        format!("{dim}-D mapping")
    } else {
        format!("{} over {dim}-D", count(columns, "value"))
    };
    let iterations = report
        .iterations()
        .map_or(String::new(), |n| format!(", {}", count(n, "iteration")));
    let (method, solver) = (report.method_name(), report.solver());
    let mut lines = vec![
        ("method", format!("{method} ({solver} solver{iterations})")),
        ("points", format!("{} ({kind})", report.points())),
        ("kernel", report.kernel().to_string()),
        ("centers", report.centers().to_string()),
    ];
    lines.extend(report.rank().map(|rank| ("rank", rank.to_string())));
    let scales = fit.spline().axis_scales();
    if scales.iter().any(|&scale| scale != 1.0) {
        let scales = Vec::from_iter(scales.iter().map(|&scale| number(scale)));
        lines.push(("axis scales", scales.join(", ")));
    }
    lines.push(("smoothing", number(report.smoothing())));
    if let Some(freedom) = report.degrees_of_freedom() {
        let mark = if report.is_freedom_estimated() {
            " (estimated)"
        } else {
            ""
        };
        lines.push(("degrees of freedom", number(freedom) + mark));
    }
    for (index, validation) in report.validations().iter().enumerate() {
        let title = match (index, validation.criterion()) {
            (1.., _) => "",
            (0, Criterion::Gcv) => "GCV score",
            (0, _) => "held-out mse",
        };
        let mut score = number(validation.score());
        if report.validations().len() > 1 {
            let (kernel, smoothing) = (validation.kernel(), number(validation.smoothing()));
            score += &format!(" with {kernel} and smoothing {smoothing}");
        }
        lines.push((title, score));
    }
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
        let worst = report.worst_rows().iter();
        let worst = worst.map(|&row| (row, norm(fit.residuals().row(row))));
        name_worst("worst residuals", worst.collect());
    }
    if let Some(errors) = leave_one_out {
        // Rows of weight 0 have an error too, but were never in the fit.
        let rows = fit
            .fitted(&fit.residuals().map(|row, _, _| row as f64))
            .into_owned();
        let rows = rows.rows().map(|numbers| numbers[0] as usize);
        let mut errors = Vec::from_iter(rows.filter_map(|row| Some((row, errors[row]?))));
        errors.sort_by(|a, b| b.1.total_cmp(&a.1));
        name_worst("worst leave-one-out", errors);
    }

    let width = lines
        .iter()
        .map(|(title, _)| title.len())
        .max()
        .unwrap_or(0);
    let lines = lines
        .iter()
        .map(|(title, value)| format!("{title:width$}  {value}"));
    Vec::from_iter(lines).join("\n")
}
