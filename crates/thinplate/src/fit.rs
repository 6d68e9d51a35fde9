//! A spline with its measured errors.

use thinplate_core::internal::Evaluator;
use thinplate_core::{Error, Points, Problem, Result, Solution, Solver, Spline, exact};

use crate::report::Errors;
use crate::{Method, Notice, Report};

/// A fitted spline, its report and its residuals.
#[derive(Clone, Debug)]
pub struct Fit {
    spline: Spline,
    pub(crate) report: Report,
    residuals: Points,
}

impl Fit {
    /// Measures a solution on all rows, much more finely than any `tolerance`.
    pub(crate) fn measure(
        problem: &Problem,
        method: Method,
        solution: Solution,
        tolerance: Option<f64>,
    ) -> Result<Self> {
        let Solution {
            spline,
            center_rows,
            solver,
            smoothing,
            bending_energies,
            iterations,
            rank,
            degrees_of_freedom,
            spectrum_centers,
            ..
        } = solution;
        let residuals = residuals(&spline, problem.source(), problem.target(), tolerance)?;
        let (points, errors) = (residuals.len(), Errors::of(&residuals));
        if !(errors.mse.is_finite() && bending_energies.iter().all(|energy| energy.is_finite())) {
            return Err(Error::OutOfRange {
                row: errors.worst_rows[0],
            });
        }
        let notices = Vec::from_iter(
            spectrum_centers.map(|centers| Notice::SmoothingFromSpectrum { centers }),
        );
        let report = Report {
            method,
            solver,
            points,
            center_rows,
            smoothing,
            bending_energies,
            errors,
            seconds: 0.0,
            iterations,
            rank,
            degrees_of_freedom,
            notices,
        };
        Ok(Self {
            spline,
            report,
            residuals,
        })
    }

    /// A solver works on centered values. The finished spline can still miss a tolerance that is
    /// below the rounding of the user's own numbers, or the gap between merged targets.
    pub(crate) fn confirm_interpolation(&self, problem: &Problem, tolerance: f64) -> Result<()> {
        let report = &self.report;
        if report.method.is_low_rank() || report.smoothing > 0.0 {
            return Ok(());
        }
        let at_centers = (report.method != Method::Exact)
            .then(|| Errors::of(&self.residuals.select(&report.center_rows)));
        let errors = at_centers.as_ref().unwrap_or(&report.errors);
        if errors.max_error <= tolerance {
            return Ok(());
        }
        let row = |&row: &usize| {
            if at_centers.is_some() {
                report.center_rows[row]
            } else {
                row
            }
        };
        Err(Error::NotConverged {
            tolerance,
            reached: errors.max_error,
            rows: errors.worst_rows.iter().map(row).collect(),
            closest: problem.closest_pair(),
        })
    }

    /// The spline.
    pub fn spline(&self) -> &Spline {
        &self.spline
    }

    /// The spline alone.
    pub fn into_spline(self) -> Spline {
        self.spline
    }

    /// How it was fitted, and how well.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Each row's target minus the spline's value.
    pub fn residuals(&self) -> &Points {
        &self.residuals
    }

    /// For each row of the `source` and `target` that were fitted, the distance by which a fit
    /// without that row misses it. A mistyped point stands out, although the spline passes through it.
    ///
    /// This has a closed form for `exact` with the dense solver, and is `None` for other fits. A
    /// row without which the others lie on a line (in 3-D, in a plane) has no distance.
    ///
    /// # Errors
    /// If the points are not those that were fitted, or memory is short.
    pub fn leave_one_out(
        &self,
        source: &Points,
        target: &Points,
    ) -> Result<Option<Vec<Option<f64>>>> {
        if (self.report.method, self.report.solver) != (Method::Exact, Solver::Dense) {
            return Ok(None);
        }
        if source.len() != self.report.points
            || &source.select(&self.report.center_rows) != self.spline.centers()
        {
            return Err(Error::option(
                "source",
                "must be the points that were fitted",
            ));
        }
        exact::leave_one_out(
            &Problem::new(source, target)?,
            self.report.smoothing,
            &self.residuals,
        )
        .map(Some)
    }
}

pub(crate) fn residuals(
    spline: &Spline,
    source: &Points,
    target: &Points,
    tolerance: Option<f64>,
) -> Result<Points> {
    let evaluator = Evaluator::new(spline, source.len(), None)
        .at_most(tolerance.map_or(f64::INFINITY, |given| given / 100.0));
    let mut residuals = evaluator.evaluate(source)?.into_vec();
    residuals
        .iter_mut()
        .zip(target.as_slice())
        .for_each(|(value, target)| *value = target - *value);
    Points::new(target.dim(), residuals)
}

/// The notice of the repeated points that were merged, if there were any.
pub(crate) fn merged(problem: &Problem) -> Option<Notice> {
    let rows = problem.merged_and_conflicting().0;
    (!rows.is_empty()).then_some(Notice::Merged { rows })
}
