//! How the landmarks in a file relate to the pixels of an image.

use thinplate::Points;
use thinplate::wording::{Message, Remedy, number};
use thinplate_io::{Format, Pairs, ReadOptions};

use crate::{Canvas, Coordinates, Error, Result};

/// Adjusts `options` to read landmarks in pixels: the `SCALE` of a tpsDig file is not applied.
pub fn landmark_options(options: ReadOptions) -> ReadOptions {
    options.scale(false)
}

/// Checks that `pairs` can be the landmarks of an image.
///
/// # Errors
/// If the sources or the targets are not 2-D.
pub fn check_landmarks(pairs: &Pairs) -> Result<()> {
    match (pairs.source.dim(), pairs.target.dim()) {
        (2, 2) => Ok(()),
        (dim, columns) => Err(Error::PairsNotPlanar { dim, columns }),
    }
}

impl Coordinates {
    /// The convention of landmark files of this `format`, with a notice if it may surprise.
    ///
    /// # Errors
    /// If no convention is known for the format.
    #[deprecated = "use `Placement::choose`, which also reads the image's metadata"]
    pub fn of_format(format: Format) -> Result<(Self, Option<Message>)> {
        let notice = |how: &str| {
            Message::from(format!("as in this format, {how}; "))
                + Remedy::set("coordinates", Self::Pixels)
                + " says otherwise"
        };
        Ok(match format {
            Format::Qgis => (Self::Qgis, None),
            Format::Ibug => (Self::OneBased, Some(notice("pixels count from 1"))),
            Format::Tps => (Self::YUp, Some(notice("y counts up from the bottom row"))),
            Format::Table
            | Format::Npy
            | Format::BigWarp
            | Format::ImageJ
            | Format::Elastix
            | Format::OpenPiv
            | Format::Napari
            | Format::Nts
            | Format::Morphologika
            | Format::SpecimenRows
            | Format::Dice => (Self::Pixels, None),
            unknown => {
                let why = format!("the pixel convention of a {unknown} is not known; give ");
                let message = Message::from(why) + Remedy::new("coordinates");
                return Err(Error::Usage { message });
            }
        })
    }

    /// Whether the targets are map coordinates, so that a warp georeferences the image.
    pub fn is_on_map(self) -> bool {
        match self {
            Self::Gdal | Self::Qgis => true,
            Self::Pixels | Self::Normalized | Self::OneBased | Self::YUp | Self::Piv => false,
        }
    }
}

impl Canvas {
    /// Whether all `points` lie within 5 pixels of each other on a far larger image, which suggests
    /// wrong units.
    pub(crate) fn is_tiny_cluster(&self, points: &Points) -> bool {
        let ranges = points.ranges().into_iter().zip(self.step);
        let sides = ranges.map(|(side, step)| side / step.abs());
        points.len() > 2 && self.size[0].max(self.size[1]) >= 32 && sides.fold(0.0, f64::max) < 5.0
    }

    /// A warning if the `points` do not seem to be in this canvas's units. It calls them by their
    /// `role`, such as "source", and the canvas by the name of its `image`.
    pub(crate) fn unit_warning(&self, points: &Points, role: &str, image: &str) -> Option<Message> {
        if points.dim() != 2 || points.is_empty() {
            return None;
        }
        let (outside, count, [width, height]) =
            (self.count_outside(points), points.len(), self.size);
        let (low, high) = points.bounds();
        let span = |axis: usize| format!("{} to {}", number(low[axis]), number(high[axis]));
        let spans = format!("x runs from {}, y from {}", span(0), span(1));
        let in_pixels = self.step[0] == 1.0 && width.max(height) > 4;
        if in_pixels && count > 1 && points.as_slice().iter().all(|at| (-0.5..=1.5).contains(at)) {
            let text = format!(
                "the {role} points cover only a corner pixel of {image} ({spans}); if they are shares of its size, add "
            );
            return Some(Message::from(text) + Remedy::set("normalized", true));
        }
        if self.is_tiny_cluster(points) {
            return Some(format!("the {role} points cover only a few pixels of {image} ({spans}); check their units").into());
        }
        (2 * outside > count).then(|| {
            Message::from(format!(
                "{outside} of the {count} {role} points lie outside {image}, which is {width} × {height} pixels ({spans}); check their units"
            ))
        })
    }
}
