//! Line charts.

use crate::canvas::{Align, Marker, Point, Shape};
use crate::color::{Color, GRAY, INK, SERIES, WHITE};
use crate::figure::{Key, Stroke};
use crate::frame::Frame;
use crate::scale::{Scale, span};
use crate::text::{self, SMALL};
use crate::{Error, Figure, Result};

/// The markers of the series. Most are hollow, so that series which coincide all show. Their number
/// shares no factor with the number of colors, so that combinations repeat late.
const MARKERS: [Marker; 7] = [
    Marker::Dot,
    Marker::Square,
    Marker::Triangle,
    Marker::Diamond,
    Marker::Ring,
    Marker::Cross,
    Marker::Plus,
];
const MARKER_RADIUS: f64 = 3.3;

/// The outlines around marked points.
const MARKS: [Marker; 3] = [Marker::Ring, Marker::Square, Marker::Diamond];
const MARK_RADIUS: f64 = 9.0;

/// An axis of a [`LineChart`].
#[derive(Clone, Debug)]
pub struct Axis {
    label: String,
    log: bool,
    range: Option<[f64; 2]>,
}

impl Axis {
    /// An axis with equal steps for equal differences.
    pub fn linear(label: &str) -> Self {
        Self {
            label: label.into(),
            log: false,
            range: None,
        }
    }

    /// An axis with equal steps for equal ratios.
    pub fn log(label: &str) -> Self {
        Self {
            log: true,
            ..Self::linear(label)
        }
    }

    /// Fixes the ends, which otherwise follow the data. An arrow marks each point beyond them.
    #[must_use]
    pub fn range(mut self, min: f64, max: f64) -> Self {
        self.range = Some([min, max]);
        self
    }

    fn scale(&self, values: impl Iterator<Item = f64>) -> Result<Scale> {
        match self.range {
            Some([min, max]) if min > max || (self.log && min <= 0.0) => Err(Error::unsupported(
                format!("the axis \"{}\" cannot run from {min} to {max}", self.label),
            )),
            Some(range) => Scale::new(range, self.log, 0.0),
            None => match span(values.filter(|&value| !self.log || value > 0.0)) {
                [min, max] if min > max => Scale::new([1.0; 2], self.log, 0.0),
                range => Scale::new(range, self.log, 0.05),
            },
        }
    }
}

/// A named line of a [`LineChart`].
#[derive(Clone, Debug)]
pub struct Series {
    name: String,
    points: Vec<Point>,
    bars: Vec<[f64; 2]>,
    band: Vec<[f64; 2]>,
    style: Option<usize>,
    stroke: Stroke,
    markers: bool,
}

impl Series {
    /// A line through `points`, each `[x, y]`. Without a name it stays out of the legend.
    pub fn new(name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self {
            name: name.into(),
            points: points.into_iter().collect(),
            bars: Vec::new(),
            band: Vec::new(),
            style: None,
            stroke: Stroke::Solid,
            markers: true,
        }
    }

    /// Changes the name in the legend.
    #[must_use]
    pub fn named(mut self, name: &str) -> Self {
        self.name = name.into();
        self
    }

    /// Picks the color and marker by number. The default is the series' place in its chart.
    #[must_use]
    pub fn style(mut self, index: usize) -> Self {
        self.style = Some(index);
        self
    }

    /// Dashes the line.
    #[must_use]
    pub fn dashed(mut self) -> Self {
        self.stroke = Stroke::Dashed;
        self
    }

    /// Draws the line alone.
    #[must_use]
    pub fn without_markers(mut self) -> Self {
        self.markers = false;
        self
    }

    /// Adds an error bar, `[low, high]`, to each point.
    #[must_use]
    pub fn bars(mut self, bars: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.bars = bars.into_iter().collect();
        self
    }

    /// Shades a band, given as `[low, high]` at each point.
    #[must_use]
    pub fn band(mut self, band: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.band = band.into_iter().collect();
        self
    }

    fn heights(&self) -> impl Iterator<Item = f64> {
        let spreads = self.bars.iter().chain(&self.band).flatten().copied();
        self.points.iter().map(|point| point[1]).chain(spreads)
    }

    fn key(&self, place: usize) -> Key {
        let style = self.style.unwrap_or(place);
        Key {
            name: self.name.clone(),
            color: SERIES[style % SERIES.len()],
            marker: self
                .markers
                .then_some((MARKERS[style % MARKERS.len()], MARKER_RADIUS)),
            stroke: self.stroke,
        }
    }

    fn draw_band(&self, frame: &mut Frame, color: Color) {
        // Short steps, so that cutting the corners at the frame cuts the band in the right place.
        const STEPS: usize = 24;
        let edge = |side: usize| -> Vec<Point> {
            let corners = self.points.iter().zip(&self.band);
            let corners: Vec<Point> = corners
                .map(|(point, ends)| frame.pixel([point[0], ends[side]]))
                .collect();
            let steps = corners.windows(2).flat_map(|pair| {
                let steps = if pair.iter().all(|&corner| frame.contains(corner)) {
                    1
                } else {
                    STEPS
                };
                (0..=steps)
                    .map(move |i| crate::canvas::between(pair[0], pair[1], i as f64 / steps as f64))
            });
            steps.map(|pixel| frame.clamp(pixel)).collect()
        };
        let mut outline: Vec<Point> = edge(0)
            .into_iter()
            .chain(edge(1).into_iter().rev())
            .collect();
        outline.dedup();
        if outline.len() > 2 {
            frame
                .canvas
                .add(Shape::Polygon { opacity: 0.15 }, outline, color);
        }
    }

    fn draw_bars(&self, frame: &mut Frame, color: Color) {
        // A band at a lone point has no width, so it is drawn as a bar.
        let bars = if self.points.len() == 1 && self.bars.is_empty() {
            &self.band
        } else {
            &self.bars
        };
        for (point, ends) in self.points.iter().zip(bars) {
            let ends = ends.map(|y| [point[0], y]);
            frame.line(&ends, 1.0, color);
            for [x, y] in ends.map(|end| frame.pixel(end)) {
                if frame.contains([x, y]) {
                    frame.canvas.line([[x - 3.5, y], [x + 3.5, y]], 1.0, color);
                }
            }
        }
    }

    /// Draws the line and its markers, and tells whether a point lies off the axes.
    fn draw_line(&self, frame: &mut Frame, key: &Key, labels: &mut Vec<Point>) -> bool {
        for piece in frame.clip(&self.points) {
            key.stroke.draw(&mut frame.canvas, &piece, key.color);
        }
        let Some((marker, radius)) = key.marker else {
            return false;
        };
        let mut leaves = false;
        for &point in &self.points {
            let pixel = frame.pixel(point);
            if frame.contains(pixel) {
                frame.canvas.marker(marker, pixel, radius, key.color);
                continue;
            }
            leaves = true;
            let edge = frame.clamp(pixel);
            let angle = (pixel[1] - edge[1]).atan2(pixel[0] - edge[0]);
            let tip = [edge[0] - 6.0 * angle.cos(), edge[1] - 6.0 * angle.sin()];
            frame
                .canvas
                .marker(Marker::Arrow(angle), tip, 4.2, key.color);
            if pixel[1] < 0.0 {
                let label = text::number(point[1]);
                let width = text::width(&label, SMALL);
                let mut at = [(tip[0] + 7.0).min(frame.size[0] - width - 2.0), 17.0];
                while labels
                    .iter()
                    .any(|end| end[1] == at[1] && (end[0] - at[0]).abs() < width + 14.0)
                {
                    at[1] += SMALL + 2.0;
                }
                let ground = [
                    [at[0] - 1.0, at[1] - 6.0],
                    [at[0] + width + 1.0, at[1] + 6.0],
                ];
                frame.canvas.add(Shape::Rectangle, ground, WHITE);
                frame.canvas.text(&label, at, SMALL, Align::Left, key.color);
                labels.push(at);
            }
        }
        leaves
    }
}

/// Named series on linear or logarithmic axes, with a legend below.
#[derive(Clone, Debug)]
pub struct LineChart {
    axes: [Axis; 2],
    title: String,
    series: Vec<Series>,
    marks: Vec<(String, Point)>,
    size: Point,
}

impl LineChart {
    /// An empty chart.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            axes: [x, y],
            title: String::new(),
            series: Vec::new(),
            marks: Vec::new(),
            size: [480.0, 360.0],
        }
    }

    /// Sets the heading. Lines after its first are set smaller.
    #[must_use]
    pub fn title(mut self, title: &str) -> Self {
        self.title = title.into();
        self
    }

    /// Adds a series.
    #[must_use]
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Draws a large outline around a point, and names it in the legend.
    pub(crate) fn mark(mut self, name: &str, point: Point) -> Self {
        self.marks.push((name.into(), point));
        self
    }

    /// Sets the size of the plotting area, in pixels. The default is 480 by 360, and each side
    /// is kept within 100 and 4,000.
    #[must_use]
    pub fn size(mut self, width: f64, height: f64) -> Self {
        self.size = [width, height].map(|side| side.clamp(100.0, 4000.0));
        self
    }

    /// Draws the chart.
    ///
    /// # Errors
    /// If there is no point, a number is not finite, a series has more or fewer bars than points,
    /// or the range of an axis is impossible.
    pub fn figure(&self) -> Result<Figure> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let xs = || points().map(|point| point[0]);
        let ys = || self.series.iter().flat_map(Series::heights);
        if xs().next().is_none() {
            return Err(Error::NothingToDraw);
        }
        if !xs().chain(ys()).chain(self.size).all(f64::is_finite) {
            return Err(Error::NotFinite);
        }
        for series in &self.series {
            let fits = |ends: &[[f64; 2]]| ends.is_empty() || ends.len() == series.points.len();
            if !(fits(&series.bars) && fits(&series.band)) {
                return Err(Error::unsupported(format!(
                    "the series \"{}\" needs one interval for each point",
                    series.name
                )));
            }
        }

        let [x, y] = &self.axes;
        let mut frame = Frame::new([x.scale(xs())?, y.scale(ys())?], self.size);
        frame.rule();
        let keys: Vec<Key> = self
            .series
            .iter()
            .enumerate()
            .map(|(place, series)| series.key(place))
            .collect();
        for (series, key) in self.series.iter().zip(&keys) {
            series.draw_band(&mut frame, key.color);
        }
        let (mut leaves, mut labels) = (false, Vec::new());
        for (series, key) in self.series.iter().zip(&keys) {
            series.draw_bars(&mut frame, key.color);
            leaves |= series.draw_line(&mut frame, key, &mut labels);
        }
        let marks = self.marks.iter().zip(MARKS.into_iter().cycle());
        for ((_, point), marker) in marks.clone() {
            let pixel = frame.pixel(*point);
            frame.canvas.marker(marker, pixel, MARK_RADIUS, INK);
        }
        let figure = frame.finish(&self.title, Some([&x.label, &y.label]));
        let figure = keys
            .into_iter()
            .filter(|key| !key.name.is_empty())
            .fold(figure, Figure::with_key);
        let figure = marks.fold(figure, |figure, ((name, _), marker)| {
            figure.with_marker(name, marker, 6.0, INK)
        });
        let up = Marker::Arrow(-std::f64::consts::FRAC_PI_2);
        Ok(if leaves {
            figure.with_marker("off the axis", up, 4.2, GRAY)
        } else {
            figure
        })
    }
}
