//! Choosing centers by fitting again and again: greedily, or until a tolerance is met.

use thinplate_core::internal::{Chooser, GROWTH};
use thinplate_core::{Centers, Error, Problem, Result, Sample, Select, Settings, Smoothing};

use crate::method::{Family, Fitter};
use crate::{Fit, Method};

/// Growing toward a tolerance stops where one least-squares fit would take about half a minute:
/// at this value of p·m², or at `MOST_CENTERS`.
const MOST_WORK: f64 = 2e12;
const MOST_CENTERS: usize = 6000;

pub(crate) struct Selector<'a> {
    problem: &'a Problem<'a>,
    chooser: Chooser<'a>,
}

impl<'a> Selector<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            chooser: Chooser::new(problem),
        }
    }

    /// The sample for `method`. A greedy choice follows the residuals of `subsample` for that
    /// method, and of `basis` for all others, fitted with the smoothing if it is given.
    pub fn sample(
        &self,
        centers: &Centers,
        select: Select,
        seed: u64,
        method: Method,
        smoothing: Smoothing,
    ) -> Result<Sample<'a>> {
        let problem = self.problem;
        let (guide, is_reduced) = match method.family() {
            Family::Interpolating => (method, false),
            Family::Reduced | Family::Free => (Method::Basis, true),
            Family::Custom => (Method::Basis, select == Select::Greedy),
        };
        // A choice can take long, so a fit that has no room is refused before it.
        if is_reduced && !matches!(centers, Centers::Rows(_)) {
            Sample::check_memory(
                problem,
                centers.checked_count(problem)?.min(problem.site_count()),
            )?;
        }
        let mut settings = Settings::default();
        settings.smoothing = smoothing.fixed().unwrap_or(0.0).into();
        let residuals = |rows: &[usize]| {
            let sample = Sample::new(problem, rows.to_vec())?;
            Ok(Fitter::new(guide)
                .fit(&sample, &settings)?
                .residuals()
                .clone())
        };
        Sample::new(
            problem,
            self.chooser
                .choose(centers, select, seed, Some(&residuals))?,
        )
    }

    /// Adds centers, in batches of up to a quarter, until no error is above the tolerance.
    pub fn grow(
        &self,
        fitter: &Fitter,
        settings: &Settings,
        tolerance: f64,
        select: Select,
        seed: u64,
    ) -> Result<Fit> {
        let problem = self.problem;
        let affordable = match fitter.method.family() {
            Family::Interpolating | Family::Custom => usize::MAX,
            Family::Reduced | Family::Free => {
                ((MOST_WORK / problem.source().len() as f64).sqrt() as usize).min(MOST_CENTERS)
            }
        };
        let (most, affine) = (problem.site_count().min(affordable), problem.dim() + 1);
        let rank = settings.rank.unwrap_or(0);
        if rank > problem.site_count() - affine {
            let full = problem.site_count() - affine;
            return Err(Error::option(
                "rank",
                format!("can be at most {full} with these points, but is {rank}"),
            ));
        }
        let by_position =
            |count: usize, select| self.chooser.choose(&count.into(), select, seed, None);
        let mut rows = by_position(
            affine + rank,
            if select == Select::Greedy {
                Select::Farthest
            } else {
                select
            },
        )?;
        // The least error so far, and the failure that reports it.
        let mut nearest: Option<(f64, Error)> = None;
        loop {
            problem
                .reporter()
                .step("choosing centers", rows.len(), most);
            let fit = fitter.fit(&Sample::new(problem, rows.clone())?, settings)?;
            let Err(failure) = fit.judge_errors(problem, tolerance) else {
                return Ok(fit);
            };
            let (reached, centers) = (fit.report().max_error(), rows.len());
            let best = nearest
                .take()
                .filter(|(least, _)| *least <= reached)
                .unwrap_or((reached, failure));
            thinplate_cancel::check()?;
            if centers >= most {
                return Err(best.1);
            }
            nearest = Some(best);
            // Near the end few points are still wrong. Less than half a batch would take too many fits.
            let batch =
                [2 * GROWTH, GROWTH].map(|share| centers.div_ceil(share).min(most - centers));
            if select == Select::Greedy {
                self.chooser.add_worst(
                    &mut rows,
                    fit.residuals().as_slice(),
                    batch,
                    0.7 * tolerance,
                );
            } else {
                rows = by_position(centers + batch[1], select)?;
            }
        }
    }
}
