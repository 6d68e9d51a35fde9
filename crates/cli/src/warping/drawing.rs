//! The flags that say how a warp is sampled.

use clap::ValueEnum;
use thinplate_image::{BorderKind, Fill, JobOptions, Sampling, WarpOptions};

#[derive(Clone, Copy, ValueEnum)]
enum SamplingName {
    /// The nearest pixel; safe for label images
    Nearest,
    /// Linear between 2 × 2 pixels
    Bilinear,
    /// Cubic between 4 × 4 pixels; sharper
    Bicubic,
}

#[derive(Clone, Copy, ValueEnum)]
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
    #[arg(long, value_name = "COLOR")]
    fill: Option<Fill>,
    /// How far a sample may be from its exact place, in pixels; 0 computes every pixel
    #[arg(long, value_name = "PX", default_value_t = WarpOptions::DEFAULT_MAP_TOLERANCE, allow_negative_numbers = true)]
    map_tolerance: f64,
}

impl DrawingArgs {
    /// Adds these flags to the `job`.
    pub fn apply(&self, job: JobOptions) -> JobOptions {
        let options = WarpOptions::new()
            .map_tolerance(self.map_tolerance)
            .sampling(match self.sampling {
                SamplingName::Nearest => Sampling::Nearest,
                SamplingName::Bilinear => Sampling::Bilinear,
                SamplingName::Bicubic => Sampling::Bicubic,
            });
        let kind = self.border.map(|name| match name {
            BorderName::Constant => BorderKind::Constant,
            BorderName::Transparent => BorderKind::Transparent,
            BorderName::Replicate => BorderKind::Replicate,
            BorderName::Reflect => BorderKind::Reflect,
            BorderName::Wrap => BorderKind::Wrap,
        });
        job.drawing(options).border(kind, self.fill)
    }
}
