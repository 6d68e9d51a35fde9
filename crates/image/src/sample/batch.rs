//! Sampling a batch of positions within the image, one in each SIMD lane.
//!
//! Each step is a plain loop over the lanes, which the compiler turns into vector instructions.
//! Only the gather of the pixels is scalar, so it loads them packed into words of 32 bits.

#![allow(
    clippy::needless_range_loop,
    reason = "a lane's index runs through several arrays"
)]

use super::filter::{first_tap, fixed, fraction, has_alpha, weights};
use super::single::Sampler;
use crate::plane::Point;
use crate::raster::Sample;

pub(super) const LANES: usize = 32;
type Lanes<T> = [T; LANES];

/// Room for a row of taps: at most 4 pixels of 4 samples of 2 bytes.
pub(super) type Words = [Lanes<u32>; 8];

impl<T: Sample, const IN: usize, const OUT: usize> Sampler<'_, T, IN, OUT> {
    const PER_WORD: usize = size_of::<u32>() / size_of::<T>();
    const BITS: usize = 8 * size_of::<T>();

    /// Gives the pixels what [`Sampler::single`] would. Returns false, having done nothing, if a
    /// position is near an edge or beyond it.
    #[inline(always)]
    pub(super) fn batch<const TAPS: usize>(
        &self,
        positions: &Lanes<Point>,
        pixels: &mut Lanes<[T; OUT]>,
        words: &mut Words,
    ) -> bool {
        // A word may reach past the last tap, so the last row is left out.
        let limits = [self.size[0] + 1, self.size[1]].map(|end| (end - TAPS as i64).max(0) as u64);
        let (mut first, mut fractions, mut inside) = ([0_u32; LANES], [[0.0; LANES]; 2], true);
        for lane in 0..LANES {
            let (x, y) = (fixed(positions[lane][0]), fixed(positions[lane][1]));
            let (left, top) = (first_tap::<TAPS>(x) as u64, first_tap::<TAPS>(y) as u64);
            inside &= (left < limits[0]) & (top < limits[1]);
            first[lane] = (top as u32)
                .wrapping_mul(self.size[0] as u32)
                .wrapping_add(left as u32);
            (fractions[0][lane], fractions[1][lane]) = (fraction(x), fraction(y));
        }
        if !inside {
            return false;
        }
        let copied = |lane: usize| {
            let center = first[lane] as usize + (TAPS - 1) / 2 * (self.size[0] as usize + 1);
            Self::opaque(self.samples.as_chunks().0[center])
        };
        if TAPS == 1 {
            for lane in 0..LANES {
                pixels[lane] = copied(lane);
            }
            return true;
        }
        let sums = self.sums::<TAPS>(&first, &fractions, words);
        for lane in 0..LANES {
            let alpha = sums[IN - 1][lane];
            let gain = if alpha > 0.0 { alpha.recip() } else { 0.0 };
            for channel in 0..OUT {
                pixels[lane][channel] = match channel {
                    _ if channel >= IN => T::MAX,
                    _ if has_alpha(IN) && channel < IN - 1 => {
                        T::nearest(sums[channel][lane] * gain)
                    }
                    _ => T::nearest(sums[channel][lane]),
                };
            }
        }
        for lane in 0..LANES {
            if has_alpha(IN) && fractions[0][lane] + fractions[1][lane] == 0.0 {
                pixels[lane] = copied(lane);
            }
        }
        true
    }

    /// For each channel, the weighted sum of the taps from pixel `first` on, premultiplied.
    #[inline(always)]
    fn sums<const TAPS: usize>(
        &self,
        first: &Lanes<u32>,
        fractions: &[Lanes<f32>; 2],
        words: &mut Words,
    ) -> [Lanes<f32>; IN] {
        let (mut across, mut down) = ([[0.0; LANES]; TAPS], [[0.0; LANES]; TAPS]);
        for lane in 0..LANES {
            let x = weights::<TAPS>(fractions[0][lane]);
            let y = weights::<TAPS>(fractions[1][lane]);
            for tap in 0..TAPS {
                (across[tap][lane], down[tap][lane]) = (x[tap], y[tap]);
            }
        }
        let count = (TAPS * IN).div_ceil(Self::PER_WORD);
        let mut sums = [[0.0; LANES]; IN];
        for y in 0..TAPS {
            let samples = &self.samples[y * self.size[0] as usize * IN..];
            for lane in 0..LANES {
                let taps = &samples[first[lane] as usize * IN..][..count * Self::PER_WORD];
                for word in 0..count {
                    words[word][lane] = T::pack(&taps[word * Self::PER_WORD..]);
                }
            }
            for lane in 0..LANES {
                let sample = |index: usize| {
                    let word = words[index / Self::PER_WORD][lane]
                        >> (index % Self::PER_WORD * Self::BITS);
                    (word & ((1 << Self::BITS) - 1)) as i32 as f32
                };
                for x in 0..TAPS {
                    let weight = across[x][lane] * down[y][lane];
                    for channel in 0..IN {
                        let is_color = has_alpha(IN) && channel < IN - 1;
                        let alpha = if is_color {
                            sample(x * IN + IN - 1)
                        } else {
                            1.0
                        };
                        sums[channel][lane] += weight * (sample(x * IN + channel) * alpha);
                    }
                }
            }
        }
        sums
    }
}
