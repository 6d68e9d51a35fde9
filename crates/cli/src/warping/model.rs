//! The flags that choose a warp's model.

use anyhow::Result;
use thinplate_image::{Direction, JobOptions, ModelKind, ModelOptions};
use thinplate_io::Pairs;

use super::explain;
use crate::fitting::FitArgs;
use crate::values::{self, Choices, described};

const MODELS: Choices = &[
    ("tps", "Thin plate spline"),
    ("idw", "Inverse distance weighting"),
    ("idw-bounded", "Inverse distance weighting within --radius"),
    ("multiquadric", "Radial basis functions (d² + r²)^½"),
    (
        "inverse-multiquadric",
        "Radial basis functions (d² + r²)^-½",
    ),
    ("gaussian", "Radial basis functions exp(-d²/r²)"),
];

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// The kind of warp
    #[arg(long, value_parser = described::<ModelKind>(MODELS), default_value_t)]
    model: ModelKind,
    /// Fit from the targets to the sources, as OpenCV, GDAL and scikit-image do
    #[arg(long)]
    backward: bool,
    /// The power of the distance in inverse distance weighting [default: 2]
    #[arg(long, value_name = "MU", value_parser = values::positive)]
    power: Option<f64>,
    /// The reach of idw-bounded, or the r of radial functions [default: from the landmarks' spacing]
    #[arg(long, value_name = "R", value_parser = values::positive)]
    radius: Option<f64>,
    #[command(flatten)]
    pub fit: FitArgs,
}

impl ModelArgs {
    /// The library's options. The flags of `fit` need the `pairs`; without them they are only marked as given.
    fn options(&self, pairs: Option<&Pairs>) -> Result<ModelOptions> {
        let mut options = ModelOptions::new(self.model);
        options = self.power.into_iter().fold(options, ModelOptions::power);
        options = self.radius.into_iter().fold(options, ModelOptions::radius);
        if self.fit.is_default() {
            return Ok(options);
        }
        let spline = pairs.map(|pairs| self.fit.options(pairs)).transpose()?;
        Ok(options.spline(spline.unwrap_or_default()))
    }

    /// Refuses the flags that belong to another model, before any file is read.
    pub fn check(&self) -> Result<()> {
        self.options(None)?.check().map_err(explain)
    }

    /// Whether no flag says how to fit.
    pub fn is_default(&self) -> bool {
        self.model == ModelKind::Tps && self.fit.is_default()
    }

    /// A job with these flags. A saved model has no `pairs`.
    pub fn job(&self, pairs: Option<&Pairs>) -> Result<JobOptions> {
        let direction = match self.backward {
            true => Direction::Backward,
            false => Direction::Forward,
        };
        Ok(JobOptions::new()
            .model(self.options(pairs)?)
            .direction(direction))
    }
}
