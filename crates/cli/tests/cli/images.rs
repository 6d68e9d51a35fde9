//! Synthetic images for the tests of `warp` and `morph`.

use std::fs::File;

use image::{DynamicImage, GrayImage, RgbImage};
use tiff::encoder::colortype::Gray8;
use tiff::encoder::{Rational, TiffEncoder};
use tiff::tags::{ResolutionUnit, Tag};

use crate::util::Scratch;

pub fn open(dir: &Scratch, name: &str) -> DynamicImage {
    image::open(dir.path(name)).unwrap()
}

/// Writes an image of 64 × 48 pixels in which no two neighbors are alike and none is black.
pub fn pattern(dir: &Scratch, name: &str) -> DynamicImage {
    let color = |x: u32, y: u32| {
        [x * 37 + y * 11, x * y + 90, x * 5 + y * 101].map(|c| (40 + c % 200) as u8)
    };
    let image = RgbImage::from_fn(64, 48, |x, y| color(x, y).into());
    image.save(dir.path(name)).unwrap();
    image.into()
}

/// Writes a black image with a small, soft dot.
pub fn dot(dir: &Scratch, name: &str, [width, height]: [u32; 2], at: [f64; 2]) {
    let square = |x: u32, y: u32| (f64::from(x) - at[0]).powi(2) + (f64::from(y) - at[1]).powi(2);
    let image = GrayImage::from_fn(width, height, |x, y| {
        [(255.0 * (-square(x, y) / 4.0).exp()).round() as u8].into()
    });
    image.save(dir.path(name)).unwrap();
}

/// Copies the gray image `from` to a TIFF, with an EXIF orientation and ImageJ's pixels to a micron.
pub fn tagged(dir: &Scratch, from: &str, name: &str, orientation: u16, density: u32) {
    let gray = open(dir, from);
    let mut encoder = TiffEncoder::new(File::create(dir.path(name)).unwrap()).unwrap();
    let mut image = encoder
        .new_image::<Gray8>(gray.width(), gray.height())
        .unwrap();
    image.resolution(ResolutionUnit::None, Rational { n: density, d: 1 });
    let tags = image.encoder();
    tags.write_tag(Tag::ImageDescription, "ImageJ=1.54f\nunit=micron\n")
        .unwrap();
    tags.write_tag(Tag::Orientation, orientation).unwrap();
    image.write_data(gray.as_bytes()).unwrap();
}

/// The center of an image's brightness.
pub fn centroid(dir: &Scratch, name: &str) -> [f64; 2] {
    let image = open(dir, name).to_luma8();
    let sum = |of: fn(u32, u32) -> u32| -> f64 {
        let pixels = image.enumerate_pixels();
        pixels
            .map(|(x, y, gray)| f64::from(of(x, y)) * f64::from(gray[0]))
            .sum()
    };
    [sum(|x, _| x), sum(|_, y| y)].map(|moment| moment / sum(|_, _| 1))
}

/// The map may be off by 0.05 px, and the stretch across a dot moves its centroid by as much.
#[track_caller]
pub fn assert_dot_at(dir: &Scratch, name: &str, expected: [f64; 2]) {
    let [x, y] = centroid(dir, name);
    assert!(
        (x - expected[0]).hypot(y - expected[1]) < 0.1,
        "({x}, {y}) is not {expected:?}"
    );
}

/// Writes `pairs.csv`: five landmarks of [`pattern`], and where `moved` takes them.
pub fn pairs(dir: &Scratch, moved: impl Fn(f64, f64) -> [f64; 2]) {
    let rows = [
        [4.0, 3.0],
        [60.0, 5.0],
        [6.0, 44.0],
        [57.0, 41.0],
        [30.0, 22.0],
    ]
    .map(|[x, y]| {
        let [x2, y2] = moved(x, y);
        format!("{x},{y},{x2},{y2}\n")
    });
    dir.write("pairs.csv", format!("x,y,x2,y2\n{}", rows.concat()));
}
