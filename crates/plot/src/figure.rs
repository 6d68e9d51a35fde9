//! A finished drawing, and how several make one.

use std::path::Path;

use crate::canvas::{Align, Canvas, Marker, Point};
use crate::color::{Color, GRAY, INK};
use crate::text::{self, HEADING, NORMAL, SMALL};
use crate::{Error, Format, Result, render};

const MARGIN: f64 = 12.0;
const GAP: f64 = 14.0;
const LEADING: f64 = 1.45;

/// An entry of the legend.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Key {
    pub name: String,
    pub color: Color,
    pub marker: Option<(Marker, f64)>,
    pub stroke: Stroke,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stroke {
    None,
    Solid,
    Dashed,
}

impl Stroke {
    pub(crate) fn draw(self, canvas: &mut Canvas, points: &[Point], color: Color) {
        match self {
            Self::None => {}
            Self::Solid => canvas.line(points, 1.6, color),
            Self::Dashed => canvas.dashed_line(points, 1.6, color),
        }
    }
}

/// A drawing that can be joined with others and rendered as PNG or SVG.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    size: Point,
    canvas: Canvas,
    // The legend and the captions are laid out last, so that panels can share them.
    legend: Vec<Key>,
    captions: Vec<String>,
}

impl Figure {
    pub(crate) fn new(size: Point, canvas: Canvas) -> Self {
        Self {
            size,
            canvas,
            ..Self::default()
        }
    }

    /// Arranges `panels` in a grid with this number of `columns`, above one legend and their captions.
    pub fn panels(columns: usize, panels: impl IntoIterator<Item = Figure>) -> Self {
        let columns = columns.max(1);
        let panels: Vec<Figure> = panels.into_iter().collect();
        let widest = |column| {
            panels
                .iter()
                .skip(column)
                .step_by(columns)
                .fold(0.0, |w, p| p.size[0].max(w))
        };
        let widths: Vec<f64> = (0..columns.min(panels.len())).map(widest).collect();
        let tallest = |row: &[Figure]| row.iter().fold(0.0, |h, p| p.size[1].max(h));
        let heights: Vec<f64> = panels.chunks(columns).map(tallest).collect();
        let start = |sides: &[f64]| sides.iter().map(|side| side + GAP).sum::<f64>();

        let size = [&widths, &heights].map(|sides| (start(sides) - GAP).max(0.0));
        let mut whole = Self::new(size, Canvas::default());
        for (index, panel) in panels.into_iter().enumerate() {
            let (row, column) = (index / columns, index % columns);
            let left = start(&widths[..column]) + (widths[column] - panel.size[0]) / 2.0;
            whole
                .canvas
                .place(panel.canvas, [left, start(&heights[..row])]);
            whole = panel.legend.into_iter().fold(whole, Self::with_key);
            for caption in &panel.captions {
                whole = whole.captioned(caption);
            }
        }
        whole
    }

    /// Puts a heading above. Lines after its first are set smaller.
    #[must_use]
    pub fn titled(mut self, title: &str) -> Self {
        let width = self.size[0];
        self.canvas = self.canvas.moved([0.0, 8.0]);
        self.size[1] += 8.0;
        self.titled_over(title, [0.0, width], HEADING)
    }

    /// Centers the heading over a part of the width.
    pub(crate) fn titled_over(mut self, title: &str, [left, right]: [f64; 2], size: f64) -> Self {
        let middle = (left + right) / 2.0;
        let room = (2.0 * middle.min(self.size[0] - middle)).max(100.0);
        let mut canvas = Canvas::default();
        let mut height = 0.0;
        for (index, paragraph) in title.lines().enumerate() {
            let (size, color) = if index == 0 {
                (size, INK)
            } else {
                (SMALL, GRAY)
            };
            for line in text::wrap(paragraph, size, room) {
                let at = [middle, height + size * 0.6];
                canvas.text(&line, at, size, Align::Center, color);
                height += size * LEADING;
            }
        }
        canvas.place(self.canvas, [0.0, height]);
        self.canvas = canvas;
        self.size[1] += height;
        self
    }

    /// Adds a note in small type at the foot.
    #[must_use]
    pub fn captioned(mut self, caption: &str) -> Self {
        if !self.captions.iter().any(|known| known == caption) {
            self.captions.push(caption.into());
        }
        self
    }

    pub(crate) fn with_key(mut self, key: Key) -> Self {
        let is_same = |known: &Key| known.name == key.name && known.color == key.color;
        if !self.legend.iter().any(is_same) {
            self.legend.push(key);
        }
        self
    }

    /// Adds a marker to the legend.
    pub(crate) fn with_marker(self, name: &str, marker: Marker, radius: f64, color: Color) -> Self {
        self.with_key(Key {
            name: name.into(),
            color,
            marker: Some((marker, radius)),
            stroke: Stroke::None,
        })
    }

    /// The bytes of a file. The same figure always gives the same bytes.
    ///
    /// # Errors
    /// If the figure has too many pixels for a PNG.
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        let width = self
            .legend
            .iter()
            .map(Key::width)
            .fold(self.size[0].max(240.0), f64::max);
        let indent = (width - self.size[0]) / 2.0;
        let mut body = self.canvas.clone().moved([indent, 0.0]);
        let mut height = self.draw_legend(&mut body, width, self.size[1]);
        if !self.captions.is_empty() {
            height += 6.0;
            for line in text::wrap(&self.captions.join(" "), SMALL, width) {
                let at = [width / 2.0, height + SMALL * 0.7];
                body.text(&line, at, SMALL, Align::Center, GRAY);
                height += SMALL * LEADING;
            }
        }
        let size = [width, height].map(|side| side + 2.0 * MARGIN);
        render::render(&body.moved([MARGIN; 2]), size, format)
    }

    /// Writes the figure, whole or not at all, in the format that the extension of `path` names.
    ///
    /// # Errors
    /// As [`Format::from_path`] and [`Figure::render`], or if the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let bytes = self.render(Format::from_path(path.as_ref())?)?;
        thinplate_io::write_bytes(path, &bytes).map_err(Error::File)
    }

    /// Draws the keys in centered rows from `top` down, and returns where they end.
    fn draw_legend(&self, canvas: &mut Canvas, width: f64, top: f64) -> f64 {
        if self.legend.is_empty() {
            return top;
        }
        let column_widths = |columns: usize| -> Vec<f64> {
            let keys = |column| self.legend.iter().skip(column).step_by(columns);
            (0..columns)
                .map(|column| keys(column).map(Key::width).fold(0.0, f64::max))
                .collect()
        };
        let fits = |widths: &Vec<f64>| widths.iter().sum::<f64>() <= width;
        let widths = (1..=self.legend.len())
            .map(|rows| column_widths(self.legend.len().div_ceil(rows)))
            .find(fits)
            .unwrap_or_else(|| column_widths(1));
        let mut y = top;
        for row in self.legend.chunks(widths.len()) {
            y += NORMAL * LEADING;
            let mut x = (width - widths.iter().sum::<f64>()) / 2.0;
            for (key, width) in row.iter().zip(&widths) {
                key.draw(canvas, [x, y]);
                x += width;
            }
        }
        y + NORMAL * 0.7
    }
}

impl Key {
    fn width(&self) -> f64 {
        text::width(&self.name, NORMAL) + 54.0
    }

    fn draw(&self, canvas: &mut Canvas, [x, y]: Point) {
        self.stroke
            .draw(canvas, &[[x + 6.0, y], [x + 32.0, y]], self.color);
        if let Some((marker, radius)) = self.marker {
            let middle = if self.stroke == Stroke::None {
                26.0
            } else {
                19.0
            };
            canvas.marker(marker, [x + middle, y], radius, self.color);
        }
        canvas.text(&self.name, [x + 38.0, y], NORMAL, Align::Left, INK);
    }
}
