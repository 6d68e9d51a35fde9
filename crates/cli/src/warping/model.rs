//! The flags that choose a warp's model, and fitting it.

use anyhow::Result;
use clap::ValueEnum;
use thinplate::Points;
use thinplate_image::{Direction, Error, InverseDistance, Model, RadialBasis, RadialFunction};
use thinplate_io::Pairs;

use crate::fitting::FitArgs;
use crate::messages::{self, usage};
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

impl Kind {
    fn radial_function(self) -> Option<RadialFunction> {
        match self {
            Self::Multiquadric => Some(RadialFunction::Multiquadric),
            Self::InverseMultiquadric => Some(RadialFunction::InverseMultiquadric),
            Self::Gaussian => Some(RadialFunction::Gaussian),
            Self::Tps | Self::Idw | Self::IdwBounded => None,
        }
    }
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
    /// Refuses the flags that the chosen model would ignore.
    pub fn check(&self) -> Result<()> {
        let weighted = matches!(self.model, Kind::Idw | Kind::IdwBounded);
        if self.model != Kind::Tps && !self.fit.is_default() {
            Err(usage(
                "the options of `thinplate fit` apply only to --model tps",
            ))
        } else if self.power.is_some() && !weighted {
            Err(usage("--power applies only to --model idw and idw-bounded"))
        } else if self.radius.is_some() && matches!(self.model, Kind::Tps | Kind::Idw) {
            Err(usage(
                "--radius applies only to idw-bounded and the radial basis functions",
            ))
        } else {
            Ok(())
        }
    }

    /// Whether no flag says how to fit.
    pub fn is_default(&self) -> bool {
        self.model == Kind::Tps && self.fit.is_default()
    }

    /// Whether the model adds to the identity, so that sources and targets must share their units.
    pub fn is_radial(&self) -> bool {
        self.model.radial_function().is_some()
    }

    pub fn direction(&self) -> Direction {
        match self.backward {
            true => Direction::Backward,
            false => Direction::Forward,
        }
    }

    /// The model that takes `from` to `to`, whose rows are those of `pairs`. Only with `notices`
    /// does it show its progress and what it met with.
    pub fn fit(
        &self,
        pairs: &Pairs,
        [from, to]: [&Points; 2],
        notices: bool,
    ) -> Result<Box<dyn Model>> {
        fn boxed(model: impl Model + 'static) -> Box<dyn Model> {
            Box::new(model)
        }
        let power = self.power.unwrap_or(InverseDistance::DEFAULT_POWER);
        let model = match (self.model, self.model.radial_function()) {
            (_, Some(function)) => RadialBasis::fit(from, to, function, self.radius).map(boxed),
            (Kind::Idw, _) => InverseDistance::global(from, to, power).map(boxed),
            (Kind::IdwBounded, _) => {
                InverseDistance::bounded(from, to, power, self.radius).map(boxed)
            }
            _ if notices => {
                let mut pairs = pairs.clone();
                (pairs.source, pairs.target) = (from.clone(), to.clone());
                Ok(boxed(self.fit.fit(&pairs)?.into_spline()))
            }
            _ => match self.fit.options(&pairs.provenance)?.fit(from, to) {
                Ok(fit) => Ok(boxed(fit.into_spline())),
                Err(error) => Err(error.into()),
            },
        };
        let file = pairs.provenance.path().display();
        model.map_err(|error| match error {
            Error::Model(thinplate::Error::Singular) if self.is_radial() => anyhow::anyhow!(
                "{file}: rounding keeps this model from passing through the landmarks; use a smaller --radius, or another --model"
            ),
            Error::Model(thinplate::Error::ConflictingDuplicates { rows }) if self.model != Kind::Tps => anyhow::anyhow!(
                "{}: the same source point has different targets; correct one, or use --model tps with --smoothing",
                pairs.provenance.locate(&rows)
            ),
            Error::Model(error) => messages::explain(error, &pairs.provenance),
            other => anyhow::anyhow!("{file}: {other}"),
        })
    }
}
