//! A fit's values, seen from above.

use super::cells::Cells;
use super::{MappingPlot, Role, scatter};
use crate::canvas::Marker;
use crate::color::{self, INK, SEQUENTIAL};
use crate::frame::{ColorBar, Frame};
use crate::lattice::planar;
use crate::scale::{Scale, span};
use crate::thin::{self, FEW};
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
        let cells = Cells::new(&self.source, self.side, self.fit.spline().axis_scales())?;
        let map = |column: usize| {
            let ((title, label), heights) =
                (self.naming(column), self.heights(column, &cells.middles)?);
            let bar = ColorBar {
                scale: Scale::new(span(heights.iter().copied()), false, 0.0)?,
                stops: SEQUENTIAL,
                label: label.into(),
            };
            let shade = |&height: &f64| {
                color::ramp(
                    SEQUENTIAL,
                    ((bar.scale.position(height) * SHADES).floor() + 0.5) / SHADES,
                )
            };
            let (source, mut roles) = (planar(&self.source), Vec::new());
            let mut frame = if self
                .fit
                .spline()
                .axis_scales()
                .iter()
                .all(|&scale| scale == 1.0)
            {
                self.frame(source.iter().copied())?
            } else {
                let [x, y] = [0, 1].map(|axis| {
                    Scale::new(span(source.iter().map(|point| point[axis])), false, 0.03)
                });
                Frame::new([x?, y?], [self.side; 2])
            };
            frame.y_down = self.y_down;
            cells.paint(&mut frame, heights.iter().map(shade));
            if source.len() <= FEW {
                scatter(
                    &mut frame,
                    DATA,
                    0.8 * thin::radius(source.len()),
                    source.iter().copied(),
                );
                roles.push(DATA);
            }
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
