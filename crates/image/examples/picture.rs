//! Draws the synthetic sample picture and its pairs, warps it, and shows both side by side.
//!
//! From the repository's root, `cargo run -p thinplate-image --example picture` writes
//! `data/picture.png`, `data/picture-pairs.csv` and `results/warp.png`.

use std::error::Error;
use std::f64::consts::TAU;
use std::fs::File;

use ab_glyph::{Font, FontRef, ScaleFont};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{RgbImage, imageops};
use plotters::coord::Shift;
use plotters::prelude::*;
use thinplate::{Method, Options, Points};
use thinplate_image::{
    Canvas, Coordinates, Direction, Image, Samples, Sampling, Warp, WarpOptions,
};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;
type Point = [f64; 2];

const SIZE: [u32; 2] = [400, 300];
/// Drawings are made this much larger and then averaged down, which smooths their edges.
const ZOOM: u32 = 4;

const INK: RGBColor = RGBColor(45, 40, 50);
const FUR: RGBColor = RGBColor(240, 170, 70);
const PINK: RGBColor = RGBColor(235, 140, 140);
const MARK: RGBColor = RGBColor(0, 90, 200);

/// Source and target: the frame stays, the cat pricks up one ear, widens its eyes and smiles.
const PAIRS: [[f64; 4]; 20] = [
    [0.0, 0.0, 0.0, 0.0],
    [200.0, 0.0, 200.0, 0.0],
    [399.0, 0.0, 399.0, 0.0],
    [0.0, 150.0, 0.0, 150.0],
    [399.0, 150.0, 399.0, 150.0],
    [0.0, 299.0, 0.0, 299.0],
    [200.0, 299.0, 200.0, 299.0],
    [399.0, 299.0, 399.0, 299.0],
    [120.0, 50.0, 92.0, 62.0],
    [280.0, 50.0, 292.0, 28.0],
    [162.0, 132.0, 158.0, 122.0],
    [162.0, 156.0, 158.0, 160.0],
    [238.0, 132.0, 242.0, 118.0],
    [238.0, 156.0, 242.0, 156.0],
    [200.0, 180.0, 200.0, 180.0],
    [164.0, 210.0, 150.0, 198.0],
    [236.0, 210.0, 250.0, 194.0],
    [200.0, 210.0, 200.0, 222.0],
    [100.0, 190.0, 84.0, 190.0],
    [300.0, 190.0, 316.0, 184.0],
];

/// Draws in the pixels of the final image, from an origin.
struct Pen<'a> {
    area: DrawingArea<BitMapBackend<'a>, Shift>,
    origin: Point,
}

impl Pen<'_> {
    fn place(&self, point: Point) -> (i32, i32) {
        let zoomed =
            |i: usize| ((self.origin[i] + point[i] + 0.5) * f64::from(ZOOM)).round() as i32;
        (zoomed(0), zoomed(1))
    }

    fn polygon(&self, corners: impl IntoIterator<Item = Point>, color: RGBColor) -> Result {
        let corners: Vec<_> = corners
            .into_iter()
            .map(|corner| self.place(corner))
            .collect();
        Ok(self.area.draw(&Polygon::new(corners, color))?)
    }

    fn ellipse(&self, [x, y]: Point, [a, b]: Point, color: RGBColor) -> Result {
        let angles = (0..120).map(|step| (f64::from(step) * TAU / 120.0).sin_cos());
        self.polygon(angles.map(|(sin, cos)| [x + a * cos, y + b * sin]), color)
    }

    fn line(&self, ends: [Point; 2], width: u32, color: RGBColor) -> Result {
        let ends = ends.map(|end| self.place(end));
        Ok(self
            .area
            .draw(&PathElement::new(ends, color.stroke_width(width * ZOOM)))?)
    }

    fn text(&self, text: &str, at: Point) -> Result {
        let font = FontRef::try_from_slice(dejavu::sans::regular())?;
        let font = font.as_scaled(17.0 * ZOOM as f32);
        let ((left, top), mut advance, mut ink) = (self.place(at), 0.0, Vec::new());
        for mut glyph in text.chars().map(|letter| font.scaled_glyph(letter)) {
            glyph.position = ab_glyph::point(advance, font.ascent());
            advance += font.h_advance(glyph.id);
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                let (left, top) = (left + corner.x as i32, top + corner.y as i32);
                outline.draw(|x, y, share| ink.push(((left + x as i32, top + y as i32), share)));
            }
        }
        for (pixel, share) in ink {
            self.area.draw_pixel(pixel, &INK.mix(share.into()))?;
        }
        Ok(())
    }
}

/// Draws over an image.
fn draw(image: &RgbImage, drawing: impl FnOnce(Pen) -> Result) -> Result<RgbImage> {
    let (width, height) = image.dimensions();
    let mut large = imageops::resize(image, width * ZOOM, height * ZOOM, imageops::Nearest);
    let area =
        BitMapBackend::with_buffer(&mut large, (width * ZOOM, height * ZOOM)).into_drawing_area();
    drawing(Pen {
        area,
        origin: [0.0; 2],
    })?;
    Ok(imageops::thumbnail(&large, width, height))
}

fn cat(pen: Pen) -> Result {
    let both_sides = [-1.0, 1.0].map(|side| move |[x, y]: Point| [200.0 + side * x, y]);
    for side in both_sides {
        pen.polygon([[80.0, 50.0], [92.0, 140.0], [20.0, 100.0]].map(side), FUR)?;
        pen.polygon([[72.0, 70.0], [78.0, 120.0], [40.0, 100.0]].map(side), PINK)?;
    }
    pen.ellipse([200.0, 172.0], [103.0, 83.0], FUR)?;
    pen.ellipse([200.0, 202.0], [52.0, 34.0], RGBColor(255, 240, 215))?;
    for side in both_sides {
        pen.ellipse(side([38.0, 144.0]), [19.0, 12.0], WHITE)?;
        pen.ellipse(side([38.0, 144.0]), [7.0, 11.0], INK)?;
        for slope in [-14.0, 0.0, 14.0] {
            pen.line(
                [[56.0, 196.0 + slope / 3.0], [132.0, 196.0 + slope * 1.5]].map(side),
                1,
                INK,
            )?;
        }
    }
    pen.line([[200.0, 186.0], [200.0, 210.0]], 2, INK)?;
    pen.line([[164.0, 210.0], [236.0, 210.0]], 2, INK)?;
    pen.polygon([[188.0, 174.0], [212.0, 174.0], [200.0, 189.0]], PINK)
}

fn save(image: &RgbImage, path: &str) -> Result {
    let encoder = PngEncoder::new_with_quality(
        File::create(path)?,
        CompressionType::Best,
        FilterType::Adaptive,
    );
    Ok(image.write_with_encoder(encoder)?)
}

fn warp(picture: &Image) -> Result<RgbImage> {
    let source = Points::from_rows(&PAIRS.map(|[x, y, _, _]| [x, y]))?;
    let target = Points::from_rows(&PAIRS.map(|[_, _, x, y]| [x, y]))?;
    let fit = Options::new(Method::Exact).fit(&source, &target)?;
    let canvas = Canvas::new(SIZE, Coordinates::Pixels)?;
    let options = WarpOptions::new()
        .sampling(Sampling::Bicubic)
        .border(thinplate_image::Border::Replicate);
    let (warped, _) =
        Warp::new(fit.spline(), Direction::Forward, canvas).render(picture, &canvas, &options)?;
    let Samples::U8(samples) = warped.into_samples() else {
        return Err("the picture has 8 bits".into());
    };
    Ok(RgbImage::from_raw(SIZE[0], SIZE[1], samples).ok_or("the picture is RGB")?)
}

fn figure(before: &RgbImage, after: &RgbImage) -> Result<RgbImage> {
    let (margin, top) = (14, 38);
    let lefts = [margin, 2 * margin + SIZE[0]];
    let mut page = RgbImage::from_pixel(
        3 * margin + 2 * SIZE[0],
        top + SIZE[1] + margin,
        [255; 3].into(),
    );
    imageops::replace(&mut page, before, lefts[0].into(), top.into());
    imageops::replace(&mut page, after, lefts[1].into(), top.into());
    draw(&page, |mut pen| {
        pen.origin = [lefts[0], top].map(f64::from);
        pen.text(
            "Before: source points ○, joined to their targets",
            [0.0, -28.0],
        )?;
        for [x, y, x2, y2] in PAIRS {
            pen.line([[x, y], [x2, y2]], 2, MARK)?;
            pen.ellipse([x, y], [4.0; 2], MARK)?;
            pen.ellipse([x, y], [2.5; 2], WHITE)?;
        }
        pen.origin = [lefts[1], top].map(f64::from);
        pen.text("After: each has landed on its target ●", [0.0, -28.0])?;
        PAIRS
            .iter()
            .try_for_each(|&[_, _, x, y]| pen.ellipse([x, y], [3.5; 2], MARK))
    })
}

fn main() -> Result {
    let checks = RgbImage::from_fn(SIZE[0], SIZE[1], |x, y| match (x / 25 + y / 25) % 2 {
        0 => [236, 242, 246].into(),
        _ => [200, 216, 228].into(),
    });
    let picture = draw(&checks, cat)?;
    save(&picture, "data/picture.png")?;
    let rows = PAIRS.map(|[x, y, x2, y2]| format!("{x},{y},{x2},{y2}\n"));
    std::fs::write(
        "data/picture-pairs.csv",
        format!("x,y,x2,y2\n{}", rows.concat()),
    )?;
    save(
        &figure(&picture, &warp(&Image::read("data/picture.png")?)?)?,
        "results/warp.png",
    )
}
