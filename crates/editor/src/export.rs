//! The finished image, from the same job as `thinplate warp`.

use thinplate_image::{Format, Landmarks, WarpJob, WarpOptions};
use thinplate_io::Pairs;

use crate::document::Document;
use crate::failure::{Failure, Result, worded};
use crate::project::Scene;

/// PNG, unless only a TIFF holds the samples; and the extension of that.
pub fn format(scene: &Scene) -> (Format, &'static str) {
    let (image, output) = (scene.moving.image(), &scene.canvases[1]);
    match Format::Png.check_warp(image, output, &WarpOptions::new()) {
        Ok(()) => (Format::Png, "png"),
        Err(_) => (Format::Tiff, "tif"),
    }
}

/// Does some `work` with the job that warps the image by the enabled pairs.
fn with_job<T>(
    document: &Document,
    scene: &Scene,
    work: impl FnOnce(WarpJob) -> thinplate_image::Result<T>,
) -> Result<T> {
    let ([source, target], options) = (document.points()?, document.options(scene)?);
    let pairs = Pairs::of_arrays(source, target, [&[]; 2])?;
    let job = WarpJob::new(&options, Landmarks::Pairs(&pairs), scene.moving.clone());
    job.and_then(work).map_err(|error| {
        let cause = worded(&error.root_cause().message(document));
        Failure(format!("there is no warp to export: {cause}"))
    })
}

pub fn image(document: &Document, scene: &Scene) -> Result<Vec<u8>> {
    with_job(document, scene, |job| {
        job.run(drop)?.0[0].to_bytes(format(scene).0)
    })
}

pub fn world_file(document: &Document, scene: &Scene) -> Result<Vec<u8>> {
    with_job(document, scene, |job| {
        Ok(job.canvas()?.world_file().into_bytes())
    })
}
