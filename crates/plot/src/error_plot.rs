//! The errors of a comparison of methods.

use thinplate::{Comparison, Goal, Method, Smoothing, Statistics, Summary};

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

/// Draws each method's error against the number of centers and against time, and marks what is
/// recommended. On held-out points the exact fit is drawn as the line to reach. A search shows the
/// rmse that it ranks by, and any other comparison the median and the mean of the squared error.
///
/// # Errors
/// If no fit of the comparison succeeded.
pub fn error_plot(comparison: &Comparison) -> Result<Figure> {
    use Across::{Centers, Seconds};
    use Measure::{HeldOut, Mean, Median, Rmse};
    let charts: &[_] = if comparison.is_search() {
        &[
            ("Error against size", Centers, Rmse),
            ("Error against time", Seconds, Rmse),
        ]
    } else if comparison.held_out() > 0 {
        // Time buys accuracy on new points, where those were measured.
        &[
            ("Median error", Centers, Median),
            ("Mean error", Centers, Mean),
            ("Median error on held-out points", Centers, HeldOut),
            ("Held-out error against time", Seconds, HeldOut),
        ]
    } else {
        &[
            ("Median error", Centers, Median),
            ("Mean error", Centers, Mean),
            ("Median error against time", Seconds, Median),
        ]
    };
    let mut panels = Vec::new();
    for &(title, across, measure) in charts {
        let panel = Panel {
            comparison,
            across,
            measure,
        };
        panels.push(panel.draw(title)?);
    }
    let figure = Figure::panels(if panels.len() == 3 { 3 } else { 2 }, panels);
    match comparison.summaries().iter().map(Summary::trials).max() {
        Some(trials @ 2..) if !comparison.is_search() => {
            Ok(figure.captioned(&format!("Bands span the quartiles of {trials} trials.")))
        }
        _ => Ok(figure),
    }
}

fn quartiles(statistics: Statistics) -> [f64; 3] {
    [
        statistics.lower_quartile(),
        statistics.median(),
        statistics.upper_quartile(),
    ]
}

#[derive(Clone, Copy, PartialEq)]
enum Across {
    Centers,
    Seconds,
}

#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Median,
    Mean,
    HeldOut,
    Rmse,
}

/// One chart.
struct Panel<'a> {
    comparison: &'a Comparison,
    across: Across,
    measure: Measure,
}

impl Panel<'_> {
    fn x(&self, summary: &Summary) -> f64 {
        match self.across {
            Across::Centers => summary.centers() as f64,
            Across::Seconds => summary.seconds().median(),
        }
    }

    /// The low end, the middle and the high end of the error.
    fn error(&self, summary: &Summary) -> [f64; 3] {
        match self.measure {
            Measure::Median => quartiles(summary.mse()),
            Measure::Mean => [summary.mse().mean(); 3],
            Measure::HeldOut => quartiles(summary.holdout_mse().unwrap_or(summary.mse())),
            Measure::Rmse => [summary.rmse(); 3],
        }
    }

    fn point(&self, summary: &Summary) -> [f64; 2] {
        [self.x(summary), self.error(summary)[1]]
    }

    fn is_held_out(&self) -> bool {
        matches!(self.measure, Measure::HeldOut | Measure::Rmse) && self.comparison.held_out() > 0
    }

    fn y_axis(&self) -> Result<Axis> {
        let axis = Axis::log(match self.measure {
            Measure::Rmse if self.is_held_out() => "rmse on held-out points",
            Measure::Rmse => "rmse",
            Measure::Median | Measure::Mean | Measure::HeldOut => "mean squared error",
        });
        // An interpolating fit has an error at rounding level, which would flatten the other lines.
        let summaries = self.comparison.summaries();
        let errors = || summaries.iter().flat_map(|summary| self.error(summary));
        let floor = span(errors())[1] * 1e-14;
        if floor <= 0.0 {
            return Ok(axis);
        }
        let scale = Scale::new(span(errors().filter(|&error| error > floor)), true, 0.06)?;
        Ok(axis.range(scale.min, scale.max))
    }

    fn draw(&self, title: &str) -> Result<Figure> {
        let (summaries, is_search) = (self.comparison.summaries(), self.comparison.is_search());
        let x = Axis::log(if self.across == Across::Centers {
            "centers"
        } else {
            "seconds"
        });
        let (width, height) = if is_search {
            (420.0, 340.0)
        } else {
            (340.0, 290.0)
        };
        let mut chart = LineChart::new(x, self.y_axis()?)
            .title(title)
            .size(width, height);
        let mut lines: Vec<&[Summary]> = summaries
            .chunk_by(|a, b| (a.method_name(), a.smoothing()) == (b.method_name(), b.smoothing()))
            .collect();
        lines.sort_by_key(|line| (line[0].method(), line[0].method_name()));
        for (index, line) in lines.iter().enumerate() {
            let (method, mut name) = (line[0].method(), line[0].method_name().to_owned());
            if is_search && line[0].smoothing() != Smoothing::default() {
                name = format!("{name}, smoothing {}", line[0].smoothing());
            }
            let earlier = lines[..index]
                .iter()
                .filter(|other| !STYLED.contains(&other[0].method()))
                .count();
            let mut series = Series::new(&name, line.iter().map(|summary| self.point(summary)))
                .styled_as(method, earlier);
            // Times need not rise with the centers, and a band cannot double back.
            if self.across == Across::Centers && !is_search {
                let errors = line.iter().map(|summary| self.error(summary));
                series = series.band(errors.map(|[low, _, high]| [low, high]));
            }
            if method == Method::Exact && self.is_held_out() {
                let ends = span(summaries.iter().map(|summary| self.x(summary)));
                let level = Series::of_method(method, ends.map(|x| [x, self.point(&line[0])[1]]))
                    .named(&name)
                    .without_markers();
                // Of two exact fits, the one without smoothing is not the line to reach.
                let is_outdone = lines
                    .get(index + 1)
                    .is_some_and(|next| next[0].method() == method);
                chart = chart.series(if is_outdone { level.dashed() } else { level });
                series = series.named("");
            }
            chart = chart.series(series);
        }
        for recommendation in self.comparison.advice().recommendations() {
            let name = match recommendation.goals() {
                _ if !is_search => "recommended",
                [Goal::Accuracy] => "most accurate",
                [Goal::Size] => "smallest, nearly as good",
                [Goal::Time] => "quickest, nearly as good",
                _ => "smallest and quickest, nearly as good",
            };
            chart = chart.mark(name, self.point(recommendation.summary()));
        }
        chart.figure()
    }
}
