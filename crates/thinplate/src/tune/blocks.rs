//! Scoring a fit on whole blocks of points that are held out.

use thinplate_core::internal::{Blocks, FOLDS, Layout, Minimum, Score, minimize};
use thinplate_core::{
    Criterion, Error, Points, Problem, Result, Sample, Settings, Smoothing, Validation, exact,
};

use crate::fit::report::Errors;
use crate::fit::result::residuals;
use crate::method::{Family, Fitter};
use crate::{Fit, Method, Notice};

/// A fit that is only scored solves its system to this share of the held-out rmse.
const ROUGH: f64 = 3e-3;

/// Less smoothing is pointless once a step has moved the predictions by less than this share of their error.
const SETTLED: f64 = 0.02;

/// The rows of a problem, dealt into folds of blocks.
pub(crate) struct Folds {
    /// For each fold that leaves enough to fit: the rows that are fitted, and those that are held out.
    pub rows: Vec<[Vec<usize>; 2]>,
    /// How far from the data the predictions are meant to be.
    pub gap: f64,
    pub notice: Notice,
    spacing: f64,
}

impl Folds {
    /// The `gap` is by default that of the points.
    pub fn new(problem: &Problem, gap: Option<f64>) -> Result<Self> {
        if let Some(gap) = gap.filter(|gap| !(gap.is_finite() && *gap > 0.0)) {
            return Err(Error::option(
                "gap",
                format!("must be finite and positive, but is {gap}"),
            ));
        }
        let (layout, is_given) = (Layout::new(problem), gap.is_some());
        let gap = gap.unwrap_or_else(|| layout.gaps().typical);
        let Blocks {
            folds,
            side,
            distance,
        } = layout.blocks(gap)?;
        let split = |held: usize| {
            <[Vec<usize>; 2]>::from(
                (0..folds.len()).partition(|&row| usize::from(folds[row]) != held),
            )
        };
        let is_usable = |[fitted, held]: &[Vec<usize>; 2]| {
            let source = problem.source().select(fitted);
            !held.is_empty() && (fitted.len() > 100 || Problem::new(&source, &source).is_ok())
        };
        let rows: Vec<_> = (0..FOLDS).map(split).filter(is_usable).collect();
        thinplate_cancel::check()?;
        if rows.is_empty() {
            return Err(Error::TooFewPoints {
                found: problem.site_count(),
                needed: problem.site_count() + 1,
            });
        }
        Ok(Self {
            rows,
            gap,
            notice: Notice::Blocks {
                gap,
                is_given,
                side,
                distance,
            },
            spacing: layout.spacing(),
        })
    }

    /// Scores a method's fits: with the λ of the `settings` if that is fixed, and else in a search for
    /// the best. An approximation keeps those of its `centers` that are not held out.
    pub fn validate(
        &self,
        whole: &Problem,
        fitter: &Fitter,
        centers: Option<&[usize]>,
        settings: &Settings,
    ) -> Result<Validation> {
        let select = |rows: &Vec<usize>| [whole.source().select(rows), whole.target().select(rows)];
        let tables: Vec<_> = self
            .rows
            .iter()
            .map(|rows| rows.each_ref().map(select))
            .collect();
        let problems: Vec<Result<Problem>> = tables
            .iter()
            .zip(&self.rows)
            .map(|([[source, target], _], [rows, _])| whole.part(source, target, rows))
            .collect();
        let (mut folds, mut failure) = (Vec::new(), None);
        for ((problem, [_, held]), [fitted, rows]) in problems.iter().zip(&tables).zip(&self.rows) {
            let weights = whole
                .weights()
                .map(|weights| rows.iter().map(|&row| weights[row]).collect());
            match problem
                .as_ref()
                .map_err(Error::clone)
                .and_then(|problem| Fold::new(problem, fitted, centers, held, weights))
            {
                Ok(fold) => folds.push(fold),
                Err(error) => failure = Some(error.among_rows(fitted)),
            }
        }
        if let Some(error) = failure.filter(|_| folds.is_empty()) {
            return Err(error);
        }
        let mut scorer = Scorer {
            whole,
            fitter,
            folds,
            settings: *settings,
            tried: Vec::new(),
            least: None,
            failure: None,
        };
        let minimum = match settings.smoothing.fixed() {
            Some(smoothing) => Minimum {
                smoothing,
                tried: vec![(
                    smoothing,
                    Score::local(scorer.score(smoothing)?.value, [false; 2]),
                )],
            },
            None => {
                // Between the smoothing that reaches a neighbor and the one that reaches across a gap.
                let weight = whole.mean_weight();
                minimize(
                    weight
                        * whole
                            .kernel()
                            .unit((self.spacing * self.gap.min(whole.source().extent())).sqrt()),
                    10.0,
                    |smoothing| scorer.score(smoothing),
                )?
            }
        };
        let validation = Validation::new(Criterion::Blocks, whole.kernel(), &minimum, 1.0);
        scorer
            .failure
            .filter(|_| scorer.least.is_none())
            .map_or(Ok(validation), Err)
    }
}

struct Fold<'a> {
    problem: &'a Problem<'a>,
    /// The whole problem's row for each of its rows.
    rows: &'a [usize],
    sample: Option<Sample<'a>>,
    /// The source and the target that are held out, and their weights.
    held: &'a [Points; 2],
    weights: Option<Vec<f64>>,
}

impl<'a> Fold<'a> {
    fn new(
        problem: &'a Problem<'a>,
        rows: &'a [usize],
        centers: Option<&[usize]>,
        held: &'a [Points; 2],
        weights: Option<Vec<f64>>,
    ) -> Result<Self> {
        let sample = |centers: &[usize]| {
            Sample::new(
                problem,
                centers
                    .iter()
                    .filter_map(|row| rows.binary_search(row).ok())
                    .collect(),
            )
        };
        Ok(Self {
            problem,
            rows,
            sample: centers.map(sample).transpose()?,
            held,
            weights,
        })
    }

    fn fit(&self, fitter: &Fitter, mut settings: Settings) -> Result<Fit> {
        let Some(sample) = &self.sample else {
            return Fit::measure(
                self.problem,
                &Fitter::new(Method::Exact),
                exact::fit(self.problem, &settings)?,
                None,
            );
        };
        settings.rank = settings
            .rank
            .map(|rank| rank.min(sample.rows().len() - self.problem.dim() - 1));
        fitter.fit(sample, &settings)
    }

    fn mass(&self) -> f64 {
        self.weights
            .as_ref()
            .map_or(self.held[0].len() as f64, |weights| weights.iter().sum())
    }
}

struct Scorer<'a> {
    whole: &'a Problem<'a>,
    fitter: &'a Fitter,
    folds: Vec<Fold<'a>>,
    settings: Settings,
    /// Each λ with what its fits missed the held-out points by.
    tried: Vec<(f64, Vec<f64>)>,
    /// The least score so far.
    least: Option<f64>,
    failure: Option<Error>,
}

impl Scorer<'_> {
    /// A λ with which a fit fails gets an infinite score.
    fn score(&mut self, smoothing: f64) -> Result<Score> {
        let result = self.try_score(smoothing);
        thinplate_cancel::check()?;
        match result {
            Err(error @ (Error::NotConverged { .. } | Error::Singular | Error::Stalled { .. })) => {
                let is_hopeless = self.failure.replace(error).is_some() && self.least.is_none();
                Ok(Score::local(f64::INFINITY, [true, is_hopeless]))
            }
            result => result,
        }
    }

    fn try_score(&mut self, smoothing: f64) -> Result<Score> {
        let (mut settings, mut misses, mut totals) = (self.settings, Vec::new(), [0.0; 4]);
        settings.smoothing = Smoothing::Fixed(smoothing);
        for (index, fold) in self.folds.iter().enumerate() {
            self.whole
                .reporter()
                .step("holding out blocks", index, self.folds.len());
            let known = self.least.or((index > 0).then(|| totals[1] / totals[0]));
            let rough = known
                .map(|mse| ROUGH * mse.sqrt())
                .filter(|&rough| rough > 1e-6 * self.whole.target().extent());
            settings.tolerance =
                rough.filter(|_| self.fitter.method.family() == Family::Interpolating);
            let fit = fold
                .fit(self.fitter, settings)
                .map_err(|error| error.among_rows(fold.rows))?;
            let missed = residuals(fit.spline(), &fold.held[0], &fold.held[1], None)?;
            let affine = Errors::of_affine(fold.problem)?.mse;
            let parts = [
                1.0,
                Errors::of(&missed, fold.weights.as_deref()).mse,
                fit.report().mse(),
                affine,
            ];
            totals = std::array::from_fn(|k| totals[k] + fold.mass() * parts[k]);
            misses.extend(missed.into_vec());
        }
        let [mass, held_out, fitted, affine] = totals;
        let squares = |numbers: &mut dyn Iterator<Item = f64>| numbers.map(|x| x * x).sum::<f64>();
        let has_settled = self
            .tried
            .iter()
            .filter(|(other, _)| *other > 5.0 * smoothing)
            .any(|(_, others)| {
                squares(&mut misses.iter().zip(others).map(|(a, b)| a - b))
                    <= SETTLED.powi(2) * squares(&mut misses.iter().copied())
            });
        let is_affine = fitted >= 0.998 * affine;
        self.tried.push((smoothing, misses));
        self.least = Some(self.least.unwrap_or(f64::INFINITY).min(held_out / mass));
        Ok(Score::local(
            held_out / mass,
            [has_settled && !is_affine, is_affine],
        ))
    }
}
