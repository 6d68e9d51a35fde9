//! From the user's pairs to those that are fitted, and back: rows of weight 0 are left out, and axes are scaled.

use std::borrow::Cow;
use std::sync::Arc;

use thinplate_core::internal::check_weights;
use thinplate_core::wording::Locate;
use thinplate_core::{Centers, Error, Kernel, Points, Problem, Result, Spline};

use crate::scale_axes::scaled;
use crate::spec::Spec;

/// What the weights and the axis scales of a [`Spec`] make of some source points.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    /// The number of the user's rows.
    rows: usize,
    /// The user's row for each row that is fitted, unless all are.
    pub kept: Option<Arc<[usize]>>,
    /// The weights of the rows that are fitted.
    pub weights: Option<Arc<[f64]>>,
    pub factors: Option<Vec<f64>>,
}

impl Inputs {
    pub fn new(spec: &Spec, source: &Points) -> Result<Self> {
        let mut inputs = Self {
            rows: source.len(),
            weights: spec.weights.clone(),
            ..Self::default()
        };
        if let Some(weights) = &spec.weights {
            check_weights(weights, source.len())?;
            if weights.contains(&0.0) {
                let kept: Arc<[usize]> = (0..source.len())
                    .filter(|&row| weights[row] > 0.0)
                    .collect();
                inputs.weights = Some(kept.iter().map(|&row| weights[row]).collect());
                inputs.kept = Some(kept);
            }
        }
        inputs.factors = spec
            .scale_axes
            .as_ref()
            .map(|scale| scale.factors(&inputs.select(source)))
            .transpose()?;
        Ok(inputs)
    }

    pub fn select<'a>(&self, table: &'a Points) -> Cow<'a, Points> {
        self.kept
            .as_ref()
            .map_or(Cow::Borrowed(table), |kept| Cow::Owned(table.select(kept)))
    }

    /// The source points that are fitted.
    pub fn source<'a>(&self, source: &'a Points) -> Cow<'a, Points> {
        match &self.factors {
            Some(factors) => Cow::Owned(scaled(&self.select(source), factors)),
            None => self.select(source),
        }
    }

    /// The targets that are fitted.
    pub fn target<'a>(&self, target: &'a Points) -> Result<Cow<'a, Points>> {
        if self.kept.is_some() && target.len() != self.rows {
            return Err(Error::LengthMismatch {
                sources: self.rows,
                targets: target.len(),
            });
        }
        Ok(self.select(target))
    }

    /// The problem of what [`Self::source`] and [`Self::target`] gave.
    pub fn problem<'a>(
        &self,
        source: &'a Points,
        target: &'a Points,
        kernel: Option<Kernel>,
    ) -> Result<Problem<'a>> {
        let problem = Problem::with_kernel(source, target, kernel)?;
        match &self.weights {
            Some(weights) => problem.weighted(weights),
            None => Ok(problem),
        }
    }

    /// The same fit, with any rows of its centers counted among those that are fitted.
    pub fn spec(&self, spec: &Spec) -> Result<Spec> {
        let mut spec = spec.clone();
        if let Some(Centers::Rows(rows)) = &mut spec.centers {
            *rows = self.places(rows)?;
        }
        Ok(spec)
    }

    /// The places of the user's `rows` of centers among the rows that are fitted.
    pub fn places(&self, rows: &[usize]) -> Result<Vec<usize>> {
        let Some(kept) = &self.kept else {
            return Ok(rows.to_vec());
        };
        let place = |&row: &usize| {
            kept.binary_search(&row).map_err(|_| match row < self.rows {
                true => Error::option("centers", format!("lists row {row}, whose weight is 0")),
                false => Error::CenterOutOfRange {
                    row,
                    points: self.rows,
                },
            })
        };
        rows.iter().map(place).collect()
    }

    /// The user's row for one that is fitted.
    pub fn row(&self, row: usize) -> usize {
        self.kept.as_ref().map_or(row, |kept| kept[row])
    }

    /// Names the rows that are fitted as `input` names the user's.
    pub fn locate<'a>(&'a self, input: &'a dyn Locate) -> impl Locate + 'a {
        struct Renumbered<'a>(&'a Inputs, &'a dyn Locate);
        impl Locate for Renumbered<'_> {
            fn name(&self) -> Option<String> {
                self.1.name()
            }

            fn rows(&self, rows: &[usize]) -> String {
                self.1
                    .rows(&Vec::from_iter(rows.iter().map(|&row| self.0.row(row))))
            }
        }
        Renumbered(self, input)
    }

    /// An error about the rows that are fitted, in the user's rows.
    pub fn error(&self, error: Error) -> Error {
        match &self.kept {
            Some(kept) => error.among_rows(kept),
            None => error,
        }
    }

    /// Whether the pairs are fitted as they are given.
    pub fn is_plain(&self) -> bool {
        self.weights.is_none() && self.factors.is_none()
    }
}

/// A spline of the scaled points as one of the user's. The `centers` are kept to the bit, unless a
/// method of the user's own has put its centers elsewhere.
pub(crate) fn unscaled(spline: Spline, factors: &[f64], centers: Points) -> Result<Spline> {
    let centers = if &scaled(&centers, factors) == spline.centers() {
        centers
    } else {
        spline.centers().map(|_, axis, x| x / factors[axis])
    };
    let factors = Vec::from_iter(
        factors
            .iter()
            .zip(spline.axis_scales())
            .map(|(factor, own)| factor * own),
    );
    spline.with_centers(centers).with_axis_scales(&factors)
}
