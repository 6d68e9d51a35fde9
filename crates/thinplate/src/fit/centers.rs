//! Choosing the centers of a fit: by position, greedily, or until a tolerance is met.

use thinplate_core::internal::{Chooser, GROWTH, Guide};
use thinplate_core::{Centers, Error, Problem, Result, Sample, Select, Solver};
use thinplate_numerics::vectors::longest_row;

use super::result::Fit;
use super::solve::solve;
use crate::method::{Family, Fitter, Method};
use crate::spec::Spec;

/// A fit that must stay cubic stops growing toward a tolerance where it would take about half a
/// minute: at this value of p·m², or at `MOST_CENTERS`.
pub(crate) const MOST_WORK: f64 = 2e12;
const MOST_CENTERS: usize = 6000;

/// The largest error falls about as this power of the number of centers, at best. A batch may be as
/// large as that says is needed, up to the number of centers that are present.
const BEST_ORDER: f64 = 3.0;

/// The last least squares fit on a growing set of centers, from which the next one starts.
#[derive(Default)]
struct WarmStart {
    rows: Vec<usize>,
    weights: Vec<f64>,
}

impl WarmStart {
    fn resume<'a>(&self, sample: Sample<'a>) -> Sample<'a> {
        if self.rows.is_empty() {
            sample
        } else {
            sample.starting_from(&self.rows, &self.weights)
        }
    }

    /// The residuals of a draft of `basis`, unless the fit itself costs less.
    fn draft(&mut self, sample: &Sample, spec: &Spec) -> Result<Option<Vec<f64>>> {
        let Some(smoothing) = spec.smoothing().fixed() else {
            return Ok(None);
        };
        Ok(sample.draft(smoothing, spec.solver)?.map(|draft| {
            (self.rows, self.weights) = (sample.rows().to_vec(), draft.weights);
            draft.residuals
        }))
    }

    fn fit(&mut self, spec: &Spec, sample: Sample) -> Result<Fit> {
        let sample = self.resume(sample);
        let fit = solve(spec, sample.problem(), Some(&sample))?;
        if spec.method().family() == Family::Reduced {
            (self.rows, self.weights) = (
                sample.rows().to_vec(),
                fit.spline().weights().as_slice().to_vec(),
            );
        }
        Ok(fit)
    }
}

/// Whether a fit takes p·m² operations, however many the centers are.
fn is_cubic(spec: &Spec) -> bool {
    spec.method() == Method::NystromPaper
        || (spec.method().is_least_squares()
            && matches!(spec.solver, Some(Solver::Gram | Solver::Qr)))
}

/// The default number of centers for this number of `points`.
pub(crate) fn usual_count(points: usize) -> usize {
    (points / 10).clamp(20, 500)
}

/// The centers that were given, or else the usual number.
pub(crate) fn asked(spec: &Spec, problem: &Problem) -> Centers {
    let usual = usual_count(problem.source().len()).min(problem.site_count());
    spec.centers.clone().unwrap_or(usual.into())
}

/// The fit whose residuals a greedy choice follows: `subsample` for that method and `basis` for all
/// others, with the smoothing if that is a number.
fn guide(spec: &Spec) -> (Method, f64) {
    let method = match spec.method().family() {
        Family::Interpolating => Method::Subsample,
        Family::Reduced | Family::Free | Family::Custom => Method::Basis,
    };
    (method, spec.smoothing().fixed().unwrap_or(0.0))
}

/// Whether [`choose`] gives two fits of one problem the same centers.
pub(crate) fn are_same(one: &Spec, other: &Spec) -> bool {
    (&one.centers, one.select(), one.seed()) == (&other.centers, other.select(), other.seed())
        && (one.select() != Some(Select::Greedy) || guide(one) == guide(other))
}

/// The sample of an approximation. `exact` has none.
pub(crate) fn choose<'a>(spec: &Spec, problem: &'a Problem<'a>) -> Result<Option<Sample<'a>>> {
    if spec.method() == Method::Exact {
        return Ok(None);
    }
    let (centers, select) = (asked(spec, problem), spec.select());
    let (method, smoothing) = guide(spec);
    let is_least_squares = spec.method().is_least_squares()
        || (method == Method::Basis && select == Some(Select::Greedy));
    // A choice can take long, so a fit that has no room is refused before it.
    if is_least_squares && select.is_some() {
        let count = centers.checked_count(problem)?.min(problem.site_count());
        match is_cubic(spec) {
            true => Sample::check_memory(problem, count)?,
            false => Sample::check_any_memory(problem, count)?,
        }
    }
    let guide = Spec {
        fitter: Fitter::Named(method),
        smoothing: Some(smoothing.into()),
        ..Spec::default()
    };
    let mut warm = WarmStart::default();
    let mut residuals = |rows: &[usize]| {
        let sample = warm.resume(Sample::new(problem, rows.to_vec())?);
        if is_least_squares && let Some(residuals) = warm.draft(&sample, &guide)? {
            return Ok(residuals);
        }
        Ok(warm.fit(&guide, sample)?.residuals.into_vec())
    };
    let guide = Guide {
        residuals: &mut residuals,
        is_least_squares,
    };
    let rows = Chooser::new(problem).choose(
        &centers,
        select.unwrap_or_default(),
        spec.seed(),
        Some(guide),
    )?;
    Sample::new(problem, rows).map(Some)
}

/// Adds batches of centers until no error is above the tolerance. Where the method iterates, a
/// draft stands in for its fit until that draft meets the tolerance.
pub(crate) fn grow(spec: &Spec, problem: &Problem, tolerance: f64) -> Result<Fit> {
    let (chooser, select) = (Chooser::new(problem), spec.select().unwrap_or_default());
    let (is_cubic, is_greedy) = (is_cubic(spec), select == Select::Greedy);
    let affordable = if is_cubic {
        ((MOST_WORK / problem.source().len() as f64).sqrt() as usize).min(MOST_CENTERS)
    } else {
        usize::MAX
    };
    let has_drafts = spec.method().is_least_squares() && !is_cubic && spec.rank.is_none();
    let most = problem.site_count().min(affordable);
    let affine = problem.trend().terms(problem.dim());
    let (rank, full) = (spec.rank.unwrap_or(0), problem.site_count() - affine);
    if rank > full {
        return Err(Error::option(
            "rank",
            format!("can be at most {full} with these points, but is {rank}"),
        ));
    }
    let by_position =
        |count: usize, select| chooser.choose(&count.into(), select, spec.seed(), None);
    let mut rows = by_position(
        affine + rank,
        if is_greedy { Select::Farthest } else { select },
    )?;
    // The least error so far, and the failure that reports it.
    let mut nearest: Option<(f64, Error)> = None;
    let mut warm = WarmStart::default();
    loop {
        let centers = rows.len();
        problem.reporter().step("choosing centers", centers, most);
        let sample = warm.resume(Sample::new(problem, rows.clone())?);
        let draft = if has_drafts && centers < most {
            warm.draft(&sample, spec)?
        } else {
            None
        };
        let residuals =
            match draft.filter(|residuals| longest_row(residuals, problem.columns()) > tolerance) {
                Some(residuals) => residuals,
                None => {
                    let fit = warm.fit(spec, sample)?;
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
        if is_greedy {
            chooser.add_worst(&mut rows, &residuals, batch, 0.7 * tolerance);
            if spec.method().is_least_squares() {
                chooser.even_out(&mut rows, most);
            }
        } else {
            rows = by_position(centers + batch[1], select)?;
        }
    }
}
