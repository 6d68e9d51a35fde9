//! From the user's pairs to those that are fitted, and back: rows of weight 0 are left out, and axes are scaled.

use std::borrow::Cow;
use std::sync::Arc;

use thinplate_core::internal::check_weights;
use thinplate_core::wording::Locate;
use thinplate_core::{Centers, Error, Kernel, Points, Problem, Result, Spline};

use crate::scale_axes::scaled;
use crate::{Fit, ScaleAxes};

/// The options that say what the pairs mean.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub weights: Option<Arc<[f64]>>,
    pub scale_axes: Option<ScaleAxes>,
}

/// What a [`Reading`] makes of some source points.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    /// The number of the user's rows.
    rows: usize,
    /// The user's row for each row that is fitted, unless all are.
    kept: Option<Arc<[usize]>>,
    /// The weights of the rows that are fitted.
    pub weights: Option<Arc<[f64]>>,
    pub factors: Option<Vec<f64>>,
}

impl Inputs {
    pub fn new(reading: &Reading, source: &Points) -> Result<Self> {
        let mut inputs = Self {
            rows: source.len(),
            weights: reading.weights.clone(),
            ..Self::default()
        };
        if let Some(weights) = &reading.weights {
            check_weights(weights, source.len())?;
            if weights.contains(&0.0) {
                let kept: Arc<[usize]> = (0..source.len())
                    .filter(|&row| weights[row] > 0.0)
                    .collect();
                inputs.weights = Some(kept.iter().map(|&row| weights[row]).collect());
                inputs.kept = Some(kept);
            }
        }
        inputs.factors = reading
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

    /// The same centers, with any rows counted among those that are fitted.
    pub fn centers(&self, centers: &Centers) -> Result<Centers> {
        let (Centers::Rows(rows), Some(kept)) = (centers, &self.kept) else {
            return Ok(centers.clone());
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
        rows.iter()
            .map(place)
            .collect::<Result<_>>()
            .map(Centers::Rows)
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

    /// The fit of the user's own `source` and `target`, from that of the pairs that were fitted.
    pub fn restore(&self, mut fit: Fit, source: &Points, target: &Points) -> Result<Fit> {
        let report = &mut fit.report;
        for row in report
            .center_rows
            .iter_mut()
            .chain(&mut report.errors.worst_rows)
        {
            *row = self.row(*row);
        }
        report
            .notices
            .iter_mut()
            .for_each(|notice| notice.renumber(|row| self.row(row)));
        report.points = source.len();
        if let Some(factors) = &self.factors {
            fit.spline = unscaled(fit.spline, factors, source.select(&report.center_rows))?;
        }
        if let Some(kept) = &self.kept {
            let others =
                Vec::from_iter((0..self.rows).filter(|row| kept.binary_search(row).is_err()));
            let missed = crate::fit::result::residuals(
                &fit.spline,
                &source.select(&others),
                &target.select(&others),
                None,
            )?;
            fit.residuals = target.map(|row, column, _| match kept.binary_search(&row) {
                Ok(place) => fit.residuals.row(place)[column],
                Err(before) => missed.row(row - before)[column],
            });
        }
        fit.inputs = self.clone();
        Ok(fit)
    }
}

/// A spline of the scaled points as one of the user's. The `centers` are kept to the bit, unless a
/// method of the user's own has put its centers elsewhere.
fn unscaled(spline: Spline, factors: &[f64], centers: Points) -> Result<Spline> {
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
