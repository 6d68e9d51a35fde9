//! A square grid over a shape, to be drawn bent.

use thinplate::Points;

use crate::Result;
use crate::canvas::Point;
use crate::color::Color;
use crate::frame::Frame;
use crate::thin::Coverage;

/// Straight pieces along each side of a cell, so that bent lines look smooth.
const PIECES: usize = 6;

/// The first two coordinates of every row.
pub(crate) fn planar(points: &Points) -> Vec<Point> {
    points.rows().map(|row| [row[0], row[1]]).collect()
}

/// The lines of a grid, as runs of nodes.
pub(crate) struct Lattice {
    pub nodes: Vec<Point>,
    lines: Vec<std::ops::Range<usize>>,
}

impl Lattice {
    /// Covers `shape` with a grid that has this number of `cells` along its longer side.
    pub fn over(shape: &Points, cells: usize) -> Self {
        let (min, max) = shape.bounds();
        let side = shape.extent() / cells as f64;
        let counts =
            [0, 1].map(|axis| ((max[axis] - min[axis]) / side - 1e-6).ceil().max(1.0) as usize);
        let at = |axis: usize, cells: f64| {
            (min[axis] + max[axis]) / 2.0 + side * (cells - counts[axis] as f64 / 2.0)
        };
        let coverage = Coverage::new(shape);
        let covered = |x: usize, y: usize| {
            x < counts[0]
                && y < counts[1]
                && coverage.contains([at(0, x as f64 + 0.5), at(1, y as f64 + 0.5)])
        };

        let mut lattice = Self {
            nodes: Vec::new(),
            lines: Vec::new(),
        };
        for along in 0..2 {
            for line in 0..=counts[1 - along] {
                let beside = |step: usize, line: usize| match along {
                    0 => covered(step, line),
                    _ => covered(line, step),
                };
                let drawn =
                    |&step: &usize| beside(step, line) || (line > 0 && beside(step, line - 1));
                let steps: Vec<usize> = (0..counts[along]).filter(drawn).collect();
                for run in steps.chunk_by(|a, b| a + 1 == *b) {
                    let start = lattice.nodes.len();
                    for piece in run[0] * PIECES..=(run[0] + run.len()) * PIECES {
                        let mut node = [at(1 - along, line as f64); 2];
                        node[along] = at(along, piece as f64 / PIECES as f64);
                        lattice.nodes.push(node);
                    }
                    lattice.lines.push(start..lattice.nodes.len());
                }
            }
        }
        lattice
    }

    pub fn points(&self) -> Result<Points> {
        Ok(Points::from_rows(&self.nodes)?)
    }

    /// Each pair of nodes that follow one another on a line.
    pub fn neighbors(&self) -> impl Iterator<Item = [usize; 2]> {
        self.lines
            .iter()
            .flat_map(|line| (line.start + 1..line.end).map(|node| [node - 1, node]))
    }

    /// Cuts the lines between the neighbors that are not to be kept.
    pub fn retain(&mut self, keep: impl Fn([usize; 2]) -> bool) {
        let kept: Vec<[usize; 2]> = self.neighbors().filter(|&ends| keep(ends)).collect();
        let runs = kept.chunk_by(|before, after| before[1] == after[0]);
        self.lines = runs.map(|run| run[0][0]..run[0][1] + run.len()).collect();
    }

    /// Draws the lines with the nodes `moved` to new places.
    pub fn draw(&self, frame: &mut Frame, moved: &[Point], color: Color) {
        for line in &self.lines {
            frame.line(&moved[line.clone()], 0.7, color);
        }
    }
}
