//! What is being edited: the images, and the coordinates in which their landmarks are kept.

use std::path::{Path, PathBuf};

use thinplate::Points;
use thinplate_image::preview::{Preview, Pyramid};
use thinplate_image::{Canvas, Coordinates, JobOptions, Landmarks, Picture, Placement, WarpJob};
use thinplate_io::Pairs;

use crate::failure::Result;

/// All that the command gives the editor.
pub struct Project {
    /// The image to move.
    pub moving: Picture,
    /// The image that it is to match.
    pub fixed: Option<Picture>,
    /// The landmarks to start from, as [`read_landmarks`](crate::read_landmarks) gives them.
    pub pairs: Pairs,
    /// Their file, or an empty path if there is none.
    pub opened: PathBuf,
    /// How they lie on the images, and the size of the result.
    pub options: JobOptions,
    /// The file of the saved pairs.
    pub output: PathBuf,
    /// Whether the landmarks are those of `output`.
    pub is_in_place: bool,
    /// The start of the command that warps the image by the saved pairs.
    pub command: String,
}

/// The parts of a project that no edit changes.
pub struct Scene {
    pub moving: Picture,
    pub fixed_name: Option<String>,
    pub pyramids: (Pyramid, Option<Pyramid>),
    /// The options of a warp by the saved pairs, but for its model.
    pub options: JobOptions,
    /// The source's and the output's pixels, in the coordinates of the saved pairs.
    pub canvases: [Canvas; 2],
    /// Whether the targets are on a map, and so are saved as they are.
    pub is_on_map: bool,
    /// That map's coordinate reference system, if it is known.
    pub crs: Option<String>,
    pub command: String,
}

/// The last part of a path, to show on the page.
pub fn file_name(path: impl AsRef<Path>) -> String {
    let name = path.as_ref().file_name().unwrap_or_default();
    name.to_string_lossy().into()
}

impl Scene {
    pub fn new(project: &Project) -> Result<Self> {
        let (moving, pairs, options) = (&project.moving, &project.pairs, &project.options);
        let fixed = project.fixed.as_ref();
        let job = WarpJob::new(options, Landmarks::Pairs(pairs), moving.clone())?;
        let (pixels, size) = (Placement::default(), moving.image().size());
        // QGIS counts in the map coordinates of a georeferenced image, and else in its own pixels.
        let (source, target) = match job.placements() {
            (_, Some(_)) => (pixels, Some(pixels)),
            (source, None) if source.coordinates().is_some() => (Coordinates::Qgis.into(), None),
            georeferenced => georeferenced,
        };
        let pyramid = |picture: &Picture| Pyramid::new(picture.image());
        let mut scene = Self {
            moving: moving.clone(),
            fixed_name: fixed.map(|fixed| file_name(fixed.name())),
            pyramids: (pyramid(moving)?, fixed.map(pyramid).transpose()?),
            options: options.clone().placements(source, target),
            canvases: [
                source.canvas(size)?,
                pixels.canvas(options.given_size().unwrap_or(size))?,
            ],
            is_on_map: target.is_none(),
            crs: job.crs().map(str::to_owned),
            command: project.command.clone(),
        };
        if scene.is_on_map {
            if pairs.source.is_empty() {
                return Err("targets on a map need a file of control points to start from".into());
            }
            let rows = 0..pairs.source.len();
            let enabled = Vec::from_iter(rows.filter(|&row| !pairs.provenance.is_disabled(row)));
            let points = scene
                .adopt(pairs, options)?
                .map(|points| points.select(&enabled));
            let preview = Preview::new(&scene.options, points.each_ref(), [scene.canvases[0]; 2])?;
            scene.canvases[1] = preview.warp().north_up(None)?;
        }
        Ok(scene)
    }

    /// The points of a file, placed by these `options`, in the coordinates of the saved pairs.
    pub fn adopt(&self, pairs: &Pairs, options: &JobOptions) -> Result<[Points; 2]> {
        let converted = |points: &Points, placement: Placement, ours: Canvas| -> Result<Points> {
            let theirs = placement.canvas(ours.size())?;
            if theirs == ours {
                return Ok(points.clone());
            }
            let moved = |row: &[f64]| ours.position(theirs.pixel([row[0], row[1]]));
            Ok(Points::new(2, points.rows().flat_map(moved).collect())?)
        };
        let job = WarpJob::new(options, Landmarks::Pairs(pairs), self.moving.clone())?;
        let (source, target) = job.placements();
        let target = match (target, self.is_on_map) {
            (Some(placement), false) => converted(&pairs.target, placement, self.canvases[1])?,
            (None, true) => pairs.target.clone(),
            _ if pairs.target.is_empty() => pairs.target.clone(),
            _ => return Err("only one of the file and the editor has its targets on a map".into()),
        };
        Ok([converted(&pairs.source, source, self.canvases[0])?, target])
    }
}
