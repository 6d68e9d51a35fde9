//! Views of a fit to pairs of points.

mod cells;
mod grid;
mod jacobian;
mod map;
mod residuals;

use std::borrow::Cow;

use thinplate::{Fit, Points};

use crate::canvas::{Marker, Point};
use crate::color::{BLUE, VERMILION};
use crate::frame::{Frame, Role, proportions};
use crate::lattice::planar;
use crate::scale::{largest, round_down, span};
use crate::thin::{self, FEW};
use crate::{Error, Figure, Result, SurfacePlot, text};

const MAGNIFIED: &str = "magnified";

const SOURCE: Role = ("source", Marker::Dot, BLUE);
const TARGET: Role = ("target", Marker::Cross, VERMILION);

/// A fit and the pairs it was fitted to, to be drawn in one of several views.
///
/// Large sets are thinned to what can be seen, and displacements too small to see are
/// magnified. The heading of each panel says so.
///
/// ```
/// use thinplate::{Method, Options, Points};
/// use thinplate_plot::{Format, MappingPlot};
///
/// let source = Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])?;
/// let target = Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.3, 1.2]])?;
/// let fit = Options::new(Method::Exact).fit(&source, &target)?;
/// let png = MappingPlot::new(&source, &target, &fit)?.grid()?.render(Format::Png)?;
/// # Ok::<(), thinplate_plot::Error>(())
/// ```
#[derive(Clone)]
pub struct MappingPlot<'a> {
    /// The pairs that were fitted, without those of weight 0.
    source: Cow<'a, Points>,
    target: Cow<'a, Points>,
    /// The targets of all rows, which is how the report numbers the centers.
    all_targets: &'a Points,
    fit: &'a Fit,
    /// The extent of the targets, kept because finding it takes a pass over them.
    extent: f64,
    title: Option<String>,
    magnify: Option<f64>,
    region: Option<&'a Points>,
    cells: usize,
    side: f64,
    axes: bool,
    y_down: bool,
}

impl<'a> MappingPlot<'a> {
    /// Views of `fit`, which was fitted to `source` and `target`. Pairs of weight 0 are not drawn.
    ///
    /// # Errors
    /// If the points are not of the sizes that were fitted.
    pub fn new(source: &'a Points, target: &'a Points, fit: &'a Fit) -> Result<Self> {
        let (rows, spline) = (fit.residuals().len(), fit.spline());
        if [source.len(), target.len(), source.dim(), target.dim()]
            != [rows, rows, spline.dim(), spline.columns()]
        {
            return Err(Error::unsupported("the fit belongs to other points"));
        }
        let (all_targets, source, target) = (target, fit.fitted(source), fit.fitted(target));
        let cells = if source.len() <= FEW { 20 } else { 36 };
        Ok(Self {
            extent: target.extent(),
            source,
            target,
            all_targets,
            fit,
            cells,
            title: None,
            magnify: None,
            region: None,
            side: 400.0,
            axes: true,
            y_down: false,
        })
    }

    /// Replaces the heading. Lines after its first are set smaller.
    #[must_use]
    pub fn title(mut self, title: &str) -> Self {
        self.title = Some(title.into());
        self
    }

    /// Multiplies residuals, and the grid's departure from an affine map, by `factor`. By
    /// default, each view magnifies what would be too small to see.
    #[must_use]
    pub fn magnify(mut self, factor: f64) -> Self {
        self.magnify = Some(factor);
        self
    }

    /// Shows the box around these 2-D points, so that several panels have one scale.
    #[must_use]
    pub fn region(mut self, region: &'a Points) -> Self {
        self.region = Some(region);
        self
    }

    /// Sets the size of the plotting area, as the side in pixels of a square of about that area.
    /// The default is 400, and the side is kept within 100 and 2,000.
    #[must_use]
    pub fn size(mut self, side: f64) -> Self {
        self.side = side.clamp(100.0, 2000.0);
        self
    }

    /// Sets how many cells of the grid span the longer side of the source points, up to 200.
    #[must_use]
    pub fn cells(mut self, cells: usize) -> Self {
        self.cells = cells.clamp(1, 200);
        self
    }

    /// Leaves out the axes.
    #[must_use]
    pub fn without_axes(mut self) -> Self {
        self.axes = false;
        self
    }

    /// Lets y grow downward, as in an image.
    #[must_use]
    pub fn y_down(mut self, y_down: bool) -> Self {
        self.y_down = y_down;
        self
    }

    /// Draws each value column as a shaded surface; for a mapping, the displacements in x and y.
    ///
    /// # Errors
    /// If the source points are 3-D, or there are more than 16 columns.
    pub fn surfaces(&self) -> Result<Vec<Figure>> {
        let surface = |column: usize| {
            let (title, label) = self.naming(column);
            let plot = SurfacePlot::new(&self.source)
                .title(&title)
                .color_bar(label);
            plot.view(self.side, self.y_down)
                .figure(|at| self.heights(column, at))
        };
        self.value_columns()?.map(surface).collect()
    }

    /// The columns, of which each gets a panel.
    fn value_columns(&self) -> Result<std::ops::Range<usize>> {
        match self.target.dim() {
            columns @ ..=16 => Ok(0..columns),
            columns => Err(Error::unsupported(format!(
                "surfaces are drawn for up to 16 value columns, not {columns}"
            ))),
        }
    }

    /// The heading of a column's panel, and the label of its color bar.
    fn naming(&self, column: usize) -> (String, &'static str) {
        match self.target.dim() {
            1 => ("Fitted surface".into(), "value"),
            2 => (
                format!("Displacement in {}", ["x", "y"][column]),
                ["x2 − x", "y2 − y"][column],
            ),
            _ => (format!("Value {}", column + 1), "value"),
        }
    }

    /// A column's values at some points; for a mapping, its displacements.
    fn heights(&self, column: usize, at: &Points) -> Result<Vec<f64>> {
        let values = self.fit.spline().evaluate(at)?;
        let height = |(place, value): (&[f64], &[f64])| match self.target.dim() {
            2 => value[column] - place[column],
            _ => value[column],
        };
        let heights: Vec<f64> = at.rows().zip(values.rows()).map(height).collect();
        // Rounding error in a flat surface is not to be drawn as a landscape.
        let [low, high] = span(heights.iter().copied());
        let noise = 256.0 * f64::EPSILON * largest(values.rows().map(|row| row[column]));
        let level = if high.abs() <= noise { 0.0 } else { high };
        Ok(if high - low <= noise {
            vec![level; at.len()]
        } else {
            heights
        })
    }

    fn is_planar(&self) -> bool {
        (self.source.dim(), self.target.dim()) == (2, 2)
    }

    fn require_planar(&self, view: &str) -> Result<()> {
        if self.is_planar() {
            return Ok(());
        }
        let (dim, columns) = (self.source.dim(), self.target.dim());
        Err(Error::unsupported(format!(
            "{view} needs a mapping from 2-D to 2-D, and this fit is from {dim}-D to {columns}-D"
        )))
    }

    fn frame(&self, points: impl Iterator<Item = Point> + Clone) -> Result<Frame> {
        let mut frame = match self.region {
            Some(region) if region.dim() == 2 => {
                Frame::around(planar(region).into_iter(), self.side)?
            }
            Some(_) => return Err(Error::unsupported("the region to show must be 2-D")),
            None => {
                // One size for every view, and about one area for every shape.
                let planar_target = if self.target.dim() == 2 {
                    &self.target
                } else {
                    &self.source
                };
                let [from, to] = [&self.source, planar_target]
                    .map(|points| proportions(points.rows().map(|row| [row[0], row[1]])));
                let shares = [0, 1].map(|axis| from[axis].max(to[axis]));
                let side = self.side / (shares[0] * shares[1]).powf(0.35);
                Frame::fitted(points, shares.map(|share| side * share))?
            }
        };
        frame.y_down = self.y_down;
        Ok(frame)
    }

    fn finish(&self, frame: Frame, title: &str, labels: [&str; 2], roles: &[Role]) -> Figure {
        let labels = (self.axes && self.source.dim() == 2).then_some(labels);
        let mut figure = frame.finish(self.title.as_deref().unwrap_or(title), labels);
        // Another heading must not hide that the picture is not true to size.
        let first = title.lines().next().unwrap_or_default();
        if let Some(own) = &self.title
            && !own.contains(MAGNIFIED)
            && first.contains(MAGNIFIED)
        {
            figure = figure.captioned(&format!("{first}."));
        }
        roles.iter().fold(figure, |figure, &(name, marker, color)| {
            let radius = if marker == Marker::Ring { 5.0 } else { 2.8 };
            figure.with_marker(name, marker, radius, color)
        })
    }

    /// The factor, up to `limit`, that makes the `typical` displacement visible and keeps the
    /// `largest` in sight.
    fn magnification(&self, typical: f64, largest: f64, limit: f64) -> Result<f64> {
        let extent = self.extent;
        match self.magnify {
            Some(factor) if factor > 0.0 && factor.is_finite() => Ok(factor),
            Some(factor) => Err(Error::unsupported(format!("cannot magnify by {factor}"))),
            None if typical > 0.008 * extent || largest <= self.rounding() => Ok(1.0),
            None => Ok(round_down(
                (0.04 * extent / typical)
                    .min(0.15 * extent / largest)
                    .min(limit)
                    .max(1.0),
            )),
        }
    }

    /// Displacements below this are rounding error, which is not worth magnifying.
    fn rounding(&self) -> f64 {
        let largest = largest(self.target.as_slice().iter().copied());
        1e-10 * self.extent + 64.0 * f64::EPSILON * largest
    }
}

/// The words for a magnification, if there is one.
fn magnified(what: &str, factor: f64) -> String {
    let whole = factor.fract() == 0.0 && factor < 1e7;
    let written = if whole {
        text::count(factor as usize)
    } else {
        text::number(factor)
    };
    if factor == 1.0 {
        String::new()
    } else {
        format!(", {what}{MAGNIFIED} {written}×")
    }
}

/// Draws `points` over a colored map if they are few, and then returns their `role` for the legend.
fn overlay(frame: &mut Frame, role: Role, points: &[Point]) -> Option<Role> {
    (points.len() <= FEW).then(|| {
        frame.scatter(role, 0.8 * thin::radius(points.len()), points);
        role
    })
}
