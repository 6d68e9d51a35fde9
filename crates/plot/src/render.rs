//! From marks to the bytes of a file, through the backends of plotters.
//!
//! Both backends take whole coordinates, and the bitmap one does not smooth edges. So the marks
//! are drawn enlarged: the SVG is shrunk by its view box, and the bitmap by averaging pixels.

use std::path::Path;

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use plotters::prelude::{
    BitMapBackend, Color as _, DrawingBackend, FontTransform, IntoFont, RGBColor, SVGBackend,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::canvas::{Align, Canvas, Mark, Point, Shape, distance};
use crate::{Error, Result, text};

const SVG_SCALE: f64 = 10.0;
/// Pixels of the PNG for each pixel of the layout: enough for print at a column's width.
const PNG_SCALE: f64 = 1.5;
/// Samples along each side of a pixel.
const SAMPLES: usize = 3;
/// The most pixels in a PNG. Their samples take about a gigabyte.
const MOST_PIXELS: f64 = 4e7;

/// The kind of file a figure becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An anti-aliased bitmap.
    Png,
    /// A vector drawing, whose text stays text.
    Svg,
}

impl Format {
    /// The format that the extension of `path` names, in any letter case.
    ///
    /// # Errors
    /// If it is neither `png` nor `svg`.
    pub fn from_path(path: &Path) -> Result<Self> {
        match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("png") => Ok(Self::Png),
            Some(extension) if extension.eq_ignore_ascii_case("svg") => Ok(Self::Svg),
            _ => Err(Error::UnknownFormat),
        }
    }
}

pub(crate) fn render(canvas: &Canvas, size: Point, format: Format) -> Result<Vec<u8>> {
    let coordinates = canvas
        .marks
        .iter()
        .flat_map(|mark| mark.points.as_flattened());
    if !coordinates.chain(&size).all(|x| x.is_finite()) {
        return Err(Error::NotFinite);
    }
    match format {
        Format::Png => png(canvas, size),
        Format::Svg => svg(canvas, size),
    }
}

fn scaled([x, y]: Point, scale: f64) -> (i32, i32) {
    ((x * scale).round() as i32, (y * scale).round() as i32)
}

fn color_of(mark: &Mark) -> RGBColor {
    RGBColor(mark.color[0], mark.color[1], mark.color[2])
}

/// Draws the marks that both backends draw well; lines and text are left to each.
fn fill<B: DrawingBackend>(backend: &mut B, mark: &Mark, scale: f64) -> Result<()> {
    let color = color_of(mark);
    let points = Vec::from_iter(mark.points.iter().map(|&point| scaled(point, scale)));
    match mark.shape {
        Shape::Polygon { opacity } => backend.fill_polygon(points, &color.mix(opacity)),
        Shape::Disk { radius } => {
            backend.draw_circle(points[0], (radius * scale).round() as u32, &color, true)
        }
        Shape::Rectangle => {
            let ((x0, y0), (x1, y1)) = (points[0], points[1]);
            let (least, greatest) = ((x0.min(x1), y0.min(y1)), (x0.max(x1), y0.max(y1)));
            backend.draw_rect(least, greatest, &color, true)
        }
        Shape::Line { .. } | Shape::Text { .. } => Ok(()),
    }
    .map_err(Error::render)
}

fn svg(canvas: &Canvas, size: Point) -> Result<Vec<u8>> {
    let [width, height] = size.map(|side| side.ceil());
    let (right, bottom) = scaled([width, height], SVG_SCALE);
    let mut document = String::new();
    let mut backend = SVGBackend::with_string(&mut document, (right as u32, bottom as u32));
    backend
        .draw_rect((0, 0), (right, bottom), &RGBColor(255, 255, 255), true)
        .map_err(Error::render)?;
    for mark in &canvas.marks {
        thinplate_cancel::check()?;
        let color = color_of(mark);
        match &mark.shape {
            Shape::Line { width } => {
                let path = mark.points.iter().map(|&point| scaled(point, SVG_SCALE));
                let style = color.stroke_width((width * SVG_SCALE).round() as u32);
                backend.draw_path(path, &style).map_err(Error::render)?;
            }
            Shape::Text { text, size, align } => {
                let (anchor, turn) = match align {
                    Align::Left => (HPos::Left, FontTransform::None),
                    Align::Center => (HPos::Center, FontTransform::None),
                    Align::Right => (HPos::Right, FontTransform::None),
                    Align::Upward => (HPos::Center, FontTransform::Rotate270),
                };
                // To plotters a font's size is 1.24 em.
                let font =
                    ("DejaVu Sans, Verdana, sans-serif", size * SVG_SCALE * 1.24).into_font();
                let style = font
                    .transform(turn)
                    .color(&color)
                    .pos(Pos::new(anchor, VPos::Center));
                backend
                    .draw_text(text, &style, scaled(mark.points[0], SVG_SCALE))
                    .map_err(Error::render)?;
            }
            Shape::Polygon { .. } | Shape::Disk { .. } | Shape::Rectangle => {
                fill(&mut backend, mark, SVG_SCALE)?
            }
        }
    }
    backend.present().map_err(Error::render)?;
    drop(backend);
    let enlarged = format!(r#"width="{right}" height="{bottom}""#);
    let shown = format!(
        r#"width="{width}" height="{height}" stroke-linejoin="round" stroke-linecap="round""#
    );
    // Without crisp edges, viewers show seams between the cells of a colored map.
    let document = document
        .replacen(&enlarged, &shown, 1)
        .replace("<rect ", r#"<rect shape-rendering="crispEdges" "#);
    Ok(document.into_bytes())
}

fn png(canvas: &Canvas, size: Point) -> Result<Vec<u8>> {
    if size[0] * size[1] * PNG_SCALE * PNG_SCALE > MOST_PIXELS {
        return Err(Error::unsupported(
            "the figure is too large for a PNG; draw fewer panels, or SVG",
        ));
    }
    let [width, height] = size.map(|side| (side * PNG_SCALE).ceil() as usize);
    let scale = PNG_SCALE * SAMPLES as f64;
    let mut samples = vec![255; 3 * width * height * SAMPLES * SAMPLES];
    let mut backend = BitMapBackend::with_buffer(
        &mut samples,
        ((width * SAMPLES) as u32, (height * SAMPLES) as u32),
    );
    for mark in &canvas.marks {
        thinplate_cancel::check()?;
        match &mark.shape {
            Shape::Line { width } => stroke(&mut backend, mark, *width, scale)?,
            Shape::Text { text, size, align } => {
                write(&mut backend, mark, text, size * scale, *align, scale)?
            }
            Shape::Polygon { .. } | Shape::Disk { .. } | Shape::Rectangle => {
                fill(&mut backend, mark, scale)?
            }
        }
    }
    drop(backend);
    let mut bytes = Vec::new();
    PngEncoder::new_with_quality(&mut bytes, CompressionType::Default, FilterType::NoFilter)
        .write_image(
            &average(&samples, width),
            width as u32,
            height as u32,
            ExtendedColorType::Rgb8,
        )
        .map_err(Error::render)?;
    Ok(bytes)
}

/// Draws a line as a quadrilateral per segment: the backend's own wide lines grow spikes at
/// sharp corners.
fn stroke(backend: &mut BitMapBackend, mark: &Mark, width: f64, scale: f64) -> Result<()> {
    // A filled polygon includes its border, which adds one sample to the width.
    let half = (width - 1.0 / scale).max(0.0) / 2.0;
    for pair in mark.points.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        let length = distance(from, to);
        if length > 0.0 {
            let [x, y] = [0, 1].map(|axis| (to[axis] - from[axis]) / length * half);
            let corner = |end: Point, ahead: f64, left: f64| {
                scaled(
                    [end[0] + ahead * x - left * y, end[1] + ahead * y + left * x],
                    scale,
                )
            };
            let corners = [
                corner(from, -0.5, 1.0),
                corner(to, 0.5, 1.0),
                corner(to, 0.5, -1.0),
                corner(from, -0.5, -1.0),
            ];
            backend
                .fill_polygon(corners, &color_of(mark))
                .map_err(Error::render)?;
        }
    }
    Ok(())
}

/// Sets text glyph by glyph: the backend's own text drops the side bearings.
fn write(
    backend: &mut BitMapBackend,
    mark: &Mark,
    line: &str,
    size: f64,
    align: Align,
    scale: f64,
) -> Result<()> {
    let before = match align {
        Align::Left => 0.0,
        Align::Center | Align::Upward => 0.5,
        Align::Right => 1.0,
    };
    let (left, baseline) = scaled([-before * text::width(line, size), 0.32 * size], 1.0);
    let (x, y) = scaled(mark.points[0], scale);
    let mut outcome = Ok(());
    text::rasterize(line, size, |along, down, coverage| {
        let (along, down) = (along + left, down + baseline);
        let pixel = if align == Align::Upward {
            (x + down, y - along)
        } else {
            (x + along, y + down)
        };
        if coverage > 0.0 && outcome.is_ok() {
            outcome = backend.draw_pixel(pixel, color_of(mark).mix(coverage).to_backend_color());
        }
    });
    outcome.map_err(Error::render)
}

/// The mean of each pixel's samples, for an image `width` pixels wide.
fn average(samples: &[u8], width: usize) -> Vec<u8> {
    const COUNT: u16 = (SAMPLES * SAMPLES) as u16;
    let row = 3 * width * SAMPLES;
    let mut pixels = Vec::with_capacity(samples.len() / usize::from(COUNT));
    let mut sums = vec![0u16; row];
    for band in samples.chunks_exact(row * SAMPLES) {
        sums.fill(0);
        for line in band.chunks_exact(row) {
            sums.iter_mut()
                .zip(line)
                .for_each(|(sum, &sample)| *sum += u16::from(sample));
        }
        for pixel in sums.chunks_exact(3 * SAMPLES) {
            let total = |channel: usize| (0..SAMPLES).map(|i| pixel[3 * i + channel]).sum::<u16>();
            pixels.extend([0, 1, 2].map(|channel| ((total(channel) + COUNT / 2) / COUNT) as u8));
        }
    }
    pixels
}
