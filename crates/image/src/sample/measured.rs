//! Sampling measurements, in double precision. A sample is no data where the nearest one is, and
//! is otherwise made of valid samples alone.

use super::filter::{ONE, first_tap, fixed, fraction, weights};
use crate::numbers::SampleCodec;
use crate::plane::Point;
use crate::{Border, Error, Image, Result, Samples, Sampling};

pub(crate) struct Measured<'a> {
    image: &'a Image,
    codec: SampleCodec,
    sampling: Sampling,
    border: Border,
    /// The value that marks no data in the result.
    pub no_data: Option<f64>,
    /// The pixel outside the image, if the border is not made of the image itself.
    outside: Option<[f64; 3]>,
}

impl<'a> Measured<'a> {
    /// Without a `border`, what lies outside is no data, or 0 where nothing marks that.
    pub fn new(image: &'a Image, sampling: Sampling, border: Option<Border>) -> Result<Self> {
        let codec = image.samples.codec();
        let sentinel = image.no_data().or(image.is_float().then_some(f64::NAN));
        let is_numbers = matches!(image.samples, Samples::Numbers(_));
        let (outside, no_data) = match border {
            Some(Border::Transparent) if sentinel.is_none() => {
                return Err(Error::option(
                    "border",
                    "cannot be transparent for integers without a no-data value",
                ));
            }
            None | Some(Border::Transparent) => (Some([sentinel.unwrap_or(0.0); 3]), sentinel),
            Some(Border::Constant(color)) if is_numbers => {
                if image.channels.count() == 1 && color.map(f32::to_bits) != [color[0].to_bits(); 3]
                {
                    return Err(Error::option(
                        "fill",
                        "must be one number, since the image has one band",
                    ));
                }
                let is_held = |value: f32| codec.rounded(value.into()) == f64::from(value);
                if !image.is_float() && !color.into_iter().all(is_held) {
                    return Err(Error::option(
                        "fill",
                        "must be within the range of a sample",
                    ));
                }
                (Some(color.map(f64::from)), image.no_data())
            }
            Some(constant @ Border::Constant(color)) => {
                constant.channels(image.channels)?;
                let color = color.map(|share| f64::from(share) * codec.rounded(f64::MAX));
                (Some(color), image.no_data())
            }
            Some(Border::Replicate | Border::Reflect | Border::Wrap) => (None, image.no_data()),
        };
        Ok(Self {
            image,
            codec,
            sampling,
            border: border.unwrap_or(Border::Transparent),
            no_data,
            outside,
        })
    }

    /// Gives the bytes of a row of pixels the values at these positions.
    pub fn row(&self, positions: &[Point], row: &mut [u8]) {
        let (width, channels) = (self.codec.width, self.image.channels.count());
        for (position, pixel) in positions.iter().zip(row.chunks_exact_mut(width * channels)) {
            for (channel, sample) in pixel.chunks_exact_mut(width).enumerate() {
                (self.codec.set)(sample, self.value(position.map(fixed), channel));
            }
        }
    }

    fn value(&self, at: [i64; 2], channel: usize) -> f64 {
        let nearest = at.map(first_tap::<1>);
        if let Some(outside) = self.outside
            && (0..2).any(|axis| !(0..i64::from(self.image.size[axis])).contains(&nearest[axis]))
        {
            return outside[channel];
        }
        let nearest_value = self.tap(nearest, channel);
        if self.sampling == Sampling::Nearest
            || self.is_missing(nearest_value)
            || (at[0] | at[1]) & (ONE - 1) == 0
        {
            return nearest_value;
        }
        // The bicubic kernel has negative weights, so it cannot be renormalized over the valid samples.
        // Next to missing ones the filter is bilinear.
        let cubic = (self.sampling == Sampling::Bicubic)
            .then(|| self.filter::<4>(at, channel))
            .filter(|&(_, are_all_valid)| are_all_valid);
        let (value, _) = cubic.unwrap_or_else(|| self.filter::<2>(at, channel));
        if self.is_missing(self.codec.rounded(value)) {
            nearest_value
        } else {
            value
        }
    }

    /// The weighted mean of the valid samples, and whether all are valid.
    fn filter<const TAPS: usize>(&self, at: [i64; 2], channel: usize) -> (f64, bool) {
        let [left, top] = at.map(first_tap::<TAPS>);
        let [across, down] = at.map(|at| weights::<TAPS>(fraction(at)));
        let (mut sum, mut total, mut are_all_valid) = (0.0, 0.0, true);
        for (x, y) in (0..TAPS * TAPS).map(|tap| (tap % TAPS, tap / TAPS)) {
            let value = self.tap([left + x as i64, top + y as i64], channel);
            let weight = f64::from(across[x]) * f64::from(down[y]);
            if self.is_missing(value) {
                are_all_valid = false;
            } else {
                (sum, total) = (sum + weight * value, total + weight);
            }
        }
        (sum / total, are_all_valid)
    }

    fn is_missing(&self, value: f64) -> bool {
        !value.is_finite() || Some(value) == self.image.no_data()
    }

    fn tap(&self, pixel: [i64; 2], channel: usize) -> f64 {
        let [x, y] =
            [0, 1].map(|axis| self.border.pixel(pixel[axis], self.image.size[axis].into()));
        let index = (y * self.image.size[0] as usize + x) * self.image.channels.count() + channel;
        (self.codec.get)(
            &self.image.samples.bytes()[index * self.codec.width..][..self.codec.width],
        )
    }
}
