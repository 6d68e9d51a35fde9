//! Image warping and morphing with thin plate splines, and with the other classic warps.
//!
//! A [`Warp`] moves an [`Image`] as its [`Model`] moves points. For each output pixel it finds
//! the place in the source that the model sends there. That map is computed on a grid that is
//! refined until cubic interpolation meets a tolerance in pixels, a tile at a time and on all of
//! rayon's threads. So memory is the two images and little more, and the model is evaluated at a
//! small share of the pixels.
//!
//! [`WarpJob`] and [`MorphJob`] do all that the commands `warp` and `morph` do. Their steps are
//! public too: [`Placement`] relates landmarks to pixels, [`ModelOptions`] fits a model by name,
//! [`Layout`] chooses the canvases, and [`Sidecars`] place the result on a map.
//! Under [`thinplate::Cancel`], fitting and drawing stop early with an error.
//!
//! ```
//! use thinplate::{Method, Options, Points};
//! use thinplate_image::{Canvas, Channels, Coordinates, Direction, Image, Samples, Warp, WarpOptions};
//!
//! let mut samples = vec![0; 100 * 100];
//! samples[50 * 100 + 50] = 255;
//! let image = Image::new([100, 100], Channels::Gray, Samples::U8(samples))?;
//!
//! let source = Points::from_rows(&[[0., 0.], [99., 0.], [0., 99.], [99., 99.], [50., 50.]])?;
//! let target = Points::from_rows(&[[0., 0.], [99., 0.], [0., 99.], [99., 99.], [60., 45.]])?;
//! let fit = Options::new(Method::Exact).fit(&source, &target)?;
//!
//! let canvas = Canvas::new(image.size(), Coordinates::Pixels)?;
//! let warp = Warp::new(fit.spline(), Direction::Forward, canvas);
//! let (warped, report) = warp.render(&image, &canvas, &WarpOptions::new())?;
//!
//! let Samples::U8(samples) = warped.samples() else { unreachable!() };
//! assert!(samples[45 * 100 + 60] > 235);
//! assert_eq!(report.fold(), None);
//! # Ok::<(), thinplate_image::Error>(())
//! ```

mod canvas;
mod codec;
mod conventions;
mod direction;
mod error;
mod job;
mod layout;
mod limits;
mod map;
mod metadata;
mod model;
mod morph;
mod no_data;
mod numbers;
mod options;
mod outline;
mod placement;
mod plane;
#[doc(hidden)]
pub mod preview;
mod raster;
mod sample;
mod sidecars;
mod tiles;
mod vector;
mod warp;

pub use canvas::{Canvas, Coordinates};
pub use codec::{Animation, Format};
pub use conventions::{check_landmarks, landmark_options};
pub use direction::Direction;
pub use error::{Error, Result};
pub use job::{JobOptions, Landmarks, MorphJob, Orientation, Picture, WarpJob};
pub use layout::Layout;
pub use limits::{MAX_PIXELS, MAX_SIDE};
pub use map::Report;
pub use model::{
    Evaluate, FittedModel, InverseDistance, MAX_LANDMARKS, Model, ModelKind, ModelOptions,
    RadialBasis, RadialFunction,
};
pub use morph::Morph;
pub use numbers::{NumberType, Numbers};
pub use options::WarpOptions;
pub use placement::{Placement, Side};
pub use raster::{Channels, Image, Samples};
pub use sample::{Border, BorderKind, Fill, Sampling};
pub use sidecars::Sidecars;
#[doc(hidden)]
pub use vector::vector_path;
pub use warp::Warp;
