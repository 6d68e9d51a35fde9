//! Reading an image between its pixels and beyond its edges.

mod batch;
mod border;
mod filter;
mod measured;
mod single;

use batch::{LANES, Words};
pub use border::{BorderKind, Fill};
use filter::has_alpha;
pub(crate) use filter::mix;
pub(crate) use measured::Measured;

use crate::plane::Point;
use crate::raster::Sample;
use crate::vector::VectorPath;
use crate::{Channels, Error, Result};

/// How the image is read between pixel centers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// The nearest pixel. It makes no new values, so it is safe for label images.
    Nearest,
    /// Linear between 2 × 2 pixels.
    #[default]
    Bilinear,
    /// The cubic convolution of Keys (1981), also called Catmull–Rom, between 4 × 4 pixels.
    /// It is sharper, and may overshoot at edges.
    Bicubic,
}

thinplate_core::named!(Sampling as "sampling" {
    Nearest => "nearest",
    Bilinear => "bilinear",
    Bicubic => "bicubic",
});

/// What lies outside the image.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Border {
    /// An opaque color: red, green and blue from 0 to 1, all equal for a gray image.
    Constant([f32; 3]),
    /// Nothing. The result has an alpha channel.
    Transparent,
    /// The pixel at the edge: `aaa|abcd|ddd`.
    Replicate,
    /// The mirror image: `cba|abcd|dcb`.
    Reflect,
    /// The image again: `bcd|abcd|abc`.
    Wrap,
}

impl Border {
    /// Whether the result has an alpha channel even if the image has none.
    pub(crate) fn adds_alpha(self) -> bool {
        match self {
            Self::Transparent => true,
            Self::Constant(_) | Self::Replicate | Self::Reflect | Self::Wrap => false,
        }
    }

    /// The channels that result from warping an image that has `channels`.
    pub(crate) fn channels(self, channels: Channels) -> Result<Channels> {
        match self {
            Self::Constant(color) if !color.iter().all(|c| (0.0..=1.0).contains(c)) => Err(
                Error::option("fill", "must be within the range of a sample"),
            ),
            Self::Constant(color) if !channels.has_color() && color != [color[0]; 3] => Err(
                Error::option("fill", "must be a gray, since the image is gray"),
            ),
            Self::Transparent => Ok(Channels::with(channels.has_color(), true)),
            Self::Constant(_) | Self::Replicate | Self::Reflect | Self::Wrap => Ok(channels),
        }
    }

    /// The pixel to read for `index` along an axis of `length`.
    #[inline(always)]
    fn pixel(self, index: i64, length: i64) -> usize {
        (match self {
            _ if (0..length).contains(&index) => index,
            Self::Wrap => index.rem_euclid(length),
            Self::Reflect => {
                let index = index.rem_euclid(2 * length);
                index.min(2 * length - 1 - index)
            }
            Self::Constant(_) | Self::Transparent | Self::Replicate => index.clamp(0, length - 1),
        }) as usize
    }
}

/// Gives a row of output pixels, the second argument, the colors at these positions.
pub(crate) type SampleRow<'a, T> = Box<dyn Fn(&[Point], &mut [T]) + Sync + 'a>;

pub(crate) fn sampler<T: Sample>(
    samples: &[T],
    size: [u32; 2],
    channels: Channels,
    sampling: Sampling,
    border: Border,
) -> SampleRow<'_, T> {
    let build = match (channels, border.adds_alpha()) {
        (Channels::Gray, true) => Sampler::<T, 1, 2>::boxed,
        (Channels::Gray, false) => Sampler::<T, 1, 1>::boxed,
        (Channels::GrayAlpha, _) => Sampler::<T, 2, 2>::boxed,
        (Channels::Rgb, true) => Sampler::<T, 3, 4>::boxed,
        (Channels::Rgb, false) => Sampler::<T, 3, 3>::boxed,
        (Channels::Rgba, _) => Sampler::<T, 4, 4>::boxed,
    };
    build(samples, size, sampling, border)
}

/// Reads pixels of `IN` samples and gives pixels of `OUT` samples, which may add an alpha.
struct Sampler<'a, T, const IN: usize, const OUT: usize> {
    samples: &'a [T],
    size: [i64; 2],
    border: Border,
    /// The pixel outside the image, if the border is not made of the image itself.
    outside: Option<[T; OUT]>,
    path: VectorPath,
}

impl<'a, T: Sample, const IN: usize, const OUT: usize> Sampler<'a, T, IN, OUT> {
    fn boxed(
        samples: &'a [T],
        size: [u32; 2],
        sampling: Sampling,
        border: Border,
    ) -> SampleRow<'a, T> {
        let outside = match border {
            Border::Transparent => Some([T::default(); OUT]),
            Border::Constant(color) => Some(std::array::from_fn(|channel| {
                match has_alpha(OUT) && channel == OUT - 1 {
                    true => T::MAX,
                    false => T::nearest(color[channel] * T::MAX.into()),
                }
            })),
            Border::Replicate | Border::Reflect | Border::Wrap => None,
        };
        let sampler = Self {
            samples,
            size: size.map(i64::from),
            border,
            outside,
            path: VectorPath::chosen(),
        };
        match sampling {
            Sampling::Nearest => Box::new(move |positions, row| sampler.row::<1>(positions, row)),
            Sampling::Bilinear => Box::new(move |positions, row| sampler.row::<2>(positions, row)),
            Sampling::Bicubic => Box::new(move |positions, row| sampler.row::<4>(positions, row)),
        }
    }

    /// Samples a row with a filter of `TAPS` × `TAPS` pixels.
    fn row<const TAPS: usize>(&self, positions: &[Point], row: &mut [T]) {
        self.path.run(
            #[inline(always)]
            || self.inlined_row::<TAPS>(positions, row),
        );
    }

    #[inline(always)]
    fn inlined_row<const TAPS: usize>(&self, positions: &[Point], row: &mut [T]) {
        let mut words = Words::default();
        let batches = positions
            .chunks(LANES)
            .zip(row.as_chunks_mut().0.chunks_mut(LANES));
        for (positions, pixels) in batches {
            if let (Some(positions), Some(pixels)) =
                (positions.first_chunk(), pixels.first_chunk_mut())
                && self.batch::<TAPS>(positions, pixels, &mut words)
            {
                continue;
            }
            for (&position, pixel) in positions.iter().zip(pixels) {
                *pixel = self.single::<TAPS>(position);
            }
        }
    }

    #[inline(always)]
    fn opaque(pixel: [T; IN]) -> [T; OUT] {
        std::array::from_fn(|channel| if channel < IN { pixel[channel] } else { T::MAX })
    }
}
