//! Turning one image into another.

use std::borrow::Cow;

use rayon::prelude::*;
use thinplate::Points;
use thinplate::wording::Message;

use crate::model::Identity;
use crate::model::landmarks::check_pairs;
use crate::raster::{PIXELS_PER_CHECK, Sample};
use crate::sample::mix;
use crate::{
    Border, Canvas, Channels, Coordinates, Direction, Error, Image, Model, Numbers, Report, Result,
    Samples, Warp, WarpOptions,
};

/// Two images with corresponding landmarks. A frame warps both to a shape in between, and
/// cross-dissolves them. It has the channels and depth of whichever image has more.
///
/// ```
/// use thinplate::{Method, Options, Points};
/// use thinplate_image::{Channels, Error, Image, Morph, Samples};
///
/// let gray = |level| Image::new([8, 8], Channels::Gray, Samples::U8(vec![level; 64]));
/// let (dark, light) = (gray(0)?, gray(200)?);
/// let first = Points::from_rows(&[[0.0, 0.0], [7.0, 0.0], [0.0, 7.0], [4.0, 4.0]])?;
/// let second = Points::from_rows(&[[0.0, 0.0], [7.0, 0.0], [0.0, 7.0], [5.0, 5.0]])?;
/// let morph = Morph::new([&dark, &light], [&first, &second])?;
/// let (frame, _) = morph.frame(0.25, |from, to| {
///     Ok::<_, Error>(Box::new(Options::new(Method::Exact).fit(from, to)?.into_spline()))
/// })?;
/// assert_eq!(frame, gray(50)?);
/// # Ok::<(), Error>(())
/// ```
#[must_use]
pub struct Morph<'a> {
    images: [Cow<'a, Image>; 2],
    landmarks: [&'a Points; 2],
    coordinates: Coordinates,
    direction: Direction,
    size: Option<[u32; 2]>,
    options: WarpOptions,
}

impl<'a> Morph<'a> {
    /// Pairs the landmarks of the first image with those of the second, row by row.
    ///
    /// # Errors
    /// If the landmarks are not 2-D or differ in number.
    pub fn new(images: [&'a Image; 2], landmarks: [&'a Points; 2]) -> Result<Self> {
        check_pairs(landmarks[0], landmarks[1])?;
        let either = |has: fn(&Image) -> bool| images.into_iter().any(has);
        let color = either(|image| image.channels.has_color());
        let channels = Channels::with(
            color,
            either(|image| image.channels.has_alpha() || image.no_data.is_some()),
        );
        let deep = either(Image::is_deep);
        let kinds = images.map(|image| match &image.samples {
            Samples::Numbers(numbers) => Some((numbers.kind(), image.channels, image.no_data)),
            _ => None,
        });
        let widened = |image: &'a Image| {
            if kinds[0].is_some() && kinds[0] == kinds[1] {
                return Ok(Cow::Borrowed(image));
            }
            let image = image.with_alpha_for_no_data()?;
            match (image.channels, image.is_deep(), image.is_measured()) == (channels, deep, false)
            {
                true => Ok(image),
                false => image.converted(channels, deep).map(Cow::Owned),
            }
        };
        Ok(Self {
            images: [widened(images[0])?, widened(images[1])?],
            landmarks,
            coordinates: Coordinates::default(),
            direction: Direction::default(),
            size: None,
            options: WarpOptions::new().border(Border::Replicate),
        })
    }

    /// Sets the way that the landmarks give positions. The default is pixels.
    pub fn coordinates(mut self, coordinates: Coordinates) -> Self {
        self.coordinates = coordinates;
        self
    }

    /// Sets which way the models are fitted. The default is from the images to the frame.
    pub fn direction(mut self, direction: Direction) -> Self {
        self.direction = direction;
        self
    }

    /// Gives all frames one size. By default a frame's size is between those of the two images.
    pub fn size(mut self, size: [u32; 2]) -> Self {
        self.size = Some(size);
        self
    }

    /// Sets how both images are warped.
    pub fn options(mut self, options: WarpOptions) -> Self {
        self.options = options;
        // Where only one image reaches, a border of another color would show as a ghost.
        self.options.border.get_or_insert(Border::Replicate);
        self
    }

    /// The size for all frames of a film: the one that was set, or else the larger width and the
    /// larger height, which crop neither image.
    pub fn film_size(&self) -> [u32; 2] {
        let larger = |axis: usize| self.images[0].size[axis].max(self.images[1].size[axis]);
        self.size.unwrap_or([0, 1].map(larger))
    }

    /// The fractions of a film of `frames` frames, evenly spaced from 0 to 1.
    pub fn fractions(frames: usize) -> Vec<f64> {
        let steps = frames.saturating_sub(1).max(1) as f64;
        (0..frames).map(|frame| frame as f64 / steps).collect()
    }

    /// Warnings of landmarks that do not seem to be in the units of their image. They call the two
    /// images by these `names`.
    pub fn unit_warnings(&self, names: [&str; 2]) -> Vec<Message> {
        let sizes = self.images.each_ref().map(|image| image.size);
        unit_warnings(self.coordinates, sizes, self.landmarks, names)
    }

    /// The frame at `fraction`: 0 is the first image and 1 the second, exactly.
    /// `fit` makes a model that takes its first argument to its second.
    ///
    /// # Errors
    /// If the fraction is not from 0 to 1, fitting or warping fails, or the work is cancelled.
    pub fn frame<E: From<Error>>(
        &self,
        fraction: f64,
        mut fit: impl FnMut(&Points, &Points) -> Result<Box<dyn Model>, E>,
    ) -> Result<(Image, Report), E> {
        if !(0.0..=1.0).contains(&fraction) {
            return Err(Error::option("fraction", "must be from 0 to 1").into());
        }
        let between = |a: f64, b: f64| (1.0 - fraction) * a + fraction * b;
        let [first, second] = self.landmarks.map(Points::as_slice);
        let shape = first.iter().zip(second).map(|(&a, &b)| between(a, b));
        let shape = Points::new(2, shape.collect()).map_err(Error::from)?;
        let side = |i: usize| between(self.images[0].size[i].into(), self.images[1].size[i].into());
        let size = self.size.unwrap_or([0, 1].map(|i| side(i).round() as u32));
        let output = Canvas::new(size, self.coordinates)?;

        let mut warp = |which: usize| -> Result<(Image, Report), E> {
            thinplate_cancel::check().map_err(Error::from)?;
            let (image, landmarks) = (&self.images[which], self.landmarks[which]);
            // At the ends, not even an approximate model may move the image.
            let [from, to] = self.direction.order([landmarks, &shape]);
            let model: Box<dyn Model> = match from == to {
                true => Box::new(Identity::new()?),
                false => fit(from, to)?,
            };
            let source = Canvas::new(image.size, self.coordinates)?;
            Ok(Warp::new(&*model, self.direction, source).render(image, &output, &self.options)?)
        };
        if fraction == 0.0 || fraction == 1.0 {
            return warp(fraction as usize);
        }
        let ((mut frame, report), (other, other_report)) = (warp(0)?, warp(1)?);
        let (channels, share) = (frame.channels, fraction as f32);
        let sentinel = frame.no_data();
        match (&mut frame.samples, &other.samples) {
            (Samples::Numbers(frame), Samples::Numbers(other)) => {
                let mixed = |(a, b)| {
                    sentinel
                        .filter(|&sentinel| a == sentinel || b == sentinel)
                        .unwrap_or(between(a, b))
                };
                let values = Vec::from_iter(frame.values().zip(other.values()).map(mixed));
                *frame = Numbers::new(frame.kind(), &values);
            }
            (Samples::U8(frame), Samples::U8(other)) => dissolve(frame, other, channels, share),
            (Samples::U16(frame), Samples::U16(other)) => dissolve(frame, other, channels, share),
            _ => unreachable!("the images were given one depth"),
        }
        thinplate_cancel::check().map_err(Error::from)?;
        Ok((frame, report.merged(other_report)))
    }
}

/// As [`Morph::unit_warnings`], for images of these `sizes`.
pub(crate) fn unit_warnings(
    coordinates: Coordinates,
    sizes: [[u32; 2]; 2],
    landmarks: [&Points; 2],
    names: [&str; 2],
) -> Vec<Message> {
    let warning = |side: usize| {
        let canvas = Canvas::new(sizes[side], coordinates).ok()?;
        canvas.unit_warning(landmarks[side], ["source", "target"][side], names[side])
    };
    (0..2).filter_map(warning).collect()
}

/// Cross-dissolves `frame` with `other`, which gets the weight `share`. It stops early if cancelled.
fn dissolve<T: Sample>(frame: &mut [T], other: &[T], channels: Channels, share: f32) {
    fn pixels<T: Sample, const N: usize>(frame: &mut [T], other: &[T], share: f32) {
        let pairs = frame
            .as_chunks_mut::<N>()
            .0
            .par_chunks_mut(PIXELS_PER_CHECK)
            .zip(other.as_chunks().0.par_chunks(PIXELS_PER_CHECK));
        pairs
            .filter(|_| !thinplate_cancel::is_cancelled())
            .for_each(|(pixels, others)| {
                for (pixel, &other) in pixels.iter_mut().zip(others) {
                    *pixel = mix(*pixel, other, share);
                }
            });
    }
    match channels {
        Channels::Gray | Channels::Rgb => pixels::<T, 1>(frame, other, share),
        Channels::GrayAlpha => pixels::<T, 2>(frame, other, share),
        Channels::Rgba => pixels::<T, 4>(frame, other, share),
    }
}
