//! Choosing the smoothing that best predicts whole blocks of points that are held out.

use thinplate_core::{Centers, Criterion, Error, Problem, Result, Select, Validation};
use thinplate_numerics::minimize::{Minimum, Score, minimize};
use thinplate_numerics::vectors::largest_by_column;

use super::score::{Scored, Scorer, with_scorers};
use super::splits::{Blocks, not_held_out};
use crate::fit::centers;
use crate::fit::report::Errors;
use crate::method::{Family, Method};
use crate::notice::Notice;
use crate::spec::Spec;

/// A fit that is only scored solves its system to this share of the held-out rmse.
const ROUGH: f64 = 3e-3;

/// Less smoothing is pointless once a step has moved the predictions by less than this share of their error.
const SETTLED: f64 = 0.02;

/// Scores a fit on the `blocks`: with its λ if that is a number, and else in a search for the best.
/// The notice says if some blocks could not be held out.
pub(crate) fn validate(
    spec: &Spec,
    whole: &Problem,
    blocks: &Blocks,
) -> Result<(Validation, Option<Notice>)> {
    let spec = with_centers(spec, whole)?;
    with_scorers(whole, &blocks.splits, |all| {
        let (mut scorers, mut dropped, mut failure) = (Vec::new(), Vec::new(), None);
        for mut scorer in all {
            // A greedy choice finds enough centers wherever there are enough points.
            let prepared = match spec.select() {
                Some(Select::Greedy) => scorer.problem.clone().map(drop),
                _ => scorer.prepare(&spec),
            };
            match prepared {
                Ok(()) => scorers.push(scorer),
                Err(error) => {
                    failure = Some((error, scorer.problem.is_ok()));
                    dropped.push(scorer.split);
                }
            }
        }
        thinplate_cancel::check()?;
        let notice = match failure {
            Some((error, _)) if scorers.is_empty() => return Err(error),
            Some((_, lacks_centers)) => not_held_out(dropped, lacks_centers),
            None => None,
        };
        let mut search = Search {
            spec: &spec,
            whole,
            scorers,
            tried: Vec::new(),
            least: None,
            failure: None,
        };
        // Start between the smoothing that reaches a neighbor and the one that reaches across a gap.
        let reach = (blocks.spacing * blocks.gap.min(whole.bulk().extent())).sqrt();
        let start = whole.mean_weight() * whole.kernel().unit(reach);
        let given = spec.smoothing().fixed();
        let minimum = match given.or_else(|| is_affine(whole).then_some(start)) {
            Some(smoothing) => {
                let score = Score::local(search.score(smoothing)?.value, [false, given.is_none()]);
                Minimum {
                    smoothing,
                    tried: vec![(smoothing, score)],
                }
            }
            None => minimize(start, 10.0, |smoothing| search.score(smoothing))?,
        };
        match search.failure.filter(|_| search.least.is_none()) {
            Some(error) => Err(error),
            None => Ok((
                Validation::new(Criterion::Blocks, whole.kernel(), &minimum, 1.0),
                notice,
            )),
        }
    })
}

/// Whether the values are affine but for rounding, so that every λ gives the same fit.
fn is_affine(problem: &Problem) -> bool {
    // Values that were computed carry several roundings.
    const ROUNDINGS: f64 = 16.0;
    let largest = largest_by_column(problem.values(), problem.columns());
    let mut columns = largest.into_iter().zip(problem.rounding());
    columns.all(|(largest, rounding)| largest <= ROUNDINGS * rounding)
}

/// The same fit with its centers settled. Those that depend on positions alone are chosen once, so
/// that each split keeps the final fit's own. Greedy ones follow the targets, so each split must
/// choose its own, without seeing the rows that it holds out.
fn with_centers(spec: &Spec, whole: &Problem) -> Result<Spec> {
    if spec.grows_to().is_some() {
        return Err(Error::option(
            "centers",
            "must be given to hold out blocks; centers that grow toward a tolerance would follow the held-out points",
        ));
    }
    let centers = match spec.select() {
        Some(Select::Greedy) => Some(centers::asked(spec, whole).checked_count(whole)?.into()),
        _ => centers::choose(spec, whole)?.map(|sample| Centers::Rows(sample.rows().to_vec())),
    };
    Ok(Spec {
        centers,
        ..spec.clone()
    })
}

struct Search<'a, 'b> {
    spec: &'a Spec,
    whole: &'a Problem<'a>,
    scorers: Vec<Scorer<'b>>,
    /// Each λ with the residuals of its fits at the held-out points.
    tried: Vec<(f64, Vec<f64>)>,
    /// The least score so far.
    least: Option<f64>,
    failure: Option<Error>,
}

impl Search<'_, '_> {
    /// A λ with which a fit fails gets an infinite score.
    fn score(&mut self, smoothing: f64) -> Result<Score> {
        let result = self.try_score(smoothing);
        thinplate_cancel::check()?;
        match result {
            Err(error @ (Error::NotConverged { .. } | Error::Singular | Error::Stalled { .. })) => {
                let is_hopeless = self.failure.replace(error).is_some() && self.least.is_none();
                Ok(Score::failed(is_hopeless))
            }
            result => result,
        }
    }

    fn try_score(&mut self, smoothing: f64) -> Result<Score> {
        let (mut spec, mut residuals) = (self.spec.with_smoothing(smoothing), Vec::new());
        // The weight held out so far, and squared errors that are weighted by it: on the held-out
        // rows, on the fitted ones, and on those for the best affine fit.
        let [mut mass, mut held_out, mut fitted, mut affine] = [0.0; 4];
        let extent = self.whole.bulk().without_far(self.whole.target()).extent();
        let count = self.scorers.len();
        for (index, scorer) in self.scorers.iter_mut().enumerate() {
            self.whole
                .reporter()
                .step("holding out blocks", index, count);
            let known = self.least.or((index > 0).then(|| held_out / mass));
            spec.tolerance = known.map(|mse| ROUGH * mse.sqrt()).filter(|&rough| {
                rough > 1e-6 * extent && spec.method().family() == Family::Interpolating
            });
            let (scored, weight) = (scorer.score(&spec)?, scorer.weights().sum::<f64>());
            mass += weight;
            held_out += weight * scored.mse.unwrap_or(0.0);
            let [of_fit, of_affine] = beside_affine(&scored, scorer)?;
            fitted += weight * of_fit;
            affine += weight * of_affine;
            residuals.extend(scored.residuals.into_vec());
        }
        let squares: f64 = residuals.iter().map(|x| x * x).sum();
        let is_near = |others: &[f64]| {
            let moves = residuals.iter().zip(others).map(|(a, b)| (a - b) * (a - b));
            moves.sum::<f64>() <= SETTLED.powi(2) * squares
        };
        let has_settled = self
            .tried
            .iter()
            .any(|(other, others)| *other > 5.0 * smoothing && is_near(others));
        let (is_affine, score) = (fitted >= 0.998 * affine, held_out / mass);
        self.tried.push((smoothing, residuals));
        self.least = Some(self.least.unwrap_or(f64::INFINITY).min(score));
        Ok(Score::local(score, [has_settled && !is_affine, is_affine]))
    }
}

/// The mean squared errors of a fit and of the best affine fit, at the rows that its method reads but
/// for the far ones. They meet as λ grows. At other rows, `subsample` can be worse than affine with any λ.
fn beside_affine(scored: &Scored, scorer: &Scorer) -> Result<[f64; 2]> {
    let (fit, problem) = (&scored.fit, scorer.problem.clone()?);
    if fit.report.method != Method::Subsample {
        return Ok([scored.fitted_mse, Errors::affine_mse(problem, &scorer.far)?]);
    }
    let rows = &fit.report.center_rows;
    let [source, target, residuals] =
        [problem.source(), problem.target(), &fit.residuals].map(|table| table.select(rows));
    let centers = problem.part(&source, &target, rows)?;
    let is_far = |place: &usize| scorer.far.binary_search(&rows[*place]).is_ok();
    let far = Vec::from_iter((0..rows.len()).filter(is_far));
    Ok([
        Errors::mse_without(&residuals, centers.weights(), &far),
        Errors::affine_mse(&centers, &far)?,
    ])
}
