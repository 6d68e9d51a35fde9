//! The sizes and trials of a comparison, checked, with defaults that take seconds at any size.

use thinplate_core::{
    Centers, Error, Kernel, Problem, Result, Sample, Select, Settings, Smoothing,
};

use super::CompareOptions;
use crate::method::Fitter;
use crate::tune::blocks::Folds;
use crate::{KernelChoice, Method, Notice, ScaleAxes};

/// Up to `FEW_POINTS` the usual sizes are the paper's `PERCENTAGES`; beyond, they are from `COUNTS`.
pub(super) const FEW_POINTS: usize = 400;
const PERCENTAGES: [f64; 5] = [5.0, 10.0, 20.0, 30.0, 50.0];
const COUNTS: [usize; 7] = [5, 10, 20, 50, 100, 200, 500];

/// The largest p·m² of a usual size.
const USUAL_WORK: f64 = 1e10;

/// The usual trials are the paper's 20, or as many as fit in about `USUAL_SECONDS`.
const USUAL_TRIALS: usize = 20;
const USUAL_SECONDS: f64 = 3.0;

/// A search holds out a tenth of the points, and a twentieth of up to `FEW_POINTS`. It makes
/// trials until each point has been held out, or they have fitted `SEARCH_POINTS` points in all.
const SEARCH_POINTS: usize = 30_000;

/// Results are kept for every trial, so there must be an end.
const MOST_TRIALS: usize = 1_000_000;

pub(super) struct Plan {
    /// Whether the sizes and the smoothing are to be found as the results come in.
    pub searches: bool,
    pub methods: Vec<Fitter>,
    pub select: Select,
    /// The kernel, the smoothing and the seed, if they were given.
    pub kernel: Option<Kernel>,
    pub smoothing: Option<Smoothing>,
    pub seed: Option<u64>,
    /// The options that were given and have no effect.
    pub notices: Vec<Notice>,
    pub centers: Vec<Centers>,
    pub trials: usize,
    /// The number of points that are fitted in a trial.
    pub points: usize,
    /// The number of points that are kept out of each fit.
    pub held_out: usize,
    /// The blocks, if those are what is held out.
    pub folds: Option<Folds>,
    pub scale_axes: Option<ScaleAxes>,
}

impl Plan {
    pub fn new(options: &CompareOptions, problem: &Problem) -> Result<Self> {
        if options.blocks && options.holdout.is_some() {
            return Err(Error::option(
                "holdout",
                "cannot be a share when blocks are held out",
            ));
        }
        let folds = options
            .blocks
            .then(|| Folds::new(problem, options.gap))
            .transpose()?;
        let in_blocks = folds
            .as_ref()
            .and_then(|folds| folds.rows.iter().map(|[_, held]| held.len()).max());
        let mut plan = if options.is_search() {
            Self::of_search(options, problem, in_blocks)?
        } else {
            Self::of_table(options, problem, in_blocks)?
        };
        if let Some(folds) = &folds {
            plan.trials = trials(options, folds.rows.len())?;
        }
        plan.folds = folds;
        Ok(plan)
    }

    /// `in_blocks` is the most rows that a fold holds out, if there are folds.
    fn of_table(
        options: &CompareOptions,
        problem: &Problem,
        in_blocks: Option<usize>,
    ) -> Result<Self> {
        let methods = methods(options, &options.methods)?;
        let held_out = in_blocks.unwrap_or(held_out(options.holdout, problem)?);
        let points = problem.source().len() - held_out;
        let mut centers = options
            .centers
            .iter()
            .map(|centers| checked(centers, problem, held_out))
            .collect::<Result<Vec<_>>>()?;
        if centers.is_empty() {
            centers = usual_counts(points, problem.dim() + 1)
                .into_iter()
                .map(Centers::Count)
                .collect();
        }
        centers.sort_by_key(|centers| centers.count(points));
        centers.dedup();
        centers.retain(|_| methods.iter().any(|fitter| fitter.method != Method::Exact));
        let mut plan = Self {
            searches: false,
            seed: options.seed,
            kernel: options.kernel.and_then(KernelChoice::fixed),
            folds: None,
            scale_axes: options.reading.scale_axes.clone(),
            methods,
            select: options.select.unwrap_or(Select::Random),
            smoothing: options.smoothing,
            notices: unused(options, &centers, held_out),
            centers,
            trials: 0,
            points,
            held_out,
        };
        plan.trials = trials(
            options,
            ((USUAL_SECONDS / plan.seconds_per_trial()) as usize).clamp(1, USUAL_TRIALS),
        )?;
        Ok(plan)
    }

    fn of_search(
        options: &CompareOptions,
        problem: &Problem,
        in_blocks: Option<usize>,
    ) -> Result<Self> {
        let (all, dim) = (problem.source().len(), problem.dim());
        let share = (all / if all <= FEW_POINTS { 20 } else { 10 }).max(1) as f64 / all as f64;
        // The fewest points that make a spline leave none to hold out.
        let held_out = held_out(
            options
                .holdout
                .or((problem.site_count() > dim + 1).then_some(share)),
            problem,
        )?;
        let held_out = in_blocks.unwrap_or(held_out);
        let points = all - held_out;
        let turns = all.checked_div(held_out).unwrap_or(1).max(1);
        Ok(Self {
            searches: true,
            methods: methods(options, &[Method::Exact, Method::Basis, Method::Subsample])?,
            select: Select::Farthest,
            smoothing: options.smoothing,
            seed: options.seed,
            kernel: options.kernel.and_then(KernelChoice::fixed),
            folds: None,
            scale_axes: options.reading.scale_axes.clone(),
            notices: Vec::new(),
            centers: search_counts(points.min(problem.site_count()), dim + 2)
                .into_iter()
                .map(Centers::Count)
                .collect(),
            trials: trials(options, SEARCH_POINTS.div_ceil(all).min(turns))?,
            points,
            held_out,
        })
    }

    /// The settings of a fit with this `smoothing`.
    pub fn settings(smoothing: Smoothing) -> Settings {
        let mut settings = Settings::default();
        settings.smoothing = smoothing;
        settings
    }

    pub fn approximations(&self) -> impl Iterator<Item = &Fitter> {
        self.methods
            .iter()
            .filter(|fitter| fitter.method != Method::Exact)
    }

    pub fn exact(&self) -> Option<&Fitter> {
        self.methods
            .iter()
            .find(|fitter| fitter.method == Method::Exact)
    }

    /// The number of fits in all trials.
    pub fn fits(&self) -> usize {
        let exact = self
            .exact()
            .map_or(0, |_| if self.held_out > 0 { self.trials } else { 1 });
        self.trials * self.centers.len() * self.approximations().count() + exact
    }

    /// A rough figure for two cores. It is a formula, not a timing, so that runs repeat.
    fn seconds_per_trial(&self) -> f64 {
        let (points, methods) = (self.points as f64, self.methods.len() as f64);
        let size = |centers: f64| {
            6e-11 * points * centers.powi(2) + methods * (4e-10 * centers.powi(3) + 6e-8 * points)
        };
        let exact = if self.held_out > 0 && self.exact().is_some() {
            1e-5 * points
        } else {
            0.0
        };
        exact
            + self
                .centers
                .iter()
                .map(|centers| size(centers.count(self.points) as f64))
                .sum::<f64>()
    }
}

fn trials(options: &CompareOptions, usual: usize) -> Result<usize> {
    match options.trials.unwrap_or(usual) {
        trials @ 1..=MOST_TRIALS => Ok(trials),
        trials => Err(Error::option(
            "trials",
            format!("must be from 1 to {MOST_TRIALS}, but is {trials}"),
        )),
    }
}

/// The methods that were `named`, or else every approximation that takes the settings; and the user's own.
fn methods(options: &CompareOptions, named: &[Method]) -> Result<Vec<Fitter>> {
    let settings = Plan::settings(options.smoothing.unwrap_or_default());
    settings.check()?;
    let mut methods: Vec<Fitter> = Vec::new();
    if named.is_empty() {
        let usual = Method::ALL
            .iter()
            .filter(|&&method| method != Method::Exact)
            .map(|&method| Fitter::new(method));
        methods.extend(usual.filter(|fitter| fitter.check(&settings).is_ok()));
    }
    for fitter in named
        .iter()
        .map(|&method| Fitter::new(method))
        .chain(options.custom.iter().cloned())
    {
        fitter.check(&settings)?;
        if methods.iter().all(|other| other.name() != fitter.name()) {
            methods.push(fitter);
        } else if fitter.method == Method::Custom {
            return Err(Error::option(
                "methods",
                format!("has two with the name {}", fitter.name()),
            ));
        }
    }
    Ok(methods)
}

/// The options that were given and have no effect, when the approximations have these `centers`.
fn unused(options: &CompareOptions, centers: &[Centers], held_out: usize) -> Vec<Notice> {
    let mut given = vec![
        ("select", options.select.is_some()),
        ("seed", options.seed.is_some() && held_out == 0),
    ];
    if centers.is_empty() {
        given.extend([
            ("centers", !options.centers.is_empty()),
            ("trials", options.trials.is_some() && held_out == 0),
        ]);
        Notice::unused(&given, "the exact method uses every point")
    } else if centers
        .iter()
        .all(|centers| matches!(centers, Centers::Rows(_)))
    {
        Notice::unused(&given, "the centers are given")
    } else {
        Vec::new()
    }
}

fn held_out(share: Option<f64>, problem: &Problem) -> Result<usize> {
    let Some(share) = share.filter(|&share| share != 0.0) else {
        return Ok(0);
    };
    if !(share > 0.0 && share < 1.0) {
        return Err(Error::option(
            "holdout",
            format!("must be a share between 0 and 1, but is {share}"),
        ));
    }
    let points = problem.source().len();
    let held_out = ((share * points as f64).round() as usize).max(1);
    if points - held_out <= problem.dim() {
        return Err(Error::option(
            "holdout",
            format!(
                "leaves only {} of the {points} points to fit",
                points - held_out
            ),
        ));
    }
    Ok(held_out)
}

fn checked(centers: &Centers, problem: &Problem, held_out: usize) -> Result<Centers> {
    let points = problem.source().len() - held_out;
    if let Centers::Rows(rows) = centers {
        if held_out > 0 {
            return Err(Error::option(
                "holdout",
                "cannot be used with given center rows",
            ));
        }
        return Sample::new(problem, rows.clone()).map(|_| centers.clone());
    }
    match centers.count(points) {
        centers if centers > points => Err(Error::TooManyCenters { centers, points }),
        count => Centers::Count(count)
            .checked_count(problem)
            .map(Centers::Count),
    }
}

fn usual_counts(points: usize, least: usize) -> Vec<usize> {
    if points <= FEW_POINTS {
        return PERCENTAGES
            .map(|percent| {
                Centers::Percent(percent)
                    .count(points)
                    .max(least + 1)
                    .min(points)
            })
            .to_vec();
    }
    let most = (points / 2)
        .min((USUAL_WORK / points as f64).sqrt() as usize)
        .max(COUNTS[1]);
    COUNTS
        .into_iter()
        .rev()
        .filter(|&count| count <= most)
        .take(5)
        .collect()
}

/// 5, 10, 20, 50 and so on from `least`, then half the `points`.
fn search_counts(points: usize, least: usize) -> Vec<usize> {
    let series = (0..).flat_map(|decade| [5, 10, 20].map(|count| count * 10_usize.pow(decade)));
    let mut counts: Vec<usize> = series.take_while(|count| 3 * count <= points).collect();
    counts.push(points / 2);
    counts.retain(|&count| count >= least);
    counts
}
