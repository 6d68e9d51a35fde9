//! The errors of a comparison of methods.

use thinplate::{Comparison, Method, Statistics, Summary};

use crate::scale::{Scale, span};
use crate::{Axis, Figure, LineChart, Result, Series};

/// The library's methods, in the order of their styles. Methods of the user's own take the next ones.
const STYLED: [Method; 6] = [
    Method::Basis,
    Method::Subsample,
    Method::BasisPaper,
    Method::NystromPaper,
    Method::Nystrom,
    Method::Exact,
];

impl Series {
    /// A series with the name of `method`, and the color and marker it has in every figure.
    pub fn of_method(method: Method, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self::new(method.name(), points).styled_as(method, 0)
    }

    /// Gives the series the style of `method`. A method without one is told from `earlier` such methods.
    fn styled_as(self, method: Method, earlier: usize) -> Self {
        let style = STYLED.iter().position(|&styled| styled == method);
        let series = self.style(style.unwrap_or(STYLED.len() + earlier));
        // At full rank the line of `nystrom` lies on that of `basis`.
        if method == Method::Nystrom {
            series.dashed()
        } else {
            series
        }
    }
}

/// Draws each method's median and mean error against the number of centers, its error on
/// held-out points if there are any, and its error against time.
///
/// # Errors
/// If no fit of the comparison succeeded.
pub fn error_plot(comparison: &Comparison) -> Result<Figure> {
    let summaries = comparison.summaries();
    let centers = |summary: &Summary| summary.centers() as f64;
    let seconds = |summary: &Summary| summary.seconds().median();
    let given = |summary: &Summary| Some(quartiles(summary.mse()));
    let mean = |summary: &Summary| Some([summary.mse().mean(); 3]);
    let held_out = |summary: &Summary| summary.holdout_mse().map(quartiles);

    let mut panels = vec![
        panel(summaries, "Median error", ("centers", &centers), &given)?,
        panel(summaries, "Mean error", ("centers", &centers), &mean)?,
    ];
    // Time buys accuracy on new points, where those were measured.
    if summaries.iter().any(|summary| held_out(summary).is_some()) {
        panels.push(panel(
            summaries,
            "Median error on held-out points",
            ("centers", &centers),
            &held_out,
        )?);
        panels.push(panel(
            summaries,
            "Held-out error against time",
            ("seconds", &seconds),
            &held_out,
        )?);
    } else {
        panels.push(panel(
            summaries,
            "Median error against time",
            ("seconds", &seconds),
            &given,
        )?);
    }
    let figure = Figure::panels(if panels.len() == 4 { 2 } else { 3 }, panels);
    Ok(match summaries.iter().map(Summary::trials).max() {
        Some(trials @ 2..) => {
            figure.captioned(&format!("Bands span the quartiles of {trials} trials."))
        }
        _ => figure,
    })
}

fn quartiles(statistics: Statistics) -> [f64; 3] {
    [
        statistics.lower_quartile(),
        statistics.median(),
        statistics.upper_quartile(),
    ]
}

/// One chart, of the low end, middle and high end that `error` gives for each summary.
fn panel(
    summaries: &[Summary],
    title: &str,
    (label, x): (&str, &dyn Fn(&Summary) -> f64),
    error: &dyn Fn(&Summary) -> Option<[f64; 3]>,
) -> Result<Figure> {
    // An interpolating fit has an error at rounding level, which would flatten the other lines.
    let errors = || summaries.iter().filter_map(error).flatten();
    let floor = span(errors())[1] * 1e-14;
    let mut y = Axis::log("mean squared error");
    if floor > 0.0 {
        let scale = Scale::new(span(errors().filter(|&error| error > floor)), true, 0.06)?;
        y = y.range(scale.min, scale.max);
    }
    let mut chart = LineChart::new(Axis::log(label), y)
        .title(title)
        .size(340.0, 290.0);
    let mut methods: Vec<_> = summaries
        .iter()
        .map(|summary| (summary.method(), summary.method_name()))
        .collect();
    methods.sort_unstable();
    methods.dedup();
    for (index, &(method, name)) in methods.iter().enumerate() {
        let of_method = summaries
            .iter()
            .filter(|summary| summary.method_name() == name);
        let mut rows: Vec<_> = of_method
            .filter_map(|summary| Some((summary, error(summary)?)))
            .collect();
        rows.sort_by_key(|(summary, _)| summary.centers());
        let earlier = methods[..index]
            .iter()
            .filter(|(other, _)| !STYLED.contains(other))
            .count();
        let points = rows.iter().map(|(summary, error)| [x(summary), error[1]]);
        let mut series = Series::new(name, points).styled_as(method, earlier);
        // Times need not rise with the centers, and a band cannot double back.
        if label == "centers" {
            series = series.band(rows.iter().map(|(_, error)| [error[0], error[2]]));
        }
        if !rows.is_empty() {
            chart = chart.series(series);
        }
    }
    chart.figure()
}
