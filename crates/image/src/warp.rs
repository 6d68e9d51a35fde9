//! Resampling an image through a model.

use crate::map::{Map, TILE};
use crate::plane::Point;
use crate::{
    Canvas, Direction, Error, Image, Model, Report, Result, Samples, WarpOptions, sample, tiles,
};

/// A model, and the place of the source image in its coordinates.
#[derive(Clone, Copy)]
pub struct Warp<'a> {
    pub(crate) model: &'a dyn Model,
    pub(crate) direction: Direction,
    pub(crate) source: Canvas,
}

impl<'a> Warp<'a> {
    /// Warps images whose pixels lie on `source`.
    pub fn new(model: &'a dyn Model, direction: Direction, source: Canvas) -> Self {
        Self {
            model,
            direction,
            source,
        }
    }

    /// Draws the warped `image` on `output`.
    ///
    /// # Errors
    /// If the image is not of the source's size, an option is invalid, the model flattens the
    /// image, the result does not fit in memory, or the work is cancelled.
    pub fn render(
        &self,
        image: &Image,
        output: &Canvas,
        options: &WarpOptions,
    ) -> Result<(Image, Report)> {
        if image.size != self.source.size {
            return Err(Error::option(
                "image",
                "must have the size of the source canvas",
            ));
        }
        if image.is_measured() {
            let sampler = sample::Measured::new(image, options.sampling, options.border)?;
            let mut result = sampler.no_data.into_iter().fold(
                image.blank_like(output.size, image.channels)?,
                Image::with_no_data,
            );
            let (map, bytes) = (self.map(output, options)?, result.samples.bytes_mut());
            let per_pixel = image.channels.count() * image.samples.width();
            let draw = |positions: &[Point], row: &mut [u8]| sampler.row(positions, row);
            let report = tiles::draw(&map, bytes, per_pixel, 0, options, &draw)?;
            return Ok((result, report));
        }
        let border = options.border_for(image.channels);
        let channels = border.channels(image.channels)?;
        let mut result = image.blank_like(output.size, channels)?;
        let (map, count) = (self.map(output, options)?, channels.count());
        let report = match (&image.samples, &mut result.samples) {
            (Samples::U8(from), Samples::U8(to)) => {
                let sampler = sample::sampler(from, image, options.sampling, border);
                tiles::draw(&map, to, count, 0, options, &sampler)
            }
            (Samples::U16(from), Samples::U16(to)) => {
                let sampler = sample::sampler(from, image, options.sampling, border);
                tiles::draw(&map, to, count, 0, options, &sampler)
            }
            _ => unreachable!("the result has the image's depth"),
        }?;
        Ok((result, report))
    }

    /// The dense map that [`Warp::render`] samples through: for each pixel of `output`, row by
    /// row, the column and row of the source image that it shows. It is computed a band at a time.
    /// If the work is cancelled, the iterator ends early and [`thinplate::Cancel::run`] fails.
    ///
    /// # Errors
    /// If the tolerance is invalid, or the model flattens the image.
    pub fn sources(
        &self,
        output: &Canvas,
        options: &WarpOptions,
    ) -> Result<impl Iterator<Item = [f64; 2]> + use<'a>> {
        let (map, options) = (self.map(output, options)?, options.clone());
        let [width, height] = output.size.map(|side| side as usize);
        Ok((0..height)
            .step_by(TILE)
            .map_while(move |first_row| {
                let mut band = vec![[0.0; 2]; width * TILE.min(height - first_row)];
                let copy = |sources: &[Point], row: &mut [Point]| {
                    row.copy_from_slice(&sources[..row.len()])
                };
                tiles::draw(&map, &mut band, 1, first_row, &options, &copy).ok()?;
                Some(band)
            })
            .flatten())
    }

    fn map(&self, output: &Canvas, options: &WarpOptions) -> Result<Map<'a>> {
        let tolerance = options.checked_tolerance()?;
        Map::new(self.model, self.direction, self.source, *output, tolerance)
    }
}
