//! A list of marks, in pixels from the top left corner.

use std::f64::consts::TAU;

use crate::color::{Color, WHITE};
use crate::text;

pub(crate) type Point = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Align {
    Left,
    Center,
    Right,
    /// Text that is centered and reads upward.
    Upward,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Line {
        width: f64,
    },
    Polygon {
        opacity: f64,
    },
    /// A filled rectangle between two opposite corners.
    Rectangle,
    Disk {
        radius: f64,
    },
    /// A line of text, anchored halfway up its lowercase letters.
    Text {
        text: String,
        size: f64,
        align: Align,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mark {
    pub shape: Shape,
    pub points: Vec<Point>,
    pub color: Color,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Marker {
    Dot,
    Ring,
    /// A dot with a white rim, to show on any ground.
    Bead,
    Square,
    Diamond,
    Triangle,
    Plus,
    Cross,
    /// A filled triangle that points along this angle, clockwise from the right.
    Arrow(f64),
}

/// Marks in the order they are painted.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Canvas {
    pub marks: Vec<Mark>,
}

impl Canvas {
    pub fn add(&mut self, shape: Shape, points: impl Into<Vec<Point>>, color: Color) {
        self.marks.push(Mark {
            shape,
            points: points.into(),
            color,
        });
    }

    pub fn line(&mut self, points: impl Into<Vec<Point>>, width: f64, color: Color) {
        self.add(Shape::Line { width }, points, color);
    }

    pub fn dashed_line(&mut self, points: &[Point], width: f64, color: Color) {
        const DASH: f64 = 6.0;
        const PERIOD: f64 = 10.0;
        let mut phase = 0.0;
        for pair in points.windows(2) {
            let length = distance(pair[0], pair[1]);
            let mut start = -phase;
            while start < length {
                let ends = [start.max(0.0), (start + DASH).min(length)];
                if ends[0] < ends[1] {
                    let dash = ends.map(|at| between(pair[0], pair[1], at / length));
                    self.line(dash, width, color);
                }
                start += PERIOD;
            }
            phase = (phase + length) % PERIOD;
        }
    }

    pub fn outline(&mut self, [left, top]: Point, [right, bottom]: Point, color: Color) {
        let corners = [
            [left, top],
            [right, top],
            [right, bottom],
            [left, bottom],
            [left, top],
        ];
        self.line(corners, 0.9, color);
    }

    pub fn text(&mut self, text: &str, at: Point, size: f64, align: Align, color: Color) {
        if !text.is_empty() {
            let text = text::printable(text);
            self.add(Shape::Text { text, size, align }, [at], color);
        }
    }

    pub fn marker(&mut self, marker: Marker, at: Point, radius: f64, color: Color) {
        let width = (0.45 * radius).clamp(0.7, 1.3);
        // A closed regular polygon, with its first corner `first` turns from the right.
        let corners = |sides: usize, first: f64, stretch: f64| -> Vec<Point> {
            let corner = |i| (TAU * (first + i as f64 / sides as f64)).sin_cos();
            let place = |(sin, cos): (f64, f64)| {
                [
                    at[0] + stretch * radius * cos,
                    at[1] + stretch * radius * sin,
                ]
            };
            (0..=sides).map(corner).map(place).collect()
        };
        match marker {
            Marker::Dot => self.add(Shape::Disk { radius }, [at], color),
            Marker::Bead => {
                self.marker(Marker::Dot, at, 1.35 * radius, WHITE);
                self.marker(Marker::Dot, at, radius, color);
            }
            Marker::Ring => self.line(corners(20, 0.0, 1.0), width.min(1.0), color),
            Marker::Square => self.line(corners(4, 0.125, 1.4), width, color),
            Marker::Diamond => self.line(corners(4, 0.0, 1.4), width, color),
            Marker::Triangle => self.line(corners(3, 0.75, 1.4), width, color),
            Marker::Plus | Marker::Cross => {
                let ends = corners(4, if marker == Marker::Plus { 0.0 } else { 0.125 }, 1.3);
                self.line([ends[0], ends[2]], width, color);
                self.line([ends[1], ends[3]], width, color);
            }
            Marker::Arrow(angle) => {
                let triangle = &corners(3, angle / TAU, 1.4)[..3];
                self.add(Shape::Polygon { opacity: 1.0 }, triangle, color);
            }
        }
    }

    /// The same marks, with their origin at `offset`.
    pub fn moved(mut self, offset: Point) -> Self {
        for point in self.marks.iter_mut().flat_map(|mark| &mut mark.points) {
            *point = [point[0] + offset[0], point[1] + offset[1]];
        }
        self
    }

    /// Paints `other` with its origin at `offset`.
    pub fn place(&mut self, other: Canvas, offset: Point) {
        self.marks.extend(other.moved(offset).marks);
    }
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The point that is `share` of the way from `from` to `to`. A share above 1 lies beyond `to`.
pub(crate) fn between(from: Point, to: Point, share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}
