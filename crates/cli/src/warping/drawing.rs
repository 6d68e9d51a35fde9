//! The flags that say how a warp is sampled.

use thinplate_image::{BorderKind, Fill, JobOptions, Sampling, WarpOptions};

use crate::values::{Choices, described};

const SAMPLINGS: Choices = &[
    ("nearest", "The nearest pixel; safe for label images"),
    ("bilinear", "Linear between 2 × 2 pixels"),
    ("bicubic", "Cubic between 4 × 4 pixels; sharper"),
];

const BORDERS: Choices = &[
    ("constant", "The color of --fill"),
    ("transparent", "Nothing; adds an alpha channel"),
    ("replicate", "The pixel at the edge"),
    ("reflect", "The mirror image"),
    ("wrap", "The image again"),
];

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Sampling")]
pub struct DrawingArgs {
    /// How the image is read between pixel centers
    #[arg(long, value_parser = described::<Sampling>(SAMPLINGS), default_value_t)]
    sampling: Sampling,
    /// What lies outside the image [default: constant, or transparent with alpha; in morph, replicate]
    #[arg(long, value_parser = described::<BorderKind>(BORDERS))]
    border: Option<BorderKind>,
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
            .sampling(self.sampling);
        job.drawing(options).border(self.border, self.fill)
    }
}
