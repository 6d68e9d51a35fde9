//! The files that place an image on a map.

use std::path::{Path, PathBuf};

use crate::{Canvas, Error, Format, Result};

/// The files beside a georeferenced image: an ESRI world file, and GDAL's `.aux.xml` for the
/// coordinate reference system, for which a world file has no room.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sidecars {
    world_file: PathBuf,
    /// The path and the text of the `.aux.xml` file.
    crs_file: Option<(PathBuf, String)>,
}

impl Sidecars {
    /// The sidecars of an `image` file of this `format`, on a map whose system is `crs`.
    pub fn new(image: &Path, format: Format, crs: Option<&str>) -> Self {
        let crs_file = crs.map(|crs| {
            let crs = crs
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;");
            let xml = format!("<PAMDataset>\n  <SRS>{crs}</SRS>\n</PAMDataset>\n");
            (image.with_added_extension("aux.xml"), xml)
        });
        Self {
            world_file: image.with_extension(format.world_file_extension()),
            crs_file,
        }
    }

    /// The path of the world file.
    pub fn world_file(&self) -> &Path {
        &self.world_file
    }

    /// The path of the file of the coordinate reference system, if there is one.
    pub fn crs_file(&self) -> Option<&Path> {
        self.crs_file.as_ref().map(|(path, _)| path.as_path())
    }

    /// The path and the text of each file, for an image that lies on `canvas`.
    pub fn contents(&self, canvas: &Canvas) -> Vec<(PathBuf, String)> {
        let mut files = vec![(self.world_file.clone(), canvas.world_file())];
        files.extend(self.crs_file.clone());
        files
    }

    /// Writes the [`contents`](Self::contents), each file whole or not at all.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&self, canvas: &Canvas) -> Result<()> {
        for (path, text) in self.contents(canvas) {
            thinplate_io::write_bytes(path, text.as_bytes()).map_err(Error::File)?;
        }
        Ok(())
    }
}
