//! The whole figure of a principal warp analysis.

use thinplate::wording::{Locate, Message, Remedy};
use thinplate::{WarpAnalysis, WarpPlan};

use crate::fit_figure::unused_y_down;
use crate::{Error, Figure, Result, WarpPlot};

/// With more panels than this, each is too small to read.
const MOST_PANELS: usize = 36;

/// How a principal warp is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarpStyle {
    /// [`WarpPlot::surfaces`].
    #[default]
    Surface,
    /// [`WarpPlot::grids`].
    Grid,
}

thinplate_core::named!(WarpStyle as "style" { Surface => "surface", Grid => "grid" });

/// How to draw a [`WarpAnalysis`]: a panel for each warp that it shows, up to 36.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WarpFigure {
    style: WarpStyle,
    y_down: bool,
}

impl WarpFigure {
    /// Draws each warp in this style.
    pub fn new(style: WarpStyle) -> Self {
        Self {
            style,
            y_down: false,
        }
    }

    /// Lets y grow downward, as in an image.
    pub fn y_down(mut self, y_down: bool) -> Self {
        self.y_down = y_down;
        self
    }

    /// Checks the options before the analysis is run, and returns notices of what the figure will
    /// leave out or ignore. `input` names the shape.
    ///
    /// # Errors
    /// If the style is a grid and the shape is 3-D.
    pub fn check(&self, plan: &WarpPlan, input: &dyn Locate) -> Result<Vec<Message>> {
        let dim = plan.shape().dim();
        if self.style == WarpStyle::Grid && dim != 2 {
            let name = input.name().unwrap_or_else(|| "this one".into());
            let message = Remedy::set("style", self.style)
                + format!(" needs a 2-D shape, and {name} is {dim}-D; leave it out");
            return Err(Error::Style { message });
        }
        let mut notices = Vec::from_iter(unused_y_down(self.y_down, plan.shape()));
        if plan.shown() > MOST_PANELS {
            notices.push(format!("the figure shows the first {MOST_PANELS} warps").into());
        }
        Ok(notices)
    }

    /// Draws the warps.
    ///
    /// # Errors
    /// If the style is a grid and the shape is 3-D.
    pub fn draw(&self, analysis: &WarpAnalysis) -> Result<Figure> {
        let plot = WarpPlot::new(analysis.shape(), analysis.warps())
            .count(analysis.shown().min(MOST_PANELS))
            .y_down(self.y_down);
        match self.style {
            WarpStyle::Surface => plot.surfaces(),
            WarpStyle::Grid => plot.grids(),
        }
    }
}
