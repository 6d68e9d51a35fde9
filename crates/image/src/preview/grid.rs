//! A deformed grid, and the places where the map folds.

use crate::plane::Point;
use crate::{Canvas, Result};

/// The grid's cells along the longer side of the source.
const CELLS: f64 = 16.0;

/// The segments that a grid line has within each cell.
const STEPS: usize = 4;

/// Grid lines and folds, in the output's pixels.
#[derive(Clone, Debug)]
pub struct DeformedGrid {
    /// A grid of nearly square cells on the source, as it is mapped.
    pub lines: Vec<Vec<Point>>,
    /// The nodes and landmarks at which the Jacobian's determinant has the wrong sign.
    pub folds: Vec<Point>,
}

impl DeformedGrid {
    /// `map` gives the output pixels of some points, and the Jacobian determinants there.
    pub(super) fn new(
        source: Canvas,
        landmarks: &[Point],
        map: impl Fn(&[Point]) -> Result<(Vec<Point>, Vec<f64>)>,
    ) -> Result<Self> {
        let sides = source.size.map(f64::from);
        let [columns, rows] = sides.map(|side| {
            (CELLS * side / sides[0].max(sides[1])).round().max(1.0) as usize * STEPS + 1
        });
        let node = |index: usize| {
            let shares = [
                (index % columns) as f64 / (columns - 1) as f64,
                (index / columns) as f64 / (rows - 1) as f64,
            ];
            source.position([0, 1].map(|axis| shares[axis] * sides[axis] - 0.5))
        };
        let landmarks = landmarks
            .iter()
            .copied()
            .filter(|&point| source.covers(source.pixel(point)));
        let (mapped, determinants) = map(&Vec::from_iter(
            (0..columns * rows).map(node).chain(landmarks),
        ))?;
        let across = (0..rows)
            .step_by(STEPS)
            .map(|row| mapped[row * columns..][..columns].to_vec());
        let down = (0..columns).step_by(STEPS).map(|column| {
            (0..rows)
                .map(|row| mapped[row * columns + column])
                .collect()
        });
        // A mirror image is no fold.
        let orientation: f64 = determinants[..columns * rows].iter().sum();
        let folds = mapped
            .iter()
            .zip(&determinants)
            .filter(|(_, determinant)| *determinant * orientation < 0.0);
        Ok(Self {
            lines: across.chain(down).collect(),
            folds: folds.map(|(place, _)| *place).collect(),
        })
    }
}
