//! Choosing centers by fitting again and again: greedily, or until a tolerance is met.

use thinplate_core::internal::{Chooser, GROWTH, Guide, longest_row};
use thinplate_core::{Centers, Error, Problem, Result, Sample, Select, Settings, Solver};

use crate::method::{Family, Fitter};
use crate::{Fit, Method};

/// A fit that must stay cubic stops growing toward a tolerance where it would take about half a
/// minute: at this value of p·m², or at `MOST_CENTERS`.
const MOST_WORK: f64 = 2e12;
const MOST_CENTERS: usize = 6000;

/// The largest error falls about as this power of the number of centers, at best. A batch may be as
/// large as that says is needed, up to the number of centers that are present.
const BEST_ORDER: f64 = 3.0;

/// The last least squares fit on a growing set of centers, from which the next one starts.
#[derive(Default)]
struct Trail {
    rows: Vec<usize>,
    weights: Vec<f64>,
}

impl Trail {
    fn resume<'a>(&self, sample: Sample<'a>) -> Sample<'a> {
        if self.rows.is_empty() {
            sample
        } else {
            sample.starting_from(&self.rows, &self.weights)
        }
    }

    /// The residuals of a draft of `basis`, unless the fit itself costs less.
    fn draft(&mut self, sample: &Sample, settings: &Settings) -> Result<Option<Vec<f64>>> {
        let Some(smoothing) = settings.smoothing.fixed() else {
            return Ok(None);
        };
        Ok(sample.draft(smoothing, settings.solver)?.map(|draft| {
            (self.rows, self.weights) = (sample.rows().to_vec(), draft.weights);
            draft.residuals
        }))
    }

    fn fit(&mut self, fitter: &Fitter, sample: Sample, settings: &Settings) -> Result<Fit> {
        let sample = self.resume(sample);
        let fit = fitter.fit(&sample, settings)?;
        if fitter.method.family() == Family::Reduced {
            (self.rows, self.weights) = (
                sample.rows().to_vec(),
                fit.spline().weights().as_slice().to_vec(),
            );
        }
        Ok(fit)
    }
}

/// Whether a method takes p·m² operations with these settings, however many the centers are.
fn is_cubic(method: Method, settings: &Settings) -> bool {
    match method.family() {
        Family::Interpolating | Family::Custom => false,
        Family::Reduced | Family::Free => {
            method == Method::NystromPaper
                || matches!(settings.solver, Some(Solver::Gram | Solver::Qr))
        }
    }
}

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
        settings: &Settings,
    ) -> Result<Sample<'a>> {
        let problem = self.problem;
        let (guide, is_reduced) = match method.family() {
            Family::Interpolating => (method, false),
            Family::Reduced | Family::Free => (Method::Basis, true),
            Family::Custom => (Method::Basis, select == Select::Greedy),
        };
        // A choice can take long, so a fit that has no room is refused before it.
        if is_reduced && !matches!(centers, Centers::Rows(_)) {
            let check = if is_cubic(method, settings) {
                Sample::check_memory
            } else {
                Sample::check_any_memory
            };
            check(
                problem,
                centers.checked_count(problem)?.min(problem.site_count()),
            )?;
        }
        let (guide, mut trail, mut plain) =
            (Fitter::new(guide), Trail::default(), Settings::default());
        plain.smoothing = settings.smoothing.fixed().unwrap_or(0.0).into();
        let mut residuals = |rows: &[usize]| {
            let sample = trail.resume(Sample::new(problem, rows.to_vec())?);
            if is_reduced && let Some(residuals) = trail.draft(&sample, &plain)? {
                return Ok(residuals);
            }
            Ok(trail
                .fit(&guide, sample, &plain)?
                .residuals()
                .as_slice()
                .to_vec())
        };
        Sample::new(
            problem,
            self.chooser.choose(
                centers,
                select,
                seed,
                Some(Guide {
                    residuals: &mut residuals,
                    is_least_squares: is_reduced,
                }),
            )?,
        )
    }

    /// Adds batches of centers until no error is above the tolerance. Where the method iterates, a
    /// draft stands in for its fit until that draft meets the tolerance.
    pub fn grow(
        &self,
        fitter: &Fitter,
        settings: &Settings,
        tolerance: f64,
        select: Select,
        seed: u64,
    ) -> Result<Fit> {
        let problem = self.problem;
        let is_cubic = is_cubic(fitter.method, settings);
        let affordable = if is_cubic {
            ((MOST_WORK / problem.source().len() as f64).sqrt() as usize).min(MOST_CENTERS)
        } else {
            usize::MAX
        };
        let has_drafts = matches!(fitter.method.family(), Family::Reduced | Family::Free)
            && !is_cubic
            && settings.rank.is_none();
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
        let mut trail = Trail::default();
        loop {
            let centers = rows.len();
            problem.reporter().step("choosing centers", centers, most);
            let sample = trail.resume(Sample::new(problem, rows.clone())?);
            let draft = if has_drafts && centers < most {
                trail.draft(&sample, settings)?
            } else {
                None
            };
            let residuals = match draft
                .filter(|residuals| longest_row(residuals, problem.columns()) > tolerance)
            {
                Some(residuals) => residuals,
                None => {
                    let fit = trail.fit(fitter, sample, settings)?;
                    let Err(failure) = fit.judge_errors(problem, tolerance) else {
                        return Ok(fit);
                    };
                    let reached = fit.report().max_error();
                    let best = nearest
                        .take()
                        .filter(|(least, _)| *least <= reached)
                        .unwrap_or((reached, failure));
                    thinplate_cancel::check()?;
                    if centers >= most {
                        return Err(best.1);
                    }
                    nearest = Some(best);
                    fit.residuals().as_slice().to_vec()
                }
            };
            let excess = longest_row(&residuals, problem.columns()) / tolerance;
            let needed = (excess.powf(BEST_ORDER.recip()) - 1.0).min(1.0) * centers as f64;
            // Near the end few points are still wrong. Less than half a batch would take too many fits.
            let batch = [
                centers.div_ceil(2 * GROWTH),
                centers.div_ceil(GROWTH).max(needed as usize),
            ]
            .map(|batch| batch.min(most - centers));
            if select == Select::Greedy {
                self.chooser
                    .add_worst(&mut rows, &residuals, batch, 0.7 * tolerance);
                if matches!(fitter.method.family(), Family::Reduced | Family::Free) {
                    self.chooser.even_out(&mut rows, most);
                }
            } else {
                rows = by_position(centers + batch[1], select)?;
            }
        }
    }
}
