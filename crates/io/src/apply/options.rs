//! What to compute at each point, and computing it.

use thinplate::{Jacobian, Points, Spline};

use super::answers::Computed;
use super::queries::Origin;
use crate::wording::{Remedy, count};
use crate::{Answers, Error, Model, Queries, Result};

/// What to compute when a model is applied to points. By default, the spline's values.
///
/// ```
/// use thinplate::{Method, Options};
/// use thinplate_io::{ApplyOptions, Input, Model, ReadOptions, read_pairs};
///
/// let pairs = read_pairs(Input::bytes("pairs", "0,0,5,0\n1,0,6,0\n0,1,5,1\n"))?;
/// let fit = Options::new(Method::Exact).fit(&pairs.source, &pairs.target)?;
/// let model = Model::from_fit(&fit, &pairs.source)?;
///
/// let points = ReadOptions::new().read_queries(Input::bytes("points", "id,x,y\na,7,2\n"), &model)?;
/// let answers = ApplyOptions::new().inverse(true).apply(&model, points)?;
/// assert!((answers.values()[0] - 2.0).abs() < 1e-9);
/// assert!(answers.table().to_bytes("back.csv")?.starts_with(b"id,x,y\na,"));
/// # Ok::<(), thinplate_io::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ApplyOptions {
    pub(super) inverse: bool,
    tolerance: Option<f64>,
    jacobian: bool,
    displacements: bool,
    direct: bool,
}

impl ApplyOptions {
    /// The default options, which give the spline's values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Finds the points that map to the given ones.
    pub fn inverse(mut self, inverse: bool) -> Self {
        self.inverse = inverse;
        self
    }

    /// How far the image of an inverse may miss its point, in the targets' units. The default is
    /// near rounding.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Adds the spline's partial derivatives and, for a mapping, their determinant. For an inverse
    /// they are those of the forward map, at the point found.
    pub fn jacobian(mut self, jacobian: bool) -> Self {
        self.jacobian = jacobian;
        self
    }

    /// Gives how far each point moves, not where it lands.
    pub fn displacements(mut self, displacements: bool) -> Self {
        self.displacements = displacements;
        self
    }

    /// Sums over every center for every point, never by the multipole method.
    pub fn direct(mut self, direct: bool) -> Self {
        self.direct = direct;
        self
    }

    /// Checks that the options suit the model. [`apply`](Self::apply) does so too; calling this
    /// first spares reading a large file in vain.
    ///
    /// # Errors
    /// If an inverse or displacements are asked of a spline that is no mapping, or a tolerance is
    /// given without an inverse.
    pub fn check(&self, model: &Model) -> Result<()> {
        let (dim, columns) = (model.spline.dim(), model.spline.columns());
        if dim != columns && (self.inverse || self.displacements) {
            let option = if self.inverse {
                "inverse"
            } else {
                "displacements"
            };
            let (name, values) = (model.name(), count(columns, "value"));
            return Err(Error::invalid(
                Remedy::new(option)
                    + format!(" needs a mapping, but {name} gives {values} at each {dim}-D point"),
            ));
        }
        if self.tolerance.is_some() && !self.inverse {
            return Err(Error::option(
                Remedy::new("tolerance")
                    + " applies to an inverse; add "
                    + Remedy::set("inverse", true),
            ));
        }
        Ok(())
    }

    /// Applies the model. A point without an inverse is no error here: see [`Answers::check`].
    ///
    /// # Errors
    /// As [`check`](Self::check), or if the points have another dimension than the model, or are too
    /// large to compute with.
    pub fn apply(&self, model: &Model, queries: impl Into<Queries>) -> Result<Answers> {
        self.check(model)?;
        let queries = queries.into();
        match (
            self.compute(&model.spline, &queries.points),
            &queries.origin,
        ) {
            (Ok(computed), _) => Ok(Answers::new(queries, computed, self.displacements)),
            (Err(error), Origin::File(provenance)) => Err(Error::computing(&error, &**provenance)),
            (Err(thinplate::Error::OutOfRange { .. }), Origin::Grid) => Err(Error::invalid(
                "the grid's coordinates are too large to compute with",
            )),
            (Err(error), Origin::Grid | Origin::Array) => Err(error.into()),
        }
    }

    fn compute(&self, spline: &Spline, points: &Points) -> thinplate::Result<Computed> {
        if !self.inverse {
            let jacobian = self.differentiate(spline, points)?;
            let values = match &jacobian {
                Some(jacobian) => jacobian.values().clone(),
                None => self.evaluate(spline, points)?,
            };
            return Ok(Computed {
                values,
                jacobian,
                inverse_tolerance: None,
                failed: Vec::new(),
            });
        }
        let inverse = if self.direct {
            spline.invert_direct(points, self.tolerance)?
        } else {
            spline.invert(points, self.tolerance)?
        };
        let found = inverse.rows().flatten().flatten().copied().collect();
        let values = Points::new(spline.dim(), found)?;
        Ok(Computed {
            jacobian: self.differentiate(spline, &values)?,
            values,
            inverse_tolerance: Some(inverse.tolerance()),
            failed: inverse.failed(),
        })
    }

    pub(super) fn evaluate(&self, spline: &Spline, points: &Points) -> thinplate::Result<Points> {
        if self.direct {
            spline.evaluate_direct(points)
        } else {
            spline.evaluate(points)
        }
    }

    fn differentiate(
        &self,
        spline: &Spline,
        points: &Points,
    ) -> thinplate::Result<Option<Jacobian>> {
        match (self.jacobian, self.direct) {
            (false, _) => Ok(None),
            (true, false) => spline.jacobian(points).map(Some),
            (true, true) => spline.jacobian_direct(points).map(Some),
        }
    }
}
