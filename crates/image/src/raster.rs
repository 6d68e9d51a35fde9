//! An image in memory.

use crate::metadata::Metadata;
use crate::numbers::SampleCodec;
use crate::{Error, MAX_PIXELS, MAX_SIDE, Numbers, Result};

/// The pixels that a simple loop handles between two checks for a cancellation.
pub(crate) const PIXELS_PER_CHECK: usize = 1 << 14;

pub(crate) const NUMBERS: &str = "signed, floating-point or 32-bit samples";

/// What a pixel consists of. Alpha comes last and is not premultiplied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Channels {
    Gray,
    GrayAlpha,
    Rgb,
    Rgba,
}

impl Channels {
    pub(crate) fn with(color: bool, alpha: bool) -> Self {
        match (color, alpha) {
            (false, false) => Self::Gray,
            (false, true) => Self::GrayAlpha,
            (true, false) => Self::Rgb,
            (true, true) => Self::Rgba,
        }
    }

    /// The number of samples in a pixel.
    pub fn count(self) -> usize {
        1 + 2 * usize::from(self.has_color()) + usize::from(self.has_alpha())
    }

    /// Whether there are red, green and blue, rather than gray.
    pub fn has_color(self) -> bool {
        matches!(self, Self::Rgb | Self::Rgba)
    }

    /// Whether the last sample is the opacity.
    pub fn has_alpha(self) -> bool {
        matches!(self, Self::GrayAlpha | Self::Rgba)
    }
}

/// The samples of an image: row by row from the top, a pixel's channels together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Samples {
    /// 8 bits each.
    U8(Vec<u8>),
    /// 16 bits each.
    U16(Vec<u16>),
    /// Measurements of another type, which have no alpha.
    Numbers(Numbers),
}

impl Samples {
    /// Zeros for a whole image, if it is within the limits and fits in memory.
    pub(crate) fn zeros(size: [u32; 2], channels: Channels, deep: bool) -> Result<Self> {
        let count = pixel_count(size)? * channels.count();
        let bytes = count as f64 * if deep { 2.0 } else { 1.0 };
        thinplate_core::internal::check_bytes(bytes)?;
        Ok(match deep {
            true => Self::U16(vec![0; count]),
            false => Self::U8(vec![0; count]),
        })
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        match self {
            Self::U8(samples) => samples,
            Self::U16(samples) => bytemuck::cast_slice(samples),
            Self::Numbers(numbers) => &numbers.bytes,
        }
    }

    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::U8(samples) => samples,
            Self::U16(samples) => bytemuck::cast_slice_mut(samples),
            Self::Numbers(numbers) => &mut numbers.bytes,
        }
    }

    pub(crate) fn codec(&self) -> SampleCodec {
        match self {
            Self::U8(_) => SampleCodec::U8,
            Self::U16(_) => SampleCodec::U16,
            Self::Numbers(numbers) => numbers.kind().codec(),
        }
    }

    /// The size of a sample in bytes.
    pub(crate) fn width(&self) -> usize {
        self.codec().width
    }
}

/// The number of pixels in an image of this size, if it is within the limits.
pub(crate) fn pixel_count(size: [u32; 2]) -> Result<usize> {
    let [width, height] = size.map(u64::from);
    if size.iter().all(|side| (1..=MAX_SIDE).contains(side)) && width * height <= MAX_PIXELS {
        Ok((width * height) as usize)
    } else {
        Err(Error::Size { width, height })
    }
}

/// A type that samples are stored in.
pub(crate) trait Sample: Copy + Default + Send + Sync + Into<f32> {
    const MAX: Self;

    /// The nearest sample.
    fn nearest(value: f32) -> Self;

    /// Packs the first samples into a 32-bit word, starting at its low bits.
    fn pack(samples: &[Self]) -> u32;
}

macro_rules! sample {
    ($type:ty) => {
        impl Sample for $type {
            const MAX: Self = <$type>::MAX;

            #[inline(always)]
            fn nearest(value: f32) -> Self {
                // Adding 2²³ leaves the rounded number in the low bits. Unlike `as`, it vectorizes.
                let value = if value > 0.0 { value } else { 0.0 };
                let value = if value < Self::MAX.into() {
                    value
                } else {
                    Self::MAX.into()
                };
                (value + 8_388_608.0).to_bits() as Self
            }

            #[inline(always)]
            fn pack(samples: &[Self]) -> u32 {
                let shifts = (0..u32::BITS).step_by(Self::BITS as usize);
                shifts.zip(samples).fold(0, |word, (shift, &sample)| {
                    word | u32::from(sample) << shift
                })
            }
        }
    };
}
sample!(u8);
sample!(u16);

/// Pixels, with the color profile of the file they came from.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    pub(crate) size: [u32; 2],
    pub(crate) channels: Channels,
    pub(crate) samples: Samples,
    pub(crate) profile: Option<Vec<u8>>,
    /// The bits of the no-data value.
    pub(crate) no_data: Option<u64>,
    pub(crate) metadata: Metadata,
}

impl Image {
    /// An image of `size` (width, height).
    ///
    /// # Errors
    /// If the size is past the limits, or does not match the number of samples.
    pub fn new(size: [u32; 2], channels: Channels, samples: Samples) -> Result<Self> {
        let expected = pixel_count(size)? * channels.count();
        let found = samples.bytes().len() / samples.width();
        if channels.has_alpha() && matches!(samples, Samples::Numbers(_)) {
            return Err(Error::option(
                "channels",
                "cannot have alpha beside signed, floating-point or 32-bit samples",
            ));
        }
        if found != expected {
            return Err(Error::SampleCount { expected, found });
        }
        Ok(Self {
            size,
            channels,
            samples,
            profile: None,
            no_data: None,
            metadata: Metadata::default(),
        })
    }

    pub(crate) fn blank(size: [u32; 2], channels: Channels, deep: bool) -> Result<Self> {
        Self::new(size, channels, Samples::zeros(size, channels, deep)?)
    }

    /// Zeros of this image's type, with its profile and its no-data value.
    pub(crate) fn blank_like(&self, size: [u32; 2], channels: Channels) -> Result<Self> {
        let samples = match &self.samples {
            Samples::Numbers(numbers) => Samples::Numbers(Numbers::zeros(
                numbers.kind(),
                pixel_count(size)? * channels.count(),
            )?),
            Samples::U8(_) | Samples::U16(_) => Samples::zeros(size, channels, self.is_deep())?,
        };
        Ok(Self {
            profile: self.profile.clone(),
            no_data: self.no_data,
            ..Self::new(size, channels, samples)?
        })
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// What a pixel consists of.
    pub fn channels(&self) -> Channels {
        self.channels
    }

    /// The samples.
    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    /// The samples, without a copy.
    pub fn into_samples(self) -> Samples {
        self.samples
    }

    /// Whether the samples are [`Samples::U16`].
    pub fn is_deep(&self) -> bool {
        matches!(self.samples, Samples::U16(_))
    }

    /// The image converted to these `channels`, which must include its own, and to 8 or 16 bits.
    pub(crate) fn converted(&self, channels: Channels, deep: bool) -> Result<Self> {
        fn convert<A: Sample, B: Sample>(from: &[A], old: Channels, to: &mut [B], new: Channels) {
            let scale = B::MAX.into() / A::MAX.into();
            let pixels = from.chunks_exact(old.count());
            for (index, (from, to)) in pixels.zip(to.chunks_exact_mut(new.count())).enumerate() {
                if index.is_multiple_of(PIXELS_PER_CHECK) && thinplate_cancel::is_cancelled() {
                    return;
                }
                for (channel, sample) in to.iter_mut().enumerate() {
                    let value = match new.has_alpha() && channel + 1 == new.count() {
                        true if old.has_alpha() => from[old.count() - 1],
                        true => A::MAX,
                        false if old.has_color() => from[channel],
                        false => from[0],
                    };
                    *sample = B::nearest(value.into() * scale);
                }
            }
        }
        let (old, mut image) = (self.channels, Self::blank(self.size, channels, deep)?);
        match (&self.samples, &mut image.samples) {
            (Samples::U8(from), Samples::U8(to)) => convert(from, old, to, channels),
            (Samples::U8(from), Samples::U16(to)) => convert(from, old, to, channels),
            (Samples::U16(from), Samples::U8(to)) => convert(from, old, to, channels),
            (Samples::U16(from), Samples::U16(to)) => convert(from, old, to, channels),
            _ => {
                return Err(Error::Lossy {
                    format: "a GIF, or a morph of unlike images",
                    what: NUMBERS,
                });
            }
        }
        thinplate_cancel::check()?;
        // A gray profile does not describe RGB samples.
        if channels.has_color() == old.has_color() {
            image.profile.clone_from(&self.profile);
        }
        Ok(image)
    }
}

/// Shows the size and the layout, but not the samples.
impl std::fmt::Debug for Image {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let ([width, height], bits) = (self.size, 8 * self.samples.width());
        write!(
            f,
            "Image({width} × {height}, {:?}, {bits} bits)",
            self.channels
        )
    }
}
