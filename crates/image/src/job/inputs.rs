//! What a job starts from: landmarks and pictures.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use thinplate::Points;
use thinplate::wording::{Locate, RowNumbers};
use thinplate_io::{Meaning, Model, Notice, Pairs};

use crate::metadata::Metadata;
use crate::{Direction, Error, Image, Result, check_landmarks};

/// What says how an image moves.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Landmarks<'a> {
    /// Pairs, to which a model is fitted. Read them with [`landmark_options`](crate::landmark_options).
    Pairs(&'a Pairs),
    /// A spline that is already fitted, and the file that it came from, if any.
    Saved(&'a Model, Option<&'a Path>),
}

impl<'a> Landmarks<'a> {
    /// What the coordinates mean on the source image, and in the output.
    pub(super) fn meanings(self, direction: Direction) -> [&'a Meaning; 2] {
        match self {
            Self::Pairs(Pairs { provenance, .. }) => {
                [provenance.source_meaning(), provenance.target_meaning()]
            }
            Self::Saved(model, _) => {
                direction.order([model.source_meaning(), model.target_meaning()])
            }
        }
    }

    /// The points that count on the source image, and in the output. A saved spline knows only its
    /// centers.
    pub(super) fn points(self, direction: Direction) -> [Option<Cow<'a, Points>>; 2] {
        match self {
            Self::Pairs(pairs) => {
                [&pairs.source, &pairs.target].map(|side| Some(counted(pairs, side)))
            }
            Self::Saved(model, _) => {
                direction.order([Some(Cow::Borrowed(model.spline.centers())), None])
            }
        }
    }

    /// Checks that they map 2-D points to 2-D points.
    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Pairs(pairs) => check_landmarks(pairs),
            Self::Saved(model, _) => crate::model::check_spline(&model.spline),
        }
    }

    /// Gives an `error` that is due to the landmarks their file and lines.
    pub(super) fn explain(self, error: Error) -> Error {
        let message = match self {
            Self::Pairs(pairs) => error.message(&pairs.provenance),
            Self::Saved(_, path) => error.message(&ModelFile(path)),
        };
        error.explained(message)
    }
}

/// The `points`, whose rows are those of `pairs`, without the rows of weight 0. A file's reader has
/// dropped those already. Invalid weights are left for the fit to refuse.
pub(super) fn counted<'a>(pairs: &Pairs, points: &'a Points) -> Cow<'a, Points> {
    match &pairs.weights {
        Some(weights) if weights.len() == points.len() && weights.contains(&0.0) => {
            let rows = (0..points.len()).filter(|&row| weights[row] != 0.0);
            Cow::Owned(points.select(&Vec::from_iter(rows)))
        }
        _ => Cow::Borrowed(points),
    }
}

/// The [`Locate`] of a saved model, which may have a name but has no lines.
struct ModelFile<'a>(Option<&'a Path>);

impl Locate for ModelFile<'_> {
    fn name(&self) -> Option<String> {
        self.0.map(|path| path.display().to_string())
    }

    fn rows(&self, rows: &[usize]) -> String {
        RowNumbers.rows(rows)
    }
}

/// Which way a photo with an EXIF orientation lay when its landmarks were placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Orientation {
    /// Rotated as that tag says, as viewers show it.
    Upright,
    /// As its pixels are stored, as GDAL, QGIS and ImageJ show it.
    Stored,
}

thinplate_core::named!(Orientation as "orientation" {
    Upright => "upright",
    Stored => "stored",
});

/// All of a [`Picture`] but its pixels.
#[derive(Clone, Debug)]
pub(super) struct Header {
    pub name: String,
    pub size: [u32; 2],
    pub metadata: Metadata,
    /// The file, if it came from one.
    pub path: Option<PathBuf>,
    /// How it was read, if the file has an EXIF orientation.
    pub orientation: Option<Orientation>,
    /// Says so, if the user did not choose that.
    pub notice: Option<Notice>,
}

/// An input image of a job, with the name that messages call it. A clone shares the pixels.
#[derive(Clone, Debug)]
#[must_use]
pub struct Picture {
    pub(super) header: Header,
    /// There is at least one.
    pub(super) layers: Vec<Arc<Image>>,
}

impl Picture {
    /// An image in memory. For a file, see [`JobOptions::read_source`](crate::JobOptions::read_source).
    pub fn new(name: &str, image: Image) -> Self {
        let header = Header {
            name: name.to_owned(),
            size: image.size,
            metadata: image.metadata,
            path: None,
            orientation: None,
            notice: None,
        };
        let layers = vec![image.into()];
        Self { header, layers }
    }

    /// Adds an image of the same size that moves with the first, such as a further band.
    pub fn layer(mut self, image: Image) -> Self {
        self.layers.push(image.into());
        self
    }

    /// Its name; for a file, the path.
    pub fn name(&self) -> &str {
        &self.header.name
    }

    /// The first layer.
    pub fn image(&self) -> &Arc<Image> {
        &self.layers[0]
    }

    /// How it was read, if its file has an EXIF orientation.
    pub fn orientation(&self) -> Option<Orientation> {
        self.header.orientation
    }
}
