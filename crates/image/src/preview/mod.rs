//! A warp that is being edited: a map for any landmarks, however few, and only what is in view.
//!
//! Points that go in and out are pixels of the source or of the output. The model is fitted in the
//! landmarks' own coordinates, as for the finished warp.

mod grid;
mod linear;
mod pyramid;

pub use grid::DeformedGrid;
pub use linear::LinearKind;
pub use pyramid::{Pyramid, Window};
use thinplate::Points;

use crate::model::landmarks::planar;
use crate::plane::{Point, determinant};
use crate::{Canvas, Direction, Error, FittedModel, JobOptions, Model, Result, Warp, WarpOptions};

/// The model of some landmarks, or a linear map fitted to them where the model fails.
pub struct Preview {
    model: FittedModel,
    linear: linear::Linear,
    failure: Option<Error>,
    canvases: [Canvas; 2],
    /// The source points, in the landmarks' coordinates.
    landmarks: Vec<Point>,
}

impl Preview {
    /// `pairs` and `canvases` are those of the source and of the output.
    pub fn new(options: &JobOptions, pairs: [&Points; 2], canvases: [Canvas; 2]) -> Result<Self> {
        let [source, target] = pairs.map(planar);
        let linear = linear::Linear::new(source, target, canvases);
        let fitted = options
            .check()
            .and_then(|()| options.model.fit(pairs[0], pairs[1]))
            .and_then(|model| match linear.is_flattening {
                true => Err(Error::usage(
                    "the targets lie on a line, which would flatten the image",
                )),
                false => Ok(model),
            });
        let (model, failure) = match fitted {
            Ok(model) => (model, None),
            Err(error) => (linear.model(&canvases[0])?, Some(error)),
        };
        Ok(Self {
            model,
            linear,
            failure,
            canvases,
            landmarks: source.to_vec(),
        })
    }

    /// Falls back on the linear map, because the model could not be drawn.
    pub fn fall_back(&mut self, error: Error) -> Result<()> {
        (self.model, self.failure) = (self.linear.model(&self.canvases[0])?, Some(error));
        Ok(())
    }

    /// Why the chosen model failed, if it did, and the kind of linear map that replaces it.
    pub fn failure(&self) -> Option<(&Error, LinearKind)> {
        self.failure.as_ref().map(|error| (error, self.linear.kind))
    }

    /// The warp of the whole image.
    pub fn warp(&self) -> Warp<'_> {
        Warp::new(&self.model, Direction::Forward, self.canvases[0])
    }

    /// The warped image in a `window` on the output, as RGBA.
    pub fn draw(&self, image: &Pyramid, window: &Window) -> Result<Vec<u8>> {
        let [source, output] = self.canvases;
        let area = |canvas: Canvas| canvas.step[0] * canvas.step[1];
        let magnification = (determinant(self.linear.matrix) * area(source) / area(output))
            .abs()
            .sqrt();
        let step = window.step / magnification;
        image.draw(&self.model, source, &window.on(&output)?, step)
    }

    /// The deformed grid and the folds.
    pub fn grid(&self) -> Result<DeformedGrid> {
        DeformedGrid::new(self.canvases[0], &self.landmarks, |points| self.map(points))
    }

    /// The values and the Jacobians' determinants at points in the landmarks' coordinates.
    fn map(&self, points: &[Point]) -> Result<(Vec<Point>, Vec<f64>)> {
        let (mut values, mut jacobians) =
            (vec![[0.0; 2]; points.len()], vec![[0.0; 4]; points.len()]);
        self.model.prepare(points.len())?(points, &mut values, &mut jacobians);
        let pixels = values.into_iter().map(|at| self.canvases[1].pixel(at));
        let determinants = jacobians.into_iter().map(determinant);
        Ok((pixels.collect(), determinants.collect()))
    }

    /// Where a place in the source lands.
    pub fn to_output(&self, pixel: Point) -> Result<Point> {
        Ok(self.map(&[self.canvases[0].position(pixel)])?.0[0])
    }

    /// What lands on a place in the output. Without a preimage, the linear map's is used.
    pub fn to_source(&self, pixel: Point) -> Result<Point> {
        let [source, output] = self.canvases;
        let spot = Canvas {
            size: [1, 1],
            origin: output.position(pixel),
            step: output.step,
        };
        let sources = self
            .warp()
            .sources(&spot, &WarpOptions::new().map_tolerance(0.0));
        let found = sources.ok().and_then(|mut sources| sources.next());
        let lands = |found: &Point| {
            self.to_output(*found)
                .is_ok_and(|back| (back[0] - pixel[0]).hypot(back[1] - pixel[1]) < 0.5)
        };
        Ok(found
            .filter(lands)
            .unwrap_or_else(|| source.pixel(self.linear.invert(spot.origin))))
    }
}
