//! Points in the plane or in space, colored by a value.

use thinplate::Points;

use crate::Result;
use crate::camera::{depth, project};
use crate::canvas::{Align, Marker, Point, between};
use crate::color::{DIVERGING, GRAY, LIGHT, SEQUENTIAL};
use crate::frame::{ColorBar, Frame};
use crate::lattice::planar;
use crate::scale::{Scale, span};
use crate::text::NORMAL;
use crate::thin::{self, thin};

/// Draws the points, and returns the frame and the number drawn.
/// Where they crowd, those of largest magnitude are kept.
pub(crate) fn draw(
    points: &Points,
    values: &[f64],
    label: &str,
    side: f64,
    y_down: bool,
) -> Result<(Frame, usize)> {
    let (mut frame, places) = if points.dim() == 3 {
        in_space(points, side)?
    } else {
        let places = planar(points);
        let mut frame = Frame::around(places.iter().copied(), side)?;
        frame.y_down = y_down;
        (frame, places)
    };
    let [min, max] = span(values.iter().copied());
    let reach = if min == 0.0 && max == 0.0 {
        1.0
    } else {
        max.max(-min)
    };
    let (low, stops) = if min < 0.0 {
        (-reach, DIVERGING)
    } else {
        (0.0, SEQUENTIAL)
    };
    let bar = ColorBar {
        scale: Scale::new([low, reach], false, 0.0)?,
        stops,
        label: label.into(),
    };

    let mut rows: Vec<usize> = (0..points.len()).collect();
    rows.sort_by(|&a, &b| values[b].abs().total_cmp(&values[a].abs()));
    let mut rows = thin(rows, 4.0, |row| frame.pixel(places[row]));
    rows.reverse();
    if points.dim() == 3 {
        let depth = |row: usize| depth([points.row(row)[0], points.row(row)[1]]);
        rows.sort_by(|&a, &b| depth(b).total_cmp(&depth(a)));
    }
    let radius = (1.6 * thin::radius(rows.len())).max(2.4);
    for &row in &rows {
        let pixel = frame.pixel(places[row]);
        if rows.len() <= thin::FEW {
            frame.canvas.marker(Marker::Dot, pixel, radius + 0.6, GRAY);
        }
        frame
            .canvas
            .marker(Marker::Dot, pixel, radius, bar.color(values[row]));
    }
    frame.color_bar = Some(bar);
    Ok((frame, rows.len()))
}

/// A frame with the points' bounding box drawn in it, and where each point appears.
fn in_space(points: &Points, side: f64) -> Result<(Frame, Vec<Point>)> {
    let (min, max) = points.bounds();
    let place = |point: &[f64]| project([0, 1, 2].map(|axis| point[axis] - min[axis]));
    // Bit i of a corner's number says which end of axis i it is at.
    let ends = [&min, &max];
    let corner = |bits: usize| place(&[0, 1, 2].map(|axis| ends[bits >> axis & 1][axis]));
    let mut frame = Frame::around((0..8).map(corner), side)?;
    for (axis, name, start, [right, down]) in [
        (0, "x", 0, [5.0, 9.0]),
        (1, "y", 0, [-9.0, 4.0]),
        (2, "z", 2, [-7.0, 0.0]),
    ] {
        for bits in (0..8).filter(|bits| bits >> axis & 1 == 0) {
            frame.line(&[corner(bits), corner(bits | 1 << axis)], 0.7, LIGHT);
        }
        let [x, y] = frame.pixel(between(corner(start), corner(start | 1 << axis), 0.5));
        frame
            .canvas
            .text(name, [x + right, y + down], NORMAL, Align::Center, GRAY);
    }
    Ok((frame, points.rows().map(place).collect()))
}
