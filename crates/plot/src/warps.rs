//! A panel for each principal warp.

use thinplate::{Points, PrincipalWarps};

use crate::canvas::{Marker, Point, distance};
use crate::color::{BLUE, GRAY};
use crate::frame::Frame;
use crate::lattice::{Lattice, planar};
use crate::scale::largest;
use crate::thin;
use crate::{Error, Figure, Result, SurfacePlot, cloud, text};

const SIDE: f64 = 300.0;

/// The principal warps of a shape, each titled with its number and eigenvalue.
///
/// The numbers are those of Donato and Belongie (2002): from 4 in the plane, and from 5 in space,
/// since the affine maps come first.
#[derive(Clone)]
pub struct WarpPlot<'a> {
    shape: &'a Points,
    warps: &'a PrincipalWarps,
    count: usize,
    signs_like: Option<&'a PrincipalWarps>,
    y_down: bool,
}

impl<'a> WarpPlot<'a> {
    /// The first nine `warps` of `shape`.
    pub fn new(shape: &'a Points, warps: &'a PrincipalWarps) -> Self {
        Self {
            shape,
            warps,
            count: 9,
            signs_like: None,
            y_down: false,
        }
    }

    /// Draws at most the first `count` warps.
    #[must_use]
    pub fn count(mut self, count: usize) -> Self {
        self.count = count;
        self
    }

    /// Flips each warp that points away from the one with its number in `other`.
    #[must_use]
    pub fn signs_like(mut self, other: &'a PrincipalWarps) -> Self {
        self.signs_like = Some(other);
        self
    }

    /// Lets y grow downward, as in an image.
    #[must_use]
    pub fn y_down(mut self, y_down: bool) -> Self {
        self.y_down = y_down;
        self
    }

    /// Draws each warp as the surface with its vector as weights. A 3-D shape has no such
    /// surface: its points are colored by the vector instead.
    ///
    /// # Errors
    /// If there is no warp, or the warps belong to another shape.
    pub fn surfaces(&self) -> Result<Figure> {
        self.panels(|index, sign, title| {
            if self.shape.dim() == 3 {
                let values = Vec::from_iter(self.warps.vector(index).iter().map(|x| sign * x));
                let (frame, _) = cloud::draw(self.shape, &values, "", SIDE, false)?;
                return Ok(frame.finish(title, None));
            }
            let plot = SurfacePlot::new(self.shape)
                .title(title)
                .view(SIDE, self.y_down);
            plot.figure(|at| {
                let heights = self.warps.surface(index).evaluate(at)?;
                Ok(heights.rows().map(|row| sign * row[0]).collect())
            })
        })
    }

    /// Draws each warp as a grid that it bends, applied to x and y alike.
    ///
    /// # Errors
    /// If the shape is 3-D, there is no warp, or the warps belong to another shape.
    pub fn grids(&self) -> Result<Figure> {
        if self.shape.dim() != 2 {
            return Err(Error::unsupported(
                "grids are drawn for 2-D shapes, and this one is 3-D",
            ));
        }
        let lattice = Lattice::over(self.shape, 18);
        let (nodes, points, extent) = (lattice.points()?, planar(self.shape), self.shape.extent());
        let reach = 0.08 * extent;
        let figure = self.panels(|index, sign, title| {
            let vector = self.warps.vector(index);
            let heights = self.warps.interpolant(index)?.evaluate(&nodes)?.into_vec();
            // The warp is scaled to fill the panel, unless that would fold the grid.
            let highest = largest(heights.iter().copied());
            let slope = |[a, b]: [usize; 2]| {
                (heights[a] - heights[b]).abs() / distance(lattice.nodes[a], lattice.nodes[b])
            };
            let steepest = lattice.neighbors().map(slope).fold(0.0, f64::max);
            let gain = sign * (reach / highest).min(0.5 / steepest);
            let bend = |places: &[Point], by: &[f64]| -> Vec<Point> {
                places
                    .iter()
                    .zip(by)
                    .map(|(place, by)| place.map(|x| x + gain * by))
                    .collect()
            };

            // One frame for every warp, so that all have one scale.
            let room = [-0.8, 0.8].map(|share| {
                lattice
                    .nodes
                    .iter()
                    .map(move |node| node.map(|x| x + share * reach))
            });
            let mut frame = Frame::around(room.into_iter().flatten(), SIDE)?;
            frame.y_down = self.y_down;
            let drawn = frame.thinned(bend(&points, vector), 6.0);
            let radius = thin::radius(drawn.len());
            for point in drawn {
                let pixel = frame.pixel(point);
                frame.canvas.marker(Marker::Dot, pixel, radius, BLUE);
            }
            lattice.draw(&mut frame, &bend(&lattice.nodes, &heights), GRAY);
            Ok(frame.finish(title, None))
        })?;
        let caption = "Each warp moves x and y alike, by an amount chosen to show its form.";
        Ok(figure.captioned(caption))
    }

    fn panels(&self, panel: impl Fn(usize, f64, &str) -> Result<Figure>) -> Result<Figure> {
        let count = self.count.min(self.warps.len());
        if count == 0 {
            return Err(Error::NothingToDraw);
        }
        if self.warps.vector(0).len() != self.shape.len() {
            return Err(Error::unsupported(
                "the warps belong to a shape with another number of points",
            ));
        }
        let panels = (0..count).map(|index| {
            thinplate_cancel::check()?;
            let other = self.signs_like.filter(|other| index < other.len());
            let overlap = |other: &PrincipalWarps| {
                other
                    .vector(index)
                    .iter()
                    .zip(self.warps.vector(index))
                    .map(|(a, b)| a * b)
                    .sum()
            };
            let eigenvalue = text::number(self.warps.eigenvalues()[index]);
            let title = format!(
                "Warp {}\neigenvalue {eigenvalue}",
                index + self.shape.dim() + 2
            );
            panel(index, other.map_or(1.0, overlap).signum(), &title)
        });
        let columns = if count <= 3 {
            count
        } else {
            (count as f64).sqrt().ceil() as usize
        };
        Ok(Figure::panels(columns, panels.collect::<Result<Vec<_>>>()?))
    }
}
