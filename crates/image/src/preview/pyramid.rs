//! A mipmap: an image at every halving of its size (Williams, "Pyramidal parametrics", 1983), so
//! that a view costs what its own pixels cost.

use std::sync::Arc;

use rayon::prelude::*;

use crate::model::Identity;
use crate::plane::Point;
use crate::raster::pixel_count;
use crate::{
    Border, Canvas, Channels, Coordinates, Direction, Image, Model, Result, Samples, Sampling,
    Warp, WarpOptions,
};

/// The error that a view's map may have, in the view's pixels.
const TOLERANCE: f64 = 0.25;

/// From this magnification on, sampling is by the nearest pixel, so that pixels show as squares.
const NEAREST_ZOOM: f64 = 6.0;

/// A view of an image.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The place of the view's first pixel, in the image's pixels.
    pub origin: Point,
    /// The side of a pixel of the view, in the image's pixels.
    pub step: f64,
    /// The view's width and height.
    pub size: [u32; 2],
}

impl Window {
    pub(super) fn on(&self, canvas: &Canvas) -> Result<Canvas> {
        pixel_count(self.size)?;
        Ok(Canvas {
            size: self.size,
            origin: canvas.position(self.origin),
            step: canvas.step.map(|step| step * self.step),
        })
    }
}

/// An image as a screen shows it, with 8 bits, and its mipmap levels.
pub struct Pyramid(Vec<Arc<Image>>);

impl Pyramid {
    /// Samples of more than 8 bits get a min-max contrast stretch, and no data is transparent.
    pub fn new(image: &Arc<Image>) -> Result<Self> {
        let is_plain = matches!(image.samples, Samples::U8(_)) && !image.is_measured();
        let mut levels = vec![match is_plain {
            true => image.clone(),
            false => stretched(image)?.into(),
        }];
        while let Some(last) = levels
            .last()
            .filter(|last| last.size[0].max(last.size[1]) > 64)
        {
            levels.push(halved(last)?.into());
        }
        Ok(Self(levels))
    }

    /// The image itself in a `window`, as RGBA.
    pub fn view(&self, window: &Window) -> Result<Vec<u8>> {
        let canvas = Canvas::new(self.0[0].size, Coordinates::Pixels)?;
        self.draw(&Identity::new()?, canvas, &window.on(&canvas)?, window.step)
    }

    /// A pixel of the `view` covers about `step` pixels of the image, which lies on `source`.
    pub(super) fn draw(
        &self,
        model: &dyn Model,
        source: Canvas,
        view: &Canvas,
        step: f64,
    ) -> Result<Vec<u8>> {
        let level = ((step.log2() + 0.25) as usize).min(self.0.len() - 1);
        let (image, factor) = (&self.0[level], f64::from(1 << level));
        let canvas = Window {
            origin: [(factor - 1.0) / 2.0; 2],
            step: factor,
            size: image.size,
        }
        .on(&source)?;
        let sampling = if step * NEAREST_ZOOM <= 1.0 {
            Sampling::Nearest
        } else {
            Sampling::Bilinear
        };
        let options = WarpOptions::new()
            .border(Border::Transparent)
            .sampling(sampling)
            .map_tolerance(TOLERANCE * (step / factor).min(2.0));
        let drawn = Warp::new(model, Direction::Forward, canvas)
            .render(image, view, &options)?
            .0;
        Ok(match drawn.samples {
            Samples::U8(samples) if drawn.channels.has_color() => samples,
            gray => gray
                .bytes()
                .as_chunks()
                .0
                .iter()
                .flat_map(|&[value, alpha]| [value, value, value, alpha])
                .collect(),
        })
    }
}

fn stretched(image: &Image) -> Result<Image> {
    let codec = image.samples.codec();
    let sentinel = image.no_data();
    let count = image.channels.count();
    let colors = count - usize::from(image.channels.has_alpha());
    let pixels = || image.samples.bytes().par_chunks_exact(count * codec.width);
    let sample = |pixel: &[u8], channel: usize| {
        Some((codec.get)(&pixel[channel * codec.width..][..codec.width]))
            .filter(|&value| value.is_finite() && Some(value) != sentinel)
    };
    let widest = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
    let values = pixels()
        .flat_map_iter(|pixel| (0..colors).filter_map(move |channel| sample(pixel, channel)));
    let [low, high] = values
        .map(|value| [value; 2])
        .reduce(|| [f64::MAX, f64::MIN], widest);
    let mut shown = Image::blank(image.size, Channels::with(colors == 3, true), false)?;
    let shown_pixels = shown.samples.bytes_mut().par_chunks_exact_mut(colors + 1);
    shown_pixels.zip(pixels()).for_each(|(shown, pixel)| {
        for channel in 0..colors {
            if let Some(value) = sample(pixel, channel) {
                shown[channel] = ((value - low) / (high - low) * 255.0).round() as u8;
                shown[colors] = u8::MAX;
            }
        }
        if colors < count {
            shown[colors] = (sample(pixel, colors).unwrap_or(0.0) / 257.0).round() as u8;
        }
    });
    Ok(shown)
}

/// The mean of each 2 × 2 pixels of an 8-bit image.
fn halved(image: &Image) -> Result<Image> {
    let ([width, height], count) = (image.size.map(|side| side as usize), image.channels.count());
    let size = image.size.map(|side| side.div_ceil(2));
    let mut half = Image::blank(size, image.channels, false)?;
    let line =
        |row: usize| &image.samples.bytes()[row.min(height - 1) * width * count..][..width * count];
    half.samples
        .bytes_mut()
        .par_chunks_exact_mut(width.div_ceil(2) * count)
        .enumerate()
        .for_each(|(row, means)| {
            let twos = line(2 * row)
                .chunks(2 * count)
                .zip(line(2 * row + 1).chunks(2 * count));
            for (mean, (upper, lower)) in means.chunks_exact_mut(count).zip(twos) {
                let right = upper.len() - count;
                for (at, mean) in mean.iter_mut().enumerate() {
                    let four = [upper[at], upper[right + at], lower[at], lower[right + at]];
                    *mean = ((four.map(u16::from).iter().sum::<u16>() + 2) / 4) as u8;
                }
            }
        });
    Ok(half)
}
