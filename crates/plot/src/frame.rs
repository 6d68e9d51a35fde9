//! A plotting area: data coordinates inside, axes around.

use crate::canvas::{Align, Canvas, Marker, Point, Shape, between};
use crate::color::{self, Color, FAINT, GRAY, INK};
use crate::scale::{Scale, span};
use crate::text::{self, LARGE, NORMAL, SMALL};
use crate::thin::thin;
use crate::{Error, Figure, Result};

/// The name, marker and color of one kind of point.
pub(crate) type Role = (&'static str, Marker, Color);

/// The room around a shape, as a share of its frame's longer side.
const MARGIN: f64 = 0.035;

/// The width and height of a frame for `points`, as shares of the longer. A thin shape still
/// gets room for its ticks.
pub(crate) fn proportions(points: impl Iterator<Item = Point> + Clone) -> Point {
    let sides = [0, 1]
        .map(|axis| span(points.clone().map(|point| point[axis])))
        .map(|[min, max]| max - min);
    match sides[0].max(sides[1]) {
        longer if longer > 0.0 => {
            sides.map(|side| (side / longer * (1.0 - 2.0 * MARGIN) + 2.0 * MARGIN).max(0.4))
        }
        _ => [1.0; 2],
    }
}

/// The colors that stand for a range of values.
pub(crate) struct ColorBar {
    pub scale: Scale,
    pub stops: &'static [Color],
    pub label: String,
}

impl ColorBar {
    pub fn color(&self, value: f64) -> Color {
        color::ramp(self.stops, self.scale.position(value))
    }

    /// The color of `value` if the bar is cut into this number of `shades`.
    pub fn shade(&self, value: f64, shades: f64) -> Color {
        let step = (self.scale.position(value) * shades).floor();
        color::ramp(self.stops, (step + 0.5) / shades)
    }

    /// Draws the bar down from its top left corner, and returns its width with the labels.
    fn draw(&self, canvas: &mut Canvas, left: f64, height: f64) -> f64 {
        const STEPS: usize = 64;
        let right = left + 13.0;
        for step in 0..STEPS {
            let [low, high] = [step, step + 1].map(|i| i as f64 / STEPS as f64);
            let corners = [[left, height * (1.0 - high)], [right, height * (1.0 - low)]];
            let color = color::ramp(self.stops, (low + high) / 2.0);
            canvas.add(Shape::Rectangle, corners, color);
        }
        canvas.outline([left, 0.0], [right, height], GRAY);
        let mut widest: f64 = 0.0;
        for (value, label) in self.scale.ticks((height / 45.0).max(4.0) as usize) {
            let y = height * (1.0 - self.scale.position(value));
            canvas.line([[right, y], [right + 3.0, y]], 0.9, GRAY);
            canvas.text(&label, [right + 6.0, y], SMALL, Align::Left, INK);
            widest = widest.max(text::width(&label, SMALL));
        }
        let at = [right + widest + 19.0, height / 2.0];
        canvas.text(&self.label, at, NORMAL, Align::Upward, INK);
        widest + 41.0
    }
}

/// A canvas whose rectangle from the origin to `size` shows the ranges of two scales.
pub(crate) struct Frame {
    pub canvas: Canvas,
    pub size: Point,
    pub y_down: bool,
    pub color_bar: Option<ColorBar>,
    scales: [Scale; 2],
}

impl Frame {
    pub fn new(scales: [Scale; 2], size: Point) -> Self {
        Self {
            canvas: Canvas::default(),
            size,
            y_down: false,
            color_bar: None,
            scales,
        }
    }

    /// A frame in the proportions of `points`, whose longer side is `side`.
    pub fn around(points: impl Iterator<Item = Point> + Clone, side: f64) -> Result<Self> {
        let size = proportions(points.clone()).map(|share| side * share);
        Self::fitted(points, size)
    }

    /// A frame of the given size around `points`, with one unit of length on both axes.
    pub fn fitted(points: impl Iterator<Item = Point> + Clone, size: Point) -> Result<Self> {
        let spans = [0, 1].map(|axis| span(points.clone().map(|point| point[axis])));
        if spans[0][0] > spans[0][1] {
            return Err(Error::NothingToDraw);
        }
        let margin = 2.0 * MARGIN * size[0].max(size[1]);
        let [x, y] = [0, 1].map(|axis| (spans[axis][1] - spans[axis][0]) / (size[axis] - margin));
        let unit = x.max(y);
        let [x, y] = [0, 1].map(|axis| {
            let middle = spans[axis][0].midpoint(spans[axis][1]);
            let ends = [-0.5, 0.5].map(|side| middle + side * unit * size[axis]);
            Scale::new(ends, false, 0.0)
        });
        Ok(Self::new([x?, y?], size))
    }

    pub fn pixel(&self, point: Point) -> Point {
        let [x, y] = [0, 1].map(|axis| self.scales[axis].position(point[axis]));
        [
            x * self.size[0],
            if self.y_down { y } else { 1.0 - y } * self.size[1],
        ]
    }

    pub fn contains(&self, pixel: Point) -> bool {
        // The ends of an axis belong to it, whichever way they round.
        (0..2).all(|axis| (-0.01..=self.size[axis] + 0.01).contains(&pixel[axis]))
    }

    pub fn clamp(&self, pixel: Point) -> Point {
        [0, 1].map(|axis| pixel[axis].clamp(0.0, self.size[axis]))
    }

    /// The pieces inside the frame of the line through `points`, in pixels.
    pub fn clip(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        let mut joined = false;
        for pair in points.windows(2) {
            let (from, to) = (self.pixel(pair[0]), self.pixel(pair[1]));
            let (mut enter, mut leave) = (0f64, 1f64);
            for axis in 0..2 {
                let edges = [-0.01, self.size[axis] + 0.01];
                let [first, last] =
                    span(edges.map(|edge| (edge - from[axis]) / (to[axis] - from[axis])));
                (enter, leave) = (enter.max(first), leave.min(last));
            }
            if enter <= leave {
                let ends = [enter, leave].map(|share| between(from, to, share));
                match pieces.last_mut() {
                    Some(piece) if joined => piece.push(ends[1]),
                    _ => pieces.push(ends.into()),
                }
            }
            joined = enter <= leave && leave == 1.0;
        }
        pieces
    }

    pub fn line(&mut self, points: &[Point], width: f64, color: Color) {
        for piece in self.clip(points) {
            self.canvas.line(piece, width, color);
        }
    }

    /// Draws the markers of `role` that fall inside the frame.
    pub fn scatter(&mut self, (_, marker, color): Role, radius: f64, points: &[Point]) {
        // A cross this small is a blur.
        let marker = match marker {
            Marker::Cross if radius < 1.2 => Marker::Dot,
            other => other,
        };
        for &point in points {
            let pixel = self.pixel(point);
            if self.contains(pixel) {
                self.canvas.marker(marker, pixel, radius, color);
            }
        }
    }

    /// The `points` that are left when they are [thinned](thin) to this `spacing` in pixels.
    pub fn thinned(&self, points: Vec<Point>, spacing: f64) -> Vec<Point> {
        thin(points, spacing, |point| self.pixel(point))
    }

    /// The pixel and label of each tick, as many as fit.
    fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let scale = self.scales[axis];
        let mut ticks = scale.ticks((self.size[axis] / 42.0).max(4.0) as usize);
        if axis == 0 {
            let widest = ticks
                .iter()
                .map(|(_, label)| text::width(label, SMALL))
                .fold(0.0, f64::max);
            ticks = scale.ticks((self.size[0] / (widest + 24.0).max(46.0)) as usize);
        }
        ticks
            .into_iter()
            .map(|(value, label)| (self.pixel([value; 2])[axis], label))
            .collect()
    }

    /// Draws a faint line across the frame at each tick.
    pub fn rule(&mut self) {
        for (x, _) in self.ticks(0) {
            self.canvas.line([[x, 0.0], [x, self.size[1]]], 0.8, FAINT);
        }
        for (y, _) in self.ticks(1) {
            self.canvas.line([[0.0, y], [self.size[0], y]], 0.8, FAINT);
        }
    }

    /// The figure, with a box and ticks if there are `labels` for the axes.
    pub fn finish(mut self, title: &str, labels: Option<[&str; 2]>) -> Figure {
        let [width, height] = self.size;
        let (mut left, mut right, mut bottom) = (0.0, 0.0, 0.0);
        if let Some([x_label, y_label]) = labels {
            let (x_ticks, y_ticks) = (self.ticks(0), self.ticks(1));
            let canvas = &mut self.canvas;
            canvas.outline([0.0; 2], self.size, GRAY);
            for (x, label) in x_ticks {
                canvas.line([[x, height], [x, height + 4.0]], 0.9, GRAY);
                canvas.text(&label, [x, height + 14.0], SMALL, Align::Center, INK);
                right = f64::max(right, x + text::width(&label, SMALL) / 2.0 - width);
            }
            for (y, label) in y_ticks {
                canvas.line([[-4.0, y], [0.0, y]], 0.9, GRAY);
                canvas.text(&label, [-7.0, y], SMALL, Align::Right, INK);
                left = f64::max(left, text::width(&label, SMALL));
            }
            let (below, beside) = ([width / 2.0, height + 33.0], [-left - 21.0, height / 2.0]);
            canvas.text(x_label, below, NORMAL, Align::Center, INK);
            canvas.text(y_label, beside, NORMAL, Align::Upward, INK);
            (left, bottom) = (left + 30.0, 42.0);
        }
        if let Some(bar) = &self.color_bar {
            right = right.max(14.0 + bar.draw(&mut self.canvas, width + 14.0, height));
        }
        let size = [left + width + right, height + bottom + 5.0];
        let figure = Figure::new(size, self.canvas.moved([left, 5.0]));
        figure.titled_over(title, [left, left + width], LARGE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_leaves_and_returns_is_cut_at_the_edge() {
        let unit = Scale::new([0.0, 1.0], false, 0.0).unwrap();
        let frame = Frame::new([unit; 2], [100.0; 2]);
        let pieces = frame.clip(&[[0.0, 0.5], [0.2, 0.5], [0.4, 1.5], [0.6, 1.5], [0.8, 0.5]]);
        let rounded =
            |piece: &Vec<Point>| piece.iter().map(|p| p.map(|x| x.round() as i32)).collect();
        let pieces: Vec<Vec<_>> = pieces.iter().map(rounded).collect();
        assert_eq!(
            pieces,
            [vec![[0, 50], [20, 50], [30, 0]], vec![[70, 0], [80, 50]]]
        );
    }

    #[test]
    fn a_shape_keeps_its_proportions() {
        let frame = Frame::around([[3e6, 0.0], [3e6 + 50.0, 2.0]].into_iter(), 400.0).unwrap();
        let (from, to) = (frame.pixel([3e6, 0.0]), frame.pixel([3e6 + 1.0, 1.0]));
        // Far below a pixel.
        assert!(((to[0] - from[0]) - (from[1] - to[1])).abs() < 1e-3);
    }
}
