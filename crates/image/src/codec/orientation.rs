//! Applying an image's EXIF orientation.

use image::metadata::Orientation;

use crate::{Image, Result};

/// An image as a file stores it, and the file's orientation if it has one.
pub(super) type Stored = (Image, Option<Orientation>);

pub(super) fn upright(stored: Image, orientation: Orientation) -> Result<Image> {
    // Whether rows become columns, and whether the stored x and y then run backward.
    let (transpose, flip_x, flip_y) = match orientation {
        Orientation::NoTransforms => return Ok(stored),
        Orientation::FlipHorizontal => (false, true, false),
        Orientation::Rotate180 => (false, true, true),
        Orientation::FlipVertical => (false, false, true),
        Orientation::Rotate90FlipH => (true, false, false),
        Orientation::Rotate90 => (true, false, true),
        Orientation::Rotate270FlipH => (true, true, true),
        Orientation::Rotate270 => (true, true, false),
    };
    let [width, height] = stored.size;
    let size = if transpose {
        [height, width]
    } else {
        [width, height]
    };
    let mut image = stored.blank_like(size, stored.channels)?;
    let (width, height, from) = (width as usize, height as usize, stored.samples.bytes());
    let bytes = from.len() / (width * height);
    let to = image.samples.bytes_mut();
    for (row, pixels) in to.chunks_mut(size[0] as usize * bytes).enumerate() {
        for (column, pixel) in pixels.chunks_exact_mut(bytes).enumerate() {
            let (x, y) = if transpose {
                (row, column)
            } else {
                (column, row)
            };
            let x = if flip_x { width - 1 - x } else { x };
            let y = if flip_y { height - 1 - y } else { y };
            pixel.copy_from_slice(&from[(y * width + x) * bytes..][..bytes]);
        }
    }
    Ok(image)
}
