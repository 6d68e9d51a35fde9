//! The flags that say how a warp is sampled.

use anyhow::Result;
use clap::ValueEnum;
use thinplate_image::{Border, Sampling, WarpOptions};

use crate::messages::usage;

#[derive(Clone, Copy, ValueEnum)]
enum SamplingName {
    /// The nearest pixel; safe for label images
    Nearest,
    /// Linear between 2 × 2 pixels
    Bilinear,
    /// Cubic between 4 × 4 pixels; sharper
    Bicubic,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum BorderName {
    /// The color of --fill
    Constant,
    /// Nothing; adds an alpha channel
    Transparent,
    /// The pixel at the edge
    Replicate,
    /// The mirror image
    Reflect,
    /// The image again
    Wrap,
}

/// Red, green and blue.
#[derive(Clone, Copy)]
enum Fill {
    /// From 0 to 1.
    Shares([f32; 3]),
    /// In the units of the image's samples.
    Samples([u16; 3]),
}

fn fill(text: &str) -> Result<Fill, &'static str> {
    let samples: Option<Vec<u16>> = text
        .split(',')
        .map(|part| part.trim().parse().ok())
        .collect();
    let hex = text
        .strip_prefix('#')
        .filter(|hex| hex.len() == 6 && !hex.starts_with('+'));
    match (
        text,
        samples.as_deref(),
        hex.map(|hex| u32::from_str_radix(hex, 16)),
    ) {
        ("black", ..) => Ok(Fill::Shares([0.0; 3])),
        ("white", ..) => Ok(Fill::Shares([1.0; 3])),
        (_, Some(&[gray]), _) => Ok(Fill::Samples([gray; 3])),
        (_, Some(&[red, green, blue]), _) => Ok(Fill::Samples([red, green, blue])),
        (.., Some(Ok(code))) => Ok(Fill::Shares(
            [16, 8, 0].map(|shift| f32::from((code >> shift) as u8) / 255.0),
        )),
        _ => Err("expected black, white, '#rrggbb', a sample value, or three as R,G,B"),
    }
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Sampling")]
pub struct DrawingArgs {
    /// How the image is read between pixel centers
    #[arg(long, value_enum, default_value = "bilinear")]
    sampling: SamplingName,
    /// What lies outside the image [default: constant, or transparent with alpha; in morph, replicate]
    #[arg(long, value_enum)]
    border: Option<BorderName>,
    /// The constant border's color: black, white, '#rrggbb', or sample values as V or R,G,B [default: black]
    #[arg(long, value_name = "COLOR", value_parser = fill)]
    fill: Option<Fill>,
    /// How far a sample may be from its exact place, in pixels; 0 computes every pixel
    #[arg(long, value_name = "PX", default_value_t = WarpOptions::DEFAULT_MAP_TOLERANCE, allow_negative_numbers = true)]
    map_tolerance: f64,
}

impl DrawingArgs {
    pub fn adds_alpha(&self) -> bool {
        self.border == Some(BorderName::Transparent)
    }

    /// The options for an image of 16 bits (`deep`) or 8.
    pub fn options(&self, deep: bool) -> Result<WarpOptions> {
        let options = WarpOptions::new()
            .map_tolerance(self.map_tolerance)
            .sampling(match self.sampling {
                SamplingName::Nearest => Sampling::Nearest,
                SamplingName::Bilinear => Sampling::Bilinear,
                SamplingName::Bicubic => Sampling::Bicubic,
            });
        let max = f32::from(if deep { u16::MAX } else { u8::MAX.into() });
        let color = self.fill.map(|fill| match fill {
            Fill::Shares(shares) => shares,
            Fill::Samples(samples) => samples.map(|sample| f32::from(sample) / max),
        });
        Ok(options.clone().border(match (self.border, color) {
            (None, None) => return Ok(options),
            (None | Some(BorderName::Constant), _) => Border::Constant(color.unwrap_or_default()),
            (_, Some(_)) => return Err(usage("--fill applies only to --border constant")),
            (Some(BorderName::Transparent), None) => Border::Transparent,
            (Some(BorderName::Replicate), None) => Border::Replicate,
            (Some(BorderName::Reflect), None) => Border::Reflect,
            (Some(BorderName::Wrap), None) => Border::Wrap,
        }))
    }
}
