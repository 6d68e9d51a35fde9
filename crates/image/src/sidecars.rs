//! The files that place an image on a map.

use std::io::Read;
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

    /// Removes the sidecars of an earlier `image` of that name, which would misplace the new one, and
    /// gives their paths. The `current` ones stay, and so do those that one of the `inputs` shares.
    ///
    /// # Errors
    /// If one cannot be removed.
    pub fn remove_stale(
        image: &Path,
        current: Option<&Self>,
        inputs: &[&Path],
    ) -> Result<Vec<PathBuf>> {
        let own = |image: &Path| {
            world_files(image)
                .into_iter()
                .take(2)
                .chain([image.with_added_extension("aux.xml")])
        };
        let current = current
            .into_iter()
            .flat_map(|files| [Some(files.world_file()), files.crs_file()])
            .flatten()
            .map(Path::to_owned);
        let kept: Vec<PathBuf> = inputs
            .iter()
            .flat_map(|input| own(input))
            .chain(current)
            .filter_map(|path| path.canonicalize().ok())
            .collect();
        let stale: Vec<PathBuf> = own(image)
            .filter(|path| path.canonicalize().is_ok_and(|path| !kept.contains(&path)))
            .collect();
        stale.iter().try_for_each(std::fs::remove_file)?;
        Ok(stale)
    }
}

/// The names under which GDAL looks for an image's world file: its own two, then the general one.
fn world_files(image: &Path) -> Vec<PathBuf> {
    let (Some(format), Some(extension)) = (Format::from_path(image), image.extension()) else {
        return Vec::new();
    };
    [
        format.world_file_extension(),
        &format!("{}w", extension.to_string_lossy()),
        "wld",
    ]
    .map(|extension| image.with_extension(extension))
    .into()
}

/// The six numbers of the world file beside an image.
pub(crate) fn read_world_file(image: &Path) -> Option<[f64; 6]> {
    world_files(image).into_iter().find_map(|path| {
        let text = std::io::read_to_string(std::fs::File::open(path).ok()?.take(4096)).ok()?;
        let numbers: Option<Vec<f64>> = text
            .split_whitespace()
            .take(6)
            .map(|word| word.replace(',', ".").parse().ok())
            .collect();
        numbers?.try_into().ok()
    })
}
