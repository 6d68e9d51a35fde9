//! Where a fit misses its targets.

use super::{MappingPlot, TARGET, magnified};
use crate::canvas::{Marker, Point};
use crate::color::{self, GRAY, INDIGO, INK, WHITE};
use crate::frame::Role;
use crate::lattice::planar;
use crate::scale::quantile;
use crate::thin::{self, FEW, thin};
use crate::{Figure, Result, cloud, text};

const MAPPED: Role = ("mapped source", Marker::Dot, INDIGO);
const CENTER: Role = ("center", Marker::Ring, INK);

impl MappingPlot<'_> {
    /// Joins each mapped point to its target, and circles the centers. Where points crowd, the
    /// worst fitted is the one drawn.
    ///
    /// A fit that is not from 2-D to 2-D has its source points colored by their residuals.
    ///
    /// # Errors
    /// If the magnification is not a positive number.
    pub fn residuals(&self) -> Result<Figure> {
        let (residuals, report) = (self.fit.fitted(self.fit.residuals()), self.fit.report());
        let lengths: Vec<f64> = residuals
            .rows()
            .map(|row| row.iter().fold(0.0, |length, x| x.hypot(length)))
            .collect();
        let errors = format!(
            "rmse {}, largest {}",
            text::number(report.rmse()),
            text::number(report.max_error())
        );
        if !self.is_planar() {
            let (values, label) = match residuals.dim() {
                1 => (residuals.as_slice(), "value − fit"),
                _ => (&lengths[..], "distance from the target"),
            };
            let (frame, drawn) = cloud::draw(&self.source, values, label, self.side, self.y_down)?;
            let title = format!("Residuals\n{errors}; {}", thin::shown(drawn, lengths.len()));
            return Ok(self.finish(frame, &title, ["x", "y"], &[]));
        }

        let target = planar(&self.target);
        let mut rows: Vec<usize> = (0..target.len()).collect();
        rows.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        let frame = self.frame(target.iter().copied())?;
        let rows = thin(rows, 8.0, |row| frame.pixel(target[row]));
        // What an interpolating fit leaves is the solver's error, and says nothing of the data.
        let exact = report.method() == thinplate::Method::Exact;
        let limit = if exact && report.smoothing() == 0.0 {
            1.0
        } else {
            f64::INFINITY
        };
        let factor = self.magnification(
            quantile(rows.iter().map(|&row| lengths[row]), 0.95),
            lengths[rows[0]],
            limit,
        )?;
        let mapped =
            |row: usize| [0, 1].map(|axis| target[row][axis] - factor * residuals.row(row)[axis]);

        // A fit that has blown up must not shrink the shape to a speck.
        let in_sight = rows
            .iter()
            .filter(|&&row| factor * lengths[row] <= self.extent);
        let in_sight = in_sight.map(|&row| mapped(row));
        let mut frame = self.frame(target.iter().copied().chain(in_sight))?;
        let radius = thin::radius(target.len());
        // An exact fit has every point as a center, which tells nothing.
        let centers = if exact { &[] } else { report.center_rows() };
        let center = |row: usize| [0, 1].map(|axis| self.all_targets.row(row)[axis]);
        let circled = frame.thinned(centers.iter().copied().map(center).collect(), 12.0);
        let (ring, line) = if target.len() > FEW {
            (color::mix(INK, WHITE, 0.5), INDIGO)
        } else {
            (INK, GRAY)
        };
        frame.scatter((CENTER.0, CENTER.1, ring), 2.4 * radius.max(1.1), &circled);
        let (starts, ends): (Vec<_>, Vec<_>) =
            rows.iter().map(|&row| (mapped(row), target[row])).unzip();
        for (&start, &end) in starts.iter().zip(&ends) {
            frame.line(&[start, end], 0.8, line);
        }
        frame.scatter(TARGET, radius, &ends);
        frame.scatter(MAPPED, 0.8 * radius, &starts);

        let is_outside = |&point: &Point| !frame.contains(frame.pixel(point));
        let has_lost = starts.iter().any(is_outside);
        let title = format!("Residuals{}\n{errors}", magnified("", factor));
        let roles: &[Role] = if centers.is_empty() {
            &[TARGET, MAPPED]
        } else {
            &[TARGET, MAPPED, CENTER]
        };
        let mut figure = self.finish(frame, &title, ["x2", "y2"], roles);
        if rows.len() < target.len() {
            figure = figure.captioned(&format!(
                "Residuals: {}, the worst of each neighborhood.",
                thin::shown(rows.len(), target.len())
            ));
        }
        if circled.len() < centers.len() {
            figure = figure.captioned(&format!(
                "{} of {} centers are circled.",
                text::count(circled.len()),
                text::count(centers.len())
            ));
        }
        if has_lost {
            figure = figure
                .captioned("Lines that end at the edge lead to points mapped outside the panel.");
        }
        Ok(figure)
    }
}
