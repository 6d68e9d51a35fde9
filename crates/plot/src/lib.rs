//! Figures of thin plate splines, principal warps and errors, as PNG or SVG.
//!
//! Every drawing is a [`Figure`]. Figures join into panels, and render to the bytes of a file.
//! [`FitFigure`] and [`WarpFigure`] choose and arrange the usual panels of a fit and of principal
//! warps. The font is embedded, so figures look the same on every machine.
//!
//! ```
//! use thinplate_plot::{Axis, Format, LineChart, Series};
//!
//! let figure = LineChart::new(Axis::log("points"), Axis::log("seconds"))
//!     .series(Series::new("dense", [[1e3, 0.02], [1e4, 9.0]]))
//!     .figure()?;
//! assert!(figure.render(Format::Svg)?.starts_with(b"<svg"));
//! # Ok::<(), thinplate_plot::Error>(())
//! ```

mod camera;
mod canvas;
mod chart;
mod cloud;
mod color;
mod error;
mod error_plot;
mod figure;
mod fit_figure;
mod frame;
mod lattice;
mod mapping;
mod render;
mod scale;
mod surface;
mod text;
mod thin;
mod validation;
mod warp_figure;
mod warps;

pub use chart::{Axis, LineChart, Series};
pub use error::{Error, Result};
pub use error_plot::error_plot;
pub use figure::Figure;
pub use fit_figure::{FitFigure, FitStyle};
pub use mapping::MappingPlot;
pub use render::Format;
pub use surface::SurfacePlot;
pub use validation::validation_plot;
pub use warp_figure::{WarpFigure, WarpStyle};
pub use warps::WarpPlot;
