//! Scoring a [`Spec`] on the rows that a split holds out.

use std::time::Instant;

use thinplate_core::{Centers, Error, Points, Problem, Result, Sample, Settings};

use super::splits::Split;
use crate::fit::centers;
use crate::fit::report::Errors;
use crate::fit::result::{Fit, residuals};
use crate::fit::solve::solve;
use crate::method::Family;
use crate::spec::Spec;

/// The result of some work, and the seconds that it took.
pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// How a fit did on one split.
pub(crate) struct Scored {
    /// Of the rows that were fitted.
    pub fit: Fit,
    /// The mean squared error of that fit, at all its rows but the far ones.
    pub fitted_mse: f64,
    /// Its largest error at those rows.
    pub fitted_max_error: f64,
    /// The time of the choice of centers, even if that was shared, and of the fit.
    pub seconds: f64,
    /// The residuals at the rows that were held out.
    pub residuals: Points,
    /// Their weighted mean square, unless there are none.
    pub mse: Option<f64>,
}

/// Fits and scores any number of specs on one split of a problem.
pub(crate) struct Scorer<'a> {
    pub split: &'a Split,
    /// The rows that are fitted. They may determine no spline.
    pub problem: Result<&'a Problem<'a>>,
    /// The places of the far rows among them, ascending.
    pub far: Vec<usize>,
    /// The source and the target that are held out.
    held_out: &'a [Points; 2],
    /// Their weights.
    weights: Option<Vec<f64>>,
    shared: Option<Shared<'a>>,
}

/// The last fit's sample, which the next fit takes if it has the same centers.
struct Shared<'a> {
    spec: Spec,
    sample: Option<Sample<'a>>,
    /// The seconds that choosing the centers took.
    choosing: f64,
    /// Those of the reduction, and of the second one that free weights may need, once they are made.
    reducing: [Option<f64>; 2],
}

/// Gives `work` a scorer for each of the `splits`. The scorers borrow copies of the rows, which live
/// as long as this call.
pub(crate) fn with_scorers<T>(
    whole: &Problem,
    splits: &[Split],
    work: impl FnOnce(Vec<Scorer>) -> T,
) -> T {
    let pairs = |rows: &[usize]| [whole.source(), whole.target()].map(|table| table.select(rows));
    let tables = Vec::from_iter(
        splits
            .iter()
            .map(|split| (split, pairs(&split.fitted), pairs(&split.held_out))),
    );
    let parts = Vec::from_iter(tables.iter().map(|(split, [source, target], _)| {
        (!split.held_out.is_empty()).then(|| whole.part(source, target, &split.fitted))
    }));
    let scorers = tables
        .iter()
        .zip(&parts)
        .map(|((split, _, held_out), part)| Scorer {
            split,
            problem: part.as_ref().map_or(Ok(whole), |part| {
                part.as_ref()
                    .map_err(|error| error.clone().among_rows(&split.fitted))
            }),
            far: Vec::from_iter(
                whole
                    .bulk()
                    .far_rows
                    .iter()
                    .map(|&row| split.fitted.binary_search(&row).unwrap_or(row)),
            ),
            held_out,
            weights: whole
                .weights()
                .map(|weights| split.held_out.iter().map(|&row| weights[row]).collect()),
            shared: None,
        });
    work(scorers.collect())
}

impl<'a> Scorer<'a> {
    /// Fits the rows that are not held out, and predicts the others. Rows in the `spec` and in
    /// errors count in the whole problem.
    pub fn score(&mut self, spec: &Spec) -> Result<Scored> {
        let (problem, spec) = (self.problem.clone()?, self.restrict(spec)?);
        let shared = self.share(&spec)?;
        let (fit, solving) = timed(|| solve(&spec, problem, shared.sample.as_ref()));
        let seconds = shared.choosing + solving;
        let fit = fit.map_err(|error| self.in_whole(error))?;
        let [source, target] = self.held_out;
        let residuals = residuals(&fit.spline, source, target, None)
            .map_err(|error| error.among_rows(&self.split.held_out))?;
        let (fitted_mse, fitted_max_error) = if self.far.is_empty() {
            (fit.report.mse(), fit.report.max_error())
        } else {
            let is_far = |row: usize| self.far.binary_search(&row).is_ok();
            let of_bulk = fit
                .residuals
                .map(|row, _, x| if is_far(row) { 0.0 } else { x });
            let mse = Errors::mse_without(&of_bulk, problem.weights(), &self.far);
            (mse, Errors::of(&of_bulk, None).max_error)
        };
        Ok(Scored {
            fitted_mse,
            fitted_max_error,
            mse: (!source.is_empty()).then(|| Errors::of(&residuals, self.weights.as_deref()).mse),
            fit,
            seconds,
            residuals,
        })
    }

    /// Chooses the centers for a `spec`, and so finds out whether the split leaves it enough.
    pub fn prepare(&mut self, spec: &Spec) -> Result<()> {
        self.share(&self.restrict(spec)?).map(drop)
    }

    /// Makes ahead of a fit the reductions that it can share with other methods, and gives their
    /// seconds. This is for timing alone, since a fit that then iterates has no use for them.
    pub fn reduce(&mut self, spec: &Spec) -> Result<f64> {
        let spec = self.restrict(spec)?;
        self.share(&spec)?.reduce(&spec)
    }

    /// The weight of each row that is held out.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        let weight = |place: usize| self.weights.as_ref().map_or(1.0, |weights| weights[place]);
        (0..self.split.held_out.len()).map(weight)
    }

    fn in_whole(&self, error: Error) -> Error {
        match self.split.held_out.is_empty() {
            true => error,
            false => error.among_rows(&self.split.fitted),
        }
    }

    /// The same fit, as far as the rows that are fitted allow. Of given centers it keeps those
    /// that are not held out.
    fn restrict(&self, spec: &Spec) -> Result<Spec> {
        let (mut spec, fitted, problem) = (spec.clone(), &self.split.fitted, self.problem.clone()?);
        if let Some(centers) = spec
            .centers
            .as_mut()
            .filter(|_| !self.split.held_out.is_empty())
        {
            *centers = match &*centers {
                Centers::Rows(rows) => Centers::Rows(
                    rows.iter()
                        .filter_map(|row| fitted.binary_search(row).ok())
                        .collect(),
                ),
                size => size.count(fitted.len()).min(fitted.len()).into(),
            };
            let full = centers
                .count(0)
                .min(problem.site_count())
                .saturating_sub(problem.trend().terms(problem.dim()));
            spec.rank = spec.rank.map(|rank| rank.min(full));
        }
        Ok(spec)
    }

    fn share(&mut self, spec: &Spec) -> Result<&mut Shared<'a>> {
        let problem = self.problem.clone()?;
        let shared = match self
            .shared
            .take()
            .filter(|shared| centers::are_same(&shared.spec, spec))
        {
            Some(shared) => shared,
            None => {
                let (sample, choosing) = timed(|| centers::choose(spec, problem));
                Shared {
                    spec: spec.clone(),
                    sample: sample.map_err(|error| self.in_whole(error))?,
                    choosing,
                    reducing: [None; 2],
                }
            }
        };
        Ok(self.shared.insert(shared))
    }
}

impl Shared<'_> {
    /// Makes the reductions that a fit needs, unless an earlier fit did, and gives their seconds.
    /// Any other work that another method left in the sample is dropped, since it was not timed.
    fn reduce(&mut self, spec: &Spec) -> Result<f64> {
        let last = std::mem::replace(&mut self.spec, spec.clone());
        let (Some(sample), family) = (&mut self.sample, spec.method().family()) else {
            return Ok(0.0);
        };
        if !spec.method().is_least_squares() || sample.iterates(&spec.settings()) {
            if family != Family::Interpolating && last.fitter.name() != spec.fitter.name() {
                *sample = Sample::new(sample.problem(), sample.rows().to_vec())?;
                self.reducing = [None; 2];
            }
            return Ok(0.0);
        }
        // An error comes again when the method asks for the reduction, unless it has another way.
        let mut plain = Settings::default();
        plain.solver = spec.solver;
        let [first, second] = &mut self.reducing;
        let mut seconds = *first.get_or_insert_with(|| timed(|| sample.reduction(&plain)).1);
        if family == Family::Free {
            seconds += *second.get_or_insert_with(|| timed(|| sample.free_reduction(&plain)).1);
        }
        Ok(seconds)
    }
}
