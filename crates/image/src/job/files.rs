//! Writing an image as one of a job's outputs.

use std::path::Path;

use thinplate_io::{Notice, Outputs};

use super::inputs::Picture;
use super::options::JobOptions;
use crate::{Error, Format, Image, Result, sidecars};

impl JobOptions {
    /// The outputs of a job that reads these `pictures`, that of [`like`](Self::like), and
    /// `other_inputs`. They can replace none of those files, nor any sidecar of the pictures.
    pub fn outputs(&self, pictures: &[Picture], other_inputs: &[&Path]) -> Outputs {
        let headers = pictures.iter().map(|picture| &picture.header);
        let headers = headers.chain(&self.like);
        let images = headers.filter_map(|header| header.path.as_deref());
        let mut outputs = Outputs::new(images.clone().chain(other_inputs.iter().copied()));
        images.for_each(|image| sidecars::protect(&mut outputs, image));
        outputs
    }
}

pub(super) fn check_layers(picture: &Picture) -> Result<()> {
    match picture.layers.len() {
        1 => Ok(()),
        _ => Err(Error::usage("a file holds only one layer of a picture")),
    }
}

/// Adds an `image` to the `outputs`, and has them delete the sidecars of an earlier one, which
/// would misplace it. `is_on_map` says that it has a world file of its own.
pub(super) fn write(
    outputs: &mut Outputs,
    path: &Path,
    image: &Image,
    is_on_map: bool,
) -> Result<Vec<Notice>> {
    let name = path.display();
    let mut file = outputs.create(path)?;
    image
        .encode(&mut file, Format::for_output(path)?)
        .map_err(|error| error.within(name.to_string()))?;
    outputs.add(file)?;

    let removed = sidecars::remove_stale(outputs, path);
    let mut notices = Vec::from_iter(removed.iter().map(|sidecar| {
        let sidecar = sidecar.display();
        Notice::note(format!(
            "removed {sidecar}, which belonged to an earlier {name}"
        ))
    }));
    let inherited = sidecars::world_files(path)
        .into_iter()
        .find(|sidecar| !is_on_map && sidecar.is_file() && !removed.contains(sidecar));
    notices.extend(inherited.map(|sidecar| {
        Notice::warning(format!(
            "other programs will take {} as the world file of {name} too; if that misplaces it, choose another name",
            sidecar.display()
        ))
    }));
    Ok(notices)
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
