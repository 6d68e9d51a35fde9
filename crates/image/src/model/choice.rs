//! Choosing a model by name, and fitting it.

use thinplate::wording::{Locate, Message, Remedy};
use thinplate::{Fit, Options, Points, Spline};
use thinplate_core::internal::InUse;

use super::evaluate::{Evaluate, Model};
use super::inverse_distance::InverseDistance;
use super::radial::{RadialBasis, RadialFunction};
use crate::{Error, Result};

/// The kinds of [`Model`] that have a name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelKind {
    /// The thin plate spline.
    #[default]
    Tps,
    /// [`InverseDistance::global`].
    Idw,
    /// [`InverseDistance::bounded`].
    IdwBounded,
    /// A [`RadialBasis`] of [`RadialFunction::Multiquadric`].
    Multiquadric,
    /// A [`RadialBasis`] of [`RadialFunction::InverseMultiquadric`].
    InverseMultiquadric,
    /// A [`RadialBasis`] of [`RadialFunction::Gaussian`].
    Gaussian,
}

thinplate_core::named!(ModelKind as "model" {
    Tps => "tps",
    Idw => "idw",
    IdwBounded => "idw-bounded",
    Multiquadric => "multiquadric",
    InverseMultiquadric => "inverse-multiquadric",
    Gaussian => "gaussian",
});

impl ModelKind {
    /// Whether the model adds to the identity, so that sources and targets must share their units.
    pub(crate) fn keeps_units(self) -> bool {
        match self {
            Self::Tps | Self::Idw | Self::IdwBounded => false,
            Self::Multiquadric | Self::InverseMultiquadric | Self::Gaussian => true,
        }
    }
}

/// A kind of model, with its parameters.
///
/// ```
/// use thinplate::Points;
/// use thinplate_image::ModelOptions;
///
/// let source = Points::from_rows(&[[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [4.0, 4.0]])?;
/// let target = Points::from_rows(&[[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [5.0, 4.0]])?;
/// let model = ModelOptions::new("idw".parse()?).power(3.0).fit(&source, &target)?;
/// assert!(model.spline_fit().is_none());
/// # Ok::<(), thinplate_image::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ModelOptions {
    pub(crate) kind: ModelKind,
    power: Option<f64>,
    radius: Option<f64>,
    pub(crate) spline: Option<Options>,
}

impl ModelOptions {
    /// This kind of model, with its default parameters.
    pub fn new(kind: ModelKind) -> Self {
        Self {
            kind,
            ..Self::default()
        }
    }

    /// The power of the distance in inverse distance weighting; 2 by default.
    pub fn power(mut self, power: f64) -> Self {
        self.power = Some(power);
        self
    }

    /// The reach of `idw-bounded`, or the radius of a radial basis function. By default it follows
    /// from the spacing of the landmarks.
    pub fn radius(mut self, radius: f64) -> Self {
        self.radius = Some(radius);
        self
    }

    /// How a thin plate spline is fitted; exactly by default.
    pub fn spline(mut self, options: Options) -> Self {
        self.spline = Some(options);
        self
    }

    /// Whether nothing was chosen.
    pub(crate) fn is_default(&self) -> bool {
        (self.kind, self.power, self.radius) == (ModelKind::Tps, None, None)
            && self.spline.is_none()
    }

    /// Checks the options before any landmarks are read.
    ///
    /// # Errors
    /// If a parameter belongs to another kind of model.
    pub fn check(&self) -> Result<()> {
        use ModelKind::{Gaussian, Idw, IdwBounded, InverseMultiquadric, Multiquadric, Tps};
        let (takes_power, takes_radius) = match self.kind {
            Tps => (false, false),
            Idw => (true, false),
            IdwBounded => (true, true),
            Multiquadric | InverseMultiquadric | Gaussian => (false, true),
        };
        let message = if self.spline.is_some() && self.kind != Tps {
            Message::from("the options of `thinplate fit` apply only to ")
                + Remedy::set("model", Tps)
        } else if self.power.is_some() && !takes_power {
            Remedy::new("power")
                + " applies only to "
                + Remedy::set("model", Idw)
                + " and idw-bounded"
        } else if self.radius.is_some() && !takes_radius {
            Remedy::new("radius") + " applies only to idw-bounded and the radial basis functions"
        } else {
            return Ok(());
        };
        Err(Error::Usage { message })
    }

    /// Fits the model that takes each row of `from` to that row of `to`.
    ///
    /// # Errors
    /// As [`ModelOptions::check`], or if the landmarks determine no such model.
    pub fn fit(&self, from: &Points, to: &Points) -> Result<FittedModel> {
        self.check()?;
        let power = self.power.unwrap_or(InverseDistance::DEFAULT_POWER);
        let radial =
            |function| RadialBasis::fit(from, to, function, self.radius).map(Fitted::Radial);
        let fitted = match self.kind {
            ModelKind::Tps => {
                super::landmarks::check_pairs(from, to)?;
                let options = self.spline.clone().unwrap_or_default();
                return Ok(options.fit(from, to)?.into());
            }
            ModelKind::Idw => InverseDistance::global(from, to, power).map(Fitted::Weighted),
            ModelKind::IdwBounded => {
                InverseDistance::bounded(from, to, power, self.radius).map(Fitted::Weighted)
            }
            ModelKind::Multiquadric => radial(RadialFunction::Multiquadric),
            ModelKind::InverseMultiquadric => radial(RadialFunction::InverseMultiquadric),
            ModelKind::Gaussian => radial(RadialFunction::Gaussian),
        };
        // The usual remedies of these two errors are options that only a spline has.
        fitted.map(FittedModel).map_err(|error| match error {
            Error::Model(thinplate::Error::Singular) => Error::IllConditioned,
            Error::Model(thinplate::Error::ConflictingDuplicates { rows }) => {
                Error::ConflictingLandmarks { rows }
            }
            other => other,
        })
    }

    /// The `error` that these options gave for `from` and `to`, in words. For a spline that is
    /// [`Options::explain`].
    pub fn explain(
        &self,
        error: &Error,
        from: &Points,
        to: &Points,
        input: &dyn Locate,
    ) -> Message {
        match (error, self.kind) {
            (Error::Model(cause), ModelKind::Tps) => self
                .spline
                .clone()
                .unwrap_or_default()
                .explain(cause, from, to, input),
            _ => error.message(input),
        }
    }

    /// The advice to make this model smoother.
    pub(crate) fn more_smoothing(&self) -> Message {
        let in_use = InUse(self.spline.iter().flat_map(Options::settings).collect());
        match self.kind {
            ModelKind::Tps => in_use.more_smoothing(),
            _ => Remedy::set("model", ModelKind::Tps) + " with " + Remedy::new("smoothing"),
        }
    }
}

/// A [`Model`] of any [`ModelKind`]. A [`Fit`] or a saved [`Spline`] converts to one.
#[derive(Clone, Debug)]
pub struct FittedModel(Fitted);

#[derive(Clone, Debug)]
enum Fitted {
    Fit(Box<Fit>),
    Saved(Spline),
    Weighted(InverseDistance),
    Radial(RadialBasis),
}

impl FittedModel {
    /// The fit with its report and notices, if the model is a spline that was fitted here.
    pub fn spline_fit(&self) -> Option<&Fit> {
        match &self.0 {
            Fitted::Fit(fit) => Some(fit),
            Fitted::Saved(_) | Fitted::Weighted(_) | Fitted::Radial(_) => None,
        }
    }

    fn model(&self) -> &dyn Model {
        match &self.0 {
            Fitted::Fit(fit) => fit.spline(),
            Fitted::Saved(spline) => spline,
            Fitted::Weighted(model) => model,
            Fitted::Radial(model) => model,
        }
    }
}

impl From<Fit> for FittedModel {
    fn from(fit: Fit) -> Self {
        Self(Fitted::Fit(Box::new(fit)))
    }
}

/// Fails unless the spline maps 2-D points to 2-D points.
impl TryFrom<Spline> for FittedModel {
    type Error = Error;

    fn try_from(spline: Spline) -> Result<Self> {
        check_spline(&spline).map(|()| Self(Fitted::Saved(spline)))
    }
}

pub(crate) fn check_spline(spline: &Spline) -> Result<()> {
    match (spline.dim(), spline.columns()) {
        (2, 2) => Ok(()),
        (dim, columns) => Err(Error::ModelNotPlanar { dim, columns }),
    }
}

impl Model for FittedModel {
    fn landmarks(&self) -> &Points {
        self.model().landmarks()
    }

    fn roughness(&self) -> f64 {
        self.model().roughness()
    }

    fn prepare(&self, points: usize) -> Result<Evaluate<'_>> {
        self.model().prepare(points)
    }
}
