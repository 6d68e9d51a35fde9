//! The one step of a job that relates the landmarks' coordinates to the pixels of its pictures.

use std::path::Path;

use thinplate::wording::{Message, Remedy};
use thinplate_io::{Meaning, Notice};

use super::inputs::{Header, Landmarks, Orientation, Picture};
use super::options::{JobOptions, Placements};
use crate::{Image, Placement, Result, Side};

impl JobOptions {
    /// Reads the image on which the source points lie, oriented as the `landmarks` see it.
    ///
    /// # Errors
    /// As [`Image::read`].
    pub fn read_source(&self, path: &Path, landmarks: Landmarks) -> Result<Picture> {
        self.read(path, landmarks.meanings(self.direction))
    }

    /// The same for an image on which the targets lie.
    ///
    /// # Errors
    /// As [`Image::read`].
    pub fn read_target(&self, path: &Path, landmarks: Landmarks) -> Result<Picture> {
        self.read(path, [landmarks.meanings(self.direction)[1]; 2])
    }

    fn read(&self, path: &Path, meanings: [&Meaning; 2]) -> Result<Picture> {
        use Orientation::{Stored, Upright};
        let is_on_map = matches!(self.placements, Some((_, None)));
        let (default, how, other) = match is_on_map || Placement::counts_stored_pixels(meanings) {
            true => (
                Stored,
                "as it is stored, as the program of these points does",
                Upright,
            ),
            false => (Upright, "as its EXIF orientation turns it", Stored),
        };
        let (name, orientation) = (path.to_string_lossy(), self.orientation.unwrap_or(default));
        let mut picture = Picture::new(&name, Image::read_as(path, orientation == Upright)?);
        picture.header.path = Some(path.to_owned());
        if picture.image().has_orientation() {
            let message = Message::from(format!("{name} is taken {how}; "))
                + Remedy::set("orientation", other)
                + " says otherwise";
            picture.header.orientation = Some(orientation);
            picture.header.notice = self.orientation.is_none().then(|| Notice::note(message));
        }
        Ok(picture)
    }

    /// Places the source points and the targets on these `images`, with a notice for each
    /// assumption.
    pub(super) fn place(
        &self,
        landmarks: Landmarks,
        images: [&Header; 2],
    ) -> Result<(Placements, Vec<Notice>)> {
        landmarks.check()?;
        let read = images.into_iter().chain(&self.like);
        let mut notices = Vec::new();
        for notice in read.filter_map(|image| image.notice.clone()) {
            if !notices.contains(&notice) {
                notices.push(notice);
            }
        }
        if let Some(given) = self.placements {
            return Ok((given, notices));
        }
        let points = landmarks.points(self.direction);
        let (source, target, assumptions) = Placement::choose([0, 1].map(|side| Side {
            meaning: landmarks.meanings(self.direction)[side],
            points: points[side].as_deref(),
            size: images[side].size,
            metadata: images[side].metadata,
        }))?;
        notices.extend(assumptions.into_iter().map(Notice::note));
        Ok(((source, target), notices))
    }
}
