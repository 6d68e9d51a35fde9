//! A spline's numbers in the user's own coordinates.

use crate::{Points, Spline};

impl Spline {
    /// The coefficients of [`Spline::affine_part`] in the user's coordinates: a row with its value
    /// at zero, then a row with its slope along each axis. There is a column for each value.
    ///
    /// Far from zero the constant cancels against the slopes, so use the spline itself to evaluate.
    pub fn affine_coefficients(&self) -> Points {
        let part = self.affine_part();
        let slope = |axis: usize, column: usize| part.affine().row(axis + 1)[column] / self.scale();
        part.affine().map(|row, column, constant| match row {
            0 => {
                let origin = self.origin().iter().enumerate();
                let rises = origin.map(|(axis, at)| slope(axis, column) * at);
                constant - rises.sum::<f64>()
            }
            _ => slope(row - 1, column) * self.axis_scales()[row - 1],
        })
    }
}
