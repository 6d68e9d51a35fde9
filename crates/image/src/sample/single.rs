//! Sampling one position, anywhere in the plane.

use super::border::Border;
use super::filter::{
    ONE, add, first_tap, fixed, fraction, has_alpha, mix, premultiplied, straight, weights,
};
use crate::plane::Point;
use crate::raster::Sample;
use crate::vector::VectorPath;

/// Reads pixels of `IN` samples and gives pixels of `OUT` samples, which may add an alpha.
pub(super) struct Sampler<'a, T, const IN: usize, const OUT: usize> {
    pub samples: &'a [T],
    pub size: [i64; 2],
    pub border: Border,
    /// The pixel outside the image, if the border is not made of the image itself.
    pub outside: Option<[T; OUT]>,
    pub path: VectorPath,
}

impl<T: Sample, const IN: usize, const OUT: usize> Sampler<'_, T, IN, OUT> {
    #[inline]
    pub(super) fn single<const TAPS: usize>(&self, position: Point) -> [T; OUT] {
        let at = [fixed(position[0]), fixed(position[1])];
        let Some(outside) = self.outside else {
            return Self::opaque(self.filter::<TAPS>(at));
        };
        // The image fades out within one pixel of its outermost centers. Filtering the border's
        // color along with it would give bicubic sampling a ringing artifact outside the outline.
        let coverage = |axis: usize| {
            let (length, at) = (self.size[axis], at[axis].clamp(-ONE, self.size[axis] * ONE));
            match TAPS {
                1 => f32::from((0..length).contains(&first_tap::<1>(at))),
                _ => (at + ONE).min(length * ONE - at).min(ONE) as f32 / ONE as f32,
            }
        };
        match coverage(0) * coverage(1) {
            0.0 => outside,
            1.0 => Self::opaque(self.filter::<TAPS>(at)),
            share => mix(outside, Self::opaque(self.filter::<TAPS>(at)), share),
        }
    }

    #[inline(never)]
    fn filter<const TAPS: usize>(&self, at: [i64; 2]) -> [T; IN] {
        let taps = |axis: usize| -> [usize; TAPS] {
            std::array::from_fn(|tap| {
                self.border
                    .pixel(first_tap::<TAPS>(at[axis]) + tap as i64, self.size[axis])
            })
        };
        let (columns, rows, pixels) = (taps(0), taps(1), self.samples.as_chunks::<IN>().0);
        let tap = |x: usize, y: usize| pixels[rows[y] * self.size[0] as usize + columns[x]];
        // The color under a transparent pixel survives only by being copied.
        if TAPS == 1 || has_alpha(IN) && (at[0] | at[1]) & (ONE - 1) == 0 {
            return tap((TAPS - 1) / 2, (TAPS - 1) / 2);
        }
        let across = weights::<TAPS>(fraction(at[0]));
        let down = weights::<TAPS>(fraction(at[1]));
        let mut sum = [0.0; IN];
        for (y, down) in down.into_iter().enumerate() {
            for (x, across) in across.into_iter().enumerate() {
                add(&mut sum, premultiplied(tap(x, y)), across * down);
            }
        }
        straight(sum)
    }

    #[inline(always)]
    pub(super) fn opaque(pixel: [T; IN]) -> [T; OUT] {
        std::array::from_fn(|channel| if channel < IN { pixel[channel] } else { T::MAX })
    }
}
