//! The scores by which a fit's smoothing was chosen.

use thinplate::wording::{Message, Remedy};
use thinplate::{Criterion, Report};

use crate::{Axis, Error, Figure, LineChart, Result, Series, text};

/// Draws each kernel's score against λ, and marks the choice.
///
/// # Errors
/// If the fit's smoothing was not chosen.
pub fn validation_plot(report: &Report) -> Result<Figure> {
    let chosen = report
        .validation()
        .filter(|chosen| chosen.smoothing() > 0.0)
        .ok_or_else(|| Error::Style {
            message: Message::from("a cross-validation curve needs ")
                + Remedy::set("smoothing", "auto")
                + " or "
                + Remedy::set("smoothing", "blocks"),
        })?;
    let (title, score) = match chosen.criterion() {
        Criterion::Gcv => ("Generalized cross-validation", "GCV score"),
        _ => ("Held-out blocks", "mean squared error in the blocks"),
    };
    let scores = report
        .validations()
        .iter()
        .flat_map(|validation| validation.curve())
        .map(|point| point[1]);
    let is_wide = chosen.score() > 0.0 && scores.fold(0.0, f64::max) > 5.0 * chosen.score();
    let mut heading = format!("{title}\nλ = {}", text::number(report.smoothing()));
    if let Some(degrees) = report.degrees_of_freedom() {
        let degrees = text::count(degrees.round() as usize);
        heading += &format!(", {degrees} degrees of freedom");
    }
    let y_axis = if is_wide { Axis::log } else { Axis::linear };
    let mut chart = LineChart::new(Axis::log("smoothing λ"), y_axis(score));
    for validation in report.validations() {
        let curve = validation.curve().iter().copied();
        chart = chart.series(Series::new(validation.kernel().name(), curve));
    }
    chart
        .title(&heading)
        .size(400.0, 400.0)
        .mark("chosen", [chosen.smoothing(), chosen.score()])
        .figure()
}
