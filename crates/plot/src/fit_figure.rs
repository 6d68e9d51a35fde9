//! The whole figure of a fit: which panels it has, how they are arranged, and its heading.

use std::path::Path;

use thinplate::wording::{Message, Remedy};
use thinplate::{Fit, Points};

use crate::{Error, Figure, MappingPlot, Result, validation_plot};

/// The side of the panels in a figure whose views each have one flat panel.
const LARGE_SIDE: f64 = 620.0;

/// A view of a fit, which has one or more panels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FitStyle {
    /// [`MappingPlot::pairs`] beside [`MappingPlot::grid`].
    Grid,
    /// [`MappingPlot::residuals`].
    Residuals,
    /// [`MappingPlot::jacobian`].
    Jacobian,
    /// [`MappingPlot::surfaces`].
    Surface,
    /// [`MappingPlot::maps`].
    Map,
    /// [`validation_plot`].
    Validation,
}

thinplate_core::named!(FitStyle as "style" {
    Grid => "grid",
    Residuals => "residuals",
    Jacobian => "jacobian",
    Surface => "surface",
    Map => "map",
    Validation => "cross-validation",
});

/// How to draw a fit as one figure of several panels.
///
/// ```
/// use thinplate::{Method, Options, Points};
/// use thinplate_plot::{FitFigure, Format};
///
/// let source = Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])?;
/// let target = Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.3, 1.2]])?;
/// let fit = Options::new(Method::Exact).fit(&source, &target)?;
/// let svg = FitFigure::new().draw(&source, &target, &fit)?.render(Format::Svg)?;
/// # Ok::<(), thinplate_plot::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct FitFigure {
    styles: Vec<FitStyle>,
    magnify: Option<f64>,
    y_down: bool,
    title: Option<String>,
    /// The path of the pairs' file, and the shorter name that the heading gives it.
    file: Option<[String; 2]>,
}

impl FitFigure {
    /// The default views: the grid and the residuals of a mapping of the plane, the surfaces and
    /// the residuals of other values over the plane, and in 3-D the residuals.
    pub fn new() -> Self {
        Self::default()
    }

    /// Draws these views, each once. An empty list stands for the default.
    pub fn styles(mut self, styles: impl IntoIterator<Item = FitStyle>) -> Self {
        self.styles.clear();
        for style in styles {
            if !self.styles.contains(&style) {
                self.styles.push(style);
            }
        }
        self
    }

    /// As [`MappingPlot::magnify`].
    pub fn magnify(mut self, factor: f64) -> Self {
        self.magnify = Some(factor);
        self
    }

    /// Lets y grow downward, as in an image.
    pub fn y_down(mut self, y_down: bool) -> Self {
        self.y_down = y_down;
        self
    }

    /// Replaces the heading, which by default gives the method and the number of centers.
    pub fn title(mut self, title: &str) -> Self {
        self.title = Some(title.into());
        self
    }

    /// Names the file of the pairs in the default heading and in errors. `-` is standard input.
    pub fn file(mut self, path: &Path) -> Self {
        let name = path.file_name().filter(|&name| name != "-");
        let name = name.map_or("standard input".into(), |name| name.to_string_lossy());
        self.file = Some([path.display().to_string(), name.into_owned()]);
        self
    }

    /// Checks the options before the pairs are fitted, and returns a notice for each option that
    /// will have no effect.
    ///
    /// # Errors
    /// If pairs of these dimensions lack one of the views.
    pub fn check(&self, source: &Points, target: &Points) -> Result<Vec<Message>> {
        let styles = self.chosen(source, target)?;
        let magnifies = |style: &FitStyle| match style {
            FitStyle::Grid | FitStyle::Residuals => (source.dim(), target.dim()) == (2, 2),
            FitStyle::Jacobian | FitStyle::Surface | FitStyle::Map | FitStyle::Validation => false,
        };
        let mut notices = Vec::from_iter(unused_y_down(self.y_down, source));
        if self.magnify.is_some() && !styles.iter().any(magnifies) {
            notices.push(
                Remedy::new("magnify")
                    + " has no effect: only the grid and the residuals of a mapping from 2-D to 2-D are magnified",
            );
        }
        Ok(notices)
    }

    /// Draws `fit`, which was fitted to `source` and `target`.
    ///
    /// # Errors
    /// As [`FitFigure::check`] and the views of [`MappingPlot`].
    pub fn draw(&self, source: &Points, target: &Points, fit: &Fit) -> Result<Figure> {
        let styles = self.chosen(source, target)?;
        let mut plot = MappingPlot::new(source, target, fit)?.y_down(self.y_down);
        if let Some(factor) = self.magnify {
            plot = plot.magnify(factor);
        }
        let is_single = |style: &FitStyle| match style {
            FitStyle::Residuals | FitStyle::Jacobian => true,
            FitStyle::Map => target.dim() == 1,
            FitStyle::Grid | FitStyle::Surface | FitStyle::Validation => false,
        };
        if styles.iter().all(is_single) {
            plot = plot.size(LARGE_SIDE);
        }
        let mut panels = Vec::new();
        for style in styles {
            thinplate_cancel::check()?;
            match style {
                FitStyle::Grid => panels.extend([plot.pairs()?, plot.grid()?]),
                FitStyle::Residuals => panels.push(plot.residuals()?),
                FitStyle::Jacobian => panels.push(plot.jacobian()?),
                FitStyle::Surface => panels.extend(plot.surfaces()?),
                FitStyle::Map => panels.extend(plot.maps()?),
                FitStyle::Validation => panels.push(validation_plot(fit.report())?),
            }
        }
        let method = format!(
            "{}, {} centers",
            fit.report().method(),
            fit.report().centers()
        );
        let title = match (&self.title, &self.file) {
            (Some(title), _) => title.clone(),
            (None, Some([_, name])) => format!("{name}: {method}"),
            (None, None) => method,
        };
        let columns = if panels.len() == 4 { 2 } else { 3 };
        Ok(Figure::panels(columns, panels).titled(&title))
    }

    /// The views that were asked for, or else the first two that these pairs have.
    fn chosen(&self, source: &Points, target: &Points) -> Result<&[FitStyle]> {
        use FitStyle::{Grid, Jacobian, Map, Residuals, Surface, Validation};
        let (dim, columns) = (source.dim(), target.dim());
        let possible: &[FitStyle] = match (dim, columns) {
            (2, 2) => &[Grid, Residuals, Jacobian, Surface, Map, Validation],
            (2, _) => &[Surface, Residuals, Map, Validation],
            _ => &[Residuals, Validation],
        };
        if self.styles.is_empty() {
            return Ok(&possible[..if dim == 2 { 2 } else { 1 }]);
        } else if self.styles.iter().all(|style| possible.contains(style)) {
            return Ok(&self.styles);
        }
        let subject = self.file.as_ref().map_or("the fit", |[path, _]| path);
        let names: Vec<_> = possible.iter().map(|style| style.name()).collect();
        let message = Message::from(format!(
            "{subject} maps {dim}-D points to {columns}-D values, so "
        )) + Remedy::new("style")
            + format!(" can only be {}", names.join(" or "));
        Err(Error::Style { message })
    }
}

/// The notice that 3-D `points` are drawn alike with and without `y_down`.
pub(crate) fn unused_y_down(y_down: bool, points: &Points) -> Option<Message> {
    let why = " has no effect: 3-D points are drawn in a fixed view, with z upward";
    (y_down && points.dim() == 3).then(|| Remedy::new("y_down") + why)
}
