//! Choosing the canvases of a warp's source and output.

use thinplate::Points;
use thinplate::wording::{Message, Remedy};

use crate::{Canvas, Coordinates, Error, Image, ModelKind, Placement, Result, Warp};

/// Where the source image and the output lie in the coordinates of the landmarks.
///
/// By default the output has the source's size. If the targets are
/// [on a map](Coordinates::is_on_map), it is north up and holds the whole result.
#[derive(Clone, Debug)]
#[must_use]
pub struct Layout {
    pub(crate) source: Placement,
    /// `None` if the targets are on a map.
    pub(crate) target: Option<Placement>,
    size: Option<[u32; 2]>,
    whole: bool,
    resolution: Option<f64>,
}

impl Default for Layout {
    fn default() -> Self {
        Self::new(Coordinates::default())
    }
}

impl Layout {
    /// The layout for landmarks in these coordinates.
    pub fn new(coordinates: Coordinates) -> Self {
        let (source, target) = Placement::both(coordinates);
        Self::placed(source, target)
    }

    /// The layout for what [`Placement::choose`] gives.
    pub fn placed(source: Placement, target: Option<Placement>) -> Self {
        Self {
            source,
            target,
            size: None,
            whole: false,
            resolution: None,
        }
    }

    /// Whether the targets are map coordinates, so that the warp georeferences the image.
    pub fn is_on_map(&self) -> bool {
        self.target.is_none()
    }

    /// The output's width and height in pixels.
    pub fn size(mut self, size: [u32; 2]) -> Self {
        self.size = Some(size);
        self
    }

    /// Makes the output just large enough to hold the whole result.
    pub fn whole(mut self, whole: bool) -> Self {
        self.whole = whole;
        self
    }

    /// When georeferencing, the side of an output pixel in map units.
    pub fn resolution(mut self, resolution: f64) -> Self {
        self.resolution = Some(resolution);
        self
    }

    /// Checks the options before a `model` is fitted, and returns a notice for each option that
    /// will have no effect.
    ///
    /// # Errors
    /// If the options contradict each other, or the model cannot lead to a map.
    pub fn check(&self, model: ModelKind) -> Result<Vec<Message>> {
        let on_map = self.is_on_map();
        if on_map && model.keeps_units() {
            let why =
                "radial basis functions keep the source's units, so they cannot georeference; use ";
            let message = Message::from(why) + Remedy::set("model", ModelKind::Tps) + " or idw";
            return Err(Error::Usage { message });
        }
        self.check_conflicts()?;
        let why = " has no effect: a georeferenced image always holds the whole result";
        Ok(Vec::from_iter(
            (on_map && self.whole).then(|| Remedy::new("whole") + why),
        ))
    }

    fn check_conflicts(&self) -> Result<()> {
        let [size, whole, resolution] = ["size", "whole", "resolution"].map(Remedy::new);
        let message = if self.resolution.is_some() && !self.is_on_map() {
            resolution + " applies only to georeferencing; use " + size
        } else if self.size.is_some() && self.resolution.is_some() {
            resolution + " cannot be used with " + size
        } else if self.size.is_some() && self.whole {
            whole + " cannot be used with " + size
        } else {
            return Ok(());
        };
        Err(Error::Usage { message })
    }

    /// The canvas of the source `image`.
    ///
    /// # Errors
    /// As [`Canvas::new`].
    pub fn source(&self, image: &Image) -> Result<Canvas> {
        self.source.canvas(image.size())
    }

    /// The canvas of the output of `warp`.
    ///
    /// # Errors
    /// If the options contradict each other, or as [`Warp::whole`] and [`Warp::north_up`].
    pub fn output(&self, warp: &Warp) -> Result<Canvas> {
        self.check_conflicts()?;
        let Some(target) = self.target else {
            let canvas = warp.north_up(self.resolution)?;
            return self.size.map_or(Ok(canvas), |size| canvas.resampled(size));
        };
        let canvas = target.canvas(self.size.unwrap_or(warp.source.size))?;
        match self.whole {
            true => warp.whole(&canvas),
            false => Ok(canvas),
        }
    }

    /// Warnings of landmarks that do not seem to be in the units of their image.
    ///
    /// `landmarks` are the source points and the targets, where known. `names` are what the
    /// warnings call `image` and the output. Targets are not checked if the
    /// output's extent is computed from the warp.
    ///
    /// # Errors
    /// If the output's size is past the limits.
    pub fn unit_warnings(
        &self,
        image: &Image,
        landmarks: [Option<&Points>; 2],
        names: [&str; 2],
    ) -> Result<Vec<Message>> {
        let source = self.source(image)?;
        let size = self.size.unwrap_or(image.size());
        let output = self.target.unwrap_or_default().canvas(size)?;
        let targets = landmarks[1].filter(|_| !(self.whole || self.is_on_map()));
        let warnings = [
            landmarks[0].and_then(|points| source.unit_warning(points, "source", names[0])),
            targets.and_then(|points| output.unit_warning(points, "target", names[1])),
        ];
        Ok(warnings.into_iter().flatten().collect())
    }
}
