//! Every setting of a warp or a morph, and fitting the model that they describe.

use thinplate::{Points, Progress};
use thinplate_io::{Notice, Pairs};

use super::inputs::{Header, Orientation, Picture};
use crate::options::Callback;
use crate::{
    Border, BorderKind, Coordinates, Direction, Fill, FittedModel, Image, Layout, ModelKind,
    ModelOptions, Placement, Result, WarpOptions,
};

/// Those of the source and of the targets. Targets on a map have none.
pub(super) type Placements = (Placement, Option<Placement>);

/// The settings of a [`WarpJob`](crate::WarpJob) or a [`MorphJob`](crate::MorphJob). Where a
/// method takes `None`, that restores the default.
#[derive(Clone, Default)]
#[must_use]
pub struct JobOptions {
    pub(crate) model: ModelOptions,
    pub(super) direction: Direction,
    pub(super) placements: Option<Placements>,
    pub(super) orientation: Option<Orientation>,
    size: Option<[u32; 2]>,
    pub(super) like: Option<Header>,
    pub(super) whole: bool,
    pub(super) resolution: Option<f64>,
    drawing: WarpOptions,
    border: Option<BorderKind>,
    fill: Option<Fill>,
}

impl JobOptions {
    /// The exact spline, fitted forward, and drawn with the default [`WarpOptions`].
    pub fn new() -> Self {
        Self::default()
    }

    /// The model to fit. The job adds the weights of the pairs, and its own progress callback.
    pub fn model(self, model: ModelOptions) -> Self {
        Self { model, ..self }
    }

    /// Which way the model leads.
    pub fn direction(self, direction: Direction) -> Self {
        Self { direction, ..self }
    }

    /// How the landmarks give a position. By default their format and the images' metadata decide.
    pub fn coordinates(mut self, coordinates: Option<Coordinates>) -> Self {
        self.placements = coordinates.map(Placement::both);
        self
    }

    /// As [`coordinates`](Self::coordinates), for each side apart. Targets on a map have no placement.
    pub fn placements(mut self, source: Placement, target: Option<Placement>) -> Self {
        self.placements = Some((source, target));
        self
    }

    /// Which way photos are read. By default it is as in the program that wrote the landmarks.
    pub fn orientation(mut self, orientation: Option<Orientation>) -> Self {
        self.orientation = orientation;
        self
    }

    /// The output's width and height in pixels.
    pub fn size(self, size: Option<[u32; 2]>) -> Self {
        Self { size, ..self }
    }

    /// Gives the output the size of this picture. In a warp, the targets lie on it.
    pub fn like(mut self, picture: Option<&Picture>) -> Self {
        self.like = picture.map(|picture| picture.header.clone());
        self
    }

    /// As [`Layout::whole`], for a warp.
    pub fn whole(self, whole: bool) -> Self {
        Self { whole, ..self }
    }

    /// As [`Layout::resolution`], for a warp.
    pub fn resolution(self, resolution: Option<f64>) -> Self {
        Self { resolution, ..self }
    }

    /// The sampling and the map's tolerance.
    pub fn drawing(self, drawing: WarpOptions) -> Self {
        Self { drawing, ..self }
    }

    /// What lies outside the image, as in [`Border::choose`].
    pub fn border(mut self, kind: Option<BorderKind>, fill: Option<Fill>) -> Self {
        (self.border, self.fill) = (kind, fill);
        self
    }

    /// The size that was given, directly or by a picture.
    pub fn given_size(&self) -> Option<[u32; 2]> {
        self.like.as_ref().map(|like| like.size).or(self.size)
    }

    pub(super) fn layout(&self, (source, target): Placements) -> Layout {
        let layout = Layout::placed(source, target).whole(self.whole);
        let layout = self.given_size().into_iter().fold(layout, Layout::size);
        self.resolution.into_iter().fold(layout, Layout::resolution)
    }

    /// Makes the checks that need no landmarks.
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(placements) = self.placements {
            self.layout(placements).check(self.model.kind)?;
        }
        self.model.check()
    }

    /// The options for drawing these `images`, whose depth gives a fill its meaning.
    pub(super) fn drawing_of(&self, images: &[&Image]) -> Result<WarpOptions> {
        let mut drawing = self.drawing.clone();
        drawing.border = Border::choose(self.border, self.fill, images)?.or(drawing.border);
        Ok(drawing)
    }

    /// Fits the model that takes `from` to `to`, whose rows are those of `pairs`.
    pub(super) fn fit(
        &self,
        pairs: &Pairs,
        [from, to]: [&Points; 2],
        progress: Option<Callback>,
    ) -> Result<(FittedModel, Vec<Notice>)> {
        let (mut options, file) = (self.model.clone(), &pairs.provenance);
        if let Some(weights) = &pairs.weights {
            options.spline = Some(options.spline.unwrap_or_default().weights(weights));
        }
        if let Some(progress) = progress {
            let (stage, done, total) = ("fitting", 0, 1);
            progress(Progress::Step { stage, done, total });
            // The other models report no progress.
            if options.kind == ModelKind::Tps {
                let spline = options.spline.unwrap_or_default();
                options.spline = Some(spline.progress(move |step| progress(step)));
            }
        }
        let model = options.fit(from, to).map_err(|error| {
            let message = options.explain(&error, from, to, file);
            error.explained(message)
        })?;
        let notices = match model.spline_fit() {
            Some(fit) => Notice::of_fit(fit, file),
            None => Vec::from_iter(Notice::of_far_rows(from, file)),
        };
        Ok((model, notices))
    }
}
