//! What lies outside an image: the borders, their names, and their color from text.

use std::str::FromStr;

use thinplate::wording::Remedy;

use crate::{Channels, Error, Image, Result, Samples};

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
    pub(super) fn pixel(self, index: i64, length: i64) -> usize {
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

/// A [`Border`] without its color.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BorderKind {
    /// [`Border::Constant`].
    Constant,
    /// [`Border::Transparent`].
    Transparent,
    /// [`Border::Replicate`].
    Replicate,
    /// [`Border::Reflect`].
    Reflect,
    /// [`Border::Wrap`].
    Wrap,
}

thinplate_core::named!(BorderKind as "border" {
    Constant => "constant",
    Transparent => "transparent",
    Replicate => "replicate",
    Reflect => "reflect",
    Wrap => "wrap",
});

/// The red, green and blue of a constant border. It parses from `black`, `white`, `#rrggbb`, a
/// sample value, or three as `R,G,B`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fill {
    /// Each from 0 to 1.
    Shares([f32; 3]),
    /// Each in the units of the image's samples: up to 255, or 65,535 with 16 bits.
    Samples([u16; 3]),
    /// Any other numbers, for signed, floating-point or 32-bit samples.
    Values([f32; 3]),
}

impl FromStr for Fill {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.split(',').map(str::trim);
        let samples: Option<Vec<u16>> = parts.clone().map(|part| part.parse().ok()).collect();
        let values: Option<Vec<f32>> = parts.map(|part| part.parse().ok()).collect();
        let code = text
            .strip_prefix('#')
            .filter(|hex| hex.len() == 6 && !hex.starts_with('+'))
            .and_then(|hex| u32::from_str_radix(hex, 16).ok());
        match (text, samples.as_deref(), code) {
            ("black", ..) => Ok(Self::Shares([0.0; 3])),
            ("white", ..) => Ok(Self::Shares([1.0; 3])),
            (_, Some(&[gray]), _) => Ok(Self::Samples([gray; 3])),
            (_, Some(&[red, green, blue]), _) => Ok(Self::Samples([red, green, blue])),
            (.., Some(code)) => Ok(Self::Shares(
                [16, 8, 0].map(|shift| f32::from((code >> shift) as u8) / 255.0),
            )),
            _ if let Some(&[value]) = values.as_deref() => Ok(Self::Values([value; 3])),
            _ if let Some(&[red, green, blue]) = values.as_deref() => {
                Ok(Self::Values([red, green, blue]))
            }
            _ => Err(Error::usage(
                "expected black, white, '#rrggbb', a sample value, or three as R,G,B",
            )),
        }
    }
}

impl Border {
    /// The border of this `kind` and `fill`; none if neither is given, so that the default holds.
    /// A fill alone means a constant border. Its sample values have the depth of the deepest of
    /// the `images` that are drawn.
    ///
    /// # Errors
    /// If a border that is not constant has a fill.
    pub fn choose(
        kind: Option<BorderKind>,
        fill: Option<Fill>,
        images: &[&Image],
    ) -> Result<Option<Self>> {
        let Some(kind) = kind.or(fill.map(|_| BorderKind::Constant)) else {
            return Ok(None);
        };
        if fill.is_some() && kind != BorderKind::Constant {
            let constant = Remedy::set("border", BorderKind::Constant);
            let message = Remedy::new("fill") + " applies only to " + constant;
            return Err(Error::Usage { message });
        }
        let deep = images.iter().any(|image| image.is_deep());
        let are_numbers = images
            .iter()
            .any(|image| matches!(image.samples, Samples::Numbers(_)));
        let max = match (are_numbers, deep) {
            (true, _) => 1.0,
            (false, true) => f32::from(u16::MAX),
            (false, false) => f32::from(u8::MAX),
        };
        Ok(Some(match kind {
            BorderKind::Constant => Self::Constant(match fill {
                None => [0.0; 3],
                Some(Fill::Shares(shares)) => shares,
                Some(Fill::Values(values)) if are_numbers => values,
                Some(Fill::Values(_)) => {
                    return Err(Error::option(
                        "fill",
                        "must be a whole number within the range of a sample",
                    ));
                }
                Some(Fill::Samples(samples)) => samples.map(|sample| f32::from(sample) / max),
            }),
            BorderKind::Transparent => Self::Transparent,
            BorderKind::Replicate => Self::Replicate,
            BorderKind::Reflect => Self::Reflect,
            BorderKind::Wrap => Self::Wrap,
        }))
    }
}
