//! Small rectangles over the points, each painted in one color.

use thinplate::Points;

use crate::Result;
use crate::canvas::{Point, Shape};
use crate::color::Color;
use crate::frame::Frame;
use crate::thin::Coverage;

/// The cells of a grid over the points' box that lie near the points.
pub(super) struct Cells {
    bounds: (Vec<f64>, Vec<f64>),
    counts: [usize; 2],
    cells: Vec<[usize; 2]>,
    pub middles: Points,
}

impl Cells {
    /// With `longest` cells along the side that is longer once the axes are multiplied by their `scales`.
    pub fn new(points: &Points, longest: f64, scales: &[f64]) -> Result<Self> {
        let scaled = points.map(|_, axis, x| x * scales[axis]);
        let (ranges, coverage) = (scaled.ranges(), Coverage::new(&scaled));
        let counts =
            [0, 1].map(|axis| (ranges[axis] / scaled.extent() * longest).ceil().max(2.0) as usize);
        let mut grid = Self {
            bounds: points.bounds(),
            counts,
            cells: Vec::new(),
            middles: points.select(&[]),
        };
        let middle = |[x, y]: [usize; 2]| grid.corner([x as f64 + 0.5, y as f64 + 0.5]);
        let is_near = |&cell: &[usize; 2]| {
            coverage.contains([0, 1].map(|axis| middle(cell)[axis] * scales[axis]))
        };
        let cells: Vec<[usize; 2]> = (0..counts[0] * counts[1])
            .map(|cell| [cell % counts[0], cell / counts[0]])
            .filter(is_near)
            .collect();
        grid.middles = Points::from_rows(&Vec::from_iter(cells.iter().copied().map(middle)))?;
        grid.cells = cells;
        Ok(grid)
    }

    fn corner(&self, cell: Point) -> Point {
        let (min, max) = &self.bounds;
        [0, 1]
            .map(|axis| min[axis] + (max[axis] - min[axis]) * cell[axis] / self.counts[axis] as f64)
    }

    /// Whether no cell is left out.
    pub fn is_whole(&self) -> bool {
        self.cells.len() == self.counts[0] * self.counts[1]
    }

    /// Paints each cell, and neighbors of one color together.
    pub fn paint(&self, frame: &mut Frame, colors: impl Iterator<Item = Color>) {
        let shaded: Vec<([usize; 2], Color)> = self.cells.iter().copied().zip(colors).collect();
        for run in shaded.chunk_by(|([x, y], color), next| ([x + 1, *y], *color) == *next) {
            let ([x, y], color) = run[0];
            let corners = [[x, y], [x + run.len(), y + 1]]
                .map(|cell| frame.clamp(frame.pixel(self.corner(cell.map(|i| i as f64)))));
            frame.canvas.add(Shape::Rectangle, corners, color);
        }
    }
}
