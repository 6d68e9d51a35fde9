//! Choosing λ for an exact spline, by the generalized cross-validation of that very spline.
//!
//! A fit's residuals are Λw. With B the matrix that takes values to weights, the residual degrees of
//! freedom are tr ΛB. The preconditioner M is near B and has a known trace, so it serves as a control
//! variate: random probes, solved as further value columns, estimate only the small difference.

use thinplate_numerics::krylov::{ConjugateGradients, ErrorEstimate, Outcome};
use thinplate_numerics::minimize::{Minimum, Score, minimize};
use thinplate_numerics::vectors::{add, column_products, gather, median, weigh};

use super::equations::Equations;
use super::iterative::{Iteration, MAX_ITERATIONS};
use super::prepared::Prepared;
use super::products::Products;
use super::system::System;
use crate::centers::chooser::Chooser;
use crate::gcv::probes::{CoarseSpectrum, PROBES, probes};
use crate::gcv::score::Gcv;
use crate::message::progress::Reporter;
use crate::{Criterion, Error, Points, Problem, Result, Sample, Settings, Smoothing, Validation};

/// Up to this many points the whole spectrum is the quicker way.
const SPECTRUM_POINTS: usize = 500;

/// Below this many degrees of freedom a coarse spectrum is nearer to the fit than M is.
const FEW_DEGREES: f64 = 100.0;

/// Two probes err by about 0.3·√df. Below this many degrees of freedom, the report takes more probes.
const SURE_DEGREES: f64 = 1000.0;
const MORE_PROBES: usize = 8;

/// Without noise the score keeps falling with λ. The search stops where the residual degrees of freedom
/// are this fraction of the points.
const LEAST_RESIDUAL_FREEDOM: f64 = 2.5e-5;

/// A score takes fewer steps than this, unless the preconditioner is poor.
const USUAL_STEPS: f64 = 8.0;

/// About how many scores a search takes, for showing its progress.
const USUAL_SCORES: usize = 12;

/// The degrees of freedom of a fit.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Freedom {
    /// Their number.
    pub degrees: f64,
    /// Whether it comes from random probes.
    pub is_estimate: bool,
}

/// The degrees of freedom of the exact spline with this λ: the trace of the matrix that takes values to
/// fitted values. Beyond the size of the dense solver they are estimated, to about 5%.
///
/// # Errors
/// If λ is negative or not finite, memory is short, or the iteration does not converge.
pub fn degrees_of_freedom(problem: &Problem, smoothing: f64) -> Result<Freedom> {
    if Settings::of_smoothing(smoothing.into()).fixed_smoothing()? == 0.0 {
        return Ok(Freedom::known(problem.site_count() as f64));
    }
    let prepared = Prepared::of(problem, smoothing, None)?;
    let refined = Freedom::refined(None, &prepared, problem, smoothing)?;
    refined.ok_or_else(|| {
        let reason =
            "is too small to estimate the degrees of freedom on these points; give a larger one";
        Error::option("smoothing", reason)
    })
}

impl Freedom {
    fn known(degrees: f64) -> Self {
        Self {
            degrees,
            is_estimate: false,
        }
    }

    fn estimated(degrees: f64) -> Self {
        Self {
            degrees,
            is_estimate: true,
        }
    }

    /// The true number in place of a `rough` one, if the `prepared` fit has a dense factor. Else a small
    /// estimate is made again with more probes. There is none if their solve does not converge.
    pub(super) fn refined(
        rough: Option<Self>,
        prepared: &Prepared,
        problem: &Problem,
        smoothing: f64,
    ) -> Result<Option<Self>> {
        if rough.is_some_and(|rough| !rough.is_estimate) {
            return Ok(rough);
        }
        match prepared.degrees_of_freedom(problem)? {
            Some(degrees) => Ok(Some(Self::known(degrees))),
            None if rough.is_some_and(|rough| rough.degrees >= SURE_DEGREES) => Ok(rough),
            None => {
                let scored =
                    Scorer::new(problem, MORE_PROBES)?.score(smoothing / problem.kernel_unit())?;
                Ok(scored.map(|(_, freedom)| freedom))
            }
        }
    }
}

pub(super) fn choose(problem: &Problem) -> Result<(Validation, Freedom)> {
    problem.require_affine("automatic smoothing")?;
    if problem.site_count() <= SPECTRUM_POINTS && problem.affine().is_ok() {
        // Points that nearly coincide have no usable spectrum.
        match from_spectrum(problem) {
            Err(Error::Singular) => {}
            result => return result,
        }
    }
    let (mut scorer, mut scored) = (Scorer::new(problem, PROBES)?, Vec::new());
    let mut failed = Vec::new();
    // Start at a λ so small that the fit still follows most of the noise.
    let typical_mass = median(scorer.system.masses.clone());
    let spacing = problem.sites.tree().spacing(problem.dim());
    let start = 0.5 * typical_mass * problem.kernel().unit(spacing);
    minimize(start, 10.0, |smoothing| -> Result<Score> {
        let (done, reporter) = (scored.len(), &problem.reporter);
        reporter.step("choosing the smoothing", done, USUAL_SCORES.max(done + 1));
        let Some((score, freedom)) = scorer.score(smoothing)? else {
            // Less smoothing would converge more slowly still. The search may try more, but once.
            let score = Score::failed(!failed.is_empty());
            failed.push((smoothing, score));
            return Ok(score);
        };
        scored.push((smoothing, score, freedom));
        let is_least = score.is_end[0]
            && freedom.degrees >= (1.0 - LEAST_RESIDUAL_FREEDOM) * problem.site_count() as f64;
        Ok(Score {
            is_end: [is_least, score.is_end[1]],
            ..score
        })
    })?;
    // The choice is a λ that was itself scored, so that the score and the degrees of freedom are its own.
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    let &(smoothing, _, freedom) = scored
        .iter()
        .min_by(|a, b| a.1.value.total_cmp(&b.1.value))
        .ok_or_else(unconverged)?;
    let mut tried = Vec::from_iter(
        scored
            .iter()
            .map(|scored| (scored.0, scored.1))
            .chain(failed),
    );
    tried.sort_by(|a, b| a.0.total_cmp(&b.0));
    let minimum = Minimum { smoothing, tried };
    let (kernel, unit) = (problem.kernel(), problem.kernel_unit());
    let validation = Validation::new(Criterion::Gcv, kernel, &minimum, unit);
    Ok((validation, freedom))
}

fn unconverged() -> Error {
    Error::option(
        "smoothing",
        "cannot be chosen for these points, since the iteration does not converge on them; give a number",
    )
}

fn from_spectrum(problem: &Problem) -> Result<(Validation, Freedom)> {
    let settings = Settings::of_smoothing(Smoothing::Auto);
    let spectrum = Sample::new(problem, problem.sites.rows().collect())?
        .reduction(&settings)?
        .spectrum()?;
    let validation = spectrum
        .validation(Smoothing::Auto, spectrum.rank())?
        .ok_or(Error::Singular)?;
    let degrees = spectrum.degrees_of_freedom(validation.smoothing, spectrum.rank());
    Ok((validation, Freedom::known(degrees)))
}

struct Scorer<'a> {
    problem: &'a Problem<'a>,
    system: System,
    gcv: Gcv,
    /// For each distinct point, its mean values and then its probes, less their affine fits.
    array: Vec<f64>,
    /// The pure error: the weighted sum of squares of replicates about their means.
    pure_error: f64,
    probes: Points,
    coarse: Option<CoarseSpectrum>,
}

impl<'a> Scorer<'a> {
    fn new(problem: &'a Problem<'a>, probe_count: usize) -> Result<Self> {
        problem.require_affine("estimating the degrees of freedom")?;
        let system = System::new(&problem.sites, problem.weights(), problem.trend(), 0.0)?;
        let columns = problem.columns();
        let means = Equations::new(&system, problem).values;
        let mut probes = probes(problem, probe_count);
        problem.remove_affine(&mut probes);
        let probes = Points::new(probe_count, probes)?;
        let row = |(means, &row): (&[f64], &usize)| [means, probes.row(row)].concat();
        let rows = means.chunks(columns).zip(&system.rows);
        let array = rows.flat_map(row).collect();
        let squares = |row: usize| {
            let means = &means[system.site(problem.sites.first_row(row)) * columns..][..columns];
            let pairs = means.iter().zip(&problem.values[row * columns..]);
            let deviations = pairs.map(|(mean, value)| (mean - value).powi(2));
            problem.weight(row) * deviations.sum::<f64>()
        };
        let pure_error = if problem.sites.repeats.is_empty() {
            0.0
        } else {
            (0..problem.source.len()).map(squares).sum()
        };
        Ok(Self {
            problem,
            gcv: Gcv::new(problem),
            array,
            pure_error,
            probes,
            system,
            coarse: None,
        })
    }

    /// For a normalized λ. There is no score if the solve does not converge in the steps that a fit may take.
    fn score(&mut self, smoothing: f64) -> Result<Option<(Score, Freedom)>> {
        self.system.set_smoothing(smoothing);
        let Iteration {
            sorted,
            order,
            preconditioner,
            roughness,
        } = Iteration::new(&self.system, &Reporter::default())?;
        let (problem, values, count) = (self.problem, self.problem.columns(), sorted.len() as f64);
        let (columns, noises) = (values + self.probes.dim(), Some(&*sorted.smoothing));
        let right_side = gather(&self.array, columns, &order);
        let mean_of_probes =
            |sums: &[f64]| sums[values..].iter().sum::<f64>() / (columns - values) as f64;
        let weighed = weigh(&self.array, Some(&self.system.masses));
        let probed = mean_of_probes(&column_products(&weighed, &self.array, columns));
        let precondition = |residuals: &[f64]| preconditioner.apply(&sorted, residuals, columns);
        let mut solver = ConjugateGradients::new(right_side, columns, &precondition);
        let probed_trace = smoothing * mean_of_probes(&solver.estimate().energies);
        let trace = preconditioner.trace(noises);
        let unweighted_trace = roughness * roughness;
        // Near the minimum, scores differ by about df/n, so the solve must be more accurate than that.
        let tolerance = (0.1 * (count - trace).max(10.0) / count).min(3e-3);
        let sizes = |array: &[f64]| column_products(&weigh(array, noises), array, columns);
        let mut squares = Vec::new();
        let test = |solver: &mut ConjugateGradients| {
            // M underestimates the error by up to the condition number, which grows as the square of the steps.
            let by_steps = (solver.steps as f64 / USUAL_STEPS).powi(2);
            let tolerance = tolerance / by_steps.max(solver.safety_factor());
            let ErrorEstimate { error, energies } = solver.estimate();
            let mut weights = solver.solution.clone();
            add(&mut weights, error);
            squares = sizes(&weights);
            let [error, whole] =
                [&sizes(error), &squares].map(|sizes| sizes[..values].iter().sum::<f64>());
            let is_converged = error <= tolerance.powi(2) * whole
                && smoothing * mean_of_probes(energies) <= 0.03 * tolerance * trace;
            // An error e in the sums changes the weights by about e·√(trace·unweighted_trace/count), in the norm of Λ.
            let accuracy = |c: usize| {
                let size = if c < values { whole } else { squares[c] };
                let allowed = tolerance * (size * count / (trace * unweighted_trace)).sqrt();
                allowed.min((energies[c].max(0.0) / unweighted_trace).sqrt())
            };
            (!is_converged).then(|| Vec::from_iter((0..columns).map(accuracy)))
        };
        let mut kernel = Products::new(&sorted);
        let times = |direction: &[f64], accuracy: Vec<f64>| {
            sorted
                .image(direction, kernel.times(direction, &accuracy))
                .0
        };
        if solver.run(MAX_ITERATIONS, test, times)? == Outcome::OutOfSteps {
            return Ok(None);
        }
        // λ·zᵀBz, which estimates the residual degrees of freedom.
        let estimate = smoothing
            * (mean_of_probes(&solver.step_energies) + mean_of_probes(&solver.estimate().energies));
        let (mut residual_freedom, affine) =
            (trace + estimate - probed_trace, problem.terms() as f64);
        if count - residual_freedom < FEW_DEGREES
            && sorted.len() > SPECTRUM_POINTS
            && problem.affine().is_ok()
        {
            let correction = self.coarse()?.correction(smoothing * problem.kernel_unit());
            residual_freedom = count - affine - (probed - estimate) - correction;
        }
        let residual_freedom = residual_freedom.clamp(f64::MIN_POSITIVE, count - affine);
        let squares = self.pure_error + smoothing * squares[..values].iter().sum::<f64>();
        let score = self.gcv.score(squares, count, residual_freedom);
        Ok(Some((score, Freedom::estimated(count - residual_freedom))))
    }

    fn coarse(&mut self) -> Result<&CoarseSpectrum> {
        let coarse = match self.coarse.take() {
            Some(coarse) => coarse,
            None => {
                let rows = Chooser::new(self.problem).farthest(CoarseSpectrum::CENTERS, 0)?;
                CoarseSpectrum::new(self.problem, &self.probes, rows)?
            }
        };
        Ok(self.coarse.insert(coarse))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::tests::{bordered_solve, matrix};

    /// A thin band with little smoothing is the hardest case for the preconditioner.
    #[test]
    fn a_score_comes_from_a_converged_solve() {
        for seed in 1..=3 {
            let source =
                crate::tests::uniform(600, 2, seed).map(|_, axis, x| x * [1.0, 1e-6][axis]);
            let target =
                Points::new(1, source.rows().map(|p| (5.0 * p[0]).sin()).collect()).unwrap();
            let problem = Problem::new(&source, &target).unwrap();
            let mut scorer = Scorer::new(&problem, PROBES).unwrap();
            for smoothing in [1e-11, 1e-10] {
                let (score, _) = scorer
                    .score(smoothing / problem.kernel_unit())
                    .unwrap()
                    .unwrap();
                // The residuals are λw, and the floor of a score is their mean square.
                let weights =
                    bordered_solve(&problem, smoothing, &matrix(&target)).block(..600, ..);
                let ratio = score.floor / ((smoothing * weights.norm()).powi(2) / 600.0);
                // The solve aims at an error of at most 0.3% in the weights.
                assert!(
                    (ratio - 1.0).abs() < 0.006,
                    "seed {seed}, λ = {smoothing:e}: {ratio}"
                );
            }
        }
    }
}
