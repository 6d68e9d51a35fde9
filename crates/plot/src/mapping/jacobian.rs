//! How a mapping changes areas, and where it folds.

use super::cells::Cells;
use super::{MappingPlot, overlay};
use crate::canvas::Marker;
use crate::color::{self, DIVERGING, INK};
use crate::frame::{ColorBar, Role};
use crate::lattice::planar;
use crate::scale::{Scale, quantile};
use crate::thin::space_out;
use crate::{Figure, Result, text};

/// Cells along the longer side.
const CELLS: f64 = 280.0;
/// The number of shades. It is odd, so that one is centered on the median, and small, so that their
/// edges show as contours.
const SHADES: f64 = 25.0;
const SOURCE: Role = ("source", Marker::Bead, color::BLUE);
const SMALL_FOLD: Role = ("small fold", Marker::Ring, INK);
const FOLD: Role = ("fold", Marker::Dot, INK);

impl MappingPlot<'_> {
    /// Colors the source plane by the factor by which areas grow, and blackens it where the
    /// mapping folds. A mapping that is mirrored throughout does not fold.
    ///
    /// # Errors
    /// If the fit is not from 2-D to 2-D.
    pub fn jacobian(&self) -> Result<Figure> {
        self.require_planar("a Jacobian")?;
        let spline = self.fit.spline();
        let cells = Cells::new(&self.source, CELLS, spline.axis_scales())?;
        let middles = planar(&cells.middles);
        let determinants = spline
            .jacobian(&cells.middles)?
            .determinants()
            .unwrap_or_default();

        // The library's search also finds folds that are smaller than a cell.
        let folds = spline.folds(&self.source)?;
        let mirrored = match &folds {
            Some(folds) => folds.mirrored(),
            None => quantile(determinants.iter().copied(), 0.5) < 0.0,
        };
        let areas: Vec<f64> = determinants
            .iter()
            .map(|&area| if mirrored { -area } else { area })
            .collect();
        let bar = color_bar(&areas)?;
        let shade = |area: f64| match area <= 0.0 {
            true => INK,
            false => bar.shade(area, SHADES),
        };

        let source = planar(&self.source);
        let mut frame = self.frame(source.iter().copied())?;
        cells.paint(&mut frame, areas.iter().copied().map(shade));
        let mut roles = Vec::from_iter(overlay(&mut frame, SOURCE, &source));
        let folded = (0..areas.len()).filter(|&cell| areas[cell] <= 0.0);
        let share = folded.clone().count() as f64 / areas.len() as f64;
        if share < 0.01 && (share > 0.0 || folds.is_some()) {
            let found = folds.iter().flat_map(|folds| planar(folds.positions()));
            let mut spots = Vec::from_iter(found.chain(folded.map(|cell| middles[cell])));
            space_out(&mut spots, 10.0, |spot| frame.pixel(spot));
            frame.scatter(SMALL_FOLD, 5.0, &spots);
            roles.push(SMALL_FOLD);
        }
        let verdict = match (share > 0.0, folds.is_some()) {
            (true, _) => format!(
                "folds over {}% of the colored area",
                text::number(100.0 * share)
            ),
            (false, true) => "folds in spots too small to color".into(),
            (false, false) => "no fold found".into(),
        };
        roles.extend((share >= 0.01).then_some(FOLD));
        frame.color_bar = Some(bar);
        let title = format!(
            "Area change\n{}{verdict}",
            if mirrored { "mirrored; " } else { "" }
        );
        Ok(self.finish(frame, &title, ["x", "y"], &roles))
    }
}

/// Colors centered on the median area, so that a change of units does not use them up, and wide
/// enough for all but the most extreme areas.
fn color_bar(areas: &[f64]) -> Result<ColorBar> {
    let positive = || areas.iter().copied().filter(|&area| area > 0.0);
    let median = if positive().next().is_some() {
        quantile(positive(), 0.5)
    } else {
        1.0
    };
    // The floor keeps the rounding error of an affine map from showing as a pattern.
    let spread = |share| quantile(positive().map(|area| (area / median).ln().abs()), share);
    let reach = spread(0.99).min(10.0 * spread(0.75)).clamp(1e-7, 3.0).exp();
    Ok(ColorBar {
        scale: Scale::new([median / reach, median * reach], true, 0.0)?,
        stops: DIVERGING,
        label: "target area / source area".into(),
    })
}
