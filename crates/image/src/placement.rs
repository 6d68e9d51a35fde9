//! Placing landmarks on an image, from their axes and unit and the image's calibration or georeference.

use thinplate::Points;
use thinplate::wording::{Message, Remedy, number};
use thinplate_io::{Axes, Meaning, Unit};

use crate::metadata::Metadata;
use crate::{Canvas, Coordinates, Error, Image, Result};

/// Where the pixels of an image lie in the coordinates of its landmarks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    pub(crate) coordinates: Coordinates,
    /// A landmark is its position in those coordinates times `factors`, plus `offset`.
    factors: [f64; 2],
    offset: [f64; 2],
}

impl From<Coordinates> for Placement {
    fn from(coordinates: Coordinates) -> Self {
        Self {
            coordinates,
            factors: [1.0; 2],
            offset: [0.0; 2],
        }
    }
}

impl Default for Placement {
    fn default() -> Self {
        Coordinates::default().into()
    }
}

/// The source points or the targets of a warp, and the image that they lie on.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub(crate) meaning: &'a Meaning,
    pub(crate) points: Option<&'a Points>,
    pub(crate) size: [u32; 2],
    pub(crate) metadata: Metadata,
}

impl<'a> Side<'a> {
    /// A saved model knows the `points` of only one side.
    pub fn new(meaning: &'a Meaning, points: Option<&'a Points>, image: &'a Image) -> Self {
        Self {
            meaning,
            points,
            size: image.size,
            metadata: image.metadata,
        }
    }

    /// The fraction of the points that lie outside the image under this `placement`.
    fn outside(&self, placement: Placement) -> Option<f64> {
        let points = self.points.filter(|points| !points.is_empty())?;
        let canvas = placement.canvas(self.size).ok()?;
        Some(canvas.count_outside(points) as f64 / points.len() as f64)
    }

    /// This side's placement, with a remark on any assumption that may surprise.
    fn place(&self, leads_to_map: bool) -> Result<(Placement, Option<String>)> {
        let runs_up = || {
            self.points
                .is_some_and(|points| points.bounds().1[1] <= 0.0)
        };
        let axes = self.meaning.axes();
        let coordinates = match axes {
            Some(Axes::OneBased) => Coordinates::OneBased,
            Some(Axes::YUp) => Coordinates::YUp,
            Some(Axes::Piv) => Coordinates::Piv,
            Some(Axes::Qgis) => Coordinates::Qgis,
            // Control points count from a pixel's corner. Where no y is positive, it runs up.
            None if leads_to_map && runs_up() => Coordinates::Qgis,
            None | Some(Axes::Image) if leads_to_map => Coordinates::Gdal,
            _ => Coordinates::Pixels,
        };
        let remark = match coordinates {
            Coordinates::OneBased => Some("as in this format, pixels count from 1"),
            Coordinates::YUp => Some("as in this format, y counts up from the bottom row"),
            Coordinates::Piv => Some("as in this format, y counts up from the bottom edge"),
            Coordinates::Qgis if axes.is_none() => Some(
                "the targets are on a map, and pixels count from the top left corner with y up",
            ),
            Coordinates::Gdal => Some(
                "the targets are on a map, and pixels count from the top left corner, as in GDAL",
            ),
            _ => None,
        };
        let plain = Placement {
            factors: [self.meaning.pixel_size().unwrap_or(1.0); 2],
            ..coordinates.into()
        };
        let other = match axes {
            Some(Axes::Qgis | Axes::Map) => self.georeferenced()?,
            _ => self.calibrated(),
        };
        Ok(match other {
            Some((placement, remark)) => (placement, Some(remark)),
            None => (plain, remark.map(str::to_owned)),
        })
    }

    /// The placement by the geotransform, if that applies. QGIS saves the points on a georeferenced
    /// image in that image's map coordinates.
    fn georeferenced(&self) -> Result<Option<(Placement, String)>> {
        let is_finite = |map: &[f64; 6]| map.iter().all(|x| x.is_finite());
        let Some(numbers @ [a, d, b, e, x, y]) = self.metadata.geotransform.filter(is_finite)
        else {
            return Ok(None);
        };
        let placement = Placement {
            coordinates: Coordinates::Pixels,
            factors: [a, e],
            offset: [x, y],
        };
        if numbers == [1.0, 0.0, 0.0, -1.0, 0.5, -0.5] {
            return Ok(None);
        } else if (b, d) == (0.0, 0.0) && a * e != 0.0 {
            let is_on_map = self.outside(placement).is_none_or(|share| share <= 0.5);
            let remark = "the image is georeferenced, and the points are in its map coordinates";
            return Ok(is_on_map.then(|| (placement, remark.into())));
        }
        let outside_as_pixels = self.outside(Coordinates::Qgis.into());
        if outside_as_pixels.is_some_and(|share| share <= 0.5) {
            return Ok(None);
        }
        let cause = "the image's georeference turns it, which is not supported for points in its map coordinates; make it north up with gdalwarp, or say how to read the points with ";
        Err(Error::Misplaced {
            message: Message::from(cause) + Remedy::new("coordinates"),
        })
    }

    /// The placement by the image's calibration, if that applies. ImageJ and BigWarp measure in the
    /// calibrated unit, and a column's name may give a unit of length.
    fn calibrated(&self) -> Option<(Placement, String)> {
        let calibration = self.metadata.calibration?;
        let factor = match self.meaning.unit() {
            Some(unit) => calibration
                .unit
                .in_units_of(unit)
                .filter(|_| self.meaning.pixel_size().is_none())?,
            None => (self.meaning.axes() == Some(Axes::Calibrated)).then_some(1.0)?,
        };
        let factors = calibration.pixel.map(|side| side * factor);
        let placement = Placement {
            coordinates: Coordinates::Pixels,
            factors,
            offset: [0, 1].map(|axis| -calibration.origin[axis] * factors[axis]),
        };
        let unit = match self.meaning.unit().unwrap_or(calibration.unit) {
            Unit::Physical => "units",
            unit => unit.name(),
        };
        let size = format!("{} {unit}", number(factors[0]));
        if self.meaning.unit().is_none()
            && self.outside(placement)
                > self.outside(Placement::default()).map(|share| share + 0.25)
        {
            let remark = format!(
                "the points are taken as pixels, since they would miss the image at its calibrated {size} a pixel"
            );
            return Some((Placement::default(), remark));
        }
        Some((
            placement,
            format!("the points are in the image's calibrated unit, of which a pixel is {size}"),
        ))
    }
}

impl Placement {
    /// The placements of the source and the targets, if both are in these `coordinates`.
    pub(crate) fn both(coordinates: Coordinates) -> (Self, Option<Self>) {
        let target = (!coordinates.is_on_map()).then(|| coordinates.into());
        (coordinates.into(), target)
    }

    /// Whether landmarks of this `meaning` count an image's pixels as they are stored, and not as its
    /// EXIF orientation turns them. GDAL, QGIS, ImageJ and BigWarp do.
    pub fn counts_stored_pixels([source, target]: [&Meaning; 2]) -> bool {
        matches!(
            source.axes(),
            Some(Axes::Qgis | Axes::Calibrated | Axes::Map)
        ) || target.axes() == Some(Axes::Map)
    }

    /// The placements of the source and the targets, and what was assumed. There is none for
    /// targets on a map.
    ///
    /// # Errors
    /// If control points cannot be on their image.
    pub fn choose([source, target]: [Side; 2]) -> Result<(Self, Option<Self>, Vec<Message>)> {
        let on_map = target.meaning.axes() == Some(Axes::Map);
        let (first, remark) = source.place(on_map)?;
        let (second, other_remark) = (!on_map).then(|| target.place(false)).transpose()?.unzip();
        let canvas = first.canvas(source.size)?;
        let misses_image = source.outside(first).is_some_and(|share| share > 0.5)
            || source
                .points
                .is_some_and(|points| canvas.is_tiny_cluster(points));
        let may_be_map = source.meaning.axes() == Some(Axes::Map)
            || (source.meaning.axes() == Some(Axes::Qgis) && remark.is_none());
        if misses_image && may_be_map {
            let cause = "the source points do not lie on the image as pixels. If they are map coordinates, the image needs its world file or GeoTIFF tags; if not, say how to read them with ";
            return Err(Error::Misplaced {
                message: Message::from(cause) + Remedy::new("coordinates"),
            });
        }
        let pixels = Remedy::set("coordinates", Coordinates::Pixels);
        let remarks = remark.into_iter().chain(other_remark.flatten());
        let mut notices = Vec::from_iter(
            remarks.map(|remark| Message::from(remark + "; ") + pixels.clone() + " says otherwise"),
        );
        for (side, placement) in [(source, Some(first)), (target, second)] {
            let is_unscaled = placement.is_some_and(|placement| placement.factors == [1.0; 2]);
            let is_length = |unit: &Unit| unit.in_units_of(*unit).is_some();
            if is_unscaled && let Some(unit) = side.meaning.unit().filter(is_length) {
                notices.push(format!("the points are in {unit}, but the image does not give the size of its pixels, so each is taken as 1 {unit}").into());
            }
        }
        notices.dedup();
        Ok((first, second, notices))
    }

    /// As [`choose`](Self::choose), unless the user has `given` the coordinates.
    ///
    /// # Errors
    /// As `choose`.
    #[deprecated = "use `WarpJob` or `MorphJob`, with `JobOptions::coordinates`"]
    pub fn given_or_chosen(
        given: Option<Coordinates>,
        sides: [Side; 2],
    ) -> Result<(Self, Option<Self>, Vec<Message>)> {
        match given.map(Self::both) {
            Some((source, target)) => Ok((source, target, Vec::new())),
            None => Self::choose(sides),
        }
    }

    /// The landmarks of two images in one coordinate system, so that a morph can interpolate them.
    ///
    /// # Errors
    /// As [`Canvas::new`].
    pub fn shared(
        placements: [Self; 2],
        landmarks: [&Points; 2],
        images: [&Image; 2],
    ) -> Result<(Coordinates, [Points; 2])> {
        if placements[0] == placements[1]
            && let Some(coordinates) = placements[0].coordinates()
        {
            return Ok((coordinates, landmarks.map(Points::clone)));
        }
        let [first, second] =
            [0, 1].map(|side| placements[side].to_pixels(landmarks[side], images[side].size));
        Ok((Coordinates::Pixels, [first?, second?]))
    }

    /// The pixels of an image of this `size`.
    ///
    /// # Errors
    /// As [`Canvas::new`].
    pub fn canvas(&self, size: [u32; 2]) -> Result<Canvas> {
        let Canvas { origin, step, .. } = Canvas::new(size, self.coordinates)?;
        Ok(Canvas {
            size,
            origin: [0, 1].map(|i| origin[i] * self.factors[i] + self.offset[i]),
            step: [0, 1].map(|i| step[i] * self.factors[i]),
        })
    }

    /// The convention of the landmarks, unless they are also scaled or offset.
    pub fn coordinates(&self) -> Option<Coordinates> {
        (*self == self.coordinates.into()).then_some(self.coordinates)
    }

    /// 2-D landmarks on an image of this `size`, in [`Coordinates::Pixels`].
    ///
    /// # Errors
    /// As [`Canvas::new`].
    pub fn to_pixels(&self, points: &Points, size: [u32; 2]) -> Result<Points> {
        let canvas = self.canvas(size)?;
        Ok(points.map(|_, axis, x| (x - canvas.origin[axis % 2]) / canvas.step[axis % 2]))
    }
}

impl Image {
    /// Whether its file has an EXIF orientation that rotates or mirrors the stored pixels.
    pub fn has_orientation(&self) -> bool {
        self.metadata.has_orientation
    }
}
