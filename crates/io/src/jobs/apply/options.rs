//! What to compute at each point.

use std::collections::HashSet;

use thinplate::{Evaluator, Points};

use super::answers::column_names;
use crate::wording::{Remedy, count};
use crate::{Crs, Error, Model, Notice, Result};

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
/// let (options, input) = (ApplyOptions::new().inverse(true), Input::bytes("points", "id,x,y\na,7,2\n"));
/// let points = options.read(&ReadOptions::new(), input, &model, "back.csv")?;
/// let answers = options.apply(&model, points)?;
/// assert!((answers.values()[0] - 2.0).abs() < 1e-9);
/// assert!(answers.table().to_bytes("back.csv")?.starts_with(b"id,x,y\na,"));
/// # Ok::<(), thinplate_io::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ApplyOptions {
    pub(super) inverse: bool,
    pub(super) tolerance: Option<f64>,
    pub(super) jacobian: bool,
    pub(super) displacements: bool,
    pub(super) direct: bool,
    pub(super) accuracy: Option<f64>,
    pub(super) max_distance: Option<f64>,
    pub(super) data: Option<Points>,
    pub(super) crs: Option<Crs>,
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
    /// the [`accuracy`](Self::accuracy).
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

    /// The largest error allowed in a value, in the targets' units: see
    /// [`Evaluator::with_accuracy`]. The default is 1e-9 of the range, and a larger one is faster.
    pub fn accuracy(mut self, accuracy: f64) -> Self {
        self.accuracy = Some(accuracy);
        self
    }

    /// Gives no value at points farther than this from the data that were fitted. With axis scales
    /// it is a distance in the scaled coordinates.
    pub fn max_distance(mut self, distance: f64) -> Self {
        self.max_distance = Some(distance);
        self
    }

    /// The points that were fitted, to measure that distance from. Without them it is measured
    /// from the model's centers, which for an approximation are only some of those points.
    pub fn data(mut self, points: Points) -> Self {
        self.data = Some(points);
        self
    }

    /// Takes `points` as the [`data`](Self::data) only if they seem to be that, for a front end in
    /// which the same file may merely span a grid. They are taken if the [fit record](Model::fit_record)
    /// shows an approximation, and without a record if every center is among them.
    pub fn data_if_fitted(self, model: &Model, points: &Points) -> Self {
        let has_all_centers = || {
            // Adding 0 turns −0 into 0.
            let bits = |point: &[f64]| Vec::from_iter(point.iter().map(|x| (x + 0.0).to_bits()));
            let mut absent: HashSet<_> = model.spline.centers().rows().map(bits).collect();
            for point in points.rows() {
                absent.remove(&bits(point));
            }
            absent.is_empty()
        };
        let is_needed = self.max_distance.is_some() && !self.inverse;
        match is_needed && model.is_approximate().unwrap_or_else(has_all_centers) {
            true => self.data(points.clone()),
            false => self,
        }
    }

    /// The coordinate reference system of a GeoTIFF, in place of the model's.
    pub fn crs(mut self, crs: Crs) -> Self {
        self.crs = Some(crs);
        self
    }

    /// Checks that the options suit the model. [`apply`](Self::apply) does so too; calling this
    /// first spares reading a large file in vain.
    ///
    /// # Errors
    /// If an inverse or displacements are asked of a spline that is no mapping, a tolerance is
    /// given without an inverse, or an accuracy is given with a tolerance or the direct sum.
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
        if self
            .max_distance
            .is_some_and(|distance| !(distance.is_finite() && distance > 0.0))
        {
            return Err(Error::option(
                Remedy::new("max_distance") + " must be finite and positive",
            ));
        }
        if let Some(data) = &self.data {
            model.check_dim(data)?;
        }
        if self.tolerance.is_some() && !self.inverse {
            return Err(Error::option(
                Remedy::new("tolerance")
                    + " applies to an inverse; add "
                    + Remedy::set("inverse", true),
            ));
        }
        self.check_accuracy()
    }

    /// The part of [`check`](Self::check) that is about the accuracy.
    ///
    /// # Errors
    /// If the accuracy is out of range, or another option would override it.
    #[doc(hidden)]
    pub fn check_accuracy(&self) -> Result<()> {
        let Some(accuracy) = self.accuracy else {
            return Ok(());
        };
        Evaluator::check_accuracy(accuracy)?;
        let (other, why) = match (self.direct, self.tolerance) {
            (true, _) => (Remedy::set("direct", true), "which is accurate to rounding"),
            (false, Some(_)) => (
                Remedy::new("tolerance"),
                "which sets the accuracy of an inverse",
            ),
            (false, None) => return Ok(()),
        };
        Err(Error::option(
            Remedy::new("accuracy")
                + " has no effect with "
                + other
                + format!(", {why}; leave one out"),
        ))
    }

    /// Notices to show before the model is applied.
    pub fn notices(&self, model: &Model) -> Vec<Notice> {
        let are = match model.is_approximate() {
            _ if self.max_distance.is_none() || self.data.is_some() => return Vec::new(),
            Some(false) => return Vec::new(),
            Some(true) => "are",
            None => "may be",
        };
        let text = format!(
            " is measured from the model's centers, which {are} only some of its points; give the file of those points to measure from all"
        );
        vec![Notice::note(Remedy::new("max_distance") + text)]
    }

    /// The names of the result columns.
    pub(super) fn names(&self, model: &Model) -> Vec<String> {
        let spline = &model.spline;
        let [values, derivatives, determinant] = column_names(
            spline.dim(),
            spline.columns(),
            self.inverse,
            self.displacements,
        );
        if self.jacobian {
            [values, derivatives, determinant].concat()
        } else {
            values
        }
    }
}
