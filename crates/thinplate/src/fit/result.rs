//! A spline with its measured errors.

use std::borrow::Cow;

use thinplate_core::internal::{Bounded, InUse, Prepared, judge};
use thinplate_core::wording::{Locate, Message, Remedy};
use thinplate_core::{
    Error, Evaluator, Folds, Points, Problem, Result, Smoothing, Solution, Solver, Spline,
};
use thinplate_numerics::vectors::norm;

use super::inputs::{Inputs, unscaled};
use super::report::{Errors, Report};
use crate::method::{Family, Method};
use crate::notice::Notice;
use crate::spec::Spec;

/// A fitted spline, its report and its residuals.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(crate) spline: Spline,
    pub(crate) report: Report,
    pub(crate) residuals: Points,
    pub(crate) inputs: Inputs,
    /// The smoothing that the user asked for, if any.
    pub(crate) smoothing: Option<Smoothing>,
    /// For an exact fit, the hash of the source that was fitted.
    pub(crate) source_hash: Option<u64>,
    /// That of the target too, if the pairs can be left out one by one.
    target_hash: Option<u64>,
}

impl Fit {
    /// Measures a solution on all rows, much more finely than any tolerance.
    pub(crate) fn measure(spec: &Spec, problem: &Problem, mut solution: Solution) -> Result<Self> {
        let is_exact = spec.method() == Method::Exact;
        thinplate_cancel::check()?;
        check_shape(problem, &solution)?;
        // A method of a user's own may have changed the spline since it was measured.
        let residuals = match solution.measured.take().filter(|_| is_exact) {
            Some(values) => difference(problem.target(), values)?,
            None => residuals(
                &solution.spline,
                problem.source(),
                problem.target(),
                spec.tolerance,
            )?,
        };
        let errors = Errors::of(&residuals, problem.weights());
        if !(errors.mse.is_finite()
            && solution
                .bending_energies
                .iter()
                .all(|energy| energy.is_finite()))
        {
            return Err(Error::OutOfRange {
                row: errors.worst_rows[0],
            });
        }
        let is_dense_exact = is_exact && solution.solver == Solver::Dense;
        let shortfall = solution
            .shortfall
            .map(|[reached, aim]| Notice::Shortfall { reached, aim });
        let estimated = solution
            .is_freedom_estimated
            .then_some(Notice::EstimatedFreedom);
        let report = Report {
            kernel: solution.spline.kernel(),
            method: spec.method(),
            method_name: spec.fitter.name().to_owned(),
            centers: solution.spline.centers().len(),
            solver: solution.solver,
            points: residuals.len(),
            center_rows: solution.center_rows,
            smoothing: solution.smoothing,
            bending_energies: solution.bending_energies,
            errors,
            seconds: 0.0,
            iterations: solution.iterations,
            rank: solution.rank,
            degrees_of_freedom: solution.degrees_of_freedom,
            validations: solution.validation.into_iter().collect(),
            gap: None,
            notices: shortfall
                .into_iter()
                .chain(
                    solution
                        .far_miss
                        .map(|reached| Notice::FarRounding { reached }),
                )
                .chain(estimated)
                .collect(),
        };
        Ok(Self {
            spline: solution.spline,
            report,
            residuals,
            inputs: Inputs::default(),
            smoothing: None,
            source_hash: is_exact.then(|| fingerprint(problem.source())),
            target_hash: is_dense_exact.then(|| fingerprint(problem.target())),
        })
    }

    /// The fit of the user's own `source` and `target`, from that of the pairs that the `inputs` gave.
    pub(crate) fn restore(
        mut self,
        inputs: &Inputs,
        source: &Points,
        target: &Points,
    ) -> Result<Self> {
        let report = &mut self.report;
        for row in report
            .center_rows
            .iter_mut()
            .chain(&mut report.errors.worst_rows)
        {
            *row = inputs.row(*row);
        }
        for notice in &mut report.notices {
            notice.renumber(|row| inputs.row(row));
        }
        report.points = source.len();
        if let Some(factors) = &inputs.factors {
            self.spline = unscaled(self.spline, factors, source.select(&report.center_rows))?;
        }
        if let Some(kept) = &inputs.kept {
            let others =
                Vec::from_iter((0..source.len()).filter(|row| kept.binary_search(row).is_err()));
            let of_others = residuals(
                &self.spline,
                &source.select(&others),
                &target.select(&others),
                None,
            )?;
            self.residuals = target.map(|row, column, _| match kept.binary_search(&row) {
                Ok(place) => self.residuals.row(place)[column],
                Err(before) => of_others.row(row - before)[column],
            });
        }
        self.inputs = inputs.clone();
        Ok(self)
    }

    /// Holds the finished spline to the tolerance, in the sense that its method gives it.
    pub(crate) fn judge(&self, problem: &Problem, tolerance: f64) -> Result<()> {
        let report = &self.report;
        match report.method.family() {
            Family::Reduced | Family::Free | Family::Custom => {
                self.judge_errors(problem, tolerance)
            }
            // The solver has judged its system, whose residuals are not the distances from the data.
            Family::Interpolating if report.smoothing > 0.0 => Ok(()),
            // A solver works on centered values. The finished spline can still miss a tolerance that
            // is below the rounding of the user's own numbers, or the gap between merged targets.
            Family::Interpolating => {
                let mut rows = report.center_rows.clone();
                rows.extend(
                    problem
                        .repeats_of(&report.center_rows)
                        .iter()
                        .map(|pair| pair[1]),
                );
                judge(
                    problem,
                    tolerance,
                    self.residuals.select(&rows).as_slice(),
                    Bounded::System(&rows),
                )
            }
        }
    }

    /// Holds the error at every row to the tolerance.
    pub(crate) fn judge_errors(&self, problem: &Problem, tolerance: f64) -> Result<()> {
        judge(
            problem,
            tolerance,
            self.residuals.as_slice(),
            Bounded::Approximation(self.report.centers),
        )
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

    /// The rows of a `table` that were fitted: all but those of weight 0.
    ///
    /// # Panics
    /// If the table has fewer rows than the fit was given.
    pub fn fitted<'a>(&self, table: &'a Points) -> Cow<'a, Points> {
        self.inputs.select(table)
    }

    /// Where the mapping folds among the [fitted](Self::fitted) rows of its `source`. A spline
    /// that is no mapping has no folds.
    ///
    /// # Errors
    /// If the source has another size than the fit was given.
    pub fn folds(&self, source: &Points) -> Result<Option<Folds>> {
        if source.len() != self.report.points {
            return Err(not_the_source());
        }
        if self.spline.dim() != self.spline.columns() {
            return Ok(None);
        }
        self.spline.folds(&self.fitted(source))
    }

    /// As [`Folds::message`], but the row that it names is one that was fitted, and it knows the smoothing.
    ///
    /// # Panics
    /// As [`Fit::fitted`].
    pub fn fold_warning(&self, folds: &Folds, source: &Points, input: &dyn Locate) -> Message {
        let smoothing = self.smoothing.map(|given| Remedy::set("smoothing", given));
        let in_use = InUse(Vec::from_iter(smoothing));
        folds.message_for(&in_use, &self.fitted(source), &self.inputs.locate(input))
    }

    /// For each row of the `source` and `target` that were fitted, the distance by which a fit
    /// without that row misses it. A mistyped point stands out, although the spline passes through it.
    /// Copies of a row, with the same point and target, are left out together.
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
        if self.target_hash.is_none() {
            return Ok(None);
        }
        if source.len() != self.report.points
            || &source.select(&self.report.center_rows) != self.spline.centers()
        {
            return Err(not_the_source());
        }
        let (kept_source, kept_target) = (self.inputs.source(source), self.inputs.target(target)?);
        if [&kept_source, &kept_target].map(|table| Some(fingerprint(table)))
            != [self.source_hash, self.target_hash]
        {
            return Err(Error::option(
                "target",
                "must be the values that were fitted, at the same source points",
            ));
        }
        let problem = self
            .inputs
            .problem(&kept_source, &kept_target, Some(self.report.kernel))?;
        let of_kept = Prepared::leave_one_out(
            &problem,
            self.report.smoothing,
            &self.inputs.select(&self.residuals),
        )?;
        // A row of weight 0 is left out already.
        let mut errors: Vec<_> = self.residuals.rows().map(|row| Some(norm(row))).collect();
        of_kept
            .into_iter()
            .enumerate()
            .for_each(|(row, error)| errors[self.inputs.row(row)] = error);
        Ok(Some(errors))
    }
}

fn not_the_source() -> Error {
    Error::option("source", "must be the points that were fitted")
}

/// Refuses a solution that does not belong to the problem, as a user's own method might give.
fn check_shape(problem: &Problem, solution: &Solution) -> Result<()> {
    let (spline, points) = (&solution.spline, problem.source().len());
    if (
        spline.dim(),
        spline.columns(),
        solution.bending_energies.len(),
    ) != (problem.dim(), problem.columns(), problem.columns())
    {
        return Err(Error::InvalidSpline { reason: "the method must give the source's dimension, and a value and an energy for each column of the target".into() });
    }
    match solution.center_rows.iter().find(|&&row| row >= points) {
        Some(&row) => Err(Error::CenterOutOfRange { row, points }),
        None => Ok(()),
    }
}

/// A hash that tells one table of numbers from another. Each step can be undone, so a change of one
/// number always changes it.
pub(crate) fn fingerprint(table: &Points) -> u64 {
    /// 2⁶⁴ over the golden ratio, as in Knuth's multiplicative hashing.
    const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
    let mix = |hash: u64| (hash ^ (hash >> 32)).wrapping_mul(FACTOR);
    // Adding 0 turns −0 into 0.
    let bits = table.as_slice().iter().map(|x| (x + 0.0).to_bits());
    bits.fold(table.dim() as u64, |hash, bits| mix(hash) ^ mix(mix(bits)))
}

/// Each row's target minus the spline's value, measured much more finely than any `tolerance`.
pub(crate) fn residuals(
    spline: &Spline,
    source: &Points,
    target: &Points,
    tolerance: Option<f64>,
) -> Result<Points> {
    let usual = Evaluator::for_points(spline, source.len());
    difference(
        target,
        usual
            .finer_than(tolerance)
            .unwrap_or(usual)
            .evaluate(source)?,
    )
}

fn difference(target: &Points, values: Points) -> Result<Points> {
    let mut residuals = values.into_vec();
    residuals
        .iter_mut()
        .zip(target.as_slice())
        .for_each(|(value, target)| *value = target - *value);
    Points::new(target.dim(), residuals)
}
