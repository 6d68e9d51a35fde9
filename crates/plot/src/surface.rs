//! A height over the plane, as a shaded surface.

use thinplate::Points;

use crate::camera::{depth, project};
use crate::canvas::{Align, Marker, Point, Shape, between};
use crate::color::{self, GRAY, INK, LIGHT, SEQUENTIAL};
use crate::frame::{ColorBar, Frame};
use crate::lattice::planar;
use crate::scale::{Scale, span};
use crate::text::NORMAL;
use crate::thin::{self, Coverage, thin};
use crate::{Error, Figure, Result};

/// Cells along the longer side of the ground.
const CELLS: f64 = 56.0;
/// The height of the box, as a share of the longer side of the ground.
const RELIEF: f64 = 0.36;
/// The direction toward the light, which stands to the viewer's left.
const LIGHT_DIRECTION: [f64; 3] = [-0.55, -0.25, 0.8];

/// A function of the plane, drawn as a shaded surface with points on it.
#[derive(Clone, Debug)]
pub struct SurfacePlot<'a> {
    shape: &'a Points,
    title: String,
    label: Option<String>,
    side: f64,
    y_down: bool,
    points: bool,
}

impl<'a> SurfacePlot<'a> {
    /// A surface over the 2-D `shape`.
    pub fn new(shape: &'a Points) -> Self {
        Self {
            shape,
            title: String::new(),
            label: None,
            side: 400.0,
            y_down: false,
            points: true,
        }
    }

    /// Sets the heading. Lines after its first are set smaller.
    #[must_use]
    pub fn title(mut self, title: &str) -> Self {
        self.title = title.into();
        self
    }

    /// Adds a color bar that gives the heights, and names the axes of the ground.
    #[must_use]
    pub fn color_bar(mut self, label: &str) -> Self {
        self.label = Some(label.into());
        self
    }

    /// Leaves the shape's points off the surface.
    #[must_use]
    pub fn without_points(mut self) -> Self {
        self.points = false;
        self
    }

    pub(crate) fn view(mut self, side: f64, y_down: bool) -> Self {
        (self.side, self.y_down) = (side, y_down);
        self
    }

    /// Draws the surface of `heights`, which gives one number for each point it is passed.
    ///
    /// # Errors
    /// If the shape is not 2-D or has no extent, or `heights` fails or is not finite.
    pub fn figure(&self, heights: impl FnOnce(&Points) -> Result<Vec<f64>>) -> Result<Figure> {
        let extent = self.shape.extent();
        if self.shape.dim() != 2 || extent == 0.0 {
            return Err(Error::unsupported(
                "a surface stands on 2-D points that are not all the same",
            ));
        }
        let (min, max) = self.shape.bounds();
        let middle = between([min[0], min[1]], [max[0], max[1]], 0.5);
        // The ground is measured from its middle, in units of the extent.
        let half = [0, 1].map(|axis| ((max[axis] - min[axis]) / extent / 2.0 + 0.06).max(0.2));
        let unit = [extent, if self.y_down { -extent } else { extent }];
        let counts = half.map(|half| (2.0 * half * CELLS).round() as usize + 1);
        let mut ground = planar(&Points::grid(&half.map(|x| -x), &half, &counts)?);
        let nodes = ground.len();
        let on_ground =
            |row: usize| [0, 1].map(|axis| (self.shape.row(row)[axis] - middle[axis]) / unit[axis]);
        let rows = if self.points {
            (0..self.shape.len()).collect()
        } else {
            Vec::new()
        };
        let rows = thin(rows, 0.04, on_ground);
        ground.extend(rows.iter().map(|&row| on_ground(row)));

        let places: Vec<Point> = ground
            .iter()
            .map(|at| [0, 1].map(|axis| middle[axis] + at[axis] * unit[axis]))
            .collect();
        let heights = heights(&Points::from_rows(&places)?)?;
        if heights.len() != places.len() || !heights.iter().all(|height| height.is_finite()) {
            return Err(Error::NotFinite);
        }
        let coverage = Coverage::new(self.shape);
        let cells: Vec<[usize; 4]> = (0..nodes - counts[0])
            .filter(|node| (node + 1) % counts[0] != 0)
            .map(|node| [node, node + 1, node + 1 + counts[0], node + counts[0]])
            .filter(|cell| coverage.contains(between(places[cell[0]], places[cell[2]], 0.5)))
            .collect();
        let drawn = cells.iter().flatten().copied().chain(nodes..places.len());
        let scale = Scale::new(span(drawn.map(|node| heights[node])), false, 0.0)?;
        let lifted =
            |(at, &height): (&Point, &f64)| [at[0], at[1], RELIEF * scale.position(height)];
        let vertices: Vec<[f64; 3]> = ground.iter().zip(&heights).map(lifted).collect();

        let mut frame = self.floor(half)?;
        paint(
            &mut frame,
            &vertices,
            &cells,
            nodes,
            0.75 * thin::radius(self.shape.len()) * (self.side / 300.0).sqrt(),
        );
        frame.color_bar = self.label.clone().map(|label| ColorBar {
            scale,
            stops: SEQUENTIAL,
            label,
        });
        Ok(frame.finish(&self.title, None))
    }

    /// A frame around the box, with its floor and back walls drawn.
    fn floor(&self, [x, y]: Point) -> Result<Frame> {
        let ring = |z: f64| {
            [[-x, -y], [x, -y], [x, y], [-x, y], [-x, -y]].map(|[x, y]| project([x, y, z]))
        };
        let (floor, top) = (ring(0.0), ring(RELIEF));
        let mut frame = Frame::around(floor.into_iter().chain(top), self.side)?;
        frame.line(&floor, 0.7, LIGHT);
        frame.line(&[floor[1], top[1], top[2], top[3], floor[3]], 0.7, LIGHT);
        frame.line(&[floor[2], top[2]], 0.7, LIGHT);
        if self.label.is_some() {
            for (name, end, right) in [("x", 1, 6.0), ("y", 3, -10.0)] {
                let [x, y] = frame.pixel(between(floor[0], floor[end], 0.5));
                frame
                    .canvas
                    .text(name, [x + right, y + 9.0], NORMAL, Align::Center, GRAY);
            }
        }
        Ok(frame)
    }
}

/// Paints the `cells`, and the vertices from `first_point` on as dots, from the back to the front.
fn paint(
    frame: &mut Frame,
    vertices: &[[f64; 3]],
    cells: &[[usize; 4]],
    first_point: usize,
    radius: f64,
) {
    let back = |vertex: usize| depth([vertices[vertex][0], vertices[vertex][1]]);
    let patches = cells.iter().map(|cell| (back(cell[0]), &cell[..]));
    let points: Vec<usize> = (first_point..vertices.len()).collect();
    // A dot is painted after the cells it overlaps.
    let dots = points
        .chunks(1)
        .map(|point| (back(point[0]) - 3.0 / CELLS, point));
    let mut parts: Vec<(f64, &[usize])> = patches.chain(dots).collect();
    parts.sort_by(|a, b| b.0.total_cmp(&a.0));

    for (_, part) in parts {
        let pixels: Vec<Point> = part
            .iter()
            .map(|&vertex| frame.pixel(project(vertices[vertex])))
            .collect();
        let &[a, b, c, d] = part else {
            frame.canvas.marker(Marker::Bead, pixels[0], radius, INK);
            continue;
        };
        let [a, b, c, d] = [a, b, c, d].map(|vertex| vertices[vertex]);
        let slope_x = (b[2] - a[2] + c[2] - d[2]) / (2.0 * (b[0] - a[0]));
        let slope_y = (d[2] - a[2] + c[2] - b[2]) / (2.0 * (d[1] - a[1]));
        let [x, y, z] = LIGHT_DIRECTION;
        let light =
            ((z - x * slope_x - y * slope_y) / slope_x.hypot(slope_y).hypot(1.0)).clamp(0.0, 1.0);
        let base = color::ramp(SEQUENTIAL, (a[2] + b[2] + c[2] + d[2]) / (4.0 * RELIEF));
        let shaded = color::mix(
            color::mix(base, [0; 3], 0.45 * (1.0 - light)),
            color::WHITE,
            0.22 * light.powi(4),
        );
        // Cells overlap a little, or SVG viewers show the paper between them.
        let center = between(pixels[0], pixels[2], 0.5);
        let corners: Vec<Point> = pixels
            .iter()
            .map(|&pixel| between(center, pixel, 1.15))
            .collect();
        frame
            .canvas
            .add(Shape::Polygon { opacity: 1.0 }, corners, shaded);
    }
}
