//! What is being edited: the images, and the coordinates in which their landmarks are kept.

use std::path::PathBuf;
use std::sync::Arc;

use thinplate::Points;
use thinplate_image::preview::{Preview, Pyramid};
use thinplate_image::{Canvas, Coordinates, Image, ModelOptions, Placement};
use thinplate_io::Pairs;

use crate::failure::Result;

/// An image and its file's name.
pub struct Picture {
    /// The name to show.
    pub name: String,
    /// The pixels.
    pub image: Arc<Image>,
}

/// All that the command gives the editor.
pub struct Project {
    /// The image to move.
    pub moving: Picture,
    /// The image that it is to match.
    pub fixed: Option<Picture>,
    /// The size of the result.
    pub size: [u32; 2],
    /// The landmarks to start from, as [`read_landmarks`](crate::read_landmarks) gives them.
    pub landmarks: Pairs,
    /// Where the source and the targets lie on their images. Targets on a map have no placement.
    pub placements: (Placement, Option<Placement>),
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
    /// The source's and the output's pixels, in the coordinates of the saved pairs.
    pub canvases: [Canvas; 2],
    /// Targets on a map are saved as they are, with its coordinate system if that is known.
    pub map: Option<Option<String>>,
    pub command: String,
}

impl Scene {
    pub fn new(project: Project) -> Result<Self> {
        let Project {
            moving,
            fixed,
            size,
            landmarks,
            placements,
            command,
            ..
        } = project;
        let pixels = |size| Canvas::new(size, Coordinates::Pixels);
        let mut scene = Self {
            pyramids: (
                Pyramid::new(&moving.image)?,
                fixed
                    .as_ref()
                    .map(|fixed| Pyramid::new(&fixed.image))
                    .transpose()?,
            ),
            canvases: [pixels(moving.image.size())?, pixels(size)?],
            fixed_name: fixed.map(|fixed| fixed.name),
            map: None,
            moving,
            command,
        };
        if placements.1.is_none() {
            let pairs = landmarks;
            if pairs.source.is_empty() {
                return Err("targets on a map need a file of control points to start from".into());
            }
            let crs = pairs
                .provenance
                .target_meaning()
                .crs()
                .map(|crs| crs.as_str())
                .or(pairs.provenance.crs());
            scene.map = Some(crs.map(str::to_owned));
            // QGIS counts in the map coordinates of a georeferenced image, and else in its own pixels.
            let kept = if placements.0.coordinates().is_some() {
                Coordinates::Qgis.into()
            } else {
                placements.0
            };
            scene.canvases[0] = kept.canvas(scene.moving.image.size())?;
            let [source, target] = scene.adopt(&pairs, placements)?;
            let enabled =
                Vec::from_iter((0..source.len()).filter(|&row| !pairs.provenance.is_disabled(row)));
            let preview = Preview::new(
                &ModelOptions::default(),
                [&source.select(&enabled), &target.select(&enabled)],
                [scene.canvases[0]; 2],
            )?;
            scene.canvases[1] = preview.warp().north_up(None)?;
        }
        Ok(scene)
    }

    /// The coordinate reference system of targets on a map, if it is known.
    pub fn crs(&self) -> Option<&str> {
        self.map.as_ref()?.as_deref()
    }

    /// The points of a file, in the coordinates of the saved pairs.
    pub fn adopt(
        &self,
        pairs: &Pairs,
        (source, target): (Placement, Option<Placement>),
    ) -> Result<[Points; 2]> {
        let converted = |points: &Points, placement: Placement, ours: Canvas| -> Result<Points> {
            let theirs = placement.canvas(ours.size())?;
            let moved = points
                .rows()
                .map(|row| ours.position(theirs.pixel([row[0], row[1]])));
            Ok(if theirs == ours {
                points.clone()
            } else {
                Points::new(2, moved.flatten().collect())?
            })
        };
        let target = match (target, &self.map) {
            _ if pairs.target.is_empty() => pairs.target.clone(),
            (None, Some(_)) => pairs.target.clone(),
            (Some(placement), None) => converted(&pairs.target, placement, self.canvases[1])?,
            _ => return Err("only one of the file and the editor has its targets on a map".into()),
        };
        Ok([converted(&pairs.source, source, self.canvases[0])?, target])
    }
}
