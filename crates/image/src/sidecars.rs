//! The files that place an image on a map.

use std::io::Read;
use std::path::{Path, PathBuf};

use thinplate_io::{Outputs, is_same_file};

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
            (crs_file(image), xml)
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

    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        [self.world_file()].into_iter().chain(self.crs_file())
    }

    /// Checks that the world file of this `image` would not misplace another one.
    pub(crate) fn check_unshared(&self, image: &Path) -> Result<()> {
        let Some(other) = other_owner(&self.world_file, image) else {
            return Ok(());
        };
        let [image, world_file, other] = [image, &self.world_file, &other].map(Path::display);
        Err(Error::usage(format!(
            "{image} and {other} would share the world file {world_file}, which would misplace {other}; choose another name, or move that image and its world file away"
        )))
    }

    pub(crate) fn add_to(&self, outputs: &mut Outputs, canvas: &Canvas) -> Result<()> {
        let add = |(path, text): (_, String)| outputs.write_bytes(path, text.as_bytes());
        Ok(self.contents(canvas).into_iter().try_for_each(add)?)
    }

    /// Writes the [`contents`](Self::contents): all files or none.
    ///
    /// # Errors
    /// If a file cannot be written.
    #[deprecated = "use `WarpJob::write`, which spares the input's own sidecars"]
    pub fn write(&self, canvas: &Canvas) -> Result<()> {
        let mut outputs = Outputs::default();
        self.add_to(&mut outputs, canvas)?;
        Ok(outputs.commit()?)
    }

    /// Removes the sidecars of an earlier `image` of that name, which would misplace the new one, and
    /// gives their paths. The `current` ones stay, and so do those that one of the `inputs` shares.
    ///
    /// # Errors
    /// If one cannot be removed.
    #[deprecated = "use `WarpJob::write`, which removes them as it writes the image"]
    pub fn remove_stale(
        image: &Path,
        current: Option<&Self>,
        inputs: &[&Path],
    ) -> Result<Vec<PathBuf>> {
        let current = current.into_iter().flat_map(Self::paths);
        let mut outputs = Outputs::new(current.chain(inputs.iter().copied()));
        inputs.iter().for_each(|input| protect(&mut outputs, input));
        let stale = remove_stale(&mut outputs, image);
        outputs.commit()?;
        Ok(stale)
    }
}

/// Keeps the `outputs` off every name under which an `input` image may have a sidecar. A new file
/// there would misplace the input, or shadow the world file that it has.
pub(crate) fn protect(outputs: &mut Outputs, input: &Path) {
    // A symbolic link and the file behind it can both have sidecars.
    for image in [Some(input), input.canonicalize().ok().as_deref()]
        .into_iter()
        .flatten()
    {
        for sidecar in world_files(image).into_iter().chain([crs_file(image)]) {
            outputs.protect_sidecar(sidecar, input);
        }
    }
}

/// Has the `outputs` delete the sidecars of an earlier `image` of this name, and gives their paths.
/// A world file stays if another image shares it, as `a.tif` and `a.tiff` do.
pub(crate) fn remove_stale(outputs: &mut Outputs, image: &Path) -> Vec<PathBuf> {
    // The last two names, `.wld` and `.WLD`, are shared by images of every format.
    let own = world_files(image).into_iter().take(4);
    own.filter(|sidecar| other_owner(sidecar, image).is_none())
        .chain([crs_file(image)])
        .filter(|sidecar| outputs.remove_stale(sidecar))
        .collect()
}

/// An existing image, other than `image`, that has this name for its `world_file` too.
fn other_owner(world_file: &PathBuf, image: &Path) -> Option<PathBuf> {
    let extensions = ["tif", "tiff", "jpg", "jpeg", "png"].into_iter();
    extensions
        .flat_map(|end| [end.to_owned(), end.to_uppercase()])
        .map(|end| image.with_extension(end))
        .find(|other| {
            world_files(other).contains(world_file)
                && other.is_file()
                && !is_same_file(other, image)
        })
}

fn crs_file(image: &Path) -> PathBuf {
    image.with_added_extension("aux.xml")
}

/// The names under which GDAL looks for an image's world file: its own two, then the general one,
/// each in small letters and in capitals.
pub(crate) fn world_files(image: &Path) -> Vec<PathBuf> {
    let (Some(format), Some(extension)) = (Format::from_path(image), image.extension()) else {
        return Vec::new();
    };
    [
        format.world_file_extension(),
        &format!("{}w", extension.to_string_lossy()),
        "wld",
    ]
    .into_iter()
    .flat_map(|end| [end.to_lowercase(), end.to_uppercase()])
    .map(|end| image.with_extension(end))
    .collect()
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
