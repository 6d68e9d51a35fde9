//! The flags that choose a warp's model, and fitting it.

use anyhow::Result;
use clap::ValueEnum;
use thinplate::{Options, Points};
use thinplate_image::{Direction, FittedModel, ModelKind, ModelOptions};
use thinplate_io::Pairs;

use super::{explain, explain_in};
use crate::fitting::FitArgs;
use crate::values;

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Kind {
    /// Thin plate spline
    #[default]
    Tps,
    /// Inverse distance weighting
    Idw,
    /// Inverse distance weighting within --radius
    IdwBounded,
    /// Radial basis functions (d² + r²)^½
    Multiquadric,
    /// Radial basis functions (d² + r²)^-½
    InverseMultiquadric,
    /// Radial basis functions exp(-d²/r²)
    Gaussian,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// The kind of warp
    #[arg(long, value_enum, default_value_t)]
    model: Kind,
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
    pub fn kind(&self) -> ModelKind {
        match self.model {
            Kind::Tps => ModelKind::Tps,
            Kind::Idw => ModelKind::Idw,
            Kind::IdwBounded => ModelKind::IdwBounded,
            Kind::Multiquadric => ModelKind::Multiquadric,
            Kind::InverseMultiquadric => ModelKind::InverseMultiquadric,
            Kind::Gaussian => ModelKind::Gaussian,
        }
    }

    /// The library's options, with `spline` standing for the flags of `fit` if any was given.
    fn options(&self, spline: Options, has_weights: bool) -> ModelOptions {
        let mut options = ModelOptions::new(self.kind());
        if let Some(power) = self.power {
            options = options.power(power);
        }
        if let Some(radius) = self.radius {
            options = options.radius(radius);
        }
        if has_weights || !self.fit.is_default() {
            options = options.spline(spline);
        }
        options
    }

    /// Refuses the flags that belong to another model, before any file is read.
    pub fn check(&self) -> Result<()> {
        self.options(Options::default(), false)
            .check()
            .map_err(explain)
    }

    /// Whether no flag says how to fit.
    pub fn is_default(&self) -> bool {
        self.model == Kind::Tps && self.fit.is_default()
    }

    pub fn direction(&self) -> Direction {
        match self.backward {
            true => Direction::Backward,
            false => Direction::Forward,
        }
    }

    /// The model that takes `from` to `to`, whose rows are those of `pairs`. With `notices`, a
    /// spline shows its progress and prints its notices, as in `thinplate fit`.
    pub fn fit(
        &self,
        pairs: &Pairs,
        [from, to]: [&Points; 2],
        notices: bool,
    ) -> Result<FittedModel> {
        if notices && self.model == Kind::Tps {
            let mut pairs = pairs.clone();
            (pairs.source, pairs.target) = (from.clone(), to.clone());
            return Ok(self.fit.fit(&pairs)?.into());
        }
        self.options(self.fit.options(pairs)?, pairs.weights.is_some())
            .fit(from, to)
            .map_err(|error| explain_in(error, &pairs.provenance))
    }
}
