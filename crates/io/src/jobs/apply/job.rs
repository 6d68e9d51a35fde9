//! A model made ready to answer queries, in any number of batches.

use std::borrow::Cow;

use thinplate::{Evaluator, Points};
use thinplate_numerics::geometry::Reach;

use super::answers::Computed;
use super::queries::Origin;
use super::reading::into_model;
use crate::coordinates::conversion::Conversion;
use crate::{Answers, ApplyOptions, Error, Meaning, Model, Queries, Result, Unit};

pub(super) struct Job<'a> {
    options: &'a ApplyOptions,
    model: &'a Model,
    pub evaluator: Evaluator,
    /// The region within `max_distance` of the data, if that option is set.
    reach: Option<Reach>,
}

impl ApplyOptions {
    /// Applies the model. A point without an inverse is no error here: see [`Answers::check`].
    ///
    /// # Errors
    /// As [`check`](Self::check), or if the points have another dimension than the model, or are too
    /// large to compute with.
    pub fn apply(&self, model: &Model, queries: impl Into<Queries>) -> Result<Answers> {
        self.check(model)?;
        let queries = queries.into();
        Job::new(self, model, queries.points.len())?.answer(queries)
    }
}

impl<'a> Job<'a> {
    /// `points` is about how many queries all batches will have together.
    pub fn new(
        options: &'a ApplyOptions,
        model: &'a Model,
        points: usize,
    ) -> thinplate::Result<Self> {
        let spline = &model.spline;
        let data = options.data.as_ref().unwrap_or(spline.centers());
        let reach = |distance| Reach::new(data.as_slice(), spline.axis_scales(), distance);
        let evaluator = match options.direct {
            true => Evaluator::direct(spline),
            false => Evaluator::for_points(spline, points),
        };
        Ok(Self {
            options,
            model,
            evaluator: options
                .accuracy
                .into_iter()
                .try_fold(evaluator, Evaluator::with_accuracy)?,
            reach: options.max_distance.map(reach),
        })
    }

    pub fn answer(&self, queries: Queries) -> Result<Answers> {
        let given = queries
            .provenance()
            .map(|file| file.meanings[0].clone())
            .unwrap_or_default();
        let (conversions, mut points) = (self.conversions(&given), Cow::Borrowed(&queries.points));
        if conversions[0] != Conversion::default() || given.unit == Some(Unit::Degree) {
            let unit = given.unit.filter(|_| !self.options.inverse);
            points = Cow::Owned(into_model(&queries.points, conversions[0], self.model, unit)?.0);
        }
        match (self.compute(&points), &queries.origin) {
            (Ok(computed), _) => Ok(Answers::new(
                queries,
                computed,
                conversions,
                self.options.displacements,
            )),
            (Err(error), Origin::File(provenance)) => Err(Error::computing(&error, &**provenance)),
            (Err(thinplate::Error::OutOfRange { .. }), Origin::Grid) => Err(Error::invalid(
                "the grid's coordinates are too large to compute with",
            )),
            (Err(error), Origin::Grid | Origin::Array) => Err(error.into()),
        }
    }

    /// The conversion from the `given` meaning into the model's system, and the one that takes the answers back.
    fn conversions(&self, given: &Meaning) -> [Conversion; 2] {
        let [from, to] = [self.options.inverse, !self.options.inverse]
            .map(|side| &self.model.meanings[usize::from(side)]);
        // Answers keep their own unit if the model changes the unit, and scalar values are never converted.
        let back = match self.model.spline.dim() == self.model.spline.columns() {
            true if from.unit == to.unit => Conversion::between(to, given).0,
            true => Conversion::of_axes(to, given),
            false => Conversion::default(),
        };
        [Conversion::between(given, from).0, back]
    }

    fn compute(&self, points: &Points) -> thinplate::Result<Computed> {
        let inverse = self
            .options
            .inverse
            .then(|| self.evaluator.invert(points, self.options.tolerance))
            .transpose()?;
        // The source points still to be answered, and the index of each one's query (None while all remain).
        let (mut sources, mut rows) = (Cow::Borrowed(points), None);
        if let Some(inverse) = &inverse {
            let found = inverse.rows().flatten().flatten().copied().collect();
            sources = Cow::Owned(Points::new(points.dim(), found)?);
            rows = Some(Vec::from_iter(
                (0..points.len()).filter(|&row| inverse.row(row).is_some()),
            ));
        }
        if let Some(reach) = &self.reach {
            let are_near = reach
                .contains(sources.as_slice())
                .map_err(thinplate::Error::from)?;
            let near = Vec::from_iter((0..sources.len()).filter(|&row| are_near[row]));
            sources = Cow::Owned(sources.select(&near));
            rows = Some(match rows {
                Some(rows) => near.iter().map(|&place| rows[place]).collect(),
                None => near,
            });
        }
        let among_queries = |error: thinplate::Error| match &rows {
            Some(rows) => error.among_rows(rows),
            None => error,
        };
        let jacobian = self
            .options
            .jacobian
            .then(|| self.evaluator.jacobian(&sources))
            .transpose()
            .map_err(among_queries)?;
        let values = match (&inverse, &jacobian) {
            (Some(_), _) => sources.into_owned(),
            (None, Some(jacobian)) => jacobian.values().clone(),
            (None, None) => self.evaluator.evaluate(&sources).map_err(among_queries)?,
        };
        Ok(Computed {
            values,
            jacobian,
            rows,
            inverse_tolerance: inverse.as_ref().map(|inverse| inverse.tolerance()),
            failed: inverse.map(|inverse| inverse.failed()).unwrap_or_default(),
        })
    }
}
