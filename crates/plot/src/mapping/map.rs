//! A fit's values, seen from above.

use super::cells::Cells;
use super::{MappingPlot, overlay};
use crate::canvas::Marker;
use crate::color::{INK, SEQUENTIAL};
use crate::frame::{ColorBar, Frame, Role};
use crate::lattice::planar;
use crate::scale::{Scale, span};
use crate::{Error, Figure, Result};

/// The number of shades. It is small enough for their edges to show as contours.
const SHADES: f64 = 40.0;
const DATA: Role = ("data", Marker::Bead, INK);

impl MappingPlot<'_> {
    /// Colors the plane by each value column; for a mapping, by the displacements in x and y.
    ///
    /// # Errors
    /// If the source points are 3-D, or there are more than 16 columns.
    pub fn maps(&self) -> Result<Vec<Figure>> {
        if self.source.dim() != 2 {
            return Err(Error::unsupported("a map needs 2-D source points"));
        }
        let scales = self.fit.spline().axis_scales();
        let cells = Cells::new(&self.source, self.side, scales)?;
        let source = planar(&self.source);
        let map = |column: usize| {
            let ((title, label), heights) =
                (self.naming(column), self.heights(column, &cells.middles)?);
            let bar = ColorBar {
                scale: Scale::new(span(heights.iter().copied()), false, 0.0)?,
                stops: SEQUENTIAL,
                label: label.into(),
            };
            let mut frame = if scales.iter().all(|&scale| scale == 1.0) {
                self.frame(source.iter().copied())?
            } else {
                let [x, y] = [0, 1].map(|axis| {
                    Scale::new(span(source.iter().map(|point| point[axis])), false, 0.03)
                });
                Frame::new([x?, y?], [self.side; 2])
            };
            frame.y_down = self.y_down;
            cells.paint(&mut frame, heights.iter().map(|&z| bar.shade(z, SHADES)));
            let roles = Vec::from_iter(overlay(&mut frame, DATA, &source));
            frame.color_bar = Some(bar);
            let blank = if cells.is_whole() {
                ""
            } else {
                "\nblank far from the data"
            };
            Ok(self.finish(frame, &format!("{title}{blank}"), ["x", "y"], &roles))
        };
        self.value_columns()?.map(map).collect()
    }
}
