//! The arithmetic of sampling: positions, weights and alpha.

use crate::raster::Sample;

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

/// Positions are rounded to 2⁻¹⁶ pixel, which changes a 16-bit sample by at most half a step. So
/// a position that is whole but for rounding copies its pixel exactly.
pub(super) const FRACTION_BITS: u32 = 16;
pub(super) const ONE: i64 = 1 << FRACTION_BITS;

/// A coordinate in fixed point, in units of 1/[`ONE`]. Beyond ±2³⁵, and for NaN, it is merely far
/// from any image.
#[inline(always)]
pub(super) fn fixed(coordinate: f64) -> i64 {
    // The sum's last place is worth 1/ONE, so the addition does the rounding.
    const SHIFT: f64 = (3_u64 << (51 - FRACTION_BITS)) as f64;
    ((coordinate + SHIFT).to_bits() as i64).wrapping_sub(SHIFT.to_bits() as i64)
}

#[inline(always)]
pub(super) fn fraction(fixed: i64) -> f32 {
    (fixed & (ONE - 1)) as i32 as f32 / ONE as f32
}

/// The first of the `TAPS` pixels around a coordinate.
#[inline(always)]
pub(super) fn first_tap<const TAPS: usize>(fixed: i64) -> i64 {
    fixed.wrapping_sub((TAPS as i64 - 2) * ONE / 2) >> FRACTION_BITS
}

/// The weights of `TAPS` pixels around a position that is `t` past a pixel's center.
///
/// Four taps use the kernel with a = −½ of R. Keys, "Cubic convolution interpolation for digital
/// image processing", IEEE Transactions on Acoustics, Speech, and Signal Processing 29(6), 1981.
#[inline(always)]
pub(super) fn weights<const TAPS: usize>(t: f32) -> [f32; TAPS] {
    let s = 1.0 - t;
    let all = match TAPS {
        2 => [s, t, 0.0, 0.0],
        _ => [
            -0.5 * t * s * s,
            1.0 + t * t * (1.5 * t - 2.5),
            1.0 + s * s * (1.5 * s - 2.5),
            -0.5 * s * t * t,
        ],
    };
    std::array::from_fn(|tap| all[tap])
}

pub(super) const fn has_alpha(channels: usize) -> bool {
    channels.is_multiple_of(2)
}

#[inline(always)]
pub(super) fn add<const N: usize>(sum: &mut [f32; N], term: [f32; N], weight: f32) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += weight * term;
    }
}

/// The pixel with its colors multiplied by its alpha (Porter and Duff 1984), so that the colors of
/// transparent pixels leave no fringe.
#[inline(always)]
pub(super) fn premultiplied<T: Sample, const N: usize>(pixel: [T; N]) -> [f32; N] {
    let alpha = pixel[N - 1].into();
    std::array::from_fn(|i| {
        pixel[i].into()
            * if has_alpha(N) && i < N - 1 {
                alpha
            } else {
                1.0
            }
    })
}

/// The pixel with straight alpha for a weighted sum of [`premultiplied`] pixels.
#[inline(always)]
pub(super) fn straight<T: Sample, const N: usize>(sum: [f32; N]) -> [T; N] {
    let gain = if sum[N - 1] > 0.0 {
        sum[N - 1].recip()
    } else {
        0.0
    };
    std::array::from_fn(|i| T::nearest(sum[i] * if has_alpha(N) && i < N - 1 { gain } else { 1.0 }))
}

/// Interpolates linearly between two pixels, in premultiplied alpha. The second has the weight `share`.
#[inline]
pub(crate) fn mix<T: Sample, const N: usize>(first: [T; N], second: [T; N], share: f32) -> [T; N] {
    let mut sum = [0.0; N];
    add(&mut sum, premultiplied(first), 1.0 - share);
    add(&mut sum, premultiplied(second), share);
    straight(sum)
}
