//! Where an image's pixels lie in the coordinates of the landmarks.

use thinplate::Points;

use crate::Result;
use crate::plane::Point;
use crate::raster::pixel_count;

/// The way that landmarks give a position in an image. Unless a variant says otherwise, the
/// origin is at the top left and y runs down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordinates {
    /// Pixel centers lie at integers, from 0.
    #[default]
    Pixels,
    /// The image's outer edges lie at 0 and 1.
    Normalized,
    /// Pixel centers lie at integers, from 1, as in ibug's files and MATLAB.
    OneBased,
    /// Pixel centers lie at integers, from 0 at the bottom left, and y runs up, as in tpsDig.
    YUp,
    /// Pixel corners lie at integers, as in GDAL's control points.
    Gdal,
    /// Pixel corners lie at integers, and y runs up, so that it is negative in the image.
    Qgis,
    /// Pixel corners lie at integers, from 0 at the bottom left, and y runs up, as in OpenPIV.
    Piv,
}

thinplate_core::named!(Coordinates as "coordinates" {
    Pixels => "pixels",
    Normalized => "normalized",
    OneBased => "one-based",
    YUp => "y-up",
    Gdal => "gdal",
    Qgis => "qgis",
    Piv => "piv",
});

/// A grid of pixels: the center of the pixel in `column` and `row` lies at
/// `origin + step · (column, row)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Canvas {
    pub(crate) size: [u32; 2],
    pub(crate) origin: Point,
    pub(crate) step: Point,
}

impl Canvas {
    /// The pixels of an image of `size` (width, height).
    ///
    /// # Errors
    /// If the size is past the limits.
    pub fn new(size: [u32; 2], coordinates: Coordinates) -> Result<Self> {
        pixel_count(size)?;
        let sides = size.map(f64::from);
        let (origin, step) = match coordinates {
            Coordinates::Pixels => ([0.0, 0.0], [1.0, 1.0]),
            Coordinates::Normalized => (sides.map(|side| 0.5 / side), sides.map(f64::recip)),
            Coordinates::OneBased => ([1.0, 1.0], [1.0, 1.0]),
            Coordinates::YUp => ([0.0, sides[1] - 1.0], [1.0, -1.0]),
            Coordinates::Gdal => ([0.5, 0.5], [1.0, 1.0]),
            Coordinates::Piv => ([0.5, sides[1] - 0.5], [1.0, -1.0]),
            Coordinates::Qgis => ([0.5, -0.5], [1.0, -1.0]),
        };
        Ok(Self { size, origin, step })
    }

    /// The same area, divided into another number of pixels.
    ///
    /// # Errors
    /// If the size is past the limits.
    pub fn resampled(&self, size: [u32; 2]) -> Result<Self> {
        pixel_count(size)?;
        let corner = self.position([-0.5; 2]);
        let step = [0, 1].map(|i| self.step[i] * f64::from(self.size[i]) / f64::from(size[i]));
        let origin = [0, 1].map(|i| corner[i] + step[i] / 2.0);
        Ok(Self { size, origin, step })
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The position of the top left pixel's center.
    pub fn origin(&self) -> [f64; 2] {
        self.origin
    }

    /// The change of x from column to column, and of y from row to row.
    pub fn step(&self) -> [f64; 2] {
        self.step
    }

    /// How many of these 2-D points lie on no pixel.
    pub fn count_outside(&self, points: &Points) -> usize {
        let outside = |point: &&[f64]| match **point {
            [x, y] => !self.covers(self.pixel([x, y])),
            _ => true,
        };
        points.rows().filter(outside).count()
    }

    /// The six lines of an ESRI world file, which places the image on a map.
    pub fn world_file(&self) -> String {
        let ([x, y], [across, down]) = (self.origin, self.step);
        format!("{across}\n0\n0\n{down}\n{x}\n{y}\n")
    }

    /// The coordinates of a place that is given as a column and a row.
    pub fn position(&self, pixel: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|i| self.origin[i] + self.step[i] * pixel[i])
    }

    /// The column and the row of a position.
    pub fn pixel(&self, position: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|i| (position[i] - self.origin[i]) / self.step[i])
    }

    /// The top left and bottom right corners of the area, in pixels.
    pub(crate) fn corners(&self) -> [Point; 2] {
        [[-0.5; 2], self.size.map(|side| f64::from(side) - 0.5)]
    }

    /// Whether a place, in pixels, is within the area or on its edge.
    pub(crate) fn covers(&self, pixel: Point) -> bool {
        // Rounding must not push a landmark at exactly 0 or 1 over the edge.
        const SLACK: f64 = 1e-6;
        let [low, high] = self.corners();
        (0..2).all(|i| pixel[i] >= low[i] - SLACK && pixel[i] <= high[i] + SLACK)
    }
}
