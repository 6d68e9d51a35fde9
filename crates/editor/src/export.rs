//! The finished image, with the pixels that `thinplate warp` gives.

use thinplate_image::preview::Preview;
use thinplate_image::{Canvas, Format, WarpOptions};

use crate::document::Document;
use crate::failure::{Failure, Result, worded};
use crate::project::Scene;

/// PNG, unless only a TIFF holds the samples.
fn format(scene: &Scene) -> Format {
    match Format::Png.check_warp(&scene.moving.image, &scene.canvases[1], &WarpOptions::new()) {
        Ok(()) => Format::Png,
        Err(_) => Format::Tiff,
    }
}

pub fn extension(scene: &Scene) -> &'static str {
    if format(scene) == Format::Png {
        "png"
    } else {
        "tif"
    }
}

fn finished(document: &Document, scene: &Scene) -> Result<(Preview, Canvas)> {
    let preview = document.preview(&scene.canvases)?;
    if let Some((error, _)) = preview.trouble() {
        return Err(Failure(format!(
            "there is no warp to export: {}",
            worded(&error.message(document))
        )));
    }
    let canvas = if scene.map.is_some() {
        preview.warp().north_up(None)?
    } else {
        scene.canvases[1]
    };
    Ok((preview, canvas))
}

pub fn image(document: &Document, scene: &Scene) -> Result<Vec<u8>> {
    let (preview, canvas) = finished(document, scene)?;
    Ok(preview
        .warp()
        .render(&scene.moving.image, &canvas, &WarpOptions::new())?
        .0
        .to_bytes(format(scene))?)
}

pub fn world_file(document: &Document, scene: &Scene) -> Result<Vec<u8>> {
    Ok(finished(document, scene)?.1.world_file().into_bytes())
}
