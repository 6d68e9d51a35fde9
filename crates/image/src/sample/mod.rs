//! Reading an image between its pixels and beyond its edges.

mod batch;
mod border;
mod filter;
mod measured;
mod single;

use batch::{LANES, Words};
pub use border::{Border, BorderKind, Fill};
pub use filter::Sampling;
use filter::has_alpha;
pub(crate) use filter::mix;
pub(crate) use measured::Measured;

use single::Sampler;

use crate::plane::Point;
use crate::raster::Sample;
use crate::vector::VectorPath;
use crate::{Channels, Image};

/// Gives a row of output pixels, the second argument, the colors at these positions.
pub(crate) type SampleRow<'a, T> = Box<dyn Fn(&[Point], &mut [T]) + Sync + 'a>;

/// The sampler of an `image`, whose `samples` these are.
pub(crate) fn sampler<'a, T: Sample>(
    samples: &'a [T],
    image: &Image,
    sampling: Sampling,
    border: Border,
) -> SampleRow<'a, T> {
    let build = match (image.channels, border.adds_alpha()) {
        (Channels::Gray, true) => Sampler::<T, 1, 2>::boxed,
        (Channels::Gray, false) => Sampler::<T, 1, 1>::boxed,
        (Channels::GrayAlpha, _) => Sampler::<T, 2, 2>::boxed,
        (Channels::Rgb, true) => Sampler::<T, 3, 4>::boxed,
        (Channels::Rgb, false) => Sampler::<T, 3, 3>::boxed,
        (Channels::Rgba, _) => Sampler::<T, 4, 4>::boxed,
    };
    build(samples, image.size, sampling, border)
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
}
